//! The objectives of the Lagrangian subproblems: the master's cost, split among the time steps by the root
//! LP's multipliers.

use super::{Timeline, division};
use mguc_program::Row;
use mguc_program::duality::term_minimum;

/// The master's LP at its optimum.
pub(in crate::method::decomposed) struct Root {
    pub x: Vec<f64>,
    /// The rows with a non-zero multiplier, and that multiplier, which is positive on a lower side.
    pub rows: Vec<(Row, f64)>,
    /// The root's cuts are valid only for solutions that cost less than this.
    pub pruned_bound: f64,
}

/// The cost, split among the times so that the shares of any solution add up to at most its cost.
pub(super) struct CostSplit {
    /// By time: each column with its coefficient. A column may occur more than once.
    pub at: Vec<Vec<(usize, f64)>>,
    /// By time, the least that its share can be by the multipliers alone.
    pub least_at: Vec<f64>,
    /// The minimum of the terms that belong to no time.
    pub constant: f64,
}

impl Timeline<'_> {
    /// The time of a row's latest column, unless the row is too long to have one.
    pub(super) fn time_of_row(&self, row: &Row) -> Option<usize> {
        division::time_of_row(row.terms.iter().filter_map(|term| self.time_of[term.0]))
    }
}

impl CostSplit {
    /// Each row's terms, times its multiplier, go to the row's time.
    /// Each column's reduced cost goes to the column's time.
    pub fn new(timeline: &Timeline<'_>, root: &Root, is_faulty: bool) -> Self {
        let program = &timeline.program;
        let mut split = Self {
            at: vec![Vec::new(); timeline.times()],
            least_at: vec![0.0; timeline.times()],
            constant: 0.0,
        };
        let mut reduced_costs = program.cost.clone();
        for (row, multiplier) in &root.rows {
            let side = if *multiplier > 0.0 { row.lower } else { row.upper };
            if !side.is_finite() {
                continue;
            }
            let terms = row.terms.iter().map(|&(column, coefficient)| (column, multiplier * coefficient));
            terms.clone().filter(|_| !is_faulty).for_each(|(column, share)| reduced_costs[column] -= share);
            match timeline.time_of_row(row) {
                Some(time) => {
                    split.at[time].extend(terms);
                    split.least_at[time] += multiplier * side;
                }
                None => split.constant += multiplier * side,
            }
        }
        for (column, share) in reduced_costs.into_iter().enumerate() {
            let least = term_minimum(share, program.bounds.lower[column], program.bounds.upper[column]);
            match timeline.time_of[column] {
                Some(time) => {
                    split.at[time].push((column, share));
                    split.least_at[time] += least;
                }
                None => split.constant += least,
            }
        }
        split
    }
}

//! Splits the master's cost among the times, by the multipliers of its LP.

use super::Timeline;
use mguc_program::Row;
use mguc_program::duality::least_product;

/// A row that reaches further back than this, such as a stock's, is priced and belongs to no window.
const LONGEST_ROW: usize = 48;

/// The master's LP at its optimum.
pub(in crate::method::decomposed) struct Root {
    pub x: Vec<f64>,
    /// The rows whose multiplier is not zero, and that multiplier, which is positive on a lower limit.
    pub rows: Vec<(Row, f64)>,
    /// Its cuts hold only for solutions that cost less than this.
    pub ceiling: f64,
}

/// The cost, split among the times so that the shares of any solution add up to at most its cost.
pub(super) struct Shares {
    /// By time: each column with its factor. A column may come more than once.
    pub at: Vec<Vec<(usize, f64)>>,
    /// What belongs to no time, at its least.
    pub constant: f64,
}

impl Timeline<'_> {
    /// The time of a row's latest column, unless the row is too long to have one.
    pub(super) fn time_of_row(&self, row: &Row) -> Option<usize> {
        let times = || row.terms.iter().filter_map(|term| self.time_of[term.0]);
        times().max().filter(|&last| times().all(|time| last - time <= LONGEST_ROW))
    }
}

impl Shares {
    /// A row's time gets its terms times its multiplier, and a column's time what is left of its cost.
    pub fn new(timeline: &Timeline<'_>, root: &Root, is_faulty: bool) -> Self {
        let program = &timeline.program;
        let mut shares = Self { at: vec![Vec::new(); timeline.times()], constant: 0.0 };
        let mut left = program.cost.clone();
        for (row, multiplier) in &root.rows {
            let limit = if *multiplier > 0.0 { row.lower } else { row.upper };
            if !limit.is_finite() {
                continue;
            }
            let terms = row.terms.iter().map(|&(column, factor)| (column, multiplier * factor));
            terms.clone().filter(|_| !is_faulty).for_each(|(column, share)| left[column] -= share);
            match timeline.time_of_row(row) {
                Some(time) => shares.at[time].extend(terms),
                None => shares.constant += multiplier * limit,
            }
        }
        for (column, share) in left.into_iter().enumerate() {
            match timeline.time_of[column] {
                Some(time) => shares.at[time].push((column, share)),
                None => {
                    shares.constant +=
                        least_product(share, program.bounds.lower[column], program.bounds.upper[column])
                }
            }
        }
        shares
    }
}

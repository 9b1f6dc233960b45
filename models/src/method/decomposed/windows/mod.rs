//! Sub-MIPs of the master over ranges of time steps, which are solved in parallel.

mod bill_groups;
pub(super) mod cost_split;
pub(crate) mod division;
pub(super) mod lagrangian;
pub(super) mod local_search;
pub(super) mod rolling_horizon;
pub(super) mod unit_rounding;

use super::fleet;
use super::master::Master;
use mguc_milp as milp;
use mguc_milp::simplex::{Keys, Pattern};
use mguc_milp::{Controls, Start, SubMip, Task};
use mguc_model::Problem;
use mguc_program::{Bounds, Program, Workers};
use std::ops::Range;

/// The master with every binary integral, and its columns indexed by time.
pub(super) struct Timeline<'a> {
    problem: &'a Problem<'a>,
    states: &'a [usize],
    priorities: Vec<u8>,
    workers: &'a Workers,
    /// For each sub-MIP.
    controls: Controls,
    program: Program,
    /// The basis from which each sub-MIP starts.
    pattern: Option<Pattern>,
    /// `None` for a peak, which belongs to no one time.
    time_of: Vec<Option<usize>>,
    has_peaks: bool,
    /// The columns of a tariff's bill, in groups that no row joins.
    bill_groups: Vec<Vec<usize>>,
    columns_at: Vec<Vec<usize>>,
    rows_of_column: Vec<Vec<(usize, f64)>>,
}

impl<'a> Timeline<'a> {
    fn new(problem: &'a Problem<'a>, master: &'a Master, program: Program) -> Self {
        let mut columns_at = vec![Vec::new(); problem.case.steps];
        let mut time_of = Vec::new();
        for (column, label) in program.labels.iter().enumerate() {
            let time = division::time_of_column(problem, *label);
            time.iter().for_each(|&time| columns_at[time].push(column));
            time_of.push(time);
        }
        Self {
            rows_of_column: program.by_column(),
            bill_groups: bill_groups::of(problem, &program),
            states: &master.states,
            priorities: master.priorities(),
            workers: &master.workers,
            controls: Controls::default(),
            program,
            problem,
            pattern: master.pattern(),
            has_peaks: time_of.contains(&None),
            time_of,
            columns_at,
        }
    }

    fn times(&self) -> usize {
        self.columns_at.len()
    }

    /// The columns of these times, in ascending order.
    fn columns_in(&self, times: Range<usize>) -> Vec<usize> {
        sorted(self.columns_at[times].iter().flatten().copied())
    }

    /// The rows that contain any of these columns, in ascending order.
    fn rows_of(&self, columns: &[usize]) -> Vec<usize> {
        sorted(columns.iter().flat_map(|&column| &self.rows_of_column[column]).map(|entry| entry.0))
    }

    /// The columns of these rows.
    fn columns_of(&self, rows: &[usize]) -> Vec<usize> {
        sorted(rows.iter().flat_map(|&row| &self.program.rows[row].terms).map(|term| term.0))
    }

    /// `columns`, with the peaks and the parts of a bill that they count towards. A size that is held stays out.
    fn with_peaks(&self, columns: Vec<usize>) -> Vec<usize> {
        if !self.has_peaks {
            return columns;
        }
        let Bounds { lower, upper } = &self.program.bounds;
        let mut peaks = self.columns_of(&self.rows_of(&columns));
        peaks.retain(|&column| self.time_of[column].is_none() && lower[column] < upper[column]);
        let is_touched = |group: &&Vec<usize>| group.iter().any(|column| peaks.binary_search(column).is_ok());
        let billed = self.bill_groups.iter().filter(is_touched).flatten();
        sorted(billed.chain(&peaks).copied().chain(columns))
    }

    fn restricted(&self, columns: &[usize], rows: &[usize], x: &[f64]) -> Program {
        milp::restricted(&self.program, columns, rows.iter().map(|&row| &self.program.rows[row]), x)
    }

    /// A search of `sub_mip` for a cost below `cutoff`,
    /// which includes the cost of the columns that presolve has fixed.
    fn task(&self, sub_mip: &SubMip, cutoff: f64, least_gain: f64, nodes: u64) -> Task {
        Task {
            program: sub_mip.program.clone(),
            priorities: sub_mip.columns.iter().map(|&column| self.priorities[column]).collect(),
            cutoff: cutoff - sub_mip.fixed_cost,
            least_gain,
            nodes,
            controls: self.controls,
            known: None,
            start: match (fleet::prices_for_part(self.problem, &sub_mip.program), &self.pattern) {
                (Some(prices), _) => Start::Prices(prices),
                (None, Some(pattern)) => Start::Near(Keys::of(&sub_mip.program, 0).basis(pattern)),
                (None, None) => Start::Cold,
            },
        }
    }
}

fn sorted(indices: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut indices: Vec<usize> = indices.collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}

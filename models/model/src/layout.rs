//! The convex relaxation of the whole horizon, and where each step's network lies in its program.

use crate::{Model, names};
use mguc_program::{Bounds, Program, Row};
use std::ops::Range;
use std::sync::Arc;

pub struct Relaxation {
    pub model: Arc<Model>,
    /// Bounds that the columns meet in every feasible schedule.
    pub implied_bounds: Bounds,
    /// By step. `None` where sweeps cannot stand in for the step's constraints.
    pub layouts: Vec<Option<Layout>>,
}

/// One step's network, as a function of its controls.
pub struct Layout {
    pub step: usize,
    /// The columns that follow from the controls: each branch's active flow, its reactive flow, its
    /// current if there are losses, and each bus's voltage.
    pub states: Range<usize>,
    /// The root's voltage is the last.
    pub controls: Vec<Control>,
    /// By bus, active and reactive.
    pub loads: Vec<[f64; 2]>,
    pub links: Vec<usize>,
    /// The constraints on the devices' reactive power. All others are the network's own.
    pub device_rows: Vec<usize>,
    pub device_cones: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Control {
    pub column: usize,
    pub bus: usize,
    /// The active and reactive power that one unit of it puts into the bus.
    pub gives: [f64; 2],
}

impl Layout {
    /// Its index among the links, if `column` is one.
    pub fn link(&self, column: usize) -> Option<usize> {
        self.links.iter().position(|&link| link == column)
    }

    /// The reactive limit that allows the least of `sign · column` with the links at their most, and that least.
    pub(crate) fn tightest_limit<'p>(
        &self,
        program: &'p Program,
        column: usize,
        sign: f64,
    ) -> Option<(&'p Row, f64)> {
        let rows = self.device_rows.iter().map(|&row| &program.rows[row]);
        let own =
            rows.filter(|row| row.label.name == names::REACTIVE_LIMIT && row.terms.contains(&(column, sign)));
        let most = |row: &Row| {
            let least = |&(link, factor): &(usize, f64)| {
                (factor * program.bounds.lower[link]).min(factor * program.bounds.upper[link])
            };
            row.upper - row.terms.iter().filter(|term| term.0 != column).map(least).sum::<f64>()
        };
        own.map(|row| (row, most(row))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The least and the most of a control.
    pub(crate) fn range(&self, program: &Program, column: usize) -> [f64; 2] {
        let most =
            |sign: f64| self.tightest_limit(program, column, sign).map_or(f64::INFINITY, |limit| limit.1);
        [program.bounds.lower[column].max(-most(-1.0)), program.bounds.upper[column].min(most(1.0))]
    }
}

//! The master's LP, with only the rows that some node has needed.

use crate::backend::{Basis, End, Request, Session};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::program::{Bounds, Program, Row};

pub(super) struct LazyLp {
    pub program: Program,
    pub session: Session,
    /// The solver's own cuts at the root.
    root_cuts: Vec<Row>,
    /// For the root cuts, then the master's rows.
    is_loaded: Vec<bool>,
}

pub(super) enum Solved {
    /// A bound on the cost, and the solution.
    Optimal(f64, Vec<f64>),
    Infeasible,
    OutOfTime,
}

impl LazyLp {
    pub fn new(monitor: &Monitor<'_>, master: &Program, root_cuts: Vec<Row>) -> Result<Self> {
        Ok(Self {
            program: Program { rows: Vec::new(), ..master.clone() },
            session: Session::new(monitor.settings.solver)?,
            root_cuts,
            is_loaded: Vec::new(),
        })
    }

    /// Loads the rows that `is_needed` picks. Returns their number.
    pub fn load(&mut self, master: &Program, is_needed: impl Fn(&Row) -> bool) -> usize {
        let before = self.program.rows.len();
        self.is_loaded.resize(self.root_cuts.len() + master.rows.len(), false);
        for (row, is_loaded) in self.root_cuts.iter().chain(&master.rows).zip(&mut self.is_loaded) {
            if !*is_loaded && is_needed(row) {
                *is_loaded = true;
                self.program.rows.push(row.clone());
            }
        }
        self.program.rows.len() - before
    }

    pub fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        bounds: &Bounds,
        basis: Option<&Basis>,
    ) -> Result<Solved> {
        let request = Request { relaxed: true, basis, ..monitor.request(bounds, 0.0) };
        let outcome = monitor.run(&mut self.session, &self.program, &request, |_, _| {})?;
        Ok(match (outcome.end, outcome.x) {
            (End::Infeasible, _) => Solved::Infeasible,
            (_, Some(x)) => Solved::Optimal(outcome.bound.unwrap_or(f64::NEG_INFINITY), x),
            (_, None) => Solved::OutOfTime,
        })
    }
}

//! The master's LP in our own simplex method.

use crate::backend::{End, Outcome};
use crate::monitor::Monitor;
use crate::program::{Bounds, Program};
use crate::simplex::{Blocks, Limits, Simplex, Verdict};
use crate::stage::Stage;
use crate::workers::Workers;

/// From so many blocks on, each solve of the root begins with them.
const FEWEST_BLOCKS: usize = 4;
const STEPS_PER_BLOCK: usize = 120;

pub(super) struct OwnLp {
    simplex: Simplex,
    blocks: Option<Blocks>,
}

impl OwnLp {
    pub fn new(monitor: &Monitor<'_>, program: &Program) -> Self {
        let problem = monitor.problem;
        let block_of = |column: usize| problem.steps[program.labels[column].step].time / STEPS_PER_BLOCK;
        let is_long = problem.case.steps >= FEWEST_BLOCKS * STEPS_PER_BLOCK;
        Self {
            simplex: Simplex::seeded(program, monitor.settings.seed),
            blocks: is_long.then(|| Blocks::new(program, block_of)),
        }
    }

    /// With all of the program's rows so far.
    pub fn simplex(&mut self, program: &Program) -> &mut Simplex {
        self.simplex.add_rows(&program.rows[self.simplex.rows()..]);
        &mut self.simplex
    }

    /// Returns `None` unless it proves its verdict.
    pub fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        program: &Program,
        bounds: &Bounds,
        workers: &Workers,
    ) -> Option<Outcome> {
        if monitor.clock.is_up() {
            return Some(Outcome::default());
        }
        // A few new rows take fewer pivots than those between the blocks.
        let is_far = self.simplex.pivots == 0
            || program.rows.len() - self.simplex.rows() > monitor.problem.case.steps / 8;
        self.simplex(program).set_all_bounds(bounds);
        if let Some(blocks) = self.blocks.as_mut().filter(|_| is_far && *bounds == program.bounds) {
            let (basis, pivots) = blocks.basis(program, workers, &monitor.clock);
            self.simplex.set_basis(&basis);
            monitor.work.iterations += pivots;
            monitor.reach(Stage::Blocks);
        }
        let before = self.simplex.pivots;
        let verdict = self.simplex.solve(Limits::within(&monitor.clock));
        monitor.work.iterations += self.simplex.pivots - before;
        match verdict {
            Verdict::Optimal => {
                let (x, bound) = (self.simplex.x(), self.simplex.sharp_bound());
                let cost = program.linear_cost(&x);
                let solved =
                    Outcome { end: End::Solved, x: Some(x), bound: Some(bound), ..Outcome::default() };
                (cost - bound <= monitor.noise(cost)).then_some(solved)
            }
            Verdict::Infeasible => Some(Outcome { end: End::Infeasible, ..Outcome::default() }),
            Verdict::Stopped => Some(Outcome::default()),
            Verdict::Failed => None,
        }
    }
}

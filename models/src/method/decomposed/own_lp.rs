//! Solves the master's LP relaxation with mguc's own dual simplex method.

use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_milp::simplex::{Blocks, Limits, Simplex, Verdict};
use mguc_program::scaling::Scaling;
use mguc_program::solver::{End, Outcome};
use mguc_program::{Bounds, Program, Workers};

/// With at least this many blocks, the root LP is warm-started from their bases.
const FEWEST_BLOCKS: usize = 4;
const STEPS_PER_BLOCK: usize = 120;

pub(super) struct OwnLp {
    /// Both `simplex` and `blocks` hold the scaled program.
    simplex: Simplex,
    scaling: Scaling,
    blocks: Option<Blocks>,
}

impl OwnLp {
    pub fn new(monitor: &Monitor<'_>, program: &Program) -> Self {
        let problem = monitor.problem;
        let block_of = |column: usize| problem.steps[program.labels[column].step].time / STEPS_PER_BLOCK;
        let is_long = problem.case.steps >= FEWEST_BLOCKS * STEPS_PER_BLOCK;
        let scaling = Scaling::of(program);
        let scaled = scaling.program(program);
        Self {
            simplex: Simplex::seeded(&scaled, monitor.settings.seed),
            blocks: is_long.then(|| Blocks::new(&scaled, block_of)),
            scaling,
        }
    }

    /// The solver, after adding the rows that are new in `program`.
    pub fn simplex(&mut self, program: &Program) -> &mut Simplex {
        self.simplex.add_rows(&self.scaling.rows(&program.rows[self.simplex.rows()..]));
        &mut self.simplex
    }

    /// Returns `None` unless the result is proved by a dual bound or a Farkas certificate.
    pub fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        program: &Program,
        bounds: &Bounds,
        workers: &Workers,
    ) -> Option<Outcome> {
        if monitor.budget.clock.is_up() {
            return Some(Outcome::default());
        }
        // After only a few new rows, the last basis is a better warm start than the blocks' bases.
        let is_far = self.simplex.pivots == 0
            || program.rows.len() - self.simplex.rows() > monitor.problem.case.steps / 8;
        let scaled_bounds = self.scaling.bounds(bounds);
        self.simplex(program).set_all_bounds(&scaled_bounds);
        if let Some(blocks) = self.blocks.as_mut().filter(|_| is_far && *bounds == program.bounds) {
            let (basis, pivots) =
                blocks.basis(&self.scaling.program(program), workers, &monitor.budget.clock);
            self.simplex.set_basis(&basis);
            monitor.budget.work.iterations += pivots;
            monitor.observer.reach(Stage::Blocks);
        }
        let before = self.simplex.pivots;
        let verdict = self.simplex.solve(Limits::within(&monitor.budget.clock));
        monitor.budget.work.iterations += self.simplex.pivots - before;
        match verdict {
            Verdict::Optimal => {
                let (x, bound) =
                    (self.scaling.unscaled_point(self.simplex.x()), self.simplex.best_dual_bound());
                let cost = program.linear_cost(&x);
                let solved = Outcome::new(End::Solved, Some(x), Some(bound));
                (cost - bound <= monitor.incumbent.noise(cost)).then_some(solved)
            }
            Verdict::Infeasible => Some(Outcome::certified_infeasible()),
            Verdict::Stopped => Some(Outcome::default()),
            Verdict::Failed => None,
        }
    }
}

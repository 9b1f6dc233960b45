//! Solves the master's LP relaxation with mguc's own dual simplex method.

use super::fleet;
use super::plane::Plane;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_milp::simplex::{Blocks, Keys, Lagrangian, Limits, Pattern, Simplex, Verdict};
use mguc_model::Problem;
use mguc_program::scaling::Scaling;
use mguc_program::solver::{End, Outcome};
use mguc_program::{Bounds, Clock, Program, Role, Workers};
use std::ops::RangeInclusive;

/// With at least this many blocks, the root LP is warm-started from their bases.
const FEWEST_BLOCKS: usize = 4;
/// The columns that a block should have. A cold start takes far longer in a larger one, and smaller ones leave more
/// rows between them.
const BLOCK_COLUMNS: RangeInclusive<usize> = 1000..=3500;
const BLOCK_STEPS: RangeInclusive<usize> = 4..=120;
/// In how many stages the peaks of a long LP come down.
const PEAK_STAGES: u32 = 32;
/// How far the dual bound of a rough solve may lie below the LP's cost, as a share.
const ROUGH_SLACK: f64 = 1e-3;

/// How near to its dual bound an LP's solution must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Accuracy {
    Full,
    /// For a heuristic. A large fleet's LPs are all rough: the cost perturbation adds up over its many columns, and
    /// another solver would take minutes.
    Rough,
}

/// What the LP at one design proves for all designs.
pub(super) struct Probe {
    /// If the LP has a solution, no design costs less than this. If not, this is at most 0 at any that has one.
    pub plane: Plane,
    /// The multipliers of the scaled rows that give the plane.
    pub multipliers: Vec<(u32, f64)>,
    pub x: Option<Vec<f64>>,
}

pub(super) struct OwnLp {
    /// It holds the scaled program.
    simplex: Simplex,
    scaling: Scaling,
    is_started: bool,
    /// The first solve starts from it.
    lagrangian: Option<Lagrangian>,
}

impl OwnLp {
    pub fn new(monitor: &Monitor<'_>, program: &Program) -> Self {
        let scaling = Scaling::of(program);
        let simplex = Simplex::seeded(&scaling.program(program), monitor.settings.seed);
        Self { simplex, scaling, is_started: false, lagrangian: None }
    }

    /// A copy of one whose first solve is over.
    pub fn started_copy(&self) -> Self {
        Self {
            simplex: self.simplex.clone(),
            scaling: self.scaling.clone(),
            is_started: true,
            lagrangian: None,
        }
    }

    /// The solver, after adding the rows that are new in `program`.
    pub fn simplex(&mut self, program: &Program) -> &mut Simplex {
        self.simplex.add_rows(&self.scaling.rows(&program.rows[self.simplex.rows()..]));
        &mut self.simplex
    }

    /// The Lagrangian relaxation by device. Returns its bound, and states that are near the LP's.
    pub fn relax_by_device(
        &mut self,
        monitor: &mut Monitor<'_>,
        program: &Program,
        workers: &Workers,
    ) -> (f64, Vec<f64>) {
        let prices = fleet::first_prices(monitor.problem, program);
        let mut lagrangian =
            Lagrangian::maximise(&self.scaling.program(program), prices, workers, &monitor.budget.clock);
        monitor.budget.work.iterations += lagrangian.pivots;
        let (bound, mean) = (lagrangian.bound(self.simplex(program)), std::mem::take(&mut lagrangian.mean));
        self.lagrangian = Some(lagrangian);
        (bound, self.scaling.unscaled_point(mean))
    }

    pub fn pattern(&self, program: &Program) -> Option<Pattern> {
        self.is_started.then(|| Keys::of(program, 0).pattern(&self.simplex.basis()))
    }

    /// Returns `None` unless the result is proved by a dual bound or a Farkas certificate.
    pub fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        program: &Program,
        bounds: &Bounds,
        accuracy: Accuracy,
        workers: &Workers,
    ) -> Option<Outcome> {
        if monitor.budget.clock.is_up() {
            return Some(Outcome::default());
        }
        let is_first = !self.is_started;
        match self.run(monitor, program, bounds, workers) {
            Verdict::Optimal => {
                if is_first {
                    self.simplex.sift(&program.integer);
                    if self.simplex.is_sifted() {
                        monitor.observer.reach(Stage::Sifting);
                    }
                }
                let (x, bound) =
                    (self.scaling.unscaled_point(self.simplex.x()), self.simplex.best_dual_bound());
                let cost = program.linear_cost(&x);
                let is_rough = accuracy == Accuracy::Rough || fleet::is_large(monitor.problem);
                let slack = if is_rough { ROUGH_SLACK * cost.abs() } else { 0.0 };
                let solved = Outcome::new(End::Solved, Some(x), Some(bound));
                (cost - bound <= monitor.incumbent.noise(cost).max(slack)).then_some(solved)
            }
            Verdict::Infeasible => Some(Outcome::certified_infeasible()),
            Verdict::Stopped => Some(Outcome::default()),
            Verdict::Failed => None,
        }
    }

    /// Solves the LP, whose `held` columns are fixed. Returns how its bound moves with them, and its solution if it
    /// has one.
    pub fn probe(
        &mut self,
        monitor: &mut Monitor<'_>,
        program: &Program,
        held: &[usize],
        workers: &Workers,
    ) -> Option<Probe> {
        let ((proof, multipliers), x) = match self.run(monitor, program, &program.bounds, workers) {
            Verdict::Optimal => {
                (self.simplex.best_multipliers(), Some(self.scaling.unscaled_point(self.simplex.x())))
            }
            Verdict::Infeasible => ((self.simplex.farkas_bound(), self.simplex.farkas_multipliers()), None),
            Verdict::Stopped | Verdict::Failed => return None,
        };
        let slopes =
            Vec::from_iter(held.iter().map(|&own| proof.reduced_costs[own] / self.scaling.scale(own)));
        let point = Vec::from_iter(held.iter().map(|&own| program.bounds.lower[own]));
        proof.bound.is_finite().then(|| Probe {
            plane: Plane::through(&point, proof.bound, slopes),
            multipliers,
            x,
        })
    }

    fn run(
        &mut self,
        monitor: &mut Monitor<'_>,
        program: &Program,
        bounds: &Bounds,
        workers: &Workers,
    ) -> Verdict {
        let before = self.simplex(program).pivots;
        if !std::mem::replace(&mut self.is_started, true) {
            self.start(monitor, program, workers);
        }
        self.simplex.set_all_bounds(&self.scaling.bounds(bounds));
        let verdict = self.simplex.solve(Limits::within(&monitor.budget.clock));
        monitor.budget.work.iterations += self.simplex.pivots - before;
        verdict
    }

    /// Finds a basis near the optimum of a wide or a long LP. The bounds are still the program's.
    fn start(&mut self, monitor: &mut Monitor<'_>, program: &Program, workers: &Workers) {
        let (problem, clock) = (monitor.problem, &monitor.budget.clock);
        if let Some(lagrangian) = self.lagrangian.take() {
            return lagrangian.start(&mut self.simplex, clock);
        }
        if start_from_blocks(&mut self.simplex, &self.scaling.program(program), problem, workers, clock) {
            monitor.observer.reach(Stage::Blocks);
        }
    }
}

/// Gives the LP of the `scaled` program a basis from blocks of steps. Returns whether it is long enough for that.
pub(crate) fn start_from_blocks(
    simplex: &mut Simplex,
    scaled: &Program,
    problem: &Problem<'_>,
    workers: &Workers,
    clock: &Clock,
) -> bool {
    let steps_per_block = steps_per_block(problem.case.steps, scaled.columns());
    if problem.case.steps < FEWEST_BLOCKS * steps_per_block {
        return false;
    }
    let is_peak = |column: usize| scaled.labels[column].name.role == Role::Timeless;
    let time_of = |column: usize| problem.steps[scaled.labels[column].step].time;
    let block_of = |column: usize| if is_peak(column) { 0 } else { 1 + time_of(column) / steps_per_block };
    let mut blocks = Blocks::new(scaled, block_of);
    blocks.solve_in_turn(scaled, workers, clock);
    simplex.set_basis(&blocks.basis());
    simplex.pivots += blocks.pivots();
    drop(blocks);
    let is_free = |column: usize| scaled.bounds.lower[column] < scaled.bounds.upper[column];
    let peaks = (0..scaled.columns()).filter(|&column| is_peak(column) && is_free(column));
    simplex.lower_in_stages(&Vec::from_iter(peaks), PEAK_STAGES, clock);
    true
}

fn steps_per_block(steps: usize, columns: usize) -> usize {
    const WANTED_BLOCKS: usize = 16;
    let block_columns = (columns / WANTED_BLOCKS).clamp(*BLOCK_COLUMNS.start(), *BLOCK_COLUMNS.end());
    (block_columns * steps / columns.max(1)).clamp(*BLOCK_STEPS.start(), *BLOCK_STEPS.end())
}

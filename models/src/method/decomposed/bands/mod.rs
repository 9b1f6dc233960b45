//! Integer cuts that close the gap which `miqp`'s voltage bands leave at one commitment.
//!
//! The relaxation puts every voltage in the top band. A branch and bound over one step's bands finds what
//! that saves, with the rest of the horizon priced by the dispatch's multipliers.
//! The result is a cut on that step's states.

mod margin;
mod search;

use super::dispatch::{self, Dispatch, REDUCED_TIE_BREAKS};
use super::master::Master;
use crate::monitor::Monitor;
use margin::Margin;
use search::StepSearch;

/// Each round at a commitment has a higher target, and may solve four times as many conic programs.
pub(super) const MOST_ROUNDS: u32 = 3;
const FIRST_SOLVES_PER_BUS: usize = 6;

/// Cuts the master at the commitment in `x`, and offers the schedule with the best bands found.
pub(super) fn tighten(master: &mut Master, monitor: &mut Monitor<'_>, x: &[f64], round: u32) {
    let problem = monitor.problem;
    let mut dispatch = Dispatch::new(master, x);
    dispatch.tie_breaks = REDUCED_TIE_BREAKS;
    let Ok(solution) = dispatch.relaxed(monitor) else { return };
    master.add_perspective_cuts_at(&solution.x);
    for cut in std::mem::take(&mut dispatch.cuts) {
        master.add_cut(problem, cut);
    }
    let cuts = dispatch::cuts(
        problem,
        &solution.model,
        &solution.model.implied_bounds(),
        &solution.x,
        &solution.multipliers,
    );
    let clock = monitor.budget.clock.clone();
    let search = |margin| StepSearch::new(problem, &clock, &solution, margin);
    let mut searches: Vec<StepSearch<'_>> =
        Margin::of_each(problem, &solution, cuts).into_iter().map(search).collect();
    master.for_each(&mut searches, StepSearch::start);

    let effort = 4_usize.pow(round);
    let needed = match monitor.closing_bound() {
        Some(closing) => closing - solution.cost(),
        None => 0.01 * monitor.incumbent.magnitude(solution.cost()) * effort as f64,
    };
    // Each step proves the same share of its best margin,
    // because the last part of a proof is the most expensive.
    let available: f64 = searches.iter().map(|search| search.best_margin.min(needed)).sum();
    let share = (1.1 * needed / available + 0.1 + 0.2 * f64::from(round)).min(0.99);
    let solves = FIRST_SOLVES_PER_BUS * (problem.lines.len() + 1) * effort;
    let negligible = 0.02 * needed / searches.len() as f64;
    let proved =
        master.for_each(&mut searches, |search| search.prove(share, negligible..1.2 * needed, solves));

    let mut band_at = solution.bands(problem, 0.0);
    for (search, least) in searches.into_iter().zip(proved) {
        monitor.budget.work.cone_iterations += search.iterations;
        if least > 0.0 {
            search.margin.add_integer_cut(master, problem, least);
        }
        if let Some(bands) = search.best_bands {
            band_at[search.margin.cut.step] = bands;
        }
    }
    if let Ok(banded) = dispatch.banded(monitor, &band_at) {
        banded.offer(monitor);
    }
}

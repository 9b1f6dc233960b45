//! Closes the gap that `miqp`'s voltage bands leave at one commitment, a step at a time.
//!
//! The relaxation puts every voltage in the top band. What that saves in a step is found by a
//! search over the step's bands alone, with the rest of the horizon priced by the dispatch's
//! multipliers, and becomes a cut for that step's on/off states.

mod margin;
mod search;

use super::dispatch::{self, Dispatch, FAINT_TIE_BREAKS};
use super::master::Master;
use crate::monitor::Monitor;
use margin::Margin;
use search::StepSearch;

/// Each round at a commitment aims higher, and may solve four times as many cone programs.
pub(super) const MOST_ROUNDS: u32 = 3;
const FIRST_SOLVES_PER_BUS: usize = 6;

/// Cuts the master at the commitment in `x`, and offers the schedule with the best bands found.
pub(super) fn tighten(master: &mut Master, monitor: &mut Monitor<'_>, x: &[f64], round: u32) {
    let problem = monitor.problem;
    let mut dispatch = Dispatch::new(master, x);
    dispatch.tie_breaks = FAINT_TIE_BREAKS;
    let Ok(point) = dispatch.relaxed(monitor) else { return };
    master.touch_costs(&point.x);
    for cut in std::mem::take(&mut dispatch.cuts) {
        master.add_cut(problem, cut);
    }
    let cuts = dispatch::cuts(problem, &point.model, &point.model.enclosure(), &point.x, &point.multipliers);
    let clock = monitor.clock.clone();
    let search = |margin| StepSearch::new(problem, &clock, &point, margin);
    let mut searches: Vec<StepSearch<'_>> =
        Margin::of_each(problem, &point, cuts).into_iter().map(search).collect();
    master.for_each(&mut searches, StepSearch::start);

    let effort = 4_usize.pow(round);
    let needed = match monitor.closing_bound() {
        Some(closing) => closing - point.cost(),
        None => 0.01 * monitor.magnitude(point.cost()) * effort as f64,
    };
    // Each step proves the same share of what its own best bands cost. The last part is the dearest.
    let available: f64 = searches.iter().map(|search| search.best_margin.min(needed)).sum();
    let share = (1.1 * needed / available + 0.1 + 0.2 * f64::from(round)).min(0.99);
    let solves = FIRST_SOLVES_PER_BUS * (problem.lines.len() + 1) * effort;
    let negligible = 0.02 * needed / searches.len() as f64;
    let proved =
        master.for_each(&mut searches, |search| search.prove(share, negligible..1.2 * needed, solves));

    let mut band_at = point.bands(problem, 0.0);
    for (search, least) in searches.into_iter().zip(proved) {
        monitor.work.cone_iterations += search.iterations;
        if least > 0.0 {
            search.margin.require(master, problem, least);
        }
        if let Some(bands) = search.best_bands {
            band_at[search.margin.cut.step] = bands;
        }
    }
    if let Ok(banded) = dispatch.banded(monitor, &band_at) {
        banded.offer(monitor);
    }
}

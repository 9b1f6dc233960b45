//! A rolling-horizon heuristic: the first commitment of a long horizon, one window at a time.
//! No bound depends on it.

use super::Timeline;
use crate::budget::Budget;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use mguc_milp as milp;
use mguc_milp::SubMip;
use std::ops::Range;

/// The steps that each window keeps, and the least number that it looks further ahead.
const KEPT: usize = 60;
const AHEAD: usize = 12;
const NODES: u64 = 50;

/// Returns `None` if a window has no solution, even when it is merged with the two before it.
pub(in crate::method::decomposed) fn solve(master: &Master, monitor: &mut Monitor<'_>) -> Option<Vec<f64>> {
    let timeline = Timeline::new(monitor.problem, master, master.with_all_binaries());
    let mut x = vec![0.0; timeline.program.columns()];
    let ahead = AHEAD.max(monitor.problem.steps_in(6.0)).min(KEPT);
    let budget = &mut monitor.budget;
    for first in (0..timeline.times()).step_by(KEPT) {
        let end = (first + KEPT + ahead).min(timeline.times());
        // A dive usually suffices. If not, the window is searched alone, and then with the two before it.
        let mut tries = [(first, 0), (first, NODES), (first.saturating_sub(2 * KEPT), NODES)].into_iter();
        let values =
            tries.find_map(|(first, nodes)| solve_window(&timeline, budget, first..end, nodes, &x))?;
        values.into_iter().for_each(|(column, value)| x[column] = value);
    }
    Some(x)
}

/// Solves `times`, with the earlier columns fixed at `x`, and without the rows that contain later ones.
fn solve_window(
    timeline: &Timeline<'_>,
    budget: &mut Budget,
    times: Range<usize>,
    nodes: u64,
    x: &[f64],
) -> Option<Vec<(usize, f64)>> {
    let columns = timeline.with_peaks(timeline.columns_in(times.clone()));
    let mut rows = timeline.rows_of(&columns);
    rows.retain(|&row| {
        timeline.program.rows[row].terms.iter().all(|term| timeline.time_of[term.0] < Some(times.end))
    });
    let sub_mip = SubMip::new(timeline.restricted(&columns, &rows, x), &columns)?;
    let found =
        milp::solve(timeline.task(&sub_mip, f64::INFINITY, 0.0, nodes), timeline.workers, &budget.clock);
    budget.count(found.work.nodes, found.work.iterations);
    Some(sub_mip.values(&found.x?))
}

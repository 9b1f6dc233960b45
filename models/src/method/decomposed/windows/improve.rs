//! Looks for a better commitment near the best one, with most of it held. No bound rests on this.

use super::{Timeline, count_work};
use crate::clock::Clock;
use crate::error::Result;
use crate::method::decomposed::commitments::Decomposition;
use crate::milp::{self, Found, Part};
use crate::monitor::Monitor;
use crate::stage::Stage;
use std::ops::Range;

/// The steps on either side of a stretch in which the powers and levels may follow.
const MARGIN: usize = 6;

/// Where and how hard to look.
pub(in crate::method::decomposed) struct Sweep<'a> {
    /// The first steps, which it goes through in stretches of `width` that overlap by half.
    pub times: usize,
    pub width: usize,
    /// For each stretch.
    pub nodes: u64,
    /// A solution of the LP. A state in which it agrees with the commitment is held.
    pub guide: Option<&'a [f64]>,
}

/// A cheaper way through one stretch, as columns with their values.
type Proposal = Vec<(usize, f64)>;

impl Sweep<'_> {
    /// Improves on the best commitment so far. Returns what the master says that it has gained.
    pub fn run(&self, state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<f64> {
        if monitor.is_finished() {
            return Ok(0.0);
        }
        let Some(mut x) = state.best_in_master(monitor)? else { return Ok(0.0) };
        monitor.reach(Stage::LocalSearch);
        let timeline = Timeline::new(monitor.problem, &state.master, state.master.with_all_binaries());
        let cost_before = timeline.program.linear_cost(&x);
        let least_gain = 0.1 * monitor.tolerance(cost_before).min(1e-3 * monitor.magnitude(cost_before))
            * self.width.min(self.times) as f64
            / timeline.times() as f64;
        let shift = self.width / 2;
        let firsts: Vec<usize> = (0..self.times.saturating_sub(shift).max(1)).step_by(shift).collect();
        // Stretches that lie this many apart do not touch, so they are searched at once.
        let phases = (self.width + 2 * MARGIN).div_ceil(shift);
        for phase in 0..phases {
            let clock = &monitor.clock;
            let mut firsts: Vec<usize> = firsts.iter().copied().skip(phase).step_by(phases).collect();
            let searched = state.master.for_each(&mut firsts, |&mut first| {
                self.search(&timeline, first..self.times.min(first + self.width), &x, least_gain, clock)
            });
            for (found, proposal) in searched.into_iter().flatten() {
                count_work(monitor, &found);
                apply(&timeline, &proposal, &mut x);
            }
        }
        let gain = cost_before - timeline.program.linear_cost(&x);
        if gain > 0.0 {
            state.adopt(monitor, &x);
        }
        monitor.log(&format!("{:.2} sweep {} {} gain {:.2} cost {:?}", monitor.clock.elapsed_s(), self.width, self.guide.is_some(), gain * monitor.problem.cost_unit, monitor.cost().map(|c| c * monitor.problem.cost_unit)));
        Ok(gain)
    }

    fn search(
        &self,
        timeline: &Timeline<'_>,
        times: Range<usize>,
        x: &[f64],
        least_gain: f64,
        clock: &Clock,
    ) -> Option<(Found, Proposal)> {
        if clock.is_up() {
            return None;
        }
        let is_state = |column: usize| timeline.states.binary_search(&column).is_ok();
        let is_open = |column: usize| {
            timeline.time_of[column].is_some_and(|time| times.contains(&time))
                && self.guide.is_none_or(|guide| (guide[column] - x[column]).abs() > 1e-4)
        };
        let moving = times.start.saturating_sub(MARGIN)..timeline.times().min(times.end + MARGIN);
        let mut columns = timeline.with_peaks(timeline.columns_in(moving));
        columns.retain(|&column| !is_state(column) || is_open(column));
        let part = Part::new(timeline.restricted(&columns, &timeline.rows_of(&columns), x), &columns)?;
        let cost: f64 = columns.iter().map(|&column| timeline.program.cost[column] * x[column]).sum();
        let found = milp::solve(timeline.task(&part, cost - least_gain, least_gain, self.nodes), clock);
        let proposal = found.x.as_ref().map_or(Vec::new(), |solution| part.values(solution));
        Some((found, proposal))
    }
}

/// Stretches can share a stock or a peak, so an earlier proposal may have spoilt this one.
pub(super) fn apply(timeline: &Timeline<'_>, proposal: &Proposal, x: &mut [f64]) {
    const ROOM: f64 = 5e-7;
    let before: Proposal = proposal.iter().map(|&(column, value)| (column, std::mem::replace(&mut x[column], value))).collect();
    let columns: Vec<usize> = proposal.iter().map(|term| term.0).collect();
    let gain: f64 = before.iter().map(|&(column, value)| timeline.program.cost[column] * (value - x[column])).sum();
    if gain <= 0.0 || timeline.rows_of(&columns).into_iter().any(|row| timeline.program.rows[row].excess(x) > ROOM) {
        before.into_iter().for_each(|(column, value)| x[column] = value);
    }
}

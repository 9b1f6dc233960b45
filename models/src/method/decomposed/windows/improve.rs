//! Looks for a better commitment near the best one, with most of it held. No bound rests on this.

use super::{Timeline, count_work};
use crate::method::decomposed::commitments::Decomposition;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_milp as milp;
use mguc_milp::{Found, Part};
use mguc_program::{Clock, Role};
use mguc_schedule::Result;
use std::ops::Range;

/// The steps on either side of a stretch in which the powers and levels may follow.
const MARGIN: usize = 6;
const LONGEST_OVERLAP: usize = 12;

/// Where and how hard to look.
pub(in crate::method::decomposed) struct Stretches<'a> {
    /// The first steps, which it goes through in stretches of `width` that overlap.
    pub times: usize,
    pub width: usize,
    /// For each stretch.
    pub nodes: u64,
    pub guide: Option<Guide<'a>>,
}

/// A solution of the LP. A unit's state is held unless the two differ within `reach` steps of it.
#[derive(Clone, Copy)]
pub(in crate::method::decomposed) struct Guide<'a> {
    pub x: &'a [f64],
    pub reach: usize,
}

/// A cheaper way through one stretch, as columns with their values.
type Proposal = Vec<(usize, f64)>;

impl Stretches<'_> {
    /// Improves on the best commitment so far. Returns whether it found a cheaper one.
    pub fn run(&self, state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<bool> {
        if monitor.is_finished() {
            return Ok(false);
        }
        let Some(mut x) = state.best_in_master(monitor)? else { return Ok(false) };
        monitor.reach(Stage::LocalSearch);
        let timeline = Timeline::new(monitor.problem, &state.master, state.master.with_all_binaries());
        let cost_before = timeline.program.linear_cost(&x);
        let least_gain = 0.1
            * monitor.tolerance(cost_before).min(1e-3 * monitor.magnitude(cost_before))
            * self.width.min(self.times) as f64
            / timeline.times() as f64;
        let overlap = (self.width / 2).min(LONGEST_OVERLAP);
        let shift = self.width - overlap;
        let firsts: Vec<usize> = (0..self.times.saturating_sub(overlap).max(1)).step_by(shift).collect();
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
        Ok(gain > 0.0)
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
        let (states, units) = (timeline.states, timeline.states.len() / timeline.times());
        let is_open = |state: usize| {
            let (time, unit) = (state / units, state % units);
            let differs_nearby = |guide: Guide<'_>| {
                let mut nearby =
                    time.saturating_sub(guide.reach)..timeline.times().min(time + guide.reach + 1);
                nearby.any(|time| {
                    (guide.x[states[time * units + unit]] - x[states[time * units + unit]]).abs() > 1e-4
                })
            };
            times.contains(&time) && self.guide.is_none_or(differs_nearby)
        };
        let moving = times.start.saturating_sub(MARGIN)..timeline.times().min(times.end + MARGIN);
        let mut columns = timeline.with_peaks(timeline.columns_in(moving));
        columns.retain(|&column| states.binary_search(&column).ok().is_none_or(is_open));
        let part = Part::new(timeline.restricted(&columns, &timeline.rows_of(&columns), x), &columns)?;
        let cost: f64 = columns.iter().map(|&column| timeline.program.cost[column] * x[column]).sum();
        let found = milp::solve(
            timeline.task(&part, cost - least_gain, least_gain, self.nodes),
            timeline.workers,
            clock,
        );
        let proposal = found.x.as_ref().map_or(Vec::new(), |solution| part.values(solution));
        Some((found, proposal))
    }
}

/// Stretches can share a stock or a peak, so an earlier proposal may have spoilt this one.
pub(super) fn apply(timeline: &Timeline<'_>, proposal: &Proposal, x: &mut [f64]) {
    const ROOM: f64 = 5e-7;
    let before: Proposal =
        proposal.iter().map(|&(column, value)| (column, std::mem::replace(&mut x[column], value))).collect();
    let columns: Vec<usize> = proposal.iter().map(|term| term.0).collect();
    let gain: f64 =
        before.iter().map(|&(column, value)| timeline.program.cost[column] * (value - x[column])).sum();
    let mut rows = timeline.rows_of(&columns).into_iter().map(|row| &timeline.program.rows[row]);
    if gain <= 0.0 || rows.any(|row| row.label.name.role != Role::RootCut && row.excess(x) > ROOM) {
        before.into_iter().for_each(|(column, value)| x[column] = value);
    }
}

//! Primal heuristics that solve sub-MIPs around the incumbent: a fix-and-optimise local search, and RINS
//! (relaxation induced neighbourhood search). No bound depends on them.

use super::Timeline;
use crate::method::decomposed::commitments::Decomposition;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_milp as milp;
use mguc_milp::{Found, SubMip};
use mguc_program::{Clock, Role};
use mguc_schedule::Result;
use std::ops::Range;

/// The steps on either side of a neighbourhood in which the continuous variables are also free.
const MARGIN: usize = 6;
const LONGEST_OVERLAP: usize = 12;
/// The steps in a neighbourhood of RINS.
pub(in crate::method::decomposed) const RINS_WIDTH: usize = 96;

/// One pass over overlapping neighbourhoods, each a range of steps.
pub(in crate::method::decomposed) struct LocalSearch<'a> {
    /// The pass covers this many steps from the first, in neighbourhoods of `width` steps.
    pub times: usize,
    pub width: usize,
    /// The node limit of each sub-MIP.
    pub nodes: u64,
    pub rins: Option<Rins<'a>>,
}

/// The LP solution for RINS. A unit's state stays fixed unless it differs from the incumbent
/// within `reach` steps.
#[derive(Clone, Copy)]
pub(in crate::method::decomposed) struct Rins<'a> {
    pub x: &'a [f64],
    pub reach: usize,
}

impl<'a> Rins<'a> {
    /// The rounds of a search take turns with three reaches.
    pub fn in_round(x: &'a [f64], round: usize) -> Self {
        Self { x, reach: [0, 1, 3][round % 3] }
    }
}

/// An improvement in one neighbourhood, as columns with their values.
type Proposal = Vec<(usize, f64)>;

impl LocalSearch<'_> {
    /// Tries to improve on the incumbent. Returns whether it found a cheaper solution.
    pub fn run(&self, state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<bool> {
        if monitor.is_finished() || !monitor.switches.has_heuristics {
            return Ok(false);
        }
        let Some(mut x) = state.incumbent_in_master(monitor)? else { return Ok(false) };
        monitor.observer.reach(Stage::LocalSearch);
        let mut timeline = Timeline::new(monitor.problem, &state.master, state.master.with_all_binaries());
        // A state that is fixed just off its integer would make a sub-MIP infeasible.
        timeline.program.integer_columns().for_each(|column| x[column] = x[column].round());
        let cost_before = timeline.program.linear_cost(&x);
        let least_gain = 0.1
            * monitor.tolerance(cost_before).min(1e-3 * monitor.incumbent.magnitude(cost_before))
            * self.width.min(self.times) as f64
            / timeline.times() as f64;
        let overlap = (self.width / 2).min(LONGEST_OVERLAP);
        let shift = self.width - overlap;
        let firsts: Vec<usize> = (0..self.times.saturating_sub(overlap).max(1)).step_by(shift).collect();
        // Neighbourhoods this far apart do not touch, so they are searched in parallel.
        let phases = (self.width + 2 * MARGIN).div_ceil(shift);
        for phase in 0..phases {
            let clock = &monitor.budget.clock;
            let mut firsts: Vec<usize> = firsts.iter().copied().skip(phase).step_by(phases).collect();
            timeline.controls = monitor.controls(firsts.len());
            let searched = state.master.for_each(&mut firsts, |&mut first| {
                self.search(&timeline, first..self.times.min(first + self.width), &x, least_gain, clock)
            });
            for (found, proposal) in searched.into_iter().flatten() {
                monitor.budget.count(found.work.nodes, found.work.iterations);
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
        let is_free = |state: usize| {
            let (time, unit) = (state / units, state % units);
            let differs_nearby = |rins: Rins<'_>| {
                let mut nearby = time.saturating_sub(rins.reach)..timeline.times().min(time + rins.reach + 1);
                nearby.any(|time| {
                    (rins.x[states[time * units + unit]] - x[states[time * units + unit]]).abs() > 1e-4
                })
            };
            times.contains(&time) && self.rins.is_none_or(differs_nearby)
        };
        let moving = times.start.saturating_sub(MARGIN)..timeline.times().min(times.end + MARGIN);
        let mut columns = timeline.with_peaks(timeline.columns_in(moving));
        columns.retain(|&column| states.binary_search(&column).ok().is_none_or(is_free));
        let sub_mip = SubMip::new(timeline.restricted(&columns, &timeline.rows_of(&columns), x), &columns)?;
        let cost: f64 = columns.iter().map(|&column| timeline.program.cost[column] * x[column]).sum();
        let found = milp::solve(
            timeline.task(&sub_mip, cost - least_gain, least_gain, self.nodes),
            timeline.workers,
            clock,
        );
        let proposal = found.x.as_ref().map_or(Vec::new(), |solution| sub_mip.values(solution));
        Some((found, proposal))
    }
}

/// Applies a proposal if it is still feasible and cheaper. Neighbourhoods can share a stock or a peak, so an
/// earlier proposal may have invalidated it.
pub(super) fn apply(timeline: &Timeline<'_>, proposal: &Proposal, x: &mut [f64]) {
    const FEASIBILITY_TOLERANCE: f64 = 5e-7;
    let before: Proposal =
        proposal.iter().map(|&(column, value)| (column, std::mem::replace(&mut x[column], value))).collect();
    let columns: Vec<usize> = proposal.iter().map(|term| term.0).collect();
    let gain: f64 =
        before.iter().map(|&(column, value)| timeline.program.cost[column] * (value - x[column])).sum();
    let mut rows = timeline.rows_of(&columns).into_iter().map(|row| &timeline.program.rows[row]);
    if gain <= 0.0
        || rows.any(|row| row.label.name.role != Role::RootCut && row.violation(x) > FEASIBILITY_TOLERANCE)
    {
        before.into_iter().for_each(|(column, value)| x[column] = value);
    }
}

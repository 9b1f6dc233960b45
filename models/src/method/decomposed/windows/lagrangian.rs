//! Lagrangian decomposition in time: a bound from windows that are solved separately, with the multipliers
//! fixed at those of the root LP.
//!
//! The size of one tree multiplies over the days, while the windows' work only adds up. Neighbours that
//! disagree about their shared variables are merged for the next round.

use super::cost_split::{CostSplit, Root};
use super::division::{self, FEWEST_STEPS};
use super::{Timeline, sorted};
use crate::known::Fault;
use crate::method::decomposed::commitments::Decomposition;
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;
use mguc_milp as milp;
use mguc_milp::{Found, KnownSolution, SubMip};
use mguc_program::{Clock, Role, Row};
use mguc_schedule::Result;
use std::ops::Range;

/// The bound is raised after so many windows, so that a long round can end as soon as the gap is closed.
const WINDOWS_PER_BOUND: usize = 32;
/// The share of the target gap that the windows' searches may leave open.
const SHARE_OF_GAP: f64 = 0.7;
/// A cycling unit leaves more of the gap at the windows' edges.
const CYCLING_SHARE_OF_GAP: f64 = 0.15;

pub(in crate::method::decomposed) struct Windows {
    root: Root,
    windows: Vec<Window>,
}

#[derive(Clone)]
struct Window {
    times: Range<usize>,
    /// A lower bound on its part of the cost.
    bound: f64,
    /// Whether its search is complete, and found nothing cheaper than the incumbent.
    is_closed: bool,
    /// Whether its solution differs from the incumbent in what it shares with the previous
    /// and the next window.
    disagrees: [bool; 2],
}

/// What one round needs for any window.
struct Round<'a> {
    timeline: Timeline<'a>,
    cost_split: CostSplit,
    rows_at: Vec<Vec<usize>>,
    /// The incumbent, as a solution of the master.
    incumbent_x: Vec<f64>,
    /// The absolute gap allowed per step.
    tolerance: f64,
    nodes: u64,
    known: Option<KnownSolution>,
    clock: Clock,
}

impl Windows {
    pub fn new(root: Root) -> Self {
        Self { root, windows: Vec::new() }
    }

    /// Divides the horizon where the LP solution and the incumbent agree best.
    fn divide(&mut self, state: &Decomposition, monitor: &Monitor<'_>, incumbent_x: &[f64]) {
        let window =
            |times| Window { times, bound: f64::NEG_INFINITY, is_closed: false, disagrees: [false; 2] };
        let ranges = division::divide(monitor.problem, state.master.program(), &self.root.x, incumbent_x);
        self.windows = ranges.into_iter().map(window).collect();
    }

    /// Whether the windows have all been merged into one, or are all closed.
    fn is_exhausted(&self) -> bool {
        self.windows.len() == 1
            || !self.windows.is_empty() && self.windows.iter().all(|window| window.is_closed)
    }

    /// Searches each open window with up to `nodes` nodes, raises the bound, and adopts any improvement.
    pub fn round(&mut self, state: &mut Decomposition, monitor: &mut Monitor<'_>, nodes: u64) -> Result<()> {
        let is_wanted = monitor.switches.has_windows && monitor.problem.case.steps >= FEWEST_STEPS;
        if !is_wanted || self.is_exhausted() || monitor.is_finished() {
            return Ok(());
        }
        let Some(mut incumbent_x) = state.incumbent_in_master(monitor)? else { return Ok(()) };
        if self.windows.is_empty() {
            self.divide(state, monitor, &incumbent_x);
        }
        monitor.observer.reach(Stage::Windows);
        let master = &state.master;
        let mut program = master.with_all_binaries();
        let cuts = self.root.rows.iter().filter(|row| row.0.label.name.role == Role::RootCut);
        program.rows.extend(cuts.map(|row| row.0.clone()));
        let mut timeline = Timeline::new(monitor.problem, master, program);
        timeline.controls = monitor.controls(self.windows.iter().filter(|window| !window.is_closed).count());
        let mut rows_at = vec![Vec::new(); timeline.times()];
        for (index, row) in timeline.program.rows.iter().enumerate() {
            timeline.time_of_row(row).into_iter().for_each(|time| rows_at[time].push(index));
        }
        let share_of_gap = if master.has_cycling_rows { CYCLING_SHARE_OF_GAP } else { SHARE_OF_GAP };
        let round = Round {
            cost_split: CostSplit::new(
                &timeline,
                &self.root,
                monitor.observer.has_fault(Fault::UnpaidShares),
            ),
            tolerance: share_of_gap * monitor.tolerance(timeline.program.linear_cost(&incumbent_x))
                / timeline.times() as f64,
            known: master
                .audit
                .as_ref()
                .map(|audit| audit.known())
                .filter(|known| known.cost < self.root.pruned_bound),
            clock: monitor.budget.clock.clone(),
            incumbent_x: incumbent_x.clone(),
            timeline,
            rows_at,
            nodes,
        };
        for window in &mut self.windows {
            window.bound = window.bound.max(round.cost_split.least_at[window.times.clone()].iter().sum());
        }
        let cost_before = round.timeline.program.linear_cost(&incumbent_x);
        for first in (0..self.windows.len()).step_by(WINDOWS_PER_BOUND) {
            let batch = first..self.windows.len().min(first + WINDOWS_PER_BOUND);
            let searched = master.for_each(&mut self.windows[batch], |window| round.search(window));
            for (found, proposal) in searched.into_iter().flatten() {
                monitor.budget.count(found.work.nodes, found.work.iterations);
                super::local_search::apply(&round.timeline, &proposal, &mut incumbent_x);
                if let Some(what) = found.exclusion {
                    monitor.observer.publish(News::Excluded(format!("in a window, {what}")));
                }
            }
            let bound =
                round.cost_split.constant + self.windows.iter().map(|window| window.bound).sum::<f64>();
            monitor.raise_bound(bound.min(self.root.pruned_bound));
            if monitor.is_closed() || bound >= self.root.pruned_bound {
                break;
            }
        }
        if round.timeline.program.linear_cost(&incumbent_x) < cost_before {
            state.adopt(monitor, &incumbent_x);
        }
        self.merge();
        Ok(())
    }

    /// Merges neighbours that disagree. The sum of their bounds is a bound for the merged window.
    fn merge(&mut self) {
        let mut may_merge = false;
        for window in std::mem::take(&mut self.windows) {
            match self
                .windows
                .last_mut()
                .filter(|last| may_merge && (last.disagrees[1] || window.disagrees[0]))
            {
                Some(last) => {
                    let (times, bound) = (last.times.start..window.times.end, last.bound + window.bound);
                    *last = Window { times, bound, is_closed: false, disagrees: [false; 2] };
                    may_merge = false;
                }
                None => {
                    self.windows.push(window);
                    may_merge = true;
                }
            }
        }
    }
}

impl Round<'_> {
    /// Returns what was found, and its values for the window's own columns.
    fn search(&self, window: &mut Window) -> Option<(Found, Vec<(usize, f64)>)> {
        if window.is_closed || self.clock.is_up() {
            return None;
        }
        let timeline = &self.timeline;
        let shares = || self.cost_split.at[window.times.clone()].iter().flatten();
        let rows = sorted(self.rows_at[window.times.clone()].iter().flatten().copied());
        let columns = sorted(timeline.columns_of(&rows).into_iter().chain(shares().map(|share| share.0)));
        let mut program = timeline.restricted(&columns, &rows, &self.incumbent_x);
        program.cost.fill(0.0);
        for (column, share) in shares() {
            program.cost[columns.binary_search(column).expect("it has been listed")] += share;
        }
        program.cost.iter_mut().filter(|cost| cost.abs() < 1e-11).for_each(|cost| *cost = 0.0);
        let share_of = |x: &[f64]| shares().map(|&(column, share)| share * x[column]).sum::<f64>();
        let tolerance = self.tolerance * window.times.len() as f64;
        let cutoff = share_of(&self.incumbent_x) - tolerance;
        let sub_mip = SubMip::new(program, &columns)?;
        let mut task = timeline.task(&sub_mip, cutoff, tolerance, self.nodes);
        task.known = self.known.as_ref().map(|known| KnownSolution {
            x: sub_mip.columns.iter().map(|&column| known.x[column]).collect(),
            cost: share_of(&known.x) - sub_mip.fixed_cost + known.cost
                - timeline.program.linear_cost(&known.x),
            exclusion: None,
            deepens_cuts: false,
        });
        let found = milp::solve(task, timeline.workers, &self.clock);
        window.bound =
            window.bound.max(found.bound.min(cutoff + tolerance - sub_mip.fixed_cost) + sub_mip.fixed_cost);
        window.is_closed = found.is_complete && found.x.is_none();
        window.disagrees = [false; 2];
        let mut values = found.x.as_ref().map_or(Vec::new(), |solution| sub_mip.values(solution));
        for &(column, value) in &values {
            let Some(time) =
                timeline.time_of[column].filter(|_| (value - self.incumbent_x[column]).abs() > 1e-6)
            else {
                continue;
            };
            let mut rows =
                timeline.rows_of_column[column].iter().map(|entry| &timeline.program.rows[entry.0]);
            let reaches_next_window = |row: &Row| {
                row.label.name.role != Role::RootCut && timeline.time_of_row(row) >= Some(window.times.end)
            };
            window.disagrees[0] |= time < window.times.start;
            window.disagrees[1] |= rows.any(reaches_next_window);
        }
        values
            .retain(|&(column, _)| timeline.time_of[column].is_some_and(|time| window.times.contains(&time)));
        Some((found, values))
    }
}

//! A bound from windows that are solved apart, with a price on all that they share.
//!
//! One tree has to go through every combination of the days' open questions. Windows only add
//! their work up. Two that disagree about what they share are joined for the next round.

use super::shares::{Root, Shares};
use super::{Timeline, count_work, sorted};
use crate::known::Fault;
use crate::method::decomposed::commitments::Decomposition;
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;
use mguc_milp as milp;
use mguc_milp::{Found, Known, Part};
use mguc_program::{Clock, Role, Row};
use mguc_schedule::Result;
use std::ops::Range;

/// On a shorter horizon one tree does better.
const FEWEST_STEPS: usize = 41;
/// The lengths that a window begins with.
const SHORTEST: usize = 12;
const LONGEST: usize = 28;

pub(in crate::method::decomposed) struct Windows {
    root: Root,
    windows: Vec<Window>,
}

#[derive(Clone)]
struct Window {
    times: Range<usize>,
    /// On its share of the cost.
    bound: f64,
    /// Whether it has nothing more to prove, or else whether it would rather begin and end otherwise.
    is_closed: bool,
    disagrees: [bool; 2],
}

/// What one round needs for any window.
struct Round<'a> {
    timeline: Timeline<'a>,
    shares: Shares,
    rows_at: Vec<Vec<usize>>,
    /// The best commitment, as a solution of the master.
    best: Vec<f64>,
    /// What each step may leave open.
    tolerance: f64,
    nodes: u64,
    known: Option<Known>,
    clock: Clock,
}

impl Windows {
    pub fn new(root: Root) -> Self {
        Self { root, windows: Vec::new() }
    }

    /// Cuts the horizon where the LP and the best commitment are most at one.
    fn divide(&mut self, state: &Decomposition, monitor: &Monitor<'_>, best: &[f64]) {
        let (times, root) = (monitor.problem.case.steps, &self.root);
        let program = state.master.program();
        let mut doubts = vec![0.0; times + 3];
        for (column, label) in program.labels.iter().enumerate() {
            let (time, apart) =
                (monitor.problem.steps[label.step].time, (root.x[column] - best[column]).abs());
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            if label.name.role == Role::Level && lower < upper {
                // At a limit, a wide range of prices keeps the level where it is.
                let is_inside = (best[column] - lower).min(upper - best[column]) > 1e-6;
                doubts[time + 1] += 3.0 * apart / (upper - lower) + if is_inside { 0.5 } else { 0.0 };
            } else if label.name.role == Role::Commitment {
                for (edge, weight) in (time.saturating_sub(1)..).zip([0.3, 1.0, 1.0, 0.3]) {
                    doubts[edge] += weight * apart;
                }
            }
        }
        let mut edges = vec![0];
        while let Some(&last) = edges.last().filter(|&&last| times - last > LONGEST) {
            let choices = (last + SHORTEST..=(last + LONGEST).min(times - SHORTEST / 2)).rev();
            edges.extend(choices.min_by(|&a, &b| doubts[a].total_cmp(&doubts[b])));
        }
        edges.push(times);
        let window = |edges: &[usize]| Window {
            times: edges[0]..edges[1],
            bound: f64::NEG_INFINITY,
            is_closed: false,
            disagrees: [false; 2],
        };
        self.windows = edges.windows(2).map(window).collect();
    }

    /// Whether they have all been joined, or have nothing more to prove.
    fn is_spent(&self) -> bool {
        self.windows.len() == 1
            || !self.windows.is_empty() && self.windows.iter().all(|window| window.is_closed)
    }

    /// Searches each open window with so many nodes, raises the bound, and takes what they find.
    pub fn round(&mut self, state: &mut Decomposition, monitor: &mut Monitor<'_>, nodes: u64) -> Result<()> {
        if monitor.problem.case.steps < FEWEST_STEPS || self.is_spent() || monitor.is_finished() {
            return Ok(());
        }
        let Some(mut best) = state.best_in_master(monitor)? else { return Ok(()) };
        if self.windows.is_empty() {
            self.divide(state, monitor, &best);
        }
        monitor.reach(Stage::Windows);
        let master = &state.master;
        let mut program = master.with_all_binaries();
        let cuts = self.root.rows.iter().filter(|row| row.0.label.name.role == Role::RootCut);
        program.rows.extend(cuts.map(|row| row.0.clone()));
        let timeline = Timeline::new(monitor.problem, master, program);
        let mut rows_at = vec![Vec::new(); timeline.times()];
        for (index, row) in timeline.program.rows.iter().enumerate() {
            timeline.time_of_row(row).into_iter().for_each(|time| rows_at[time].push(index));
        }
        let round = Round {
            shares: Shares::new(&timeline, &self.root, monitor.has_fault(Fault::UnpaidShares)),
            tolerance: 0.7 * monitor.tolerance(timeline.program.linear_cost(&best)) / timeline.times() as f64,
            known: master
                .witness
                .as_ref()
                .map(|witness| witness.known())
                .filter(|known| known.cost < self.root.ceiling),
            clock: monitor.clock.clone(),
            best: best.clone(),
            timeline,
            rows_at,
            nodes,
        };
        let searched = master.for_each(&mut self.windows, |window| round.search(window));
        let constant = round.shares.constant;
        let Round { timeline, .. } = round;
        let cost_before = timeline.program.linear_cost(&best);
        for (found, proposal) in searched.into_iter().flatten() {
            count_work(monitor, &found);
            super::improve::apply(&timeline, &proposal, &mut best);
            if let Some(what) = found.exclusion {
                monitor.publish(News::Excluded(format!("in a window, {what}")));
            }
        }
        let bound = constant + self.windows.iter().map(|window| window.bound).sum::<f64>();
        monitor.raise_bound(bound.min(self.root.ceiling));
        if timeline.program.linear_cost(&best) < cost_before {
            state.adopt(monitor, &best);
        }
        self.join();
        Ok(())
    }

    /// Joins pairs that disagree. The sum of their bounds holds for the joined window too.
    fn join(&mut self) {
        let mut may_join = false;
        for window in std::mem::take(&mut self.windows) {
            match self
                .windows
                .last_mut()
                .filter(|last| may_join && (last.disagrees[1] || window.disagrees[0]))
            {
                Some(last) => {
                    let (times, bound) = (last.times.start..window.times.end, last.bound + window.bound);
                    *last = Window { times, bound, is_closed: false, disagrees: [false; 2] };
                    may_join = false;
                }
                None => {
                    self.windows.push(window);
                    may_join = true;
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
        let shares = || self.shares.at[window.times.clone()].iter().flatten();
        let rows = sorted(self.rows_at[window.times.clone()].iter().flatten().copied());
        let columns = sorted(timeline.columns_of(&rows).into_iter().chain(shares().map(|share| share.0)));
        let mut program = timeline.restricted(&columns, &rows, &self.best);
        program.cost.fill(0.0);
        for (column, share) in shares() {
            program.cost[columns.binary_search(column).expect("it has been listed")] += share;
        }
        program.cost.iter_mut().filter(|cost| cost.abs() < 1e-11).for_each(|cost| *cost = 0.0);
        let share_of = |x: &[f64]| shares().map(|&(column, share)| share * x[column]).sum::<f64>();
        let tolerance = self.tolerance * window.times.len() as f64;
        let cutoff = share_of(&self.best) - tolerance;
        let part = Part::new(program, &columns)?;
        let mut task = timeline.task(&part, cutoff, tolerance, self.nodes);
        task.known = self.known.as_ref().map(|known| Known {
            x: part.columns.iter().map(|&column| known.x[column]).collect(),
            cost: share_of(&known.x) - part.settled_cost + known.cost
                - timeline.program.linear_cost(&known.x),
            exclusion: None,
            deepens_cuts: false,
        });
        let found = milp::solve(task, timeline.workers, &self.clock);
        window.bound =
            window.bound.max(found.bound.min(cutoff + tolerance - part.settled_cost) + part.settled_cost);
        window.is_closed = found.is_complete && found.x.is_none();
        window.disagrees = [false; 2];
        let mut values = found.x.as_ref().map_or(Vec::new(), |solution| part.values(solution));
        for &(column, value) in &values {
            let Some(time) = timeline.time_of[column].filter(|_| (value - self.best[column]).abs() > 1e-6)
            else {
                continue;
            };
            let mut rows =
                timeline.rows_of_column[column].iter().map(|entry| &timeline.program.rows[entry.0]);
            let reaches_on = |row: &Row| {
                row.label.name.role != Role::RootCut && timeline.time_of_row(row) >= Some(window.times.end)
            };
            window.disagrees[0] |= time < window.times.start;
            window.disagrees[1] |= rows.any(reaches_on);
        }
        values
            .retain(|&(column, _)| timeline.time_of[column].is_some_and(|time| window.times.contains(&time)));
        Some((found, values))
    }
}

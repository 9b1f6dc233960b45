//! A bound from windows that are solved apart, with a price on all that they share.
//!
//! One tree has to go through every combination of the days' open questions. Windows only add
//! their work up. Two that disagree about what they share are joined for the next round.

use super::{Timeline, count_work, sorted};
use crate::clock::Clock;
use crate::duality::least_product;
use crate::error::Result;
use crate::label::Name;
use crate::method::decomposed::commitments::Decomposition;
use crate::milp::{self, Found, Known, Part};
use crate::monitor::Monitor;
use crate::program::Row;
use crate::record::News;
use crate::stage::Stage;
use std::ops::Range;

/// The lengths that a window begins with.
const SHORTEST: usize = 12;
const LONGEST: usize = 28;
/// A row that reaches further back than this, such as a stock's, is priced and belongs to no window.
const LONGEST_ROW: usize = 48;

/// The master's LP at its optimum.
pub(in crate::method::decomposed) struct Root {
    pub x: Vec<f64>,
    /// The rows whose multiplier is not zero, and that multiplier, which is positive on a lower limit.
    pub rows: Vec<(Row, f64)>,
}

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

/// The cost, split among the times so that the shares of any solution add up to at most its cost.
struct Shares {
    /// By time: each column with its factor. A column may come more than once.
    at: Vec<Vec<(usize, f64)>>,
    /// What belongs to no time, at its least.
    constant: f64,
}

impl Timeline<'_> {
    /// The time of a row's latest column, unless the row is too long to have one.
    fn time_of_row(&self, row: &Row) -> Option<usize> {
        let times = || row.terms.iter().filter_map(|term| self.time_of[term.0]);
        times().max().filter(|&last| times().all(|time| last - time <= LONGEST_ROW))
    }
}

impl Shares {
    /// A row's time gets its terms times its multiplier, and a column's time what is left of its cost.
    fn new(timeline: &Timeline<'_>, root: &Root) -> Self {
        let program = &timeline.program;
        let mut shares = Self { at: vec![Vec::new(); timeline.times()], constant: 0.0 };
        let mut left = program.cost.clone();
        for (row, multiplier) in &root.rows {
            let limit = if *multiplier > 0.0 { row.lower } else { row.upper };
            if !limit.is_finite() {
                continue;
            }
            let terms = row.terms.iter().map(|&(column, factor)| (column, multiplier * factor));
            terms.clone().for_each(|(column, share)| left[column] -= share);
            match timeline.time_of_row(row) {
                Some(time) => shares.at[time].extend(terms),
                None => shares.constant += multiplier * limit,
            }
        }
        for (column, share) in left.into_iter().enumerate() {
            match timeline.time_of[column] {
                Some(time) => shares.at[time].push((column, share)),
                None => shares.constant += least_product(share, program.bounds.lower[column], program.bounds.upper[column]),
            }
        }
        shares
    }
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
    /// Cuts the horizon where the LP and the best commitment are most at one. Returns `None` if it is too short.
    pub fn new(state: &mut Decomposition, monitor: &mut Monitor<'_>, root: Root) -> Result<Option<Self>> {
        let times = monitor.problem.case.steps;
        let best = if times > LONGEST + SHORTEST { state.best_in_master(monitor)? } else { None };
        let Some(best) = best else { return Ok(None) };
        let program = state.master.program();
        let mut doubts = vec![0.0; times + 3];
        for (column, label) in program.labels.iter().enumerate() {
            let (time, apart) = (monitor.problem.steps[label.step].time, (root.x[column] - best[column]).abs());
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            if label.name == Name::Energy && lower < upper {
                // At a limit, a wide range of prices keeps the level where it is.
                let is_inside = (best[column] - lower).min(upper - best[column]) > 1e-6;
                doubts[time + 1] += 3.0 * apart / (upper - lower) + if is_inside { 0.5 } else { 0.0 };
            } else if label.name == Name::On {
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
        let window = |edges: &[usize]| Window { times: edges[0]..edges[1], bound: f64::NEG_INFINITY, is_closed: false, disagrees: [false; 2] };
        Ok(Some(Self { root, windows: edges.windows(2).map(window).collect() }))
    }

    /// Whether they have all been joined, or have nothing more to prove.
    pub fn is_spent(&self) -> bool {
        self.windows.len() == 1 || self.windows.iter().all(|window| window.is_closed)
    }

    /// Searches each open window with so many nodes, raises the bound, and takes what they find.
    pub fn round(&mut self, state: &mut Decomposition, monitor: &mut Monitor<'_>, nodes: u64) -> Result<()> {
        let Some(mut best) = state.best_in_master(monitor)? else { return Ok(()) };
        monitor.reach(Stage::Windows);
        let master = &state.master;
        let mut program = master.with_all_binaries();
        let cuts = self.root.rows.iter().filter(|row| row.0.label.name == Name::RootCut);
        program.rows.extend(cuts.map(|row| row.0.clone()));
        let timeline = Timeline::new(monitor.problem, master, program);
        let mut rows_at = vec![Vec::new(); timeline.times()];
        for (index, row) in timeline.program.rows.iter().enumerate() {
            timeline.time_of_row(row).into_iter().for_each(|time| rows_at[time].push(index));
        }
        let round = Round {
            shares: Shares::new(&timeline, &self.root),
            tolerance: 0.7 * monitor.tolerance(timeline.program.linear_cost(&best)) / timeline.times() as f64,
            known: master.witness.as_ref().and_then(|witness| witness.known(monitor)),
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
        monitor.log(&format!("{:.2} windows {:.2} {:?}", monitor.clock.elapsed_s(), bound * monitor.problem.cost_unit, self.windows.iter().take(30).map(|w| format!("{}{}{}{}", if w.disagrees[0] {"<"} else {""}, w.times.len(), if w.is_closed {"."} else {""}, if w.disagrees[1] {">"} else {""})).collect::<Vec<_>>().join(" ")));
        monitor.raise_bound(bound);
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
            match self.windows.last_mut().filter(|last| may_join && (last.disagrees[1] || window.disagrees[0])) {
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
            cost: share_of(&known.x) - part.settled_cost + known.cost - timeline.program.linear_cost(&known.x),
            exclusion: None,
        });
        let found = milp::solve(task, &self.clock);
        window.bound = window.bound.max(found.bound.min(cutoff + tolerance - part.settled_cost) + part.settled_cost);
        window.is_closed = found.is_complete && found.x.is_none();
        window.disagrees = [false; 2];
        let mut values = found.x.as_ref().map_or(Vec::new(), |solution| part.values(solution));
        for &(column, value) in &values {
            let Some(time) = timeline.time_of[column].filter(|_| (value - self.best[column]).abs() > 1e-6) else { continue };
            let mut rows = timeline.rows_of_column[column].iter().map(|entry| &timeline.program.rows[entry.0]);
            let reaches_on = |row: &Row| row.label.name != Name::RootCut && timeline.time_of_row(row) >= Some(window.times.end);
            window.disagrees[0] |= time < window.times.start;
            window.disagrees[1] |= rows.any(reaches_on);
        }
        values.retain(|&(column, _)| timeline.time_of[column].is_some_and(|time| window.times.contains(&time)));
        Some((found, values))
    }
}

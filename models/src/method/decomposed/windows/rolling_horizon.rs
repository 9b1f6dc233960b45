//! A rolling-horizon heuristic: a commitment for a long horizon, one window at a time. No bound depends on it.

use super::Timeline;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use mguc_milp as milp;
use mguc_milp::simplex::{Keys, Pattern};
use mguc_milp::{Beam, Controls, Start, SubMip, Task};
use mguc_model::{Labelled, Problem, Subject, names};
use mguc_program::{Program, Row};
use std::ops::Range;

/// The steps that each window keeps, and the least number that it looks further ahead.
const KEPT: usize = 72;
const AHEAD: usize = 12;
const NODES: u64 = 50;
/// The steps that a window keeps where no longer one has given a solution.
const FEWEST_KEPT: usize = 12;
/// The nodes for improving on a dive.
const SECOND_NODES: u64 = 20;
/// With candidates or by-products, a window's dive may cost this share of the plan's mean cost more than its LP. A poor dive can
/// raise a peak or a size that the whole horizon then pays for, and no local search brings that down again.
const ALLOWED_EXCESS: f64 = 0.05;
/// A state below this is left free when the plan is rounded up.
const LEAST_USED_STATE: f64 = 0.01;
/// Its dives are hastier than the tree's.
const COLUMNS_PER_ROUNDING: usize = 8;
/// A wider beam takes longer in proportion, and gains little.
const BEAM_WIDTH: usize = 2;
/// As a share of the plan's mean cost of one step.
const BEAM_RANGE: f64 = 0.1;
/// A store must stay so full that this share of its charging power would still bring it to its final level.
const REFILL_SHARE: f64 = 0.25;

/// What a window assumes of the steps after it, from the most that it can to the least.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlook {
    /// They keep to the plan.
    Plan,
    /// They add to the stocks and the user's constraints what they do in the plan, and are otherwise free.
    PlannedSums,
    /// They do what suits it best, except that they refill the stores slowly.
    SlowRefill,
    Anything,
}

struct Rolling<'a> {
    timeline: Timeline<'a>,
    /// The earlier windows' solutions, and then the plan.
    x: Vec<f64>,
    /// The basis of the last window, from which the next starts if there is no plan.
    pattern: Option<Pattern>,
    /// A window is searched if its dive ends further above its LP than this.
    allowed_excess_per_step: f64,
    /// Whether each window also tries the plan's states rounded up. The LP has a CHP unit follow the heat demand
    /// with a fractional state, which pays for no starts, and a dive turns that into many short stops.
    rounds_up: bool,
    /// If a unit must cycle against a store, the plan is a mixture of cycles, which no rounding up fits. A beam search
    /// then takes the place of both dives, and of the search that improves on them.
    beam: Option<Beam>,
}

/// Returns `None` if a window has no solution, even when it is merged with the two before it, or split up.
///
/// A `plan` is a solution of the LP. With one, each window leaves the later steps what they need in it, if it can.
pub(in crate::method::decomposed) fn solve(
    master: &Master,
    monitor: &mut Monitor<'_>,
    plan: Option<Vec<f64>>,
) -> Option<Vec<f64>> {
    let timeline = Timeline::new(monitor.problem, master, master.with_all_binaries());
    let (times, ahead) = (timeline.times(), AHEAD.max(monitor.problem.steps_in(6.0)).min(KEPT));
    let outlooks = [Outlook::Plan, Outlook::PlannedSums, Outlook::SlowRefill, Outlook::Anything];
    let outlooks = &outlooks[if plan.is_some() { 0 } else { 2 }..];
    let x = plan.unwrap_or_else(|| vec![0.0; timeline.program.columns()]);
    let mean_cost = timeline.program.linear_cost(&x).abs() / times as f64;
    let case = monitor.problem.case;
    let beam = (master.has_cycling_rows && mean_cost > 0.0)
        .then_some(Beam { width: BEAM_WIDTH, range: BEAM_RANGE * mean_cost });
    let rounds_up = beam.is_none() && case.generators.iter().any(|unit| unit.by_product.is_some());
    let is_searched = case.has_candidates() || rounds_up && mean_cost > 0.0;
    let allowed_excess_per_step = if is_searched { ALLOWED_EXCESS * mean_cost } else { f64::INFINITY };
    let mut rolling = Rolling { timeline, x, pattern: None, allowed_excess_per_step, rounds_up, beam };
    for first in (0..times).step_by(KEPT) {
        let kept = first..times.min(first + KEPT);
        let with_earlier = first.saturating_sub(2 * KEPT)..kept.end;
        rolling
            .extend(monitor, kept.clone(), ahead, outlooks)
            .or_else(|| rolling.solve_window(monitor, with_earlier, ahead, Outlook::Anything, NODES))
            .or_else(|| rolling.extend_in_short_windows(monitor, kept, ahead, outlooks))?;
    }
    Some(rolling.x)
}

impl Rolling<'_> {
    /// Tries each outlook in turn. A dive usually suffices, and if not, the window is searched.
    fn extend(
        &mut self,
        monitor: &mut Monitor<'_>,
        kept: Range<usize>,
        ahead: usize,
        outlooks: &[Outlook],
    ) -> Option<()> {
        let mut tries = outlooks.iter().flat_map(|&outlook| [(outlook, 0), (outlook, NODES)]);
        tries.find_map(|(outlook, nodes)| self.solve_window(monitor, kept.clone(), ahead, outlook, nodes))
    }

    /// A dive has fewer ways to go wrong in a short window. The first begins among the steps that are already kept.
    fn extend_in_short_windows(
        &mut self,
        monitor: &mut Monitor<'_>,
        kept: Range<usize>,
        ahead: usize,
        outlooks: &[Outlook],
    ) -> Option<()> {
        let mut firsts = (kept.start.saturating_sub(FEWEST_KEPT)..kept.end).step_by(FEWEST_KEPT);
        firsts.try_for_each(|first| {
            self.extend(monitor, first..kept.end.min(first + FEWEST_KEPT), ahead, outlooks)
        })
    }

    /// Solves the steps that are `kept` with so many more `ahead`, and takes their values.
    fn solve_window(
        &mut self,
        monitor: &mut Monitor<'_>,
        kept: Range<usize>,
        ahead: usize,
        outlook: Outlook,
        nodes: u64,
    ) -> Option<()> {
        if monitor.budget.clock.is_up() {
            return None;
        }
        let timeline = &self.timeline;
        let end = timeline.times().min(kept.end + ahead);
        let columns = timeline.with_peaks(timeline.columns_in(kept.start..end));
        let mut program = self.program(&columns, end, outlook);
        if outlook == Outlook::SlowRefill {
            keep_stores_refillable(monitor.problem, &mut program, end);
        }
        let is_kept = |column: usize| timeline.time_of[column] < Some(kept.end);
        if outlook == Outlook::Plan {
            // Whole states could seldom join a plan that is fractional.
            program.integer.iter_mut().zip(&columns).for_each(|(own, &column)| *own &= is_kept(column));
        }
        let sub_mip = SubMip::new(program, &columns)?;
        let beam = self.beam.filter(|_| nodes == 0);
        let controls = Controls { columns_per_rounding: COLUMNS_PER_ROUNDING, beam, ..monitor.controls(1) };
        let mut task = Task { controls, ..timeline.task(&sub_mip, f64::INFINITY, 0.0, nodes) };
        let keys = matches!(task.start, Start::Cold).then(|| Keys::of(&sub_mip.program, kept.start));
        if let Some((keys, pattern)) = keys.as_ref().zip(self.pattern.as_ref()) {
            task.start = Start::Near(keys.basis(pattern));
        }
        let mut rounded_up = None;
        if self.rounds_up && outlook == Outlook::Plan && nodes == 0 {
            rounded_up = self.dive_rounded_up(monitor, &sub_mip, controls, &is_kept);
            task.cutoff = rounded_up.as_ref().map_or(task.cutoff, |x| sub_mip.program.linear_cost(x));
        }
        let found = milp::solve(task, timeline.workers, &monitor.budget.clock);
        monitor.budget.count(found.work.nodes, found.work.iterations);
        let mut solution = found.x.or(rounded_up)?;
        self.pattern = keys.map(|keys| keys.pattern(&found.basis));
        let cost = sub_mip.program.linear_cost(&solution);
        let allowed_excess = self.allowed_excess_per_step * kept.len() as f64;
        if nodes == 0 && cost - found.bound > allowed_excess {
            let task = Task { controls, ..timeline.task(&sub_mip, cost, 0.1 * allowed_excess, SECOND_NODES) };
            let better = milp::solve(task, timeline.workers, &monitor.budget.clock);
            monitor.budget.count(better.work.nodes, better.work.iterations);
            solution = better.x.unwrap_or(solution);
        }
        sub_mip.values(&solution).into_iter().for_each(|(column, value)| self.x[column] = value);
        Some(())
    }

    /// A dive with every unit on in the steps that are kept, wherever the plan uses it at all.
    fn dive_rounded_up(
        &self,
        monitor: &mut Monitor<'_>,
        sub_mip: &SubMip,
        controls: Controls,
        is_kept: &dyn Fn(usize) -> bool,
    ) -> Option<Vec<f64>> {
        let mut task = Task { controls, ..self.timeline.task(sub_mip, f64::INFINITY, 0.0, 0) };
        let bounds = &mut task.program.bounds;
        for (index, &column) in sub_mip.columns.iter().enumerate() {
            if is_kept(column) && self.timeline.states.binary_search(&column).is_ok() {
                let count = (self.x[column] - LEAST_USED_STATE).ceil();
                bounds.lower[index] = count.max(bounds.lower[index]).min(bounds.upper[index]);
            }
        }
        let found = milp::solve(task, self.timeline.workers, &monitor.budget.clock);
        monitor.budget.count(found.work.nodes, found.work.iterations);
        found.x
    }

    /// The window's part of the master, with the earlier columns fixed.
    fn program(&self, columns: &[usize], end: usize, outlook: Outlook) -> Program {
        let (timeline, whole) = (&self.timeline, &self.timeline.program);
        let is_later = |term: &(usize, f64)| timeline.time_of[term.0] >= Some(end);
        let (mut rows, mut loosened) = (Vec::new(), Vec::new());
        for row in timeline.rows_of(columns).into_iter().map(|row| &whole.rows[row]) {
            let is_sum = [names::CONSTRAINT, names::FUEL_STOCK].contains(&row.label.name);
            let keeps_plan = outlook == Outlook::Plan || outlook == Outlook::PlannedSums && is_sum;
            if keeps_plan || !row.terms.iter().any(is_later) {
                rows.push(row);
            } else if is_sum {
                // What a window takes of a stock, the later steps cannot give back.
                let (later, terms): (Vec<_>, _) = row.terms.iter().copied().partition(is_later);
                let (least, most) = whole.bounds.activity_range(&later);
                let least = if row.label.name == names::FUEL_STOCK { 0.0 } else { least };
                loosened.push(Row {
                    label: row.label,
                    terms,
                    lower: row.lower - most,
                    upper: row.upper - least,
                });
            }
        }
        milp::restricted(whole, columns, rows.into_iter().chain(&loosened), &self.x)
    }
}

/// Bounds each store's level at the end of a window, which would otherwise empty it whatever its final level.
fn keep_stores_refillable(problem: &Problem<'_>, program: &mut Program, end: usize) {
    let hours_left = (problem.case.steps - end) as f64 * problem.case.step_h;
    for (column, label) in program.labels.iter().enumerate() {
        let (Subject::Storage(index), at) = (label.subject(), problem.steps[label.step]) else { continue };
        if label.name != names::ENERGY || at.is_outage || at.time + 1 != end {
            continue;
        }
        let storage = at.case.store(index);
        let final_kwh = storage.free_final_level.as_ref().map_or(storage.final_kwh, |free| free.min_kwh);
        let refill_kwh = REFILL_SHARE * storage.charge_max_kw * storage.charge_efficiency * hours_left;
        let (lower, upper) = (&mut program.bounds.lower[column], program.bounds.upper[column]);
        *lower = lower.max(((final_kwh - refill_kwh) / problem.base_kw_of(label.subject())).min(upper));
    }
}

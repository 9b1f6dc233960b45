//! A heuristic that breaks ties toward fewer starts of flexible loads, after the search.
//! No bound depends on it.
//!
//! Moving a load's energy between steps with the same marginal price costs nothing. So the load's on-periods
//! are slid together across such steps, and the result is dispatched again.

use super::prices::redispatched;
use crate::monitor::Monitor;
use crate::record::News;
use crate::solution::relative_gap;
use crate::{DeviceKind, Schedule, check};
use mguc_instances::{Case, FlexibleLoad};
use std::ops::Range;

/// Each try is a dispatch of the whole horizon.
const MOST_TRIES: usize = 8;
/// A share of the mean price. The dispatch's tie-breaking costs move a price by about a tenth of this.
const SAME_PRICE: f64 = 1e-3;

/// Replaces the incumbent by a schedule of the same cost with fewer starts, if it finds one.
/// No search may follow it.
pub(crate) fn prefer(monitor: &mut Monitor<'_>) {
    let case = monitor.problem.case;
    let loads = 0..case.flexible_loads.len();
    // Loads that are moved at once may get in each other's way, so each also has a try of its own.
    let alone = loads.clone().filter(|_| loads.len() > 1).map(|index| index..index + 1);
    let mut tries = 0;
    for moved in [loads.clone()].into_iter().chain(alone) {
        if tries == MOST_TRIES || monitor.budget.clock.is_up() {
            return;
        }
        let Some(proposal) = monitor.incumbent.schedule.as_ref().and_then(|best| joined(case, best, moved))
        else {
            continue;
        };
        tries += 1;
        if let Some(schedule) = redispatched(monitor, &proposal) {
            adopt_if_tied(monitor, schedule);
        }
    }
}

fn adopt_if_tied(monitor: &mut Monitor<'_>, schedule: Schedule) {
    let (Ok(verdict), Some(best)) = (check(monitor.problem.case, &schedule), monitor.incumbent.cost()) else {
        return;
    };
    let (cost, unit) = (verdict.cost.total, monitor.problem.cost_unit);
    let closes = |bound: f64| relative_gap(cost, bound * unit) <= monitor.budget.target_gap;
    // A cheaper schedule is offered as usual, so that it is also tested against the bound.
    if cost / unit < best {
        monitor.offer(schedule);
    } else if cost / unit - best <= 1e-6 * monitor.incumbent.magnitude(best)
        && (!monitor.is_closed() || monitor.incumbent.bound().is_some_and(closes))
    {
        monitor.incumbent.schedule = Some(schedule.clone());
        monitor.observer.publish(News::Schedule(Box::new(schedule), Box::new(verdict), monitor.budget.work));
    }
}

/// `schedule` with those loads' on-periods joined, and nothing else changed.
/// Returns `None` if none can be joined.
fn joined(case: &Case, schedule: &Schedule, loads: Range<usize>) -> Option<Schedule> {
    let switches = |index: usize| case.flexible_loads[index].min_kw > 0.0;
    if !loads.clone().any(switches) {
        return None;
    }
    let (mut forecasts, mut has_moved) = (Vec::new(), false);
    for ((_, case), own) in case.outcomes().zip(schedule.forecasts()) {
        let mut moved = own.clone();
        moved.further_forecasts.clear();
        let devices = case.flexible_loads.iter().zip(moved.of_kinds_mut(&[DeviceKind::Flexible]));
        for (_, (load, device)) in devices.enumerate().filter(|own| loads.contains(&own.0) && switches(own.0))
        {
            let bus = if own.voltages_pu.is_empty() { 0 } else { load.bus };
            let price = |step: usize| own.marginal_prices.get(step)?.get(bus).copied();
            let prices: Vec<f64> = (0..case.steps).map(price).collect::<Option<_>>()?;
            let noise = SAME_PRICE * prices.iter().map(|price| price.abs()).sum::<f64>() / case.steps as f64;
            for run in load.available.runs(case.steps) {
                let is_anchored = run.start == 0 && load.running_h.is_some();
                let (p_kw, prices) = (&mut device.p_kw[run.clone()], &prices[run]);
                let is_level = |steps: Range<usize>| {
                    prices[steps.clone()].iter().all(|price| (price - prices[steps.start]).abs() <= noise)
                };
                has_moved |= slide(load, p_kw, is_anchored, is_level);
            }
        }
        forecasts.push(moved);
    }
    has_moved.then(|| Schedule::of_forecasts(forecasts))
}

/// Slides each on-period of one run to its neighbour, across steps whose price `is_level`. If `is_anchored`,
/// an on-period at the start of the run continues an earlier one, and stays. Returns whether any has moved.
fn slide(
    load: &FlexibleLoad,
    p_kw: &mut [f64],
    is_anchored: bool,
    is_level: impl Fn(Range<usize>) -> bool,
) -> bool {
    let is_on = |kw: &f64| -kw > load.min_kw / 2.0;
    let (mut on_periods, mut first) = (Vec::new(), 0);
    for alike in p_kw.chunk_by(|one, next| is_on(one) == is_on(next)) {
        on_periods.extend(is_on(&alike[0]).then_some(first..first + alike.len()));
        first += alike.len();
    }
    let mut on_periods = on_periods.into_iter();
    let Some(mut last) = on_periods.next() else { return false };
    let mut has_moved = false;
    for next in on_periods {
        let pause = next.start - last.end;
        last = if is_level(last.end..next.end) {
            p_kw[last.end..next.end].rotate_left(pause);
            last.start..next.end - pause
        } else if is_level(last.start..next.start) && !(is_anchored && last.start == 0) {
            p_kw[last.start..next.start].rotate_right(pause);
            last.start + pause..next.end
        } else {
            last = next;
            continue;
        };
        has_moved = true;
    }
    has_moved
}

//! Identical generators as one count: when that is exact, and how they are told apart afterwards.

use super::{curves, minimum_times, ramps, start_costs};
use crate::incentives::incentive;
use crate::solved::Solved;
use crate::{Group, Problem, UnitForms};
use mguc_instances::{Case, TermQuantity};
use mguc_schedule::{DeviceKind, Schedule};

/// Whether equal shares of the output are best for units like this one, and a count of starts and
/// stops settles their minimum times and their cost in these `forms`.
pub(crate) fn can_merge(case: &Case, index: usize, forms: UnitForms) -> bool {
    let unit = &case.generators[index];
    // A group may count a start and a stop in one step that no member makes.
    let are_starts_wanted = incentive(case, &TermQuantity::Starts, index).for_more;
    minimum_times::holds_for_a_group(forms.commitment, case, unit)
        && start_costs::holds_for_a_group(forms.startup, case, unit)
        && !are_starts_wanted
        && unit.invest.is_none()
        && !ramps::can_bind(unit, case.step_h)
        && curves::are_convex(case, unit)
}

/// Gives the members of each group their states, and equal shares of the power that the first holds so far.
pub(super) fn share_out(solved: &Solved<'_>, schedule: &mut Schedule) {
    let scheduled: Option<Vec<_>> =
        solved.forecast.map(|forecast| forecast.of_kind(DeviceKind::Generator).collect());
    let mut devices: Vec<_> = schedule.of_kinds_mut(&[DeviceKind::Generator]).collect();
    for (index, group) in solved.problem.groups.iter().enumerate() {
        let outputs = || solved.powers().iter().map(|powers| powers.groups[index]);
        let counts = outputs().map(|output| solved.value(output.on).round() as usize);
        let states = match &scheduled {
            Some(units) => {
                let timed = counts.zip(solved.path.first_time..);
                timed
                    .map(|(count, time)| assign_in_outage(group, count, |member| units[member].on[time]))
                    .collect()
            }
            None => {
                let starts = solved.model.generators[index].starts.iter();
                let starts = starts.map(|&starts| solved.value(starts).round() as usize);
                assign_units(solved.problem, group, counts.zip(starts))
            }
        };
        for (step, on) in states.into_iter().enumerate() {
            let first = &mut devices[group.members[0]];
            let (kw, kvar) = (first.p_kw[step], first.reactive_kvar(step));
            first.set(step, 0.0, Some(0.0));
            let running: Vec<usize> = group.members.iter().zip(on).filter(|m| m.1).map(|m| *m.0).collect();
            let share = |total: f64| total / running.len() as f64;
            for &member in &running {
                devices[member].on[step] = true;
                devices[member].set(
                    step,
                    share(kw).clamp(group.unit.min_kw, group.unit.max_kw),
                    Some(share(kvar)),
                );
            }
        }
    }
}

/// Which `count` members run in a step of an outage: first those that the schedule has on.
fn assign_in_outage(group: &Group<'_>, count: usize, is_scheduled: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut order = group.members.clone();
    order.sort_by_key(|&member| !is_scheduled(member));
    group.members.iter().map(|member| order.iter().take(count).any(|chosen| chosen == member)).collect()
}

/// Which members of a group run in each step, given how many run and how many of those start.
///
/// The unit that has run longest stops. Of the units that have rested enough, the hot one
/// closest to going cold starts, which leaves the most hot starts for later.
fn assign_units(
    problem: &Problem<'_>,
    group: &Group<'_>,
    counts: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<bool>> {
    let (unit, tiers) = (group.unit, start_costs::tiers(group.unit));
    let mut on = vec![unit.initial_on; group.members.len()];
    let mut held_h = vec![unit.initial_h.min(f64::MAX); on.len()];
    let states_for = |(count, starts): (usize, usize)| {
        let (mut running, mut resting): (Vec<usize>, Vec<usize>) =
            (0..on.len()).partition(|&member| on[member]);
        // One unit may take over from another, which keeps both hot. Without a hot start, that gains nothing.
        let worthwhile = if tiers.is_empty() { 0 } else { starts.min(count).min(resting.len()) };
        let starts = worthwhile.max(count.saturating_sub(running.len()));
        let stops = running.len() + starts - count;
        let is_ready_and_hot = |member: usize| {
            held_h[member] >= unit.min_down_h - 1e-9 && tiers.iter().all(|tier| tier.holds(held_h[member]))
        };
        let longest_first = |a: usize, b: usize| held_h[b].total_cmp(&held_h[a]);
        running.sort_by(|&a, &b| longest_first(a, b));
        resting.sort_by(|&a, &b| is_ready_and_hot(b).cmp(&is_ready_and_hot(a)).then(longest_first(a, b)));
        for &member in running.iter().take(stops).chain(resting.iter().take(starts)) {
            on[member] = !on[member];
            held_h[member] = 0.0;
        }
        held_h.iter_mut().for_each(|hours| *hours += problem.case.step_h);
        on.clone()
    };
    counts.map(states_for).collect()
}

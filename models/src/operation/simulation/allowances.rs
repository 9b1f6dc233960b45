//! Shares a constraint's limits among the windows, where its period lasts longer than a window. No bound
//! rests on it.
//!
//! The convex relaxation of the whole horizon on one bus says what each step should add to the sum, and its
//! dual multiplier what a unit is worth. A window gets its steps' part of that plan, and its share of what the
//! plan leaves over. It pays for going beyond that, and far more for taking what the later steps need to serve
//! their load. It may never put the limit out of reach of the later steps' devices.

use super::planned_sums::{self, StepSums};
use super::relaxation;
use crate::Schedule;
use mguc_check::constraint_sums;
use mguc_instances::device::POWER;
use mguc_instances::{Allowance, Case, CaseData, Constraint, Medium, SoftLimits, Term, TermQuantity};
use mguc_model::{TYPICAL_STEP_COST, has_shadow_price, term_range};
use mguc_program::Clock;
use std::ops::Range;

/// Above 1, so that a window takes the later steps' part only where it gains clearly more than they would.
const EXCESS_PRICE_FACTOR: f64 = 2.0;
/// Times the usual price. A limit that leaves no room at all has no highest multiplier.
const HIGHEST_WORTH: f64 = 1e3;
/// Added to the later steps' need, so that the solvers' tolerances cannot use it up.
const NEED_MARGIN: f64 = 1e-3;
const EVEN_SHARES: &str = "the horizon could not be planned as a whole, so each window gets an even share of each \
                           constraint's limits, wherever they would be worth the most";

#[derive(Default)]
pub(super) struct Allowances {
    /// By constraint. `None` if no window ends within one of its periods.
    plans: Vec<Option<Plan>>,
    pub warning: Option<&'static str>,
}

/// One constraint over the whole horizon.
struct Plan {
    periods: Vec<Range<usize>>,
    /// By period, what a unit of room is worth in the relaxation.
    worths: Vec<f64>,
    /// The price of an excess where that worth is low: about what the energy behind one unit costs.
    usual_price: f64,
    /// By step, for the steps from that one to the end of its period.
    later: Vec<Sums>,
}

/// What some steps add to a constraint's sum.
#[derive(Clone, Copy, Default)]
struct Sums {
    planned: f64,
    /// By the devices' own limits.
    least: f64,
    most: f64,
    /// Estimates of the same that also count the load that must be served.
    least_serving: f64,
    most_serving: f64,
}

impl Allowances {
    /// For windows with these `ends`. The plan is for `expected`, and any of the `possible` cases may happen.
    pub fn new(expected: &Case, possible: &[&Case], ends: &[usize], clock: &Clock) -> Self {
        let is_cut =
            |constraint: &Constraint| ends.iter().any(|&end| expected.continues_period(constraint, end));
        if !expected.constraints.iter().any(is_cut) {
            return Self::default();
        }
        let case = relaxation::without_outages(expected, |_| {});
        let settings = relaxation::settings();
        let solve = |has_whole_units| planned_sums::plan(&case, &settings, has_whole_units, &is_cut, clock);
        let solved =
            relaxation::is_small_enough(&case).then(|| solve(true).or_else(|| solve(false))).flatten();
        let problem = settings.problem(&case);
        let price_per_kwh = TYPICAL_STEP_COST / problem.energy_price(1.0);
        let plan = |(index, constraint): (usize, &Constraint)| {
            is_cut(constraint).then(|| {
                let periods = case.periods(constraint);
                let own_sums = solved.as_ref().map(|solved| &solved.sums[index]);
                let later = later_sums(&case, possible, index, &periods, own_sums);
                let mut worths = vec![0.0; periods.len()];
                for &(_, step, worth) in
                    solved.iter().flat_map(|own| &own.worths).filter(|own| own.0 == index)
                {
                    worths[periods.partition_point(|period| period.end <= step)] = worth;
                }
                Plan { periods, worths, usual_price: price_per_kwh * kwh_per_unit(&case, constraint), later }
            })
        };
        Self {
            plans: case.constraints.iter().enumerate().map(plan).collect(),
            warning: solved.is_none().then_some(EVEN_SHARES),
        }
    }

    /// Whether any constraint is shared out, so that the relaxation was needed.
    pub fn has_plans(&self) -> bool {
        !self.plans.is_empty()
    }

    /// For the constraint with this `index`, as a window of these `steps` has it. `None` if the window ends
    /// with a period.
    pub fn allowance(
        &self,
        index: usize,
        constraint: &Constraint,
        steps: &Range<usize>,
    ) -> Option<Allowance> {
        let plan = self.plans.get(index)?.as_ref()?;
        let number = plan.periods.partition_point(|period| period.end <= steps.end);
        let period = plan.periods.get(number).filter(|period| period.start < steps.end)?;
        let used = if period.start <= steps.start { constraint.used_before } else { 0.0 };
        let (all, after) = (plan.later[period.start.max(steps.start)], plan.later[steps.end]);
        // Steps in which the sum cannot move need no share.
        let (room, room_after) = (all.most - all.least, after.most - after.least);
        let own_share = if room > 0.0 { 1.0 - room_after / room } else { 1.0 };
        let share = |limit: f64| {
            let left_over = limit - used - all.planned;
            if limit.is_finite() { used + all.planned - after.planned + own_share * left_over } else { limit }
        };
        let (min, max) = constraint.limits_at(0);
        let worth = plan.worths[number].min(HIGHEST_WORTH * plan.usual_price);
        Some(Allowance {
            limits: (min - after.most, max - after.least),
            share: SoftLimits {
                range: (share(min), share(max)),
                excess_price: plan.usual_price.max(EXCESS_PRICE_FACTOR * worth),
            },
            safe: SoftLimits {
                range: (min - after.most_serving, max - after.least_serving),
                excess_price: HIGHEST_WORTH * plan.usual_price,
            },
        })
    }
}

/// [`Plan::later`] for the constraint with this `index`, whose planned sums are `own_sums`.
fn later_sums(
    case: &Case,
    possible: &[&Case],
    index: usize,
    periods: &[Range<usize>],
    own_sums: Option<&StepSums>,
) -> Vec<Sums> {
    // A margin on a sum of whole numbers would take away a whole one.
    let is_continuous = has_shadow_price(case, index);
    let margin = if is_continuous { relaxation::with_losses(case, 1.0) - 1.0 + NEED_MARGIN } else { 0.0 };
    let mut later = vec![Sums::default(); case.steps];
    for period in periods {
        let mut sums = Sums::default();
        for step in period.clone().rev() {
            let ranges = possible.iter().map(|own| sum_range(own, &own.constraints[index], step));
            let (least, most) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
            let lowest = own_sums.and_then(|own| own.lowest.as_ref()).map_or(least, |own| own[step]);
            let highest = own_sums.and_then(|own| own.highest.as_ref()).map_or(most, |own| own[step]);
            sums.planned += own_sums.map_or(0.0, |own| own.cheapest[step]);
            sums.least_serving += lowest + margin * lowest.abs().min(lowest - least);
            sums.most_serving += highest - margin * highest.abs().min(most - highest);
            (sums.least, sums.most) = (sums.least + least, sums.most + most);
            later[step] = sums;
        }
    }
    later
}

/// Whether a window's `schedule` takes some of what the later steps are estimated to need.
pub(super) fn leaves_safe_range(window: &Case, schedule: &Schedule) -> bool {
    for ((_, case), own) in window.outcomes().zip(schedule.forecasts()) {
        for (constraint, periods) in case.constraints.iter().zip(constraint_sums(case, own)) {
            let Some((allowance, last)) = constraint.allowance.zip(periods.last()) else { continue };
            let ((least, most), noise) = (allowance.safe.range, 1e-7 * last.sum.abs().max(1.0));
            if last.sum < least - noise || last.sum > most + noise {
                return true;
            }
        }
    }
    false
}

/// `part` ends before step `end` of `whole`. A period that goes on there keeps only a limit that the later
/// steps could not help to meet.
pub(super) fn leave_periods_open(part: &mut CaseData, whole: &Case, end: usize) {
    for (constraint, own) in part.constraints.iter_mut().zip(&whole.constraints) {
        let later = (end..whole.steps).take_while(|&step| whole.continues_period(own, step));
        let ranges = later.map(|step| sum_range(whole, own, step));
        let Some((least, most)) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else { continue };
        let ((min, max), any) = (own.limits_at(0), (f64::NEG_INFINITY, f64::INFINITY));
        let limits = (if most > 0.0 { any.0 } else { min }, if least < 0.0 { any.1 } else { max });
        let free = SoftLimits { range: any, excess_price: 0.0 };
        constraint.allowance = Some(Allowance { limits, share: free, safe: free });
    }
}

/// The least and the most that `step` can add to the sum.
fn sum_range(case: &Case, constraint: &Constraint, step: usize) -> (f64, f64) {
    constraint.sum.iter().fold((0.0, 0.0), |(least, most), term| {
        let (low, high) = term_range(case, &term.quantity, term.index, step);
        let ends = [low, high].map(|end| term.factor(step, case.step_h) * end);
        (least + ends[0].min(ends[1]), most + ends[0].max(ends[1]))
    })
}

/// The least energy that one unit of the sum stands for, in any of its terms.
fn kwh_per_unit(case: &Case, constraint: &Constraint) -> f64 {
    let of_term = |term: &Term| {
        let size = |quantity: &TermQuantity| {
            let ranges = (0..case.steps).map(|step| term_range(case, quantity, term.index, step));
            ranges.fold(0.0, |size: f64, (least, most)| size.max(-least).max(most))
        };
        let burners =
            case.generators.iter().filter(|unit| unit.burner.iter().any(|own| own.fuel == term.index));
        let kwh = match &term.quantity {
            TermQuantity::On => case.generators[term.index].max_kw * case.step_h,
            TermQuantity::Starts => case.generators[term.index].max_kw * case.step_h.max(1.0),
            TermQuantity::LevelKwh => size(&term.quantity),
            TermQuantity::Burnt => {
                let converters = case.converters.iter().filter(|own| own.from == Medium::Fuel(term.index));
                let sizes_kw = burners.map(|unit| unit.max_kw).chain(converters.map(|own| own.max_kw));
                sizes_kw.map(|kw| kw * case.step_h).sum()
            }
            TermQuantity::Other(_) => size(&TermQuantity::Other(POWER.into())) * case.step_h,
            power => size(power) * case.step_h,
        };
        let factor = (0..case.steps).map(|step| term.factor(step, case.step_h).abs()).fold(0.0, f64::max);
        kwh / (factor * size(&term.quantity))
    };
    constraint.sum.iter().map(of_term).filter(|kwh| kwh.is_normal()).reduce(f64::min).unwrap_or(0.0)
}

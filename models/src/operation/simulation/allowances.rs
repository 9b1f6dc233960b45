//! Shares a constraint's limits among the windows, where its period lasts longer than a window. No bound
//! rests on it.
//!
//! The convex relaxation of the whole horizon on one bus says what each step should add to the sum, and its
//! dual multiplier what a unit is worth. A window gets its steps' part of that plan, and its share of what the
//! plan leaves over. It pays for going beyond that, and may never put the limit out of the later steps' reach.

use super::relaxation::{self, with_losses};
use crate::Settings;
use mguc_backends::conic::{self, Status};
use mguc_instances::device::POWER;
use mguc_instances::{Allowance, Case, CaseData, Constraint, Term, TermQuantity};
use mguc_model::{Model, Problem, Subject, TYPICAL_STEP_COST, names, term_range};
use mguc_program::{Clock, Row};
use std::ops::Range;

/// Above 1, so that a window takes the later steps' part only where it gains clearly more than they would.
const EXCESS_PRICE_FACTOR: f64 = 2.0;
/// Times the usual price. A limit that leaves no room at all has no highest multiplier.
const HIGHEST_WORTH: f64 = 1e3;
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
    least: f64,
    most: f64,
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
        let solved = relaxation::is_small_enough(&case)
            .then(|| solve(&case, &settings, true, clock).or_else(|| solve(&case, &settings, false, clock)))
            .flatten();
        let problem = settings.problem(&case);
        let price_per_kwh = TYPICAL_STEP_COST / problem.energy_price(1.0);
        let plan = |(index, constraint): (usize, &Constraint)| {
            is_cut(constraint).then(|| {
                let periods = case.periods(constraint);
                let mut later = vec![Sums::default(); case.steps];
                for period in &periods {
                    let mut sums = Sums::default();
                    for step in period.clone().rev() {
                        let ranges = possible.iter().map(|own| sum_range(own, &own.constraints[index], step));
                        let (least, most) =
                            ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
                        sums.planned += solved.as_ref().map_or(0.0, |solved| solved.sums[index][step]);
                        (sums.least, sums.most) = (sums.least + least, sums.most + most);
                        later[step] = sums;
                    }
                }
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
            share: (share(min), share(max)),
            excess_price: plan.usual_price.max(EXCESS_PRICE_FACTOR * worth),
        })
    }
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
        constraint.allowance = Some(Allowance { limits, share: any, excess_price: 0.0 });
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
            TermQuantity::Burnt => burners.map(|unit| unit.max_kw * case.step_h).sum(),
            TermQuantity::Other(_) => size(&TermQuantity::Other(POWER.into())) * case.step_h,
            power => size(power) * case.step_h,
        };
        let factor = (0..case.steps).map(|step| term.factor(step, case.step_h).abs()).fold(0.0, f64::max);
        kwh / (factor * size(&term.quantity))
    };
    constraint.sum.iter().map(of_term).filter(|kwh| kwh.is_normal()).reduce(f64::min).unwrap_or(0.0)
}

/// The relaxation's optimum.
struct Solved {
    /// By constraint and step.
    sums: Vec<Vec<f64>>,
    /// As [`Model::shadow_prices`] gives them.
    worths: Vec<(usize, usize, f64)>,
}

/// `None` if the relaxation is infeasible, or its solve stopped short.
fn solve(case: &Case, settings: &Settings, has_whole_units: bool, clock: &Clock) -> Option<Solved> {
    let problem = settings.problem(case).merging_identical_units().with_loosened_constraints();
    let mut model = relaxation::model(&problem);
    if has_whole_units {
        (0..case.steps).for_each(|step| require_whole_units(&mut model, &problem, step));
    }
    let program = &model.builder.program;
    let answer = conic::solve(program, &program.bounds, &program.cost, clock);
    let sums = |constraint: &Constraint| {
        (0..case.steps).map(|step| model.value_of(&problem, &constraint.sum, step, &answer.x)).collect()
    };
    (answer.status == Status::Optimal).then(|| Solved {
        sums: case.constraints.iter().map(sums).collect(),
        worths: model.shadow_prices(&problem, &answer.x, &answer.multipliers),
    })
}

/// The relaxation runs units in part, and so plans too few hours, starts and fuel. Where the load cannot be
/// served without generators, these cover inequalities ask for as many as it takes.
fn require_whole_units(model: &mut Model, problem: &Problem<'_>, step: usize) {
    let case = problem.case;
    let most_kw = |quantity: TermQuantity, owners: usize| {
        (0..owners).map(|index| term_range(case, &quantity, index, step).1).sum::<f64>()
    };
    let lacking_kw = with_losses(case, case.load_kw(step))
        - most_kw(TermQuantity::BuyKw, 1)
        - most_kw(TermQuantity::RenewableKw, case.renewables.len())
        - most_kw(TermQuantity::DischargeKw, case.storages.len())
        - most_kw(TermQuantity::Other(POWER.into()), case.other_devices.len());
    let groups = problem.groups.iter().zip(&model.powers[step].groups);
    let groups: Vec<_> =
        groups.filter(|own| own.0.unit.max_kw > 0.0 && own.0.unit.available.is_set(step)).collect();
    let capacity_kw: f64 = groups.iter().map(|(group, _)| group.count() * group.unit.max_kw).sum();
    let largest_kw = groups.iter().map(|(group, _)| group.unit.max_kw).fold(0.0, f64::max);
    let (lacking_kw, b) = (lacking_kw.min(capacity_kw), &mut model.builder);
    let mut covers = vec![(groups.iter().map(|own| own.1.on).collect::<Vec<_>>(), lacking_kw / largest_kw)];
    for (group, output) in &groups {
        let others_kw = capacity_kw - group.count() * group.unit.max_kw;
        covers.push((vec![output.on], (lacking_kw - others_kw) / group.unit.max_kw));
    }
    for (states, count) in covers.into_iter().filter(|cover| lacking_kw > 0.0 && cover.1 > 1e-6) {
        let terms = states.iter().map(|&on| (b.column(on), -1.0)).collect();
        b.program.rows.push(Row::at_most(
            Subject::System.at(step)(names::UNITS_ON),
            terms,
            -(count - 1e-6).ceil(),
        ));
    }
}

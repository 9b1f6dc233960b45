//! The user's own constraints, and the cap on the emissions.

use crate::Violation;
use crate::findings::Findings;
use crate::terms::Readings;
use mguc_instances::{Case, Constraint, Period};
use mguc_schedule::Schedule;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Of the size of the terms, for the solvers' tolerances.
const SOLVERS_SHARE: f64 = 3e-6;
/// The same for terms that are whole numbers, whose sum has only a floating-point error.
const ARITHMETIC_SHARE: f64 = 1e-12;

/// One constraint in one of its periods.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConstraintSum {
    pub name: String,
    /// Counted from 1.
    pub first_step: usize,
    pub last_step: usize,
    pub forecast: Option<String>,
    /// With what the period had added up before the case's first step.
    pub sum: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// From the sum to the nearer limit, and negative past it. `None` if a simulation has stopped within the
    /// period, so that no limit applies yet.
    pub slack: Option<f64>,
}

impl ConstraintSum {
    /// Whether it has less slack than `other`. Of two that differ only by noise, neither is tighter.
    pub(crate) fn is_tighter_than(&self, other: &Self) -> bool {
        let noise = 1e-7 * self.sum.abs().max(other.sum.abs());
        self.slack.unwrap_or(f64::INFINITY) + noise < other.slack.unwrap_or(f64::INFINITY)
    }
}

fn periods(case: &Case, constraint: &Constraint, readings: &Readings<'_>) -> Vec<ConstraintSum> {
    let sums = readings.sums(&constraint.sum);
    let period = |steps: Range<usize>| {
        let before = if steps.start == 0 { constraint.used_before } else { 0.0 };
        let sum = before + sums[steps.clone()].iter().sum::<f64>();
        let allowance = constraint.allowance.filter(|_| steps.end == case.steps);
        let (min, max) = allowance.map_or(constraint.limits_at(steps.start), |own| own.limits);
        ConstraintSum {
            name: constraint.name.clone(),
            first_step: steps.start + 1,
            last_step: steps.end,
            forecast: None,
            sum,
            min: min.is_finite().then_some(min),
            max: max.is_finite().then_some(max),
            slack: (min.is_finite() || max.is_finite()).then(|| (sum - min).min(max - sum)),
        }
    };
    case.periods(constraint).into_iter().map(period).collect()
}

/// By constraint, every period of one forecast's `schedule`, which must fit that forecast's `case`.
pub fn constraint_sums(case: &Case, schedule: &Schedule) -> Vec<Vec<ConstraintSum>> {
    let readings = Readings::new(case, schedule);
    case.constraints.iter().map(|constraint| periods(case, constraint, &readings)).collect()
}

/// By how much a sum over `steps` may pass a limit. The terms' errors may add up only as random ones do, so
/// an error that always points one way is caught.
fn tolerance(case: &Case, constraint: &Constraint, terms: &[(f64, Vec<f64>)], steps: Range<usize>) -> f64 {
    let (mut variance, mut relative, mut smallest_whole) = (0.0, 0.0, None);
    for (term, (noise, values)) in constraint.sum.iter().zip(terms) {
        for step in steps.clone() {
            let factor = term.factor(step, case.step_h).abs();
            variance += (factor * noise).powi(2);
            relative += values[step].abs() * if *noise > 0.0 { SOLVERS_SHARE } else { ARITHMETIC_SHARE };
            if *noise == 0.0 && factor > 0.0 {
                smallest_whole = Some(smallest_whole.map_or(factor, |other: f64| other.min(factor)));
            }
        }
    }
    let of_whole = if variance == 0.0 { SOLVERS_SHARE * smallest_whole.unwrap_or(0.0) } else { 0.0 };
    f64::sqrt(variance) + relative + of_whole
}

/// A constraint's sum and one of its limits in words, for a message of a [`Violation`]. `verb` joins them.
pub fn excess_text(constraint: &Constraint, is_above: bool, verb: &str) -> String {
    let period = match constraint.over {
        Period::Step => String::new(),
        Period::Horizon => "over all steps, ".into(),
        over => format!("over the {} up to this step, ", over.name()),
    };
    let subject = match (constraint.is_co2_cap, is_above) {
        (true, _) => format!("the CO2 {verb} {{}} above `max_kg` of `[emissions]`"),
        (false, true) => format!("the sum of constraint `{{name}}` {verb} {{}} above its `max`"),
        (false, false) => format!("the sum of constraint `{{name}}` {verb} {{}} below its `min`"),
    };
    period + &subject
}

/// Returns each constraint's tightest period, and what a window pays for leaving its allowances.
pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> (Vec<ConstraintSum>, f64) {
    let (case, mut tightest, mut excess_cost) = (findings.case, Vec::new(), 0.0);
    if case.constraints.is_empty() {
        return (tightest, excess_cost);
    }
    let readings = Readings::new(case, schedule);
    for constraint in &case.constraints {
        let periods = periods(case, constraint, &readings);
        let mut terms = None;
        for period in &periods {
            let Some(slack) = period.slack.filter(|slack| *slack < 0.0 || slack.is_nan()) else { continue };
            let terms: &Vec<_> = terms.get_or_insert_with(|| {
                let read = |term| (readings.noise(term, findings), readings.values(term));
                constraint.sum.iter().map(read).collect()
            });
            if -slack > tolerance(case, constraint, terms, period.first_step - 1..period.last_step)
                || slack.is_nan()
            {
                let text = excess_text(constraint, period.max.is_some_and(|max| period.sum > max), "is");
                let rule = if constraint.is_co2_cap { "emissions" } else { "constraint" };
                let (name, excess) = (Some(constraint.name.as_str()), (-slack, constraint.unit));
                findings.record(Violation::new(case, period.last_step - 1, rule, name, excess, &text));
            }
        }
        if let Some((allowance, last)) = constraint.allowance.zip(periods.last()) {
            for soft in [allowance.share, allowance.safe] {
                let (least, most) = soft.range;
                excess_cost += soft.excess_price * ((least - last.sum).max(0.0) + (last.sum - most).max(0.0));
            }
        }
        tightest.extend(
            periods.into_iter().reduce(|best, own| if own.is_tighter_than(&best) { own } else { best }),
        );
    }
    (tightest, excess_cost)
}

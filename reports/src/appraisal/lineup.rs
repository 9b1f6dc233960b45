//! The baseline and its alternatives, once they are known to be comparable.

use super::differences::{Difference, differences};
use super::finance::{LIFETIME_YEARS, Purchase};
use super::year::{YEAR_H, horizon_h};
use crate::number::grouped;
use mguc_instances::{Case, InputError};
use mguc_models::operation::OperatingRule;

/// February alone is billed 13.04 times in a year, and a year from the middle of a month has 13 bills.
const MOST_BILLS_PER_YEAR: f64 = 13.5;

/// The baseline or an alternative.
#[derive(Clone)]
pub struct Choice {
    pub(super) name: String,
    /// As it is written, with its candidates.
    pub(super) case: Case,
    /// `None` if the user has said nothing of its capital.
    pub(super) stated: Option<Vec<Purchase>>,
    pub(super) rule: Option<OperatingRule>,
    pub(super) may_build: bool,
    pub(super) differences: Vec<Difference>,
}

/// Something to solve, or with a `rule` to operate.
#[non_exhaustive]
pub struct Job {
    pub name: String,
    pub case: Case,
    pub rule: Option<OperatingRule>,
}

pub struct Lineup {
    /// The baseline comes first. If a rule runs it, the same site under optimised operation is second.
    pub(super) choices: Vec<Choice>,
    pub(super) discount_rate: Option<f64>,
    pub(super) project_years: Option<u32>,
}

impl Choice {
    /// `stated` is what it costs, beyond the baseline, in equipment that has no `invest`.
    pub fn new(name: String, case: Case, stated: Option<Vec<Purchase>>) -> Self {
        Self { name, case, stated, rule: None, may_build: true, differences: Vec::new() }
    }

    pub(super) fn is_capital_known(&self) -> bool {
        self.stated.is_some() || self.differences.iter().all(|own| !own.needs_capital)
    }

    fn lifetimes_years(&self) -> Vec<f64> {
        let candidates = self.case.candidates().into_iter().filter(|_| self.may_build);
        let stated = self.stated.iter().flatten().filter(|own| own.is_made()).map(|own| own.lifetime_years);
        candidates.map(|own| own.invest.lifetime_years).chain(stated).collect()
    }

    fn refusal(&self, cause: String, fix: &str) -> InputError {
        InputError::new(&self.name, cause, fix)
    }

    fn require_comparable_with(&self, baseline: &Self) -> Result<(), InputError> {
        let steps = |case: &Case| format!("{} steps of {} min", case.steps, grouped(60.0 * case.step_h, 0));
        let (own, other) = (&self.case, &baseline.case);
        if (own.steps, own.step_h) != (other.steps, other.step_h) {
            let cause = format!("it has {}, but the baseline has {}", steps(own), steps(other));
            return Err(self.refusal(cause, "give both the same series, `step_minutes`, `from` and `to`"));
        }
        if let Some((own, other)) = own.times.as_ref().zip(other.times.as_ref())
            && own[0] != other[0]
        {
            let cause = format!("it starts at {}, but the baseline starts at {}", own[0], other[0]);
            return Err(self.refusal(cause, "give both the same `time_zone`, `from` and `to`"));
        }
        Ok(())
    }

    /// A few days pay a whole bill's demand charge, which scaling to a year would multiply.
    fn require_whole_bills(&self) -> Result<(), InputError> {
        let horizons = (!self.case.demand_charges.is_empty()).then(|| YEAR_H / horizon_h(&self.case));
        let bills = bills_per_year(&self.case).or(horizons).unwrap_or(0.0);
        if bills <= MOST_BILLS_PER_YEAR {
            return Ok(());
        }
        let cause = format!(
            "its steps are billed as for a whole month, which they cover only in part, so a year of them would pay {} \
             bills",
            grouped(bills, 0)
        );
        Err(self.refusal(cause, "appraise a year, or at least whole calendar months"))
    }
}

/// How many monthly bills a year of such horizons pays, if anything is charged by the month.
pub(super) fn bills_per_year(case: &Case) -> Option<f64> {
    // A tariff's other charges are for each kWh, or are prorated.
    let has_monthly_rules = case.tariff().is_some_and(|own| {
        !own.demand.is_empty() || own.months.iter().any(|month| !month.tier_groups.is_empty())
    });
    let is_monthly = has_monthly_rules || case.demand_charges.iter().any(|own| own.monthly);
    let months = 1 + (1..case.steps).filter(|&step| case.month(step) != case.month(step - 1)).count();
    is_monthly.then(|| months as f64 * YEAR_H / horizon_h(case))
}

/// The one value that the choices have, if any has one.
fn shared<T: PartialEq + std::fmt::Display>(
    choices: &[Choice],
    (key, fix): (&str, &str),
    value: impl Fn(&Case) -> Option<T>,
) -> Result<Option<T>, InputError> {
    let mut given = choices.iter().filter_map(|choice| Some((choice, value(&choice.case)?)));
    let Some((first, wanted)) = given.next() else { return Ok(None) };
    match given.find(|own| own.1 != wanted) {
        Some((choice, own)) => {
            Err(choice.refusal(format!("its `{key}` is {own}, but that of {} is {wanted}", first.name), fix))
        }
        None => Ok(Some(wanted)),
    }
}

impl Lineup {
    /// The baseline builds none of its candidates. The project life is the longest lifetime, unless it is given.
    pub fn new(
        baseline: Choice,
        rule: Option<OperatingRule>,
        alternatives: Vec<Choice>,
        project_years: Option<u32>,
    ) -> Result<Self, InputError> {
        if rule.is_some() && !baseline.case.forecasts.is_empty() {
            let cause = "a rule runs on the case's own values, so its cost cannot be compared with one that is \
                         expected over forecasts";
            return Err(InputError::new(
                "--baseline-rule",
                cause,
                "appraise scenarios that have `forecast = {}`",
            ));
        }
        let baseline = Choice { stated: None, may_build: false, ..baseline };
        let mut choices = vec![Choice { rule, ..baseline.clone() }];
        choices.extend(rule.map(|_| Choice { name: "Optimised operation".into(), ..baseline }));
        for mut choice in alternatives {
            choice.require_comparable_with(&choices[0])?;
            if choices.iter().any(|known| known.name == choice.name) {
                let cause = "two of the options that are compared have this name".into();
                return Err(choice.refusal(cause, "give it once, or rename a scenario or a file"));
            }
            choice.differences = differences(&choices[0].case, &choice.case);
            choices.push(choice);
        }
        choices.iter().try_for_each(Choice::require_whole_bills)?;
        shared(&choices, ("currency", "give all prices in one currency"), |case| case.currency.clone())?;
        let rate_fix = "make them equal, or set one for all with --discount-rate";
        let discount_rate =
            shared(&choices, ("discount_rate", rate_fix), |case| Some(case.finance.as_ref()?.discount_rate))?;

        let mut longest_years: f64 = 0.0;
        for choice in &choices {
            for years in choice.lifetimes_years() {
                if years < *LIFETIME_YEARS.start() {
                    let cause =
                        format!("a `lifetime_years` is {years}, but an appraisal counts in whole years");
                    return Err(choice.refusal(cause, "make it 1 or more"));
                }
                if discount_rate.is_none() {
                    let cause = "its capital cannot be spread over the years without a discount rate".into();
                    return Err(
                        choice.refusal(cause, "add --discount-rate 8%, or `discount_rate` under `[finance]`")
                    );
                }
                longest_years = longest_years.max(years.min(*LIFETIME_YEARS.end()));
            }
        }
        if project_years.is_some_and(|years| !LIFETIME_YEARS.contains(&f64::from(years))) {
            return Err(InputError::new("--project-life", "it is out of range", "give from 1 to 100 years"));
        }
        let project_years = project_years.or((longest_years > 0.0).then(|| longest_years.ceil() as u32));
        Ok(Self { choices, discount_rate, project_years })
    }

    /// `None` if it is not given, and nothing has a lifetime.
    pub fn project_years(&self) -> Option<u32> {
        self.project_years
    }

    pub fn jobs(&self) -> Vec<Job> {
        let job = |choice: &Choice| {
            let case = if choice.may_build { choice.case.clone() } else { choice.case.with_nothing_built() };
            Job { name: choice.name.clone(), case, rule: choice.rule }
        };
        self.choices.iter().map(job).collect()
    }
}

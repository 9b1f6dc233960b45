//! How one constraint's sum follows from a schedule, so that an edited one can be added up without its case.

use crate::{DeviceKind, DeviceSchedule};
use mguc_check::device_quantity;
use mguc_instances::{Case, Constraint, Period, PeriodState, State, Term, TermQuantity, derive};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct PeriodTally {
    terms: Vec<CountedTerm>,
    /// The steps with which a new period begins, counted from 0. The one after the last may be among them.
    resets: Vec<usize>,
    /// What the sum stands for, so that a later case can tell whether it counts the same.
    definition: Definition,
}

/// Each term's coefficient, by its owner and quantity. It is `None` if it varies.
type Definition = BTreeMap<String, Option<f64>>;

/// How a later constraint of the same name differs from the earlier one.
pub(super) enum Change {
    Terms,
    Coefficients,
}

/// The CO2 is in kg whatever emits it, so it has no terms here.
fn definition(constraint: &Constraint) -> Definition {
    let mut definition = Definition::new();
    for term in constraint.sum.iter().filter(|_| !constraint.is_co2_cap) {
        let constant =
            (term.coefficient.lowest() == term.coefficient.highest()).then(|| term.coefficient.at(0));
        let quantity = serde_json::to_string(&term.quantity).expect("plain data serialises");
        let hours = if term.is_times_hours { " times hours" } else { "" };
        definition.insert(format!("{} {}{hours}", term.owner, quantity.trim_matches('"')), constant);
    }
    definition
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct CountedTerm {
    owner: String,
    quantity: TermQuantity,
    /// By step, or one for all steps.
    factors: Vec<f64>,
}

impl PeriodTally {
    pub fn new(case: &Case, constraint: &Constraint) -> Self {
        let counted = |term: &Term| {
            let steps = if term.coefficient.lowest() < term.coefficient.highest() { case.steps } else { 1 };
            let factors = (0..steps).map(|step| term.factor(step, case.step_h)).collect();
            CountedTerm { owner: term.owner.clone(), quantity: term.quantity.clone(), factors }
        };
        Self {
            terms: constraint.sum.iter().filter(|term| !term.is_zero()).map(counted).collect(),
            resets: (1..=case.steps).filter(|&step| !case.continues_period(constraint, step)).collect(),
            definition: definition(constraint),
        }
    }

    /// `None` if `later` counts the same, as far as that can be told: coefficients that vary are not compared.
    pub fn change_to(&self, later: &Constraint) -> Option<Change> {
        let later = definition(later);
        if !self.definition.keys().eq(later.keys()) {
            return Some(Change::Terms);
        }
        let differs = |(was, now): (&Option<f64>, &Option<f64>)| was.is_some() && now.is_some() && was != now;
        self.definition.values().zip(later.values()).any(differs).then_some(Change::Coefficients)
    }

    /// Whether a file's tally can be used on a schedule of so many `steps`.
    pub fn covers(&self, steps: usize) -> bool {
        self.terms.iter().all(|term| [1, steps].contains(&term.factors.len()))
    }

    /// The devices that it counts, each with the quantity of a schema if it is one. Only the power of a
    /// renewable is needed, so it is read like a device of a schema.
    pub fn counted_devices(&self) -> impl Iterator<Item = (&str, DeviceKind, Option<&str>)> {
        self.terms.iter().filter_map(|term| {
            let (kind, quantity) = match &term.quantity {
                TermQuantity::On | TermQuantity::Starts | TermQuantity::GeneratorKw => {
                    (DeviceKind::Generator, None)
                }
                TermQuantity::ChargeKw | TermQuantity::DischargeKw | TermQuantity::LevelKwh => {
                    (DeviceKind::Storage, None)
                }
                TermQuantity::BuyKw | TermQuantity::SellKw => (DeviceKind::Grid, None),
                TermQuantity::FlexibleKw => (DeviceKind::Flexible, None),
                TermQuantity::ConverterKw => (DeviceKind::Converter, None),
                TermQuantity::RenewableKw => (DeviceKind::Other, None),
                TermQuantity::Other(name) => (DeviceKind::Other, Some(name.as_str())),
                TermQuantity::Burnt => return None,
            };
            Some((term.owner.as_str(), kind, quantity))
        })
    }

    /// Moves `period` on by so many `steps` from `start`. `fuel_burnt` has each fuel's running total.
    pub fn advance(
        &self,
        period: &mut PeriodState,
        (steps, step_h): (usize, f64),
        start: &State,
        devices: &[DeviceSchedule],
        fuel_burnt: &BTreeMap<String, Vec<f64>>,
    ) {
        let first = self.resets.iter().copied().rfind(|&reset| reset <= steps).unwrap_or(0);
        if first > 0 {
            period.used = 0.0;
        }
        for CountedTerm { owner, quantity, factors } in &self.terms {
            let device = devices.iter().find(|device| device.name == *owner);
            let was_on = start.generators.get(owner).is_some_and(|unit| unit.on);
            let value = |step: usize| {
                if *quantity != TermQuantity::Burnt {
                    return device_quantity(device?, quantity, step, was_on);
                }
                let totals = fuel_burnt.get(owner)?;
                let before = if step > 0 { totals.get(step - 1) } else { start.fuel_burnt.get(owner) };
                Some(totals.get(step)? - before?)
            };
            for step in first..steps {
                period.used += factors[step.min(factors.len() - 1)] * value(step).unwrap_or(0.0);
            }
        }
        if period.over == Period::Day {
            period.elapsed_h = derive::hours_into_day(period.elapsed_h + steps as f64 * step_h);
        }
    }
}

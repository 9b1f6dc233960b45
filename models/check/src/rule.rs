//! The checker's side of a device that a schema describes.

use crate::Violation;
use crate::findings::Findings;
use mguc_instances::device::{Device, Values};
use mguc_schedule::DeviceSchedule;
use std::panic::RefUnwindSafe;

/// Of the size of a constraint's terms. Solvers meet each scaled constraint to 1e-6.
const SOLVERS_SHARE: f64 = 1e-5;
/// Coarse rounding in a file excuses no more than this share of that size.
const MOST_ROUNDING_SHARE: f64 = 1e-3;
/// A power or an energy is held to so many of the site's own tolerances, whatever its size.
const SITE_TOLERANCES: f64 = 10.0;
/// What mguc's own files round to.
const FINEST_PLACE: f64 = 1e-6;

/// Rechecks one type of device. Write it from the device's description, and not from its model: it must test
/// every bound and constraint again, and add up the cost. mguc itself tests the balances, the power factor
/// and that integer quantities are whole.
pub trait Rule: Send + Sync + RefUnwindSafe {
    /// Checks one device in one step, in which its keys have these `values`.
    fn check(&self, values: Values<'_>, step: &mut CheckedStep<'_, '_>);
}

/// How large a constraint's terms can be, which sets its tolerance of 0.001%.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    amount: f64,
    unit: &'static str,
}

/// One device of a schedule in one step.
pub struct CheckedStep<'a, 'c> {
    pub(crate) findings: &'a mut Findings<'c>,
    pub(crate) device: &'a Device,
    pub(crate) scheduled: &'a DeviceSchedule,
    pub(crate) step: usize,
    /// The last decimal place that the device's values use.
    pub(crate) resolution: f64,
}

impl Size {
    /// `amount` is the largest that any term of the constraint can be, such as a tank's capacity.
    /// Write the `unit` of a power as `kW`, and that of an energy as `kWh`.
    pub fn new(amount: f64, unit: &'static str) -> Self {
        Self { amount: amount.abs(), unit }
    }
}

impl CheckedStep<'_, '_> {
    /// The schedule's value of `p_kw`, or of a quantity of the schema.
    ///
    /// # Panics
    /// If the schema has no such quantity.
    pub fn get(&self, quantity: &str) -> f64 {
        self.values_of(quantity)[self.step]
    }

    /// A carried quantity in the step before, or its initial value.
    ///
    /// # Panics
    /// If the schema does not carry it.
    pub fn before(&self, quantity: &str) -> f64 {
        let key = self.device.schema().initial_key(quantity);
        let key = key.unwrap_or_else(|| {
            panic!(
                "the rule of {:?} looks back at `{quantity}`, which the schema does not carry",
                self.device.device_type
            )
        });
        self.step.checked_sub(1).map_or(self.device.at(0).get(key), |before| self.values_of(quantity)[before])
    }

    pub fn step_h(&self) -> f64 {
        self.findings.case.step_h
    }

    /// Whether constraints on the end of the horizon apply to this step.
    pub fn is_final(&self) -> bool {
        self.device.has_final_step && self.step + 1 == self.findings.case.steps
    }

    /// Whether the step is part of an outage, in which no cost counts.
    pub fn is_outage(&self) -> bool {
        self.findings.case.derivation.is_outage
    }

    /// Records a violation of the constraint `name` unless `left ≤ right`.
    pub fn at_most(&mut self, name: &str, left: f64, right: f64, size: Size) {
        self.record_excess(name, left - right, size);
    }

    /// Records a violation of the constraint `name` unless `left = right`.
    pub fn equal(&mut self, name: &str, left: f64, right: f64, size: Size) {
        self.record_excess(name, (left - right).abs(), size);
    }

    /// Adds to the schedule's cost, in the case's currency.
    pub fn add_cost(&mut self, cost: f64) {
        if !cost.is_finite() {
            self.record_excess("finite_cost", f64::NAN, Size::new(0.0, "in currency"));
        } else if !self.is_outage() {
            self.findings.cost.other_devices += cost;
        }
    }

    fn values_of(&self, quantity: &str) -> &[f64] {
        let values = self.scheduled.quantity(quantity);
        values.unwrap_or_else(|| panic!("{}", self.device.schema().no_such_quantity("rule", quantity)))
    }

    fn record_excess(&mut self, name: &str, excess: f64, size: Size) {
        let rounding = (2.0 * self.resolution).min(MOST_ROUNDING_SHARE * size.amount).max(2.0 * FINEST_PLACE);
        // A rating written as "practically unlimited" must not excuse real power.
        let most = if ["kW", "kWh"].contains(&size.unit) {
            SITE_TOLERANCES * self.findings.tolerance.kw.max(self.findings.tolerance.kwh)
        } else {
            f64::INFINITY
        };
        let tolerance = rounding + most.min(SOLVERS_SHARE * size.amount);
        // A size without a limit would excuse anything.
        if excess > tolerance || excess.is_nan() || !size.amount.is_finite() {
            let text = format!("{{name}} violates `{name}` by {{}}");
            let (case, subject) = (self.findings.case, Some(self.device.name.as_str()));
            self.findings.record(Violation::new(case, self.step, name, subject, (excess, size.unit), &text));
        }
    }
}

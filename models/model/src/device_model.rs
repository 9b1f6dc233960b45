//! The model's side of a device that a schema describes.

use crate::builder::{RowScale, divide};
use crate::{Builder, Problem, Subject, names};
use good_lp::{Constraint, Expression, IntoAffineExpression, Variable};
use mguc_instances::device::{Device, Values};
use mguc_program::Name;
use std::panic::RefUnwindSafe;

/// The variables, constraints and costs of one type of device, in the units of its keys. mguc makes a component
/// of it: the scaling, the balances, the forecasts and outages, the schedule's columns and the warm start follow.
pub trait DeviceModel: Send + Sync + RefUnwindSafe {
    /// The least and the most of `p_kw`, or of a quantity of the schema, in a step whose keys have these `values`.
    /// Both must be finite, since the proved bound rests on them, and tight, since the tolerances grow with them.
    fn bounds(&self, values: Values<'_>, quantity: &str) -> (f64, f64);

    /// Adds one device's constraints and costs in one step.
    fn build(&self, values: Values<'_>, step: &mut DeviceStep<'_>);
}

/// One device in one step of a forecast or of an outage, while its model is being built.
pub struct DeviceStep<'a> {
    pub(crate) b: &'a mut Builder,
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) device: &'a Device,
    pub(crate) subject: Subject,
    pub(crate) step: usize,
    /// `None` if it starts from the initial keys.
    pub(crate) step_before: Option<usize>,
    pub(crate) columns: &'a [Columns],
}

/// One quantity of one device.
pub(crate) struct Columns {
    pub name: &'static str,
    /// The amount that 1 in a column stands for.
    pub unit: f64,
    /// By step.
    pub variables: Vec<Variable>,
}

impl DeviceStep<'_> {
    /// `p_kw`, or a quantity of the schema.
    ///
    /// # Panics
    /// If the schema has no such quantity.
    pub fn get(&self, quantity: &str) -> Expression {
        self.in_step(quantity, self.step)
    }

    /// A carried quantity in the step before, or its initial value.
    ///
    /// # Panics
    /// If the schema does not carry it.
    pub fn before(&self, quantity: &str) -> Expression {
        let key = self.device.schema().initial_key(quantity);
        let key = key.unwrap_or_else(|| {
            panic!(
                "the model of {:?} looks back at `{quantity}`, which the schema does not carry",
                self.device.device_type
            )
        });
        self.step_before.map_or(self.device.at(0).get(key).into(), |before| self.in_step(quantity, before))
    }

    pub fn step_h(&self) -> f64 {
        self.problem.case.step_h
    }

    /// Whether constraints on the end of the horizon apply to this step.
    pub fn is_final(&self) -> bool {
        let at = self.problem.steps[self.step];
        self.device.has_final_step && !at.is_outage && at.time + 1 == at.case.steps
    }

    /// Whether the step is part of an outage, in which no cost counts.
    pub fn is_outage(&self) -> bool {
        self.problem.steps[self.step].is_outage || self.problem.case.derivation.is_outage
    }

    /// Adds a linear constraint. An exported model and a diagnosis call it `name`, and its two sides are in `unit`.
    ///
    /// # Panics
    /// If a coefficient is not finite.
    pub fn require(&mut self, name: &'static str, unit: &'static str, constraint: Constraint) {
        self.require_finite(name, constraint.expression());
        let label = self.subject.at(self.step)(Name::custom(name));
        let mut row = self.b.row(label, &constraint);
        if row.terms.is_empty() {
            if row.violation(&[]) <= 1e-9 {
                return;
            }
            self.b.add_fixed_term(&mut row, 1.0);
        }
        // The largest term becomes about 1, where the solvers' tolerances are meant to apply.
        let program = &self.b.program;
        let largest =
            row.terms.iter().map(|&(column, own)| own.abs() * program.units[column]).fold(0.0, f64::max);
        let amount = largest.log2().floor().exp2();
        divide(&mut row, amount);
        self.b.add_scaled(row, RowScale { amount, unit });
    }

    /// Adds a linear cost, in the case's currency.
    ///
    /// # Panics
    /// If a coefficient is not finite.
    pub fn add_cost(&mut self, mut cost: Expression) {
        self.require_finite("cost", &cost);
        if self.is_outage() {
            return;
        }
        let constant = cost.constant();
        if constant != 0.0 {
            // The objective has no constant of its own.
            let one = self.b.continuous(self.subject.at(self.step)(names::ONE), 1.0, 1.0);
            cost.add_mul(constant, one);
        }
        self.b.add_cost(self.problem.steps[self.step].weight / self.problem.cost_unit * cost);
    }

    fn in_step(&self, quantity: &str, step: usize) -> Expression {
        let columns = self.columns.iter().find(|columns| columns.name == quantity);
        let columns =
            columns.unwrap_or_else(|| panic!("{}", self.device.schema().no_such_quantity("model", quantity)));
        columns.unit * columns.variables[step]
    }

    fn require_finite(&self, name: &str, expression: &Expression) {
        let is_finite = expression.constant().is_finite()
            && expression.linear_coefficients().all(|term| term.1.is_finite());
        assert!(is_finite, "`{name}` of `{}` has a coefficient that is not finite", self.device.name);
    }
}

//! The variables that say how much of a candidate is built.

use crate::{Builder, Subject};
use good_lp::{Expression, Variable};
use mguc_program::{Label, Row};

/// One candidate's variables.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub subject: Subject,
    /// The binary for building anything. A device that is not a generator has one only if that costs something.
    pub is_built: Option<Variable>,
    /// A generator has neither.
    pub power: Option<Extent>,
    pub energy: Option<Extent>,
}

/// A size in per-unit, or in per-unit hours.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub size: Variable,
    /// The size of the device as it is written.
    pub largest: f64,
    /// How many steps of `step_kw` or `step_kwh` the size has.
    pub modules: Option<Variable>,
}

impl Extent {
    /// Whether a solver cannot tell so small a size from 0.
    pub fn is_noise(&self, b: &Builder, size: f64) -> bool {
        size < 1e-6 * b.program.units[b.column(self.size)]
    }
}

/// The share of a device's power or energy that is there.
#[derive(Clone, Copy)]
pub(crate) struct Share(pub Option<Extent>);

impl Share {
    /// That share of an `amount` that holds for the device as it is written.
    pub fn of(self, amount: f64) -> Expression {
        match self.0 {
            None => amount.into(),
            Some(extent) if extent.largest > 0.0 && amount != 0.0 => amount / extent.largest * extent.size,
            Some(_) => Expression::default(),
        }
    }

    /// Holds `variable` within that share of two limits, neither of which is negative.
    pub fn limit(self, b: &mut Builder, label: Label, variable: Variable, lower: f64, upper: f64) {
        if self.0.is_none() {
            return b.limit(label, variable, lower, upper);
        }
        // A diagnosis would count one excess twice.
        let is_for_diagnosis = b.for_diagnosis;
        if !is_for_diagnosis {
            b.limit(label, variable, 0.0, upper);
        }
        let mut add = |limit: f64, [lower, upper]: [f64; 2]| {
            let terms = b.terms(&(variable - self.of(limit)));
            b.program.rows.push(Row { lower, upper, ..Row::at_most(label, terms, 0.0) });
        };
        if lower == upper {
            return add(lower, [0.0, 0.0]);
        }
        if lower > 0.0 || is_for_diagnosis {
            add(lower, [0.0, f64::INFINITY]);
        }
        if upper.is_finite() {
            add(upper, [f64::NEG_INFINITY, 0.0]);
        }
    }
}

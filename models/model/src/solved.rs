//! One path of a solved model, as the components read it.

use crate::{Model, Path, Powers, Problem, Subject};
use good_lp::Variable;
use mguc_program::Name;
use mguc_schedule::Schedule;

pub(crate) struct Solved<'a> {
    pub model: &'a Model,
    pub problem: &'a Problem<'a>,
    pub path: &'a Path<'a>,
    /// For an outage, the schedule of the forecast that it branches off.
    pub forecast: Option<&'a Schedule>,
    pub x: &'a [f64],
}

impl Solved<'_> {
    pub fn value(&self, variable: Variable) -> f64 {
        let b = &self.model.builder;
        let (column, bounds) = (b.column(variable), &b.program.bounds);
        self.x[column].max(bounds.lower[column]).min(bounds.upper[column])
    }

    pub fn powers(&self) -> &[Powers] {
        &self.model.powers[self.path.steps.clone()]
    }

    pub fn kw(&self, variable: Variable) -> f64 {
        self.value(variable) * self.problem.base_kw
    }

    /// The values of a device's variables of this name, in the path's steps.
    pub fn quantity(&self, subject: Subject, name: Name) -> impl Iterator<Item = f64> {
        self.model.quantities[&(subject, name)][self.path.steps.clone()]
            .iter()
            .map(|&variable| self.value(variable))
    }
}

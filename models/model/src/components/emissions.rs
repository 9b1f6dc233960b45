//! The price on CO2. A cap on it is one of the constraints.

use crate::component::Component;
use crate::{Model, Problem};

pub(super) struct Emissions;

impl Component for Emissions {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for path in problem.forecasts() {
            let Some(emissions) = path.case.emissions.as_ref().filter(|own| own.price_per_kg > 0.0) else {
                continue;
            };
            for step in path.steps.clone() {
                let kg = model.sum_of(problem, &emissions.sum, step);
                model.builder.add_cost(path.probability * emissions.price_per_kg / problem.cost_unit * kg);
            }
        }
    }
}

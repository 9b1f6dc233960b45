//! Wind and solar plants.

use super::reactive;
use crate::component::Component;
use crate::powers::ReactivePower;
use crate::units::Rating;
use crate::{Builder, Link, Powers, Problem, Subject, TreeStep, names};
use mguc_instances::Case;

pub(super) struct Renewables;

impl Component for Renewables {
    fn ratings(&self, case: &Case) -> Vec<Rating> {
        let plants = case.renewables.iter().enumerate();
        plants
            .map(|(index, own)| {
                reactive::source_rating(Subject::Renewable(index), own.bus, own.max_kw, &own.reactive)
            })
            .collect()
    }

    /// The output, between what cannot be curtailed and what is available [17, 18].
    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        let TreeStep { case, time, is_outage, .. } = problem.steps[powers.step];
        for (index, plant) in case.renewables.iter().enumerate() {
            let (subject, available) = (Subject::Renewable(index), plant.available.at(time));
            let label = subject.at(powers.step);
            let power = b.continuous(label(names::POWER), 0.0, problem.pu(plant.max_kw * available));
            if let Some(least) = plant.min_available.as_ref().filter(|_| !is_outage) {
                let least = problem.pu(plant.max_kw * least.at(time).min(available));
                b.limit(label(names::UNCURTAILABLE), power, least, f64::INFINITY);
            }
            powers.links.push(Link::new(subject, plant.bus, power, 1.0));
        }
    }

    fn declare_reactive(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        powers: &Powers,
    ) -> Vec<ReactivePower> {
        let mut declared = Vec::new();
        for (index, plant) in problem.case.renewables.iter().enumerate() {
            let subject = Subject::Renewable(index);
            let output = (powers.power(subject).into(), 1.into());
            declared.push(reactive::declare(
                b,
                problem,
                (subject, plant.bus, powers.step),
                &plant.reactive,
                output,
            ));
        }
        declared
    }
}

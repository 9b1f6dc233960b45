//! Wind and solar plants.

use super::reactive;
use crate::component::Component;
use crate::powers::ReactivePower;
use crate::units::Rating;
use crate::{Builder, Link, Model, Powers, Problem, Subject, TreeStep, names};
use good_lp::constraint;
use mguc_instances::{Case, Renewable};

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
        let at = &problem.steps[powers.step];
        for (index, plant) in at.case.renewables.iter().enumerate() {
            let (subject, available) = (Subject::Renewable(index), plant.available.at(at.time));
            let label = subject.at(powers.step);
            let power = b.continuous(label(names::POWER), 0.0, problem.pu(plant.max_kw * available));
            if let Some(least_kw) = least_kw(plant, at).filter(|_| plant.invest.is_none()) {
                b.limit(label(names::UNCURTAILABLE), power, problem.pu(least_kw), f64::INFINITY);
            }
            powers.links.push(Link::new(subject, plant.bus, power, 1.0));
            let has_kvar_limit = plant.reactive.max_kvar.is_finite() || plant.reactive.min_kvar.is_finite();
            if plant.invest.is_some() && has_kvar_limit {
                let share = reactive::declare_seen_share(b, problem, subject, powers.step);
                powers.links.extend(share.map(|share| Link::new(subject, plant.bus, share, 0.0)));
            }
        }
    }

    /// A candidate's limits are those of the share that is built.
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for index in
            (0..problem.case.renewables.len()).filter(|&own| problem.case.renewables[own].invest.is_some())
        {
            let subject = Subject::Renewable(index);
            let [share, _] = model.shares(subject);
            for (powers, at) in model.powers.iter().zip(&problem.steps) {
                let (plant, label) = (&at.case.renewables[index], subject.at(powers.step));
                let (power, most) =
                    (powers.power(subject), problem.pu(plant.max_kw * plant.available.at(at.time)));
                if most > 0.0 {
                    model.builder.require(label(names::WITHIN_SIZE), constraint!(power <= share.of(most)));
                }
                if let Some(least) = least_kw(plant, at).filter(|&kw| kw > 0.0).map(|kw| problem.pu(kw)) {
                    share.limit(&mut model.builder, label(names::UNCURTAILABLE), power, least, f64::INFINITY);
                }
            }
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
            let share = powers.links_of(subject).get(1).map_or(1.into(), |link| link.variable.into());
            let output = (powers.power(subject).into(), share);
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

/// What cannot be curtailed of the plant as it is written.
fn least_kw(plant: &Renewable, at: &TreeStep<'_>) -> Option<f64> {
    let least = plant.min_available.as_ref().filter(|_| !at.is_outage)?;
    Some(plant.max_kw * least.at(at.time).min(plant.available.at(at.time)))
}

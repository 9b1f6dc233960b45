//! Has each component add its part of the model.

use crate::{Builder, Model, Powers, Problem, components};
use good_lp::Expression;

impl Powers {
    /// Declares one step's powers within their own limits.
    pub fn new(b: &mut Builder, problem: &Problem<'_>, step: usize) -> Self {
        Self::with_commitment(b, problem, step, None)
    }

    /// The same, with the commitment of another step.
    fn with_commitment(
        b: &mut Builder,
        problem: &Problem<'_>,
        step: usize,
        committed: Option<&Self>,
    ) -> Self {
        let mut powers = Self { step, links: Vec::new(), grid: None, groups: Vec::new() };
        for component in components::WITH_POWERS {
            component.declare(b, problem, &mut powers, committed);
        }
        powers.links.sort_by_key(|link| link.subject);
        powers.links.shrink_to_fit();
        powers
    }
}

impl Model {
    /// The devices, their costs and the reserves: all that links the steps.
    pub fn of_devices(builder: Builder, problem: &Problem<'_>) -> Self {
        let mut model = Self { builder, ..Self::default() };
        model.builder.units = problem.units.clone();
        for (step, at) in problem.steps.iter().enumerate() {
            // Every forecast has the commitment of the first.
            let committed = model.powers.get(at.time).filter(|_| !at.is_outage);
            model.powers.push(Powers::with_commitment(&mut model.builder, problem, step, committed));
        }
        for powers in &model.powers {
            for component in components::ALL {
                component.add_step(&mut model.builder, problem, powers);
            }
        }
        if problem.case.spinning_reserve.is_some() {
            model.offers = vec![Expression::default(); problem.steps.len()];
        }
        for component in components::ALL {
            component.add(&mut model, problem);
        }
        model
    }
}

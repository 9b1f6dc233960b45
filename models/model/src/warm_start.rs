//! The values that a schedule gives a model's columns.

use crate::amount::state_binaries;
use crate::stated::Stated;
use crate::{Labelled, Model, Problem, Subject, components, names};
use mguc_program::Label;
use mguc_schedule::Schedule;

impl Model {
    /// Every integer column has a value. Those without one follow from the others, or are the network's.
    pub fn stated_values(&self, problem: &Problem<'_>, schedule: &Schedule) -> Vec<Option<f64>> {
        let schedules: Vec<&Schedule> = schedule.paths().collect();
        let (candidates, sizes) = (&problem.case.candidates(), &schedule.sizes);
        let value = |(column, &label): (usize, &Label)| {
            let index = problem.steps[label.step].path;
            let (path, schedule) = (&problem.paths[index], schedules[index]);
            let position = label.step - path.steps.start;
            let stated =
                &Stated { model: self, problem, column, path, schedule, position, candidates, sizes };
            if label.name == names::LOSSES && label.subject() == Subject::System {
                return Some(losses(stated));
            }
            let own = components::ALL.iter().find_map(|component| component.stated_value(stated, label));
            own.or_else(|| self.link_value(stated, label))
        };
        let mut values: Vec<_> = self.builder.program.labels.iter().enumerate().map(value).collect();
        state_binaries(&self.builder, &self.definitions, &mut values);
        values
    }

    /// A link that cannot be negative holds only the power that goes its own way.
    fn link_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let links = self.powers[label.step].links_of(label.subject());
        let link = links.iter().find(|link| self.builder.column(link.variable) == stated.column)?;
        let value = stated.problem.pu(link.sign * stated.kw(link.subject)?);
        Some(if self.builder.program.bounds.lower[stated.column] < 0.0 { value } else { value.max(0.0) })
    }
}

/// In the branches, and in the buses' own shunts.
fn losses(stated: &Stated<'_>) -> f64 {
    let mut kw = stated.schedule.losses_kw(stated.position);
    if let Some((network, voltages_pu)) =
        stated.problem.network().zip(stated.schedule.voltages_pu.get(stated.position))
    {
        let network = network.fixed_at(stated.schedule.positions_in(stated.position));
        kw += network.shunts.iter().map(|shunt| shunt.p_kw * voltages_pu[shunt.bus].powi(2)).sum::<f64>();
    }
    stated.problem.pu(kw)
}

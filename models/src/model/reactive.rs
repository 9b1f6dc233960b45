//! The devices' reactive power in one step [5, 8, 19, 20, 34–37].

use super::problem::reactive_per_active;
use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use crate::program::{Ceiling, Cone};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::ReactiveLimits;

pub(crate) struct ReactivePowers {
    pub grid: Option<Variable>,
    pub groups: Vec<Variable>,
    pub renewables: Vec<Variable>,
    /// `None` for a battery without a rating.
    pub storages: Vec<Option<Variable>>,
}

impl ReactivePowers {
    pub(super) fn new(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) -> Self {
        let case = problem.case;
        let mut limited = |subject: Subject, limits: &ReactiveLimits, power: Expression, on: Expression| {
            let label = subject.at(step);
            let reactive = b.free(label(Name::Reactive));
            let sides = [
                (1.0, limits.min_power_factor, limits.max_kvar),
                (-1.0, limits.min_power_factor_absorbing, -limits.min_kvar),
            ];
            for (sign, power_factor, kvar) in sides {
                let by_factor = power_factor.map(|factor| reactive_per_active(factor) * power.clone());
                let by_rating = kvar.is_finite().then(|| problem.pu(kvar) * on.clone());
                for most in by_factor.into_iter().chain(by_rating) {
                    b.require(label(Name::ReactiveLimit), constraint!(sign * reactive <= most));
                }
            }
            reactive
        };
        let grid = case.grid.as_ref().zip(powers.grid);
        let grid = grid.map(|(grid, power)| {
            limited(Subject::Grid, &grid.reactive, power.supplied + power.taken, 1.into())
        });
        let groups = problem.groups.iter().zip(&powers.groups);
        let groups = groups.map(|(group, output)| {
            limited(
                Subject::Generator(group.members[0]),
                &group.unit.reactive,
                output.power.into(),
                output.on.into(),
            )
        });
        let groups = groups.collect();
        let plants = case.renewables.iter().zip(&powers.renewables).enumerate();
        let renewables = plants
            .map(|(i, (plant, &power))| {
                limited(Subject::Renewable(i), &plant.reactive, power.into(), 1.into())
            })
            .collect();
        let storages =
            (0..case.storages.len()).map(|index| inverter(b, problem, step, index, powers)).collect();
        Self { grid, groups, renewables, storages }
    }

    /// Each variable with its bus.
    pub(super) fn at_buses(&self, problem: &Problem<'_>) -> Vec<(Variable, usize)> {
        let case = problem.case;
        let grid = self.grid.into_iter().zip(case.grid.iter().map(|grid| grid.bus));
        let groups = self.groups.iter().copied().zip(problem.groups.iter().map(|group| group.unit.bus));
        let renewables = self.renewables.iter().copied().zip(case.renewables.iter().map(|plant| plant.bus));
        let storages = self
            .storages
            .iter()
            .zip(&case.storages)
            .filter_map(|(reactive, storage)| Some(((*reactive)?, storage.bus)));
        grid.chain(groups).chain(renewables).chain(storages).collect()
    }
}

/// A battery's active and reactive power share its inverter's rating.
fn inverter(
    b: &mut Builder,
    problem: &Problem<'_>,
    step: usize,
    index: usize,
    powers: &Powers,
) -> Option<Variable> {
    let radius = problem.pu(problem.case.storages[index].rating_kva?);
    let label = Subject::Storage(index).at(step);
    let reactive = b.continuous(label(Name::Reactive), -radius, radius);
    let throughput = b.continuous(label(Name::Throughput), 0.0, f64::INFINITY);
    let power = powers.storages[index];
    b.require(label(Name::InverterRating), constraint!(throughput == power.supplied + power.taken));
    let (active, ceiling) = (b.column(throughput), Ceiling::Disc { radius });
    let cone = Cone {
        label: label(Name::InverterRating),
        active,
        reactive: b.column(reactive),
        ceiling,
        exact: false,
    };
    b.program.cones.push(cone);
    Some(reactive)
}

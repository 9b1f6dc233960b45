//! The devices' active powers in one step: all that links the devices to the network.

use super::{Builder, Problem};
use crate::label::{Name, Subject};
use good_lp::{Expression, Variable};

pub(crate) struct Powers {
    /// `None` while islanded.
    pub grid: Option<Exchange>,
    pub groups: Vec<Output>,
    pub renewables: Vec<Variable>,
    pub storages: Vec<Exchange>,
    pub shed: Vec<Variable>,
}

/// Power into and out of the network, neither negative.
#[derive(Clone, Copy)]
pub(crate) struct Exchange {
    pub supplied: Variable,
    pub taken: Variable,
}

#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub on: Variable,
    pub power: Variable,
}

/// A variable that the network sees.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub variable: Variable,
    pub bus: usize,
    /// The active power that one unit of it puts into the bus.
    pub sign: f64,
}

impl Powers {
    /// Declares the powers with their upper limits [2, 3, 17, 18, 21, 22].
    pub fn new(b: &mut Builder, problem: &Problem<'_>, step: usize) -> Self {
        let case = problem.case;
        let mut up_to =
            |subject: Subject, name, kw: f64| b.continuous(subject.at(step)(name), 0.0, problem.pu(kw));
        let grid = case.is_connected(step).then(|| {
            let (import_kw, export_kw) = super::grid::usable_kw(problem, step);
            Exchange {
                supplied: up_to(Subject::Grid, Name::Buy, import_kw),
                taken: up_to(Subject::Grid, Name::Sell, export_kw),
            }
        });
        let renewables = case.renewables.iter().enumerate();
        let renewables = renewables
            .map(|(i, plant)| {
                up_to(Subject::Renewable(i), Name::Power, plant.max_kw * plant.available.at(step))
            })
            .collect();
        let storage = |(index, storage)| {
            let (charge_kw, discharge_kw) = super::storage::power_limits_kw(storage);
            Exchange {
                supplied: up_to(Subject::Storage(index), Name::Discharge, discharge_kw),
                taken: up_to(Subject::Storage(index), Name::Charge, charge_kw),
            }
        };
        let storages = case.storages.iter().enumerate().map(storage).collect();
        let shed = problem.sheddable.iter();
        let shed = shed
            .map(|&i| up_to(Subject::Load(i), Name::Shed, case.demand(&case.loads[i], step).0.max(0.0)))
            .collect();
        let output = |group: &super::Group<'_>| {
            let label = Subject::Generator(group.members[0]).at(step);
            Output {
                on: b.integer(label(Name::On), group.count()),
                power: b.continuous(label(Name::Power), 0.0, group.count() * problem.pu(group.unit.max_kw)),
            }
        };
        Self { grid, groups: problem.groups.iter().map(output).collect(), renewables, storages, shed }
    }

    /// Every variable, in an order that is the same in the master and in a subproblem.
    pub fn links(&self, problem: &Problem<'_>) -> Vec<Link> {
        let case = problem.case;
        let mut links = Vec::new();
        let mut add = |variable, bus, sign| links.push(Link { variable, bus, sign });
        let grid = self.grid.iter().zip(case.grid.iter().map(|grid| grid.bus));
        for (exchange, bus) in grid.chain(self.storages.iter().zip(case.storages.iter().map(|s| s.bus))) {
            add(exchange.supplied, bus, 1.0);
            add(exchange.taken, bus, -1.0);
        }
        for (output, group) in self.groups.iter().zip(&problem.groups) {
            add(output.power, group.unit.bus, 1.0);
            add(output.on, group.unit.bus, 0.0);
        }
        self.renewables.iter().zip(&case.renewables).for_each(|(&power, plant)| add(power, plant.bus, 1.0));
        self.shed
            .iter()
            .zip(&problem.sheddable)
            .for_each(|(&shed, &load)| add(shed, case.loads[load].bus, 1.0));
        links
    }

    /// The net active power of all devices, with shed load counted as supply.
    pub fn supply(&self, problem: &Problem<'_>) -> Expression {
        self.links(problem).iter().map(|link| link.sign * link.variable).sum()
    }
}

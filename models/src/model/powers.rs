//! The devices' active powers in one step: all that links the devices to the network.

use super::{Builder, Problem, flexible_load, generator, grid, load, renewable, storage};
use good_lp::{Expression, Variable};

pub(crate) struct Powers {
    pub step: usize,
    /// `None` while islanded.
    pub grid: Option<Exchange>,
    pub groups: Vec<Output>,
    pub renewables: Vec<Variable>,
    pub storages: Vec<Exchange>,
    pub shed: Vec<Variable>,
    pub flexible_loads: Vec<Variable>,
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
    /// Declares the powers within their own limits.
    pub fn new(b: &mut Builder, problem: &Problem<'_>, step: usize) -> Self {
        Self::sharing_states(b, problem, step, None)
    }

    /// The same, with the generators' states of another step.
    pub fn sharing_states(b: &mut Builder, problem: &Problem<'_>, step: usize, other: Option<&Self>) -> Self {
        let case = problem.case;
        Self {
            step,
            grid: grid::declare(b, problem, step),
            renewables: (0..case.renewables.len()).map(|i| renewable::declare(b, problem, i, step)).collect(),
            storages: (0..case.storages.len()).map(|i| storage::declare(b, problem, i, step)).collect(),
            shed: problem.sheddable(step).iter().map(|&i| load::declare(b, problem, i, step)).collect(),
            groups: (0..problem.groups.len())
                .map(|i| generator::declare(b, problem, i, step, other.map(|other| other.groups[i].on)))
                .collect(),
            flexible_loads: (0..case.flexible_loads.len())
                .map(|i| flexible_load::declare(b, problem, i, step))
                .collect(),
        }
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
            .zip(problem.sheddable(self.step))
            .for_each(|(&shed, &load)| add(shed, case.loads[load].bus, 1.0));
        for (&taken, load) in self.flexible_loads.iter().zip(&case.flexible_loads) {
            add(taken, load.bus, -1.0);
        }
        links
    }

    /// The net active power of all devices, with shed load counted as supply.
    pub fn supply(&self, problem: &Problem<'_>) -> Expression {
        self.links(problem).iter().map(|link| link.sign * link.variable).sum()
    }
}

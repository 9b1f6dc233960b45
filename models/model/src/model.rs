//! A program, with the variables by which the components and the methods know its columns.

use crate::amount::Definition;
use crate::powers::Exchange;
use crate::sizes::{Share, Sizes};
use crate::{Builder, Flows, Powers, Subject};
use fnv::FnvHashMap;
use good_lp::{Expression, Variable};
use mguc_program::duality::add_implied_bounds;
use mguc_program::{Bounds, Name};

#[derive(Default)]
pub struct Model {
    pub builder: Builder,
    /// By step.
    pub powers: Vec<Powers>,
    /// The steps whose network is written out.
    pub flows: Vec<Flows>,
    /// In the order of their columns.
    pub directions: Vec<Direction>,
    /// By candidate.
    pub(crate) sizes: Vec<Sizes>,
    /// Of the columns of a tariff's bill, in their order.
    pub(crate) definitions: Vec<Definition>,
    /// By group.
    pub(crate) generators: Vec<GeneratorTerms>,
    /// By converter and step.
    pub(crate) conversions: Vec<Vec<Conversion>>,
    /// By store of a carrier and step.
    pub(crate) carrier_exchanges: Vec<Vec<Exchange>>,
    /// By step, the spinning reserve that the devices offer. Empty if the case asks for none.
    pub(crate) offers: Vec<Expression>,
    /// A device's variables of one name, by step.
    pub(crate) quantities: FnvHashMap<(Subject, Name), Vec<Variable>>,
    /// For those of a schema, the amount that 1 stands for.
    pub(crate) quantity_units: FnvHashMap<(Subject, Name), f64>,
}

/// The binary that keeps a device from taking and supplying power in the same step, with their columns.
#[derive(Clone, Copy)]
pub struct Direction {
    /// 1 while the device takes power.
    pub binary: usize,
    pub taken: usize,
    pub supplied: usize,
    /// A power up to this is the solvers' noise.
    pub noise: f64,
    /// Whether the binary does nothing else, so that a search may leave it continuous until a solution needs it.
    pub is_lazy: bool,
}

/// What one group means to the constraints that join devices.
#[derive(Default)]
pub(crate) struct GeneratorTerms {
    /// By step of the forecasts, if there is a spinning reserve. They move to the model's `offers`.
    pub spare: Vec<Expression>,
    /// By step, in the fuel's units per hour. Empty if it burns none. It has the outages' steps only
    /// if the fuel has a stock.
    pub burn: Vec<Expression>,
    pub bends: Vec<Bend>,
    /// By time, how many units start.
    pub starts: Vec<Variable>,
}

/// One converter in one step.
#[derive(Clone, Copy)]
pub(crate) struct Conversion {
    pub variable: Variable,
    /// The output that 1 in the variable stands for.
    pub unit_kw: f64,
}

impl Conversion {
    pub fn output_kw(self) -> Expression {
        self.unit_kw * self.variable
    }
}

/// A binary that is set where the output lies past `at_kw`.
pub(crate) struct Bend {
    pub is_passed: Variable,
    pub at_kw: f64,
}

impl Direction {
    pub(crate) fn new(b: &Builder, binary: Variable, power: Exchange, is_lazy: bool) -> Self {
        let [binary, taken, supplied] =
            [binary, power.taken, power.supplied].map(|variable| b.column(variable));
        Self { binary, taken, supplied, noise: 1e-6 * b.program.units[taken], is_lazy }
    }

    pub fn net_taken(&self, x: &[f64]) -> f64 {
        x[self.taken] - x[self.supplied]
    }
}

impl Model {
    /// The shares of a device's power and of its energy that are there.
    pub(crate) fn shares(&self, subject: Subject) -> [Share; 2] {
        let sizes = self.sizes.iter().find(|sizes| sizes.subject == subject);
        [Share(sizes.and_then(|own| own.power)), Share(sizes.and_then(|own| own.energy))]
    }

    /// The columns that say what is built, in rising order.
    pub fn size_columns(&self) -> Vec<usize> {
        let mut variables = Vec::new();
        for sizes in &self.sizes {
            variables.extend(sizes.is_built);
            for extent in sizes.power.iter().chain(&sizes.energy) {
                variables.extend([extent.size].into_iter().chain(extent.modules));
            }
        }
        variables.into_iter().map(|variable| self.builder.column(variable)).collect()
    }

    /// The columns of the lazy direction binaries, in rising order.
    pub fn lazy_binaries(&self) -> Vec<usize> {
        self.directions
            .iter()
            .filter(|direction| direction.is_lazy)
            .map(|direction| direction.binary)
            .collect()
    }

    /// Where `x` has a device take and supply power at once.
    pub fn two_way(&self, x: &[f64]) -> impl Iterator<Item = &Direction> {
        self.directions.iter().filter(|own| x[own.taken].min(x[own.supplied]) > own.noise)
    }

    /// Sets each lazy direction binary in `x` to the way that its device goes.
    pub fn round_directions(&self, x: &mut [f64]) {
        for direction in self.directions.iter().filter(|direction| direction.is_lazy) {
            x[direction.binary] = f64::from(direction.net_taken(x) > 0.0);
        }
    }

    /// Bounds that the columns meet in every feasible schedule.
    pub fn implied_bounds(&self) -> Bounds {
        let mut implied_bounds = self.builder.program.bounds.clone();
        add_implied_bounds(&self.builder.program, &mut implied_bounds);
        implied_bounds
    }
}

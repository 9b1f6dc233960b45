//! The one model definition. Numbers in brackets are the paper's equations.
//!
//! Each device has a file of its name, with those that it needs of three verbs: `declare` its powers
//! in a step, `add` its rules and costs, and `extract` its part of a schedule.

mod builder;
mod caps;
mod convex;
mod demand_charge;
mod extract;
mod flexible_load;
mod fuel;
mod generator;
mod grid;
mod linearisation;
mod lines;
mod load;
mod network;
mod powers;
mod prices;
mod problem;
mod reactive;
mod relaxation;
mod renewable;
mod reserve;
mod stated;
mod storage;
mod system;
mod tree;
mod units;
mod window_sums;

pub(crate) use builder::Builder;
pub(crate) use convex::Chords;
pub(crate) use fuel::stock_unit;
pub(crate) use linearisation::Bands;
pub(crate) use network::{Flows, Injections};
pub(crate) use powers::Powers;
pub(crate) use problem::{Group, Problem, TYPICAL_STEP_COST};
pub(crate) use reactive::ReactivePowers;
pub(crate) use relaxation::{Layout, Relaxation};
pub(crate) use storage::starts_outside;
pub(crate) use tree::{Path, TreeStep};

use crate::error::Result;
use crate::{Formulation, ModelSize, Settings};
use good_lp::{Expression, Variable};
use mguc_instances::{Case, InputError, limits};

pub(crate) struct Model {
    pub builder: Builder,
    pub powers: Vec<Powers>,
    pub generators: Vec<generator::GeneratorTerms>,
    pub storages: Vec<storage::StorageStates>,
    /// The steps whose network is written out.
    pub flows: Vec<Flows>,
}

impl Model {
    /// The devices, their costs and the reserve: all that links the steps.
    pub fn of_devices(mut builder: Builder, problem: &Problem<'_>) -> Self {
        builder.units = problem.units.clone();
        let (b, case) = (&mut builder, problem.case);
        let mut powers: Vec<Powers> = Vec::new();
        for (step, at) in problem.steps.iter().enumerate() {
            // Every forecast has the states of the first.
            let states_of = powers.get(at.time).filter(|_| !at.is_outage);
            powers.push(Powers::sharing_states(b, problem, step, states_of));
        }
        for (step, powers) in powers.iter().enumerate() {
            grid::add(b, problem, step, powers);
            reserve::add(b, problem, step, powers);
            load::add(b, problem, step, powers);
        }
        let generators: Vec<_> =
            (0..problem.groups.len()).map(|index| generator::add(b, problem, index, &powers)).collect();
        let storages: Vec<_> =
            (0..case.storages.len()).map(|index| storage::add(b, problem, index, &powers)).collect();
        for path in &problem.paths {
            for index in 0..case.flexible_loads.len() {
                flexible_load::add(b, problem, path, index, &powers);
            }
        }
        for path in problem.forecasts() {
            for index in 0..case.fuels.len() {
                fuel::add(b, problem, path, index, &generators);
            }
            for index in 0..case.demand_charges.len() {
                demand_charge::add(b, problem, path, index, &powers);
            }
        }
        for (step, powers) in powers.iter().enumerate() {
            let of_generators: Expression = generators.iter().filter_map(|terms| terms.spare.get(step)).sum();
            let of_storages: Expression = storages.iter().filter_map(|states| states.spare[step]).sum();
            reserve::add_spinning(b, problem, step, powers, of_generators + of_storages);
        }
        Self { builder, powers, generators, storages, flows: Vec::new() }
    }

    /// The formulation as written: the devices, and each step's network.
    pub fn whole(problem: &Problem<'_>) -> Result<Self> {
        let size = size(problem);
        if !fits_whole(size) {
            return Err(too_large(problem.case, size).into());
        }
        Ok(Self::of_devices(Builder::default(), problem)
            .with_networks(problem, |b, flows| flows.add_relation(b, problem)))
    }

    /// Adds every step's network with the given branch relation, or else its one-bus balance.
    pub fn with_networks(mut self, problem: &Problem<'_>, relate: impl Fn(&mut Builder, &Flows)) -> Self {
        for step in 0..problem.steps.len() {
            if problem.network().is_some() {
                self.add_network(problem, step, &relate);
            } else {
                self.add_one_bus_balance(problem, step);
            }
        }
        self
    }

    pub fn add_network(&mut self, problem: &Problem<'_>, step: usize, relate: impl Fn(&mut Builder, &Flows)) {
        let (powers, extra) = (&self.powers[step], Injections::none(problem));
        self.flows.push(Flows::related(&mut self.builder, problem, step, powers, extra, relate));
    }

    /// Returns the step's losses, if the formulation has any.
    pub fn add_one_bus_balance(&mut self, problem: &Problem<'_>, step: usize) -> Option<Variable> {
        system::one_bus_balance(&mut self.builder, problem, step, &self.powers[step])
    }
}

pub(crate) fn fits_whole(size: ModelSize) -> bool {
    size.variables <= limits::WHOLE_MODEL_VARIABLES
}

pub(crate) fn too_large(case: &Case, size: ModelSize) -> InputError {
    let (variables, limit) = (size.variables, limits::WHOLE_MODEL_VARIABLES);
    let cause = format!("the whole model has {variables} variables, past the limit of {limit}");
    InputError::new(&case.name, cause, "lower -S and -R, or solve it with `--method decomposed`")
}

/// The whole model's size, from its devices and one step of each kind.
pub(crate) fn size(problem: &Problem<'_>) -> ModelSize {
    let mut total = Model::of_devices(Builder::default(), problem).builder.program.size();
    let mut add = |size: ModelSize, times: usize| {
        total.variables += size.variables * times;
        total.binaries += size.binaries * times;
        total.constraints += size.constraints * times;
        total.quadratic_terms += size.quadratic_terms * times;
    };
    if problem.network().is_none() {
        add(ModelSize { constraints: 1, ..ModelSize::default() }, problem.steps.len());
        return total;
    }
    for connected in [false, true] {
        let mut steps =
            (0..problem.steps.len()).filter(|&step| problem.steps[step].is_connected() == connected);
        let Some(step) = steps.next() else { continue };
        let b = &mut Builder::default();
        let powers = Powers::new(b, problem, step);
        let declared = b.program.columns();
        let flows = Flows::new(b, problem, step, &powers, Injections::none(problem));
        let times = 1 + steps.count();
        if problem.formulation == Formulation::Miqp {
            add(linearisation::size(problem), times);
        } else {
            flows.add_relation(b, problem);
        }
        add(ModelSize { variables: b.program.columns() - declared, binaries: 0, ..b.program.size() }, times);
    }
    total
}

/// Builds the whole model and counts it, for tests and benchmarks.
pub fn build_whole_model(case: &Case, settings: &Settings) -> Result<ModelSize> {
    Ok(Model::whole(&Problem::new(case, settings))?.builder.program.size())
}

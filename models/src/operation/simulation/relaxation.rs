//! The convex relaxation of the whole horizon on one bus, by which fuel and constraints are shared out.

use crate::{Formulation, Settings};
use mguc_instances::{Case, CaseData, derive};
use mguc_model::{Builder, Model, Problem};

/// Past this many steps times devices and loads, the relaxation takes minutes.
const MOST_PLANNED_ELEMENT_STEPS: usize = 400_000;
/// What a load is multiplied by, for the losses of a network.
const WITH_LOSSES: f64 = 1.05;

pub(super) fn is_small_enough(case: &Case) -> bool {
    let sheddable = case.loads.iter().filter(|load| load.shed_price.is_some()).count();
    let devices = case.generators.len()
        + case.renewables.len()
        + case.stores().count()
        + case.converters.len()
        + case.carriers.len()
        + case.flexible_loads.len()
        + case.other_devices.len();
    (1 + devices + sheddable) * case.steps <= MOST_PLANNED_ELEMENT_STEPS
}

/// `case` without `[ride_through]`, and with any other `change`.
pub(super) fn without_outages(case: &Case, change: impl FnOnce(&mut CaseData)) -> Case {
    let mut data = (**case).clone();
    data.ride_through = None;
    change(&mut data);
    derive::seal(data)
}

pub(super) fn settings() -> Settings {
    Settings { formulation: Formulation::Copperplate, ..Settings::default() }
}

pub(super) fn model(problem: &Problem<'_>) -> Model {
    Model::of_devices(Builder::default(), problem).with_networks(problem, |_, _| {})
}

pub(super) fn with_losses(case: &Case, kw: f64) -> f64 {
    if case.network.is_some() { WITH_LOSSES * kw } else { kw }
}

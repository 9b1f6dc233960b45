//! Works out a [`Problem`] from a case and the components' ratings.

use crate::formulation::quadratics;
use crate::incentives::{are_alike, terms_by_generator};
use crate::network::{self, Regulator, lines};
use crate::problem::steps_in;
use crate::typical_price::typical_price;
use crate::units::{Rating, Units};
use crate::{
    Formulation, Group, NetworkModel, Problem, TYPICAL_STEP_COST, UnitForms, bases, components, tree,
};
use mguc_instances::{Case, Generator, Load};
use mguc_program::solver::Quadratics;
use mguc_schedule::Commitment;
use std::sync::{Arc, OnceLock};

/// A carrier whose base power is more than this many times the electric one sets the objective's unit.
const LARGEST_CARRIER_RATIO: f64 = 100.0;

/// The settings that the model depends on.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub formulation: Formulation,
    /// It must be given for [`Formulation::Custom`], and is not used otherwise.
    pub network_model: Option<&'a dyn NetworkModel>,
    pub voltage_steps: usize,
    pub flow_segments: usize,
    pub forms: UnitForms,
    pub commitment: Option<&'a Commitment>,
}

impl Options<'_> {
    /// With the paper's S and R, the default forms and a free commitment.
    pub fn of(formulation: Formulation) -> Self {
        Self {
            formulation,
            network_model: None,
            voltage_steps: 20,
            flow_segments: 20,
            forms: UnitForms::default(),
            commitment: None,
        }
    }
}

impl<'a> Problem<'a> {
    pub fn new(case: &'a Case, options: Options<'a>) -> Self {
        let formulation = if case.network.is_some() { options.formulation } else { Formulation::Copperplate };
        let network_model = network::built_in(formulation).or(options.network_model);
        let base_kw =
            case.outcomes().map(|(_, case)| bases::electric_kw(case, &ratings(case))).fold(0.0, f64::max);
        let outage_h = case.ride_through.as_ref().map_or(0.0, |rule| rule.hours);
        let paths = tree::paths(case, steps_in(case, outage_h).max(usize::from(outage_h > 0.0)));
        let (steps, ratings) = (tree::steps(&paths), ratings(case));
        let carrier_bases_kw = bases::carriers_kw(case, &ratings, base_kw);
        let costed_kw =
            carrier_bases_kw.iter().fold(base_kw, |most, kw| most.max(kw / LARGEST_CARRIER_RATIO));
        let loads_where = |holds: fn(&Load) -> bool| {
            (0..case.loads.len()).filter(|&load| holds(&case.loads[load])).collect()
        };
        let network = case.network.as_ref().filter(|_| formulation != Formulation::Copperplate);
        let buses = network.map_or(Vec::new(), |network| lines::buses(network, base_kw));
        let lines = network.map_or(Vec::new(), |network| {
            let linearisation = (options.voltage_steps, options.flow_segments);
            lines::lines(case, network, (&buses, &ratings), (formulation, linearisation), base_kw)
        });
        let price = case.outcomes().map(|(probability, case)| probability * typical_price(case)).sum::<f64>();
        let units = case.generators.iter().zip(0..);
        let intake_kw = |at| components::ALL.iter().map(|component| component.most_intake_kw(at)).sum();
        let mut problem = Self {
            case,
            formulation,
            network_model: network_model.expect("a custom formulation comes with its model"),
            quadratics: quadratics(formulation),
            has_foreign_integers: false,
            voltage_steps: options.voltage_steps,
            flow_segments: options.flow_segments,
            forms: options.forms,
            commitment: options.commitment,
            base_kw,
            units: Arc::new(Units::new(&ratings, base_kw, &carrier_bases_kw, case.step_h)),
            converter_bases_kw: bases::converters_kw(case, base_kw, &carrier_bases_kw),
            carrier_bases_kw,
            cost_unit: costed_kw * case.step_h * price / TYPICAL_STEP_COST,
            groups: units.map(|(unit, index)| Group { unit, members: vec![index] }).collect(),
            two_way_kw: ratings.iter().map(|rating| rating.two_way_kw).sum(),
            source_kw: ratings.iter().map(|rating| rating.source_kw).sum(),
            intake_kw: steps.iter().map(intake_kw).collect(),
            steps,
            paths,
            sheddable: [
                loads_where(|load| load.shed_price.is_some()),
                loads_where(|load| load.critical < 1.0),
            ],
            lines,
            buses,
            regulators: network.map_or(Vec::new(), |network| Regulator::all(network, base_kw)),
            has_elastic_limits: false,
            has_loosened_constraints: false,
            relaxation: OnceLock::new(),
        };
        if formulation == Formulation::Custom && problem.network().is_some() {
            // What it needs of a solver is read from what it writes, which is alike in every step.
            let relation = problem.size_of_relation();
            problem.has_foreign_integers = relation.binaries > 0;
            if relation.quadratic_terms > 0 {
                problem.quadratics = Quadratics::Convex;
            }
        }
        problem
    }

    /// Merges identical generators where that is exact, which removes their symmetry.
    pub fn merging_identical_units(mut self) -> Self {
        let mut merged: Vec<Group<'a>> = Vec::new();
        let terms: Vec<_> = self.case.outcomes().map(|(_, case)| terms_by_generator(case)).collect();
        for group in std::mem::take(&mut self.groups) {
            let first = group.members[0];
            let cases = || self.forecasts().map(|path| path.case);
            let can_merge = self.commitment.is_none()
                && cases().all(|case| components::can_merge(case, first, self.forms));
            let mut renamed: Vec<Generator> = cases().map(|case| group.unit_in(case).clone()).collect();
            let twin = merged.iter_mut().filter(|_| can_merge).find(|other| {
                renamed.iter_mut().zip(cases()).all(|(unit, case)| {
                    unit.name.clone_from(&other.unit.name);
                    unit == other.unit_in(case)
                }) && terms.iter().all(|own| are_alike(&own[first], &own[other.members[0]]))
            });
            match twin {
                Some(twin) => twin.members.extend(group.members),
                None => merged.push(group),
            }
        }
        self.groups = merged;
        self
    }
}

fn ratings(case: &Case) -> Vec<Rating> {
    components::ALL.iter().flat_map(|component| component.ratings(case)).collect()
}

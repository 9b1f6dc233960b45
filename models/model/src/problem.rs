//! A case in the model's units, chosen so that coefficients lie near 1 at any scale.

use crate::network::{Bus, Line, Regulator};
use crate::units::Units;
use crate::{Bands, Formulation, NetworkModel, Path, Relaxation, Subject, TreeStep, UnitForms};
use mguc_instances::{Case, Generator, Network, whole_steps};
use mguc_program::solver::Quadratics;
use mguc_schedule::Commitment;
use std::sync::{Arc, OnceLock};

/// What the base power costs for one step at a typical price. Well above 1, so that the solvers'
/// absolute tolerances stay far below the gap.
pub const TYPICAL_STEP_COST: f64 = 100.0;

pub struct Problem<'a> {
    pub case: &'a Case,
    /// `Copperplate` for a case without a network.
    pub formulation: Formulation,
    pub(crate) network_model: &'a dyn NetworkModel,
    /// What a solver must take to solve the formulation whole. Tangents can replace costs and ratings.
    pub quadratics: Quadratics,
    /// Whether the formulation has integer columns that the decomposed method knows nothing of.
    pub has_foreign_integers: bool,
    pub voltage_steps: usize,
    pub flow_segments: usize,
    pub forms: UnitForms,
    pub commitment: Option<&'a Commitment>,
    pub base_kw: f64,
    /// By carrier and by converter: see [`Problem::base_kw_of`].
    pub(crate) carrier_bases_kw: Vec<f64>,
    pub(crate) converter_bases_kw: Vec<f64>,
    pub units: Arc<Units>,
    /// The currency that one unit of the objective stands for.
    pub cost_unit: f64,
    pub groups: Vec<Group<'a>>,
    /// The forecasts, and then the outages.
    pub paths: Vec<Path<'a>>,
    pub steps: Vec<TreeStep<'a>>,
    /// The loads that may be shed, as indices: in a schedule, and in an outage.
    pub(crate) sheddable: [Vec<usize>; 2],
    /// All three are empty if the formulation has no network.
    pub buses: Vec<Bus>,
    pub lines: Vec<Line>,
    pub regulators: Vec<Regulator>,
    /// Whether the network's limits may give, so that they bound nothing else.
    pub(crate) has_elastic_limits: bool,
    /// Whether the user's constraints get a little room, so that their multipliers say what more room saves.
    pub(crate) has_loosened_constraints: bool,
    /// The sums of the devices' ratings.
    pub(crate) two_way_kw: f64,
    pub(crate) source_kw: f64,
    /// By step, the most that the other devices can take.
    pub(crate) intake_kw: Vec<f64>,
    pub(crate) relaxation: OnceLock<Arc<Relaxation>>,
}

/// Generators that the model counts instead of telling them apart. Most groups hold one.
pub struct Group<'a> {
    /// Without the forecasts' values.
    pub unit: &'a Generator,
    pub members: Vec<usize>,
}

impl<'a> Problem<'a> {
    pub fn with_elastic_limits(self) -> Self {
        Self { has_elastic_limits: true, ..self }
    }

    pub fn with_loosened_constraints(self) -> Self {
        Self { has_loosened_constraints: true, ..self }
    }

    pub fn forecasts(&self) -> impl Iterator<Item = &Path<'a>> {
        self.paths.iter().take_while(|path| !path.is_outage)
    }

    /// Whether there are outages, or several forecasts.
    pub fn has_branches(&self) -> bool {
        self.paths.len() > 1
    }

    /// The loads that may be shed in `step`, as indices.
    pub fn sheddable(&self, step: usize) -> &[usize] {
        &self.sheddable[usize::from(self.steps[step].is_outage)]
    }

    /// The network, if the formulation has one.
    pub fn network(&self) -> Option<&'a Network> {
        self.case.network.as_ref().filter(|_| !self.lines.is_empty())
    }

    /// Where a device stands among those of the schedule for `step`.
    pub(crate) fn device_row(&self, subject: Subject, step: usize) -> Option<usize> {
        let (case, sheddable) = (self.case, self.sheddable(step));
        let generators = usize::from(case.grid.is_some());
        let renewables = generators + case.generators.len();
        let storages = renewables + case.renewables.len();
        let shed = storages + case.storages.len();
        let flexible_loads = shed + sheddable.len();
        let converters = flexible_loads + case.flexible_loads.len() + case.other_devices.len();
        let carrier_stores = converters + case.converters.len();
        match subject {
            Subject::Grid => Some(0),
            Subject::Generator(index) => Some(generators + index),
            Subject::Renewable(index) => Some(renewables + index),
            Subject::Storage(index) => Some(
                index.checked_sub(case.storages.len()).map_or(storages + index, |own| carrier_stores + own),
            ),
            Subject::Converter(index) => Some(converters + index),
            // What is unserved. What is vented follows it.
            Subject::Carrier(index) => Some(carrier_stores + case.carrier_stores.len() + 2 * index),
            Subject::Load(index) => Some(shed + sheddable.binary_search(&index).ok()?),
            Subject::FlexibleLoad(index) => Some(flexible_loads + index),
            Subject::Device(index) => Some(flexible_loads + case.flexible_loads.len() + index),
            _ => None,
        }
    }

    /// For messages and files.
    pub fn formulation_name(&self) -> String {
        self.network_model.name()
    }

    /// Whether the branches' currents lose power.
    pub fn has_losses(&self) -> bool {
        self.network_model.has_losses()
    }

    /// Whether a schedule must be an exact AC power flow, which its convex relaxation need not be.
    pub fn is_exact(&self) -> bool {
        self.formulation == Formulation::Minlp
    }

    /// Whether chords replace the squares of the flows, so that its convex forms move with those flows.
    pub fn has_chords(&self) -> bool {
        self.formulation == Formulation::Miqp
    }

    /// Whether the formulation has more than one voltage band.
    pub fn has_bands(&self) -> bool {
        self.has_chords() && self.voltage_steps > 0
    }

    /// The bands of a bus's squared voltage.
    pub fn bands(&self, bus: usize) -> Bands {
        Bands::new(self.buses[bus].lowest, self.buses[bus].highest, self.voltage_steps)
    }

    /// Whether the network takes any active power, in its branches or in shunts.
    pub fn takes_power(&self) -> bool {
        self.has_losses() || self.shunt_ranges().any(|(_, range)| range != [0.0; 2])
    }

    /// Each shunt's bus, with the ends of the range of active power that it takes at a squared voltage of 1.
    fn shunt_ranges(&self) -> impl Iterator<Item = (&Bus, [f64; 2])> {
        let regulated = self.regulators.iter().map(|regulator| {
            (
                &self.buses[regulator.bus],
                regulator.factor_range().map(|factor| factor * regulator.shunt.active),
            )
        });
        self.buses.iter().map(|bus| (bus, [bus.shunt.active; 2])).chain(regulated)
    }

    /// Power in per-unit, or energy in per-unit hours.
    pub fn pu(&self, kw: f64) -> f64 {
        kw / self.base_kw
    }

    /// The power that 1 stands for in a subject's own columns and rows. For a converter it is an output.
    pub fn base_kw_of(&self, subject: Subject) -> f64 {
        let carrier = match subject {
            Subject::Converter(index) => return self.converter_bases_kw[index],
            Subject::Storage(index) => self.case.store(index).carrier,
            Subject::Carrier(index) => Some(index),
            _ => None,
        };
        carrier.map_or(self.base_kw, |index| self.carrier_bases_kw[index])
    }

    /// As [`Problem::expected_price`], for a power in the base of `subject`.
    pub(crate) fn expected_price_of(&self, subject: Subject, step: usize, per_kwh: f64) -> f64 {
        self.expected_price(step, per_kwh) * (self.base_kw_of(subject) / self.base_kw)
    }

    /// The objective's coefficient on a per-unit power that is held for a step.
    pub fn energy_price(&self, per_kwh: f64) -> f64 {
        per_kwh * self.base_kw * self.case.step_h / self.cost_unit
    }

    /// The same in `step`, by its weight.
    pub fn expected_price(&self, step: usize, per_kwh: f64) -> f64 {
        self.steps[step].weight * self.energy_price(per_kwh)
    }

    /// More than the loads and two-way devices can take in `step`, and more than they and the sources can give.
    /// Neither counts the grid or a flexible load.
    pub fn most_kw(&self, step: usize) -> (f64, f64) {
        /// A limit that moves with the load must never bind, or it would have a price of its own.
        const ROOM: f64 = 0.01;
        let TreeStep { case, time, .. } = self.steps[step];
        let demand_kw: f64 = case.loads.iter().map(|load| case.demand(load, time).0.abs()).sum();
        let (least_loss, most_loss) = self.loss_range();
        (
            demand_kw + self.two_way_kw + (most_loss.max(0.0) + ROOM) * self.base_kw,
            demand_kw + self.two_way_kw + self.source_kw + (ROOM - least_loss.min(0.0)) * self.base_kw,
        )
    }

    /// The least and the most active power that the network can take.
    pub fn loss_range(&self) -> (f64, f64) {
        let lossy = self.lines.iter().filter(|_| self.has_losses());
        let (mut least, mut most) = (0.0, lossy.fold(0.0, |sum, line| sum + line.r * line.limit.powi(2)));
        for (bus, range) in self.shunt_ranges() {
            let corners = range.map(|power| [power * bus.lowest, power * bus.highest]);
            least += corners.as_flattened().iter().copied().fold(f64::INFINITY, f64::min);
            most += corners.as_flattened().iter().copied().fold(f64::NEG_INFINITY, f64::max);
        }
        if self.has_elastic_limits && self.takes_power() {
            // Room for a far higher current, and for shunts at any voltage that a diagnosis may find.
            let room = 1.0
                + 3.0 * self.shunt_ranges().map(|(_, [one, other])| one.abs().max(other.abs())).sum::<f64>();
            return (least - room, most + room);
        }
        (least, most)
    }

    /// A duration as whole steps, rounded up and cut off by the horizon.
    pub fn steps_in(&self, hours: f64) -> usize {
        steps_in(self.case, hours)
    }
}

pub(crate) fn steps_in(case: &Case, hours: f64) -> usize {
    whole_steps(hours, case.step_h).min(case.steps)
}

impl Group<'_> {
    pub fn count(&self) -> f64 {
        self.members.len() as f64
    }

    pub fn subject(&self) -> Subject {
        Subject::Generator(self.members[0])
    }

    /// Its unit with the values of one forecast.
    pub fn unit_in<'c>(&self, case: &'c Case) -> &'c Generator {
        &case.generators[self.members[0]]
    }
}

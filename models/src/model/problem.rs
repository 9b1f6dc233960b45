//! A case in the model's units, chosen so that coefficients lie near 1 at any scale.

use super::lines::{Bus, Line};
use super::tree::{Path, TreeStep};
use super::units::Units;
use super::{Relaxation, lines, tree};
use crate::{Commitment, Formulation, Settings};
use mguc_instances::{Case, Curve, Generator, Load, Network, whole_steps};
use std::sync::{Arc, OnceLock};

/// What the base power costs for one step at a typical price. Well above 1, so that the solvers'
/// absolute tolerances stay far below the gap.
pub(crate) const TYPICAL_STEP_COST: f64 = 100.0;

pub(crate) struct Problem<'a> {
    pub case: &'a Case,
    /// `Copperplate` for a case without a network.
    pub formulation: Formulation,
    pub voltage_steps: usize,
    pub flow_segments: usize,
    pub commitment: Option<&'a Commitment>,
    pub base_kw: f64,
    pub units: Arc<Units>,
    /// The currency that one unit of the objective stands for.
    pub cost_unit: f64,
    pub groups: Vec<Group<'a>>,
    /// The forecasts, and then the outages.
    pub paths: Vec<Path<'a>>,
    pub steps: Vec<TreeStep<'a>>,
    /// The loads that may be shed, as indices: in a schedule, and in an outage.
    sheddable: [Vec<usize>; 2],
    /// Both are empty if the formulation has no network.
    pub buses: Vec<Bus>,
    pub lines: Vec<Line>,
    /// Whether the network's limits may give, so that they bound nothing else.
    has_elastic_limits: bool,
    relaxation: OnceLock<Arc<Relaxation>>,
}

/// Generators that the model counts instead of telling them apart. Most groups hold one.
pub(crate) struct Group<'a> {
    /// Without the forecasts' values.
    pub unit: &'a Generator,
    pub members: Vec<usize>,
}

impl<'a> Problem<'a> {
    pub fn new(case: &'a Case, settings: &'a Settings) -> Self {
        let formulation =
            if case.network.is_some() { settings.formulation } else { Formulation::Copperplate };
        let base_kw = case.outcomes().map(|(_, case)| base_kw(case)).fold(0.0, f64::max);
        let outage_h = case.ride_through.as_ref().map_or(0.0, |rule| rule.hours);
        let paths = tree::paths(case, steps_in(case, outage_h).max(usize::from(outage_h > 0.0)));
        let loads_where = |holds: fn(&Load) -> bool| {
            (0..case.loads.len()).filter(|&load| holds(&case.loads[load])).collect()
        };
        let network = case.network.as_ref().filter(|_| formulation != Formulation::Copperplate);
        let buses = network.map_or(Vec::new(), |network| lines::buses(network, base_kw));
        Self {
            case,
            formulation,
            voltage_steps: settings.voltage_steps as usize,
            flow_segments: settings.flow_segments as usize,
            commitment: settings.commitment.as_ref(),
            base_kw,
            units: Arc::new(Units::new(case, base_kw)),
            cost_unit: base_kw
                * case.step_h
                * case.outcomes().map(|(p, case)| p * typical_price(case)).sum::<f64>()
                / TYPICAL_STEP_COST,
            groups: case
                .generators
                .iter()
                .zip(0..)
                .map(|(unit, index)| Group { unit, members: vec![index] })
                .collect(),
            steps: tree::steps(&paths),
            paths,
            sheddable: [
                loads_where(|load| load.shed_price.is_some()),
                loads_where(|load| load.critical < 1.0),
            ],
            lines: network
                .map_or(Vec::new(), |network| lines::lines(case, network, &buses, formulation, base_kw)),
            buses,
            has_elastic_limits: false,
            relaxation: OnceLock::new(),
        }
    }

    pub fn with_elastic_limits(self) -> Self {
        Self { has_elastic_limits: true, ..self }
    }

    /// Merges identical generators where that is exact, which removes their symmetry.
    pub fn merging_identical_units(mut self) -> Self {
        let mut merged: Vec<Group<'a>> = Vec::new();
        for group in std::mem::take(&mut self.groups) {
            let cases = || self.forecasts().map(|path| path.case);
            let can_merge = self.commitment.is_none()
                && cases().all(|case| super::generator::can_merge(case, group.unit_in(case)));
            let mut renamed: Vec<Generator> = cases().map(|case| group.unit_in(case).clone()).collect();
            let twin = merged.iter_mut().filter(|_| can_merge).find(|other| {
                renamed.iter_mut().zip(cases()).all(|(unit, case)| {
                    unit.name.clone_from(&other.unit.name);
                    unit == other.unit_in(case)
                })
            });
            match twin {
                Some(twin) => twin.members.extend(group.members),
                None => merged.push(group),
            }
        }
        self.groups = merged;
        self
    }

    /// Built at the first call. `miqp` has none, since its chords move with the flows.
    pub fn relaxation(&self) -> Option<&Arc<Relaxation>> {
        (self.formulation != Formulation::Miqp)
            .then(|| self.relaxation.get_or_init(|| Arc::new(Relaxation::new(self, &[]))))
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

    /// Whether the branches' currents lose power.
    pub fn has_losses(&self) -> bool {
        !matches!(self.formulation, Formulation::Copperplate | Formulation::Lindistflow)
    }

    /// Whether the network takes any active power, in its branches or in shunts.
    pub fn takes_power(&self) -> bool {
        self.has_losses() || self.buses.iter().any(|bus| bus.shunt.active != 0.0)
    }

    /// Whether the formulation has more than one voltage band.
    pub fn has_bands(&self) -> bool {
        self.formulation == Formulation::Miqp && self.voltage_steps > 0
    }

    /// Power in per-unit, or energy in per-unit hours.
    pub fn pu(&self, kw: f64) -> f64 {
        kw / self.base_kw
    }

    /// The objective's coefficient on a per-unit power that is held for a step.
    pub fn energy_price(&self, per_kwh: f64) -> f64 {
        per_kwh * self.base_kw * self.case.step_h / self.cost_unit
    }

    /// The same in `step`, by its weight.
    pub fn expected_price(&self, step: usize, per_kwh: f64) -> f64 {
        self.steps[step].weight * self.energy_price(per_kwh)
    }

    /// More than the loads and batteries can take in `step`, and more than they and the plants can give.
    /// Neither counts the grid or a flexible load.
    pub fn most_kw(&self, step: usize) -> (f64, f64) {
        /// A limit that moves with the load must never bind, or it would have a price of its own.
        const ROOM: f64 = 0.01;
        let TreeStep { case, time, .. } = self.steps[step];
        let demand_kw: f64 = case.loads.iter().map(|load| case.demand(load, time).0.abs()).sum();
        let storage_kw: f64 = case.storages.iter().map(|s| s.charge_max_kw.max(s.discharge_max_kw)).sum();
        let generators = case.generators.iter().map(|unit| unit.max_kw);
        let generation_kw: f64 = generators.chain(case.renewables.iter().map(|plant| plant.max_kw)).sum();
        let (least_loss, most_loss) = self.loss_range();
        (
            demand_kw + storage_kw + (most_loss.max(0.0) + ROOM) * self.base_kw,
            demand_kw + storage_kw + generation_kw + (ROOM - least_loss.min(0.0)) * self.base_kw,
        )
    }

    /// The least and the most active power that the network can take.
    pub fn loss_range(&self) -> (f64, f64) {
        let lossy = self.lines.iter().filter(|_| self.has_losses());
        let (mut least, mut most) = (0.0, lossy.fold(0.0, |sum, line| sum + line.r * line.limit.powi(2)));
        for bus in &self.buses {
            let [at_lowest, at_highest] = [bus.lowest, bus.highest].map(|voltage| bus.shunt.active * voltage);
            least += at_lowest.min(at_highest);
            most += at_lowest.max(at_highest);
        }
        if self.has_elastic_limits && self.takes_power() {
            // Room for a far higher current, and for shunts at any voltage that a diagnosis may find.
            let room = 1.0 + 3.0 * self.buses.iter().map(|bus| bus.shunt.active.abs()).sum::<f64>();
            return (least - room, most + room);
        }
        (least, most)
    }

    /// A duration as whole steps, rounded up and cut off by the horizon.
    pub fn steps_in(&self, hours: f64) -> usize {
        steps_in(self.case, hours)
    }
}

fn steps_in(case: &Case, hours: f64) -> usize {
    whole_steps(hours, case.step_h).min(case.steps)
}

impl Group<'_> {
    pub fn count(&self) -> f64 {
        self.members.len() as f64
    }

    /// Its unit with the values of one forecast.
    pub fn unit_in<'c>(&self, case: &'c Case) -> &'c Generator {
        &case.generators[self.members[0]]
    }
}

pub(super) fn reactive_per_active(power_factor: f64) -> f64 {
    (1.0 - power_factor.powi(2)).sqrt() / power_factor
}

fn base_kw(case: &Case) -> f64 {
    let renewables = case.renewables.iter().map(|plant| plant.max_kw);
    let storages = case.storages.iter().map(|s| s.discharge_max_kw.min(s.max_kwh / case.step_h));
    let generators = case.generators.iter().map(|unit| unit.min_kw.max(0.01 * unit.max_kw));
    let flexible =
        case.flexible_loads.iter().filter_map(|load| Some(load.max_kw.min(load.energy_kwh? / case.step_h)));
    let largest_kw = renewables.chain(storages).chain(generators).chain(flexible).fold(0.0, f64::max);
    // A device written as "practically unlimited" must not push the load below the tolerances.
    match case.peak_load_kw() {
        peak_kw if peak_kw > 0.0 => largest_kw.clamp(peak_kw, 10.0 * peak_kw),
        _ => largest_kw.max(1.0),
    }
}

/// The median of the prices per kWh, which a prohibitive one does not move.
fn typical_price(case: &Case) -> f64 {
    let mean = |series: &mguc_instances::Series| {
        (0..case.steps).map(|t| series.at(t).abs()).sum::<f64>() / case.steps as f64
    };
    let at_full_output = |g: &Generator| {
        let at_end = |curve: &Curve| curve.last().map_or(0.0, |point| point.1);
        let fuel_per_h =
            g.burner.as_ref().map_or(0.0, |b| at_end(&b.curve) * mean(&case.fuels[b.fuel].price));
        let per_h = g.cost_per_h + g.cost_curve.as_ref().map_or(0.0, at_end) + fuel_per_h;
        g.cost_per_kwh + g.cost_per_kw2h * g.max_kw + per_h / g.max_kw
    };
    let grid = case.grid.iter().map(|grid| mean(&grid.buy_price).max(mean(&grid.sell_price)));
    let usable = |price: &f64| price.is_normal();
    let mut prices: Vec<f64> =
        case.generators.iter().map(|g| at_full_output(g).abs()).chain(grid).filter(usable).collect();
    if prices.is_empty() {
        let shedding = case.loads.iter().filter_map(|load| load.shed_price.as_ref().map(mean));
        prices = shedding.chain(case.storages.iter().map(|s| s.wear_cost_per_kwh)).filter(usable).collect();
    }
    prices.sort_by(f64::total_cmp);
    prices.get(prices.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

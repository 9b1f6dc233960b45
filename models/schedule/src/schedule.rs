//! A schedule: what every device does in every step, and the network's state.

use mguc_instances::device::POWER;
use mguc_instances::{Candidate, Case, InputError, Load, RenewableKind, Size};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Each list over steps counts from 0. Power is positive into the network.
///
/// For a case with forecasts, its own lists are those of the first: see [`Schedule::forecasts`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The grid, then the generators, renewables, batteries, shed loads, flexible loads and other devices, in the case's order.
    /// The converters and the stores of other carriers follow, and then what is unserved and vented of each carrier.
    pub devices: Vec<DeviceSchedule>,
    /// By step and bus. Empty for a schedule without a network.
    pub voltages_pu: Vec<Vec<f64>>,
    /// By step and branch. Empty for a schedule without a network.
    pub branches: Vec<Vec<BranchFlow>>,
    /// By step and [regulator](mguc_instances::Network::regulators). Empty for a schedule without a network, and for
    /// a network without tap changers or switched shunts.
    #[serde(default)]
    pub positions: Vec<Vec<i32>>,
    /// What one more kWh of load would cost with the commitment fixed, by step and bus. A schedule
    /// without a network has one for each step. Empty if they are not known.
    pub marginal_prices: Vec<Vec<f64>>,
    /// What one more kWh of each carrier's demand would cost, by step and carrier. Empty if they are not known.
    #[serde(default)]
    pub carrier_prices: Vec<Vec<f64>>,
    /// Under `[ride_through]`, one for each connected step, in their order.
    pub outages: Vec<Outage>,
    /// The schedules of the case's forecasts after the first.
    pub further_forecasts: Vec<Schedule>,
    /// What is built of each of the case's candidates, in their order. Its outages and further forecasts have none.
    #[serde(default)]
    pub sizes: Vec<Size>,
}

/// How the microgrid rides through one outage.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outage {
    /// The step with which it begins, counted from 0.
    pub first_step: usize,
    /// Its steps count from that one. The loads that it may shed are those that are not wholly critical.
    pub dispatch: Schedule,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum DeviceKind {
    Grid,
    Generator,
    Wind,
    Solar,
    Storage,
    /// The unserved part of a load.
    Shed,
    /// A flexible load or a dump load.
    Flexible,
    /// A device of a type that a schema describes.
    Other,
    Converter,
    /// A store of heat, or of any other carrier but electricity.
    #[strum(serialize = "carrier_store")]
    CarrierStore,
    /// The part of a carrier's demand that goes unserved.
    Unserved,
    /// A carrier's surplus that is thrown away.
    Vented,
}

impl DeviceKind {
    const RENEWABLES: [Self; 2] = [Self::Wind, Self::Solar];

    /// The kinds that have a level, in the order of the case's `stores()`.
    #[doc(hidden)]
    pub const STORES: [Self; 2] = [Self::Storage, Self::CarrierStore];

    /// Whether devices of this kind have a [`DeviceSchedule::carrier_kw`].
    pub fn is_of_carriers(self) -> bool {
        matches!(self, Self::Converter | Self::CarrierStore | Self::Unserved | Self::Vented)
    }
}

/// A list that does not apply to the device is empty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DeviceSchedule {
    pub name: String,
    pub kind: DeviceKind,
    /// The index of its bus in the case's network.
    pub bus: usize,
    pub on: Vec<bool>,
    /// It is always electric power, and so is 0 for a boiler or a store of heat.
    pub p_kw: Vec<f64>,
    pub q_kvar: Vec<f64>,
    /// A converter's output. For the other [kinds](DeviceKind::is_of_carriers) that have it, it is positive into their
    /// carrier's balance, and so negative while charging or venting.
    #[serde(default)]
    pub carrier_kw: Vec<f64>,
    /// The level at each step's end.
    pub energy_kwh: Vec<f64>,
    /// For [`DeviceKind::Other`], the section of its schema.
    #[serde(default)]
    pub section: Option<String>,
    /// The quantities of its schema, by name.
    #[serde(default)]
    pub quantities: BTreeMap<String, Vec<f64>>,
}

/// At the bus nearer the root. The loss is that of the impedance and of `g_us`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BranchFlow {
    pub p_kw: f64,
    pub q_kvar: f64,
    pub loss_kw: f64,
}

impl Outage {
    pub fn new(first_step: usize, dispatch: Schedule) -> Self {
        Self { first_step, dispatch }
    }
}

impl BranchFlow {
    pub fn new(p_kw: f64, q_kvar: f64, loss_kw: f64) -> Self {
        Self { p_kw, q_kvar, loss_kw }
    }
}

impl DeviceSchedule {
    /// With its active power, and no other list.
    pub fn new(name: String, kind: DeviceKind, bus: usize, p_kw: Vec<f64>) -> Self {
        Self {
            name,
            kind,
            bus,
            on: Vec::new(),
            p_kw,
            q_kvar: Vec::new(),
            carrier_kw: Vec::new(),
            energy_kwh: Vec::new(),
            section: None,
            quantities: BTreeMap::new(),
        }
    }

    /// Sets its power in `step`. The reactive power is left out if the device has none.
    pub fn set(&mut self, step: usize, p_kw: f64, q_kvar: Option<f64>) {
        self.p_kw[step] = p_kw;
        if let Some((cell, q_kvar)) = self.q_kvar.get_mut(step).zip(q_kvar) {
            *cell = q_kvar;
        }
    }

    /// Its `kind` in `schedule.csv`.
    pub fn kind_name(&self) -> String {
        self.section.clone().unwrap_or_else(|| self.kind.to_string())
    }

    /// The values of `p_kw`, or of a quantity of its schema.
    pub fn quantity(&self, name: &str) -> Option<&[f64]> {
        if name == POWER { Some(&self.p_kw) } else { self.quantities.get(name).map(Vec::as_slice) }
    }

    /// The power that its own limits apply to: `carrier_kw` if it has that, or else `p_kw`.
    #[doc(hidden)]
    pub fn own_kw(&self) -> &[f64] {
        if self.kind.is_of_carriers() { &self.carrier_kw } else { &self.p_kw }
    }

    /// The reactive power in `step`, or 0 if it has none.
    pub fn reactive_kvar(&self, step: usize) -> f64 {
        self.q_kvar.get(step).copied().unwrap_or(0.0)
    }
}

impl Schedule {
    /// The case's devices, all at zero.
    pub fn idle(case: &Case, has_network: bool) -> Self {
        let sizes = case.candidates().iter().map(Candidate::unbuilt).collect();
        Self { sizes, ..Self::idle_for(case, case.steps, false, has_network) }
    }

    /// The same for so many steps, of an outage or not.
    pub fn idle_for(case: &Case, steps: usize, is_outage: bool, has_network: bool) -> Self {
        let steps_if = |applies: bool| if applies { steps } else { 0 };
        let device = |name: &str, kind: DeviceKind, bus, has_reactive: bool| DeviceSchedule {
            on: vec![false; steps_if(kind == DeviceKind::Generator)],
            q_kvar: vec![0.0; steps_if(has_network && has_reactive)],
            carrier_kw: vec![0.0; steps_if(kind.is_of_carriers())],
            energy_kwh: vec![0.0; steps_if(DeviceKind::STORES.contains(&kind))],
            ..DeviceSchedule::new(name.to_owned(), kind, bus, vec![0.0; steps])
        };
        let kind = |kind| if kind == RenewableKind::Wind { DeviceKind::Wind } else { DeviceKind::Solar };
        let may_shed = |load: &&Load| if is_outage { load.critical < 1.0 } else { load.shed_price.is_some() };
        let sheddable = case.loads.iter().filter(may_shed);
        let mut devices: Vec<_> =
            case.grid.iter().map(|grid| device("grid", DeviceKind::Grid, grid.bus, true)).collect();
        devices.extend(
            case.generators.iter().map(|unit| device(&unit.name, DeviceKind::Generator, unit.bus, true)),
        );
        devices.extend(
            case.renewables.iter().map(|plant| device(&plant.name, kind(plant.kind), plant.bus, true)),
        );
        devices.extend(
            case.storages.iter().map(|s| device(&s.name, DeviceKind::Storage, s.bus, s.rating_kva.is_some())),
        );
        devices.extend(sheddable.map(|load| device(&load.shed_name, DeviceKind::Shed, load.bus, true)));
        devices.extend(
            case.flexible_loads.iter().map(|load| device(&load.name, DeviceKind::Flexible, load.bus, true)),
        );
        for other in &case.other_devices {
            let (schema, own) = (other.schema(), device(&other.name, DeviceKind::Other, other.bus, true));
            let quantities =
                schema.quantities.iter().map(|quantity| (quantity.name.to_owned(), vec![0.0; steps]));
            devices.push(DeviceSchedule {
                section: Some(schema.section.into()),
                quantities: quantities.collect(),
                ..own
            });
        }
        devices.extend(
            case.converters.iter().map(|own| device(&own.name, DeviceKind::Converter, own.bus, false)),
        );
        devices.extend(
            case.carrier_stores.iter().map(|own| device(&own.name, DeviceKind::CarrierStore, own.bus, false)),
        );
        for carrier in &case.carriers {
            let rows = carrier.row_names().into_iter().zip([DeviceKind::Unserved, DeviceKind::Vented]);
            devices.extend(rows.map(|(name, kind)| device(&name, kind, 0, false)));
        }
        let (buses, branches) = case.network.as_ref().map_or((0, 0), |n| (n.buses.len(), n.branches.len()));
        let regulators = case.network.iter().flat_map(|network| network.regulators());
        let initial_positions: Vec<i32> = regulators.map(|own| own.initial_position).collect();
        let has_positions = has_network && !initial_positions.is_empty();
        Self {
            devices,
            positions: vec![initial_positions; steps_if(has_positions)],
            voltages_pu: vec![vec![0.0; buses]; steps_if(has_network)],
            branches: vec![vec![BranchFlow::default(); branches]; steps_if(has_network)],
            marginal_prices: Vec::new(),
            carrier_prices: Vec::new(),
            outages: Vec::new(),
            further_forecasts: Vec::new(),
            sizes: Vec::new(),
        }
    }

    pub fn device(&self, name: &str) -> Option<&DeviceSchedule> {
        self.devices.iter().find(|device| device.name == name)
    }

    pub fn of_kind(&self, kind: DeviceKind) -> impl Iterator<Item = &DeviceSchedule> {
        self.devices.iter().filter(move |device| device.kind == kind)
    }

    /// The wind and solar plants.
    pub fn renewables(&self) -> impl Iterator<Item = &DeviceSchedule> {
        self.devices.iter().filter(|device| DeviceKind::RENEWABLES.contains(&device.kind))
    }

    /// The batteries, and then the stores of other carriers.
    pub fn stores(&self) -> impl Iterator<Item = &DeviceSchedule> {
        self.devices.iter().filter(|device| DeviceKind::STORES.contains(&device.kind))
    }

    /// The devices of these kinds, to be changed.
    pub fn of_kinds_mut(&mut self, kinds: &[DeviceKind]) -> impl Iterator<Item = &mut DeviceSchedule> {
        self.devices.iter_mut().filter(|device| kinds.contains(&device.kind))
    }

    /// The expected marginal price of each step at the root bus, or on the one bus.
    pub fn root_prices(&self, case: &Case) -> Option<Vec<f64>> {
        let network = case.network.as_ref().filter(|_| !self.voltages_pu.is_empty());
        let root = network.map_or(0, |network| network.root);
        self.expected(case, |own, step| own.marginal_prices.get(step)?.get(root).copied())
    }

    /// By step, the mean of a `value` over the forecasts.
    pub(crate) fn expected(
        &self,
        case: &Case,
        value: impl Fn(&Self, usize) -> Option<f64>,
    ) -> Option<Vec<f64>> {
        let expected = |step: usize| {
            let forecasts = case.outcomes().zip(self.forecasts());
            forecasts.map(|((probability, _), own)| Some(probability * value(own, step)?)).sum()
        };
        (0..case.steps).map(expected).collect()
    }

    /// The positions in `step`, or none if it states none.
    pub fn positions_in(&self, step: usize) -> &[i32] {
        self.positions.get(step).map_or(&[], Vec::as_slice)
    }

    /// The losses that the schedule states for `step`.
    pub fn losses_kw(&self, step: usize) -> f64 {
        self.branches.get(step).map_or(0.0, |flows| flows.iter().map(|flow| flow.loss_kw).sum())
    }

    /// Whether it has the forecasts, devices, steps, buses and branches of `case`, and a size for each
    /// candidate. Its outages may have any number of steps.
    pub fn fits(&self, case: &Case) -> bool {
        let has_network = case.network.is_some() && !self.voltages_pu.is_empty();
        let has_shape = |schedule: &Self, steps: usize, is_outage: bool| {
            schedule.shape() == Self::idle_for(case, steps, is_outage, has_network).shape()
                && schedule.devices.iter().all(|d| [0, steps].contains(&d.q_kvar.len()))
        };
        let outage_fits = |outage: &Outage| has_shape(&outage.dispatch, outage.dispatch.steps(), true);
        let is_of = |size: &Size, own: &Candidate| {
            size.device == own.largest.device && size.kwh.is_some() == own.largest.kwh.is_some()
        };
        self.forecasts().count() == case.outcomes().count()
            && case
                .candidates()
                .iter()
                .all(|own| self.sizes.iter().filter(|size| is_of(size, own)).count() == 1)
            && self
                .forecasts()
                .all(|own| has_shape(own, case.steps, false) && own.outages.iter().all(outage_fits))
    }

    /// Refuses a schedule that does not [fit](Self::fits) `case`.
    pub fn require_fit(&self, case: &Case) -> Result<(), InputError> {
        if self.fits(case) {
            return Ok(());
        }
        let cause = "the schedule's devices, steps, buses or forecasts differ from the case's";
        Err(InputError::new(&case.name, cause, "use the case that it was solved for"))
    }

    fn shape(&self) -> impl PartialEq + use<> {
        let device = |d: &DeviceSchedule| {
            let quantities: Vec<_> =
                d.quantities.iter().map(|(name, values)| (name.clone(), values.len())).collect();
            (
                d.name.clone(),
                d.kind,
                d.section.clone(),
                d.bus,
                d.on.len(),
                d.p_kw.len(),
                d.carrier_kw.len(),
                d.energy_kwh.len(),
                quantities,
            )
        };
        let widths = self.voltages_pu.iter().map(Vec::len).chain(self.branches.iter().map(Vec::len));
        let widths = widths.chain(self.positions.iter().map(Vec::len));
        (self.devices.iter().map(device).collect::<Vec<_>>(), widths.collect::<Vec<_>>())
    }
}

//! A whole case: its steps, network, devices and forecasts.

use super::{
    Carrier, Constraint, Converter, DemandCharge, Emissions, Finance, FlexibleLoad, Fuel, Generator, Grid,
    Load, Network, Renewable, Reserve, RideThrough, SpinningReserve, State, Storage,
};
use crate::device::Device;
use crate::inputs::Inputs;
use crate::{InputError, Series, Window, series};
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use sha2::{Digest, Sha256};
use std::io;
use std::ops::Deref;
use std::sync::Arc;

/// One scenario of a case. It is valid, and cannot be changed; read it through [`CaseData`].
#[derive(Debug, Clone)]
pub struct Case(pub(crate) Arc<CaseData>);

impl Deref for Case {
    type Target = CaseData;

    fn deref(&self) -> &CaseData {
        &self.0
    }
}

impl Case {
    /// Each forecast's probability and case. A case without forecasts is its own only outcome.
    pub fn outcomes(&self) -> impl Iterator<Item = (f64, &Case)> + Clone {
        let forecasts = self.forecasts.iter().map(|forecast| (forecast.probability, &forecast.case));
        forecasts.chain(self.forecasts.is_empty().then_some((1.0, self)))
    }

    /// Whether it has no type of device that the program has added.
    #[doc(hidden)]
    pub fn is_plain_data(&self) -> bool {
        self.other_devices.iter().all(|device| device.device_type.built_in_index().is_some())
    }

    /// The case for another process of the same program. Of its [inputs](CaseData::inputs), only the end and the
    /// time zone go along. It must be [plain data](Self::is_plain_data), since code cannot be sent.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> io::Result<Vec<u8>> {
        series::keeping_shared(|| borsh::to_vec(&self.0))
    }

    /// The reverse of [`to_bytes`](Self::to_bytes). The case is not validated again.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> io::Result<Self> {
        series::keeping_shared(|| borsh::from_slice(bytes)).map(Self)
    }
}

/// The contents of a [`Case`]. A `bus` field is an index into [`Network::buses`], or 0 without
/// a network. A limit that the file leaves out is infinite.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct CaseData {
    pub name: String,
    pub scenario: String,
    /// What reports write beside money, such as `EUR` or `$`. It changes no result.
    #[serde(skip)]
    pub currency: Option<String>,
    pub steps: usize,
    pub step_h: f64,
    /// The start of each step in ISO 8601, if the tables have times.
    pub times: Option<Vec<String>>,
    #[serde(skip)]
    pub window: Window,
    pub network: Option<Network>,
    pub loads: Vec<Load>,
    pub load_scale: Series,
    pub reserve: Option<Reserve>,
    pub grid: Option<Grid>,
    pub generators: Vec<Generator>,
    pub renewables: Vec<Renewable>,
    /// The batteries. A store of another carrier is among the `carrier_stores`.
    pub storages: Vec<Storage>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flexible_loads: Vec<FlexibleLoad>,
    /// The devices of the types that a schema describes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub other_devices: Vec<Device>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub carriers: Vec<Carrier>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub converters: Vec<Converter>,
    /// The `[[storage]]` sections that name a carrier.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub carrier_stores: Vec<Storage>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fuels: Vec<Fuel>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub demand_charges: Vec<DemandCharge>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spinning_reserve: Option<SpinningReserve>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ride_through: Option<RideThrough>,
    /// The user's own, and then the cap on the emissions.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<Constraint>,
    /// `None` if the case says nothing of CO2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emissions: Option<Emissions>,
    /// A case with candidates has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finance: Option<Finance>,
    /// If there are any, a schedule meets their values, and not the case's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub forecasts: Vec<Forecast>,
    #[doc(hidden)]
    #[serde(skip)]
    pub derivation: Derivation,
    /// What is allowed but probably a mistake.
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) hashed: Hashed,
    #[serde(skip)]
    pub(crate) inputs: Inputs,
}

/// One way that the values may turn out.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Forecast {
    pub name: String,
    pub probability: f64,
    /// The case with this forecast's values, and no forecasts of its own.
    #[serde(serialize_with = "as_fingerprint")]
    #[borsh(serialize_with = "write_case", deserialize_with = "read_case")]
    pub case: Case,
}

fn as_fingerprint<S: serde::Serializer>(case: &Case, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&case.fingerprint())
}

fn write_case(case: &Case, to: &mut impl io::Write) -> io::Result<()> {
    BorshSerialize::serialize(&case.0, to)
}

fn read_case(from: &mut impl io::Read) -> io::Result<Case> {
    Arc::deserialize_reader(from).map(Case)
}

/// How a case came from another.
#[derive(Debug, Clone, Default)]
#[derive(BorshSerialize, BorshDeserialize)]
pub struct Derivation {
    /// The steps that were cut off before its first.
    pub skipped_steps: usize,
    /// What has taken the place of its initial keys.
    pub start: Option<State>,
    /// Whether that holds measured values.
    pub is_start_measured: bool,
    /// Whether it stands for an outage, in which only what is not critical may be shed.
    pub is_outage: bool,
    /// The only steps, in ascending order, whose outages it must ride through. `None` stands for all.
    pub first_outage_steps: Option<Arc<[usize]>>,
}

/// The labels as they enter the hash, which must not move with the name of a folder, or when
/// mguc learns to find more times.
#[derive(Debug, Clone, Default)]
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Hashed {
    pub name: String,
    pub times: Option<Vec<String>>,
}

impl CaseData {
    /// The times that the first release wrote into a schedule for this case.
    pub fn hashed_times(&self) -> Option<&[String]> {
        self.hashed.times.as_deref()
    }

    /// What was read for this case, and from where.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// The batteries, and then the stores of other carriers.
    pub fn stores(&self) -> impl Iterator<Item = &Storage> + Clone {
        self.storages.iter().chain(&self.carrier_stores)
    }

    /// The same, to be changed.
    #[doc(hidden)]
    pub fn stores_mut(&mut self) -> impl Iterator<Item = &mut Storage> {
        self.storages.iter_mut().chain(&mut self.carrier_stores)
    }

    /// One of the [stores](Self::stores), by its index among them.
    #[doc(hidden)]
    pub fn store(&self, index: usize) -> &Storage {
        self.storages.get(index).unwrap_or_else(|| &self.carrier_stores[index - self.storages.len()])
    }

    /// Refuses a case with carriers or converters. `what` is the rule or the heuristic that knows neither.
    #[doc(hidden)]
    pub fn require_no_carriers(&self, what: &str, fix: &str) -> Result<(), InputError> {
        let carriers = self.carriers.iter().map(|own| ("carrier", &own.name));
        let Some((section, name)) =
            carriers.chain(self.converters.iter().map(|own| ("converter", &own.name))).next()
        else {
            return Ok(());
        };
        Err(InputError::new(
            &self.name,
            format!("{what} does not cover the `[[{section}]]` named `{name}`"),
            fix,
        ))
    }

    /// One load's demand in `step`, counted from 0, as (kW, kvar).
    pub fn demand(&self, load: &Load, step: usize) -> (f64, f64) {
        let scale = self.load_scale.at(step) * load.profile.at(step);
        (load.p_kw * scale, load.q_kvar * scale)
    }

    /// The total demand in `step`, counted from 0, without the flexible loads.
    pub fn load_kw(&self, step: usize) -> f64 {
        self.loads.iter().map(|load| self.demand(load, step).0).sum()
    }

    /// The largest total demand of any step.
    pub fn peak_load_kw(&self) -> f64 {
        (0..self.steps).map(|step| self.load_kw(step).abs()).fold(0.0, f64::max)
    }

    /// Whether the grid is there in `step`, counted from 0.
    pub fn is_connected(&self, step: usize) -> bool {
        self.grid.as_ref().is_some_and(|grid| grid.connected.is_set(step))
    }

    /// Whether `[ride_through]`, if the case has it, asks for an outage that begins with this step.
    #[doc(hidden)]
    pub fn begins_outage(&self, step: usize) -> bool {
        let listed = self.derivation.first_outage_steps.as_ref();
        self.is_connected(step) && listed.is_none_or(|steps| steps.binary_search(&step).is_ok())
    }

    /// The month in which `step` starts, as in `2025-06`, if the steps have dates.
    pub fn month(&self, step: usize) -> Option<&str> {
        let (date, _) = self.times.as_ref()?[step].split_once('T')?;
        Some(date.rsplit_once('-')?.0)
    }

    /// A SHA-256 hash of everything that can change a result.
    pub fn fingerprint(&self) -> String {
        let mut hasher = Sha256::new();
        let Hashed { name, times } = self.hashed.clone();
        serde_json::to_writer(&mut hasher, &Self { name, times, ..self.clone() })
            .expect("plain data serialises");
        format!("{:x}", hasher.finalize())
    }
}

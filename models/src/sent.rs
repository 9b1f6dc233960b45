//! How a case and its settings are written for a worker.

use crate::{Commitment, Formulation, Method, Settings, Solver};
use mguc_instances::Case;
use mguc_model::{CommitmentForm, NetworkModel, RampingForm, StartupForm};
use mguc_program::solver::Backend;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What every job of a solve starts from.
#[derive(Serialize, Deserialize)]
pub(crate) struct Inputs {
    #[serde(serialize_with = "write_case", deserialize_with = "read_case")]
    pub case: Case,
    #[serde(with = "SentSettings")]
    pub settings: Settings,
}

impl Inputs {
    pub fn new(case: &Case, settings: &Settings) -> Self {
        Self { case: case.clone(), settings: settings.clone() }
    }

    /// Whether they hold no device, formulation or solver that the calling program has added.
    pub fn is_plain_data(&self) -> bool {
        self.settings.network_model.is_none() && self.settings.backend.is_none() && self.case.is_plain_data()
    }
}

fn write_case<S: Serializer>(case: &Case, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bytes(&case.to_bytes().map_err(serde::ser::Error::custom)?)
}

fn read_case<'de, D: Deserializer<'de>>(from: D) -> Result<Case, D::Error> {
    Case::from_bytes(<&[u8]>::deserialize(from)?).map_err(serde::de::Error::custom)
}

/// It keeps the serialised form out of the public type. The compiler refuses it if a field is missing.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Settings")]
struct SentSettings {
    formulation: Formulation,
    voltage_steps: u32,
    flow_segments: u32,
    commitment_form: CommitmentForm,
    ramping_form: RampingForm,
    startup_form: StartupForm,
    solver: Solver,
    method: Method,
    gap: Option<f64>,
    time_limit_s: Option<f64>,
    work_limit: Option<u64>,
    node_limit: Option<u64>,
    solver_options: BTreeMap<String, String>,
    wants_lp_bound: bool,
    wants_certificate: bool,
    threads: usize,
    seed: u32,
    verbose: bool,
    commitment: Option<Commitment>,
    #[serde(skip)]
    network_model: Option<Arc<dyn NetworkModel>>,
    #[serde(skip)]
    backend: Option<Arc<dyn Backend>>,
}

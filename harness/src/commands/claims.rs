//! What a `result.json` claims about the files beside it. Nothing in it has been checked.

use crate::cli::CaseChoice;
use mguc_instances::text::read_text;
use mguc_instances::{Case, InputError, State, Window, derive, limits};
use mguc_models::Formulation;
use mguc_models::operation::RuleRun;
use serde::Deserialize;
use std::path::Path;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Claims {
    /// `None` if there is no `result.json`.
    pub format: Option<u32>,
    pub status: Option<String>,
    scenario: Option<String>,
    window: Window,
    pub formulation: Formulation,
    #[serde(rename = "S")]
    pub voltage_steps: Option<u32>,
    #[serde(rename = "R")]
    pub flow_segments: Option<u32>,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub target_gap: Option<f64>,
    pub certificate: Option<Certified>,
    pub input_hash: Option<String>,
    ledger: Option<Start>,
    pub simulation: Option<Progress>,
}

#[derive(Deserialize)]
pub struct Certified {
    pub bound: Option<f64>,
}

#[derive(Deserialize)]
struct Start {
    start: State,
    is_carried: bool,
    #[serde(default)]
    is_measured: bool,
}

#[derive(Deserialize)]
pub struct Progress {
    pub steps: usize,
    pub steps_done: usize,
    #[serde(default)]
    rule: Option<RuleRun>,
}

impl Claims {
    /// A file that is missing claims nothing.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        if !path.exists() {
            return Ok(Self::default());
        }
        let damaged = |error: serde_json::Error| {
            InputError::new(
                path.display(),
                format!("this is not a result: {error}"),
                "solve again, or remove the file to check the schedule alone",
            )
            .at(error.line())
        };
        let claims: Self = serde_json::from_str(&read_text(path, limits::RESULT_BYTES)?).map_err(damaged)?;
        match claims.format {
            Some(1) => Ok(claims),
            _ => Err(InputError::new(
                path.display(),
                "its `format` is not 1",
                "use the mguc that wrote it, or a newer one",
            )),
        }
    }

    /// `given`, with the result's scenario and window where it sets none.
    pub fn completing(&self, given: &CaseChoice) -> CaseChoice {
        let (from, to) =
            if given.has_window() { (&given.from, &given.to) } else { (&self.window.from, &self.window.to) };
        let scenario = given.scenario.clone().or(self.scenario.clone());
        CaseChoice { case: given.case.clone(), scenario, from: from.clone(), to: to.clone() }
    }

    /// Whether the result began from a state other than the case's own.
    pub fn has_carried_start(&self) -> bool {
        self.ledger.as_ref().is_some_and(|ledger| ledger.is_carried)
    }

    /// Whether a dispatch rule made the schedule.
    pub fn is_of_rule(&self) -> bool {
        self.simulation.as_ref().is_some_and(|own| own.rule.is_some())
    }

    /// `case` as the command that wrote the result saw it.
    pub fn applied_to(&self, mut case: Case) -> Case {
        if let Some(ledger) = self.ledger.as_ref().filter(|ledger| ledger.is_carried) {
            let mut data = (*case).clone();
            derive::start_from(&mut data, &ledger.start);
            data.derivation.is_start_measured = ledger.is_measured;
            case = derive::seal(data);
        }
        if self.simulation.is_some() { derive::without_forecasts(&case) } else { case }
    }

    /// The stated cost, if it is not the checker's `cost`.
    pub fn misstated_cost(&self, cost: f64) -> Option<f64> {
        // The files round power to 1e-6 kW; one saved with three decimals still passes.
        self.objective.filter(|stated| (stated - cost).abs() > 0.005 + 1e-5 * stated.abs())
    }
}

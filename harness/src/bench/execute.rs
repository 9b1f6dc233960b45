//! Turns one run into its row, whatever happens to it.

use super::run::{Contender, Run};
use super::store::Store;
use super::{program, solver_run};
use crate::failure::Result;
use crate::machine;
use mguc_reports::bench::Row;
use std::sync::atomic::AtomicBool;

/// The most time that [`execute`] may take.
pub fn longest_s(run: &Run) -> f64 {
    match run.contender {
        Contender::Solver(_) => solver_run::longest_s(&run.limits),
        Contender::Program(_) => program::longest_s(&run.limits),
    }
}

/// Returns `None` if `stop` was set meanwhile.
pub fn execute(run: &Run, store: &Store, stop: &AtomicBool) -> Result<Option<Row>> {
    let planned = planned_row(run, &store.program_hash);
    let row = match &run.contender {
        Contender::Solver(_) => solver_run::run(run, planned, stop)?,
        Contender::Program(own) => program::run(run, own, planned, store, stop)?,
    };
    Ok(row.map(|row| Row { load_average: machine::load_average(), ..row }))
}

fn planned_row(run: &Run, program_hash: &str) -> Row {
    fn unless_default<T: Default + PartialEq + ToString>(form: T) -> Option<String> {
        (form != T::default()).then(|| form.to_string())
    }
    let (settings, model) = (run.settings(), run.model);
    let row = Row {
        format: Some(Row::FORMAT),
        case: run.case.clone(),
        scenario: Some(run.scenario.clone()),
        formulation: model.formulation.to_string(),
        voltage_steps: model.linearisation.map(|(s, _)| s.into()),
        flow_segments: model.linearisation.map(|(_, r)| r.into()),
        commitment_form: unless_default(model.commitment_form),
        ramping_form: unless_default(model.ramping_form),
        startup_form: unless_default(model.startup_form),
        repeat: run.repeat.into(),
        seed: Some(settings.seed.into()),
        threads: Some(settings.threads as u64),
        target_gap: Some(settings.target_gap()),
        time_limit_s: settings.time_limit_s,
        node_limit: run.limits.node_limit,
        certificate: settings.wants_certificate.then_some(true),
        memory_limit_mb: Some(run.limits.memory_mb),
        commit: Some(machine::COMMIT.into()),
        program_hash: Some(program_hash.into()),
        cpu: Some(machine::cpu()),
        machine_memory_mb: machine::memory_mb(),
        started_at: Some(machine::now()),
        input_hash: Some(run.input_hash.clone()),
        ..Row::default()
    };
    match &run.contender {
        Contender::Solver(own) => Row {
            solver: own.solver.to_string(),
            method: own.method.to_string(),
            solver_version: own.solver.version(),
            engines: Some(Row::UNKNOWN_ENGINES.into()),
            entrant: own.entrant.clone(),
            entrant_settings: own.entrant.as_ref().map(|_| serde_json::json!(own.options).to_string()),
            ..row
        },
        Contender::Program(own) => Row {
            solver: Row::PROGRAM.into(),
            method: Row::PROGRAM.into(),
            solver_version: Some(own.version.clone()),
            engines: Some(Row::NO_ENGINES.into()),
            entrant: Some(own.entrant.clone()),
            entrant_settings: Some(serde_json::json!(own.command).to_string()),
            ..row
        },
    }
}

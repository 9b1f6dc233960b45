//! The entry point: validate, run the method, and report only what was checked.

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::method::{self, Conclusion};
use crate::model::{self, Problem};
use crate::monitor::Monitor;
use crate::{Formulation, Method, Settings, Solution, Status, TracePoint, diagnosis};
use mguc_instances::Case;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Watches a running solve, and stops it.
#[derive(Default)]
#[non_exhaustive]
pub struct Control<'a> {
    /// Once set, the solve returns its best schedule with the true gap.
    pub stop: Arc<AtomicBool>,
    /// Called when the cost or the bound improves.
    pub on_progress: Option<&'a dyn Fn(&TracePoint)>,
}

/// Solves `case`. Infeasibility and limits are a [`Status`], not an error.
pub fn solve(case: &Case, settings: &Settings) -> Result<Solution> {
    solve_with(case, settings, &Control::default())
}

/// Like [`solve`], with progress reports and a way to stop.
pub fn solve_with(case: &Case, settings: &Settings, control: &Control<'_>) -> Result<Solution> {
    let clock = Clock::start(settings.time_limit_s, control.stop.clone());
    settings.validate()?;
    settings.require_support()?;
    let mut warnings = case.warnings.clone();
    if let Some(commitment) = &settings.commitment {
        commitment.validate(case)?;
        warnings.extend(
            commitment.unnamed(case).iter().map(|name| format!("the commitment leaves `{name}` free")),
        );
    }
    let problem = Problem::new(case, settings);
    let size = model::size(&problem);
    let problem =
        if settings.method == Method::Decomposed { problem.merging_identical_units() } else { problem };
    let mut monitor = Monitor::new(&problem, settings, clock, control.on_progress.unwrap_or(&|_| {}));
    let conclusion = match settings.method {
        Method::Decomposed => method::decomposed::solve(&mut monitor)?,
        Method::Direct => method::direct::solve(&mut monitor)?,
    };
    let (status, reason) = judge(&monitor, conclusion)?;
    let is_infeasible = status == Status::Infeasible;
    let infeasibility =
        if is_infeasible { diagnosis::explain(case, settings, &monitor.clock) } else { Vec::new() };
    let last = TracePoint { bound: monitor.point().bound.filter(|_| !is_infeasible), ..monitor.point() };
    let mut trace = monitor.trace;
    trace.push(last);
    let (schedule, check) = monitor.best.unzip();
    let is_miqp = settings.formulation == Formulation::Miqp;
    Ok(Solution {
        format: 1,
        status,
        objective: last.objective,
        bound: last.bound,
        gap: last.gap(),
        seconds: last.seconds,
        build_seconds: monitor.build_s,
        solve_seconds: last.seconds - monitor.build_s,
        first_schedule_seconds: trace
            .iter()
            .find(|point| point.objective.is_some())
            .map(|point| point.seconds),
        case: case.name.clone(),
        scenario: case.scenario.clone(),
        window: case.window.clone(),
        input_hash: case.fingerprint(),
        formulation: settings.formulation,
        voltage_steps: is_miqp.then_some(settings.voltage_steps),
        flow_segments: is_miqp.then_some(settings.flow_segments),
        solver: settings.solver,
        solver_version: settings.solver.version().unwrap_or_default(),
        method: settings.method,
        target_gap: settings.target_gap(),
        time_limit_s: settings.time_limit_s,
        threads: settings.threads,
        seed: settings.seed,
        fixed_commitment: settings.commitment.is_some(),
        mguc_version: env!("CARGO_PKG_VERSION").into(),
        size,
        nodes: monitor.nodes,
        iterations: monitor.iterations,
        cone_iterations: monitor.cone_iterations,
        cost: check.as_ref().map(|check| check.cost),
        check,
        reason,
        infeasibility,
        warnings,
        trace,
        schedule,
    })
}

fn judge(monitor: &Monitor<'_>, conclusion: Conclusion) -> Result<(Status, Option<String>)> {
    let (solver, has_schedule) = (monitor.settings.solver, monitor.best.is_some());
    if monitor.is_bound_disproved() || has_schedule && conclusion == Conclusion::Infeasible {
        return Err(Error::Solver(format!(
            "a checked schedule disproves the bound from {solver}; try another solver or seed"
        )));
    }
    let reason = match conclusion {
        _ if monitor.is_closed() => return Ok((Status::Optimal, None)),
        Conclusion::Infeasible => {
            return Ok((Status::Infeasible, Some("no schedule meets every rule".into())));
        }
        _ if monitor.clock.is_interrupted() => "the solve was interrupted",
        Conclusion::Open(reason) if !monitor.clock.is_up() => reason,
        Conclusion::Done if !monitor.clock.is_up() && has_schedule => {
            "the solvers' tolerances allow no smaller gap"
        }
        Conclusion::Done if !monitor.clock.is_up() => {
            let fault = monitor.rejection.as_deref().unwrap_or("it met numerical trouble");
            return Err(Error::Solver(format!("{solver} gave no schedule that passes the check: {fault}")));
        }
        _ => method::OUT_OF_TIME,
    };
    Ok((if has_schedule { Status::Feasible } else { Status::NoSolution }, Some(reason.into())))
}

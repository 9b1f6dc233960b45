//! `record`: takes better schedules and bounds from results into the library's source folder.

use crate::commands::verify;
use crate::failure::{Exit, Failure, Result};
use crate::terminal;
use mguc_instances::library::{Best, Proof, TimedRun, lies_above};
use mguc_instances::output::write_atomically;
use mguc_instances::text::read_text;
use mguc_instances::{Case, CaseFile, InputError, limits};
use mguc_models::compact::{read_compact, write_compact};
use mguc_models::{Certificate, Formulation, Job, Method, Schedule, Settings, Solution, Solver, check};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A smaller gain may come from the solvers' tolerances alone.
const LEAST_GAIN: f64 = 1e-6;

pub fn run(library: &Path, results: &[PathBuf]) -> Result<Exit> {
    let path = library.join("best.toml");
    let mut known: BTreeMap<String, Best> = toml::from_str(&read_text(&path, limits::TOML_BYTES)?)
        .map_err(|error| InputError::new(path.display(), error.message(), "restore it from git"))?;
    let mut solved =
        results.iter().map(|folder| Ok((read_result(folder)?, folder))).collect::<Result<Vec<_>>>()?;
    // A bound can only be recorded once there is a cost, so results with a schedule come first.
    solved.sort_by_key(|((_, solution), _)| solution.objective.is_none());
    let mut schedules = BTreeMap::new();
    for ((case, solution), folder) in &solved {
        if known.get(&case.name).is_some_and(|best| best.input_hash != solution.input_hash) {
            return Err(Failure::new(format!("{} has changed; give the new recipe a new name", case.name)));
        }
        if let Some((text, cost)) = stored_form(case, solution, folder)? {
            let best = known.entry(case.name.clone()).or_insert_with(|| Best::without_results(case));
            if cost + LEAST_GAIN * cost.abs() < best.cost {
                best.cost = cost;
                schedules.insert(&case.name, text);
            }
        }
        let verified = verified_bound(case, solution, folder)?;
        match (known.get_mut(&case.name), verified) {
            // A certificate's bound is no solver's own, and its time is not that of a search.
            (Some(best), Some(bound)) => take_verified_bound(best, bound, &case.name),
            (Some(best), None) => {
                take_bound(best, solution);
                take_time(best, solution);
            }
            (None, _) => {}
        }
    }
    for (name, best) in &mut known {
        if let Some(bound) = best.verified_bound.filter(|&bound| lies_above(bound, best.cost)) {
            return Err(Failure::new(format!(
                "{name}: a schedule of {} lies below the verified bound of {bound}, so nothing was recorded",
                best.cost
            )));
        }
        // The checker's tolerances let a cost lie just below the exact optimum.
        best.verified_bound = best.verified_bound.map(|bound| bound.min(best.cost));
        if let Some((solver, proof)) = best.bounds.iter().find(|entry| lies_above(entry.1.bound, best.cost)) {
            return Err(Failure::new(format!(
                "{name}: a schedule of {} disproves the bound of {} from {solver}, so nothing was recorded",
                best.cost, proof.bound
            )));
        }
    }
    for (name, text) in &schedules {
        write_atomically(&library.join(format!("schedules/{name}.csv")), text)?;
    }
    let text = toml::to_string(&known).expect("plain data serialises");
    write_atomically(&path, format!("# Written by `just refresh-library`.\n\n{text}"))?;
    terminal::print(&format!(
        "Recorded {} results, with {} better schedules\n",
        solved.len(),
        schedules.len()
    ))?;
    Ok(Exit::Success)
}

fn read_result(folder: &Path) -> Result<(Case, Solution)> {
    let path = folder.join("result.json");
    let refuse = |cause: String| {
        InputError::new(
            path.display(),
            cause,
            "solve an instance by its name, as minlp and without --commitment",
        )
    };
    let solution: Solution = serde_json::from_str(&read_text(&path, limits::RESULT_BYTES)?)
        .map_err(|error| refuse(error.to_string()))?;
    let case = CaseFile::built_in(&solution.case)?.default_scenario()?;
    let is_same_model = solution.formulation == Formulation::Minlp || case.network.is_none();
    if !is_same_model || solution.fixed_commitment || solution.input_hash != case.fingerprint() {
        return Err(refuse("this result is for a different problem from the library's".into()).into());
    }
    Ok((case, solution))
}

/// The result's schedule as it would be stored, with its cost, if that passes the check.
fn stored_form(case: &Case, solution: &Solution, folder: &Path) -> Result<Option<(String, f64)>> {
    if solution.objective.is_none() {
        return Ok(None);
    }
    let text = write_compact(case, &Schedule::read(case, folder)?);
    let verdict = check(case, &read_compact(case, &text)?)?;
    if let Some(fault) = verdict.violations.first().or(verdict.ac_findings.first()) {
        terminal::warn(&[format!("{}: its schedule is left out: {}", folder.display(), fault.message)]);
        return Ok(None);
    }
    Ok(Some((text, verdict.cost.total)))
}

/// `None` if the result has no certificate. One that the verifier refuses is an error.
fn verified_bound(case: &Case, solution: &Solution, folder: &Path) -> Result<Option<f64>> {
    if solution.certificate.is_none() && !folder.join(Certificate::FILE_NAME).exists() {
        return Ok(None);
    }
    // The certificate must be for the result's formulation, which `read_result` has accepted.
    let verification = verify::folder::claims(folder)
        .and_then(|claims| verify::folder::verify(case, folder, &claims))
        .map_err(|refusal| Failure::new(format!("nothing was recorded: {refusal}")))?;
    verification.bound.map(Some).ok_or_else(|| {
        Failure::new(format!(
            "{}: it proves {} infeasible, so nothing was recorded",
            folder.display(),
            case.name
        ))
    })
}

fn take_verified_bound(best: &mut Best, bound: f64, name: &str) {
    let higher = best.verified_bound.filter(|&recorded| recorded > bound);
    let remark = higher.map_or(String::new(), |recorded| format!(", but the recorded {recorded} is higher"));
    terminal::note(&format!("{name}: verified a bound of {bound}{remark}"));
    best.verified_bound = higher.or(Some(bound));
}

fn take_bound(best: &mut Best, solution: &Solution) {
    // A result of an earlier release does not say whose bound it has, so only its schedule counts.
    if let Some((bound, solver)) = solution.bound.zip(solution.bound_from)
        && best.bounds.get(&solver.to_string()).is_none_or(|proof| bound > proof.bound)
    {
        let of_solver = || solution.engines.iter().filter(|engine| engine.name == solver.to_string());
        let had_whole_model =
            of_solver().any(|engine| matches!(engine.job, Job::WholeModel | Job::TangentModel));
        let method = if had_whole_model { Method::Direct } else { solution.method };
        let version = of_solver().find_map(|engine| engine.version.clone()).unwrap_or_default();
        best.bounds.insert(solver.to_string(), Proof::new(bound, method.to_string(), version));
    }
}

fn take_time(best: &mut Best, solution: &Solution) {
    if !is_plain_run(solution) {
        return;
    }
    let solver = solution.solver.to_string();
    let run = |seconds| TimedRun::new(seconds, solution.method.to_string());
    if let Some(seconds) = seconds_to_close(solution) {
        let seconds = (seconds * 10.0).ceil() / 10.0;
        if best.closed.get(&solver).is_none_or(|before| seconds < before.seconds) {
            best.closed.insert(solver, run(seconds));
        }
        if (solution.solver, solution.method) == (Solver::default(), Method::default()) {
            best.seconds = Some(best.seconds.map_or(seconds, |before| before.min(seconds)));
        }
    } else if solution.target_gap <= Best::CLOSED_GAP {
        // A solver may overrun its limit, but it does not search in that time.
        let seconds = solution.seconds.min(solution.time_limit_s.unwrap_or(f64::INFINITY));
        let seconds = (seconds * 10.0).floor() / 10.0;
        if best.unclosed.get(&solver).is_none_or(|before| seconds > before.seconds) {
            best.unclosed.insert(solver, run(seconds));
        }
    }
}

/// Whether it ran on one thread, with the solver's default options and the default forms of the
/// generators' constraints. Only such times can be compared.
fn is_plain_run(solution: &Solution) -> bool {
    let default = Settings::default();
    solution.threads == 1
        && solution.solver_options.is_empty()
        && solution.commitment_form == default.commitment_form
        && solution.ramping_form == default.ramping_form
        && solution.startup_form == default.startup_form
}

fn seconds_to_close(solution: &Solution) -> Option<f64> {
    let is_closed = |gap: Option<f64>| gap.is_some_and(|gap| gap <= Best::CLOSED_GAP);
    let first_closed = solution.trace.iter().find(|point| is_closed(point.gap()));
    first_closed.map(|point| point.seconds).or(is_closed(solution.gap).then_some(solution.seconds))
}

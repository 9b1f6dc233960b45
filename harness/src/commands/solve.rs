//! `solve`.

use super::certificate_files;
use crate::failure::{Exit, Result};
use crate::output::{Files, Output, json, text_files};
use crate::progress::Progress;
use crate::{cli, shell, terminal};
use mguc_instances::case_file::BUILT_FILE_NAMES;
use mguc_instances::{Case, InputError, Network};
use mguc_models::operation::hedging;
use mguc_models::{Control, Schedule, Solution, Status, TracePoint, solve_with};
use mguc_reports::{ResultFile, bill, carrier_flows, constraints, simulation, summary, survival};
use std::path::{Path, PathBuf};

pub const FILE_NAMES: [&str; 5] = ["schedule.csv", "buses.csv", "branches.csv", "result.json", "index.html"];
/// What the result of a case with candidates has too.
const DESIGN_FILE_NAMES: [&str; 3] = [Schedule::SIZES_FILE_NAME, BUILT_FILE_NAMES[0], BUILT_FILE_NAMES[1]];

/// The tables that only some cases' results have.
pub fn further_file_names() -> impl Iterator<Item = &'static str> {
    let of_schedule = Schedule::ALL_FILE_NAMES.into_iter().filter(|name| !FILE_NAMES.contains(name));
    of_schedule
        .chain([constraints::FILE_NAME, bill::FILE_NAME, carrier_flows::FILE_NAME])
        .chain(BUILT_FILE_NAMES)
}

pub fn run(arguments: &cli::Solve) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    if arguments.certificate && arguments.out.is_none() {
        let cause = "the certificate is a file, and there is no folder to write it to";
        return Err(InputError::new("--certificate", cause, "add --out DIR").into());
    }
    let file = arguments.start.file(&arguments.case)?;
    let case = arguments.start.apply(arguments.case.scenario_of(&file)?)?;
    // Its tables take much memory, and only a design is written out as a case again.
    let file = Some(file).filter(|_| case.has_candidates());
    let mut settings = arguments.model.settings(&case)?;
    settings.wants_certificate = arguments.certificate;
    let mut settings = arguments.solver.apply(settings, arguments.gap, arguments.time_limit)?;
    settings.wants_lp_bound = arguments.lp_bound;
    if arguments.compare_forecasts && case.forecasts.is_empty() {
        let fix = "add `[forecast.NAME]` tables, or leave the flag out";
        return Err(InputError::new("--compare-forecasts", "the case has no forecasts", fix).into());
    }
    let read =
        case.inputs().paths.iter().chain(&arguments.model.commitment).chain(&arguments.start.state).cloned();
    let output =
        arguments.out.as_ref().map(|folder| open_output(folder, &case, read.collect())).transpose()?;
    if let Some(output) = output.as_ref().filter(|_| arguments.certificate) {
        output.reserve(certificate_files::NAMES)?;
    }
    terminal::warn(&case.warnings);

    let spinner = if settings.verbose { Progress::hidden() } else { Progress::spinner() };
    let show = |point: &TracePoint| spinner.start(&summary::progress(point));
    let mut control = Control::default();
    control.stop = stop;
    control.on_progress = Some(&show);
    let mut solved = solve_with(&case, &settings, &control);
    if let Some(solution) =
        solved.as_mut().ok().filter(|own| arguments.compare_forecasts && own.schedule.is_some())
    {
        spinner.start("comparing with the mean forecast, and with perfect foresight");
        match hedging(&case, &settings, solution, &control.stop) {
            Ok(found) => solution.hedging = Some(found),
            Err(error) => solution.warnings.push(format!("the forecasts could not be compared: {error}")),
        }
    }
    drop(spinner);
    let mut solution = solved?;
    add_warnings(&case, &mut solution);
    terminal::warn(&solution.warnings[case.warnings.len()..]);

    let is_kept = |folder: &&PathBuf| solution.schedule.is_none() && arguments.start.is_in(folder);
    let kept = arguments.out.as_ref().filter(is_kept);
    kept.into_iter().for_each(|folder| note_kept(folder));
    let output = output.filter(|_| kept.is_none());
    if kept.is_some() && solution.certificate.take().is_some() {
        terminal::warn(&["the certificate is not saved; solve again with another --out".into()]);
    }

    // Saving comes first, so that a closed pipe cannot lose the files.
    let mut is_vipr_too_large = false;
    let saved = output.as_ref().map_or(Ok(()), |output| {
        let mut files = files(&case, &solution)?;
        if let Some((file, schedule)) = file.as_ref().zip(solution.schedule.as_ref()) {
            files.splice(0..0, text_files(file.built_files(&case.scenario, &schedule.sizes)?));
        }
        is_vipr_too_large = certificate_files::add_vipr(&mut files, &case, &solution);
        save(output, files)
    });
    let printed = terminal::print(&if arguments.json {
        json(&ResultFile::new(&case, &solution))
    } else {
        summary::solution(&case, &solution)
    });
    saved?;
    if let Some(folder) = arguments.out.as_ref().filter(|_| output.is_some()) {
        terminal::note(&format!("Wrote {}", folder.join("index.html").display()));
        if solution.certificate.is_some() {
            let command = verify_command(arguments, folder, &solution);
            terminal::note(&format!("Recheck its certificate with: {command}"));
            if is_vipr_too_large {
                terminal::note(&format!(
                    "The proof is large, so it was not also written as VIPR. For that, run: {command} --vipr FILE"
                ));
            }
        }
    }
    printed?;
    Ok(exit(solution.status))
}

/// For those who read neither the summary nor the page.
pub fn add_warnings(case: &Case, solution: &mut Solution) {
    solution.warnings.extend(summary::regulator_warning(case, solution));
    solution.warnings.extend(summary::shortfall_warnings(solution));
}

fn verify_command(arguments: &cli::Solve, folder: &Path, solution: &Solution) -> String {
    let word = |path: &Path| shell::word(&path.to_string_lossy());
    let mut command = format!("mguc verify {} {}", word(&arguments.case.case), word(folder));
    // Only a result with a schedule records its start.
    for (flag, path) in [("--start-from", &arguments.start.start_from), ("--state", &arguments.start.state)] {
        command.extend(
            path.iter().filter(|_| solution.ledger.is_none()).map(|path| format!(" {flag} {}", word(path))),
        );
    }
    command
}

pub fn note_kept(folder: &Path) {
    terminal::note(&format!(
        "note: {} stays as it is, since it holds the state to start from",
        folder.display()
    ));
}

pub fn exit(status: Status) -> Exit {
    match status {
        Status::Optimal | Status::Feasible => Exit::Success,
        Status::Infeasible => Exit::Infeasible,
        _ => Exit::NoSchedule,
    }
}

/// Refuses a folder in which a result for `case` would replace any of `inputs`, or a file of the user's.
pub fn open_output(folder: &Path, case: &Case, inputs: Vec<PathBuf>) -> Result<Output> {
    let output = Output::open(folder, inputs)?;
    output.reserve(FILE_NAMES)?;
    output.reserve(Schedule::FILE_NAMES[1].iter().filter(|_| case.ride_through.is_some()))?;
    let has_regulators = case.network.as_ref().is_some_and(Network::has_regulators);
    let [positions, in_outages] = Schedule::POSITIONS_FILE_NAMES;
    output.reserve(has_regulators.then_some(positions))?;
    output.reserve((has_regulators && case.ride_through.is_some()).then_some(in_outages))?;
    output
        .reserve(["carriers.csv", carrier_flows::FILE_NAME].iter().filter(|_| !case.carriers.is_empty()))?;
    output.reserve([constraints::FILE_NAME].iter().filter(|_| !case.constraints.is_empty()))?;
    output.reserve(DESIGN_FILE_NAMES.iter().filter(|_| case.has_candidates()))?;
    output.reserve(case.tariff().map(|_| bill::FILE_NAME))?;
    Ok(output)
}

/// Writes a result. Files of an earlier result that it does not replace are renamed to `.old`.
pub fn save(output: &Output, files: Files) -> Result<()> {
    let mut outdated = outdated(&files, "");
    let others = further_file_names().chain(survival::FILE_NAMES).chain(certificate_files::NAMES);
    let left = others.filter(|name| files.iter().all(|file| file.0 != *name) && output.has_written(name));
    outdated.extend(left.map(str::to_owned));
    output.write(files, &outdated)
}

pub fn files(case: &Case, solution: &Solution) -> Result<Files> {
    let page = match solution.simulation {
        Some(_) => simulation::page(case, solution),
        None => mguc_reports::schedule_page(case, solution),
    };
    let schedule = solution.schedule.as_ref().map(|schedule| schedule.to_files(case)).transpose()?;
    let rest = [("result.json", json(&ResultFile::new(case, solution))), ("index.html", page)];
    let sums = constraints::csv(case, solution).map(|text| (constraints::FILE_NAME, text));
    let billed = solution.check.as_ref().and_then(|check| check.bill.as_ref());
    let sums = sums.into_iter().chain(billed.map(|own| (bill::FILE_NAME, bill::csv(own))));
    let sums = sums.chain(carrier_flows::csv(case, solution).map(|text| (carrier_flows::FILE_NAME, text)));
    Ok(text_files(
        schedule.into_iter().flatten().chain(sums).chain(certificate_files::own_file(solution)).chain(rest),
    ))
}

/// The names of a result, after `prefix`, that `files` lack. An earlier schedule there must not
/// pass for this result's.
pub fn outdated(files: &Files, prefix: &str) -> Vec<String> {
    let names = FILE_NAMES.iter().map(|name| format!("{prefix}{name}"));
    names.filter(|name| files.iter().all(|file| file.0 != *name)).collect()
}

//! `solve`.

use super::json;
use crate::failure::{Exit, Result};
use crate::output::{Files, Output, text_files};
use crate::{cli, terminal};
use mguc_instances::Case;
use mguc_instances::internal::inputs;
use mguc_models::{Control, Solution, Status, TracePoint, solve_with};
use mguc_reports::internal::summary;

pub const FILE_NAMES: [&str; 5] = ["schedule.csv", "buses.csv", "branches.csv", "result.json", "index.html"];
/// From here on, a `--gap` without `%` is more likely a slip than meant.
const SUSPICIOUS_GAP: f64 = 0.5;

pub fn run(arguments: &cli::Solve) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    let case = arguments.case.open()?;
    let mut settings = arguments.model.settings(&case)?;
    (settings.solver, settings.method, settings.verbose) =
        (arguments.solver, arguments.method, arguments.verbose);
    (settings.gap, settings.time_limit_s) = (arguments.gap.map(|gap| gap.share), arguments.time_limit);
    (settings.threads, settings.seed) = (arguments.threads, arguments.seed);
    settings.validate().and(settings.require_support())?;
    if let Some(cli::Gap { share, .. }) =
        arguments.gap.filter(|gap| !gap.is_percent && gap.share >= SUSPICIOUS_GAP)
    {
        terminal::warn(&[format!(
            "--gap {share} accepts a gap of {}%; for {share}%, write --gap {share}%",
            100.0 * share
        )]);
    }
    let read = inputs(&case).paths.iter().chain(&arguments.model.commitment).cloned();
    let output = arguments.out.as_ref().map(|folder| Output::open(folder, read.collect())).transpose()?;
    if let Some(output) = &output {
        output.reserve(FILE_NAMES)?;
    }
    terminal::warn(&case.warnings);

    let spinner = if arguments.verbose { indicatif::ProgressBar::hidden() } else { terminal::spinner() };
    let show = |point: &TracePoint| spinner.set_message(summary::progress(point));
    let mut control = Control::default();
    control.stop = stop;
    control.on_progress = Some(&show);
    let solved = solve_with(&case, &settings, &control);
    spinner.finish_and_clear();
    let solution = solved?;
    terminal::warn(&solution.warnings[case.warnings.len()..]);

    // Saving comes first, so that a closed pipe cannot lose the files.
    let save = |output: &Output| {
        let files = files(&case, &solution)?;
        let outdated = outdated(&files, "");
        output.write(files, &outdated)
    };
    let saved = output.as_ref().map(save).transpose();
    let printed =
        terminal::print(&if arguments.json { json(&solution) } else { summary::solution(&case, &solution) });
    saved?;
    if let Some(folder) = &arguments.out {
        terminal::note(&format!("Wrote {}", folder.join("index.html").display()));
    }
    printed?;
    Ok(match solution.status {
        Status::Optimal | Status::Feasible => Exit::Success,
        Status::Infeasible => Exit::Infeasible,
        _ => Exit::NoSchedule,
    })
}

pub fn files(case: &Case, solution: &Solution) -> Result<Files> {
    let schedule = solution.schedule.as_ref().map(|schedule| schedule.to_files(case)).transpose()?;
    let rest = [("result.json", json(solution)), ("index.html", mguc_reports::schedule_page(case, solution))];
    Ok(text_files(schedule.into_iter().flatten().chain(rest)))
}

/// The names of a result, after `prefix`, that `files` lack. An earlier schedule there must not
/// pass for this result's.
pub fn outdated(files: &Files, prefix: &str) -> Vec<String> {
    let names = FILE_NAMES.iter().map(|name| format!("{prefix}{name}"));
    names.filter(|name| files.iter().all(|file| file.0 != *name)).collect()
}

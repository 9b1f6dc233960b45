//! `solve`.

use super::{json, prepare_folder, write_files};
use crate::failure::{Exit, Result};
use crate::{cli, terminal};
use mguc_instances::{Case, InputError};
use mguc_models::{Control, Solution, Status, TracePoint, solve_with};
use mguc_reports::internal::summary;
use std::io::Read;
use std::path::Path;

const SCHEDULE_FILES: [&str; 3] = ["schedule.csv", "buses.csv", "branches.csv"];

pub fn run(arguments: &cli::Solve) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    let case = arguments.case.open()?;
    let mut settings = arguments.model.settings(&case)?;
    (settings.solver, settings.method, settings.verbose) =
        (arguments.solver, arguments.method, arguments.verbose);
    (settings.gap, settings.time_limit_s) = (arguments.gap, arguments.time_limit);
    (settings.threads, settings.seed) = (arguments.threads, arguments.seed);
    settings.validate().and(settings.require_support())?;
    if let Some(folder) = &arguments.out {
        refuse_foreign_files(folder)?;
        prepare_folder(folder)?;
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
    let saved = arguments.out.as_ref().map(|folder| save(folder, &case, &solution).map(|()| folder));
    print!("{}", if arguments.json { json(&solution) } else { summary::solution(&case, &solution) });
    if let Some(folder) = saved.transpose()? {
        eprintln!("Wrote {}", folder.join("index.html").display());
    }
    Ok(match solution.status {
        Status::Optimal | Status::Feasible => Exit::Success,
        Status::Infeasible => Exit::Infeasible,
        _ => Exit::NoSchedule,
    })
}

/// A case's own `branches.csv` has the same name as an output.
fn refuse_foreign_files(folder: &Path) -> Result<()> {
    for path in SCHEDULE_FILES.map(|name| folder.join(name)) {
        let mut start = Vec::new();
        let is_there =
            std::fs::File::open(&path).and_then(|file| file.take(5).read_to_end(&mut start)).is_ok();
        if is_there && start != b"step," {
            return Err(InputError::new(
                path.display(),
                "`--out` would replace this file, which is not a result",
                "choose another folder",
            )
            .into());
        }
    }
    Ok(())
}

pub fn save(folder: &Path, case: &Case, solution: &Solution) -> Result<()> {
    match &solution.schedule {
        Some(schedule) => write_files(folder, schedule.to_files(case)?)?,
        // An earlier schedule must not pass for this result's, but is not ours to destroy.
        None => {
            for path in SCHEDULE_FILES.map(|name| folder.join(name)).into_iter().filter(|path| path.exists())
            {
                std::fs::rename(&path, path.with_extension("csv.old"))?;
            }
        }
    }
    write_files(
        folder,
        [("result.json", json(solution)), ("index.html", mguc_reports::schedule_page(case, solution))],
    )
}

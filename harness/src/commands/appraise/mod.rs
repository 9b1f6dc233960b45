//! `appraise`.

mod folder;
mod options;
mod plan;
mod work;

pub use folder::copy;

use crate::failure::{Exit, Result};
use crate::output::text_files;
use crate::{cli, shell, terminal};
use mguc_models::Status;
use plan::Plan;
use work::Worker;

const INFEASIBLE_BASELINE: &str = "note: to value what the baseline cannot do, give its load a `shed_price`, or \
                                   pick a scenario that asks less of it with --baseline";

pub fn run(arguments: &cli::Appraise) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    let settings = arguments.solver.apply(
        arguments.formulation.settings(),
        Some(arguments.gap),
        Some(arguments.time_limit),
    )?;
    let plan = Plan::new(arguments)?;
    let output = folder::open(&arguments.out, &plan)?;
    terminal::warn(&plan.warnings);

    let done =
        Worker { settings: &settings, stop: &stop, up_to_h: arguments.survival.hours }.work(&plan.tasks)?;
    let appraisal = plan.appraisal(&done.runs);
    for name in appraisal.without_capital() {
        let flag = shell::word(&format!("{name}=AMOUNT:YEARS"));
        terminal::warn(&[format!("the capital of `{name}` is unknown; give it with --capital {flag}")]);
    }

    let status = |task: usize| done.runs[task].solution.as_ref().map_or(Status::NoSolution, |own| own.status);
    let is_infeasible = |&task: &usize| status(task) == Status::Infeasible;
    let (baseline, alternatives) = plan.main.tasks.split_at(1);
    if baseline.iter().all(is_infeasible) {
        terminal::note(INFEASIBLE_BASELINE);
    }

    // Saving comes first, so that a closed pipe cannot lose the files.
    let saved = folder::save(&output, &arguments.out, [done.files, text_files(appraisal.files())].concat());
    let printed = terminal::print(&if arguments.json { appraisal.json() } else { appraisal.summary() });
    saved?;
    terminal::note(&format!("Wrote {}", arguments.out.join("index.html").display()));
    printed?;
    if let Some(failure) = done.failure {
        return Err(failure);
    }
    Ok(if (0..done.runs.len()).any(|task| status(task) == Status::NoSolution) {
        Exit::NoSchedule
    } else if baseline.iter().all(is_infeasible) || alternatives.iter().all(is_infeasible) {
        Exit::Infeasible
    } else {
        Exit::Success
    })
}

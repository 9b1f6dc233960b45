//! `simulate`.

use super::solve;
use crate::cli;
use crate::failure::{Exit, Failure, Result};
use crate::output::{Output, json};
use crate::progress::Progress;
use crate::terminal;
use mguc_instances::case_file::for_simulation;
use mguc_instances::{Case, InputError};
use mguc_models::operation::{OperatingRule, Rolling, Simulator, operate};
use mguc_models::{Solution, Status};
use mguc_reports::{ResultFile, simulation};

const USUAL_ADVANCE_H: f64 = 24.0;

pub fn run(arguments: &cli::Simulate) -> Result<Exit> {
    match (arguments.rule, arguments.set_point) {
        (None, None) => by_windows(arguments),
        (Some(rule), None) => by_rule(arguments, rule),
        (Some(OperatingRule::CycleCharging { .. }), Some(set_point)) => {
            by_rule(arguments, OperatingRule::CycleCharging { set_point })
        }
        (_, Some(_)) => {
            let fix = "use --rule cycle-charging, or leave the flag out";
            Err(InputError::new("--set-point", "only cycle charging has a set point", fix).into())
        }
    }
}

fn by_rule(arguments: &cli::Simulate, rule: OperatingRule) -> Result<Exit> {
    let file = for_simulation(arguments.start.file(&arguments.case)?);
    let whole = arguments.start.apply(arguments.case.scenario_of(&file)?)?;
    drop(file);
    let (case, mut solution) = operate(&whole, rule, &arguments.formulation.settings())?;
    let read = whole.inputs().paths.iter().chain(&arguments.start.state).cloned();
    let output = solve::open_output(&arguments.out, &whole, read.collect())?;
    solve::add_warnings(&case, &mut solution);
    terminal::warn(&solution.warnings);
    save(arguments, &output, &case, &solution)?;
    print(arguments, &case, &solution)?;
    Ok(solve::exit(solution.status))
}

fn by_windows(arguments: &cli::Simulate) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    let file = for_simulation(arguments.start.file(&arguments.case)?);
    let planned = arguments.start.apply(arguments.case.scenario_of(&file)?)?;
    let actual =
        arguments.actual.as_ref().map(|name| arguments.start.apply(file.scenario(name)?)).transpose()?;
    // Its tables are no longer needed, and take much memory in a long simulation.
    drop(file);
    let settings =
        arguments.solver.apply(arguments.formulation.settings(), arguments.gap, arguments.time_limit)?;
    let advance_h = arguments.advance.unwrap_or(USUAL_ADVANCE_H.min(arguments.horizon));
    let rolling = Rolling { horizon_h: arguments.horizon, advance_h };
    let mut simulator = Simulator::new(&planned, actual.as_ref(), &settings, rolling)?;
    let read = actual.iter().chain([&planned]).flat_map(|case| case.inputs().paths.clone());
    let output =
        solve::open_output(&arguments.out, &planned, read.chain(arguments.start.state.clone()).collect())?;
    let mut warned = [planned.warnings.clone(), simulator.warnings.clone()].concat();
    let of_actual = actual.iter().flat_map(|case| &case.warnings);
    warned.extend(of_actual.filter(|warning| !planned.warnings.contains(warning)).cloned());
    terminal::warn(&warned);

    let folder = arguments.out.display();
    let mut journal = simulator
        .resume(&arguments.out)
        .map_err(|error| Failure::new(format!("cannot write to {folder}: {error}")))?;
    let (resumed, windows) = (simulator.windows_done(), simulator.windows());
    if resumed > 0 {
        terminal::note(&format!("Resuming: {resumed} of {windows} windows are done"));
    }
    let progress = Progress::resumed(resumed, windows);
    let one_worker = mguc_backends::isolate::KeepsWorker::start();
    let mut advanced = Ok(true);
    while simulator.windows_done() < windows && matches!(advanced, Ok(true)) {
        let window = format!("window from {}", simulator.next_start());
        progress.start(&window);
        advanced = simulator.advance(&mut journal, &stop);
        if matches!(advanced, Ok(true)) {
            progress.finish(&window);
        }
    }
    drop((progress, one_worker));

    // What is done is kept, also after a solver's error.
    let (case, mut solution) = simulator.finish()?;
    solve::add_warnings(&case, &mut solution);
    let late: Vec<String> =
        solution.warnings.iter().filter(|warning| !warned.contains(warning)).cloned().collect();
    terminal::warn(&late);
    solution.warnings = [warned, late].concat();
    save(arguments, &output, &case, &solution)?;
    if solution.status == Status::Feasible {
        journal.discard();
    }
    print(arguments, &case, &solution)?;
    advanced?;
    Ok(solve::exit(solution.status))
}

fn save(arguments: &cli::Simulate, output: &Output, case: &Case, solution: &Solution) -> Result<()> {
    if solution.status == Status::Feasible || !arguments.start.is_in(&arguments.out) {
        solve::save(output, solve::files(case, solution)?)?;
        terminal::note(&format!("Wrote {}", arguments.out.join("index.html").display()));
    } else {
        solve::note_kept(&arguments.out);
    }
    Ok(())
}

fn print(arguments: &cli::Simulate, case: &Case, solution: &Solution) -> Result<()> {
    terminal::print(&if arguments.json {
        json(&ResultFile::new(case, solution))
    } else {
        simulation::summary(case, solution)
    })
}

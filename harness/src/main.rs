//! The `mguc` command.

// The print macros panic when the stream is full: use `terminal` instead.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod bench;
mod caller;
mod cli;
mod commands;
mod failure;
mod handover;
mod machine;
mod output;
mod problem_class;
mod progress;
mod shell;
mod solver_choice;
mod terminal;

use caller::Orphaned;
use clap::Parser;
use cli::{Cli, Command, ProgramStep};
use failure::{Exit, Result};
use std::process::ExitCode;

fn main() -> ExitCode {
    mguc_models::serve_if_worker();
    // SAFETY: no other thread runs yet.
    unsafe { caller::take_variables() };
    // SAFETY: no other thread runs yet. A closed pipe should end the program quietly, and a limit
    // on the size of files should be an error like a full disk.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    let exit = run().unwrap_or_else(|failure| {
        terminal::note(&format!("error: {}", failure.message));
        failure.exit
    });
    ExitCode::from(exit as u8)
}

fn run() -> Result<Exit> {
    let command = match Cli::try_parse() {
        Ok(cli) => cli.command,
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => return help.print().map(|()| Exit::Success).map_err(terminal::full_output),
    };
    let is_keeper = matches!(command, Command::BenchProgram { step: ProgramStep::Keep, .. });
    caller::follow(&terminal::STOP, if is_keeper { Orphaned::Stops } else { Orphaned::Exits })?;
    match command {
        Command::Solve(arguments) => commands::solve::run(&arguments),
        Command::Simulate(arguments) => commands::simulate::run(&arguments),
        Command::Survival(arguments) => commands::survival::run(&arguments),
        Command::Appraise(arguments) => commands::appraise::run(&arguments),
        Command::Inspect(arguments) => commands::inspect::run(&arguments),
        Command::Check(arguments) => commands::check::run(&arguments),
        Command::Verify(arguments) => commands::verify::run(&arguments),
        Command::Reproduce(arguments) => commands::reproduce::run(&arguments),
        Command::Export(arguments) => commands::export::run(&arguments),
        Command::Solvers => commands::about::solvers(),
        Command::Instances(arguments) => commands::instances::run(&arguments),
        Command::Record { library, results } => commands::instances::record::run(&library, &results),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::BenchTask { plan, task } => bench::slurm::run_task(&plan, task),
        Command::BenchProgram { step, folder } => bench::program::run_step(step, &folder),
        Command::BenchRows { dirs } => commands::for_python::bench_rows(&dirs),
        Command::SolverRows => commands::for_python::solver_rows(),
        Command::CopyResult { from, to } => commands::for_python::copy_result(&from, &to),
        Command::CopyAppraisal { from, to } => commands::appraise::copy(&from, &to),
        Command::Heuristic(arguments) => commands::heuristic::run(&arguments),
        Command::Report(arguments) => commands::results::report(&arguments),
        Command::Compare(arguments) => commands::results::compare(&arguments),
        Command::History(arguments) => commands::results::history(&arguments),
        Command::Generate(arguments) => commands::cases::generate(&arguments),
        Command::Import(arguments) => commands::cases::import(&arguments),
        Command::New(arguments) => commands::cases::new(&arguments),
        Command::Powerflow(arguments) => commands::powerflow::run(&arguments),
        Command::Schema => commands::cases::schema(),
        Command::Completions { shell } => commands::about::completions(shell),
        Command::Man { out } => commands::about::man(out.as_deref()),
    }
}

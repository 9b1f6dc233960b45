//! The `mguc` command.

mod bench;
mod cli;
mod commands;
mod failure;
mod machine;
mod terminal;

use clap::Parser;
use cli::{Cli, Command};
use failure::Exit;
use std::process::ExitCode;

fn main() -> ExitCode {
    // SAFETY: no other thread runs yet. A closed pipe should end the program, not make it panic.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
    let outcome = match Cli::parse().command {
        Command::Solve(arguments) => commands::solve::run(&arguments),
        Command::Check(arguments) => commands::check::run(&arguments),
        Command::Reproduce(arguments) => commands::reproduce::run(&arguments),
        Command::Export(arguments) => commands::export::run(&arguments),
        Command::Solvers => commands::about::solvers(),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::BenchTask { plan, task } => bench::slurm::run_task(&plan, task),
        Command::Report(arguments) => commands::results::report(&arguments),
        Command::Compare(arguments) => commands::results::compare(&arguments),
        Command::History(arguments) => commands::results::history(&arguments),
        Command::Generate(arguments) => commands::cases::generate(&arguments),
        Command::Import(arguments) => commands::cases::import(&arguments),
        Command::New(arguments) => commands::cases::new(&arguments),
        Command::Powerflow(arguments) => commands::powerflow::run(&arguments),
        Command::Completions { shell } => commands::about::completions(shell),
        Command::Man { out } => commands::about::man(out.as_deref()),
    };
    let exit: Exit = outcome.unwrap_or_else(|failure| {
        eprintln!("error: {}", failure.message);
        failure.exit
    });
    ExitCode::from(exit as u8)
}

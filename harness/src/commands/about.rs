//! `solvers`, `completions` and `man`.

use crate::cli::Cli;
use crate::failure::{Exit, Result};
use crate::output::prepare_folder;
use crate::solver_choice::formulations_of;
use crate::terminal;
use clap::CommandFactory;
use mguc_models::{Method, Settings, Solver};
use std::path::Path;
use strum::VariantArray;

pub fn solvers() -> Result<Exit> {
    let mut text = String::new();
    let mut solvers = Solver::VARIANTS.to_vec();
    solvers.sort_by_key(|&solver| solver != Solver::default());
    for solver in solvers {
        let mut settings = Settings::default();
        settings.solver = solver;
        if let Err(missing) = settings.require_support() {
            text += &format!("{solver}: {missing}\n");
            continue;
        }
        text += &format!("{solver} {}\n", solver.version().unwrap_or_default());
        for &method in Method::VARIANTS {
            let names = formulations_of(solver, method);
            if !names.is_empty() {
                text += &format!("  {:<12}{}\n", format!("{method}:"), names.join(", "));
            }
        }
    }
    text += "mguc is this program's own branch-and-cut solver, and the default. Where it cannot continue, \
        HiGHS takes over, or SCIP if it is there.\n";
    terminal::print(&(text + "The decomposed method also uses the built-in cone solver Clarabel.\n"))?;
    Ok(Exit::Success)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "mguc", &mut script);
    terminal::print(&script)?;
    Ok(Exit::Success)
}

pub fn man(folder: Option<&Path>) -> Result<Exit> {
    match folder {
        Some(folder) => {
            prepare_folder(folder).and_then(|()| Ok(clap_mangen::generate_to(Cli::command(), folder)?))?
        }
        None => clap_mangen::Man::new(Cli::command())
            .render(&mut std::io::stdout())
            .map_err(terminal::full_output)?,
    }
    Ok(Exit::Success)
}

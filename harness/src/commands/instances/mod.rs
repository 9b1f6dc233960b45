//! `instances`: lists the library, and writes an instance with its best known schedule.

mod mps;
pub mod record;

use super::certificate_files;
use crate::failure::{Exit, Result};
use crate::output::{Output, json, text_files};
use crate::{cli, terminal};
use mguc_instances::library::{self, Best, Part, best_known};
use mguc_instances::{CaseFile, InputError};
use mguc_models::compact::read_compact;
use mguc_reports::library_table;
use serde_json::{Value, json};
use std::path::Path;

pub fn run(arguments: &cli::Instances) -> Result<Exit> {
    let is_known = |name: &&String| library::contains(name);
    if let Some(name) = arguments.names.iter().find(|name| !is_known(name)) {
        let fix = library::advice(name);
        return Err(InputError::new(name.escape_debug(), "the library has no such instance", fix).into());
    }
    let is_asked =
        |name: &str| arguments.names.is_empty() || arguments.names.iter().any(|asked| asked == name);
    let listed: Vec<(&str, &str, &Best)> = library::instances()
        .filter(|instance| is_asked(instance.0))
        .filter_map(|(name, summary)| Some((name, summary, best_known().get(name)?)))
        .collect();
    if let Some(folder) = &arguments.out {
        for (name, ..) in &listed {
            write_best_schedule(name, &folder.join(name))?;
        }
        terminal::note(&format!(
            "Wrote a folder for each in {}. Check one with: mguc check NAME DIR",
            folder.display()
        ));
    }
    if let Some(folder) = &arguments.mps {
        mps::write(folder, &listed)?;
        terminal::note(&format!(
            "Wrote an MPS file for each in {}, with the best known values in values.csv and library.solu",
            folder.display()
        ));
    }
    if arguments.json {
        terminal::print(&json(&listed.iter().map(object).collect::<Vec<_>>()))?;
    } else {
        terminal::print(&library_table(&listed))?;
    }
    Ok(Exit::Success)
}

fn object(&(name, summary, best): &(&str, &str, &Best)) -> Value {
    json!({
        "name": name,
        "summary": summary,
        "part": library::part(name).map(Part::name),
        "buses": best.buses,
        "steps": best.steps,
        "generators": best.generators,
        "difficulty": best.difficulty().name(),
        "best_cost": best.cost,
        "best_bound": best.bound(),
        "gap": best.gap(),
        "verified_bound": best.verified_bound,
        "verified_gap": best.verified_gap(),
        "bounds": best.bounds,
        "over_a_minute": best.takes_over_a_minute(),
        "unclosed": best.unclosed,
        "closed": best.closed,
        "input_hash": best.input_hash,
    })
}

fn write_best_schedule(name: &str, folder: &Path) -> Result<()> {
    let case = CaseFile::built_in(name)?.default_scenario()?;
    let schedule = read_compact(&case, library::stored_schedule(name).unwrap_or_default())?;
    // A result.json that is there describes another schedule.
    let output = Output::open(folder, Vec::new())?;
    let certificates = certificate_files::NAMES.into_iter().filter(|name| output.has_written(name));
    let outdated: Vec<String> =
        ["result.json", "index.html"].into_iter().chain(certificates).map(String::from).collect();
    output.write(text_files(schedule.to_files(&case)?), &outdated)
}

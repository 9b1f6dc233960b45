//! `inspect`: what a case's files say, before any solve.

use crate::failure::{Exit, Result};
use crate::output::{Output, json};
use crate::{cli, terminal};
use mguc_instances::case_file::for_inspection;
use mguc_instances::{InputError, limits};
use mguc_reports::Inspection;
use std::path::Path;

pub fn run(arguments: &cli::Inspect) -> Result<Exit> {
    let case = arguments.case.scenario_of(&for_inspection(arguments.case.file()?))?;
    terminal::warn(&case.warnings);
    let inspection = Inspection::new(&case);
    if let Some(out) = &arguments.out {
        let is_page = out.extension().is_some_and(|ending| ending == "html");
        let path = if is_page { out.clone() } else { out.join("index.html") };
        let (folder, name) = (path.parent().unwrap_or(Path::new("")), path.file_name().unwrap_or_default());
        if name == "index.html" && folder.join("result.json").exists() {
            return Err(InputError::new(
                path.display(),
                "this is the page of a result",
                "choose another --out",
            )
            .into());
        }
        let output = Output::open(folder, case.inputs().paths.clone())?;
        output.write(vec![(name.to_string_lossy().into_owned(), inspection.page().into_bytes())], &[])?;
        terminal::note(&format!("Wrote {}", path.display()));
    }
    terminal::print(&if arguments.json { json(&inspection) } else { inspection.text() })?;
    if case.steps > limits::STEPS {
        terminal::note(&format!(
            "note: a solve takes at most {} steps; pick them with --from and --to",
            limits::STEPS
        ));
    }
    Ok(Exit::Success)
}

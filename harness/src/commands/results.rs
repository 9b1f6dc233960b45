//! `report`, `compare` and `history`: the commands that read benchmark results.

use crate::failure::{Exit, Failure, Result};
use crate::output::{Output, json};
use crate::{cli, terminal};
use mguc_instances::InputError;
use mguc_instances::output::write_atomically;
use mguc_reports::bench;
use mguc_reports::bench::{Measure, Row};
use std::path::Path;

pub fn report(arguments: &cli::Report) -> Result<Exit> {
    if !(0.0..=1e6).contains(&arguments.shift) {
        return Err(InputError::new(
            "--shift",
            format!("{} is out of range", arguments.shift),
            "give 0 to 1e6 seconds",
        )
        .into());
    }
    let mut seen = std::collections::HashSet::new();
    let mut folders = arguments.dirs.clone();
    folders.retain(|folder| seen.insert(folder.canonicalize().unwrap_or(folder.clone())));
    let report = bench::report(bench::read(&folders)?, arguments.shift);
    terminal::warn(&report.warnings);
    let folder = &arguments.dirs[0];
    let output = Output::open(folder, Vec::new())?;
    let is_outdated =
        |name: &String| report.files.iter().all(|file| file.0 != *name) && output.has_written(name);
    let outdated: Vec<String> = figures_and_tables(folder).filter(is_outdated).collect();
    output.write(report.files, &outdated)?;
    terminal::note(&format!("Wrote {}", folder.join("index.html").display()));
    terminal::print(&report.summary)?;
    Ok(Exit::Success)
}

/// Those in `folder` that an earlier report may have written.
fn figures_and_tables(folder: &Path) -> impl Iterator<Item = String> {
    let names_in = |inner: &'static str| {
        let entries = folder.join(inner).read_dir().into_iter().flatten().flatten();
        entries.map(move |entry| format!("{inner}/{}", entry.file_name().to_string_lossy()))
    };
    ["figures", "tables"].into_iter().flat_map(names_in).filter(|name| bench::is_figure_or_table(name))
}

pub fn compare(arguments: &cli::Compare) -> Result<Exit> {
    let measure = if arguments.work { Measure::Work } else { Measure::Time };
    let (old, new) = (bench::read(&[&arguments.old_dir])?, bench::read(&[&arguments.new_dir])?);
    let beaten = if arguments.records { bench::beaten_records(&new) } else { Vec::new() };
    let (comparison, mut data) = bench::compare_with_json(old, new, measure);
    terminal::warn(&comparison.warnings);
    if arguments.json {
        data["beaten_records"] = serde_json::json!(beaten);
        terminal::print(&json(&data))?;
        let has_passed = comparison.regressions == 0 && beaten.is_empty();
        return Ok(if has_passed { Exit::Success } else { Exit::Failure });
    }
    terminal::print(&comparison.markdown)?;
    if !beaten.is_empty() {
        return Err(Failure::new(format!(
            "the library's records are out of date:\n  {}\n  fix: in a copy of mguc's source, run `./run refresh-library` on these instances",
            beaten.join("\n  ")
        )));
    }
    Ok(if comparison.regressions == 0 { Exit::Success } else { Exit::Failure })
}

pub fn history(arguments: &cli::History) -> Result<Exit> {
    let named = |folder: &std::path::PathBuf| {
        Ok((folder.file_name().unwrap_or_default().to_string_lossy().into_owned(), bench::read(&[folder])?))
    };
    let versions: Vec<(String, Vec<Row>)> = arguments.dirs.iter().map(named).collect::<Result<_>>()?;
    if std::fs::read(&arguments.out).is_ok_and(|present| !present.is_empty() && !present.starts_with(b"<svg"))
    {
        let cause = "this file is not a figure, and the output would replace it";
        return Err(
            InputError::new(arguments.out.display(), cause, "choose another --out, ending in .svg").into()
        );
    }
    write_atomically(&arguments.out, bench::history(&versions))?;
    terminal::print(&format!("Wrote {}\n", arguments.out.display()))?;
    Ok(Exit::Success)
}

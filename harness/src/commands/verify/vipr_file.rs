//! `verify --vipr`.

use crate::failure::{Failure, Result};
use crate::output::prepare_folder;
use mguc_instances::{Case, InputError};
use mguc_models::vipr;
use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::Path;

const MOST_GIB: u64 = 4;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses a `path` that is taken or cannot be written, before the long work starts.
pub fn require_free(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        let cause = "it is already there, and --vipr replaces nothing";
        return Err(InputError::new(path.display(), cause, "choose another name, or remove it").into());
    }
    prepare_folder(folder_of(path))
}

/// The file appears only once it is whole.
pub fn write(case: &Case, certificate: &Path, path: &Path) -> Result<()> {
    let failed =
        |error: &dyn std::fmt::Display| Failure::new(format!("cannot write {}: {error}", path.display()));
    let refused = |cause: &str, fix: &str| Failure::from(InputError::new("--vipr", cause, fix));
    let staged =
        tempfile::Builder::new().prefix(".mguc-").make_in(folder_of(path), |path| File::create_new(path));
    let staged = staged.map_err(|error| failed(&error))?;
    let mut out = BufWriter::new(staged.as_file());
    let written = vipr::write(case, BufReader::new(File::open(certificate)?), &mut out, MOST_GIB << 30);
    written.map_err(|error| match error {
        vipr::Error::NotLinear => refused(
            "the proof is verified, but VIPR holds only linear models, and this one has cones or quadratic costs",
            "leave the flag out, or certify a linear model: one without quadratic costs or inverter ratings, and \
             on one bus or as lindistflow",
        ),
        vipr::Error::TooLarge => refused(
            &format!("the proof is verified, but as VIPR it would take more than {MOST_GIB} GiB"),
            "solve to a wider --gap, which takes a shorter proof",
        ),
        other => failed(&other),
    })?;
    out.flush().map_err(|error| failed(&error))?;
    drop(out);
    staged.persist_noclobber(path).map(drop).map_err(|error| failed(&error))
}

//! One module per command, or per family of small ones.

pub mod about;
pub mod cases;
pub mod check;
pub mod export;
pub mod for_python;
pub mod inspect;
pub mod instances;
pub mod powerflow;
pub mod reproduce;
pub mod results;
mod saved;
pub mod simulate;
pub mod solve;
pub mod survival;

use crate::failure::Result;
use mguc_instances::InputError;
use std::path::Path;

/// Makes sure that `folder` can be written before any long work starts.
pub fn prepare_folder(folder: &Path) -> Result<()> {
    if folder.is_file() {
        let cause = "cannot write here: it is a file, and the output needs a folder";
        return Err(InputError::new(folder.display(), cause, "choose another name").into());
    }
    let probe = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    let refuse = |error| {
        InputError::new(
            folder.display(),
            format!("cannot write to this folder: {error}"),
            "choose another folder",
        )
    };
    Ok(probe.map(drop).map_err(refuse)?)
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("plain data serialises") + "\n"
}

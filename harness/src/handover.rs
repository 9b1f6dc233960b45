//! Input that the Python package may hand over in place of a file.

use mguc_instances::case_file::{HANDOVER_ENDING, open_handover};
use mguc_instances::{CaseFile, InputError};
use std::path::Path;

pub fn is_from_python(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == HANDOVER_ENDING)
}

/// A case file, its folder, a built-in name, or a case that Python has in memory.
pub fn open_case(path: &Path) -> Result<CaseFile, InputError> {
    if is_from_python(path) { open_handover(path) } else { CaseFile::open(path) }
}

//! A case file with its scenarios, and the other ways in which mguc's commands open one.

mod built;
mod changed;
mod cut_runs;
mod handover;
mod inline;
mod made;
mod open;
mod parsed;

pub use built::BUILT_FILE_NAMES;
pub use changed::{Change, KeyChange};
pub use handover::{HANDOVER_ENDING, handed_over_keys, open_handover};
pub use parsed::{CaseFile, for_continuing, for_inspection, for_simulation};

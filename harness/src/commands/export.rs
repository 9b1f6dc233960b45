//! `export`.

use crate::failure::{Exit, Result};
use crate::{cli, terminal};
use mguc_instances::InputError;
use mguc_instances::output::write_atomically;
use mguc_models::ExportFormat;

pub fn run(arguments: &cli::Export) -> Result<Exit> {
    let path = &arguments.out;
    let format = match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
        Some("mps") => ExportFormat::Mps,
        Some("lp") => ExportFormat::Lp,
        _ => {
            return Err(InputError::new(
                path.display(),
                "the file's extension is not that of a known format",
                "end it in .mps or .lp",
            )
            .into());
        }
    };
    let case = arguments.start.open(&arguments.case)?;
    terminal::warn(&case.warnings);
    let export = if arguments.tangents { mguc_models::export_with_tangents } else { mguc_models::export };
    write_atomically(path, export(&case, &arguments.model.settings(&case)?, format)?)?;
    if arguments.tangents {
        terminal::note(
            "note: where tangents stand in for quadratic terms, the model's optimum is only a lower bound",
        );
    }
    terminal::print(&format!("Wrote {}\n", path.display()))?;
    Ok(Exit::Success)
}

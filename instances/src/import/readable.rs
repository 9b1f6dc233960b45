//! Reads an imported case back, so that an import never writes a case that mguc then refuses.

use crate::CaseFile;
use crate::error::{InputError, Result, quoted};

/// Fails with an error about the imported `file` unless `files` are a valid case.
pub(super) fn require_readable(files: &[(&'static str, String)], file: &str) -> Result<()> {
    CaseFile::in_memory(files).and_then(|case| case.default_scenario()).map(drop).map_err(|refusal| {
        let text = files.iter().find(|(name, _)| *name == refusal.file).map(|(_, text)| text);
        let lines: Vec<&str> =
            text.iter().flat_map(|text| text.lines()).take(refusal.line.unwrap_or(0)).collect();
        let mut place = lines.last().map_or(String::new(), |line| format!(", in {}", quoted(line)));
        let section =
            lines.iter().rposition(|line| line.starts_with('[')).map_or(&[][..], |start| &lines[start..]);
        match section {
            [_, name, ..] if name.starts_with("name = ") => place += &format!(" of {}", quoted(&name[7..])),
            [title, ..] => place += &format!(" of {}", quoted(title)),
            [] => {}
        }
        let cause = format!("it cannot be made into a valid case: {}{place}", refusal.cause);
        InputError::new(file, cause, "correct that element's data, or take it out of service")
    })
}

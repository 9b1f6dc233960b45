//! Writing files: atomically, and so that users' text stays text.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{InputError, Result};

/// What stands in for a result's page while its files are replaced.
pub const INCOMPLETE_PAGE: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
    <title>Incomplete result</title>\n<h1>This result is incomplete</h1>\n\
    <p>mguc was stopped while it wrote this folder, so its files may be of two different runs. \
    Run the same command again.</p>\n</html>\n";

/// Refuses a folder whose writing was cut short.
pub fn require_complete(folder: &Path) -> Result<()> {
    let page = crate::text::read_bytes(&folder.join("index.html"), INCOMPLETE_PAGE.len() as u64);
    if page.is_ok_and(|page| page == INCOMPLETE_PAGE.as_bytes()) {
        let cause = "this result is incomplete: mguc was stopped while it wrote the folder";
        return Err(InputError::new(folder.display(), cause, "run the command that wrote it again"));
    }
    Ok(())
}

/// Replaces `path` in one step, creating its folder if need be. Errors name the path.
pub fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let write = || {
        let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let create = |path: &Path| std::fs::File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(".mguc-").make_in(folder, create)?;
        file.write_all(contents.as_ref())?;
        file.as_file().sync_data()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|e: io::Error| io::Error::new(e.kind(), format!("cannot write {}: {e}", path.display())))
}

fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r']) && !bare.parse::<f64>().is_ok_and(f64::is_finite)
}

/// A spreadsheet that splits rows at one of these starts a cell after it, whatever the quotes.
const OTHER_DELIMITERS: [char; 2] = [';', '\t'];

/// For the rest of a cell after such a delimiter. Even a number runs on into the next cell there.
fn part_needs_guard(part: &str) -> bool {
    part.trim_start_matches(['\'', '"']).starts_with(['=', '+', '-', '@'])
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, also within the cell.
pub fn guard_cell(text: &str) -> String {
    let mut guarded = String::with_capacity(text.len());
    for (index, part) in text.split_inclusive(OTHER_DELIMITERS).enumerate() {
        let is_formula = if index == 0 { needs_guard(text) } else { part_needs_guard(part) };
        guarded.extend([if is_formula { "'" } else { "" }, part]);
    }
    guarded
}

/// Removes the apostrophes that [`csv_text`] put into a cell.
pub fn unguard_cell(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text);
    if !text.contains(OTHER_DELIMITERS) {
        return text.into();
    }
    let parts = text.split_inclusive(OTHER_DELIMITERS).enumerate();
    let plain = parts.map(|(index, part)| {
        part.strip_prefix('\'').filter(|rest| index > 0 && part_needs_guard(rest)).unwrap_or(part)
    });
    plain.collect::<String>().into()
}

/// Rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it.
pub fn csv_text<R: IntoIterator<Item: AsRef<str>>>(rows: impl IntoIterator<Item = R>) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        let cells = row.into_iter().map(|cell| guard_cell(cell.as_ref()));
        writer.write_record(cells).expect("writing to memory succeeds");
    }
    let bytes = writer.into_inner().expect("writing to memory succeeds");
    String::from_utf8(bytes).expect("the cells are UTF-8")
}

/// A number with `digits` decimals, and no minus sign on zero.
pub fn decimal(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$}");
    match text.strip_prefix('-') {
        Some(rest) if rest.bytes().all(|b| b == b'0' || b == b'.') => rest.to_owned(),
        _ => text,
    }
}

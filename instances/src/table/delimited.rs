//! CSV and its relatives.

use super::cells::{Cells, too_many_cells};
use super::number::DecimalMark;
use crate::error::{InputError, Result};

/// From the rarest to the most usual.
const DELIMITERS: [u8; 4] = *b"|\t;,";

/// The widest row that is read; a spreadsheet has no more columns either.
const COLUMNS: usize = 16_384;

/// How many rows each delimiter is tried on.
const SAMPLE_ROWS: usize = 240;

/// The cells, and the decimal mark that the delimiter implies. The delimiter is that of the greatest `fit`.
pub(super) fn read<Fit: Ord>(
    text: &str,
    file: &str,
    cell_limit: usize,
    fit: impl Fn(&Cells) -> Fit,
) -> Result<(Cells, Option<DecimalMark>)> {
    let is_delimiter = |b: &u8| DELIMITERS.contains(b);
    if let Some(line) = text.lines().position(|line| line.bytes().filter(is_delimiter).count() > 2 * COLUMNS)
    {
        let cause = format!("the row has more than the limit of {COLUMNS} columns");
        return Err(InputError::new(file, cause, "put each step in a row of its own").at(line + 1));
    }
    let fit = |&delimiter: &u8| {
        fit(&split(text, delimiter, |cells| cells.rows() >= SAMPLE_ROWS || cells.len() > 50_000))
    };
    // Ties go to the last. Delimiters that the text lacks all split it alike, so one stands for them.
    let is_absent = |delimiter: &u8| !text.as_bytes().contains(delimiter);
    let last_absent = DELIMITERS.into_iter().rfind(is_absent);
    let is_tried = |delimiter: &u8| Some(*delimiter) == last_absent || !is_absent(delimiter);
    let delimiter = DELIMITERS.into_iter().filter(is_tried).max_by_key(fit).unwrap_or(b',');
    let cells = split(text, delimiter, |cells| cells.len() > cell_limit);
    if cells.len() > cell_limit {
        return Err(too_many_cells(file));
    }
    refuse_open_quote(&cells, text, file)?;
    Ok((cells, (delimiter == b',').then_some(DecimalMark::Point)))
}

/// A quote that never closes swallows the rows after it, which would shorten the table silently.
fn refuse_open_quote(cells: &Cells, text: &str, file: &str) -> Result<()> {
    let Some(last) = cells.rows().checked_sub(1) else { return Ok(()) };
    let swallows_rows = cells.get(last, cells.width(last) - 1).contains('\n');
    if swallows_rows && text.matches('"').count() % 2 == 1 {
        return Err(
            InputError::new(file, "a quote is never closed", "close or remove it").at(cells.line(last))
        );
    }
    Ok(())
}

fn split(text: &str, delimiter: u8, is_full: impl Fn(&Cells) -> bool) -> Cells {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut cells = Cells::default();
    let mut record = csv::StringRecord::new();
    while !is_full(&cells) && reader.read_record(&mut record).unwrap_or(false) {
        // The reader's position lies before the blank lines that it skipped.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let blank_lines = text.as_bytes()[byte..].iter().take_while(|&&b| b == b'\n').count();
        cells.push_row(line + blank_lines, record.iter());
    }
    cells
}

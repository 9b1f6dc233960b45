//! From a file's bytes, rows in a case file, or columns in memory, to a table.

use super::body::Body;
use super::cells::{Cells, too_many_cells};
use super::head::Head;
use super::{DecimalMark, Table, delimited, header_key, number, workbook};
use crate::document::{Node, Value};
use crate::error::{InputError, Result, quoted};
use crate::{limits, text};
use encoding_rs::Encoding;
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// How to read a table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Format<'a> {
    /// Header keys. The header is the row that holds most of them.
    pub expected: HashSet<String>,
    pub mark: Option<DecimalMark>,
    pub encoding: Option<&'static Encoding>,
    pub sheet: Option<&'a str>,
    /// A series may lack a header, and have units, totals and notes around its rows.
    pub is_series: bool,
    pub cell_limit: usize,
}

impl Table {
    /// Reads one of mguc's own outputs, or a table like them, that has the given columns.
    pub fn open(path: &Path, columns: &[&str]) -> Result<Self> {
        Self::from_text(text::read_bytes(path, limits::RESULT_BYTES)?, path, columns)
    }

    /// Like [`Table::open`], for contents that are already in memory.
    pub fn from_text(contents: impl Into<Vec<u8>>, path: &Path, columns: &[&str]) -> Result<Self> {
        let expected = columns.iter().map(|column| header_key(column)).collect();
        let format = Format { expected, cell_limit: usize::MAX, ..Format::default() };
        Self::parse(&contents.into(), path.display().to_string(), &format)
    }

    pub(crate) fn parse(bytes: &[u8], file: String, format: &Format<'_>) -> Result<Self> {
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(InputError::new(
                file,
                "this is an old or encrypted workbook",
                "save it as .xlsx or CSV",
            ));
        }
        let mut warnings = Vec::new();
        let (cells, usual_mark) = if bytes.starts_with(b"PK\x03\x04") {
            (workbook::read(bytes, &file, format, &mut warnings)?, None)
        } else if format.sheet.is_some() {
            return Err(InputError::new(file, "`sheet` is set, but this is no workbook", "remove `sheet`"));
        } else {
            read_text(bytes, &file, format, &mut warnings)?
        };
        if cells.rows() == 0 {
            return Err(InputError::new(file, "the table is empty", "add a header and its rows").at(1));
        }
        let head = Head::find(&cells, &format.expected, format.is_series);
        let body = if format.is_series { Body::of_series(&cells, &head) } else { Body::whole(&cells, &head) };
        let marks = number::column_marks(&cells, &body.rows, head.width, format.mark, usual_mark);
        let mut table = Self::new(file, cells, head, body, marks);
        table.refuse_stray_rows(format.is_series)?;
        let is_wordy_note = |&(row, kind): &(usize, &str)| {
            kind == "a note" && table.cells.row(row).any(|cell| cell.contains(char::is_alphanumeric))
        };
        if !table.body.is_timed && table.body.skipped.iter().any(is_wordy_note) {
            warnings.extend(table.skipped().map(|skipped| format!("{}: skipped {skipped}", table.file)));
        }
        table.warnings = warnings;
        Ok(table)
    }

    /// The rows of a series that a case file holds itself, each as `{ column = value, ... }`.
    pub(crate) fn inline(series: &Node, rows: &[Node]) -> Result<Self> {
        let mut headers: Vec<&str> = Vec::new();
        let mut seen = HashSet::new();
        headers.extend(
            rows.iter().flat_map(Node::entries).map(|entry| &entry.0[..]).filter(|key| seen.insert(*key)),
        );
        if headers.len() * rows.len() > limits::TABLE_CELLS {
            return Err(series
                .error("the rows of `series` have too many different keys", "give every row the same keys"));
        }
        let mut cells = Cells::default();
        cells.push_whole_row(series.line, headers.iter().copied());
        for (row, number) in rows.iter().zip(1..) {
            let values: HashMap<&str, &Value> =
                row.entries().iter().map(|(key, node)| (&key[..], &node.value)).collect();
            let text = |header: &&str| match values.get(header) {
                Some(Value::Number(number)) => number.to_string(),
                Some(Value::Flag(flag)) => flag.to_string(),
                Some(Value::Text(text)) => text.clone(),
                Some(Value::List(_) | Value::Table(_)) => "[…]".into(),
                None => String::new(),
            };
            cells.push_whole_row(
                if row.is_in_memory() { number } else { row.line },
                headers.iter().map(text).collect::<Vec<_>>().iter().map(String::as_str),
            );
        }
        Ok(Self { is_inline: true, ..Self::exact(series.file().to_owned(), cells, headers.len()) })
    }

    /// From headers with their cells. Its rows count from 1, below the header.
    pub(crate) fn from_columns(label: String, columns: &[(String, Vec<String>)]) -> Result<Self> {
        let rows = columns.iter().map(|column| column.1.len()).max().unwrap_or(0);
        if rows * columns.len() > limits::TABLE_CELLS {
            return Err(too_many_cells(&label));
        }
        let mut cells = Cells::default();
        cells.push_whole_row(0, columns.iter().map(|column| column.0.as_str()));
        for row in 0..rows {
            cells.push_whole_row(
                row + 1,
                columns.iter().map(|column| column.1.get(row).map_or("", String::as_str)),
            );
        }
        Ok(Self::exact(label, cells, columns.len()))
    }

    /// A table that a program made: a header, and then nothing but data with decimal points.
    fn exact(file: String, cells: Cells, width: usize) -> Self {
        let head = Head { row: Some(0), first_row: 1, width, matches: 0 };
        let body = Body::whole(&cells, &head);
        Self::new(file, cells, head, body, vec![Some(DecimalMark::Point); width])
    }

    fn new(file: String, cells: Cells, head: Head, body: Body, marks: Vec<Option<DecimalMark>>) -> Self {
        let mut columns_by_key: HashMap<String, Vec<usize>> = HashMap::new();
        for (column, header) in head.row.iter().flat_map(|&row| cells.row(row)).enumerate() {
            columns_by_key.entry(header_key(header)).or_default().push(column);
        }
        Self { file, cells, head, body, columns_by_key, marks, is_inline: false, warnings: Vec::new() }
    }

    fn refuse_stray_rows(&self, is_series: bool) -> Result<()> {
        let width = self.head.width;
        for (row, &cell_row) in self.body.rows.iter().enumerate() {
            let mut cells = self.cells.row(cell_row as usize);
            let first = cells.next().unwrap_or("").trim_end_matches(':');
            if !is_series && ["total", "totals", "sum"].iter().any(|word| first.eq_ignore_ascii_case(word)) {
                return Err(self.row_error(row, "this row is a total, not data", "delete the row"));
            }
            if let Some(extra) = cells.skip(width.saturating_sub(1)).find(|cell| !cell.is_empty()) {
                let cause = format!("the cell {} lies beyond the header's {width} columns", quoted(extra));
                let fix = "give every column a header, and put quotes around numbers that hold the delimiter";
                return Err(self.row_error(row, &cause, fix));
            }
        }
        Ok(())
    }
}

/// The cells, and the decimal mark that the delimiter implies.
fn read_text(
    bytes: &[u8],
    file: &str,
    format: &Format<'_>,
    warnings: &mut Vec<String>,
) -> Result<(Cells, Option<DecimalMark>)> {
    let decoded = text::decode(bytes, file, format.encoding)?;
    let read = delimited::read(&decoded.text, file, format)?;
    let Some(likelier) = decoded.likelier else { return Ok(read) };
    // The case's own names for the columns settle the encoding.
    let matches = |cells: &Cells| Head::find(cells, &format.expected, false).matches;
    let other = text::decode(bytes, file, Some(likelier))
        .and_then(|other| delimited::read(&other.text, file, format));
    if let Some(other) = other.ok().filter(|other| matches(&other.0) > matches(&read.0)) {
        return Ok(other);
    }
    warnings.push(text::encoding_warning(file, likelier));
    Ok(read)
}

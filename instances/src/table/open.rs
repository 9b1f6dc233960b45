//! From a file's bytes, rows in a case file, or columns in memory, to a table.

use super::across::Across;
use super::body::{Body, Skipped};
use super::bytes::{self, Contents};
use super::cells::{Cells, too_many_cells};
use super::data::Table;
use super::format::Format;
use super::head::Head;
use super::number::{self, DecimalMark};
use super::{delimited, nem12, workbook};
use crate::document::{Node, Value};
use crate::error::{InputError, Result};
use crate::names::header_key;
use crate::{limits, text};
use std::collections::{HashMap, HashSet};
use std::path::Path;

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
        let mut warnings = Vec::new();
        let split = match bytes::contents(bytes, &file)? {
            Contents::Workbook(bytes) => Split {
                cells: workbook::read(&bytes, &file, format, matches, &mut warnings)?,
                usual_mark: None,
                encoding_warning: None,
            },
            Contents::Text(_) if format.sheet.is_some() => {
                return Err(InputError::new(
                    file,
                    "`sheet` is set, but this is not a workbook",
                    "remove `sheet`",
                ));
            }
            Contents::Text(bytes) => split_text(&bytes, &file, format)?,
        };
        warnings.extend(split.encoding_warning.clone());
        let cells = split.cells;
        if cells.rows() == 0 {
            return Err(InputError::new(file, "the table is empty", "add a header and its rows").at(1));
        }
        let first_record = format.is_series.then(|| nem12::first_record(&cells)).flatten();
        let across = (format.is_series && first_record.is_none()).then(|| Across::find(&cells)).flatten();
        let has_intervals_across = across.is_some();
        let long = match across {
            Some(across) => {
                let (is_wanted, doubt) = across.is_wanted(format);
                warnings.extend(doubt.map(|doubt| format!("{file}: {doubt}")));
                is_wanted.then(|| across.unfold(&file)).transpose()?
            }
            None => first_record.map(|row| nem12::unfold(&cells, row, &file)).transpose()?,
        };
        let (cells, head, body, unfolded) = match long {
            Some(long) => (long.cells, long.head, long.body, Some(long.unfolded)),
            None => {
                let head = Head::find(&cells, &format.expected, format.is_series);
                let body = if format.is_series {
                    Body::of_series(&cells, &head)
                } else {
                    Body::whole(&cells, &head)
                };
                (cells, head, body, None)
            }
        };
        let marks = number::column_marks(&cells, &body.rows, head.width, format.mark, split.usual_mark);
        let mut table = Self::new(file, cells, head, body, marks);
        table.refuse_stray_rows(format.is_series)?;
        if !table.body.is_timed && table.body.skipped.iter().any(|row| row.1 == Skipped::Note) {
            warnings.extend(table.skipped().map(|skipped| format!("{}: skipped {skipped}", table.file)));
        }
        (table.unfolded, table.warnings, table.encoding_warning) =
            (unfolded, warnings, split.encoding_warning);
        table.has_intervals_across = has_intervals_across;
        Ok(table)
    }

    /// The rows of a series that a case file holds itself, each as `{ column = value, ... }`.
    pub(crate) fn inline(series: &Node, rows: &[Node], mark: Option<DecimalMark>) -> Result<Self> {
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
                Some(Value::Number(number)) if mark == Some(DecimalMark::Comma) => {
                    number.to_string().replace('.', ",")
                }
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
        let mut table =
            Self::exact(series.file().to_owned(), cells, headers.len(), mark.unwrap_or(DecimalMark::Point));
        table.is_inline = true;
        Ok(table)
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
        Ok(Self::exact(label, cells, columns.len(), DecimalMark::Point))
    }

    /// A table that a program made: a header, and then nothing but data.
    fn exact(file: String, cells: Cells, width: usize, mark: DecimalMark) -> Self {
        let head = Head { row: Some(0), first_row: 1, width, matches: 0 };
        let body = Body::whole(&cells, &head);
        Self::new(file, cells, head, body, vec![Some(mark); width])
    }

    /// Refuses totals, and rows with more cells than the header. In a series, a few rows with too many
    /// cells are refused only once they are read, since a window may leave them out.
    fn refuse_stray_rows(&self, is_series: bool) -> Result<()> {
        let rows = 0..self.rows();
        if is_series {
            let is_stray = |&row: &usize| self.cells.width(self.body.rows[row] as usize) > self.width();
            let strays: Vec<usize> = rows.filter(is_stray).collect();
            let are_few = 10 * strays.len() <= self.rows();
            return if are_few { Ok(()) } else { self.refuse_stray_cell(strays[0]) };
        }
        for row in rows {
            let first = self.text(row, 0).trim_end_matches(':');
            if ["total", "totals", "sum"].iter().any(|word| first.eq_ignore_ascii_case(word)) {
                return Err(self.row_error(row, "this row is a total, not data", "delete the row"));
            }
            self.refuse_stray_cell(row)?;
        }
        Ok(())
    }
}

struct Split {
    cells: Cells,
    /// The decimal mark that the delimiter implies.
    usual_mark: Option<DecimalMark>,
    encoding_warning: Option<String>,
}

/// How many of the expected columns the cells hold.
fn matches(cells: &Cells, format: &Format<'_>) -> usize {
    Head::find(cells, &format.expected, false).matches
}

/// Orders the ways of splitting a text by how much like a table they make it.
fn fit(cells: &Cells, format: &Format<'_>) -> impl Ord + use<> {
    let head = Head::find(cells, &format.expected, format.is_series);
    let fits = (head.first_row..cells.rows()).all(|row| cells.width(row) <= head.width);
    // Without a header, splitting at a decimal comma gives more columns, but cuts through the times.
    let is_cut = |cell: &str| cell.contains([';', '\t', '|']);
    let is_whole = head.row.is_some() || cells.rows() == 0 || !cells.row(head.first_row).any(is_cut);
    let has_intervals = format.is_series && Across::find(cells).is_some_and(|across| across.has_header());
    (has_intervals, head.matches, is_whole, head.width, fits)
}

fn split_text(bytes: &[u8], file: &str, format: &Format<'_>) -> Result<Split> {
    let split = |text: &str| {
        let (cells, usual_mark) = delimited::read(text, file, format.cell_limit, |cells| fit(cells, format))?;
        Ok(Split { cells, usual_mark, encoding_warning: None })
    };
    let decoded = text::decode(bytes, file, format.encoding)?;
    let read: Split = split(&decoded.text)?;
    let Some(likelier) = decoded.likelier else { return Ok(read) };
    // The case's own names for the columns settle the encoding.
    let other = text::decode(bytes, file, Some(likelier)).and_then(|other| split(&other.text));
    if let Some(other) =
        other.ok().filter(|other| matches(&other.cells, format) > matches(&read.cells, format))
    {
        return Ok(other);
    }
    Ok(Split { encoding_warning: Some(text::encoding_warning(file, likelier)), ..read })
}

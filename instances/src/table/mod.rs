//! A table as people save it: any delimiter, a title above the header, or a workbook.

mod cells;
mod delimited;
mod number;
mod workbook;

use crate::document::{NAME_RULE, Range, is_valid_name};
use crate::error::{InputError, Result, list, quoted, suggest};
use crate::output::unguard_cell;
use crate::{limits, text};
use cells::Cells;
pub(crate) use number::DecimalMark;
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// A header without its letter case, spacing and punctuation: `P (kW)` matches `p_kw`.
pub(crate) fn header_key(header: &str) -> String {
    let key: String = header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    if key.is_empty() { header.trim().to_owned() } else { key }
}

#[derive(Debug)]
pub struct Table {
    file: String,
    cells: Cells,
    header_row: usize,
    columns_by_key: HashMap<String, Vec<usize>>,
    /// Each column's decimal mark, where it can be told.
    marks: Vec<Option<DecimalMark>>,
}

impl Table {
    /// Reads one of mguc's own outputs, or a table like them, that has the given columns.
    pub fn open(path: &Path, columns: &[&str]) -> Result<Self> {
        Self::from_text(text::read_bytes(path, limits::RESULT_BYTES)?, path, columns)
    }

    /// Like [`Table::open`], for contents that are already in memory.
    pub fn from_text(contents: impl Into<Vec<u8>>, path: &Path, columns: &[&str]) -> Result<Self> {
        let expected = columns.iter().map(|column| header_key(column)).collect();
        Self::parse(contents.into(), path.display().to_string(), &expected, None, usize::MAX)
    }

    /// The header is the row that holds most of the `expected` keys.
    pub(crate) fn parse(
        bytes: Vec<u8>,
        file: String,
        expected: &HashSet<String>,
        mark: Option<DecimalMark>,
        cell_limit: usize,
    ) -> Result<Self> {
        let (cells, usual_mark) = if bytes.starts_with(b"PK\x03\x04") {
            (workbook::read(&bytes, &file, expected)?, None)
        } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(InputError::new(
                file,
                "this is an old or encrypted workbook",
                "save it as .xlsx or CSV",
            ));
        } else {
            delimited::read(&text::decode(bytes, &file)?, &file, expected, cell_limit)?
        };
        if cells.rows() == 0 {
            return Err(InputError::new(file, "the table is empty", "add a header and its rows").at(1));
        }
        let (header_row, _) = cells.find_header(expected);
        let mut columns_by_key: HashMap<String, Vec<usize>> = HashMap::new();
        for (column, header) in cells.row(header_row).enumerate() {
            columns_by_key.entry(header_key(header)).or_default().push(column);
        }
        let marks = number::column_marks(&cells, header_row, mark, usual_mark);
        let table = Self { file, cells, header_row, columns_by_key, marks };
        table.refuse_stray_rows()?;
        Ok(table)
    }

    fn refuse_stray_rows(&self) -> Result<()> {
        let width = self.cells.width(self.header_row);
        for row in 0..self.rows() {
            let mut cells = self.cells.row(self.header_row + 1 + row);
            let first = cells.next().unwrap_or("").trim_end_matches(':');
            if ["total", "totals", "sum"].iter().any(|word| first.eq_ignore_ascii_case(word)) {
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

    pub fn rows(&self) -> usize {
        self.cells.rows() - self.header_row - 1
    }

    pub fn headers(&self) -> impl Iterator<Item = &str> {
        self.cells.row(self.header_row)
    }

    pub fn header_error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError::new(&self.file, cause, fix).at(self.cells.line(self.header_row))
    }

    /// The column called `name`, if there is one.
    pub fn find(&self, name: &str) -> Result<Option<usize>> {
        let alike = self.columns_by_key.get(&header_key(name)).map_or(&[][..], Vec::as_slice);
        let header = |column: usize| self.cells.get(self.header_row, column);
        let exact: Vec<usize> = alike.iter().copied().filter(|&c| unguard_cell(header(c)) == name).collect();
        match (alike, &exact[..]) {
            ([], _) => Ok(None),
            (&[column], _) | (_, &[column]) => Ok(Some(column)),
            _ => {
                let headers: Vec<&str> = alike.iter().map(|&column| header(column)).collect();
                let cause = format!("the column {} is repeated: {}", quoted(name), list(&headers));
                Err(self.header_error(cause, "rename or delete all but one"))
            }
        }
    }

    pub fn require(&self, name: &str) -> Result<usize> {
        self.find(name)?.ok_or_else(|| {
            let fix = format!("add the column, or correct its name: {}", suggest(name, self.headers()));
            self.header_error(format!("the column {} is missing", quoted(name)), fix)
        })
    }

    /// A cell's text, trimmed.
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.cells.get(self.header_row + 1 + row, column)
    }

    pub fn row_error(&self, row: usize, cause: &str, fix: impl Into<String>) -> InputError {
        let line = self.cells.line(self.header_row + 1 + row);
        InputError::new(&self.file, format!("row {line}: {cause}"), fix).at(line)
    }

    pub fn cell_error(&self, row: usize, column: usize, cause: &str, fix: impl Into<String>) -> InputError {
        let line = self.cells.line(self.header_row + 1 + row);
        let header = quoted(self.cells.get(self.header_row, column));
        InputError::new(&self.file, format!("row {line}, column {header}: {cause}"), fix).at(line)
    }

    pub fn name(&self, row: usize, column: usize) -> Result<&str> {
        match unguard_cell(self.text(row, column)) {
            "" => Err(self.cell_error(row, column, "the cell is empty", "fill it in")),
            name if is_valid_name(name) => Ok(name),
            _ => Err(self.cell_error(row, column, "this is no usable name", format!("make it {NAME_RULE}"))),
        }
    }

    pub fn number(&self, row: usize, column: usize, range: Range) -> Result<f64> {
        let text = self.text(row, column);
        let fail = |cause: &str, fix: &str| Err(self.cell_error(row, column, cause, fix));
        if let (Range::Flag, Some(flag)) = (range, number::flag(text)) {
            return Ok(f64::from(u8::from(flag)));
        }
        let value = match number::parse(text, self.marks[column]) {
            Ok(value) => value,
            Err(_) if text.is_empty() => return fail("the cell is empty", "fill it in; write 0 for none"),
            Err(number::Fault::NotANumber) => {
                return fail(
                    &format!("{} is not a number", quoted(text)),
                    "write a finite number, without a unit",
                );
            }
            Err(number::Fault::Ambiguous) => {
                return fail(
                    &format!("{} is ambiguous: its separator may mark decimals or thousands", quoted(text)),
                    "save the table without thousands separators, or put `decimal_mark = \".\"` or \
                     `decimal_mark = \",\"` at the top of the case file",
                );
            }
        };
        match range.complaint(value) {
            Some(rule) => fail(&format!("the value is {value}, but must be {rule}"), &range.fix(&rule)),
            None => Ok(value),
        }
    }

    /// Like [`Table::number`], but an empty cell or an absent column gives `None`.
    pub fn optional(&self, row: usize, column: Option<usize>, range: Range) -> Result<Option<f64>> {
        let filled = column.filter(|&column| !self.text(row, column).is_empty());
        filled.map(|column| self.number(row, column, range)).transpose()
    }
}

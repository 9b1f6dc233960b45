//! A table's rows of data, and the errors that point into them.

use super::body::{Body, Skipped};
use super::cells::Cells;
use super::head::Head;
use super::long::Unfolded;
use super::number::{self, DecimalMark};
use crate::document::{NAME_RULE, Range, is_valid_name};
use crate::error::{InputError, Result, list, quoted, suggest};
use crate::names::{header_key, kilo_unit};
use crate::output::unguard_cell;
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

/// A table from a CSV file or a workbook. Rows and columns count from 0, and the header is not a row.
#[derive(Debug)]
pub struct Table {
    pub(super) file: String,
    pub(super) cells: Cells,
    pub(super) head: Head,
    pub(super) body: Body,
    columns_by_key: HashMap<String, Vec<usize>>,
    /// Each column's decimal mark, where it can be told.
    marks: Vec<Option<DecimalMark>>,
    /// Whether it stands in the case file.
    pub(super) is_inline: bool,
    /// If the file holds a day in each row.
    pub(super) unfolded: Option<Unfolded>,
    /// Whether it may be read that way, which depends on the columns that the case names.
    pub(super) has_intervals_across: bool,
    pub(super) warnings: Vec<String>,
    /// The one among them about the encoding, which may explain a missing column.
    pub(super) encoding_warning: Option<String>,
}

impl Table {
    pub(super) fn new(
        file: String,
        cells: Cells,
        head: Head,
        body: Body,
        marks: Vec<Option<DecimalMark>>,
    ) -> Self {
        let mut columns_by_key: HashMap<String, Vec<usize>> = HashMap::new();
        for (column, header) in head.row.iter().flat_map(|&row| cells.row(row)).enumerate() {
            columns_by_key.entry(header_key(header)).or_default().push(column);
        }
        Self {
            file,
            cells,
            head,
            body,
            columns_by_key,
            marks,
            is_inline: false,
            unfolded: None,
            has_intervals_across: false,
            warnings: Vec::new(),
            encoding_warning: None,
        }
    }

    /// The number of rows of data.
    pub fn rows(&self) -> usize {
        self.body.rows.len()
    }

    pub(crate) fn width(&self) -> usize {
        self.head.width
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    pub(crate) fn is_inline(&self) -> bool {
        self.is_inline
    }

    /// Whether a program gave it, so that its header is on no line.
    pub(crate) fn is_in_memory(&self) -> bool {
        self.cells.line(0) == 0
    }

    /// Warnings about how the file was read. Each names the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The header of each column.
    pub fn headers(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.header(column))
    }

    /// Empty if the table has no header.
    pub(crate) fn header(&self, column: usize) -> &str {
        self.head.row.map_or("", |row| self.cells.get(row, column))
    }

    /// The header, and the unit below it.
    pub(crate) fn header_with_unit(&self, column: usize) -> String {
        let unit = self.body.units_row.map_or("", |row| self.cells.get(row, column));
        format!("{} {unit}", self.header(column))
    }

    /// What messages call a column: its header in quotes, or else its number.
    pub(crate) fn column_name(&self, column: usize) -> String {
        match self.header(column) {
            "" => format!("no. {}", column + 1),
            header => quoted(header),
        }
    }

    /// The text above the header.
    pub(crate) fn notes_above(&self) -> String {
        let rows = 0..self.head.row.unwrap_or(self.head.first_row);
        rows.flat_map(|row| self.cells.row(row)).take(500).collect::<Vec<_>>().join(" ")
    }

    /// The rows below the header that were skipped, in words.
    pub(crate) fn skipped(&self) -> Option<String> {
        let skipped = &self.body.skipped;
        let run = |run: &[(usize, Skipped)]| match run {
            [first, .., last] => format!("rows {} to {} (notes)", first.0, last.0),
            _ => format!("row {} ({})", run[0].0, run[0].1.name()),
        };
        let runs = skipped.chunk_by(|one, next| one.1.is_note() && next.1.is_note());
        let mut runs: Vec<String> = runs.map(run).collect();
        if runs.len() > 5 {
            runs[4] = format!("{} more", runs.len() - 4);
            runs.truncate(5);
        }
        (!runs.is_empty()).then(|| runs.join(", "))
    }

    /// Whether a row has a number outside the `ignored` columns. What a whole day shares does not count.
    pub(crate) fn has_numbers(&self, row: usize, ignored: &[usize]) -> bool {
        let first = self.unfolded.as_ref().map_or(0, |own| own.value_columns().start);
        (first..self.width())
            .any(|column| !ignored.contains(&column) && number::is_number(self.text(row, column)))
    }

    /// If the file holds a day in each row, how each interval got a row of its own.
    pub(crate) fn unfolded(&self) -> Option<&Unfolded> {
        self.unfolded.as_ref()
    }

    pub(crate) fn has_intervals_across(&self) -> bool {
        self.has_intervals_across
    }

    /// The column that has this number in the file, from 1, or else the last number.
    pub(crate) fn numbered(&self, number: usize) -> std::result::Result<usize, usize> {
        match &self.unfolded {
            Some(unfolded) => unfolded.places.get(number - 1).copied().ok_or(unfolded.places.len()),
            None if number <= self.width() => Ok(number - 1),
            None => Err(self.width()),
        }
    }

    /// The texts in a column of `rows`, each once, as they first appear.
    pub(crate) fn distinct(&self, column: usize, rows: impl Iterator<Item = usize>) -> Vec<&str> {
        let mut seen = HashSet::new();
        rows.map(|row| self.text(row, column)).filter(|text| seen.insert(*text)).collect()
    }

    /// An error at the header's line.
    pub fn header_error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError::new(&self.file, cause, fix)
            .at(self.cells.line(self.head.row.unwrap_or(self.head.first_row)))
    }

    /// The column called `name`, if there is one. It is an error if there are several.
    pub fn find(&self, name: &str) -> Result<Option<usize>> {
        let alike = self.columns_by_key.get(&header_key(name)).map_or(&[][..], Vec::as_slice);
        let header = |column: usize| self.header(column);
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

    /// The column called `name`, or an error that asks for it.
    pub fn require(&self, name: &str) -> Result<usize> {
        self.find(name)?.ok_or_else(|| {
            let (cause, fix) = self.lacks(name);
            self.header_error(format!("the column {} is missing{cause}", quoted(name)), fix)
        })
    }

    /// Why there is no column `name`, to follow "is missing", and the fix.
    pub(crate) fn lacks(&self, name: &str) -> (String, String) {
        if self.head.row.is_none() {
            let fix = "add a first row that names the columns, or count them from 1, as in `column = 3`";
            return (": the header is missing".into(), fix.into());
        }
        if let Some((header, unit)) = self.in_other_unit(name) {
            let fix =
                format!("loads and limits are in {unit}: convert the values, and call the column `{name}`");
            return (format!(", and {} is in another unit", quoted(header)), fix);
        }
        let encoding = self.encoding_warning.as_ref().map(|warning| format!(" ({warning})"));
        (
            String::new(),
            format!(
                "add the column, or correct its name: {}{}",
                suggest(name, self.headers()),
                encoding.unwrap_or_default()
            ),
        )
    }

    /// A header such as `p_mw` where `p_kw` is wanted, and the wanted unit.
    pub(crate) fn in_other_unit(&self, name: &str) -> Option<(&str, &'static str)> {
        self.headers().find_map(|header| Some((header, kilo_unit(header, name)?)))
    }

    /// A cell's text, trimmed.
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.body.rows.get(row).map_or("", |&row| self.cells.get(row as usize, column))
    }

    /// Whether a cell holds neither text nor a formula.
    pub(crate) fn is_empty(&self, row: usize, column: usize) -> bool {
        self.text(row, column).is_empty() && !self.cells.lacks_value(self.line(row), column)
    }

    /// Whether a cell says that it has no value, as an empty one, a dash and NaN do.
    pub(crate) fn is_blank(&self, row: usize, column: usize) -> bool {
        number::is_blank(self.text(row, column)) && !self.cells.lacks_value(self.line(row), column)
    }

    /// Refuses a row with more cells than the header, since its cells may have shifted.
    pub(crate) fn refuse_stray_cell(&self, row: usize) -> Result<()> {
        let (cell_row, width) = (self.body.rows[row] as usize, self.width());
        let mut beyond = (width..self.cells.width(cell_row)).map(|column| self.cells.get(cell_row, column));
        let Some(extra) = beyond.find(|cell| !cell.is_empty()) else { return Ok(()) };
        let cause = format!("the cell {} lies beyond the header's {width} columns", quoted(extra));
        let fix = "give every column a header, and put quotes around numbers that hold the delimiter";
        Err(self.row_error(row, &cause, fix))
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.cells.line(self.body.rows[row] as usize)
    }

    /// An error at a row's line.
    pub fn row_error(&self, row: usize, cause: &str, fix: impl Into<String>) -> InputError {
        let line = self.line(row);
        InputError::new(&self.file, format!("row {line}: {cause}"), fix).at(line)
    }

    /// An error that names a cell's row and column.
    pub fn cell_error(&self, row: usize, column: usize, cause: &str, fix: impl Into<String>) -> InputError {
        let name = match self.unfolded.as_ref().filter(|unfolded| unfolded.value_columns().contains(&column))
        {
            Some(unfolded) => quoted(self.text(row, unfolded.time_column())),
            None => self.column_name(column),
        };
        let line = self.line(row);
        let number = if self.is_inline { row + 1 } else { line };
        InputError::new(&self.file, format!("row {number}, column {name}: {cause}"), fix).at(line)
    }

    /// For a cell without text. `fix` is that of one that is really empty.
    pub(crate) fn empty_cell_error(&self, row: usize, column: usize, fix: &str) -> InputError {
        if self.is_empty(row, column) {
            return self.cell_error(row, column, "the cell is empty", fix);
        }
        let fix = "open the workbook in a spreadsheet program and save it, which stores the values";
        self.cell_error(row, column, "the cell's formula has no stored value", fix)
    }

    /// A cell as the name of something, such as a device or a bus.
    pub fn name(&self, row: usize, column: usize) -> Result<Cow<'_, str>> {
        match unguard_cell(self.text(row, column)) {
            name if name.is_empty() => Err(self.empty_cell_error(row, column, "fill it in")),
            name if is_valid_name(&name) => Ok(name),
            _ => {
                Err(self.cell_error(row, column, "this is not a usable name", format!("make it {NAME_RULE}")))
            }
        }
    }

    /// A cell as a number in `range`.
    pub fn number(&self, row: usize, column: usize, range: Range) -> Result<f64> {
        let text = self.text(row, column);
        let fail = |cause: &str, fix: &str| Err(self.cell_error(row, column, cause, fix));
        if let (Range::Flag, Some(flag)) = (range, number::flag(text)) {
            return Ok(f64::from(u8::from(flag)));
        }
        let value = match number::parse(text, self.marks[column]) {
            Ok(value) => value,
            Err(_) if text.is_empty() => {
                return Err(self.empty_cell_error(row, column, "fill it in; write 0 for none"));
            }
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
                     `decimal_mark = \",\"` beside `file` or at the top of the case file",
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
        let filled = column.filter(|&column| !self.is_empty(row, column));
        filled.map(|column| self.number(row, column, range)).transpose()
    }
}

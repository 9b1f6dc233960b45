//! A table of the page, whose cells may carry a second line, a verdict's colour or a link.

use crate::number::NONE;
use serde::Serialize;

#[derive(Default, Serialize)]
pub(super) struct Cell {
    pub text: String,
    /// In small print below the text.
    pub note: Option<String>,
    /// `good`, `bad` or `open`.
    pub tone: Option<&'static str>,
    pub link: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Row {
    pub label: String,
    pub cells: Vec<Cell>,
    pub is_total: bool,
}

#[derive(Serialize)]
pub(super) struct Grid {
    pub caption: String,
    /// With the heading of the rows' labels.
    pub header: Vec<String>,
    pub rows: Vec<Row>,
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

impl Grid {
    pub fn new(caption: impl Into<String>, header: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            caption: caption.into(),
            header: header.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// A row without any value is left out.
    pub fn row(
        &mut self,
        label: impl Into<String>,
        cells: impl IntoIterator<Item = Option<impl Into<Cell>>>,
    ) {
        let cells: Vec<Option<Cell>> = cells.into_iter().map(|cell| cell.map(Into::into)).collect();
        if cells.iter().any(Option::is_some) {
            let cells =
                cells.into_iter().map(|cell| cell.unwrap_or_else(|| NONE.to_owned().into())).collect();
            self.rows.push(Row { label: label.into(), cells, is_total: false });
        }
    }

    pub fn total(&mut self, label: &str, cells: impl IntoIterator<Item = Option<impl Into<Cell>>>) {
        let before = self.rows.len();
        self.row(label, cells);
        self.rows[before..].iter_mut().for_each(|row| row.is_total = true);
    }
}

//! A matrix of real numbers, with MATLAB's rules for shapes.

/// The error is the cause, without a place.
pub(super) type Outcome<T> = Result<T, String>;

#[derive(Debug, Clone, Default)]
pub(in crate::import) struct Matrix {
    pub columns: usize,
    /// Row after row.
    pub(super) cells: Vec<f64>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
}

/// The rows and columns that a subscript picks, from 0.
pub(super) struct Pick {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// Whether the rows, and the columns, are written as `:`.
    pub is_all: [bool; 2],
}

impl Pick {
    fn cells(&self, width: usize) -> impl Iterator<Item = usize> {
        self.rows.iter().flat_map(move |row| self.columns.iter().map(move |column| row * width + column))
    }
}

impl Matrix {
    pub(super) fn row(cells: Vec<f64>) -> Self {
        Self { columns: cells.len(), cells, lines: Vec::new() }
    }

    pub(super) fn scalar(value: f64) -> Self {
        Self::row(vec![value])
    }

    pub(in crate::import) fn rows(&self) -> std::slice::Chunks<'_, f64> {
        self.cells.chunks(self.columns.max(1))
    }

    pub(in crate::import) fn as_scalar(&self) -> Option<f64> {
        (self.cells.len() == 1).then(|| self.cells[0])
    }

    pub(super) fn shape(&self) -> [usize; 2] {
        [self.rows().len(), self.columns]
    }

    pub(super) fn transposed(&self) -> Self {
        let column = |column: usize| self.rows().map(move |row| row[column]);
        let cells = (0..self.columns).flat_map(column).collect();
        Self { columns: self.rows().len(), cells, lines: Vec::new() }
    }

    /// Applies an operation element by element. A scalar is broadcast to the other side's shape.
    pub(super) fn combined(&self, right: &Self, apply: impl Fn(f64, f64) -> f64) -> Outcome<Self> {
        let shaped = if self.cells.len() == 1 { right } else { self };
        if right.cells.len() != 1 && shaped.shape() != right.shape() {
            return Err("the two sides differ in size".into());
        }
        let pairs = self.cells.iter().cycle().zip(right.cells.iter().cycle()).take(shaped.cells.len());
        let cells = pairs.map(|(&a, &b)| apply(a, b)).collect();
        Ok(Self { cells, columns: shaped.columns, lines: shaped.lines.clone() })
    }

    pub(super) fn picked(&self, pick: &Pick) -> Self {
        Self {
            cells: pick.cells(self.columns).map(|cell| self.cells[cell]).collect(),
            columns: pick.columns.len(),
            lines: pick.rows.iter().filter_map(|&row| self.lines.get(row).copied()).collect(),
        }
    }

    pub(super) fn assign(&mut self, pick: &Pick, value: &Self) -> Outcome<()> {
        let [height, width] = [pick.rows.len(), pick.columns.len()];
        // A row may fill a column.
        let is_turned_vector = height.min(width) == 1 && value.shape() == [width, height];
        if value.cells.len() != 1 && value.shape() != [height, width] && !is_turned_vector {
            return Err("the two sides differ in size".into());
        }
        for (cell, &new) in pick.cells(self.columns).zip(value.cells.iter().cycle()) {
            self.cells[cell] = new;
        }
        Ok(())
    }

    pub(super) fn without(&self, pick: &Pick) -> Outcome<Self> {
        let others = |count: usize, gone: &[usize]| {
            let mut is_kept = vec![true; count];
            gone.iter().for_each(|&index| is_kept[index] = false);
            (0..count).filter(|&index| is_kept[index]).collect()
        };
        let (gone_rows, gone_columns) = match pick.is_all {
            [_, true] => (&pick.rows[..], &[][..]),
            [true, false] => (&[][..], &pick.columns[..]),
            [false, false] => return Err("only whole rows or columns can be deleted".into()),
        };
        let [height, width] = self.shape();
        Ok(self.picked(&Pick {
            rows: others(height, gone_rows),
            columns: others(width, gone_columns),
            ..*pick
        }))
    }

    /// Adds `parts`, which stand side by side on `line`, below its rows.
    pub(super) fn append(&mut self, mut parts: Vec<Self>, line: usize) -> Outcome<()> {
        parts.retain(|part| !part.cells.is_empty());
        let Some(first) = parts.first() else { return Ok(()) };
        let (height, width) = (first.rows().len(), parts.iter().map(|part| part.columns).sum());
        if parts.iter().any(|part| part.rows().len() != height) {
            return Err("the matrices side by side differ in height".into());
        }
        if self.columns != 0 && width != self.columns {
            return Err(format!("this row has {width} values, and the rows above have {}", self.columns));
        }
        self.columns = width;
        for row in 0..height {
            self.cells
                .extend(parts.iter().flat_map(|part| &part.cells[row * part.columns..][..part.columns]));
            self.lines.push(first.lines.get(row).copied().unwrap_or(line));
        }
        Ok(())
    }
}

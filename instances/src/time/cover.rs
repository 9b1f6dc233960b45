//! The rows of a table that fall into each step.

use super::axis::{Axis, Span};
use super::calendar::{self, DAY_S};
use super::stamp::Reach;
use super::steps::Steps;
use crate::error::{InputError, Result, list, quoted};
use crate::table::Table;

/// One row's part in a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Part {
    pub row: usize,
    /// How much of the step it covers.
    pub seconds: i64,
    /// How long the whole row is.
    pub row_s: i64,
}

#[derive(Debug, Default)]
pub(crate) struct Cover {
    parts: Vec<Part>,
    step_ends: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Cover {
    /// One row for each step.
    pub(crate) fn row_by_row(rows: &[u32], step_s: i64) -> Self {
        let part = |&row: &u32| Part { row: row as usize, seconds: step_s, row_s: step_s };
        Self {
            parts: rows.iter().map(part).collect(),
            step_ends: (1..=rows.len()).collect(),
            warnings: Vec::new(),
        }
    }

    /// Refuses a table that leaves any part of the steps out, or gives it twice.
    pub(crate) fn new(axis: &Axis, steps: &Steps) -> Result<Self> {
        Self::between(axis, &steps.bounds_s, steps)
    }

    pub(super) fn between(axis: &Axis, bounds_s: &[i64], steps: &Steps) -> Result<Self> {
        let (from_s, to_s) = (bounds_s[0], bounds_s[bounds_s.len() - 1]);
        let mut cover = Self::default();
        let is_one_day = axis.end_s() - axis.start_s() <= DAY_S;
        let repeated;
        let spans = match axis.marks.reach {
            Reach::Full => &axis.spans,
            Reach::Day if !steps.has_dates && !is_one_day => &axis.spans,
            Reach::Day if !is_one_day => {
                let cause = "the times have no dates, and run for more than a day";
                return Err(axis
                    .table
                    .header_error(cause, "add the dates, or keep one day, which then repeats"));
            }
            Reach::Day | Reach::Year => {
                let zone = if axis.zone.is_anchored() && steps.has_dates { &axis.zone } else { &steps.zone };
                let borrows;
                (repeated, borrows) = axis.repeated(from_s, to_s, zone)?;
                if borrows {
                    cover
                        .warnings
                        .push(format!("{}: 29 February takes the values of 28 February", axis.table.file()));
                }
                &repeated
            }
        };
        let faults = Faults { axis, steps, spans, to_s };
        // The last row to start by `from_s`, and any that start with it.
        let latest_s =
            spans[..spans.partition_point(|span| span.start_s <= from_s)].last().map(|span| span.start_s);
        let mut next = spans.partition_point(|span| Some(span.start_s) < latest_s);
        next += spans[next..].iter().take_while(|span| span.end_s <= from_s).count();
        let mut reached_s = from_s;
        for &end_s in &bounds_s[1..] {
            while reached_s < end_s {
                let span = spans
                    .get(next)
                    .filter(|span| span.start_s <= reached_s)
                    .ok_or_else(|| faults.missing(reached_s, next))?;
                if let Some(other) = spans.get(next + 1).filter(|other| other.start_s < span.end_s.min(to_s))
                {
                    return Err(faults.overlap(span, other));
                }
                let until_s = span.end_s.min(end_s);
                let row_s = span.end_s - span.start_s;
                cover.parts.push(Part { row: span.row as usize, seconds: until_s - reached_s, row_s });
                reached_s = until_s;
                next += usize::from(until_s == span.end_s);
            }
            cover.step_ends.push(cover.parts.len());
        }
        Ok(cover)
    }

    /// Each step's parts. None is empty.
    pub(crate) fn steps(&self) -> impl Iterator<Item = &[Part]> {
        let starts = [0].into_iter().chain(self.step_ends.iter().copied());
        starts.zip(&self.step_ends).map(|(start, &end)| &self.parts[start..end])
    }
}

struct Faults<'a> {
    axis: &'a Axis,
    steps: &'a Steps,
    spans: &'a [Span],
    to_s: i64,
}

impl Faults<'_> {
    fn error(&self, span: &Span, cause: &str, fix: impl Into<String>) -> InputError {
        self.axis.table.cell_error(span.row as usize, self.axis.marks.columns[0], cause, fix)
    }

    /// Nothing covers `from_s`, and `next` is the first span after it.
    fn missing(&self, from_s: i64, next: usize) -> InputError {
        let after = self.spans.get(next);
        let to_s = after.map_or(self.to_s, |span| span.start_s.min(self.to_s));
        let span = format!("{} to {}", self.steps.label(from_s), self.steps.label(to_s));
        let [first, last] = self.axis.extent();
        let own_s = self.steps.zone.wall_s(from_s);
        let is_within = match self.axis.marks.reach {
            Reach::Full => next > 0,
            Reach::Year => calendar::in_year(own_s, calendar::ANY_YEAR)
                .is_some_and(|s| (self.axis.start_s()..self.axis.end_s()).contains(&s)),
            Reach::Day => (self.axis.start_s()..self.axis.end_s()).contains(&own_s),
        };
        if let Some(after) = after.filter(|_| is_within) {
            return self.error(
                after,
                &format!("there is a gap from {span}"),
                "add the missing rows, or pick a window beside it with --from and --to",
            );
        }
        let is_far = (self.axis.end_s() - from_s).abs().min((self.axis.start_s() - from_s).abs()) > DAY_S;
        let hint = match self.axis.marks.reach {
            Reach::Full if is_far => "; to use another year's values, set `typical_year = true`",
            _ if is_far => "",
            _ => "; check its `time_zone` and `stamps` too",
        };
        let cause = format!("the file does not cover {span}: it runs from {first} to {last}");
        self.axis
            .table
            .header_error(cause, format!("add those rows, or pick a window with --from and --to{hint}"))
    }

    fn overlap(&self, span: &Span, other: &Span) -> InputError {
        let [time, other_time] = [span, other].map(|span| self.steps.label(span.start_s));
        if span.start_s != other.start_s {
            let cause = format!("the step from {time} to {other_time} is shorter than the others");
            return self.error(other, &cause, "use one step length");
        }
        let table = &self.axis.table;
        let Some(key) = self.key_column(span.row as usize, other.row as usize) else {
            let fix = match self.axis.marks.reach {
                Reach::Year => "keep one year's rows, or remove `typical_year`",
                _ if self.axis.marks.are_dates => {
                    "add a column with the time of day or the hour, and name both in `time_column`"
                }
                _ => "delete one of the two rows",
            };
            return self.error(other, &format!("the time {time} is a duplicate"), fix);
        };
        let names = table.distinct(key, self.axis.spans.iter().map(|span| span.row as usize));
        let cause = format!("the time {time} is a duplicate: there is a row per {}", table.column_name(key));
        let header =
            if table.header(key).is_empty() { (key + 1).to_string() } else { table.header(key).to_owned() };
        let filter = quoted(&format!("where = {{ {header:?} = {:?} }}", names[0]));
        self.error(
            other,
            &cause,
            format!("keep one of {} with {filter} beside `column` or `file`", list(&names)),
        )
    }

    /// The column that tells rows of the same time apart: it has about as many names as a time has rows.
    fn key_column(&self, row: usize, other: usize) -> Option<usize> {
        let table: &Table = &self.axis.table;
        let spans = &self.axis.spans[..self.axis.spans.len().min(20_000)];
        let times = spans.chunk_by(|one, other| one.start_s == other.start_s).count();
        let rows_per_time = spans.len().div_ceil(times);
        let is_key = |&column: &usize| {
            let names = table.distinct(column, spans.iter().map(|span| span.row as usize)).len();
            table.text(row, column) != table.text(other, column)
                && 2 * spans.len() >= 3 * times
                && names <= 2 * rows_per_time
        };
        let marks = &self.axis.marks;
        let columns = (0..table.width().min(200))
            .filter(|column| !marks.columns.contains(column) && !marks.values.contains(column));
        let is_number = |column: usize| table.text(row, column).replace(',', ".").parse::<f64>().is_ok();
        columns.filter(is_key).min_by_key(|&column| is_number(column))
    }
}

//! The horizon, and the values that vary over it.

use super::clock::{Clock, TIME_COLUMNS};
use super::rows::{Cell, Rows, TableReader};
use crate::document::{Node, Range, Section, Value};
use crate::error::{InputError, Result, quoted};
use crate::time::DateOrder;
use crate::{Series, Window, limits};

/// The most rows that a window is picked from: two years of five-minute steps.
const SERIES_ROWS: usize = 220_000;

pub(super) struct Timeline<'a> {
    pub steps: usize,
    pub step_h: f64,
    pub times: Option<Vec<String>>,
    rows: Option<Rows<'a>>,
    /// The steps before the window is cut out, and those within it.
    all_steps: usize,
    window: std::ops::Range<usize>,
}

impl<'a> Timeline<'a> {
    pub(super) fn read(
        top: &Section<'a>,
        tables: &TableReader<'_>,
        window: &Window,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let rows = top.get("series").map(|node| tables.open(node, "series", &TIME_COLUMNS)).transpose()?;
        let stated_steps = top.get("steps").map(|node| node.count("steps", 1, limits::STEPS)).transpose()?;
        let Some(all_steps) = rows.as_ref().map(Rows::len).or(stated_steps) else {
            return Err(top.error(
                "steps",
                "the number of steps is unknown",
                "add `steps`, or a `series` table",
            ));
        };
        if let Some(rows) = rows.as_ref().filter(|_| !(1..=SERIES_ROWS).contains(&all_steps)) {
            let fix = format!("give it one row per step, up to the limit of {SERIES_ROWS}");
            return Err(rows.error(format!("the series has {all_steps} rows"), fix));
        }
        let order = top.get("date_order").map(|node| match node.text("date_order")? {
            "dmy" => Ok(DateOrder::DayFirst),
            "mdy" => Ok(DateOrder::MonthFirst),
            _ => Err(node.wrong_type("date_order", "\"dmy\" or \"mdy\"")),
        });
        let order = order.transpose()?;
        let clock = rows.as_ref().map(|rows| Clock::read(rows, order)).transpose()?.flatten();
        let window = pick(top, window, all_steps, clock.as_ref())?;
        let steps = window.len();
        if let Some(stated) = stated_steps.filter(|&stated| stated != all_steps && stated != steps) {
            let cause = format!("`steps` is {stated}, but the series has {all_steps} rows");
            return Err(top.error("steps", cause, "make them agree, or remove `steps`"));
        }
        if steps > limits::STEPS {
            let cause = format!("{steps} steps are more than the limit of {}", limits::STEPS);
            return Err(top.error("series", cause, "pick a window with --from and --to"));
        }
        let measured_s = clock.as_ref().map(|clock| clock.step_s(&window, warnings)).transpose()?.flatten();
        let step_h = step_minutes(top, measured_s)? / 60.0;
        let times = clock.map(|clock| clock.labels(&window));
        Ok(Self { steps, step_h, times, rows, all_steps, window })
    }

    pub(super) fn required(&self, section: &Section<'_>, key: &str, range: Range) -> Result<Series> {
        self.series(section.require(key)?, key, range)
    }

    pub(super) fn or(&self, section: &Section<'_>, key: &str, range: Range, default: f64) -> Result<Series> {
        section.get(key).map_or(Ok(Series::constant(default)), |node| self.series(node, key, range))
    }

    /// A series that a table's cell gives: a number or a column's name.
    pub(super) fn of_cell(&self, cell: &Cell<'_>, range: Range) -> Result<Series> {
        match cell {
            Cell::Inline(node, key) => self.series(node, key, range),
            Cell::File(..) if cell.number(Range::Any).is_ok() => cell.number(range).map(Series::constant),
            Cell::File(..) => self.column(&cell.name()?, range, |cause, fix| cell.error(&cause, fix)),
        }
    }

    pub(super) fn series(&self, node: &Node, key: &str, range: Range) -> Result<Series> {
        match &node.value {
            Value::Number(_) | Value::Flag(_) => node.number(key, range).map(Series::constant),
            Value::Text(column) => {
                self.column(column, range, |cause, fix| node.error(format!("`{key}`: {cause}"), fix))
            }
            Value::List(items) => {
                let items = match items.len() {
                    n if n == self.all_steps => &items[self.window.clone()],
                    n if n == self.steps => &items[..],
                    n => {
                        let cause =
                            format!("`{key}` has {n} values, but the case has {} steps", self.all_steps);
                        return Err(node.error(cause, "give one value per step, or a single number"));
                    }
                };
                items.iter().map(|item| item.number(key, range)).collect::<Result<_>>().map(Series::varying)
            }
            Value::Table(_) => self.multiplied(node, key, range),
        }
    }

    /// `{ column = "price", times = 0.001, plus = 0.05 }`.
    fn multiplied(&self, node: &Node, key: &str, range: Range) -> Result<Series> {
        let section = node.section(&format!("`{key}`"), &["column", "times", "plus"])?;
        let column = section.require("column")?.text("column")?;
        let (times, plus) =
            (section.number_or("times", Range::Any, 1.0)?, section.number_or("plus", Range::Any, 0.0)?);
        let raw =
            self.column(column, Range::Any, |cause, fix| node.error(format!("`{key}`: {cause}"), fix))?;
        let scaled = raw.values().iter().enumerate().map(|(step, raw)| {
            // Fifteen digits undo the product's rounding error, so that 100 times 0.01 is 1.
            let value = format!("{:.14e}", raw * times + plus).parse().unwrap_or(f64::NAN);
            range.complaint(value).map_or(Ok(value), |rule| {
                let cause = format!("`{key}` comes to {value} in step {}, but must be {rule}", step + 1);
                Err(node.error(cause, "correct `times` or the column"))
            })
        });
        scaled.collect::<Result<_>>().map(Series::varying)
    }

    fn column(
        &self,
        name: &str,
        range: Range,
        error: impl Fn(String, String) -> InputError,
    ) -> Result<Series> {
        let Some(rows) = &self.rows else {
            let cause = format!("{} names a column, but the case has no `series`", quoted(name));
            return Err(error(
                cause,
                "add `series = \"series.csv\"`, or write a number without quotes".into(),
            ));
        };
        if !rows.has(name)? {
            let file = rows.error("", "").file;
            return Err(error(
                format!("the column {} is missing from the series in {file}", quoted(name)),
                rows.suggest_column(name),
            ));
        }
        let values = self.window.clone().map(|row| rows.require(row, name)?.number(range));
        values.collect::<Result<_>>().map(Series::varying)
    }
}

fn step_minutes(top: &Section<'_>, measured_s: Option<i64>) -> Result<f64> {
    let allowed = Range::Between(0.01, 44_640.0);
    let measured = measured_s.map(|seconds| seconds as f64 / 60.0);
    match (top.optional("step_minutes", allowed)?, measured) {
        (Some(stated), Some(measured)) if (stated - measured).abs() > 0.01 => {
            let cause = format!("`step_minutes` is {stated}, but the times are {measured} minutes apart");
            Err(top.error("step_minutes", cause, "remove `step_minutes`: the time column sets the step"))
        }
        (_, Some(measured)) if allowed.complaint(measured).is_some() => {
            Err(top.error("series", "the times are more than a month apart", "check the time column"))
        }
        (stated, measured) => Ok(measured.or(stated).unwrap_or(60.0)),
    }
}

fn pick(
    top: &Section<'_>,
    window: &Window,
    all_steps: usize,
    clock: Option<&Clock<'_>>,
) -> Result<std::ops::Range<usize>> {
    let end = |flag: &str, given: &Option<String>, is_from: bool| -> Result<usize> {
        let Some(given) = given else { return Ok(if is_from { 0 } else { all_steps }) };
        match (given.parse::<usize>(), clock) {
            (Ok(row), _) if (1..=all_steps).contains(&row) => Ok(row - usize::from(is_from)),
            (Err(_), Some(clock)) | (Ok(10_000_000..), Some(clock)) => {
                let row = clock.row_at(flag, given)?;
                clock.refuse_gap_at(row.saturating_sub(usize::from(!is_from)), given)?;
                Ok(row)
            }
            _ => {
                let fix =
                    format!("give a row from 1 to {all_steps}; a time needs a `time` column in the series");
                Err(top.error("series", format!("{flag} {} picks no row", quoted(given)), fix))
            }
        }
    };
    let rows = end("--from", &window.from, true)?..end("--to", &window.to, false)?;
    if rows.is_empty() {
        let fix = "put --to after --from; a time given as --to is the end of the last step";
        return Err(top.error("series", "--from and --to leave no step", fix));
    }
    Ok(rows)
}

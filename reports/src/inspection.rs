//! What was read for a case, before any solve: as text, as data and as a page.

use crate::chart::{Axis, Mark, Panel, Series};
use crate::document::{Document, Figure};
use crate::facts::{self, Facts};
use crate::number::{NONE, grouped, significant};
use crate::schedule_figures::{over_steps, per_step};
use crate::table::Table;
use crate::{carriers, regulators, summary};
use mguc_instances::Case;
use mguc_instances::inputs::{Quantity, TableRead};
use serde::Serialize;

/// How many series are listed as text, and how many are plotted.
const MOST_LISTED: usize = 200;
const MOST_PLOTTED: usize = 24;
/// A plot has no room for more, so it shows the range within each of this many stretches.
const MOST_POINTS: usize = 750;

/// One value that varies, in the steps of the case.
#[derive(Serialize)]
struct Line {
    name: String,
    quantity: Quantity,
    /// `None` for a list in the case file, and for the total load.
    file: Option<String>,
    column: Option<String>,
    #[serde(skip)]
    source: String,
    min: f64,
    mean: f64,
    max: f64,
    /// The sum of the values times their hours.
    total: f64,
    #[serde(skip)]
    values: Vec<f64>,
}

#[derive(Serialize)]
pub struct Inspection<'a> {
    format: u32,
    case: &'a str,
    scenario: &'a str,
    input_hash: String,
    steps: usize,
    step_minutes: f64,
    from: Option<&'a String>,
    to: Option<&'a String>,
    time_zone: Option<&'a String>,
    tables: &'a [TableRead],
    series: Vec<Line>,
    warnings: &'a [String],
    #[serde(skip)]
    whole: &'a Case,
}

impl Line {
    fn new(case: &Case, name: &str, quantity: Quantity, source: String, values: Vec<f64>) -> Self {
        let sum: f64 = values.iter().sum();
        let (min, max) = range(&values);
        let (mean, total) = (sum / values.len() as f64, sum * case.step_h);
        Self {
            name: name.to_owned(),
            quantity,
            file: None,
            column: None,
            source,
            min,
            mean,
            max,
            total,
            values,
        }
    }

    fn cells(&self) -> Vec<String> {
        let total = match self.quantity {
            Quantity::Kw => format!("{} kWh", significant(self.total, 4)),
            Quantity::Factor => format!("{} kWh per kW", significant(self.total, 4)),
            Quantity::Flag => format!("{} h", significant(self.total, 3)),
            // A sum of prices or levels means nothing.
            _ => NONE.into(),
        };
        let [min, mean, max] = [self.min, self.mean, self.max].map(|value| significant(value, 4));
        vec![self.name.clone(), self.source.clone(), self.quantity.unit().into(), min, mean, max, total]
    }

    fn figure(&self, case: &Case, index: usize) -> Figure {
        let mut stretch = self.values.len().div_ceil(MOST_POINTS);
        // Stretches of some hours would beat against the day, and draw a pattern that is not there.
        let steps_per_day = (24.0 / case.step_h).round() as usize;
        if stretch > 1 && stretch * 12 > steps_per_day {
            stretch = stretch.next_multiple_of(steps_per_day.max(1));
        }
        let mut caption = format!("{}, from {}.", self.name, self.source);
        let series = if stretch == 1 {
            Series::stepped("", Mark::Line, 0, self.values.iter().copied())
        } else {
            caption += &format!(" The band spans the least and the most of every {stretch} steps.");
            band(&self.values, stretch)
        };
        let panel = Panel::new(Axis::from_zero(self.quantity.label()), vec![series]).with_height(340);
        Figure::new(format!("series-{index}"), caption, over_steps(case, vec![panel]))
    }
}

fn range(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(min, max), &value| (min.min(value), max.max(value)))
}

fn band(values: &[f64], stretch: usize) -> Series {
    // Some thickness keeps a flat stretch in sight.
    let (least, most) = range(values);
    let thickness = 0.01 * (most.max(0.0) - least.min(0.0));
    let (mut upper, mut lower) = (Vec::new(), Vec::new());
    for (index, values) in values.chunks(stretch).enumerate() {
        let (min, max) = range(values);
        for step in [index * stretch, index * stretch + values.len()] {
            upper.push((step as f64 + 0.5, max.max(min + thickness)));
            lower.push((step as f64 + 0.5, min));
        }
    }
    Series::new("", Mark::Fill, 0, upper.into_iter().chain(lower.into_iter().rev()))
}

impl<'a> Inspection<'a> {
    pub fn new(case: &'a Case) -> Self {
        let inputs = case.inputs();
        let load_kw = per_step(case, |step| case.load_kw(step));
        let mut series = vec![Line::new(
            case,
            "total load",
            Quantity::Kw,
            carriers::words::if_carriers(case, "all electric loads", "all loads").into(),
            load_kw,
        )];
        for read in &inputs.series {
            let (file, column) = read
                .source
                .as_ref()
                .map(|(table, column)| (inputs.tables[*table].file.clone(), column.clone()))
                .unzip();
            let source = match file.as_ref().zip(column.as_ref()) {
                Some((file, column)) => {
                    format!("{file}, {column}{}", read.manner())
                }
                None => "a list in the case".into(),
            };
            let values = per_step(case, |step| read.values.at(step) * read.factor);
            let column = column.map(|column| column.trim_matches('`').to_owned());
            let mut line =
                Line { file, column, ..Line::new(case, &read.name, read.quantity, source, values) };
            if series.len() >= MOST_PLOTTED {
                line.values = Vec::new();
            }
            series.push(line);
        }
        Self {
            format: 1,
            case: &case.name,
            scenario: &case.scenario,
            input_hash: case.fingerprint(),
            steps: case.steps,
            step_minutes: case.step_h * 60.0,
            from: case.times.as_ref().and_then(|times| times.first()),
            to: inputs.end.as_ref(),
            time_zone: inputs.time_zone.as_ref(),
            tables: &inputs.tables,
            series,
            warnings: &case.warnings,
            whole: case,
        }
    }

    fn facts(&self) -> Facts {
        let mut facts = summary::case_facts(self.whole);
        for (index, table) in self.tables.iter().enumerate() {
            facts.push(("Series", summary::table_line(self.whole, index)));
            let span = table
                .time
                .as_ref()
                .filter(|time| time.from != time.to)
                .map_or(String::new(), |time| format!(", from {} to {}", time.from, time.to));
            facts.push(("Series", format!("  {} rows{span}", grouped(table.rows as f64, 0))));
        }
        facts.extend(carriers::words::as_read(self.whole));
        facts.extend(carriers::words::converters_as_read(self.whole));
        facts.extend(regulators::as_read(self.whole));
        facts
    }

    fn table(&self) -> Table {
        let cut = if self.series.len() > MOST_LISTED {
            format!(" Only the first {MOST_LISTED} are listed.")
        } else {
            String::new()
        };
        let header = ["Value", "Source", "Unit", "Least", "Mean", "Most", "Total"];
        Table::new(
            format!("The values in these steps.{cut}"),
            header,
            self.series.iter().take(MOST_LISTED).map(Line::cells),
        )
    }

    pub fn text(&self) -> String {
        format!("{}\n{}", facts::lines(&self.facts()), self.table().plain())
    }

    pub fn page(&self) -> String {
        let mut page = Document::new(format!("Inputs of {}, scenario {}", self.case, self.scenario));
        page.facts(self.facts());
        self.warnings.iter().for_each(|warning| page.warning(warning));
        page.table(self.table());
        for (index, line) in self.series.iter().take(MOST_PLOTTED).enumerate() {
            page.heading(&line.name);
            page.figure(line.figure(self.whole, index));
        }
        if self.series.len() > MOST_PLOTTED {
            page.text(format!("Only the first {MOST_PLOTTED} values are plotted."));
        }
        page.html()
    }
}

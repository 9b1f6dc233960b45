//! The hours that a schedule would last without the grid, as a table and a figure.

use crate::chart::{Axis, BLACK_INDEX, Mark, Panel, Series};
use crate::document::{Document, Figure};
use crate::facts::{self, Facts};
use crate::number::grouped;
use crate::schedule_figures::over_steps;
use crate::summary;
use crate::table::Table;
use mguc_instances::Case;
use mguc_instances::output::{csv_text, decimal};
use mguc_models::operation::{Ending, Lasting};
use serde::Serialize;

/// Past this, only survival.csv lists the steps.
const MOST_LISTED_ROWS: usize = 400;

pub struct Survival<'a> {
    case: &'a Case,
    rows: Vec<Row<'a>>,
    /// In words.
    engines: String,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct Row<'a> {
    /// Counted from 1.
    step: usize,
    hours: f64,
    ending: Ending,
    time: Option<&'a str>,
    forecast: Option<&'a str>,
}

/// Without needless decimals.
fn hours(value: f64) -> String {
    decimal(value, 4).trim_end_matches('0').trim_end_matches('.').to_owned()
}

impl Row<'_> {
    fn place(&self) -> String {
        let time = self.time.map_or(String::new(), |time| format!(" ({time})"));
        let forecast = self.forecast.map_or(String::new(), |name| format!(" in forecast {name}"));
        format!("step {}{time}{forecast}", self.step)
    }
}

impl<'a> Survival<'a> {
    /// `lastings` are by forecast and step.
    pub fn new(case: &'a Case, lastings: &[Vec<Lasting>], engines: String, warnings: Vec<String>) -> Self {
        let mut rows = Vec::new();
        for (forecast, lastings) in lastings.iter().enumerate() {
            rows.extend(lastings.iter().enumerate().map(|(step, lasting)| Row {
                step: step + 1,
                hours: lasting.steps as f64 * case.step_h,
                ending: lasting.ending,
                time: case.times.as_ref().map(|times| times[step].as_str()),
                forecast: case.forecasts.get(forecast).map(|own| own.name.as_str()),
            }));
        }
        Self { case, rows, engines, warnings }
    }

    pub fn rows(&self) -> &[Row<'a>] {
        &self.rows
    }

    fn facts(&self) -> Facts {
        let mut facts = summary::case_facts(self.case);
        facts.push(("Engines", self.engines.clone()));
        let ending_in = |ending| self.rows.iter().filter(move |row| row.ending == ending);
        let shortest = ending_in(Ending::Fails).min_by(|a, b| a.hours.total_cmp(&b.hours));
        facts.push((
            "Shortest",
            shortest.map_or("no outage is known to fail".into(), |row| {
                format!("{} h, from {}", hours(row.hours), row.place())
            }),
        ));
        let counts = [
            (Ending::Fails, "end in failure"),
            (Ending::Horizon, "reach the schedule's end"),
            (Ending::UpTo, "reach --up-to"),
            (Ending::Undecided, "are undecided"),
        ];
        let counts = counts.map(|(ending, what)| (ending_in(ending).count(), what));
        let counts: Vec<String> = counts
            .iter()
            .filter(|own| own.0 > 0)
            .map(|(count, what)| format!("{} {what}", grouped(*count as f64, 0)))
            .collect();
        facts.push(("Outages", counts.join(", ")));
        facts.extend(super::outages::fuel_rule(self.case).map(|rule| ("Outages", rule)));
        facts
    }

    fn table(&self) -> Option<Table> {
        let (has_times, has_forecasts) = (self.case.times.is_some(), !self.case.forecasts.is_empty());
        let header = [
            has_forecasts.then_some("Forecast"),
            Some("Step"),
            has_times.then_some("Time"),
            Some("Hours"),
            Some("Then"),
        ];
        let row = |row: &Row<'_>| {
            let then = match row.ending {
                Ending::Fails => "it fails",
                Ending::Horizon => "the schedule ends",
                Ending::UpTo => "not tried",
                Ending::Undecided => "undecided",
            };
            let cells =
                [row.forecast, Some(&row.step.to_string()), row.time, Some(&hours(row.hours)), Some(then)]
                    .map(|cell| cell.map(str::to_owned));
            cells.into_iter().flatten().collect()
        };
        let caption = "The hours survived, by the step with which the outage begins.";
        (self.rows.len() <= MOST_LISTED_ROWS)
            .then(|| Table::new(caption, header.into_iter().flatten(), self.rows.iter().map(row)))
    }

    pub fn text(&self) -> String {
        let table = self.table().map_or("survival.csv lists the steps.\n".into(), |table| table.plain());
        format!("{}\n{table}", facts::lines(&self.facts()))
    }

    /// With several forecasts, the fewest hours of any.
    fn figure(&self) -> String {
        let mut least: Vec<Option<&Row<'_>>> = vec![None; self.case.steps];
        for row in &self.rows {
            if least[row.step - 1].is_none_or(|known| row.hours < known.hours) {
                least[row.step - 1] = Some(row);
            }
        }
        let mut series = Vec::new();
        for (name, colour, is_failing) in [("then it fails", 1, true), ("at least", 0, false)] {
            let own = least.iter().flatten().filter(|row| (row.ending == Ending::Fails) == is_failing);
            let half = if self.case.steps > 100 { 0.5 } else { 0.42 };
            let bars: Vec<_> = own
                .flat_map(|row| [(row.step as f64 - half, 0.0), (row.step as f64 + half, row.hours)])
                .collect();
            series.extend((!bars.is_empty()).then(|| Series::new(name, Mark::Boxes, colour, bars)));
        }
        if let Some(rule) = &self.case.ride_through {
            let ends = [0.5, self.case.steps as f64 + 0.5].map(|x| (x, rule.hours));
            series.push(Series::new("required", Mark::Dashed, BLACK_INDEX, ends));
        }
        over_steps(self.case, vec![Panel::new(Axis::from_zero("Hours survived"), series)])
    }

    /// The table, the figure and the page, as (name, contents).
    pub fn files(&self) -> Vec<(&'static str, String)> {
        let optional =
            [self.case.times.as_ref().map(|_| "time"), self.case.forecasts.first().map(|_| "forecast")];
        let header = ["step", "hours", "ending"]
            .into_iter()
            .chain(optional.into_iter().flatten())
            .map(str::to_owned)
            .collect();
        let row = |row: &Row<'_>| {
            let cells = [row.step.to_string(), hours(row.hours), row.ending.to_string()];
            cells.into_iter().chain(row.time.into_iter().chain(row.forecast).map(str::to_owned)).collect()
        };
        let csv = csv_text::<Vec<String>>([header].into_iter().chain(self.rows.iter().map(row)));
        let mut page =
            Document::new(format!("Survival of {}, scenario {}", self.case.name, self.case.scenario));
        page.facts(self.facts());
        self.warnings.iter().for_each(|warning| page.warning(warning));
        let svg = self.figure();
        let worst = if self.case.forecasts.is_empty() { "" } else { ", in the worst forecast" };
        let caption =
            format!("How long the critical load is served, if the grid goes as each step begins{worst}.");
        page.figure(Figure::new("survival", caption, svg.clone()));
        match self.table() {
            Some(table) => page.table(table),
            None => page.text("survival.csv lists the steps."),
        }
        FILE_NAMES.into_iter().zip([csv, svg, page.html()]).collect()
    }
}

pub const FILE_NAMES: [&str; 3] = ["survival.csv", "survival.svg", "survival.html"];

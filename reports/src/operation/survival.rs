//! The hours that a schedule would last without the grid, as a table and a figure.

use crate::chart::{Axis, BLACK_INDEX, Mark, Panel, Series};
use crate::day_map::DayMaps;
use crate::document::{Document, Figure, Tile};
use crate::facts::{self, Facts};
use crate::number::grouped;
use crate::schedule_figures::over_steps;
use crate::strip::{Strip, Style, Track};
use crate::table::Table;
use crate::wording::Wording;
use crate::{clock, summary, timeline};
use mguc_instances::Case;
use mguc_instances::output::{csv_text, decimal};
use mguc_models::operation::{Ending, Lasting};
use serde::Serialize;

/// Past this, only survival.csv lists the steps.
const MOST_LISTED_ROWS: usize = 400;

/// The two kinds of outage in a chart, each as its name, its colour and whether it ends in failure.
const KINDS: [(&str, usize, bool); 2] = [("then it fails", 1, true), ("at least", 0, false)];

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

    fn ending_in(&self, ending: Ending) -> impl Iterator<Item = &Row<'a>> {
        self.rows.iter().filter(move |row| row.ending == ending)
    }

    /// Of the outages that end in failure.
    fn shortest(&self) -> Option<&Row<'a>> {
        self.ending_in(Ending::Fails).min_by(|a, b| a.hours.total_cmp(&b.hours))
    }

    fn facts(&self) -> Facts {
        let mut facts = summary::case_facts(self.case);
        facts.push(("Engines", self.engines.clone()));
        facts.push((
            "Shortest",
            self.shortest().map_or("no outage is known to fail".into(), |row| {
                format!("{} h, from {}", hours(row.hours), row.place())
            }),
        ));
        let counts = [
            (Ending::Fails, "end in failure"),
            (Ending::Horizon, "reach the schedule's end"),
            (Ending::UpTo, "reach --up-to"),
            (Ending::Undecided, "are undecided"),
        ];
        let counts = counts.map(|(ending, what)| (self.ending_in(ending).count(), what));
        let counts: Vec<String> = counts
            .iter()
            .filter(|own| own.0 > 0)
            .map(|(count, what)| format!("{} {what}", grouped(*count as f64, 0)))
            .collect();
        facts.push(("Outages", counts.join(", ")));
        facts.extend(super::outages::rules(self.case).map(|rule| ("Outages", rule)));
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

    /// By step, the row with the fewest hours in any forecast.
    fn least(&self) -> Vec<Option<&Row<'a>>> {
        let mut least: Vec<Option<&Row<'a>>> = vec![None; self.case.steps];
        for row in &self.rows {
            if least[row.step - 1].is_none_or(|known| row.hours < known.hours) {
                least[row.step - 1] = Some(row);
            }
        }
        least
    }

    fn figure(&self) -> String {
        let least = self.least();
        let mut series = Vec::new();
        for (name, colour, is_failing) in KINDS {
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
        let svg = self.figure();
        let page = self.page(&svg);
        FILE_NAMES.into_iter().zip([csv, svg, page]).collect()
    }

    fn tiles(&self) -> Vec<Tile> {
        let count = |ending| grouped(self.ending_in(ending).count() as f64, 0);
        let tried = format!("of {} tried, one from each step", grouped(self.rows.len() as f64, 0));
        let mut tiles = Vec::from_iter(self.shortest().map(|row| {
            Tile::new(
                "Shortest time to failure",
                format!("{} h", hours(row.hours)),
                format!("from {}", row.place()),
            )
        }));
        tiles.push(Tile::new("Outages that end in failure", count(Ending::Fails), tried));
        if self.ending_in(Ending::Undecided).next().is_some() {
            let note = "they may fail, or last longer than shown";
            tiles.push(Tile::new("Undecided outages", count(Ending::Undecided), note).alarming());
        }
        tiles
    }

    /// Lines, since a long case's bars would hide its shortest ones.
    fn add_long_figures(&self, page: &mut Document, caption: &str) {
        let least = self.least();
        let hours_where = |counts: &dyn Fn(&Row<'_>) -> bool| -> Vec<f64> {
            least.iter().map(|row| row.filter(|row| counts(row)).map_or(f64::NAN, |row| row.hours)).collect()
        };
        let line = |(name, colour, fails): (&str, usize, bool)| {
            Track::line(name, colour, hours_where(&|row| (row.ending == Ending::Fails) == fails))
        };
        let mut tracks = Vec::from(KINDS.map(line));
        tracks.retain(|track| track.values.iter().any(|hours| !hours.is_nan()));
        if let Some(rule) = &self.case.ride_through {
            tracks.push(Track::new(
                "required",
                Style::Dashed,
                BLACK_INDEX,
                vec![rule.hours; self.case.steps],
            ));
        }
        let strip = Strip::new(Axis::from_zero("Hours survived"), 480, tracks);
        timeline::add(page, self.case, "survival", caption, &[strip]);
        if let Some(mut maps) = DayMaps::new(self.case) {
            maps.add("Hours survived at least, by the outage's start", &hours_where(&|_| true));
            maps.add_to(page);
        }
    }

    fn page(&self, svg: &str) -> String {
        let (case, wording) = (self.case, Wording::new(self.case));
        let mut page = Document::new(format!("Survival of {}, scenario {}", case.name, case.scenario));
        self.warnings.iter().for_each(|warning| page.warning(wording.plain(warning)));
        page.tiles(self.tiles());
        let (outages, mut details): (Facts, Facts) =
            wording.facts(self.facts()).into_iter().partition(|fact| fact.0 == "Outages");
        details.retain(|fact| fact.0 != "Shortest");
        page.facts(outages);
        page.contents();
        let shares = crate::carriers::words::critical_shares(case)
            .map_or(String::new(), |own| format!(" together with {own}"));
        let worst = if case.forecasts.is_empty() { "" } else { ", in the worst forecast" };
        let caption = format!(
            "How long the critical load is served{shares}, if the grid goes as each step begins{worst}."
        );
        page.heading("Hours survived");
        if clock::is_long(case) {
            self.add_long_figures(&mut page, &caption);
        } else {
            page.figure(Figure::new("survival", caption, svg.into()));
        }
        match self.table() {
            Some(table) => page.table(table),
            None => page.text("survival.csv lists the steps."),
        }
        page.heading("Solver details");
        page.facts(details);
        page.html()
    }
}

pub const FILE_NAMES: [&str; 3] = ["survival.csv", "survival.svg", "survival.html"];

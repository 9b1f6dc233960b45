//! The positions of the tap changers and switched shunts: as data, as lines of a summary and as a section of a page.

use crate::chart::{Axis, BLACK_INDEX};
use crate::document::Document;
use crate::facts::Facts;
use crate::number::{NONE, grouped, money, trimmed};
use crate::strip::{Strip, Style, Track};
use crate::table::Table;
use crate::timeline;
use crate::units::money_label;
use mguc_instances::{Case, Network, Regulator, RegulatorPlace, TapChanger};
use mguc_models::Schedule;
use serde::Serialize;

const MOST_LINES: usize = 12;
const MOST_DRAWN: usize = 6;
const MOST_LISTED: usize = 40;
const MOST_TICKS: usize = 7;

/// What one regulator does over a schedule.
#[derive(Serialize)]
pub(crate) struct Course<'a> {
    name: String,
    kind: &'static str,
    forecast: Option<&'a str>,
    initial_position: i32,
    /// The positions moved, so a jump over two counts twice, as it does in the cost.
    moves: u64,
    cost: f64,
    positions: Vec<i32>,
    #[serde(skip)]
    range: [i32; 2],
    #[serde(skip)]
    tap: Option<&'a TapChanger>,
}

impl<'a> Course<'a> {
    fn new(network: &'a Network, regulator: Regulator, positions: Vec<i32>) -> Self {
        let tap = match regulator.place {
            RegulatorPlace::Branch(index) => network.branches[index].tap_changer.as_ref(),
            RegulatorPlace::Shunt(_) => None,
        };
        let before = [&regulator.initial_position].into_iter().chain(&positions);
        let moves = before.zip(&positions).map(|(&from, &to)| u64::from(from.abs_diff(to))).sum();
        Self {
            name: regulator.name,
            kind: if tap.is_some() { "tap" } else { "shunt" },
            forecast: None,
            initial_position: regulator.initial_position,
            moves,
            cost: regulator.move_cost * moves as f64,
            positions,
            range: [*regulator.positions.start(), *regulator.positions.end()],
            tap,
        }
    }

    /// The lowest and the highest position that it takes.
    fn used(&self) -> [i32; 2] {
        let positions = || self.positions.iter().copied();
        [positions().min(), positions().max()].map(|own| own.unwrap_or(self.initial_position))
    }

    fn ratios(&self) -> Option<String> {
        let tap = self.tap?;
        Some(span(self.used().map(|position| trimmed(grouped(tap.ratio_at(position), 5)))))
    }

    fn line(&self) -> String {
        let used = span(self.used());
        let at = match self.ratios() {
            Some(ratios) => format!("at position {used} (ratio {ratios})"),
            None => format!("with {used} of its {} stages in", self.range[1]),
        };
        let moves =
            format!("{} move{}", grouped(self.moves as f64, 0), if self.moves == 1 { "" } else { "s" });
        let cost = if self.cost > 0.0 { format!(", for {}", money(self.cost)) } else { String::new() };
        format!("{} {at}: {moves}{cost}", self.name)
    }

    fn strip(&self, colour: usize) -> Strip {
        let [lowest, highest] = self.range;
        let every = (highest.abs_diff(lowest) as usize).div_ceil(MOST_TICKS - 1).max(1);
        let ticks = (lowest..=highest)
            .filter(|own| (own.unsigned_abs() as usize).is_multiple_of(every))
            .map(|own| (f64::from(own), own.to_string()));
        let margin = 0.12 * f64::from(highest.abs_diff(lowest).max(1));
        let y = Axis {
            includes: vec![f64::from(lowest) - margin, f64::from(highest) + margin],
            ticks: Some(ticks.collect()),
            ..Axis::new(if self.tap.is_some() { "Position" } else { "Stages in" })
        };
        let limit = |name, position: i32| {
            Track::new(name, Style::Dashed, BLACK_INDEX, vec![f64::from(position); self.positions.len()])
        };
        let own = Track::line(&self.name, colour, self.positions.iter().copied().map(f64::from));
        Strip::new(y, 300, vec![limit("highest", highest), limit("lowest", lowest), own])
    }
}

/// Such as `-1 to 2`, or `2` if both ends are the same.
fn span(ends: [impl ToString; 2]) -> String {
    let [from, to] = ends.map(|end| end.to_string());
    if from == to { from } else { format!("{from} to {to}") }
}

/// Of one forecast. There are none if the schedule states no positions.
fn courses<'a>(case: &'a Case, schedule: &Schedule) -> Vec<Course<'a>> {
    let Some(network) = case.network.as_ref().filter(|_| !schedule.positions.is_empty()) else {
        return Vec::new();
    };
    let course = |(index, regulator)| {
        let positions = schedule.positions.iter().filter_map(|step: &Vec<i32>| step.get(index).copied());
        Course::new(network, regulator, positions.collect())
    };
    network.regulators().into_iter().enumerate().map(course).collect()
}

/// Of every forecast.
pub(crate) fn all_courses<'a>(case: &'a Case, schedule: &Schedule) -> Vec<Course<'a>> {
    let of_forecast = |(index, ((_, own_case), own)): (usize, ((f64, &'a Case), &Schedule))| {
        let forecast = case.forecasts.get(index).map(|own| own.name.as_str());
        courses(own_case, own).into_iter().map(move |course| Course { forecast, ..course })
    };
    case.outcomes().zip(schedule.forecasts()).enumerate().flat_map(of_forecast).collect()
}

/// `forecast` names the one that `case` and `schedule` belong to.
pub(crate) fn facts(case: &Case, schedule: &Schedule, forecast: Option<&str>) -> Facts {
    let courses = courses(case, schedule);
    let of_forecast = forecast.map_or(String::new(), |name| format!(", in forecast {name}"));
    let lines = courses.iter().take(MOST_LINES).map(|own| own.line() + &of_forecast);
    let more = courses.get(MOST_LINES).map(|_| "and more, which --json lists".into());
    lines.chain(more).map(|line| ("Switching", line)).collect()
}

/// Each regulator's range, before any solve.
pub(crate) fn as_read(case: &Case) -> Facts {
    let Some(network) = &case.network else { return Vec::new() };
    let line = |regulator: &Regulator| {
        let ends = vec![*regulator.positions.start(), *regulator.positions.end()];
        let own = Course::new(network, regulator.clone(), ends);
        let ratios = own.ratios().map_or(String::new(), |ratios| format!(" (ratio {ratios})"));
        format!("{}: positions {}{ratios}, starting at {}", own.name, span(own.range), own.initial_position)
    };
    let regulators = network.regulators();
    let more = regulators.get(MOST_LINES).map(|_| format!("and {} more", regulators.len() - MOST_LINES));
    regulators.iter().take(MOST_LINES).map(line).chain(more).map(|line| ("Switching", line)).collect()
}

/// The `most` that move the most, in their own order, and what a caption says if others are left out.
fn busiest<'a, 'c>(courses: &'a [Course<'c>], most: usize) -> (Vec<&'a Course<'c>>, String) {
    let mut ranked: Vec<usize> = (0..courses.len()).collect();
    ranked.sort_by_key(|&index| std::cmp::Reverse(courses[index].moves));
    ranked.truncate(most);
    ranked.sort_unstable();
    let cut = match courses.len() {
        all if all > most => format!(" Of {all}, the {most} that move the most; positions.csv has all."),
        _ => String::new(),
    };
    (ranked.into_iter().map(|index| &courses[index]).collect(), cut)
}

pub(crate) fn add(page: &mut Document, case: &Case, schedule: &Schedule) {
    let courses = courses(case, schedule);
    if courses.is_empty() {
        return;
    }
    page.heading("Taps and switched shunts");
    let (drawn, cut) = busiest(&courses, MOST_DRAWN);
    let strips: Vec<Strip> = drawn.iter().enumerate().map(|(colour, own)| own.strip(colour)).collect();
    let caption = format!("Each position over time, between the ends of its range.{cut}");
    timeline::add(page, case, "positions", &caption, &strips);

    let (listed, cut) = busiest(&courses, MOST_LISTED);
    let row = |own: &Course<'_>| {
        let [range, used] = [own.range, own.used()].map(span);
        let (ratios, moves) = (own.ratios().unwrap_or(NONE.into()), grouped(own.moves as f64, 0));
        vec![own.name.clone(), range, own.initial_position.to_string(), used, ratios, moves, money(own.cost)]
    };
    let header = ["Device", "Range", "Starts at", "Positions used", "Ratios used", "Moves"];
    let header = header.map(String::from).into_iter().chain([money_label(case, "Cost")]);
    let caption = format!(
        "A shunt's position is the number of its stages that are in. Each position passed counts as one move.{cut}"
    );
    page.table(Table::new(caption, header, listed.into_iter().map(row)));
}

/// The positions in one step, for the network's diagram.
pub(crate) fn in_step(case: &Case, schedule: &Schedule, step: usize) -> Facts {
    let courses = courses(case, schedule);
    let stated = |own: &Course<'_>| Some(format!("{} at {}", own.name, own.positions.get(step)?));
    let mut parts: Vec<String> = courses.iter().take(MOST_LINES).filter_map(stated).collect();
    parts.extend(courses.get(MOST_LINES).map(|_| "…".into()));
    Vec::from_iter((!parts.is_empty()).then(|| ("Positions in this step", parts.join(", "))))
}

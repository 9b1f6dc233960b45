//! Values for each step, before it is known whether they are drawn one by one or as means.

use crate::chart::{Axis, Mark, Panel, Series, shortened, stair};
use serde::Serialize;
use std::ops::Range;

/// More ranges than these would hide each other.
const MOST_SHADED_LINES: usize = 3;
pub(crate) const MOST_NAMED_ROWS: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Style {
    Line,
    Dashed,
    Dots,
    /// A line through the values at the steps' ends.
    Level,
    /// Positive values are piled up from zero, and negative ones down.
    Stack,
    /// The area between a floor and the values.
    Band,
    /// A row of its own, with a bar wherever the value is 1.
    Row,
}

pub(crate) struct Track {
    pub name: String,
    pub style: Style,
    pub colour: usize,
    /// NaN leaves a step out.
    pub values: Vec<f64>,
    /// Only a band has one.
    pub floor: Vec<f64>,
    /// A level's value before the first step.
    initial: Option<f64>,
}

/// The tracks that share a vertical axis.
pub(crate) struct Strip {
    pub y: Axis,
    pub tracks: Vec<Track>,
    pub height: i32,
    pub has_legend: bool,
}

type Points = Vec<(f64, f64)>;

/// What each point of a drawing stands for.
#[derive(Clone, Copy)]
enum Grain<'a> {
    Steps,
    Periods(&'a [Range<usize>]),
}

fn mean(values: &[f64]) -> f64 {
    let known = || values.iter().filter(|value| !value.is_nan());
    known().sum::<f64>() / known().count() as f64
}

impl Grain<'_> {
    fn reduced(self, values: &[f64], reduce: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        match self {
            Self::Steps => values.to_vec(),
            Self::Periods(periods) => periods.iter().map(|steps| reduce(&values[steps.clone()])).collect(),
        }
    }

    /// The left and the right edge of a step or a period.
    fn edges(self, index: usize) -> [f64; 2] {
        match self {
            Self::Steps => [index, index + 1],
            Self::Periods(periods) => [periods[index].start, periods[index].end],
        }
        .map(|edge| edge as f64 + 0.5)
    }

    /// One line for each run of known values. A period gets one point, which halves a page's size.
    fn lines(self, values: &[f64]) -> Vec<Points> {
        let point_sets = values.iter().enumerate().map(|(index, &value)| {
            let [left, right] = self.edges(index);
            let is_end =
                |other: Option<usize>| other.and_then(|at| values.get(at)).is_none_or(|v| v.is_nan());
            let points = [
                is_end(index.checked_sub(1)).then_some((left, value)),
                Some(((left + right) / 2.0, value)),
                is_end(Some(index + 1)).then_some((right, value)),
            ];
            points.into_iter().flatten()
        });
        let points: Points = match self {
            Self::Steps => stair(values.iter().copied()),
            Self::Periods(_) => point_sets.flatten().collect(),
        };
        points.split(|point| point.1.is_nan()).filter(|run| !run.is_empty()).map(<[_]>::to_vec).collect()
    }

    fn areas(self, floor: &[f64], ceiling: &[f64]) -> Vec<Points> {
        let outline =
            |(top, bottom): (Points, Points)| top.into_iter().chain(bottom.into_iter().rev()).collect();
        self.lines(ceiling).into_iter().zip(self.lines(floor)).map(outline).collect()
    }
}

impl Track {
    pub fn new(name: &str, style: Style, colour: usize, values: impl IntoIterator<Item = f64>) -> Self {
        let values = values.into_iter().collect();
        Self { name: name.into(), style, colour, values, floor: Vec::new(), initial: None }
    }

    pub fn line(name: &str, colour: usize, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, Style::Line, colour, values)
    }

    pub fn level(name: &str, colour: usize, initial: Option<f64>, values: Vec<f64>) -> Self {
        Self { initial, ..Self::new(name, Style::Level, colour, values) }
    }

    pub fn band(name: &str, colour: usize, floor: Vec<f64>, ceiling: Vec<f64>) -> Self {
        Self { floor, ..Self::new(name, Style::Band, colour, ceiling) }
    }

    /// Only the first part has the track's name, so that the legend has it once.
    fn series(&self, mark: Mark, parts: Vec<Points>) -> impl Iterator<Item = Series> {
        let name = move |index: usize| if index == 0 && mark != Mark::Shade { &self.name[..] } else { "" };
        parts
            .into_iter()
            .enumerate()
            .map(move |(index, part)| Series::new(name(index), mark, self.colour, part))
    }

    fn drawn(&self, grain: Grain<'_>) -> Vec<Series> {
        let values = grain.reduced(&self.values, mean);
        let numbered =
            |shift: f64| (1..).zip(&values).map(move |(step, &own)| (f64::from(step) + shift, own));
        let (mark, parts) = match (self.style, grain) {
            (Style::Stack | Style::Row, _) => return Vec::new(),
            (Style::Band, _) => (Mark::Fill, grain.areas(&grain.reduced(&self.floor, mean), &values)),
            (Style::Dashed, _) => (Mark::Dashed, grain.lines(&values)),
            (Style::Dots, Grain::Steps) => {
                (Mark::Dots, vec![numbered(0.0).filter(|point| !point.1.is_nan()).collect()])
            }
            (Style::Level, Grain::Steps) => {
                let first = self.initial.map(|level| (0.5, level));
                (Mark::Line, vec![first.into_iter().chain(numbered(0.5)).collect()])
            }
            _ => (Mark::Line, grain.lines(&values)),
        };
        self.series(mark, parts).collect()
    }

    /// From the lowest to the highest value of each period.
    fn range(&self, grain: Grain<'_>) -> impl Iterator<Item = Series> {
        let [low, high] = [f64::min, f64::max]
            .map(|pick| grain.reduced(&self.values, |values| values.iter().copied().fold(f64::NAN, pick)));
        self.series(Mark::Shade, if low == high { Vec::new() } else { grain.areas(&low, &high) })
    }
}

impl Strip {
    pub fn new(y: Axis, height: i32, tracks: Vec<Track>) -> Self {
        Self { y, tracks, height, has_legend: true }
    }

    /// Each row is (name, colour, states).
    pub fn of_rows(label: &str, rows: &[(String, usize, Vec<bool>)]) -> Self {
        let names: Vec<String> = rows.iter().rev().map(|row| row.0.clone()).collect();
        let track = |(name, colour, on): &(String, usize, Vec<bool>)| {
            Track::new(&shortened(name, 36), Style::Row, *colour, on.iter().copied().map(f64::from))
        };
        let height = 20 + 44 * rows.len().clamp(2, MOST_NAMED_ROWS) as i32;
        Self::new(Axis::of_items(label, &names, MOST_NAMED_ROWS), height, rows.iter().map(track).collect())
            .without_legend()
    }

    #[must_use]
    pub fn without_legend(self) -> Self {
        Self { has_legend: false, ..self }
    }

    pub fn of_style(&self, style: Style) -> impl DoubleEndedIterator<Item = &Track> {
        self.tracks.iter().filter(move |track| track.style == style)
    }

    /// The lines whose range is shaded, if they are drawn as means.
    pub fn shaded(&self) -> Vec<&Track> {
        let lines: Vec<_> = [Style::Line, Style::Level, Style::Dots]
            .map(|style| self.of_style(style))
            .into_iter()
            .flatten()
            .collect();
        let has_areas = self.of_style(Style::Stack).chain(self.of_style(Style::Band)).next().is_some();
        if has_areas || lines.len() > MOST_SHADED_LINES { Vec::new() } else { lines }
    }

    pub fn by_step(&self) -> Panel {
        self.panel(Grain::Steps, Vec::new())
    }

    /// The mean of each period.
    pub fn by_period(&self, periods: &[Range<usize>]) -> Panel {
        let grain = Grain::Periods(periods);
        self.panel(grain, self.shaded().into_iter().flat_map(|track| track.range(grain)).collect())
    }

    fn panel(&self, grain: Grain<'_>, mut series: Vec<Series>) -> Panel {
        series.extend(self.stacked(grain));
        series
            .extend(self.of_style(Style::Row).rev().zip(1..).map(|(row, y)| bars(row, f64::from(y), grain)));
        series.extend(self.tracks.iter().flat_map(|track| track.drawn(grain)));
        if !self.has_legend {
            series.iter_mut().for_each(|own| own.name.clear());
        }
        Panel::new(self.y.clone(), series).with_height(self.height)
    }

    fn stacked(&self, grain: Grain<'_>) -> Vec<Series> {
        let mut series: Vec<Series> = Vec::new();
        let mut floors = [Vec::new(), Vec::new()];
        for track in self.of_style(Style::Stack) {
            let mut name = &track.name[..];
            for (floor, part) in floors.iter_mut().zip([f64::max, f64::min]) {
                let parts: Vec<f64> = track.values.iter().map(|&value| part(value, 0.0)).collect();
                if parts.iter().all(|value| value.abs() < 1e-6) {
                    continue;
                }
                let parts = grain.reduced(&parts, mean);
                floor.resize(parts.len(), 0.0);
                let ceiling: Vec<f64> = floor.iter().zip(parts).map(|(floor, own)| floor + own).collect();
                let outline = grain.areas(floor, &ceiling).concat();
                series.push(Series::new(std::mem::take(&mut name), Mark::Fill, track.colour, outline));
                *floor = ceiling;
            }
        }
        series
    }
}

/// A bar is as high as the share of its period in which the row is on.
fn bars(row: &Track, y: f64, grain: Grain<'_>) -> Series {
    let shares = grain.reduced(&row.values, mean);
    let runs = crate::clock::runs(shares.len(), |index| shares[index]);
    let corners = runs.into_iter().filter(|run| shares[run.start] > 0.0).flat_map(|run| {
        let top = y + 0.3 - 0.6 * (1.0 - shares[run.start]);
        [(grain.edges(run.start)[0], y - 0.3), (grain.edges(run.end - 1)[1], top)]
    });
    Series::new("", Mark::Boxes, row.colour, corners)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heights(series: &Series) -> Vec<f64> {
        let mut heights: Vec<f64> = series.points.iter().map(|point| point.1).collect();
        heights.dedup();
        heights
    }

    fn panel(style: Style, values: &[f64]) -> Panel {
        let track = Track::new("own", style, 0, values.iter().copied());
        Strip::new(Axis::new(""), 100, vec![track]).by_period(&[0..2, 2..4, 4..6])
    }

    #[test]
    fn a_mean_does_not_cancel_charging_against_discharging() {
        let series = panel(Style::Stack, &[4.0, -2.0, 4.0, -2.0, 4.0, -2.0]).series;
        assert_eq!(series.iter().map(heights).collect::<Vec<_>>(), [[2.0, 0.0], [-1.0, 0.0]]);
        assert_eq!([&series[0].name, &series[1].name], ["own", ""]);
    }

    #[test]
    fn a_line_of_means_keeps_its_peaks_and_its_gaps() {
        let series = panel(Style::Line, &[1.0, 9.0, f64::NAN, f64::NAN, f64::NAN, 3.0]).series;
        let drawn: Vec<_> = series.iter().map(|own| (own.mark, heights(own))).collect();
        let shades = [(Mark::Shade, vec![9.0, 1.0]), (Mark::Shade, vec![3.0])];
        assert_eq!(drawn, [shades, [(Mark::Line, vec![5.0]), (Mark::Line, vec![3.0])]].concat());
    }

    #[test]
    fn only_a_few_lines_have_their_ranges_shaded() {
        for (lines, shaded) in [(MOST_SHADED_LINES, MOST_SHADED_LINES), (MOST_SHADED_LINES + 1, 0)] {
            let tracks = (0..lines).map(|colour| Track::line("", colour, [1.0])).collect();
            assert_eq!(Strip::new(Axis::new(""), 100, tracks).shaded().len(), shaded);
        }
    }
}

//! How long each row holds.

use super::axis::Span;
use super::calendar::{DAY_S, HOUR_S, of_day_s};
use super::marks::Mark;
use super::stamp::{Reach, Stamp};
use super::zone::Zone;
use std::collections::BTreeMap;

/// How many equal gaps in a row show a change of resolution, and not missing rows.
const RUN_ROWS: usize = 4;
const MONTH_S: std::ops::RangeInclusive<i64> = 28 * DAY_S - HOUR_S..=31 * DAY_S + HOUR_S;

/// The length of an interval that a row states.
pub(super) fn between_s(start: &Stamp, end: &Stamp) -> Option<i64> {
    let offsets_s = end.offset_s.zip(start.offset_s).map_or(0, |(end_s, start_s)| end_s - start_s);
    let mut length_s = end.wall_s() - start.wall_s() - offsets_s;
    if end.reach == Reach::Day {
        length_s = end.wall_s() - start.clock_s.unwrap_or(0) - offsets_s;
    }
    if (1 - HOUR_S..=0).contains(&length_s) && of_day_s(start.wall_s()) != 0 {
        // The clocks went back, as in `02:45 - 02:00`.
        length_s += HOUR_S;
    } else if length_s <= 0 && end.reach == Reach::Day {
        length_s += DAY_S;
    }
    // An end may be the last second or minute within the interval, as in `00:00 - 00:14`.
    if length_s % 60 == 59 {
        length_s += 1;
    } else if length_s % 300 == 240 && end.wall_s() % 300 == 240 {
        length_s += 60;
    }
    // Whether a date that ends an interval lies within it is unknown.
    (length_s > 0 && end.clock_s.is_some()).then_some(length_s)
}

/// The value that occurs most, and of equals the least.
fn mode(values: impl Iterator<Item = i64>) -> Option<i64> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_insert(0) += 1;
    }
    counts.range(1..).rev().max_by_key(|(_, count)| **count).map(|(value, _)| *value)
}

pub(super) fn usual_step_s(marks: &[Mark]) -> Option<i64> {
    let mut times_s: Vec<i64> =
        marks.iter().map(|mark| mark.nominal_s() - mark.offset_s.unwrap_or(0)).collect();
    times_s.sort_unstable();
    mode(marks.iter().filter_map(|mark| mark.length_s))
        .or_else(|| mode(times_s.windows(2).map(|p| p[1] - p[0])))
}

/// A logger's clock is a few seconds off, now more and now less. Some end a day at 23:59.
pub(super) fn drop_jitter(marks: &mut [Mark]) {
    let to_minute = |time_s: i64| (time_s + 30).div_euclid(60) * 60;
    let step_s =
        mode(marks.windows(2).map(|pair| to_minute(pair[1].wall_s - pair[0].wall_s).abs())).unwrap_or(0);
    let second = |mark: &Mark| mark.wall_s.rem_euclid(60);
    let jitters = marks.iter().any(|mark| second(mark) != second(&marks[0]));
    let is_on_time = |mark: &Mark| mark.wall_s % 300 == 0;
    let ends_days_early =
        step_s >= 300 && 2 * marks.iter().filter(|mark| is_on_time(mark)).count() > marks.len();
    let shift_s = if step_s >= 120 && marks.iter().all(|mark| second(mark) < 45) { -15 } else { 0 };
    for mark in marks {
        if jitters && step_s >= 60 {
            mark.wall_s = to_minute(mark.wall_s + shift_s);
        }
        if ends_days_early && of_day_s(mark.wall_s) == DAY_S - 60 {
            mark.wall_s += 60;
        }
    }
}

/// A row's mark as an instant.
pub(super) struct Point {
    pub at_s: i64,
    pub row: u32,
    pub length_s: Option<i64>,
}

/// Each row's interval. `points` are in order of time, and mark the starts or the ends.
pub(super) fn spans(points: &[Point], are_ends: bool, step_s: i64, zone: &Zone) -> Vec<Span> {
    let mut times_s: Vec<i64> = points.iter().map(|point| point.at_s).collect();
    times_s.dedup();
    let gaps_s: Vec<i64> = times_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut lengths_s = vec![None; gaps_s.len()];
    let mut first = 0;
    for run in gaps_s.chunk_by(|one, other| one == other) {
        let is_resolution = run.len() >= RUN_ROWS && (run[0] % step_s == 0 || step_s % run[0] == 0);
        for index in first..first + run.len() {
            let on_the_wall_s = || zone.wall_s(times_s[index + 1]) - zone.wall_s(times_s[index]);
            let is_month = MONTH_S.contains(&step_s) && MONTH_S.contains(&run[0]);
            if run[0] == step_s || is_resolution || is_month || step_s > HOUR_S && on_the_wall_s() == step_s {
                lengths_s[index] = Some(run[0]);
            }
        }
        first += run.len();
    }
    let mut spans = Vec::with_capacity(points.len());
    let mut index = 0;
    for point in points {
        index += usize::from(times_s[index] < point.at_s);
        let before = index.checked_sub(1).and_then(|before| lengths_s[before]);
        let after = lengths_s.get(index).copied().flatten();
        // A row beside a gap, or at an end of the table, is as long as its neighbour.
        let inferred_s = if are_ends { before.or(after) } else { after.or(before) }.unwrap_or(step_s);
        let mut length_s = point.length_s.unwrap_or(inferred_s);
        if let Some(&gap_s) =
            gaps_s.get(index).filter(|&&gap_s| gap_s != length_s && point.length_s.is_some())
        {
            // A stated interval over a change of the clocks is an hour off.
            let change_s = zone.offset_s(point.at_s + gap_s) - zone.offset_s(point.at_s);
            if gap_s + change_s == length_s {
                length_s = gap_s;
            }
        }
        let start_s = if are_ends { point.at_s - length_s } else { point.at_s };
        spans.push(Span { start_s, end_s: start_s + length_s, row: point.row });
    }
    spans.sort_by_key(|span| span.start_s);
    spans
}

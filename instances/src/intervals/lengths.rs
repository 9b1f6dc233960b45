//! How long each row holds.

use super::axis::{Point, Span};
use super::keys::Spacing;
use super::mark::{Mark, gaps_s};
use crate::time::calendar::{self, DAY_S, HOUR_S, of_day_s};
use crate::time::stamp::{Reach, Stamp};
use crate::time::zone::Zone;
use std::collections::BTreeMap;

/// How many equal gaps in a row show a change of resolution, and not missing rows.
const RUN_ROWS: usize = 4;
pub(super) const MONTH_S: std::ops::RangeInclusive<i64> = 28 * DAY_S - HOUR_S..=31 * DAY_S + HOUR_S;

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
    (length_s > 0).then_some(length_s)
}

/// The most frequent positive value. Ties go to the smallest.
pub(super) fn mode(values: impl Iterator<Item = i64>) -> Option<i64> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_insert(0) += 1;
    }
    counts.range(1..).rev().max_by_key(|(_, count)| **count).map(|(value, _)| *value)
}

pub(super) fn usual_step_s(marks: &[Mark], spacing: Spacing) -> Option<i64> {
    if let Some(stated_s) = mode(marks.iter().filter_map(|mark| mark.length_s)) {
        return Some(stated_s);
    }
    let mut gaps_s = gaps_s(marks);
    if spacing.is_irregular {
        gaps_s.sort_unstable();
        return gaps_s.get(gaps_s.len() / 2).copied();
    }
    // Days are as far apart as the clock says, whatever their offsets.
    let are_days = marks.iter().all(|mark| of_day_s(mark.nominal_s()) == of_day_s(marks[0].nominal_s()));
    let in_days =
        |gap_s: i64| if are_days && gap_s > DAY_S / 2 { (gap_s + DAY_S / 2) / DAY_S * DAY_S } else { gap_s };
    mode(gaps_s.into_iter().map(in_days))
}

/// How many calendar months most rows are apart, if they are whole months apart.
pub(super) fn usual_months(times_s: &[i64], zone: &Zone) -> Option<i64> {
    let months = |pair: &[i64]| calendar::months_between(zone.wall_s(pair[0]), zone.wall_s(pair[1]));
    let all: Vec<i64> = times_s.windows(2).map(months).collect::<Option<_>>()?;
    mode(all.into_iter())
}

/// For each gap between `times_s`, its length if one row fills it, and `None` if rows are missing there.
fn filled_gaps_s(times_s: &[i64], step_s: i64, months: Option<i64>, zone: &Zone) -> Vec<Option<i64>> {
    let gaps_s: Vec<i64> = times_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut filled_s = Vec::with_capacity(gaps_s.len());
    for run in gaps_s.chunk_by(|one, other| one == other) {
        let is_resolution = run.len() >= RUN_ROWS && (run[0] % step_s == 0 || step_s % run[0] == 0);
        let is_month = MONTH_S.contains(&step_s) && MONTH_S.contains(&run[0]);
        for &gap_s in run {
            let index = filled_s.len();
            let is_step_on_the_wall = || {
                let [from_s, to_s] = [index, index + 1].map(|index| zone.wall_s(times_s[index]));
                to_s - from_s == step_s
                    || months.is_some() && calendar::months_between(from_s, to_s) == months
            };
            let is_filled =
                gap_s == step_s || is_resolution || is_month || step_s > HOUR_S && is_step_on_the_wall();
            filled_s.push(is_filled.then_some(gap_s));
        }
    }
    filled_s
}

/// Each row's interval. `points` are in order of time, and mark the starts or the ends.
pub(super) fn spans(points: &[Point], are_ends: bool, step_s: i64, zone: &Zone) -> Vec<Span> {
    let mut times_s: Vec<i64> = points.iter().map(|point| point.at_s).collect();
    times_s.dedup();
    let months = usual_months(&times_s, zone);
    let filled_s = filled_gaps_s(&times_s, step_s, months, zone);
    let way = if are_ends { -1 } else { 1 };
    let until = |at_s: i64, wall_s: i64| (zone.instant_s(wall_s) - at_s).abs();
    let on_the_wall_s = |at_s: i64, length_s: i64| until(at_s, zone.wall_s(at_s) + way * length_s);
    let inferred_s = |index: usize| {
        let (at_s, before) = (times_s[index], index.checked_sub(1));
        let (own, other) = if are_ends { (before, Some(index)) } else { (Some(index), before) };
        let filled = |gap: Option<usize>| gap.filter(|&gap| filled_s.get(gap).is_some_and(Option::is_some));
        if let Some(length_s) = filled(own).and_then(|gap| filled_s[gap]) {
            return length_s;
        }
        // A row beside a gap, or at an end of the table, is as long as its neighbour, by the calendar.
        let are_month_ends =
            || times_s.iter().take(24).all(|&time_s| calendar::is_month_end(zone.wall_s(time_s)));
        if let Some(wall_s) =
            months.and_then(|months| calendar::add_months(zone.wall_s(at_s), way * months, are_month_ends()))
        {
            return until(at_s, wall_s);
        }
        let Some(gap) = filled(other) else {
            return if step_s % DAY_S == 0 { on_the_wall_s(at_s, step_s) } else { step_s };
        };
        match zone.wall_s(times_s[gap + 1]) - zone.wall_s(times_s[gap]) {
            wall_s if wall_s > 0 && wall_s % DAY_S == 0 => on_the_wall_s(at_s, wall_s),
            _ => times_s[gap + 1] - times_s[gap],
        }
    };
    // A stated interval that spans a daylight saving change is an hour off, and is corrected here.
    let stated_s = |index: usize, length_s: i64| {
        let at_s = times_s[index];
        match times_s.get(index + 1).map(|next_s| next_s - at_s) {
            Some(gap_s) if gap_s == length_s => length_s,
            Some(gap_s) if zone.wall_s(at_s + gap_s) - zone.wall_s(at_s) == length_s => gap_s,
            _ if length_s % DAY_S == 0 => on_the_wall_s(at_s, length_s),
            _ => length_s,
        }
    };
    let mut spans = Vec::with_capacity(points.len());
    let mut index = 0;
    for point in points {
        index += usize::from(times_s[index] < point.at_s);
        // A few zones have skipped a whole day.
        let length_s =
            point.length_s.map_or_else(|| inferred_s(index), |length_s| stated_s(index, length_s)).max(1);
        let start_s = if are_ends { point.at_s - length_s } else { point.at_s };
        spans.push(Span { start_s, end_s: start_s + length_s, row: point.row });
    }
    spans.sort_by_key(|span| span.start_s);
    spans
}

//! Times that repeat: a typical year, or a day without a date.

use super::axis::{Point, Span};
use super::mark::{Mark, Marks};
use super::{irregular, lengths};
use crate::time::calendar::{self, ANY_YEAR, DAY_S};
use crate::time::stamp::Reach;
use crate::time::zone::Zone;

/// The timestamps in wall-clock time, sorted.
pub(super) fn points(marks: &Marks) -> Vec<Point> {
    let point = |mark: &Mark| Point { at_s: mark.nominal_s(), row: mark.row, length_s: mark.length_s };
    let mut points: Vec<Point> = marks.list.iter().map(point).collect();
    points.sort_by_key(|point| point.at_s);
    points
}

/// The rows' intervals in wall-clock time, within [`ANY_YEAR`] or from 1970-01-01.
pub(super) fn spans(marks: &Marks, points: &[Point]) -> Vec<Span> {
    if marks.keys.spacing.is_counter {
        let moved = |span: Span| {
            let start_s = in_period_s(marks, span.start_s);
            Span { start_s, end_s: start_s + span.length_s(), ..span }
        };
        let mut spans: Vec<Span> = irregular::between(points, false).into_iter().map(moved).collect();
        spans.sort_by_key(|span| span.start_s);
        spans
    } else if marks.join_up() {
        round_the_period(marks, points)
    } else {
        regular(marks, points)
    }
}

fn in_period_s(marks: &Marks, time_s: i64) -> i64 {
    calendar::in_year(time_s, ANY_YEAR).filter(|_| marks.reach == Reach::Year).unwrap_or(time_s)
}

/// The last row holds until the first comes round again.
fn round_the_period(marks: &Marks, points: &[Point]) -> Vec<Span> {
    let moved = |point: &Point| Point { at_s: in_period_s(marks, point.at_s), ..*point };
    let mut points: Vec<Point> = points.iter().map(moved).collect();
    points.sort_by_key(|point| point.at_s);
    let first = points[0];
    let again_s = match marks.reach {
        Reach::Day => first.at_s + DAY_S,
        _ => calendar::add_months(first.at_s, 12, false).unwrap_or(first.at_s),
    };
    if points[points.len() - 1].at_s < again_s {
        points.push(Point { at_s: again_s, ..first });
    }
    irregular::between(&points, marks.are_ends)
}

fn regular(marks: &Marks, points: &[Point]) -> Vec<Span> {
    let times_s: Vec<i64> = points.iter().map(|point| point.at_s).collect();
    let months = lengths::usual_months(&times_s, &Zone::fixed(0));
    // Each with its start in its own year.
    let point = |point: &Point| {
        let by_calendar_s = months.and_then(|months| calendar::add_months(point.at_s, -months, false));
        let start_s =
            if marks.are_ends { by_calendar_s.unwrap_or(point.at_s - marks.step_s) } else { point.at_s };
        (Point { at_s: in_period_s(marks, start_s), ..*point }, start_s)
    };
    let mut points: Vec<(Point, i64)> = points.iter().map(point).collect();
    points.sort_by_key(|(point, _)| point.at_s);
    // A real year in local time has an hour twice and lacks another, on dates that differ from year to year.
    let is_change_day = |time_s: i64| marks.reach == Reach::Year && calendar::usual_change(time_s).is_some();
    points.dedup_by(|later, earlier| later.1 == earlier.1 && is_change_day(later.1));
    let before_change: Vec<bool> = points.iter().map(|point| is_change_day(point.1)).collect();
    let points: Vec<Point> = points.into_iter().map(|point| point.0).collect();
    let mut spans = lengths::spans(&points, false, marks.step_s, &Zone::fixed(0));
    for index in 1..spans.len() {
        if before_change[index - 1] && spans[index].start_s - spans[index - 1].end_s == calendar::HOUR_S {
            spans[index - 1].end_s = spans[index].start_s;
        }
    }
    spans
}

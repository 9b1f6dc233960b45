//! Lays the rows of a typical year, or of a day without a date, over real time.

use crate::error::Result;
use crate::intervals::{Axis, Span};
use crate::limits;
use crate::time::calendar::{self, ANY_YEAR, DAY_S, HOUR_S, midnight_s};
use crate::time::stamp::Reach;
use crate::time::zone::Zone;

/// The span that the table covers, in wall-clock time, moved to `year` if it is a typical year.
pub(super) fn own_extent_s(axis: &Axis, year: Option<i64>) -> (i64, i64) {
    if axis.marks.reach != Reach::Year {
        return (axis.start_s(), axis.end_s());
    }
    let has_leap_day = calendar::wall_s(ANY_YEAR, 2, 29).is_some_and(|day_s| !on_day(axis, day_s).is_empty());
    let year = year.unwrap_or_else(|| {
        let stated = calendar::year(axis.marks.list[0].wall_s);
        let fits = calendar::wall_s(stated, 2, 29).is_some() == has_leap_day;
        if fits { stated } else { ANY_YEAR + i64::from(!has_leap_day) }
    });
    let moved = |time_s: i64| {
        // The last row may reach into the next year.
        let year = year + calendar::year(time_s) - ANY_YEAR;
        calendar::in_year(time_s, year).or_else(|| calendar::in_year(time_s - DAY_S, year)).unwrap_or(time_s)
    };
    (moved(axis.start_s()), moved(axis.end_s() - 1) + 1)
}

fn on_day(axis: &Axis, day_s: i64) -> &[Span] {
    let index = |time_s: i64| axis.spans.partition_point(|span| span.start_s < time_s);
    &axis.spans[index(day_s)..index(day_s + DAY_S)]
}

/// The rows repeated over `from_s..to_s`, and whether a 29 February had to borrow the day before.
pub(super) fn repeated(axis: &Axis, from_s: i64, to_s: i64, zone: &Zone) -> Result<(Vec<Span>, bool)> {
    let longest_s = axis.spans.iter().map(|span| span.end_s - span.start_s).max().unwrap_or(0);
    let first_day_s = midnight_s(zone.wall_s(from_s) - longest_s) - DAY_S;
    let mut spans: Vec<Span> = Vec::new();
    let mut borrows = false;
    for day_s in (first_day_s..=zone.wall_s(to_s) + DAY_S).step_by(DAY_S as usize) {
        let mut own_day_s = calendar::in_year(day_s, ANY_YEAR).unwrap_or(day_s);
        if Some(own_day_s) == calendar::wall_s(ANY_YEAR, 2, 29)
            && on_day(axis, own_day_s).is_empty()
            && longest_s <= DAY_S
        {
            own_day_s -= DAY_S;
            borrows |= axis.marks.reach == Reach::Year
                && (zone.wall_s(from_s) - DAY_S + 1..zone.wall_s(to_s)).contains(&day_s);
        }
        let (own, shift_s) = match axis.marks.reach {
            Reach::Day => (&axis.spans[..], day_s),
            _ => (on_day(axis, own_day_s), day_s - own_day_s),
        };
        for span in own {
            let mut end_s = span.end_s + shift_s;
            if longest_s > DAY_S {
                // A long row ends on its date, whether or not this year has a leap day.
                let years = calendar::year(span.end_s) - ANY_YEAR;
                end_s = calendar::in_year(span.end_s, calendar::year(day_s) + years).unwrap_or(end_s);
            }
            on_the_clock(zone, span.start_s + shift_s, end_s, |start_s, end_s| {
                spans.push(Span { start_s, end_s, row: span.row })
            });
        }
        if spans.len() > 2 * limits::SERIES_ROWS {
            let cause = format!(
                "repeated over the window, the table has more than the limit of {} rows",
                2 * limits::SERIES_ROWS
            );
            return Err(axis.table.header_error(cause, "pick a shorter window with --from and --to"));
        }
    }
    spans.sort_by_key(|span| span.start_s);
    Ok((spans, borrows))
}

/// Calls `add` with each stretch of instants in which the clock shows `start_s..end_s`.
fn on_the_clock(zone: &Zone, start_s: i64, end_s: i64, mut add: impl FnMut(i64, i64)) {
    let [before_s, after_s] = [start_s - DAY_S, end_s + DAY_S].map(|time_s| zone.offset_s(time_s));
    if before_s == after_s {
        return add(start_s - before_s, end_s - before_s);
    }
    let (mut unchanged_s, mut change_s) = (start_s - DAY_S, end_s + DAY_S);
    while change_s - unchanged_s > 1 {
        let middle_s = unchanged_s.midpoint(change_s);
        *(if zone.offset_s(middle_s) == before_s { &mut unchanged_s } else { &mut change_s }) = middle_s;
    }
    let by_old_clock = (start_s - before_s, (end_s - before_s).min(change_s));
    let by_new_clock = ((start_s - after_s).max(change_s), end_s - after_s);
    // An hour's row comes twice where the clocks go back. A longer one only lasts longer, and keeps its energy.
    if end_s - start_s > HOUR_S
        && by_old_clock.0 < by_old_clock.1
        && by_old_clock.1 == by_new_clock.0
        && by_new_clock.0 < by_new_clock.1
    {
        return add(by_old_clock.0, by_new_clock.1);
    }
    for (start_s, end_s) in [by_old_clock, by_new_clock] {
        if start_s < end_s {
            add(start_s, end_s);
        }
    }
}

//! What the order of a table's rows, or a column beside the times, adds to the times as written.

use super::lengths::mode;
use super::mark::Mark;
use crate::names::header_key;
use crate::table::Table;
use crate::time::calendar::{self, ANY_YEAR, DAY_S, HOUR_S, of_day_s};
use std::collections::HashMap;

/// Where every midnight follows the evening of its own date, it is that date's 24:00.
pub(super) fn move_closing_midnights(marks: &mut [Mark]) {
    let is_midnight = |mark: &Mark| of_day_s(mark.wall_s) == 0 && !mark.is_elapsed && mark.length_s.is_none();
    let midnights: Vec<usize> = (0..marks.len()).filter(|&index| is_midnight(&marks[index])).collect();
    let closes = |&index: &usize| {
        index > 1 && {
            let [earlier_s, last_s] = [2, 1].map(|back| marks[index - back].wall_s - marks[index].wall_s);
            earlier_s < last_s && (DAY_S - 6 * HOUR_S..DAY_S).contains(&last_s)
        }
    };
    if midnights.iter().all(closes) {
        midnights.into_iter().for_each(|index| marks[index].wall_s += DAY_S);
    }
}

/// Puts the two occurrences of a repeated hour in order, by a second time column or by a flag.
pub(super) fn order_repeated_hours(table: &Table, marks: &mut [Mark]) {
    let is_flag =
        |header: &str| ["dstflag", "isdst", "dst", "repeatedhourflag"].contains(&&header_key(header)[..]);
    let flag_column = table.headers().position(is_flag);
    if flag_column.is_none() && marks.iter().all(|mark| mark.twin_ahead_s.is_none()) {
        return;
    }
    let is_flagged = |mark: &Mark| {
        let text = flag_column.map_or("", |column| table.text(mark.row as usize, column));
        ["y", "yes", "true", "1"].iter().any(|word| text.eq_ignore_ascii_case(word))
    };
    let mut first_at: HashMap<i64, usize> = HashMap::new();
    let earlier = |(index, mark): (usize, &Mark)| Some((first_at.insert(mark.nominal_s(), index)?, index));
    let pairs: Vec<(usize, usize)> = marks.iter().enumerate().filter_map(earlier).collect();
    // Some files flag only the second occurrence. Others flag all of summer time, which ends with the first.
    let flags_second_pass = marks.iter().filter(|mark| is_flagged(mark)).count() <= pairs.len();
    let lateness = |mark: &Mark| (mark.twin_ahead_s, is_flagged(mark) == flags_second_pass);
    for (first, second) in pairs {
        if lateness(&marks[first]) > lateness(&marks[second]) {
            marks.swap(first, second);
        }
    }
}

/// Times without a date start a new day wherever they fall back by over half a day.
pub(super) fn count_days(marks: &mut [Mark]) {
    let (mut days_s, mut before_s) = (0, 0);
    for mark in marks {
        if mark.wall_s < before_s - DAY_S / 2 {
            days_s += DAY_S;
        }
        before_s = mark.wall_s;
        mark.wall_s += days_s;
    }
}

/// A typical meteorological year runs on from month to month while its year jumps about.
pub(super) fn mixes_years(marks: &[Mark]) -> bool {
    let in_any_year = |mark: &Mark| calendar::in_year(mark.nominal_s(), ANY_YEAR).unwrap_or(0);
    let mut jumps = marks
        .windows(2)
        .filter(|pair| (pair[1].nominal_s() - pair[0].nominal_s()).abs() > 300 * DAY_S)
        .peekable();
    let runs_on = |pair: &[Mark]| {
        let is_new_month = calendar::civil(pair[1].nominal_s()).day() == 1;
        is_new_month && (1..=2 * DAY_S).contains(&(in_any_year(&pair[1]) - in_any_year(&pair[0])))
    };
    jumps.peek().is_some() && jumps.all(runs_on)
}

/// Where only some rows state an offset, it holds for their neighbours too.
pub(super) fn carry_offsets(marks: &mut [Mark]) {
    let mut offset_s = marks.iter().find_map(|mark| mark.offset_s);
    for mark in marks {
        offset_s = mark.offset_s.or(offset_s);
        mark.offset_s = offset_s;
    }
}

pub(super) fn put_oldest_first(marks: &mut [Mark]) {
    let falling = marks.windows(2).filter(|pair| pair[1].nominal_s() < pair[0].nominal_s()).count();
    if 2 * falling >= marks.len() {
        marks.reverse();
    }
}

/// Rounds away the few seconds by which a logger's timestamps jitter. Some loggers also end a day at 23:59.
pub(super) fn drop_jitter(marks: &mut [Mark]) {
    let to_minute = |time_s: i64| (time_s + 30).div_euclid(60) * 60;
    let gaps_s = || marks.windows(2).map(|pair| (pair[1].wall_s - pair[0].wall_s).abs());
    let usual_s = mode(gaps_s()).unwrap_or(0);
    // If the rows are regularly 30 s or 90 s apart, their seconds are not jitter.
    let keep_rhythm = 2 * gaps_s().filter(|&gap_s| gap_s == usual_s).count() > gaps_s().count();
    if keep_rhythm && usual_s < 300 && (usual_s - to_minute(usual_s)).abs() >= 10 {
        return;
    }
    let step_s = mode(gaps_s().map(to_minute)).unwrap_or(0);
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

/// A bill's end date is its last day or the next bill's first, and the rows show which. Rows of a single
/// day are left as they are. Returns whether it had to assume the last day, for a single row.
pub(super) fn settle_end_dates(marks: &mut [Mark]) -> bool {
    let ends_later = |mark: &Mark| mark.end_day_s.is_some_and(|end_s| end_s >= mark.wall_s);
    if !marks.iter().all(ends_later) || marks.iter().all(|mark| mark.end_day_s <= Some(mark.wall_s + DAY_S)) {
        return false;
    }
    let meetings = |short_s: i64| {
        marks.windows(2).filter(|pair| pair[0].end_day_s == Some(pair[1].wall_s - short_s)).count()
    };
    let is_alone = marks.len() == 1;
    let fits = |&short_s: &i64| is_alone || 2 * meetings(short_s) >= marks.len();
    let Some(short_s) = [DAY_S, 0].into_iter().find(fits) else { return false };
    for mark in marks {
        mark.length_s = mark.end_day_s.map(|end_s| (end_s + short_s - mark.wall_s).max(DAY_S));
    }
    is_alone
}

pub(super) fn are_month_ends(marks: &[Mark]) -> bool {
    marks.first().zip(marks.last()).is_some_and(|(first, last)| first.wall_s != last.wall_s)
        && marks.iter().all(|mark| calendar::is_month_end(mark.wall_s))
}

/// Makes each interval one instant: its end, or else its start.
pub(super) fn make_instants(marks: &mut [Mark], at_ends: bool) {
    for mark in marks {
        let later_s = mark.length_s.take().filter(|_| at_ends).unwrap_or(0);
        *(if mark.is_elapsed { &mut mark.after_s } else { &mut mark.wall_s }) += later_s;
    }
}

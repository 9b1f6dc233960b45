//! What the order of a table's rows, or a column beside the times, adds to the times as written.

use super::calendar::{self, ANY_YEAR, DAY_S, HOUR_S, of_day_s};
use super::marks::Mark;
use crate::table::{Table, header_key};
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

/// Puts the two passes of a repeated hour in order, by a second time column or by a flag.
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
    // Some flag only the second pass, and some all of the summer, which the first pass ends.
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

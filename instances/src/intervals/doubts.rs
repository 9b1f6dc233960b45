//! The warnings about ambiguous times in a table. Each names the key that resolves the ambiguity.

use super::axis::{Axis, ZoneSource};
use super::column::{Column, Kind};
use super::doubt::Doubt;
use super::header::{Header, Unit};
use super::keys::TimeKeys;
use super::layout::{Layout, sample_columns};
use super::lengths::{MONTH_S, usual_months};
use super::mark::{Mark, Marks};
use crate::error::InputError;
use crate::table::Table;
use crate::time::calendar::{self, DAY_S, HOUR_S, duration_label, of_day_s, offset_label};
use crate::time::stamp::{DateOrder, MONTHS, Reach};
use crate::time::zone::Zone;

const EITHER_STAMPS: &str = "set `stamps = \"end\"` or `stamps = \"start\"`";

fn wall_label(wall_s: i64) -> String {
    calendar::label(wall_s, true, None)
}

pub(super) fn look_like_ends(marks: &[Mark], step_s: i64) -> Option<Doubt> {
    let [first, .., last] = marks else { return None };
    let fits = step_s < DAY_S && of_day_s(first.nominal_s()) == step_s && of_day_s(last.nominal_s()) == 0;
    let finding = "the times run from one step after midnight to midnight, so they may mark each row's end. They \
                   are read as starts";
    fits.then(|| Doubt::of_stamps(finding, EITHER_STAMPS))
}

pub(super) fn month_ends() -> Doubt {
    let finding =
        "each date is a month's last day, so its row may stand for that month. They are read as starts";
    Doubt::of_stamps(finding, EITHER_STAMPS)
}

pub(super) fn included_end_date() -> Doubt {
    "the end date is read as the last day that the row includes; add a time of day to make that clear"
        .to_owned()
        .into()
}

/// Twelve days of January, and the first days of twelve months, are written alike.
pub(super) fn with_months_in_other_order(mut chosen: Marks, other: &Marks) -> Marks {
    let is_first_of_month = |mark: &Mark| calendar::civil(mark.wall_s).day() == 1;
    if other.are_dates && other.list.iter().all(is_first_of_month) {
        let key = if other.order == Some(DateOrder::Mdy) { "mdy" } else { "dmy" };
        let doubt = format!(
            "the dates are read as days of January; if they are months, set `date_order = \"{key}\"`"
        );
        chosen.doubts.push(doubt.into());
    }
    chosen
}

pub(super) fn readings_at_ends() -> Doubt {
    Doubt::of_stamps(
        "the rows are intervals, and each meter reading is assumed to be from the end of its interval",
        EITHER_STAMPS,
    )
}

pub(super) fn replaced_rows(count: usize) -> Option<Doubt> {
    (count > 0).then(|| {
        format!(
            "where several rows have the same time, only the last is used; this leaves out \
            {count} of the rows"
        )
        .into()
    })
}

pub(super) fn other_date(table: &Table, layout: &Layout<'_>) -> Option<Doubt> {
    let [own, other] =
        [layout.columns().first()?.index, layout.other_date?.index].map(|c| table.column_name(c));
    Some(format!(
        "the date columns {own} and {other} differ. {own} is used; to choose, name the date and the time in \
            `time_column`"
    ).into())
}

pub(super) fn skipped_hour(table: &Table, marks: &Marks, mark: &Mark, zone: &Zone) -> InputError {
    let place = if zone.is_anchored() {
        format!("in {}", zone.name())
    } else {
        "in the time zone of the case's other tables".into()
    };
    let cause = format!("there is no {} {place}: the clocks go forward then", wall_label(mark.wall_s));
    let fix = "if this file keeps one offset all year, say so beside `file`, as in `time_zone = \"+01:00\"` or \
               `\"UTC\"`; otherwise empty the cells of that hour";
    table.cell_error(mark.row as usize, marks.columns[0], &cause, fix)
}

pub(super) fn clock_changes(jumps: &[(i64, i64)], given_once: Option<i64>, zone: &Zone) -> Vec<Doubt> {
    let jump = |&(after_s, by_s): &(i64, i64)| {
        let way = if by_s > 0 { "forward" } else { "back" };
        format!(
            "the times jump at {}, which is read as the clocks going {way} an hour; set `time_zone` to \
                confirm that",
            wall_label(after_s)
        )
    };
    let once = given_once.map(|wall_s| {
        format!(
            "{} comes twice in {}, but once in this file. If the file keeps one offset all year, give it its own \
             `time_zone`, such as \"+01:00\"",
            wall_label(wall_s),
            zone.name()
        )
    });
    jumps.iter().take(4).map(jump).chain(once).map(Doubt::from).collect()
}

pub(super) fn about_axis(axis: &Axis) -> Vec<Doubt> {
    let plain = |doubt: Option<String>| doubt.map(Doubt::from);
    [
        plain(twin(axis)),
        inherited_zone(axis),
        plain(resolution(axis)),
        plain(guessed_month(axis)),
        plain(year_as_day(axis)),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The warning about two columns of times whose difference no time zone explains.
fn twin(axis: &Axis) -> Option<String> {
    let twin = axis.marks.twin.as_ref().filter(|_| axis.zone_source != ZoneSource::Twin)?;
    let list = &axis.marks.list;
    let disagrees = |mark: &&Mark| {
        let Some(ahead_s) = mark.twin_ahead_s else { return false };
        let offset_s = mark.offset_s.unwrap_or_else(|| mark.wall_s - axis.zone.instant_s(mark.wall_s));
        let twin_offset_s = ahead_s + offset_s;
        match (&twin.zone, axis.zone.is_anchored()) {
            (_, true) if twin.has_offsets => twin_offset_s != 0,
            (Some(zone), true) => twin_offset_s != zone.offset_s(mark.wall_s - offset_s),
            // If the first column's zone is known, the second may be in any valid local time.
            (None, true) if axis.zone_source != ZoneSource::Default => {
                twin_offset_s % 900 != 0 || twin_offset_s.abs() > 14 * HOUR_S
            }
            (None, true) => ahead_s != 0 && twin_offset_s != 0,
            (_, false) => ahead_s != 0,
        }
    };
    // The rows of a repeated hour may disagree by their order alone.
    let mut disagreeing = list.iter().filter(disagrees);
    let mark = disagreeing.next().filter(|_| 10 * (1 + disagreeing.count()) > list.len())?;
    let own = axis.table.column_name(axis.marks.columns[0]);
    let by = duration_label(mark.twin_ahead_s?.abs());
    Some(format!(
        "the time columns {own} and {} disagree by {by}. {own} is used; set `time_column`, and `time_zone` for it",
        twin.name
    ))
}

/// The warning for a table that states no time zone, and shows signs of not being in the case's.
fn inherited_zone(axis: &Axis) -> Option<Doubt> {
    if axis.zone_source != ZoneSource::Default || !axis.zone.is_anchored() {
        return None;
    }
    let (table, name) = (&axis.table, axis.zone.name());
    let offsets_s =
        [axis.start_s(), axis.start_s().midpoint(axis.end_s()), axis.end_s()].map(|s| axis.zone.offset_s(s));
    let headers = axis.marks.columns.iter().map(|&column| Header::new(table.header(column)));
    let says_standard = headers.clone().any(|header| header.has_word("lst standard"));
    let abbreviation = headers.filter_map(|header| header.abbreviation()).next();
    let notes = Header::new(&table.notes_above());
    let first_cell = table.text(axis.marks.list[0].row as usize, axis.marks.columns[0]);
    let sign = match abbreviation {
        Some((word, offset_s)) if offsets_s.iter().any(|&own_s| own_s != offset_s) => {
            format!("the header says {word}, which is {}", offset_label(offset_s))
        }
        Some(_) => return None,
        None if says_standard && has_summer_time(&axis.zone) => {
            "the header says that the times keep standard time".to_owned()
        }
        None if axis.marks.twin.is_some() || name == "UTC" => return None,
        None if first_cell.len() == 13 && first_cell.find(':') == Some(8) => {
            "the times are written as PVGIS writes them, in UTC".to_owned()
        }
        None if notes.has_word("utc ut gmt lst timezone zone") && !table.notes_above().contains(name) => {
            "the lines above the header mention a time zone".to_owned()
        }
        None if axis.marks.reach == Reach::Year && has_summer_time(&axis.zone) => {
            "the times of a typical year are usually in standard time or UTC all year".to_owned()
        }
        None => return None,
    };
    Some(Doubt::of_zone(format!("{sign}, but they are read in the case's zone, {name}")))
}

fn has_summer_time(zone: &Zone) -> bool {
    let offset_s = |month| calendar::wall_s(2025, month, 1).map(|time_s| zone.offset_s(time_s));
    offset_s(1) != offset_s(7)
}

fn resolution(axis: &Axis) -> Option<String> {
    let step_s = axis.marks.step_s;
    if step_s > HOUR_S || axis.marks.repeats() || axis.marks.have_lengths() || axis.has_free_times() {
        return None;
    }
    let odd = axis.spans.iter().find(|span| span.end_s - span.start_s != step_s)?;
    Some(format!(
        "the rows are mostly {} apart, but {} from {}; each holds until the next",
        duration_label(step_s),
        duration_label(odd.end_s - odd.start_s),
        axis.label(odd.start_s)
    ))
}

/// `Jan-25` is a day without a year, or a month with one.
fn year_as_day(axis: &Axis) -> Option<String> {
    let (marks, day) = (&axis.marks, |mark: &Mark| calendar::civil(mark.wall_s).day());
    let (first, is_yearless) =
        (day(&marks.list[0]), marks.reach == Reach::Year && marks.keys.typical_year.is_none());
    (is_yearless && marks.are_dates && first > 15 && marks.list.len() > 2 && marks.list.iter().all(|mark| day(mark) == first))
        .then(|| format!("each date is read as day {first} of its month; if {first} is the year, write it as in 20{first}-01"))
}

/// Bills may happen to lie 28 to 31 days apart, but then no calendar says how long the outermost one lasts.
fn guessed_month(axis: &Axis) -> Option<String> {
    let marks = &axis.marks;
    if !MONTH_S.contains(&marks.step_s) || marks.have_lengths() || marks.join_up() {
        return None;
    }
    let (walls_s, gaps_s): (Vec<i64>, _) = (marks.list.iter().map(Mark::nominal_s).collect(), marks.gaps_s());
    let is_uneven = gaps_s.iter().any(|gap_s| (gap_s - marks.step_s).abs() > HOUR_S);
    let span = if marks.are_ends { axis.spans.first() } else { axis.spans.last() }?;
    (is_uneven && usual_months(&walls_s, &Zone::fixed(0)).is_none()).then(|| {
        format!(
            "the rows are not calendar months, so the row from {} is assumed to last {}; set `irregular = \
                true` to avoid that assumption",
            axis.label(span.start_s),
            duration_label(span.length_s())
        )
    })
}

/// Why a table in which no time was found may have steps that are not hours.
pub(crate) fn untimed_doubt(table: &Table, rows: &[u32], keys: &TimeKeys) -> Option<String> {
    let columns = sample_columns(table, rows, &TimeKeys { columns: None, ..keys.clone() });
    let looks_timed = |column: &&Column| {
        let first = table.text(rows[0] as usize, column.index);
        let is_timely = column.header.names_time() || column.header.unit().is_some();
        match (column.kind, column.header.unit()) {
            (Kind::Number, Some(Unit::Hour)) => !column.runs_on() && !column.is_constant,
            (Kind::Number, Some(Unit::Day | Unit::Month)) => column.runs_on(),
            (Kind::Other, _) if MONTHS.contains(&&first.to_lowercase()[..]) => !column.is_constant,
            (Kind::Other, Some(Unit::Month)) => !column.is_constant,
            (Kind::Number, Some(Unit::Minute)) => !column.is_constant,
            (Kind::Number, _) => is_timely && !column.is_constant && !column.runs_on(),
            (Kind::Other, _) => {
                !keys.values.contains(&column.index)
                    && !column.is_constant
                    && first.contains(|c: char| c.is_ascii_digit())
                    && (is_timely || first.contains(':'))
            }
            _ => !column.is_constant,
        }
    };
    if let Some(column) = columns.iter().find(looks_timed) {
        return Some(format!(
            "the column {} looks like a time, but no step length can be read from it",
            table.column_name(column.index)
        ));
    }
    let counts_hours = columns.iter().any(|column| column.counts(Unit::Hour));
    let is_a_finer_day_or_year =
        [96, 288, 17_520, 17_568, 35_040, 35_136, 105_120, 105_408].contains(&rows.len());
    let has_half_hours = rows.len() == 48 && columns.iter().any(|column| column.counts(Unit::Period));
    (!counts_hours && (is_a_finer_day_or_year || has_half_hours))
        .then(|| format!("its {} rows have no times, and may be shorter than hours", rows.len()))
}

//! Dates, and times as text.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Weekday};

pub(crate) const HOUR_S: i64 = 3600;
pub(crate) const DAY_S: i64 = 24 * HOUR_S;
/// The year of a date that states none. It is a leap year, so it has room for every date.
pub(crate) const ANY_YEAR: i64 = 2000;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// Midnight at the start of a date, if there is such a date.
pub(crate) fn wall_s(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(EPOCH.date()).as_secs())
}

pub(crate) fn civil(wall_s: i64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_secs(wall_s))
}

pub(crate) fn year(wall_s: i64) -> i64 {
    civil(wall_s).year().into()
}

pub(crate) fn of_day_s(wall_s: i64) -> i64 {
    wall_s.rem_euclid(DAY_S)
}

pub(crate) fn midnight_s(wall_s: i64) -> i64 {
    wall_s - of_day_s(wall_s)
}

/// The same date and time in another year, unless it is a 29 February that the year lacks.
pub(crate) fn in_year(time_s: i64, year: i64) -> Option<i64> {
    let time = civil(time_s);
    Some(wall_s(year, time.month().into(), time.day().into())? + of_day_s(time_s))
}

pub(crate) fn is_month_end(wall_s: i64) -> bool {
    civil(wall_s + DAY_S).day() == 1
}

/// The same day and time so many months on. It is the month's last day if it lacks that day, or if `at_month_end`.
pub(crate) fn add_months(time_s: i64, months: i64, at_month_end: bool) -> Option<i64> {
    let date = civil(time_s).date().checked_add(jiff::Span::new().try_months(months).ok()?).ok()?;
    let date = if at_month_end { date.last_of_month() } else { date };
    Some(date.duration_since(EPOCH.date()).as_secs() + of_day_s(time_s))
}

/// The calendar months from one time to a later one, if they are whole.
pub(crate) fn months_between(from_s: i64, to_s: i64) -> Option<i64> {
    let [from, to] = [from_s, to_s].map(civil);
    let months = 12 * (i64::from(to.year()) - i64::from(from.year())) + i64::from(to.month() - from.month());
    let is_whole =
        from.time() == to.time() && (from.day() == to.day() || is_month_end(from_s) && is_month_end(to_s));
    (is_whole && months > 0).then_some(months)
}

/// A daylight saving change of Europe, North America, Australia or New Zealand.
pub(crate) struct UsualChange {
    pub by_s: i64,
    /// What the clock may show just after the change.
    pub hours_after: std::ops::RangeInclusive<i64>,
    /// What it shows in most places.
    pub hour_after: i64,
}

pub(crate) fn usual_change(wall_s: i64) -> Option<UsualChange> {
    let time = civil(wall_s);
    if time.weekday() != Weekday::Sunday {
        return None;
    }
    let (by_s, hours_after, hour_after) = match (time.month(), time.day()) {
        (3, 25..=31) => (HOUR_S, 2..=4, 3),
        (3, 8..=14) | (9, 24..=30) | (10, 1..=7) => (HOUR_S, 3..=3, 3),
        (10, 25..=31) => (-HOUR_S, 1..=3, 2),
        (4, 1..=7) => (-HOUR_S, 2..=2, 2),
        (11, 1..=7) => (-HOUR_S, 1..=1, 1),
        _ => return None,
    };
    Some(UsualChange { by_s, hours_after, hour_after })
}

/// The usual change of the clocks that may have led to this time.
pub(crate) fn usual_change_before_s(wall_s: i64) -> Option<i64> {
    let change = usual_change(wall_s)?;
    change.hours_after.contains(&(of_day_s(wall_s) / HOUR_S)).then_some(change.by_s)
}

pub(crate) fn offset_label(offset_s: i64) -> String {
    let sign = if offset_s < 0 { '-' } else { '+' };
    format!("{sign}{:02}:{:02}", offset_s.abs() / HOUR_S, offset_s.abs() / 60 % 60)
}

/// ISO 8601, with seconds only where there are any.
pub(crate) fn label(wall_s: i64, has_date: bool, offset_s: Option<i64>) -> String {
    let time = civil(wall_s);
    let date = if has_date { format!("{}T", time.date()) } else { String::new() };
    let seconds = if time.second() == 0 { String::new() } else { format!(":{:02}", time.second()) };
    let offset = offset_s.map(offset_label).unwrap_or_default();
    format!("{date}{:02}:{:02}{seconds}{offset}", time.hour(), time.minute())
}

/// The text that stands for a workbook's date and time.
pub(crate) fn sheet_time(wall_s: i64) -> String {
    let time = civil(wall_s);
    format!("{} {}", time.date(), time.time())
}

/// The fewest steps that last `hours`. A rounding error in their ratio adds none.
pub fn whole_steps(hours: f64, step_h: f64) -> usize {
    (hours / step_h - 1e-9).ceil().max(0.0) as usize
}

/// Such as `15 min` or `1 h`.
pub(crate) fn duration_label(seconds: i64) -> String {
    let units = [(DAY_S, "d"), (HOUR_S, "h"), (60, "min")];
    let (unit_s, unit) = units.into_iter().find(|(unit_s, _)| seconds % unit_s == 0).unwrap_or((1, "s"));
    format!("{} {unit}", seconds / unit_s)
}

//! Where a case's steps lie on the site's clock and calendar.

use crate::number::{grouped, trimmed};
use mguc_instances::CaseData;
use std::ops::Range;

pub(crate) const HOUR_S: f64 = 3600.0;
pub(crate) const DAY_S: f64 = 24.0 * HOUR_S;
/// A year that starts within a month touches this many. So few need no year in their names.
pub(crate) const MOST_MONTHS_OF_A_YEAR: usize = 13;
/// Past this, readers want totals in place of lists of steps, and charts that they can zoom.
const MOST_SHORT_STEPS: usize = 200;
const MONTH_NAMES: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

pub(crate) fn is_long(case: &CaseData) -> bool {
    case.steps > MOST_SHORT_STEPS
}

pub(crate) fn days(case: &CaseData) -> f64 {
    // Rounding must not take a whole number of days past a threshold.
    (case.steps as f64 * case.step_h / 24.0 * 1e9).round() / 1e9
}

/// Such as `36 hours` or `365 days`.
pub(crate) fn length_in_words(case: &CaseData) -> String {
    let (count, unit) = if days(case) > 2.0 { (days(case), "day") } else { (24.0 * days(case), "hour") };
    let count = trimmed(grouped(count, 2));
    format!("{count} {unit}{}", if count == "1" { "" } else { "s" })
}

/// Such as `1,250.5 h`.
pub(crate) fn hours_of(case: &CaseData, steps: usize) -> String {
    format!("{} h", trimmed(grouped(steps as f64 * case.step_h, 2)))
}

/// The date of `step`, as in `2025-06-13`, if the steps have dates.
pub(crate) fn date(case: &CaseData, step: usize) -> Option<&str> {
    Some(case.times.as_ref()?[step].split_once('T')?.0)
}

/// The year, the month and the day.
fn date_parts(date: &str) -> Option<[i64; 3]> {
    let mut parts = date.rsplitn(3, '-').map(|part| part.parse().ok());
    let (day, month, year) = (parts.next()??, parts.next()??, parts.next()??);
    Some([year, month, day])
}

/// Counts the days from a fixed one. Its years begin in March, so that a leap day comes last.
fn day_number(date: &str) -> Option<i64> {
    let [year, month, day] = date_parts(date)?;
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    Some(365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day)
}

/// The seconds since midnight of an ISO 8601 time, whatever its offset.
fn clock_s(time: &str) -> f64 {
    let clock = time.rsplit('T').next().unwrap_or(time);
    let digits = clock.split(|c: char| c != ':' && !c.is_ascii_digit()).next().unwrap_or("");
    digits
        .split(':')
        .zip([HOUR_S, 60.0, 1.0])
        .map(|(part, unit_s)| part.parse().unwrap_or(0.0) * unit_s)
        .sum()
}

/// What the site's clock shows as each step starts, in seconds since the first day began. It jumps where the
/// clock changes. Without times, the first day begins with the first step.
pub(crate) fn wall_s(case: &CaseData) -> Vec<f64> {
    let day = |step: usize| day_number(date(case, step)?);
    let clock = |step: usize| case.times.as_ref().map_or(0.0, |times| clock_s(&times[step]));
    let (first_day, first_s) = (day(0), clock(0));
    let at = |step: usize| match day(step).zip(first_day) {
        Some((day, first_day)) => (day - first_day) as f64 * DAY_S + clock(step),
        None => first_s + (step as f64 * case.step_h * HOUR_S * 1e3).round() / 1e3,
    };
    (0..case.steps).map(at).collect()
}

/// The unbroken runs of steps that have the same `key`.
pub(crate) fn runs<K: PartialEq>(steps: usize, key: impl Fn(usize) -> K) -> Vec<Range<usize>> {
    let steps: Vec<usize> = (0..steps).collect();
    steps.chunk_by(|&one, &next| key(one) == key(next)).map(|run| run[0]..run[0] + run.len()).collect()
}

/// Such as `Jun`, if the steps have dates.
pub(crate) fn month_name(case: &CaseData, step: usize) -> Option<&'static str> {
    MONTH_NAMES.get(date_parts(date(case, step)?)?[1] as usize - 1).copied()
}

/// Each month's name and steps, as a simulation has them: without dates, 30 days stand for a month.
pub(crate) fn months(case: &CaseData) -> Vec<(String, Range<usize>)> {
    let day = |step: usize| step as f64 * case.step_h / 24.0;
    let key = |step: usize| case.month(step).ok_or((day(step) / 30.0 + 1e-9) as usize);
    let name = |steps: &Range<usize>| match case.month(steps.start) {
        Some(month) => month.to_owned(),
        None => {
            format!("days {}–{}", (day(steps.start) + 1e-9).floor() + 1.0, (day(steps.end) - 1e-9).ceil())
        }
    };
    runs(case.steps, key).into_iter().map(|steps| (name(&steps), steps)).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use mguc_instances::{Case, CaseFile};

    /// A case of one load, with these lines at its top.
    pub(crate) fn case_with(top: &str) -> Case {
        let text = format!("format = 1\n{top}\n[demand]\nloads = [{{ p_kw = 1 }}]");
        CaseFile::from_toml(&text).unwrap().default_scenario().unwrap()
    }

    pub(crate) fn case_at(times: &[&str]) -> Case {
        let rows: Vec<String> = times.iter().map(|time| format!("{{ time = '{time}' }}")).collect();
        case_with(&format!("time_zone = 'Europe/Berlin'\nseries = [{}]", rows.join(", ")))
    }

    fn wall_h(case: &Case) -> Vec<f64> {
        wall_s(case).iter().map(|seconds| seconds / HOUR_S).collect()
    }

    #[test]
    fn the_wall_clock_skips_and_repeats_an_hour() {
        let spring = case_at(&["2025-03-30T00:00Z", "2025-03-30T01:00Z", "2025-03-30T02:00Z"]);
        let autumn = case_at(&["2025-10-25T23:00Z", "2025-10-26T00:00Z", "2025-10-26T01:00Z"]);
        assert_eq!([wall_h(&spring), wall_h(&autumn)], [[1.0, 3.0, 4.0], [1.0, 2.0, 2.0]]);
    }

    #[test]
    fn days_are_counted_across_leap_days_and_years() {
        let between = |from, to| day_number(to).unwrap() - day_number(from).unwrap();
        assert_eq!([between("2024-02-28", "2024-03-01"), between("2100-02-28", "2100-03-01")], [2, 1]);
        assert_eq!(between("1999-12-31", "2001-01-01"), 367);
        assert_eq!(wall_h(&case_at(&["2024-12-31 23:30", "2025-01-01 00:00"])), [23.5, 24.0]);
    }

    #[test]
    fn steps_without_dates_count_from_the_first() {
        assert_eq!(wall_h(&case_with("steps = 3\nstep_minutes = 420")), [0.0, 7.0, 14.0]);
        assert_eq!(wall_h(&case_with("series = [{ time = '23:00' }, { time = '00:00' }]")), [23.0, 24.0]);
        let months = months(&case_with("steps = 721"));
        assert_eq!(months, [("days 1–30".into(), 0..720), ("days 31–31".into(), 720..721)]);
    }
}

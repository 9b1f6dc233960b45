//! Times of day that are written as numbers: hours from 0 or from 1, periods, or `1430`.

use super::column::Column;
use super::doubt::Doubt;
use super::header::Unit;
use super::mark::Mark;
use crate::time::calendar::{DAY_S, HOUR_S};
use std::collections::BTreeMap;

/// The usual lengths of a period.
const PERIODS_S: [i64; 6] = [3600, 1800, 900, 600, 300, 60];

/// How the numbers were read.
#[derive(Default)]
pub(super) struct Reading {
    /// Whether the timestamps mark the ends of intervals, if the numbers show that.
    pub are_ends: Option<bool>,
    pub doubt: Option<Doubt>,
}

pub(super) struct Numbered<'a> {
    pub whole: &'a Column,
    pub part: Option<&'a Column>,
    /// Each mark's two numbers.
    pub numbers: Vec<(f64, f64)>,
    /// What `stamps` or a header says.
    pub are_ends: Option<bool>,
    pub step_s: Option<i64>,
    pub has_days: bool,
}

impl Numbered<'_> {
    /// Adds the time of day to marks that stand at midnight.
    pub(super) fn apply(&self, marks: &mut [Mark]) -> Reading {
        let (least, most) = range(self.numbers.iter().map(|pair| pair.0));
        let unit =
            self.whole.header.unit().filter(|unit| [Unit::Hour, Unit::Minute, Unit::Period].contains(unit));
        let is_whole = self.numbers.iter().all(|pair| pair.0.fract() == 0.0);
        let is_digital = |pair: &(f64, f64)| pair.0 % 100.0 < 60.0;
        let has_parts = self.numbers.iter().any(|pair| pair.1 != 0.0);
        // Under an unknown header, numbers from 0 or 1 may be periods of any length.
        let fits_hours = most <= 24.0
            && (least > 1.0
                || most == 23.0 && least == 0.0
                || self.part.is_some()
                || self.are_ends.is_some());
        let reading = if let Some(part) = self.part.filter(|_| has_parts) {
            self.hours_with_parts(marks, part)
        } else if !is_whole {
            let unit_s = if most <= 1.0 && unit != Some(Unit::Hour) { DAY_S } else { HOUR_S };
            self.each(marks, |number, _| 60 * (number * unit_s as f64 / 60.0).round() as i64)
        } else if unit == Some(Unit::Minute) {
            self.each(marks, |minutes, _| 60 * minutes as i64)
        } else if most >= 100.0 && !self.whole.runs_on() && self.numbers.iter().all(is_digital) {
            self.each(marks, |digits, _| digits as i64 / 100 * HOUR_S + digits as i64 % 100 * 60)
        } else if unit == Some(Unit::Hour) && (most <= 25.0 || !self.has_days) || unit.is_none() && fits_hours
        {
            self.hours(marks, least, most)
        } else {
            self.periods(marks, least)
        };
        let is_count = is_whole && unit != Some(Unit::Minute) && self.has_days;
        if is_count {
            self.count_elapsed_time(marks);
        }
        for mark in marks.iter_mut().filter(|mark| !mark.is_elapsed) {
            mark.wall_s += std::mem::take(&mut mark.after_s);
        }
        reading
    }

    fn each(&self, marks: &mut [Mark], seconds: impl Fn(f64, f64) -> i64) -> Reading {
        for (mark, &(whole, part)) in marks.iter_mut().zip(&self.numbers) {
            mark.after_s = seconds(whole, part);
        }
        let (least_s, most_s) = range(marks.iter().map(|mark| mark.after_s as f64));
        Reading { are_ends: (least_s > 0.0 && most_s == DAY_S as f64).then_some(true), doubt: None }
    }

    fn hours(&self, marks: &mut [Mark], least: f64, most: f64) -> Reading {
        self.each(marks, |hour, _| hour as i64 * HOUR_S);
        // A day that starts at hour 1 and is followed by another has no hour 0.
        let has_whole_day = most >= 24.0 || marks.windows(2).any(|pair| pair[0].wall_s != pair[1].wall_s);
        let are_ends = least == 1.0 || least > 0.0 && most >= 24.0;
        let doubt = (least > 0.0 && !has_whole_day && self.are_ends.is_none()).then(|| {
            let (first, other) = if are_ends { (1, "start") } else { (0, "end") };
            let fix = format!("if they do not, set `stamps = \"{other}\"`");
            Doubt::of_stamps(format!("the hours are taken to count from {first}"), fix)
        });
        Reading { are_ends: Some(are_ends), doubt }
    }

    fn hours_with_parts(&self, marks: &mut [Mark], part: &Column) -> Reading {
        let (least_hour, most_hour) = range(self.numbers.iter().map(|pair| pair.0));
        let (least, most) = range(self.numbers.iter().map(|pair| pair.1));
        if part.header.unit() == Some(Unit::Period) {
            let (first_hour, first) = (least_hour.min(1.0), least.min(1.0));
            let length_s = HOUR_S / (most - first + 1.0).max(1.0) as i64;
            self.each(marks, |hour, nth| {
                (hour - first_hour) as i64 * HOUR_S + (nth - first) as i64 * length_s
            });
            marks.iter_mut().for_each(|mark| mark.length_s = Some(length_s));
            return Reading::default();
        }
        // Weather files number the hours from 1, and give the minute within that hour.
        let runs_past_midnight = self.numbers.iter().any(|&(hour, minute)| hour >= 24.0 && minute > 0.0);
        if least_hour >= 1.0 && (runs_past_midnight || most == 60.0 && most_hour <= 24.0) {
            self.each(marks, |hour, minute| (hour as i64 - 1) * HOUR_S + minute as i64 * 60);
            return Reading { are_ends: Some(most == 60.0), doubt: None };
        }
        self.each(marks, |hour, minute| hour as i64 * HOUR_S + minute as i64 * 60)
    }

    fn periods(&self, marks: &mut [Mark], least: f64) -> Reading {
        let first = least.min(1.0) as i64;
        let mut counts: BTreeMap<i64, i64> = BTreeMap::new();
        for (mark, &(number, _)) in marks.iter().zip(&self.numbers) {
            let count = counts.entry(mark.wall_s).or_default();
            *count = (number as i64 - first + 1).max(*count);
        }
        let most = counts.values().copied().max().unwrap_or(1).max(1);
        let of_whole_day = |count: i64| {
            PERIODS_S
                .into_iter()
                .find(|length_s| (count * length_s - DAY_S).abs() <= HOUR_S && count * length_s % HOUR_S == 0)
        };
        let divides_day = (counts.len() > 1 && most < 23 && DAY_S % most == 0).then_some(DAY_S / most);
        let is_settlement = self.whole.header.has_word("settlement sp").then_some(1800);
        let settled_s = of_whole_day(most).or(is_settlement).or(divides_day).or(self.step_s);
        let longest_s = PERIODS_S.into_iter().find(|length_s| most * length_s <= DAY_S).unwrap_or(60);
        let usual_s = settled_s.unwrap_or(longest_s);
        // A market may shorten its periods from one day to the next. The last day may be cut off.
        let last_day_s = counts.keys().next_back().copied();
        let finer_from_s = counts.iter().find(|(_, count)| **count == most).map(|(day_s, _)| *day_s);
        for (mark, &(number, _)) in marks.iter_mut().zip(&self.numbers) {
            let is_before = Some(mark.wall_s) < finer_from_s && Some(mark.wall_s) != last_day_s;
            let length_s = of_whole_day(counts[&mark.wall_s]).filter(|_| is_before).unwrap_or(usual_s);
            (mark.after_s, mark.length_s) = ((number as i64 - first) * length_s, Some(length_s));
        }
        let doubt = settled_s.is_none().then(|| {
            let minutes = usual_s / 60;
            format!(
                "no day is complete, so each period is assumed to last {minutes} minutes; if that is \
                wrong, set `step_minutes`"
            )
            .into()
        });
        Reading { are_ends: None, doubt }
    }

    /// Numbers that run on without a gap or a repeat, through a day that is not 24 hours long,
    /// count the time since midnight and not the hours on the clock.
    fn count_elapsed_time(&self, marks: &mut [Mark]) {
        let mut days: BTreeMap<i64, Vec<i64>> = BTreeMap::new();
        for mark in marks.iter() {
            days.entry(mark.wall_s).or_default().push(mark.after_s);
        }
        let counts_from_1 = marks.iter().all(|mark| mark.after_s > 0 || mark.length_s.is_some());
        days.retain(|_, times_s| {
            times_s.sort_unstable();
            let [first_s, second_s, ..] = times_s[..] else { return false };
            let step_s = second_s - first_s;
            let is_even = step_s > 0 && times_s.windows(2).all(|pair| pair[1] - pair[0] == step_s);
            let length_s = times_s.len() as i64 * step_s;
            let is_by_the_clock = first_s > step_s && times_s.last() == Some(&DAY_S);
            is_even && !is_by_the_clock && length_s != DAY_S && (counts_from_1 || length_s > DAY_S)
        });
        for mark in marks {
            mark.is_elapsed = days.contains_key(&mark.wall_s);
        }
    }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, 0.0), |(least, most), value| (least.min(value), most.max(value)))
}

/// Some markets number the hours by the clock, and call the repeated one 25. If its rows directly follow
/// the hour that it repeats, they get that hour's number. Returns a warning if they are elsewhere, but
/// may be the repeated hour.
pub(super) fn place_hour_25(numbers: &mut [(f64, f64)]) -> Option<String> {
    let mut hours: Vec<f64> = numbers.iter().map(|pair| pair.0).collect();
    hours.dedup();
    let is_early = |three: &&[f64]| three[1] == 25.0 && (three[0] - three[2]).abs() == 1.0 && three[0] <= 4.0;
    if let Some(three) = hours.windows(3).find(is_early) {
        let repeated = three[0].min(three[2]);
        numbers.iter_mut().filter(|pair| pair.0 == 25.0).for_each(|pair| pair.0 = repeated);
        return None;
    }
    let skips_an_hour =
        hours.windows(2).any(|pair| (pair[0] - pair[1]).abs() == 2.0 && pair[0] + pair[1] <= 6.0);
    (skips_an_hour && hours.contains(&25.0)).then(|| {
        "hour 25 is read as the last hour of its day, but another day skips an hour's number. If 25 is the \
            repeated hour, \
         move its rows to just after the hour that it repeats"
            .to_owned()
    })
}

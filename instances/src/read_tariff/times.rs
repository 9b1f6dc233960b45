//! A tariff's keys for times: `when`, lists of months, and `holidays`.

use crate::document::{self, Node, Section, Value};
use crate::error::{Result, quoted, suggest};
use crate::tariff::{DAY_MINUTES, Span, When};
use jiff::civil::Date;
use std::ops::Range;

/// Of one `when`. A rate's schedule has at most 12 for each of two kinds of day in each month.
const MOST_SPANS: usize = 300;
const DAYS: [(&str, Range<usize>); 9] = [
    ("weekdays", 0..5),
    ("weekends", 5..7),
    ("mon", 0..1),
    ("tue", 1..2),
    ("wed", 2..3),
    ("thu", 3..4),
    ("fri", 4..5),
    ("sat", 5..6),
    ("sun", 6..7),
];

/// The items of a list, or else the value itself.
pub(super) fn one_or_more(node: &Node) -> &[Node] {
    if let Value::List(items) = &node.value { items } else { std::slice::from_ref(node) }
}

/// Whether a `when` names days or hours, and not only months.
pub(super) fn is_timed(section: &Section<'_>) -> bool {
    let entries = section.get("when").map_or(&[][..], one_or_more);
    entries.iter().any(|entry| entry.get("days").or(entry.get("hours")).is_some())
}

pub(super) fn when(section: &Section<'_>) -> Result<When> {
    let Some(node) = section.get("when") else { return Ok(When::always()) };
    let mut spans = Vec::new();
    for entry in one_or_more(node) {
        let entry = entry.section("`when`", &["months", "days", "hours"])?;
        let (months, weekdays) = (months(&entry)?, weekdays(&entry)?);
        let mut add = |minutes: Range<u16>| spans.push(Span { months, weekdays, minutes });
        match entry.get("hours") {
            None => add(0..DAY_MINUTES),
            Some(hours) => {
                for own in one_or_more(hours) {
                    match minutes(own)? {
                        (from, to) if from < to => add(from..to),
                        (from, to) => [from..DAY_MINUTES, 0..to].into_iter().for_each(&mut add),
                    }
                }
            }
        }
    }
    if spans.len() > MOST_SPANS {
        let cause = format!("`when` has more spans of time than the limit of {MOST_SPANS}");
        return Err(node.error(cause, "list together the months and days that have the same hours"));
    }
    Ok(When(spans))
}

/// From January, whether the key `months` lists a month. Without the key, all count.
pub(super) fn months(section: &Section<'_>) -> Result<[bool; 12]> {
    let Some(node) = section.get("months") else { return Ok([true; 12]) };
    let mut months = [false; 12];
    for month in one_or_more(node) {
        months[month.count("months", 1, 12)? - 1] = true;
    }
    Ok(months)
}

/// A list of one number for each month.
pub(super) fn by_month(node: &Node, key: &str, range: document::Range) -> Result<[f64; 12]> {
    let wanted = "a list of 12 numbers, from January";
    let numbers: Vec<f64> =
        node.list(key, wanted)?.iter().map(|own| own.number(key, range)).collect::<Result<_>>()?;
    let miscount =
        |own: Vec<f64>| node.error(format!("`{key}` has {} values", own.len()), format!("make it {wanted}"));
    numbers.try_into().map_err(miscount)
}

fn weekdays(section: &Section<'_>) -> Result<[bool; 7]> {
    let Some(node) = section.get("days") else { return Ok([true; 7]) };
    let mut weekdays = [false; 7];
    for day in one_or_more(node) {
        let name = day.text("days")?;
        let Some((_, days)) = DAYS.iter().find(|known| known.0.eq_ignore_ascii_case(name)) else {
            let fix = suggest(name, DAYS.iter().map(|known| known.0));
            return Err(day.error(format!("`days` has {}, which names no days", quoted(name)), fix));
        };
        weekdays[days.clone()].fill(true);
    }
    Ok(weekdays)
}

/// The two ends of a text such as `16:00-19:30`.
fn minutes(node: &Node) -> Result<(u16, u16)> {
    let minute = |time: &str| {
        let (hour, minute) = time.trim().split_once(':').unwrap_or((time.trim(), "0"));
        let (hour, minute) = (hour.parse::<u8>().ok()?, minute.parse::<u8>().ok().filter(|&own| own < 60)?);
        Some(60 * u16::from(hour) + u16::from(minute)).filter(|&own| own <= DAY_MINUTES)
    };
    let ends = |text: &str| {
        let (from, to) = text.split_once(['-', '–'])?;
        Some((minute(from)?, minute(to)?)).filter(|(from, to)| from != to)
    };
    let wanted = "two different times of day, as in \"16:00-19:30\" or \"22:00-06:00\"";
    node.text("hours").ok().and_then(ends).ok_or_else(|| node.wrong_type("hours", wanted))
}

pub(super) fn holidays(section: &Section<'_>) -> Result<Vec<String>> {
    let date = |node: &Node| {
        let date = node.text("holidays").ok().and_then(|text| text.parse::<Date>().ok());
        date.map(|date| date.to_string())
            .ok_or_else(|| node.wrong_type("holidays", "dates, as in [2025-12-25]"))
    };
    let mut dates: Vec<String> =
        section.get("holidays").map_or(&[][..], one_or_more).iter().map(date).collect::<Result<_>>()?;
    dates.sort();
    Ok(dates)
}

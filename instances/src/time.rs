//! Times in their usual spellings.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike, Weekday};

/// How to read a date such as 01/02/2025.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// As the clock on the wall shows it. A time without a date falls on 1970-01-01.
    pub local: NaiveDateTime,
    pub has_date: bool,
    pub utc_offset_s: Option<i64>,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const DAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Spells out a time that was saved as a spreadsheet's days or as Unix seconds, from about 1990 to 2100.
pub(crate) fn from_serial(text: &str) -> Option<String> {
    const DAYS_BEFORE_1970: f64 = 25_569.0;
    let (seconds, zone) = match text.replace(',', ".").parse::<f64>().ok()? {
        // A few decimals of a day give the minute, but not the second.
        days @ 32_000.0..73_000.0 => (60.0 * ((days - DAYS_BEFORE_1970) * 1440.0).round(), ""),
        seconds @ 6e8..4.1e9 => (seconds, "Z"),
        _ => return None,
    };
    Some(format!("{}{zone}", chrono::DateTime::from_timestamp(seconds as i64, 0)?.naive_utc()))
}

impl Stamp {
    pub(crate) fn parse(text: &str, order: DateOrder) -> Option<Self> {
        if text.len() > 100 || !text.is_ascii() && !text.chars().all(|c| c.is_ascii() || c.is_whitespace()) {
            return None;
        }
        let text: String =
            text.chars().map(|c| if c.is_whitespace() { ' ' } else { c.to_ascii_lowercase() }).collect();
        // Market data gives each row as an interval.
        let text =
            text.split_once(" - ").filter(|(start, _)| start.contains(':')).map_or(&text[..], |part| part.0);
        let (date, clock) = match text.find(':') {
            Some(colon) => text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
            None => (text, "0:00"),
        };
        let (seconds, utc_offset_s) = parse_clock(clock)?;
        let date = date.trim_end_matches(" at ").trim_matches([' ', ',']);
        let date =
            date.strip_suffix('t').filter(|d| d.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(date);
        let has_date = !date.is_empty();
        let day =
            if has_date { parse_date(date, order)? } else { text.contains(':').then(NaiveDate::default)? };
        let local = day.and_time(NaiveTime::MIN) + TimeDelta::seconds(seconds);
        Some(Self { local, has_date, utc_offset_s })
    }

    /// Seconds from `earlier` to this time. Times without a date wrap at midnight.
    pub(crate) fn seconds_since(&self, earlier: &Self) -> i64 {
        let offsets = self.utc_offset_s.zip(earlier.utc_offset_s).map_or(0, |(now, then)| now - then);
        let seconds = (self.local - earlier.local).num_seconds() - offsets;
        if !self.has_date && seconds < -43_200 { seconds + 86_400 } else { seconds }
    }

    /// The seconds by which clocks in Europe, North America, Australia or New Zealand jump in
    /// the small hours around this time, if it carries no offset that would say so.
    pub(crate) fn clock_change_s(&self) -> Option<i64> {
        let time = self.local;
        if self.utc_offset_s.is_some() || !self.has_date || time.weekday() != Weekday::Sun {
            return None;
        }
        match (time.month(), time.day(), time.hour()) {
            (3, 8..=14, 3) | (3, 25..=31, 2..=4) | (9, 24..=30, 3) | (10, 1..=7, 3) => Some(3600),
            (4, 1..=7, 2) | (10, 25..=31, 1..=3) | (11, 1..=7, 1) => Some(-3600),
            _ => None,
        }
    }

    /// ISO 8601, with as much as the input gave.
    pub(crate) fn label(&self) -> String {
        let time = self.local;
        let date = if self.has_date { format!("{}T", time.date()) } else { String::new() };
        let seconds = if time.second() == 0 { String::new() } else { format!(":{:02}", time.second()) };
        let offset = self.utc_offset_s.map_or(String::new(), |s| {
            format!("{}{:02}:{:02}", if s < 0 { '-' } else { '+' }, s.abs() / 3600, s.abs() / 60 % 60)
        });
        format!("{date}{:02}:{:02}{seconds}{offset}", time.hour(), time.minute())
    }
}

fn small_number(text: &str) -> Option<i64> {
    (text.len() <= 2 && text.bytes().all(|b| b.is_ascii_digit())).then(|| text.parse().ok())?
}

/// Seconds since midnight, and the offset from UTC.
fn parse_clock(text: &str) -> Option<(i64, Option<i64>)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
    let (clock, rest) = (&text[..end], text[end..].trim().replace('.', ""));
    let mut parts = clock.split(':');
    let (mut hour, minute) = (small_number(parts.next()?)?, small_number(parts.next()?)?);
    let second = parts.next().map_or(Some(0.0), |part| part.parse::<f64>().ok())?;
    let zone = match rest.strip_prefix("am").or_else(|| rest.strip_prefix("pm")) {
        Some(zone) if (1..=12).contains(&hour) => {
            hour = hour % 12 + if rest.starts_with("pm") { 12 } else { 0 };
            zone
        }
        _ => &rest,
    };
    let seconds = hour * 3600 + minute * 60 + second.min(99.0).round() as i64;
    if parts.next().is_some() || minute > 59 || second > 60.0 || seconds > 86_400 {
        return None;
    }
    let zone = zone.trim_matches([' ', '(', ')']);
    let offset_h = match zone {
        "" => return Some((seconds, None)),
        "z" | "utc" | "gmt" => 0,
        "cet" | "bst" => 1,
        "cest" | "eet" => 2,
        "eest" => 3,
        "edt" => -4,
        "est" => -5,
        "pdt" => -7,
        "pst" => -8,
        _ => {
            return Some((
                seconds,
                Some(parse_offset(zone.trim_start_matches("utc").trim_start_matches("gmt"))?),
            ));
        }
    };
    Some((seconds, Some(offset_h * 3600)))
}

fn parse_offset(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) =
        if digits.len() > 2 { digits.split_at(digits.len() - 2) } else { (&digits[..], "0") };
    let seconds = small_number(hours)? * 3600 + small_number(minutes)? * 60;
    (seconds <= 14 * 3600).then_some(if text.starts_with('-') { -seconds } else { seconds })
}

fn parse_date(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let named =
        |names: &[&str], part: &str| names.iter().position(|name| part.len() >= 3 && name.starts_with(part));
    let mut parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    parts.retain(|part| named(&DAYS, part).is_none());
    let month_name = |part| named(&MONTHS, part).is_some();
    let (year, month, day) = match parts[..] {
        [digits] if digits.len() == 8 => (&digits[..4], &digits[4..6], &digits[6..]),
        [year, month, day] if year.len() == 4 && !month_name(year) => (year, month, day),
        [month, day, year] if month_name(month) => (year, month, day),
        [day, month, year] if month_name(month) || text.contains('.') => (year, month, day),
        [day, month, year] if order == DateOrder::DayFirst => (year, month, day),
        [month, day, year] => (year, month, day),
        _ => return None,
    };
    let month = named(&MONTHS, month).map(|index| index as i64 + 1).or_else(|| small_number(month))?;
    let day = small_number(day.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']))?;
    let year = match year.len() {
        2 => 2000 + small_number(year)? as i32,
        4 => year.parse().ok()?,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month as u32, day as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for (text, label) in [
            ("2025-03-30T14:00:00.000Z", "2025-03-30T14:00+00:00"),
            ("2025-03-30 14:00:00-0530", "2025-03-30T14:00-05:30"),
            ("30.03.2025 14:00", "2025-03-30T14:00"),
            ("3/30/25 2:00 PM", "2025-03-30T14:00"),
            ("Sun, 30 Mar 2025 12:00 AM", "2025-03-30T00:00"),
            ("March 30, 2025 14:00", "2025-03-30T14:00"),
            ("30.03.2025 14:00 - 30.03.2025 15:00", "2025-03-30T14:00"),
            ("2025/03/30 24:00", "2025-03-31T00:00"),
            ("7:15", "07:15"),
        ] {
            assert_eq!(
                Stamp::parse(text, DateOrder::MonthFirst).map(|s| s.label()).as_deref(),
                Some(label),
                "{text}"
            );
        }
        for text in ["", "7", "2025-02-30", "25:00", "noon", "1:2:3:4"] {
            assert_eq!(Stamp::parse(text, DateOrder::DayFirst), None, "{text}");
        }
    }
}

//! One time, in its usual spellings.
//!
//! What is read here decides which times enter a case's hash: see `released`. A new spelling
//! belongs in `spelling`.

use super::calendar::{self, DAY_S, HOUR_S};

/// How to read a date such as 01/02/2025.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    /// Only for a year of two digits, and never tried at first.
    Ymd,
}

pub(crate) const DATE_ORDERS: [DateOrder; 2] = [DateOrder::Dmy, DateOrder::Mdy];

/// How much of the calendar a time states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// Only a time of day. It falls on 1970-01-01.
    Day,
    /// No year. It falls in [`calendar::ANY_YEAR`].
    Year,
    Full,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub day_s: i64,
    /// Since midnight. `24:00` is a whole day.
    pub clock_s: Option<i64>,
    pub reach: Reach,
    pub offset_s: Option<i64>,
}

pub(crate) const MONTHS: [&str; 12] = [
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
    Some(format!("{}{zone}", calendar::sheet_time(seconds as i64)))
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
        let (date, clock_s, offset_s) = match text.find(':') {
            Some(colon) => {
                let (date, clock) = text.split_at(text[..colon].trim_end_matches(is_digit).len());
                let (clock_s, offset_s) = parse_clock(clock)?;
                (date, Some(clock_s), offset_s)
            }
            None => (text, None, None),
        };
        let date = date.trim_end_matches(" at ").trim_matches([' ', ',']);
        let date = date.strip_suffix('t').filter(|date| date.ends_with(is_digit)).unwrap_or(date);
        if date.is_empty() {
            return clock_s.map(|_| Self { day_s: 0, clock_s, reach: Reach::Day, offset_s });
        }
        Some(Self { day_s: parse_date(date, order)?, clock_s, reach: Reach::Full, offset_s })
    }

    pub(crate) fn wall_s(&self) -> i64 {
        self.day_s + self.clock_s.unwrap_or(0)
    }

    /// ISO 8601, with as much as the input gave.
    pub(crate) fn label(&self) -> String {
        calendar::label(self.wall_s(), self.reach != Reach::Day, self.offset_s)
    }
}

pub(crate) fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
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
    let seconds = hour * HOUR_S + minute * 60 + second.min(99.0).round() as i64;
    if parts.next().is_some() || minute > 59 || second > 60.0 || seconds > DAY_S {
        return None;
    }
    match zone.trim_matches([' ', '(', ')']) {
        "" => Some((seconds, None)),
        zone => Some((seconds, Some(parse_zone(zone)?))),
    }
}

/// The offset from UTC that a word in lower case stands for, such as `cest` or `utc+1`.
pub(crate) fn parse_zone(zone: &str) -> Option<i64> {
    // CST and IST are left out, because each names several zones.
    let offset_h = match zone {
        "z" | "utc" | "gmt" | "wet" => 0,
        "cet" | "bst" | "mez" | "west" => 1,
        "cest" | "eet" | "mesz" => 2,
        "eest" => 3,
        "jst" | "kst" => 9,
        "aest" => 10,
        "aedt" => 11,
        "nzst" => 12,
        "nzdt" => 13,
        "edt" => -4,
        "est" => -5,
        "mdt" => -6,
        "pdt" | "mst" => -7,
        "pst" => -8,
        "hst" => -10,
        _ => return parse_offset(zone.trim_start_matches("utc").trim_start_matches("gmt")),
    };
    Some(offset_h * HOUR_S)
}

/// Such as `+1`, `-0530` or `+05:30`.
pub(crate) fn parse_offset(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) =
        if digits.len() > 2 { digits.split_at(digits.len() - 2) } else { (&digits[..], "0") };
    let seconds = small_number(hours)? * 3600 + small_number(minutes)? * 60;
    (seconds <= 14 * 3600).then_some(if text.starts_with('-') { -seconds } else { seconds })
}

fn parse_date(text: &str, order: DateOrder) -> Option<i64> {
    let named =
        |names: &[&str], part: &str| names.iter().position(|name| part.len() >= 3 && name.starts_with(part));
    let mut parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    parts.retain(|part| named(&DAYS, part).is_none());
    let month_name = |part| named(&MONTHS, part).is_some();
    let (year, month, day) = match parts[..] {
        [digits] if digits.len() == 8 => (&digits[..4], &digits[4..6], &digits[6..]),
        [year, month, day] if year.len() == 4 && !month_name(year) => (year, month, day),
        [year, month, day] if order == DateOrder::Ymd && !month_name(year) => (year, month, day),
        [month, day, year] if month_name(month) => (year, month, day),
        [day, month, year] if month_name(month) || text.contains('.') => (year, month, day),
        [day, month, year] if order == DateOrder::Dmy => (year, month, day),
        [month, day, year] => (year, month, day),
        _ => return None,
    };
    let month = named(&MONTHS, month).map(|index| index as i64 + 1).or_else(|| small_number(month))?;
    let day = small_number(day.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']))?;
    let year = match year.len() {
        2 => 2000 + small_number(year)?,
        4 => year.parse().ok()?,
        _ => return None,
    };
    calendar::wall_s(year, month, day)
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
                Stamp::parse(text, DateOrder::Mdy).map(|s| s.label()).as_deref(),
                Some(label),
                "{text}"
            );
        }
        for text in ["", "7", "2025-02-30", "25:00", "noon", "1:2:3:4"] {
            assert_eq!(Stamp::parse(text, DateOrder::Dmy), None, "{text}");
        }
    }
}

//! The time in a cell, in any spelling. A rare spelling is first rewritten as a usual one.

use super::calendar::{self, ANY_YEAR, HOUR_S};
use super::stamp::{DATE_ORDERS, DateOrder, MONTHS, Reach, Stamp, from_serial, is_digit};

const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

/// How a column writes its times, which a single cell cannot show.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dialect {
    pub order: DateOrder,
    /// Whether a bare number is a time: a spreadsheet's days, Unix time, or digits such as `2025061314`.
    pub has_numbers: bool,
    /// Whether `13:00-14:00` is an interval, and not a time with an offset.
    pub has_dashed_intervals: bool,
}

/// A time, or an interval.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Written {
    pub start: Stamp,
    pub end: Option<Stamp>,
}

/// Whether a cell holds a time, other than a bare number.
pub(crate) fn is_time(text: &str) -> bool {
    let reads = |order, has_dashed_intervals| {
        read(text, Dialect { order, has_numbers: false, has_dashed_intervals }).is_some()
    };
    let reads_in = |order| reads(order, false) || text.contains('-') && reads(order, true);
    text.contains(is_digit) && DATE_ORDERS.into_iter().any(reads_in)
}

pub(crate) fn read(text: &str, dialect: Dialect) -> Option<Written> {
    if text.len() > 100 {
        return None;
    }
    if text.contains(NO_BREAK_SPACES) {
        return read(&text.replace(NO_BREAK_SPACES, " "), dialect);
    }
    if is_number(text) {
        let spelt = dialect.has_numbers.then(|| respell_number(text, dialect.order))??;
        return Some(Written { start: Stamp::parse(&spelt, dialect.order)?, end: None });
    }
    if let Some((start, end)) = split_interval(text, dialect) {
        let [start, end] = [start, end].map(|half| match half.trim().parse::<u8>() {
            Ok(hour) => Stamp::parse(&format!("{hour}:00"), dialect.order),
            Err(_) => one(half, dialect.order),
        });
        // In `13.06.2025 - 14:00` the dash only joins a date and its time.
        let is_interval = |start: &Stamp| start.clock_s.is_some() || end.is_some_and(|e| e.clock_s.is_none());
        if let Some(mut start) = start.filter(is_interval) {
            // A zone after the end, as in `00:00 - 01:00 (CET)`, holds for both.
            start.offset_s = start.offset_s.or(end.and_then(|end| end.offset_s));
            return Some(Written { start, end });
        }
    }
    Some(Written { start: one(text, dialect.order)?, end: None })
}

fn is_number(text: &str) -> bool {
    let is_mark = |c: char| c == '.' || c == ',';
    text.chars().all(|c| is_digit(c) || is_mark(c)) && text.matches(is_mark).count() <= 1
}

fn split_interval(text: &str, dialect: Dialect) -> Option<(&str, &str)> {
    if text.contains([' ', '–', '~']) {
        let joints = [" - ", "–", "~", " to ", " bis "];
        if let Some(halves) = joints.iter().find_map(|joint| text.split_once(joint)) {
            return Some(halves);
        }
    }
    let has_clock = |half: &str| half.contains(':');
    let iso = text.split_once('/').filter(|(start, end)| has_clock(start) && has_clock(end));
    iso.or_else(|| text.rsplit_once('-').filter(|_| dialect.has_dashed_intervals))
}

fn one(text: &str, order: DateOrder) -> Option<Stamp> {
    Stamp::parse(text, order).or_else(|| {
        let text = respell(text);
        Stamp::parse(&text, order).or_else(|| in_parts(&text, order))
    })
}

fn respell_number(text: &str, order: DateOrder) -> Option<String> {
    let is_year = |digits: &str| digits.parse().is_ok_and(|year: u16| (1950..=2100).contains(&year));
    let compact = || {
        let (date, clock) = text.split_at_checked(8).filter(|_| text.chars().all(is_digit))?;
        let date = if is_year(&date[..4]) && Stamp::parse(date, order).is_some() {
            date.to_owned()
        } else if is_year(&date[4..]) && clock.is_empty() {
            format!("{}/{}/{}", &date[..2], &date[2..4], &date[4..])
        } else {
            return None;
        };
        let spelt = if clock.is_empty() { date } else { format!("{date} {}", with_colons(clock)?) };
        Stamp::parse(&spelt, order).map(|_| spelt)
    };
    // Unix time in milliseconds, microseconds or nanoseconds.
    let fine_unix = || [13, 16, 19].contains(&text.len()).then(|| from_serial(&text[..10]))?;
    compact().or_else(|| from_serial(text)).or_else(fine_unix)
}

/// `0910` as `09:10`.
fn with_colons(digits: &str) -> Option<String> {
    match digits.len() {
        1 | 2 => Some(format!("{digits}:00")),
        4 => Some(format!("{}:{}", &digits[..2], &digits[2..])),
        6 => Some(format!("{}:{}:{}", &digits[..2], &digits[2..4], &digits[4..])),
        _ => None,
    }
}

/// The starts of the months' names in German, Dutch, French, Spanish, Italian, Portuguese and Swedish.
const FOREIGN_MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "mrt", "maa"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mei", "mag", "maj"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];

/// In lower case, with English months and without the words and signs that carry no information.
fn respell(text: &str) -> String {
    let text = text.split('[').next().unwrap_or(text).to_lowercase();
    let text = text.replace(['年', '月'], "-").replace(['日', '_'], " ").replace(" - ", " ");
    let text = text.replace("a. m.", "am").replace("p. m.", "pm");
    let mut spelt = String::new();
    for piece in text.split_inclusive(|c: char| !c.is_alphabetic()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphabetic());
        let month = FOREIGN_MONTHS.iter().position(|starts| starts.iter().any(|s| word.starts_with(s)));
        spelt += match (month, word) {
            (Some(month), _) => MONTHS[month],
            // The order of the rows tells the two occurrences of a repeated hour apart, and `time_zone`
            // gives the zone.
            (None, "uhr" | "de" | "dst" | "a" | "b" | "cst" | "cdt" | "ist" | "lst") => "",
            (None, _) => word,
        };
        spelt += &piece[word.len()..];
    }
    spelt.replace("()", "").trim_matches(|c: char| c.is_whitespace() || c == '*' || c == '\'').to_owned()
}

/// A date without a year or a day, or a clock without a colon or past 24:00.
fn in_parts(text: &str, order: DateOrder) -> Option<Stamp> {
    let on = |date: &str, clock: &str| {
        let clock = rare_clock(clock)?;
        Some(Stamp { clock_s: clock.clock_s, offset_s: clock.offset_s, ..rare_date(date, order)? })
    };
    let is_joint = |c: char| c.is_whitespace() || c == 't' || c == ':';
    let mut joints = text.char_indices().filter(|&(_, c)| is_joint(c));
    let dated = joints.find_map(|(at, joint)| on(&text[..at], text[at + joint.len_utf8()..].trim()));
    let dateless = || rare_clock(text).filter(|_| text.contains([':', 'h', 'm']) || text.ends_with(" utc"));
    dated.or_else(dateless).or_else(|| rare_date(text, order))
}

fn rare_date(text: &str, order: DateOrder) -> Option<Stamp> {
    let text = text.trim_end_matches([',', ' ']);
    let parse = |text: &str| Stamp::parse(text, order).filter(|stamp| stamp.clock_s.is_none());
    if let Some(stamp) = parse(text) {
        return Some(stamp);
    }
    if is_number(text) {
        return parse(&respell_number(text, order)?);
    }
    if text.split(['-', '/', '.', ' ']).next().is_some_and(|year| year.len() == 4 && is_number(year)) {
        return parse(&format!("{text}-01"));
    }
    Some(Stamp { reach: Reach::Year, ..parse(&format!("{text}/{ANY_YEAR}"))? })
}

/// `14h30`, `14.30`, `1430`, `2 pm` or `26:00`.
fn rare_clock(text: &str) -> Option<Stamp> {
    let end = text.find(|c: char| !is_digit(c) && !":.h".contains(c)).unwrap_or(text.len());
    let (clock, rest) = text.split_at(end);
    let clock = match clock.trim_end_matches('h') {
        digits if digits.chars().all(is_digit) => with_colons(digits)?,
        clock if clock.contains(':') => clock.to_owned(),
        clock => clock.replace(['.', 'h'], ":"),
    };
    let (hours, minutes) = clock.split_once(':')?;
    let hours: i64 = hours.parse::<u16>().ok()?.into();
    let whole_days_h = if hours >= 24 { hours - hours % 24 } else { 0 };
    let mut stamp = Stamp::parse(&format!("{}:{minutes}{rest}", hours - whole_days_h), DateOrder::Dmy)?;
    stamp.clock_s = Some(stamp.clock_s? + whole_days_h * HOUR_S);
    (calendar::year(stamp.wall_s()) < 1972).then_some(stamp)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANY: Dialect = Dialect { order: DateOrder::Dmy, has_numbers: true, has_dashed_intervals: false };

    #[test]
    fn reads_the_rarer_spellings() {
        for (text, label) in [
            ("20250613:0910", "2025-06-13T09:10"),
            ("20250613T091000Z", "2025-06-13T09:10+00:00"),
            ("2025061309", "2025-06-13T09:00"),
            ("202506130910", "2025-06-13T09:10"),
            ("13062025", "2025-06-13T00:00"),
            ("1749819600000", "2025-06-13T13:00+00:00"),
            ("13.6.2025 9.10", "2025-06-13T09:10"),
            ("13 juin 2025 9h10", "2025-06-13T09:10"),
            ("13. März 2025 09:10 Uhr", "2025-03-13T09:10"),
            ("2025-06-13T09", "2025-06-13T09:00"),
            ("2025-06-13 9 pm", "2025-06-13T21:00"),
            ("2025-06-13T09:10+02:00[Europe/Berlin]", "2025-06-13T09:10+02:00"),
            ("2025年6月13日 9:10", "2025-06-13T09:10"),
            ("13.06.2025 - 09:10", "2025-06-13T09:10"),
            ("2025-06-13 26:00", "2025-06-14T02:00"),
            ("Jun 13, 9:10 am", "2000-06-13T09:10"),
            ("13/06  09:10:00", "2000-06-13T09:10"),
            ("13/06/2025 12:15:00 a. m.", "2025-06-13T00:15"),
            ("0900 UTC", "09:00+00:00"),
            ("2025-06-13 09:00\u{a0}to 2025-06-13 10:00", "2025-06-13T09:00"),
            ("2025-06", "2025-06-01T00:00"),
            ("2025-06-13T09:00Z/2025-06-13T10:00Z", "2025-06-13T09:00+00:00"),
            ("13/06/2025 09:00 - 13/06/2025 10:00 (CEST)", "2025-06-13T09:00+02:00"),
            ("09\u{a0}-\u{a0}10", "09:00"),
        ] {
            assert_eq!(read(text, ANY).map(|time| time.start.label()).as_deref(), Some(label), "{text}");
        }
    }

    #[test]
    fn numbers_and_names_are_no_times() {
        for text in ["12", "1.5", "1,5", "-3", "1e-3", "20250613", "A1", "12 kW", "May", "2025-02-30", "5 m"]
        {
            assert!(!is_time(text), "{text}");
        }
    }
}

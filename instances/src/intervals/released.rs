//! The times that enter a case's hash.
//!
//! A stored case keeps its hash, and format 1 first hashed the text of one column, found by the
//! narrow rule below. Times are only labels, so the hash goes on using that column, however much
//! more is found and understood. Do not widen this rule.

use crate::table::Table;
use crate::time::stamp::{DATE_ORDERS, DateOrder, Reach, Stamp, from_serial};

pub(crate) const TIME_COLUMNS: [&str; 13] = [
    "time",
    "timestamp",
    "datetime",
    "date_time",
    "time_utc",
    "utc_timestamp",
    "local_time",
    "start",
    "start_time",
    "period_start",
    "interval_start",
    "hour",
    "date",
];

fn stamp(text: &str) -> Option<Stamp> {
    DATE_ORDERS.into_iter().find_map(|order| Stamp::parse(text, order))
}

/// The column of times, after that of their dates if it is apart. Empty if the rule finds none.
pub(crate) fn columns(table: &Table) -> Vec<usize> {
    let ends = [0, table.rows().saturating_sub(1)];
    let holds_time = |column: usize| ends.iter().any(|&row| stamp(table.text(row, column)).is_some());
    let holds_serial = |column: usize| {
        !table.is_inline() && ends.iter().all(|&row| from_serial(table.text(row, column)).is_some())
    };
    let named = |name: &str| {
        let column =
            table.find(name).ok()?.filter(|&column| !table.is_inline() || table.header(column) == name)?;
        (holds_time(column) || holds_serial(column)).then_some(column)
    };
    let first = || {
        let column = (0..table.width()).find(|&column| !table.header(column).is_empty())?;
        (!table.is_inline() && holds_time(column)).then_some(column)
    };
    let Some(column) = TIME_COLUMNS.into_iter().find_map(named).or_else(first) else { return Vec::new() };
    let first_text = table.text(0, column);
    match named("date") {
        Some(date) if date != column && stamp(first_text).is_some_and(|s| s.reach == Reach::Day) => {
            vec![date, column]
        }
        Some(date) if date == column && !first_text.contains(':') => {
            let repeats =
                (1..table.rows().min(3)).any(|row| table.text(row, date) == table.text(row - 1, date));
            if repeats { Vec::new() } else { vec![date] }
        }
        _ => vec![column],
    }
}

/// The labels of `rows`. `order` is that of the dates, if it matters.
pub(crate) fn labels(
    table: &Table,
    rows: impl Iterator<Item = usize>,
    order: Option<DateOrder>,
) -> Option<Vec<String>> {
    let columns = columns(table);
    let text = |row, column| {
        let text = table.text(row, column);
        from_serial(text).unwrap_or_else(|| text.to_owned())
    };
    let label = |row| {
        let text = match columns[..] {
            [date, time] => format!("{} {}", text(row, date).trim_end_matches(" 00:00:00"), text(row, time)),
            [time] => text(row, time),
            _ => return None,
        };
        order.and_then(|order| Stamp::parse(&text, order)).or_else(|| stamp(&text)).map(|stamp| stamp.label())
    };
    rows.map(label).collect()
}

//! Headers that name the intervals of a day: times such as `00:30`, or numbers such as `H1`.

use super::long::clock_text;
use crate::names::header_key;
use crate::time::calendar::{DAY_S, HOUR_S};
use crate::time::spelling::{self, Dialect};
use crate::time::stamp::{DateOrder, Reach};
use std::collections::{BTreeMap, HashSet};

/// The usual numbers of intervals in a day.
pub(super) const DAY_COUNTS: [usize; 5] = [24, 48, 96, 144, 288];
/// Fewer times than this may be a row's own, such as its start and its end.
const LEAST_TIMES: usize = 4;
const MOST_SETS: usize = 50;

pub(super) struct Label {
    pub column: usize,
    /// As a table with a row for each interval would write it.
    pub text: String,
    /// Whether only the day on which the clocks go back has this interval.
    pub is_extra: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Times,
    /// Numbers, of which `usual` make a day. They may also count something else, such as houses.
    Numbers {
        usual: usize,
    },
}

pub(super) struct Labels {
    pub list: Vec<Label>,
    pub kind: Kind,
    /// A header for them, which tells the next stage how to read them.
    pub header: &'static str,
}

impl Labels {
    /// Each set of labels in a header, from the left. A row may have several, such as imports beside exports or flags.
    pub(super) fn sets(cells: &[&str]) -> Vec<Self> {
        let mut by_words: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (column, cell) in
            cells.iter().enumerate().filter(|(_, cell)| cell.contains(|c: char| c.is_ascii_digit()))
        {
            by_words.entry(words(cell)).or_default().push(column);
        }
        let most = by_words.values().map(Vec::len).max().unwrap_or(0);
        let of_columns = |columns: &Vec<usize>| {
            let mut own = vec![""; cells.len()];
            columns.iter().for_each(|&column| own[column] = cells[column]);
            Self::of_row(&own)
        };
        let large =
            by_words.values().filter(|columns| 2 * columns.len() > most && columns.len() >= LEAST_TIMES);
        let mut sets: Vec<Self> = large.take(MOST_SETS).filter_map(of_columns).collect();
        sets.sort_by_key(|set| set.list[0].column);
        // In a single set, the label of a repeated hour may have words of its own.
        if sets.len() > 1 { sets } else { Self::of_row(cells).into_iter().collect() }
    }

    fn of_row(cells: &[&str]) -> Option<Self> {
        Self::times(cells, clock).or_else(|| Self::digital_times(cells)).or_else(|| Self::numbers(cells))
    }

    /// For `count` columns from `first` that have no header.
    pub(super) fn counted(first: usize, count: usize) -> Option<Self> {
        Self::numbered((first..).zip(1..=count).collect())
    }

    fn times(cells: &[&str], read: impl Fn(&str) -> Option<(i64, Option<i64>)>) -> Option<Self> {
        let times: Vec<(usize, i64, Option<i64>)> = cells
            .iter()
            .enumerate()
            .filter_map(|(column, cell)| read(cell).map(|time| (column, time.0, time.1)))
            .collect();
        let are_intervals = times.iter().all(|time| time.2.is_some());
        if times.len() < if are_intervals { 2 } else { LEAST_TIMES } {
            return None;
        }
        let (mut list, mut seen, mut day_s, mut latest_s) = (Vec::new(), HashSet::new(), 0, 0);
        for (column, start_s, end_s) in times {
            let is_extra = !seen.insert(start_s) && start_s > 0;
            if !is_extra && start_s + day_s < latest_s - DAY_S / 2 {
                day_s += DAY_S;
            }
            latest_s = latest_s.max(start_s + day_s);
            let start = clock_text(start_s + day_s);
            let text =
                end_s.map_or(start.clone(), |end_s| format!("{start} - {}", clock_text(end_s + day_s)));
            list.push(Label { column, text, is_extra });
        }
        // A day that runs past midnight has a 24:00 and no 0:00, but that does not make its times ends.
        Some(Self { list, kind: Kind::Times, header: if latest_s > DAY_S { "start" } else { "time" } })
    }

    /// Such as `0030`, `0100`, `0130`.
    fn digital_times(cells: &[&str]) -> Option<Self> {
        let read = |cell: &str| {
            let digits: i64 = split_number(cell)?.1.try_into().ok()?;
            (digits <= 2400 && digits % 100 < 60).then_some(digits / 100 * HOUR_S + digits % 100 * 60)
        };
        let times_s: Vec<i64> = cells.iter().filter_map(|cell| read(cell)).collect();
        let step_s = DAY_S / times_s.len().max(1) as i64;
        let is_even = times_s.windows(2).all(|pair| (pair[1] - pair[0]).rem_euclid(DAY_S) == step_s);
        (DAY_COUNTS.contains(&times_s.len()) && is_even)
            .then(|| Self::times(cells, |cell| Some((read(cell)?, None))))?
    }

    fn numbers(cells: &[&str]) -> Option<Self> {
        let mut by_stem: BTreeMap<String, Vec<(usize, usize)>> = BTreeMap::new();
        for (column, cell) in cells.iter().enumerate() {
            if let Some((stem, number)) = split_number(cell) {
                by_stem.entry(stem).or_default().push((column, number));
            }
        }
        let with_repeated_hour = |mut numbers: Vec<(usize, usize)>| {
            // One column among the hours that has no number, as in `HE2,DST,HE3`, repeats the hour before it.
            let apart: Vec<usize> =
                (1..numbers.len()).filter(|&at| numbers[at].0 > numbers[at - 1].0 + 1).collect();
            if let ([at @ 1..=4], 24) = (&apart[..], numbers.len()) {
                numbers.insert(*at, (numbers[at - 1].0 + 1, numbers[at - 1].1));
            }
            numbers
        };
        by_stem
            .into_values()
            .map(with_repeated_hour)
            .filter_map(Self::numbered)
            .min_by_key(|labels| labels.list[0].column)
    }

    /// From each column with its number.
    fn numbered(numbers: Vec<(usize, usize)>) -> Option<Self> {
        let first = numbers.first()?.1;
        let is_count = first <= 1 && numbers.windows(2).all(|pair| pair[1].1.wrapping_sub(pair[0].1) <= 1);
        let usual =
            DAY_COUNTS.into_iter().find(|usual| [*usual, usual + usual / 24].contains(&numbers.len()));
        let usual = usual.filter(|_| is_count)?;
        let mut seen = HashSet::new();
        let label = |(column, number): (usize, usize)| Label {
            column,
            text: number.to_string(),
            is_extra: !seen.insert(number) || number - first >= usual,
        };
        let list: Vec<Label> = numbers.into_iter().map(label).collect();
        let is_whole = list.iter().filter(|label| !label.is_extra).count() == usual;
        is_whole.then_some(Self {
            list,
            kind: Kind::Numbers { usual },
            header: if usual == 24 { "hour" } else { "period" },
        })
    }
}

/// What a label says besides its time or its number, in lower case.
pub(super) fn words(cell: &str) -> String {
    let cell = cell.to_lowercase();
    let is_word = |word: &&str| !["", "am", "pm", "a", "b", "x"].contains(word);
    cell.split(|c: char| !c.is_alphabetic()).filter(is_word).collect::<Vec<_>>().join(" ")
}

/// The start, and perhaps the end, of a label such as `kWh 00:30`, `1 AM` or `0-1`.
fn clock(cell: &str) -> Option<(i64, Option<i64>)> {
    let rest = &cell[cell.find(|c: char| c.is_ascii_digit())?..];
    let read = |text: &str| {
        let dialect = Dialect { order: DateOrder::Dmy, has_numbers: false, has_dashed_intervals: true };
        let time = spelling::read(text.trim(), dialect).filter(|time| time.start.reach == Reach::Day)?;
        Some((time.start.clock_s?, time.end.and_then(|end| end.clock_s)))
    };
    // Words may follow the time, as a unit does.
    let mut ends = rest.char_indices().filter(|(_, c)| [' ', '(', '[', '_'].contains(c)).map(|(at, _)| at);
    let is_joined = cell[..cell.len() - rest.len()].ends_with(char::is_alphabetic) && !rest.contains(':');
    (!is_joined && rest.len() < 60).then(|| {
        read(rest)
            .or_else(|| ends.rfind(|&end| read(&rest[..end]).is_some()).and_then(|end| read(&rest[..end])))
    })?
}

/// A header with one number, as the rest of it and that number. The marks of a repeated hour, as in `2B`, are dropped.
fn split_number(cell: &str) -> Option<(String, usize)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let (before, rest) = cell.split_at(cell.find(is_digit)?);
    let (digits, after) = rest.split_at(rest.find(|c| !is_digit(c)).unwrap_or(rest.len()));
    let after = if ["A", "B", "a", "b", "X", "*"].contains(&after) { "" } else { after };
    (!after.contains(is_digit) && digits.len() <= 4)
        .then(|| Some((header_key(&format!("{before}{after}")), digits.parse().ok()?)))?
}

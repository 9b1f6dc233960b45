//! The times of the year at which a price holds.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

pub(crate) const DAY_MINUTES: u16 = 24 * 60;

/// A minute of a typical week of one month. All three count from 0, and the week begins with Monday.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Moment {
    pub month: usize,
    pub weekday: usize,
    pub minute: u16,
}

/// The same minutes on some weekdays of some months.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Span {
    pub months: [bool; 12],
    pub weekdays: [bool; 7],
    pub minutes: std::ops::Range<u16>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct When(pub Vec<Span>);

impl When {
    pub fn always() -> Self {
        Self(vec![Span { months: [true; 12], weekdays: [true; 7], minutes: 0..DAY_MINUTES }])
    }

    pub fn holds(&self, at: Moment) -> bool {
        self.0
            .iter()
            .any(|own| own.months[at.month] && own.weekdays[at.weekday] && own.minutes.contains(&at.minute))
    }

    /// The minutes of the day at which any of `all` may begin or end, in rising order, from 0 to the day's end.
    pub fn edges<'a>(all: impl Iterator<Item = &'a Self>) -> Vec<u16> {
        let own = all.flat_map(|when| &when.0).flat_map(|span| [span.minutes.start, span.minutes.end]);
        let mut edges: Vec<u16> = own.chain([0, DAY_MINUTES]).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }
}

//! Time zones: conversions between instants and wall-clock time.

use super::calendar::{self, DAY_S};
use super::stamp::parse_zone;
use jiff::Timestamp;
use jiff::tz::{TimeZone, TimeZoneDatabase};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct Zone {
    name: String,
    rules: Rules,
}

#[derive(Debug, Clone)]
enum Rules {
    Named(TimeZone),
    /// Each offset with the instant from which it holds. The first holds before that too.
    Offsets(Arc<[(i64, i64)]>),
    /// Likewise, but only the changes are known, so the instants are not those of UTC.
    Floating(Arc<[(i64, i64)]>),
}

/// The instants at which a clock shows some time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Instants {
    /// The clock jumps over it. This is the instant by the clock before the jump.
    Skipped(i64),
    Once(i64),
    Twice(i64, i64),
}

impl Zone {
    /// An IANA name, `UTC`, or an offset such as `+10:00` or `UTC-5`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        // The built-in database gives every machine the same result.
        if let Some(zone) = TimeZoneDatabase::bundled().get(text).ok().filter(|zone| !zone.is_unknown()) {
            let name = zone.iana_name().unwrap_or(text).to_owned();
            return Some(Self { name, rules: Rules::Named(zone) });
        }
        let offset = text.to_lowercase().replace(' ', "");
        (offset == "z" || offset.contains(['+', '-'])).then(|| parse_zone(&offset).map(Self::fixed))?
    }

    /// The names that [`Zone::parse`] knows which have the same city or the same start as `text`.
    pub(crate) fn names_like(text: &str) -> Vec<String> {
        let text = text.trim().to_lowercase().replace(' ', "_");
        let city = text.rsplit('/').next().unwrap_or("");
        let is_alike = |name: &String| {
            let name = name.to_lowercase();
            strsim::damerau_levenshtein(&name, &text) <= 2 && text.len() > 6
                || name.ends_with(&format!("/{city}"))
        };
        if text.len() > 100 {
            return Vec::new();
        }
        TimeZoneDatabase::bundled().available().map(|name| name.to_string()).filter(is_alike).collect()
    }

    pub(crate) fn fixed(offset_s: i64) -> Self {
        Self::observed(vec![(0, offset_s)])
    }

    /// From (instant, offset) pairs in order of time. There must be one.
    pub(crate) fn observed(mut offsets: Vec<(i64, i64)>) -> Self {
        offsets.dedup_by_key(|pair| pair.1);
        let mut distinct: Vec<i64> = offsets.iter().map(|pair| pair.1).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let name = |&offset_s: &i64| match offset_s {
            0 => "UTC".to_owned(),
            _ => format!("UTC{}", calendar::offset_label(offset_s)),
        };
        let name = distinct.iter().take(4).map(name).collect::<Vec<_>>().join(" and ");
        Self { name, rules: Rules::Offsets(offsets.into()) }
    }

    /// An unknown zone whose clock jumps to each given time, by the given seconds.
    pub(crate) fn floating(jumps: &[(i64, i64)]) -> Self {
        let mut offsets = vec![(i64::MIN, 0)];
        let mut offset_s = 0;
        for &(wall_after_s, by_s) in jumps {
            offset_s += by_s;
            offsets.push((wall_after_s - offset_s, offset_s));
        }
        Self { name: "local time".into(), rules: Rules::Floating(offsets.into()) }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether its instants are those of UTC, so that they compare with any other zone's.
    pub(crate) fn is_anchored(&self) -> bool {
        !matches!(self.rules, Rules::Floating(_))
    }

    pub(crate) fn offset_s(&self, instant_s: i64) -> i64 {
        match &self.rules {
            Rules::Named(zone) => {
                let instant = Timestamp::from_second(instant_s).unwrap_or(Timestamp::MAX);
                zone.to_offset(instant).seconds().into()
            }
            Rules::Offsets(offsets) | Rules::Floating(offsets) => {
                offsets[offsets.partition_point(|pair| pair.0 <= instant_s).saturating_sub(1)].1
            }
        }
    }

    pub(crate) fn wall_s(&self, instant_s: i64) -> i64 {
        instant_s + self.offset_s(instant_s)
    }

    pub(crate) fn instants(&self, wall_s: i64) -> Instants {
        // No clock is a day from UTC, and none changes twice in two days.
        let [before, after] = [-DAY_S, DAY_S].map(|away_s| wall_s - self.offset_s(wall_s + away_s));
        if before == after {
            return Instants::Once(before);
        }
        match (self.wall_s(before) == wall_s, self.wall_s(after) == wall_s) {
            (true, true) => Instants::Twice(before, after),
            (true, false) => Instants::Once(before),
            (false, true) => Instants::Once(after),
            (false, false) => Instants::Skipped(before),
        }
    }

    /// The first instant at which the clock has reached `wall_s`.
    pub(crate) fn instant_s(&self, wall_s: i64) -> i64 {
        let (Instants::Skipped(instant_s) | Instants::Once(instant_s) | Instants::Twice(instant_s, _)) =
            self.instants(wall_s);
        instant_s
    }
}

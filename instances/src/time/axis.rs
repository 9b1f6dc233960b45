//! The interval that each row of a table holds for.

use super::calendar::{self, DAY_S, HOUR_S, usual_change, usual_change_before_s};
use super::doubts;
use super::lengths::{self, Point};
use super::marks::{Mark, Marks};
use super::pattern;
use super::stamp::Reach;
use super::zone::{Instants, Zone};
use crate::error::Result;
use crate::table::Table;
use std::collections::HashSet;
use std::sync::Arc;

#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub start_s: i64,
    pub end_s: i64,
    pub row: u32,
}

/// Where an axis has its zone from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ZoneSource {
    Cells,
    Key,
    Header,
    /// The case's zone, or that of the table that sets the steps.
    Default,
    Twin,
    Unknown,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub table: Arc<Table>,
    pub marks: Arc<Marks>,
    /// In order of time; there is at least one. Those of times that repeat are on the wall's clock.
    pub(super) spans: Vec<Span>,
    pub zone: Zone,
    pub(super) zone_source: ZoneSource,
    /// Each names the table.
    pub warnings: Vec<String>,
}

/// The marks as instants under one reading.
struct Placing {
    zone: Zone,
    source: ZoneSource,
    points: Vec<Point>,
    /// The first mark with values at a time that the zone's clock skips.
    skipped: Option<Mark>,
    /// A time that the clock shows twice, and the table only once.
    given_once: Option<i64>,
    jumps: Vec<(i64, i64)>,
    faults: usize,
}

impl Axis {
    /// `own` is the zone that the case states for this table, and `default` that for any.
    pub(crate) fn place(
        table: Arc<Table>,
        marks: Arc<Marks>,
        own: Option<&Zone>,
        default: Option<&Zone>,
    ) -> Result<Self> {
        let placer = Placer { table: &table, marks: &marks };
        let mut warnings = marks.warnings.clone();
        let (spans, zone, zone_source) = if marks.reach == Reach::Full {
            let mut placing = placer.best(own, default);
            // A time index has both: offsets for the repeated hour, and the zone that they come from.
            if let Some(own) = own.filter(|_| table.is_in_memory()) {
                placing.zone = own.clone();
            }
            if let Some(mark) = placing.skipped {
                return Err(doubts::skipped_hour(&table, &marks, &mark, &placing.zone));
            }
            warnings.extend(doubts::clock_changes(&placing.jumps, placing.given_once, &placing.zone));
            (
                lengths::spans(&placing.points, marks.are_ends, marks.step_s, &placing.zone),
                placing.zone,
                placing.source,
            )
        } else {
            let (zone, source) = placer.zone_of_pattern(own, default);
            (pattern::spans(&marks), zone, source)
        };
        let mut axis = Self { table, marks, spans, zone, zone_source, warnings: Vec::new() };
        warnings.extend(doubts::about_axis(&axis));
        axis.warnings = warnings.iter().map(|warning| format!("{}: {warning}", axis.table.file())).collect();
        Ok(axis)
    }

    pub(super) fn start_s(&self) -> i64 {
        self.spans[0].start_s
    }

    pub(super) fn end_s(&self) -> i64 {
        self.spans[self.spans.len() - 1].end_s
    }

    /// Orders tables by how well their rows would serve as steps: even, short, starting on the hour, and dated.
    pub(crate) fn coarseness(&self) -> (bool, i64, bool, bool) {
        let wall_s = if self.marks.repeats() { self.start_s() } else { self.zone.wall_s(self.start_s()) };
        (self.is_irregular(), self.marks.step_s, wall_s % self.marks.step_s != 0, self.marks.repeats())
    }

    /// Whether its rows have no usual length, like the periods of a tariff.
    pub(crate) fn is_irregular(&self) -> bool {
        let usual = self.spans.iter().filter(|span| span.end_s - span.start_s == self.marks.step_s).count();
        self.marks.list[0].length_s.is_some() && 2 * usual <= self.spans.len()
    }

    pub(crate) fn has_mixed_rows(&self) -> bool {
        self.marks.step_s < DAY_S
            && self.spans.iter().any(|span| span.end_s - span.start_s != self.marks.step_s)
    }

    /// The rows in order of time, if each starts where the one before ends.
    pub(crate) fn even_rows(&self) -> Option<Vec<u32>> {
        let is_even =
            self.spans.windows(2).all(|pair| pair[0].end_s == pair[1].start_s) && !self.has_mixed_rows();
        is_even.then(|| self.spans.iter().map(|span| span.row).collect())
    }

    /// An instant as this table would write it.
    pub(super) fn label(&self, instant_s: i64) -> String {
        let offset_s = self.zone.offset_s(instant_s);
        calendar::label(
            instant_s + offset_s,
            self.marks.reach != Reach::Day,
            self.zone.is_anchored().then_some(offset_s),
        )
    }

    /// The start of the first row and the end of the last.
    pub(crate) fn extent(&self) -> [String; 2] {
        [self.start_s(), self.end_s()].map(|time_s| match self.marks.reach {
            Reach::Full => self.label(time_s),
            Reach::Year => calendar::label(time_s, true, None).replacen(|c: char| c.is_ascii_digit(), "", 4)
                [1..]
                .to_owned(),
            Reach::Day if time_s == DAY_S => "24:00".to_owned(),
            Reach::Day => calendar::label(time_s, false, None),
        })
    }

    /// The zone, and where it is from.
    pub(crate) fn zone_text(&self) -> String {
        let source = match self.zone_source {
            _ if !self.zone.is_anchored() => return "no zone stated".into(),
            ZoneSource::Cells => "from the times",
            ZoneSource::Key => "from its `time_zone`",
            ZoneSource::Header => "as the table says",
            ZoneSource::Twin => "from the other time column",
            ZoneSource::Default | ZoneSource::Unknown => "the case's",
        };
        format!("{} ({source})", self.zone.name())
    }

    /// What a row's time means.
    pub(crate) fn stamps_text(&self) -> &'static str {
        if self.marks.are_ends { "end" } else { "start" }
    }

    /// What the times repeat with, if they do.
    pub(crate) fn period_text(&self) -> Option<&'static str> {
        match self.marks.reach {
            Reach::Full => None,
            Reach::Year => Some("year"),
            Reach::Day => Some("day"),
        }
    }
}

struct Placer<'a> {
    table: &'a Table,
    marks: &'a Marks,
}

impl Placer<'_> {
    fn best(&self, own: Option<&Zone>, default: Option<&Zone>) -> Placing {
        if let Some(placing) = self.by_offsets(|mark| mark.offset_s, ZoneSource::Cells) {
            return placing;
        }
        if let Some(zone) = own {
            return self.in_zone(zone, ZoneSource::Key);
        }
        let by_twin = || {
            let twin = self.marks.twin.as_ref()?;
            let is_utc = twin.has_offsets || twin.zone.as_ref().is_some_and(|zone| zone.name() == "UTC");
            let offset_s =
                |mark: &Mark| mark.twin_ahead_s.map(|ahead_s| -ahead_s).filter(|s| is_utc && s.abs() < DAY_S);
            self.by_offsets(offset_s, ZoneSource::Twin)
        };
        let otherwise = || match default {
            Some(zone) => self.in_zone(zone, ZoneSource::Default),
            None => by_twin().unwrap_or_else(|| self.floating()),
        };
        let Some(zone) = &self.marks.header_zone else { return otherwise() };
        let by_header = self.in_zone(zone, ZoneSource::Header);
        // A header may be wrong, but a change of the clocks in the rows is not.
        let other = (by_header.faults > 0).then(otherwise).filter(|other| other.faults < by_header.faults);
        other.unwrap_or(by_header)
    }

    fn zone_of_pattern(&self, own: Option<&Zone>, default: Option<&Zone>) -> (Zone, ZoneSource) {
        let list = &self.marks.list;
        // Offsets that change belong to one year's calendar, so another year needs the zone's name.
        let is_fixed = list.iter().all(|mark| mark.offset_s == list[0].offset_s);
        let cells = list[0].offset_s.map(Zone::fixed);
        let choices = [
            (cells.as_ref().filter(|_| is_fixed), ZoneSource::Cells),
            (own, ZoneSource::Key),
            (self.marks.header_zone.as_ref(), ZoneSource::Header),
            (default, ZoneSource::Default),
        ];
        let chosen = choices.into_iter().find_map(|(zone, source)| Some((zone?.clone(), source)));
        chosen.unwrap_or_else(|| (Zone::floating(&[]), ZoneSource::Unknown))
    }

    fn by_offsets(&self, offset_s: impl Fn(&Mark) -> Option<i64>, source: ZoneSource) -> Option<Placing> {
        let (mut points, mut offsets) = (Vec::new(), Vec::new());
        for mark in &self.marks.list {
            let offset_s = offset_s(mark)?;
            let at_s = mark.nominal_s() - offset_s;
            points.push(Point { at_s, row: mark.row, length_s: mark.length_s });
            offsets.push((at_s, offset_s));
        }
        offsets.sort_unstable();
        Some(self.placing(Zone::observed(offsets), source, points))
    }

    fn placing(&self, zone: Zone, source: ZoneSource, mut points: Vec<Point>) -> Placing {
        points.sort_by_key(|point| point.at_s);
        let is_fault = |pair: &&[Point]| pair[1].at_s - pair[0].at_s != self.marks.step_s;
        let faults = points.windows(2).filter(is_fault).count();
        Placing { zone, source, points, skipped: None, given_once: None, jumps: Vec::new(), faults }
    }

    /// Where the clocks change, some write a row's end by the clock at its start and some by that at its end.
    fn either_way(&self, place: impl Fn(i64) -> Placing) -> Placing {
        let at_the_mark = place(0);
        let at_the_start = (self.marks.are_ends && at_the_mark.faults > 0).then(|| place(self.marks.step_s));
        at_the_start.filter(|other| other.faults < at_the_mark.faults).unwrap_or(at_the_mark)
    }

    fn in_zone(&self, zone: &Zone, source: ZoneSource) -> Placing {
        self.either_way(|back_s| self.resolve(zone.clone(), source, back_s))
    }

    /// Reads each mark by the clock `back_s` before it.
    fn resolve(&self, zone: Zone, source: ZoneSource, back_s: i64) -> Placing {
        let mut points = Vec::with_capacity(self.marks.list.len());
        let (mut skipped, mut seen, mut seen_again) = (Vec::new(), HashSet::new(), HashSet::new());
        for mark in &self.marks.list {
            let wall_s = mark.wall_s - back_s;
            let at_s = match zone.instants(wall_s) {
                _ if mark.is_elapsed => zone.instant_s(mark.wall_s) + mark.after_s - back_s,
                Instants::Once(at_s) => at_s,
                Instants::Twice(earlier_s, _) if seen.insert(wall_s) => earlier_s,
                Instants::Twice(_, later_s) => {
                    seen_again.insert(wall_s);
                    later_s
                }
                // Where the clocks change at midnight, a date still has its row.
                Instants::Skipped(at_s) if self.marks.step_s > HOUR_S => at_s,
                Instants::Skipped(_) if self.is_blank(mark) => continue,
                Instants::Skipped(at_s) => {
                    skipped.push(*mark);
                    at_s
                }
            };
            points.push(Point { at_s: at_s + back_s, row: mark.row, length_s: mark.length_s });
        }
        if points.is_empty() {
            skipped.push(self.marks.list[0]);
        }
        let mut placing = self.placing(zone, source, points);
        placing.faults += skipped.len();
        placing.skipped = skipped.first().copied();
        placing.given_once = seen
            .difference(&seen_again)
            .min()
            .copied()
            .filter(|_| placing.faults > 0 && self.marks.step_s <= HOUR_S);
        placing
    }

    fn is_blank(&self, mark: &Mark) -> bool {
        !self.table.has_numbers(mark.row as usize, &self.marks.columns)
    }

    /// Without a zone, a jump of an hour on a night when clocks usually change is taken as that.
    fn floating(&self) -> Placing {
        self.either_way(|back_s| {
            let mut jumps = self.jumps(back_s);
            jumps.extend(self.jumps_in_counted_days());
            jumps.sort_unstable();
            jumps.dedup_by_key(|jump| calendar::midnight_s(jump.0));
            Placing {
                jumps: jumps.clone(),
                ..self.resolve(Zone::floating(&jumps), ZoneSource::Unknown, back_s)
            }
        })
    }

    /// Each as the time on the clock after it, and the seconds that it adds.
    fn jumps(&self, back_s: i64) -> Vec<(i64, i64)> {
        let step_s = self.marks.step_s;
        let is_skipped = |mark: &Mark| {
            usual_change_before_s(mark.wall_s - back_s + HOUR_S) == Some(HOUR_S) && self.is_blank(mark)
        };
        let on_the_clock = self.marks.list.iter().filter(|mark| !mark.is_elapsed && !is_skipped(mark));
        let mut walls_s: Vec<i64> = on_the_clock.map(|mark| mark.wall_s - back_s).collect();
        walls_s.sort_unstable();
        let is_repeated = |wall_s: i64| {
            walls_s.partition_point(|&s| s <= wall_s) - walls_s.partition_point(|&s| s < wall_s) > 1
        };
        let jump = |pair: &[i64]| {
            let (gap_s, after_s) = (pair[1] - pair[0], pair[1]);
            let by_s = (gap_s != step_s).then(|| usual_change_before_s(after_s))??;
            let is_second_pass = gap_s == 0
                && step_s <= HOUR_S
                && !is_repeated(after_s - step_s)
                && !is_repeated(after_s + HOUR_S);
            (gap_s == step_s + by_s && gap_s > 0 || by_s < 0 && is_second_pass)
                .then_some((after_s - after_s.rem_euclid(HOUR_S), by_s))
        };
        walls_s.windows(2).filter_map(jump).collect()
    }

    /// A day whose hours or periods count up to 23 or 25 hours.
    fn jumps_in_counted_days(&self) -> Vec<(i64, i64)> {
        let counted: Vec<&Mark> = self.marks.list.iter().filter(|mark| mark.is_elapsed).collect();
        let jump = |day: &[&Mark]| {
            let change = usual_change(day[0].wall_s)?;
            let last_s = day.iter().map(|mark| mark.after_s).max()?;
            let end_s =
                last_s + if self.marks.are_ends { 0 } else { day[0].length_s.unwrap_or(self.marks.step_s) };
            (end_s == DAY_S - change.by_s)
                .then_some((day[0].wall_s + change.hour_after * HOUR_S, change.by_s))
        };
        counted.chunk_by(|one, other| one.wall_s == other.wall_s).filter_map(jump).collect()
    }
}

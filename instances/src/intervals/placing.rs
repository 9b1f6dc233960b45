//! Turns a table's timestamps into instants, in the time zone that fits them best.

use super::axis::{Point, ZoneSource};
use super::mark::{Mark, Marks};
use crate::table::Table;
use crate::time::calendar::{self, DAY_S, HOUR_S, usual_change, usual_change_before_s};
use crate::time::zone::{Instants, Zone};
use std::collections::HashSet;

/// The timestamps as instants, under one assumption about their time zone.
pub(super) struct Placing {
    pub zone: Zone,
    pub source: ZoneSource,
    pub points: Vec<Point>,
    /// The rows with values at a time that daylight saving skips. They are not among `points`.
    pub skipped: Vec<Mark>,
    /// A time that the clock shows twice, and the table only once.
    pub given_once: Option<i64>,
    pub jumps: Vec<(i64, i64)>,
    faults: usize,
}

pub(super) struct Placer<'a> {
    pub table: &'a Table,
    pub marks: &'a Marks,
}

impl Placer<'_> {
    pub(super) fn best(&self, own: Option<&Zone>, default: Option<&Zone>) -> Placing {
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
        // A header may name the wrong zone, so a daylight saving change in the rows overrules it.
        let other = (by_header.faults > 0).then(otherwise).filter(|other| other.faults < by_header.faults);
        other.unwrap_or(by_header)
    }

    pub(super) fn zone_of_pattern(&self, own: Option<&Zone>, default: Option<&Zone>) -> (Zone, ZoneSource) {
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
        let faults = if self.is_irregular() { 0 } else { points.windows(2).filter(is_fault).count() };
        Placing { zone, source, points, skipped: Vec::new(), given_once: None, jumps: Vec::new(), faults }
    }

    /// Where the clocks change, some write a row's end by the clock at its start and some by that at its end.
    fn either_way(&self, place: impl Fn(i64) -> Placing) -> Placing {
        let at_the_mark = place(0);
        let at_the_start = (self.marks.are_ends && self.marks.step_s < DAY_S && at_the_mark.faults > 0)
            .then(|| place(self.marks.step_s));
        at_the_start.filter(|other| other.faults < at_the_mark.faults).unwrap_or(at_the_mark)
    }

    fn in_zone(&self, zone: &Zone, source: ZoneSource) -> Placing {
        self.either_way(|back_s| self.resolve(zone.clone(), source, back_s))
    }

    /// Reads each mark by the clock `back_s` before it.
    fn resolve(&self, zone: Zone, source: ZoneSource, back_s: i64) -> Placing {
        let mut points = Vec::with_capacity(self.marks.list.len());
        let (mut skipped, mut seen, mut seen_again) = (Vec::new(), HashSet::new(), HashSet::new());
        // Irregular rows repeat no timestamp, but their times jump backwards when the clocks go back.
        let (mut before_s, mut has_fallen_back) = (i64::MIN, false);
        for mark in &self.marks.list {
            let wall_s = mark.wall_s - back_s;
            let instants = zone.instants(wall_s);
            has_fallen_back = self.marks.join_up()
                && matches!(instants, Instants::Twice(..))
                && (wall_s < before_s || has_fallen_back && wall_s - before_s < HOUR_S);
            before_s = wall_s;
            let at_s = match instants {
                _ if mark.is_elapsed => zone.instant_s(mark.wall_s) + mark.after_s - back_s,
                Instants::Once(at_s) => at_s,
                Instants::Twice(earlier_s, _) if seen.insert(wall_s) && !has_fallen_back => earlier_s,
                Instants::Twice(_, later_s) => {
                    seen_again.insert(wall_s);
                    later_s
                }
                // Where the clocks change at midnight, a date still has its row.
                Instants::Skipped(at_s) if self.marks.step_s > HOUR_S => at_s,
                Instants::Skipped(_) if self.is_blank(mark) => continue,
                Instants::Skipped(_) => {
                    skipped.push(*mark);
                    continue;
                }
            };
            points.push(Point { at_s: at_s + back_s, row: mark.row, length_s: mark.length_s });
        }
        if points.is_empty() {
            skipped.push(self.marks.list[0]);
        }
        let mut placing = self.placing(zone, source, points);
        // Each would also repeat the time of a later row.
        placing.faults += 2 * skipped.len();
        placing.skipped = skipped;
        placing.given_once = seen
            .difference(&seen_again)
            .min()
            .copied()
            .filter(|_| placing.faults > 0 && self.marks.step_s <= HOUR_S && !self.marks.join_up());
        placing
    }

    fn is_irregular(&self) -> bool {
        self.marks.keys.spacing.is_irregular
    }

    fn is_blank(&self, mark: &Mark) -> bool {
        !self.table.has_numbers(mark.row as usize, &self.marks.columns)
    }

    /// Without a zone, a jump of an hour on a night when clocks usually change is taken as that.
    fn floating(&self) -> Placing {
        self.either_way(|back_s| {
            let mut jumps = if self.is_irregular() { Vec::new() } else { self.jumps(back_s) };
            jumps.extend(self.jumps_in_counted_days());
            jumps.sort_unstable();
            jumps.dedup_by_key(|jump| calendar::midnight_s(jump.0));
            Placing {
                jumps: jumps.clone(),
                ..self.resolve(Zone::floating(&jumps), ZoneSource::Unknown, back_s)
            }
        })
    }

    /// The daylight saving changes in the rows, each as the wall-clock time after it and the seconds that
    /// it adds.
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

//! Turns a table's timestamps into the interval of each row.

use super::axis::{Axis, Misfit, Point, Span};
use super::mark::{Mark, Marks, Unreadable};
use super::placing::Placer;
use super::{doubts, irregular, lengths, pattern, sources};
use crate::error::Result;
use crate::table::Table;
use crate::time::calendar::HOUR_S;
use crate::time::zone::Zone;
use std::collections::HashMap;
use std::sync::Arc;

/// `own` is the zone that the case states for this table, and `default` is the zone for all its tables.
pub(crate) fn place(
    table: Arc<Table>,
    marks: Arc<Marks>,
    own: Option<&Zone>,
    default: Option<&Zone>,
) -> Result<Axis> {
    let placer = Placer { table: &table, marks: &marks };
    let (mut doubts, mut misfits) = (marks.doubts.clone(), Vec::new());
    let (mut points, zone, zone_source) = if marks.repeats() {
        // Any row of a pattern may come to lie in the window.
        if let Some(unreadable) = marks.unreadable.first() {
            return Err(unreadable.error.clone());
        }
        let (zone, source) = placer.zone_of_pattern(own, default);
        (pattern::points(&marks), zone, source)
    } else {
        let mut placing = placer.best(own, default);
        // A time index has both: offsets for the repeated hour, and the zone that they come from.
        if let Some(own) = own.filter(|_| table.is_in_memory()) {
            placing.zone = own.clone();
        }
        misfits
            .extend(placing.skipped.iter().map(|mark| in_skipped_hour(&table, &marks, mark, &placing.zone)));
        if placing.points.is_empty() {
            return Err(misfits.swap_remove(0).error);
        }
        doubts.extend(doubts::clock_changes(&placing.jumps, placing.given_once, &placing.zone));
        (placing.points, placing.zone, placing.source)
    };
    if marks.join_up() {
        doubts.extend(sources::mixed_rows(&table, &marks)?);
        doubts.extend(doubts::replaced_rows(irregular::drop_replaced(&mut points)));
    }
    let is_counter = marks.keys.spacing.is_counter;
    let mut spans = match (marks.repeats(), marks.join_up()) {
        (true, _) => pattern::spans(&marks, &points),
        (false, true) => irregular::between(&points, marks.are_ends && !is_counter),
        (false, false) => lengths::spans(&points, marks.are_ends, marks.step_s, &zone),
    };
    let is_open_ended = marks.join_up() && !marks.repeats() && !marks.are_ends && !is_counter;
    if let Some(last) = points.last().filter(|_| is_open_ended) {
        spans.push(Span { start_s: last.at_s, end_s: last.at_s, row: last.row });
    }
    if spans.is_empty() {
        let cause = "each interval runs from one row's time to the next, but the table has only one time";
        return Err(table.header_error(cause, "add a row with another time"));
    }
    misfits.extend(between_neighbours(&marks, &points));
    let readings = if is_counter { points } else { Vec::new() };
    let mut axis = Axis { table, marks, spans, is_open_ended, readings, zone, zone_source, misfits, doubts };
    axis.doubts.extend(doubts::about_axis(&axis));
    Ok(axis)
}

fn in_skipped_hour(table: &Table, marks: &Marks, mark: &Mark, zone: &Zone) -> Misfit {
    let at_s = zone.instant_s(mark.wall_s - mark.wall_s.rem_euclid(HOUR_S));
    Misfit { error: doubts::skipped_hour(table, marks, mark, zone), within_s: at_s..at_s + HOUR_S }
}

/// A row without a time lies between the rows around it. At the table's edge it lies beyond the nearest one.
fn between_neighbours(marks: &Marks, points: &[Point]) -> Vec<Misfit> {
    if marks.unreadable.is_empty() {
        return Vec::new();
    }
    let times_s: HashMap<u32, i64> = points.iter().map(|point| (point.row, point.at_s)).collect();
    // Each neighbour fills a step of that time itself.
    let step_s = if marks.join_up() { 0 } else { marks.step_s };
    let (after_s, before_s) = if marks.are_ends { (0, step_s) } else { (step_s, 0) };
    let misfit = |unreadable: &Unreadable| {
        let within_s = match unreadable.neighbours.map(|row| times_s.get(&row?).copied()) {
            [Some(one_s), Some(other_s)] => one_s.min(other_s) + after_s..one_s.max(other_s) - before_s,
            [Some(at_s), None] | [None, Some(at_s)] if at_s == points[0].at_s => i64::MIN..at_s - before_s,
            [Some(at_s), None] | [None, Some(at_s)] if at_s == points[points.len() - 1].at_s => {
                at_s + after_s..i64::MAX
            }
            _ => i64::MIN..i64::MAX,
        };
        Misfit { error: unreadable.error.clone(), within_s }
    };
    marks.unreadable.iter().map(misfit).collect()
}

//! The rows of a table that comes with a case, such as a commitment, matched to its steps.

use crate::Case;
use crate::error::Result;
use crate::intervals::{TimeKeys, place, read_marks};
use crate::steps::Cover;
use crate::table::Table;
use crate::time::stamp::DATE_ORDERS;
use std::sync::Arc;

type RowsOfSteps = Vec<Vec<usize>>;

/// The `rows` in each of the case's steps, and warnings about their times. `None` if they have
/// no times. `values` are the columns that hold none.
///
/// If only the rows have times, each is a step, in order of time.
pub fn rows_by_time(
    table: &Arc<Table>,
    rows: &[usize],
    values: &[usize],
    case: &Case,
) -> Result<Option<(RowsOfSteps, Vec<String>)>> {
    let rows: Vec<u32> = rows.iter().map(|&row| row as u32).collect();
    let steps = case.inputs.steps.as_ref();
    let read = |order| {
        let step_s = Some((case.step_h * 3600.0).round().max(1.0) as i64);
        let keys = TimeKeys { values: values.to_vec(), order, step_s, ..TimeKeys::default() };
        let Some(marks) = read_marks(table, &rows, &keys)? else { return Ok(None) };
        // Times that state no zone are those that the case's outputs show.
        let axis = place(table.clone(), Arc::new(marks), None, steps.map(|steps| &steps.zone))?;
        let in_order = || axis.spans.iter().map(|span| vec![span.row as usize]).collect();
        let Some(steps) = steps.filter(|steps| steps.can_match(&axis)) else {
            axis.refuse_misfits()?;
            return Ok(Some((in_order(), Vec::new())));
        };
        if axis.zone.is_anchored() && !steps.zone.is_anchored() {
            let fix = "set `time_zone` at the top of the case file, or leave the offsets out";
            return Err(table.header_error("its times state a zone, but the case's do not", fix));
        }
        let cover = Cover::new(&axis, steps)?;
        Ok(Some((
            cover.steps().map(|parts| parts.iter().map(|part| part.row).collect()).collect(),
            axis.warnings(false).collect(),
        )))
    };
    // Where day and month may be either way round, the reading that fits the case's days is meant.
    let mut readings = [case.inputs.date_order].into_iter().chain(DATE_ORDERS.map(Some)).map(read);
    let first = readings.next().unwrap_or(Ok(None));
    first.or_else(|error| readings.find(Result::is_ok).unwrap_or(Err(error)))
}

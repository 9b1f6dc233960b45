//! Rows whose intervals run from one time to the next: changes of a state, and a meter's readings.

use super::axis::{Point, Span};

/// Keeps only the last of several rows with the same time, since a state can change twice within a
/// second. Returns how many were dropped. If most times have several rows, the table holds several
/// series, and all rows are kept so that it is refused later.
pub(super) fn drop_replaced(points: &mut Vec<Point>) -> usize {
    let (rows, times) = (points.len(), points.chunk_by(|one, other| one.at_s == other.at_s).count());
    if 2 * rows < 3 * times {
        points.reverse();
        points.dedup_by_key(|point| point.at_s);
        points.reverse();
    }
    rows - points.len()
}

/// From each time to the next, with the row of the earlier time, or of the later one if they `are_ends`.
/// `points` are in order of time.
pub(super) fn between(points: &[Point], are_ends: bool) -> Vec<Span> {
    let times: Vec<&[Point]> = points.chunk_by(|one, other| one.at_s == other.at_s).collect();
    let mut spans = Vec::with_capacity(points.len());
    for pair in times.windows(2) {
        let (start_s, end_s) = (pair[0][0].at_s, pair[1][0].at_s);
        spans.extend(pair[usize::from(are_ends)].iter().map(|point| Span { start_s, end_s, row: point.row }));
    }
    spans
}

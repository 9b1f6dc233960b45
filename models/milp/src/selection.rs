//! Chooses the cuts of a round.

use crate::simplex::{Scattered, Term};
use mguc_program::Row;

const LEAST_DEPTH: f64 = 1e-4;
const LARGEST_COSINE: f64 = 0.9;

/// Those that lie deepest beyond `x`, no two of them nearly parallel.
pub(super) fn deepest(cuts: Vec<Row>, x: &[f64]) -> Vec<Row> {
    let measured = |row: Row| {
        let length = row.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        (row.violation(x) / length, length, row)
    };
    let mut found: Vec<_> = cuts.into_iter().map(measured).filter(|cut| cut.0 > LEAST_DEPTH).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut kept, mut kept_by_column) = (Vec::new(), vec![Vec::<Term>::new(); x.len()]);
    let mut cosines = Scattered::new(found.len());
    for (_, length, row) in found {
        for &(column, factor) in &row.terms {
            cosines.add_multiple(&kept_by_column[column], factor / length);
        }
        let mut is_new = true;
        cosines.drain(|_, cosine| is_new &= cosine < LARGEST_COSINE);
        if is_new {
            for &(column, factor) in &row.terms {
                kept_by_column[column].push((kept.len() as u32, factor / length));
            }
            kept.push(row);
        }
    }
    kept
}

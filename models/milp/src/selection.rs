//! Cut selection by efficacy and parallelism.

use crate::simplex::{Scattered, Term};
use mguc_program::Row;

const LEAST_EFFICACY: f64 = 1e-4;
const LARGEST_COSINE: f64 = 0.9;

/// The cuts with the highest efficacy at `x`, of which no two are nearly parallel.
pub fn select(cuts: Vec<Row>, x: &[f64]) -> Vec<Row> {
    let measured = |row: Row| {
        let norm = row.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        (row.violation(x) / norm, norm, row)
    };
    let mut found: Vec<_> = cuts.into_iter().map(measured).filter(|cut| cut.0 > LEAST_EFFICACY).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut kept, mut kept_by_column) = (Vec::new(), vec![Vec::<Term>::new(); x.len()]);
    let mut cosines = Scattered::new(found.len());
    for (_, norm, row) in found {
        for &(column, coefficient) in &row.terms {
            cosines.add_multiple(&kept_by_column[column], coefficient / norm);
        }
        let mut is_new = true;
        cosines.drain(|_, cosine| is_new &= cosine < LARGEST_COSINE);
        if is_new {
            for &(column, coefficient) in &row.terms {
                kept_by_column[column].push((kept.len() as u32, coefficient / norm));
            }
            kept.push(row);
        }
    }
    kept
}

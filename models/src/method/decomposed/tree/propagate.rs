//! Tightens bounds by what the rows imply, rounding those of integer columns.

use crate::program::{Bounds, Program, Row};

/// `terms ≤ limit`.
struct Side {
    terms: Vec<(usize, f64)>,
    limit: f64,
}

pub(super) struct Propagator {
    sides: Vec<Side>,
    sides_of_column: Vec<Vec<usize>>,
}

impl Propagator {
    pub fn new<'a>(columns: usize, rows: impl Iterator<Item = &'a Row>) -> Self {
        let both = rows
            .flat_map(|row| [(row, 1.0, row.upper), (row, -1.0, -row.lower)])
            .filter(|side| side.2.is_finite());
        let sides: Vec<Side> = both
            .map(|(row, sign, limit)| Side {
                terms: row.terms.iter().map(|&(c, factor)| (c, sign * factor)).collect(),
                limit,
            })
            .collect();
        let mut sides_of_column = vec![Vec::new(); columns];
        for (index, side) in sides.iter().enumerate() {
            side.terms.iter().for_each(|term| sides_of_column[term.0].push(index));
        }
        Self { sides, sides_of_column }
    }

    /// Follows the consequences of the `changed` columns' bounds. Returns `None` if they conflict.
    pub fn tighten(
        &self,
        program: &Program,
        bounds: &mut Bounds,
        changed: impl Iterator<Item = usize>,
    ) -> Option<()> {
        const SLACK: f64 = 1e-6;
        const WORTHWHILE_SHARE: f64 = 0.05;
        let mut queue: std::collections::VecDeque<usize> = changed.collect();
        let mut visits_left = 20 * program.columns();
        while let Some(changed) = queue.pop_front().filter(|_| visits_left > 0) {
            visits_left -= 1;
            for side in self.sides_of_column[changed].iter().map(|&index| &self.sides[index]) {
                let least = |bounds: &Bounds, &(c, factor): &(usize, f64)| {
                    factor * if factor > 0.0 { bounds.lower[c] } else { bounds.upper[c] }
                };
                let room =
                    side.limit + SLACK - side.terms.iter().map(|term| least(bounds, term)).sum::<f64>();
                if room < 0.0 {
                    return None;
                }
                for &(column, factor) in side.terms.iter().filter(|_| room.is_finite()) {
                    let (lower, upper) = (&mut bounds.lower[column], &mut bounds.upper[column]);
                    let reach = room / factor.abs();
                    let reach = if program.integer[column] { (reach + SLACK).floor() } else { reach };
                    if reach < (1.0 - WORTHWHILE_SHARE) * (*upper - *lower) - 10.0 * SLACK {
                        if factor > 0.0 {
                            *upper = *lower + reach
                        } else {
                            *lower = *upper - reach
                        }
                        queue.push_back(column);
                    }
                }
            }
        }
        Some(())
    }
}

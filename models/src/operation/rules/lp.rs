//! The dual simplex method, on a dense tableau, for one step's economic dispatch.
//!
//! A year has tens of thousands of these programs, each with a few rows, so they are solved without a
//! factorisation. With the bound-flipping ratio test, the pivot on the power balance is the merit order.

/// A smaller entry of the tableau is rounding.
const LEAST_PIVOT: f64 = 1e-10;
const MOST_PIVOTS_PER_ROW: usize = 50;

/// Minimises the cost of columns that each lie between 0 and their width.
#[derive(Default)]
pub(super) struct Lp {
    pub prices: Vec<f64>,
    pub widths: Vec<f64>,
    /// By column and then by row.
    pub coefficients: Vec<f64>,
    /// By row, the least and the most of its sum.
    pub limits: Vec<(f64, f64)>,
}

impl Lp {
    /// Returns `None` if the rows cannot be met to within `tolerance`. Of columns with one price, the first
    /// fills first.
    pub fn solve(&self, tolerance: f64) -> Option<Vec<f64>> {
        let (columns, rows) = (self.prices.len(), self.limits.len());
        // Each row's sum is a further variable, and these form the first basis.
        let bounds =
            |at: usize| if at < columns { (0.0, self.widths[at]) } else { self.limits[at - columns] };
        let mut basic: Vec<usize> = (columns..columns + rows).collect();
        let mut nonbasic: Vec<usize> = (0..columns).collect();
        let mut is_high: Vec<bool> = self.prices.iter().map(|&price| price < 0.0).collect();
        let (mut tableau, mut reduced) = (self.coefficients.clone(), self.prices.clone());
        let mut x = vec![0.0; columns + rows];
        for _ in 0..MOST_PIVOTS_PER_ROW * rows {
            basic.iter().for_each(|&at| x[at] = 0.0);
            for (column, &at) in nonbasic.iter().enumerate() {
                x[at] = if is_high[column] { bounds(at).1 } else { bounds(at).0 };
                for (&own, entry) in basic.iter().zip(&tableau[column * rows..]) {
                    x[own] += entry * x[at];
                }
            }
            let lack = |at: usize| x[at].max(bounds(at).0).min(bounds(at).1) - x[at];
            let Some(row) = basic.iter().position(|&at| lack(at).abs() > tolerance) else {
                return Some(x.iter().zip(&self.widths).map(|(own, &width)| own.clamp(0.0, width)).collect());
            };
            let lack = lack(basic[row]);
            let entry = |column: usize| tableau[column * rows + row];
            let gain =
                |column: usize| lack.signum() * if is_high[column] { -entry(column) } else { entry(column) };
            let mut helping: Vec<(f64, usize)> = (0..columns)
                .filter(|&column| gain(column) > LEAST_PIVOT)
                .map(|column| ((reduced[column] / entry(column)).abs(), column))
                .collect();
            helping.sort_by(|one, other| one.0.total_cmp(&other.0));
            let mut rest = lack.abs();
            let (_, entering) = *helping.iter().find(|&&(_, column)| {
                let (least, most) = bounds(nonbasic[column]);
                rest -= entry(column).abs() * (most - least);
                is_high[column] ^= true;
                rest <= tolerance / 2.0
            })?;
            pivot(&mut tableau, &mut reduced, row, entering);
            std::mem::swap(&mut basic[row], &mut nonbasic[entering]);
            is_high[entering] = lack < 0.0;
        }
        None
    }
}

/// Exchanges the basic variable of `row` with the nonbasic one of column `entering`.
fn pivot(tableau: &mut [f64], reduced: &mut [f64], row: usize, entering: usize) {
    let rows = tableau.len() / reduced.len();
    let (entries, price) = (tableau[entering * rows..][..rows].to_vec(), reduced[entering]);
    for (index, (column, reduced)) in tableau.chunks_mut(rows).zip(reduced).enumerate() {
        if index == entering {
            column.fill(0.0);
            (column[row], *reduced) = (-1.0, 0.0);
        }
        let factor = column[row] / entries[row];
        column.iter_mut().zip(&entries).for_each(|(own, entry)| *own -= factor * entry);
        column[row] = -factor;
        *reduced -= factor * price;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two sources of 10 for a load of 12. The cheaper one counts twice in the second row.
    fn two_sources(most: f64) -> Option<Vec<f64>> {
        let limits = vec![(12.0, 12.0), (f64::NEG_INFINITY, most)];
        Lp { prices: vec![1.0, 2.0], widths: vec![10.0; 2], coefficients: vec![1.0, 2.0, 1.0, 1.0], limits }
            .solve(1e-9)
    }

    #[test]
    fn a_second_row_moves_the_dispatch_from_the_merit_order_until_nothing_meets_it() {
        assert_eq!(two_sources(30.0), Some(vec![10.0, 2.0]));
        assert_eq!(two_sources(17.0), Some(vec![5.0, 7.0]));
        assert_eq!(two_sources(13.0), None);
    }
}

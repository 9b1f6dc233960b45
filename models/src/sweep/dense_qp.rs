//! A small dense quadratic program with soft constraints, solved by a primal-dual interior-point method with
//! Mehrotra's predictor–corrector.

const MOST_ITERATIONS: usize = 40;
const CLOSED_GAP: f64 = 1e-11;
/// The share of the way to the nearest bound that a step goes.
const STEP_SHARE: f64 = 0.995;

/// The saddle-point problem `min_d max_y gradient·d + ½ d·hessian·d + Σ y (value + constraint·d)`. The bounds
/// on each multiplier `y` are its constraint's penalties.
pub(super) struct DenseQp<'a> {
    /// Positive definite, by rows.
    pub hessian: &'a [f64],
    pub gradient: &'a [f64],
    pub constraints: &'a [(f64, Vec<f64>)],
    /// The bounds of each `d`, and then of each `y`. All are finite, with the lower below the upper.
    pub ranges: &'a [[f64; 2]],
}

/// The slack and the multiplier of each of one unknown's two bounds.
#[derive(Clone, Copy, Default)]
struct Sides {
    slack: [f64; 2],
    multiplier: [f64; 2],
}

const SIGNS: [f64; 2] = [1.0, -1.0];

impl DenseQp<'_> {
    /// Returns `d` and then `y`, or `None` if the arithmetic breaks down.
    pub fn solve(&self) -> Option<Vec<f64>> {
        let (primals, size) = (self.gradient.len(), self.ranges.len());
        let (matrix, constants) = self.kkt_system();
        // The sign of the objective for each unknown: `d` minimises, and `y` maximises.
        let sense = |index: usize| if index < primals { 1.0 } else { -1.0 };
        let mut z: Vec<f64> = self.ranges.iter().map(|[lower, upper]| 0.5 * (lower + upper)).collect();
        let derivative = |z: &[f64], index: usize| {
            let row = &matrix[index * size..][..size];
            sense(index) * (constants[index] + row.iter().zip(z).map(|(a, b)| a * b).sum::<f64>())
        };
        let half = |index: usize| 0.5 * (self.ranges[index][1] - self.ranges[index][0]);
        let spread = 1e-9 + (0..size).map(|i| derivative(&z, i).abs() * half(i)).sum::<f64>() / size as f64;
        let start = |index: usize| Sides {
            slack: [half(index); 2],
            multiplier: SIGNS.map(|sign| (sign * derivative(&z, index)).max(0.0) + spread / half(index)),
        };
        let mut sides: Vec<Sides> = (0..size).map(start).collect();

        let mut factor = matrix.clone();
        let (mut derivatives, mut step) = (vec![0.0; size], vec![0.0; size]);
        let mut changes = vec![Sides::default(); size];
        for _ in 0..MOST_ITERATIONS {
            let gap = gap_after(&sides, &changes, 0.0);
            if gap < CLOSED_GAP || !gap.is_finite() {
                break;
            }
            factor.copy_from_slice(&matrix);
            for (index, own) in sides.iter().enumerate() {
                factor[index * size + index] +=
                    sense(index) * (own.multiplier[0] / own.slack[0] + own.multiplier[1] / own.slack[1]);
                derivatives[index] = derivative(&z, index);
            }
            factorise(&mut factor, size);
            // Mehrotra's predictor, and then its corrector.
            let (mut target, mut length) = (0.0, 0.0);
            changes.fill(Sides::default());
            for _ in 0..2 {
                let centred = |own: &Sides, change: &Sides, side: usize| {
                    (target - change.slack[side] * change.multiplier[side]) / own.slack[side]
                };
                for (index, (own, change)) in sides.iter().zip(&changes).enumerate() {
                    step[index] = sense(index)
                        * (centred(own, change, 0) - centred(own, change, 1) - derivatives[index]);
                }
                substitute(&factor, &mut step);
                let mut fastest: f64 = 0.0;
                for ((own, change), step) in sides.iter().zip(&mut changes).zip(&step) {
                    for (side, sign) in SIGNS.into_iter().enumerate() {
                        let growth = sign * step / own.slack[side];
                        change.multiplier[side] =
                            centred(own, change, side) - own.multiplier[side] * (1.0 + growth);
                        change.slack[side] = sign * step;
                        fastest = fastest.max(-growth).max(-change.multiplier[side] / own.multiplier[side]);
                    }
                }
                length = (STEP_SHARE / fastest).min(1.0);
                target = (gap_after(&sides, &changes, length) / gap).powi(3) * gap / (2 * size) as f64;
            }
            for ((own, change), z) in sides.iter_mut().zip(&changes).zip(&mut z) {
                *z += length * change.slack[0];
                for side in 0..2 {
                    own.slack[side] += length * change.slack[side];
                    own.multiplier[side] += length * change.multiplier[side];
                }
            }
        }
        z.iter().all(|value| value.is_finite()).then_some(z)
    }

    /// The KKT system: the gradient in `d` and `y`, as a symmetric matrix and constants.
    fn kkt_system(&self) -> (Vec<f64>, Vec<f64>) {
        let (primals, size) = (self.gradient.len(), self.ranges.len());
        let mut matrix = vec![0.0; size * size];
        for row in 0..primals {
            matrix[row * size..][..primals].copy_from_slice(&self.hessian[row * primals..][..primals]);
        }
        for (row, (_, gradient)) in (primals..).zip(self.constraints) {
            for (column, &coefficient) in gradient.iter().enumerate() {
                (matrix[row * size + column], matrix[column * size + row]) = (coefficient, coefficient);
            }
        }
        (
            matrix,
            self.gradient
                .iter()
                .copied()
                .chain(self.constraints.iter().map(|constraint| constraint.0))
                .collect(),
        )
    }
}

fn gap_after(sides: &[Sides], changes: &[Sides], length: f64) -> f64 {
    let product = |own: &Sides, change: &Sides, side: usize| {
        (own.slack[side] + length * change.slack[side])
            * (own.multiplier[side] + length * change.multiplier[side])
    };
    sides.iter().zip(changes).map(|(own, change)| product(own, change, 0) + product(own, change, 1)).sum()
}

/// Gaussian elimination on the upper triangle. A quasi-definite matrix needs no pivoting.
fn factorise(matrix: &mut [f64], size: usize) {
    for pivot in 0..size {
        let (above, below) = matrix.split_at_mut((pivot + 1) * size);
        let pivot_row = &mut above[pivot * size..];
        pivot_row[pivot] = pivot_row[pivot].recip();
        for (row, entries) in (pivot + 1..).zip(below.chunks_exact_mut(size)) {
            let multiple = pivot_row[row] * pivot_row[pivot];
            entries[row..]
                .iter_mut()
                .zip(&pivot_row[row..])
                .for_each(|(own, other)| *own -= multiple * other);
        }
    }
}

fn substitute(factor: &[f64], values: &mut [f64]) {
    let size = values.len();
    for (pivot, row) in factor.chunks_exact(size).enumerate() {
        let multiple = values[pivot] * row[pivot];
        values[pivot + 1..]
            .iter_mut()
            .zip(&row[pivot + 1..])
            .for_each(|(own, entry)| *own -= multiple * entry);
    }
    for (pivot, row) in factor.chunks_exact(size).enumerate().rev() {
        let known: f64 = row[pivot + 1..].iter().zip(&values[pivot + 1..]).map(|(a, b)| a * b).sum();
        values[pivot] = (values[pivot] - known) * row[pivot];
    }
}

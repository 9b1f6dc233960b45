//! A small dense quadratic program whose rules may be broken at a price, by an interior-point method.

const MOST_ITERATIONS: usize = 40;
const CLOSED_GAP: f64 = 1e-11;
/// The share of the way to the nearest bound that a step goes.
const STEP_SHARE: f64 = 0.995;

/// The least over `d` of the most over `y` of `slopes·d + ½ d·hessian·d + Σ y (value + rule·d)`.
pub(super) struct Saddle<'a> {
    /// Positive definite, by rows.
    pub hessian: &'a [f64],
    pub slopes: &'a [f64],
    pub rules: &'a [(f64, Vec<f64>)],
    /// Of each `d`, and then of each `y`. None is empty or endless.
    pub ranges: &'a [[f64; 2]],
}

/// For one unknown and each of its two bounds.
#[derive(Clone, Copy, Default)]
struct Sides {
    room: [f64; 2],
    push: [f64; 2],
}

const SIGNS: [f64; 2] = [1.0, -1.0];

impl Saddle<'_> {
    /// Returns `d` and then `y`, or `None` if the arithmetic breaks down.
    pub fn solve(&self) -> Option<Vec<f64>> {
        let (moves, size) = (self.slopes.len(), self.ranges.len());
        let (matrix, constants) = self.gradient();
        // The gradient's sign for an unknown that wants to fall.
        let sense = |index: usize| if index < moves { 1.0 } else { -1.0 };
        let mut z: Vec<f64> = self.ranges.iter().map(|[lower, upper]| 0.5 * (lower + upper)).collect();
        let force = |z: &[f64], index: usize| {
            let row = &matrix[index * size..][..size];
            sense(index) * (constants[index] + row.iter().zip(z).map(|(a, b)| a * b).sum::<f64>())
        };
        let half = |index: usize| 0.5 * (self.ranges[index][1] - self.ranges[index][0]);
        let spread = 1e-9 + (0..size).map(|i| force(&z, i).abs() * half(i)).sum::<f64>() / size as f64;
        let start = |index: usize| Sides {
            room: [half(index); 2],
            push: SIGNS.map(|sign| (sign * force(&z, index)).max(0.0) + spread / half(index)),
        };
        let mut sides: Vec<Sides> = (0..size).map(start).collect();

        let mut factor = matrix.clone();
        let (mut forces, mut step) = (vec![0.0; size], vec![0.0; size]);
        let mut changes = vec![Sides::default(); size];
        for _ in 0..MOST_ITERATIONS {
            let gap = gap_after(&sides, &changes, 0.0);
            if gap < CLOSED_GAP || !gap.is_finite() {
                break;
            }
            factor.copy_from_slice(&matrix);
            for (index, own) in sides.iter().enumerate() {
                factor[index * size + index] +=
                    sense(index) * (own.push[0] / own.room[0] + own.push[1] / own.room[1]);
                forces[index] = force(&z, index);
            }
            factorise(&mut factor, size);
            // Mehrotra's predictor, and then its corrector.
            let (mut target, mut length) = (0.0, 0.0);
            changes.fill(Sides::default());
            for _ in 0..2 {
                let aim = |own: &Sides, change: &Sides, side: usize| {
                    (target - change.room[side] * change.push[side]) / own.room[side]
                };
                for (index, (own, change)) in sides.iter().zip(&changes).enumerate() {
                    step[index] = sense(index) * (aim(own, change, 0) - aim(own, change, 1) - forces[index]);
                }
                substitute(&factor, &mut step);
                let mut fastest: f64 = 0.0;
                for ((own, change), step) in sides.iter().zip(&mut changes).zip(&step) {
                    for (side, sign) in SIGNS.into_iter().enumerate() {
                        let growth = sign * step / own.room[side];
                        change.push[side] = aim(own, change, side) - own.push[side] * (1.0 + growth);
                        change.room[side] = sign * step;
                        fastest = fastest.max(-growth).max(-change.push[side] / own.push[side]);
                    }
                }
                length = (STEP_SHARE / fastest).min(1.0);
                target = (gap_after(&sides, &changes, length) / gap).powi(3) * gap / (2 * size) as f64;
            }
            for ((own, change), z) in sides.iter_mut().zip(&changes).zip(&mut z) {
                *z += length * change.room[0];
                for side in 0..2 {
                    own.room[side] += length * change.room[side];
                    own.push[side] += length * change.push[side];
                }
            }
        }
        z.iter().all(|value| value.is_finite()).then_some(z)
    }

    /// The gradient in `d` and `y`, as a symmetric matrix and constants.
    fn gradient(&self) -> (Vec<f64>, Vec<f64>) {
        let (moves, size) = (self.slopes.len(), self.ranges.len());
        let mut matrix = vec![0.0; size * size];
        for row in 0..moves {
            matrix[row * size..][..moves].copy_from_slice(&self.hessian[row * moves..][..moves]);
        }
        for (row, (_, slopes)) in (moves..).zip(self.rules) {
            for (column, &slope) in slopes.iter().enumerate() {
                (matrix[row * size + column], matrix[column * size + row]) = (slope, slope);
            }
        }
        (matrix, self.slopes.iter().copied().chain(self.rules.iter().map(|rule| rule.0)).collect())
    }
}

fn gap_after(sides: &[Sides], changes: &[Sides], length: f64) -> f64 {
    let product = |own: &Sides, change: &Sides, side: usize| {
        (own.room[side] + length * change.room[side]) * (own.push[side] + length * change.push[side])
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

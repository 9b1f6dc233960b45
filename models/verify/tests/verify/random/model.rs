use mguc_verify::plain::{Cone, Constraint, Plain, Square, Variable};
use rand::Rng;
use rand::seq::IndexedRandom;

const COEFFICIENTS: [f64; 10] = [-3.0, -2.0, -1.0, -1.0, -0.1, 0.0, 0.5, 1.0, 1.0, 2.0];

#[derive(Clone, Copy)]
pub struct Shape {
    pub is_linear: bool,
}

/// Every column has both bounds, which are multiples of a half.
pub fn model(rng: &mut impl Rng, shape: Shape) -> Plain {
    let mut plain = Plain::default();
    let columns = rng.random_range(2..=4);
    for column in 0..columns {
        // The first two can be the factors of a cone.
        let lower = f64::from(rng.random_range(if column < 2 { 0 } else { -4 }..=2)) / 2.0;
        let upper = lower + f64::from(rng.random_range(0..=6)) / 2.0;
        plain.variables.push(Variable { lower, upper, is_integer: rng.random_bool(0.7) });
        if rng.random_bool(0.8) {
            plain.objective.push((column, *COEFFICIENTS.choose(rng).unwrap()));
        }
    }
    for _ in 0..rng.random_range(1..=3) {
        // A column may be listed twice.
        let term = |_| (rng.random_range(0..columns), *COEFFICIENTS.choose(rng).unwrap());
        let terms: Vec<_> = (0..3).map(term).collect();
        let middle = |column: usize| plain.variables[column].lower.midpoint(plain.variables[column].upper);
        let side = terms.iter().map(|term| term.1 * middle(term.0)).sum::<f64>().round();
        let below = *[0.0, 0.5, 2.0, f64::INFINITY, f64::INFINITY].choose(rng).unwrap();
        let above = *[0.0, 0.5, 2.0, f64::INFINITY, f64::INFINITY].choose(rng).unwrap();
        plain.rows.push(Constraint { terms, lower: side - below, upper: side + above });
    }
    if !shape.is_linear {
        let legs = [rng.random_range(0..columns), columns - 1];
        plain.cones.push(match rng.random() {
            true => Cone::Rotated { legs, left: 0, right: 1 },
            false => Cone::Disc { legs, radius: 2.5 },
        });
        plain.variables.push(Variable { lower: 0.0, upper: f64::INFINITY, is_integer: false });
        plain.squares.push(Square { variable: columns, base: rng.random_range(0..columns) });
        plain.objective.push((columns, 1.0));
    }
    plain
}

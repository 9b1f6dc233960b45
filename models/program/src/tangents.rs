//! Outer approximation: tangents replace a program's squares and cones, for solvers that take neither.

use crate::{Cone, ConeLimit, Label, Program, Row, Square};

/// How many tangents each square of a whole model begins with.
pub const TANGENTS_IN_A_WHOLE_MODEL: usize = 12;

pub struct Tangents {
    /// Each with the column that lies above its tangents.
    squares: Vec<(Square, usize)>,
    cones: Vec<Cone>,
}

impl Tangents {
    /// Makes `program` linear, with `count` even tangents under each square.
    pub fn replacing_curves(program: &mut Program, count: usize) -> Self {
        let mut squares = Vec::new();
        for square in std::mem::take(&mut program.squares) {
            let label = Label { name: square.name, ..program.labels[square.column] };
            let column = program.add_column(label, 0.0, f64::INFINITY, 1.0);
            let (least, most) = square.range;
            for index in 0..if most > least { count } else { 1 } {
                let output = least + (most - least) * index as f64 / (count - 1) as f64;
                program.rows.push(square_tangent(label, &square, column, output));
            }
            squares.push((square, column));
        }
        Self { squares, cones: std::mem::take(&mut program.cones) }
    }

    /// Bounds each square's column by twice its dearest cost, so that a proof can charge it for a
    /// multiplier that is slightly off.
    pub fn capped(self, program: &mut Program) -> Self {
        for (square, column) in &self.squares {
            let dearest = square.coefficient * square.range.1 * program.bounds.upper[square.column];
            program.bounds.upper[*column] = 2.0 * dearest + 1.0;
        }
        self
    }

    /// Adds a tangent wherever `x` lies more than `tolerance` below a square. Returns their number.
    pub fn cut_squares(&self, program: &mut Program, x: &[f64], tolerance: f64) -> usize {
        let before = program.rows.len();
        for (square, column) in self.squares.iter().filter(|(square, _)| x[square.count] > 1e-6) {
            let tangent = |output: f64| {
                square_tangent(
                    program.labels[*column],
                    square,
                    *column,
                    output.clamp(square.range.0, square.range.1),
                )
            };
            // The second point leaves out the part of the output that a start or a stop caps.
            let (capped_on, capped_power) = square
                .caps
                .iter()
                .fold((0.0, 0.0), |sum, &(event, cap)| (sum.0 + x[event], sum.1 + cap * x[event]));
            let outputs = [
                x[square.column] / x[square.count],
                (x[square.column] - capped_power) / (x[square.count] - capped_on).max(1e-6),
            ];
            let deepest = outputs.map(tangent).into_iter().max_by(|a, b| a.excess(x).total_cmp(&b.excess(x)));
            program.rows.extend(deepest.filter(|row| row.excess(x) > tolerance));
        }
        program.rows.len() - before
    }

    /// Adds a tangent wherever `x` lies more than `tolerance` outside a cone. Returns their number.
    pub fn cut_cones(&self, program: &mut Program, x: &[f64], tolerance: f64) -> usize {
        let before = program.rows.len();
        let broken = |cone: &Cone| broken_tangent(cone, program.units[cone.x], x, tolerance);
        let tangents: Vec<Row> = self.cones.iter().filter_map(broken).collect();
        program.rows.extend(tangents);
        program.rows.len() - before
    }

    /// Sets each square's column to its true cost.
    pub fn set_costs(&self, x: &mut [f64]) {
        for (square, column) in &self.squares {
            x[*column] = square.cost(x);
        }
    }

    /// The column that lies above the tangents of one of the program's squares.
    pub fn column_above(&self, square: &Square) -> usize {
        self.squares
            .iter()
            .find(|(own, _)| own.column == square.column)
            .expect("the square is the program's")
            .1
    }

    pub fn squares(&self) -> usize {
        self.squares.len()
    }
}

pub fn is_within_cones(program: &Program, x: &[f64], tolerance: f64) -> bool {
    program.cones.iter().all(|cone| broken_tangent(cone, program.units[cone.x], x, tolerance).is_none())
}

/// The perspective tangent at `output`, raised where a start or stop holds the power below it.
fn square_tangent(label: Label, square: &Square, column: usize, output: f64) -> Row {
    let c = square.coefficient;
    let mut terms = vec![(column, -1.0)];
    terms.extend(square.tangent(output));
    terms.extend(
        square
            .caps
            .iter()
            .map(|&(event, cap)| (event, c * (output - cap).max(0.0).powi(2)))
            .filter(|term| term.1 > 1e-7),
    );
    Row::at_most(label, terms, 0.0)
}

/// The tangent that cuts `x` off, if `x` lies outside by more than `tolerance` of the cone's `unit`.
fn broken_tangent(cone: &Cone, unit: f64, x: &[f64], tolerance: f64) -> Option<Row> {
    let (p, q) = (x[cone.x], x[cone.y]);
    let magnitude = Some(p.hypot(q)).filter(|&magnitude| magnitude > 1e-7 * unit)?;
    let tangent = match cone.limit {
        ConeLimit::Disc { radius } => {
            Row::at_most(cone.label, vec![(cone.x, p / magnitude), (cone.y, q / magnitude)], radius)
        }
        ConeLimit::Product { left, right, shift } => {
            let w = (x[right] + shift).max(1e-2);
            let slope = (magnitude / w).powi(2);
            let terms = vec![(cone.x, 2.0 * p / w), (cone.y, 2.0 * q / w), (right, -slope), (left, -1.0)];
            Row::at_most(cone.label, terms, slope * shift)
        }
    };
    (tangent.excess(x) > tolerance * unit).then_some(tangent)
}

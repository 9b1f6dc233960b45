//! Outer approximation, for solvers that take only linear programs: perspective cuts replace the quadratic
//! costs, and tangent planes replace the cones.

use crate::{Cone, ConeKind, Label, Program, QuadraticCost, Row};

/// The number of perspective cuts that each quadratic cost of a whole model begins with.
pub const TANGENTS_IN_A_WHOLE_MODEL: usize = 12;

pub struct OuterApproximation {
    /// Each quadratic cost, with its epigraph variable.
    squares: Vec<(QuadraticCost, usize)>,
    cones: Vec<Cone>,
}

impl OuterApproximation {
    /// Makes `program` linear, with `count` evenly spaced perspective cuts for each quadratic cost.
    pub fn linearise(program: &mut Program, count: usize) -> Self {
        let mut squares = Vec::new();
        for square in std::mem::take(&mut program.squares) {
            let label = Label { name: square.name, ..program.labels[square.column] };
            let column = program.add_column(label, 0.0, f64::INFINITY, 1.0);
            let (least, most) = square.range;
            for index in 0..if most > least { count } else { 1 } {
                let output = least + (most - least) * index as f64 / (count - 1) as f64;
                program.rows.push(perspective_cut(label, &square, column, output));
            }
            squares.push((square, column));
        }
        Self { squares, cones: std::mem::take(&mut program.cones) }
    }

    /// Bounds each epigraph variable by twice its highest cost, so that a slightly wrong multiplier still
    /// gives a finite dual bound.
    pub fn with_bounded_epigraphs(self, program: &mut Program) -> Self {
        for (square, column) in &self.squares {
            let highest_cost = square.coefficient * square.range.1 * program.bounds.upper[square.column];
            program.bounds.upper[*column] = 2.0 * highest_cost + 1.0;
        }
        self
    }

    /// Adds a perspective cut wherever `x` understates a cost by more than `tolerance`. Returns their number.
    pub fn separate_costs(&self, program: &mut Program, x: &[f64], tolerance: f64) -> usize {
        let before = program.rows.len();
        for (square, column) in self.squares.iter().filter(|(square, _)| x[square.count] > 1e-6) {
            let tangent = |output: f64| {
                perspective_cut(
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
            let most_violated =
                outputs.map(tangent).into_iter().max_by(|a, b| a.violation(x).total_cmp(&b.violation(x)));
            program.rows.extend(most_violated.filter(|row| row.violation(x) > tolerance));
        }
        program.rows.len() - before
    }

    /// Adds a tangent wherever `x` lies more than `tolerance` outside a cone. Returns their number.
    pub fn separate_cones(&self, program: &mut Program, x: &[f64], tolerance: f64) -> usize {
        let before = program.rows.len();
        let separating = |cone: &Cone| separating_tangent(cone, program.units[cone.x], x, tolerance);
        let tangents: Vec<Row> = self.cones.iter().filter_map(separating).collect();
        program.rows.extend(tangents);
        program.rows.len() - before
    }

    /// Sets each epigraph variable in `x` to its true cost.
    pub fn set_epigraphs(&self, x: &mut [f64]) {
        for (square, column) in &self.squares {
            x[*column] = square.cost(x);
        }
    }

    /// The epigraph variable of one of the program's quadratic costs.
    pub fn epigraph_column(&self, square: &QuadraticCost) -> usize {
        self.squares
            .iter()
            .find(|(own, _)| own.column == square.column)
            .expect("the quadratic cost is the program's")
            .1
    }

    pub fn quadratic_costs(&self) -> usize {
        self.squares.len()
    }
}

pub fn is_within_cones(program: &Program, x: &[f64], tolerance: f64) -> bool {
    program.cones.iter().all(|cone| separating_tangent(cone, program.units[cone.x], x, tolerance).is_none())
}

/// The perspective cut at `output`, strengthened where a start or a stop caps the power below that.
fn perspective_cut(label: Label, square: &QuadraticCost, column: usize, output: f64) -> Row {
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

/// The tangent plane that separates `x`, if it is violated by more than `tolerance` times the cone's `scale`.
fn separating_tangent(cone: &Cone, scale: f64, x: &[f64], tolerance: f64) -> Option<Row> {
    let (p, q) = (x[cone.x], x[cone.y]);
    let magnitude = Some(p.hypot(q)).filter(|&magnitude| magnitude > 1e-7 * scale)?;
    let tangent = match cone.kind {
        ConeKind::FixedRadius { radius } => {
            Row::at_most(cone.label, vec![(cone.x, p / magnitude), (cone.y, q / magnitude)], radius)
        }
        ConeKind::Rotated { left, right, shift } => {
            let w = (x[right] + shift).max(magnitude.min(1e-2));
            let slope = (magnitude / w).powi(2);
            let terms = vec![(cone.x, 2.0 * p / w), (cone.y, 2.0 * q / w), (right, -slope), (left, -1.0)];
            Row::at_most(cone.label, terms, slope * shift)
        }
    };
    (tangent.violation(x) > tolerance * scale).then_some(tangent)
}

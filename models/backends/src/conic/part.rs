//! A subset of a program's columns and constraints, as a program of its own.

use super::Answer;
use mguc_program::duality::Multipliers;
use mguc_program::{Bounds, Cone, ConeKind, Program, QuadraticCost, Row};

const LEFT_OUT: usize = usize::MAX;

pub struct Part {
    /// Rows may be added to its end.
    pub program: Program,
    /// By column of the whole: its column here.
    columns: Vec<usize>,
    /// By row and by cone here: its index in the whole.
    rows: Vec<usize>,
    cones: Vec<usize>,
}

impl Part {
    /// `kept` says which columns, rows and cones stay. All quadratic costs stay, and no constraint that stays
    /// may contain a column that does not.
    pub fn new(whole: &Program, bounds: &Bounds, cost: &[f64], kept: [&[bool]; 3]) -> Self {
        let [kept_columns, rows, cones] =
            kept.map(|is_kept| (0..is_kept.len()).filter(|&index| is_kept[index]).collect::<Vec<_>>());
        let (mut program, mut columns) = (Program::default(), vec![LEFT_OUT; whole.columns()]);
        for column in kept_columns {
            columns[column] = program.add_column_like(whole, column, bounds, cost[column]);
        }
        let moved = |terms: &[(usize, f64)]| terms.iter().map(|term| (columns[term.0], term.1)).collect();
        for row in rows.iter().map(|&row| &whole.rows[row]) {
            program.rows.push(Row { terms: moved(&row.terms), ..*row });
        }
        for square in &whole.squares {
            let (column, count) = (columns[square.column], columns[square.count]);
            program.squares.push(QuadraticCost { column, count, caps: moved(&square.caps), ..*square });
        }
        for cone in cones.iter().map(|&cone| &whole.cones[cone]) {
            let kind = match cone.kind {
                ConeKind::Rotated { left, right, shift } => {
                    ConeKind::Rotated { left: columns[left], right: columns[right], shift }
                }
                fixed_radius => fixed_radius,
            };
            let (x, y) = (columns[cone.x], columns[cone.y]);
            program.cones.push(Cone { x, y, kind, ..*cone });
        }
        Self { program, columns, rows, cones }
    }

    pub fn column(&self, of_whole: usize) -> usize {
        self.columns[of_whole]
    }

    /// An answer for the part as one for the whole, with zeros for all that was left out.
    pub fn in_whole(&self, whole: &Program, answer: &Answer) -> Answer {
        let x = self.columns.iter().map(|&column| answer.x.get(column).copied().unwrap_or(0.0)).collect();
        let mut multipliers = Multipliers::zeros(whole);
        for (&row, &multiplier) in self.rows.iter().zip(&answer.multipliers.rows) {
            multipliers.rows[row] = multiplier;
        }
        for (&cone, &of_cone) in self.cones.iter().zip(&answer.multipliers.cones) {
            multipliers.cones[cone] = of_cone;
        }
        Answer { x, multipliers, ..*answer }
    }
}

//! Sub-MIPs: a program restricted to some of its columns, with the others fixed.

use fnv::FnvHashMap;
use mguc_program::{Presolved, Program, Row};

pub struct SubMip {
    pub program: Program,
    /// Its columns in the whole program, in ascending order.
    pub columns: Vec<usize>,
    /// The columns that presolve has fixed, with their values.
    fixed: Vec<(usize, f64)>,
    /// The cost of the columns that presolve has fixed.
    pub fixed_cost: f64,
}

/// The restriction of `whole` to `columns`, which must be ascending, with the others fixed at `x`.
pub fn restricted<'r>(
    whole: &Program,
    columns: &[usize],
    rows: impl Iterator<Item = &'r Row>,
    x: &[f64],
) -> Program {
    let mut own = Program::default();
    let mut position = FnvHashMap::default();
    for &column in columns {
        let index = own.add_column_like(whole, column, &whole.bounds, whole.cost[column]);
        own.integer[index] = whole.integer[column];
        position.insert(column, index);
    }
    for row in rows {
        let (mut terms, mut constant) = (Vec::new(), 0.0);
        for &(column, coefficient) in &row.terms {
            match position.get(&column) {
                Some(&index) => terms.push((index, coefficient)),
                None => constant += coefficient * x[column],
            }
        }
        own.rows.push(Row {
            label: row.label,
            terms,
            lower: row.lower - constant,
            upper: row.upper - constant,
        });
    }
    own
}

impl SubMip {
    /// Presolves `program`, whose columns are `columns` of the whole one. Returns `None` if it is infeasible.
    pub fn new(mut program: Program, columns: &[usize]) -> Option<Self> {
        const INTEGRALITY_TOLERANCE: f64 = 1e-6;
        let (presolved, None) = Presolved::new(&program, &program.bounds) else { return None };
        program.bounds.clone_from(&presolved.bounds);
        for column in (0..columns.len()).filter(|&column| program.integer[column]) {
            let (lower, upper) = (&mut program.bounds.lower[column], &mut program.bounds.upper[column]);
            (*lower, *upper) =
                ((*lower - INTEGRALITY_TOLERANCE).ceil(), (*upper + INTEGRALITY_TOLERANCE).floor());
            if lower > upper {
                return None;
            }
        }
        let values: Vec<f64> =
            (0..columns.len()).map(|own| presolved.fixed_value(own).unwrap_or(0.0)).collect();
        let free: Vec<usize> = presolved.free_columns().collect();
        let kept = program.rows.iter().zip(&presolved.is_row_kept).filter(|row| *row.1).map(|row| row.0);
        Some(Self {
            fixed: (0..columns.len())
                .filter_map(|own| Some((columns[own], presolved.fixed_value(own)?)))
                .collect(),
            fixed_cost: program.linear_cost(&values),
            columns: free.iter().map(|&own| columns[own]).collect(),
            program: restricted(&program, &free, kept, &values),
        })
    }

    /// Each of its columns in the whole program, with its value in this solution.
    pub fn values(&self, solution: &[f64]) -> Vec<(usize, f64)> {
        self.columns.iter().copied().zip(solution.iter().copied()).chain(self.fixed.iter().copied()).collect()
    }
}

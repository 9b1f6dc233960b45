//! A program on some of another's columns, with the others held.

use fnv::FnvHashMap;
use mguc_program::{Presolved, Program, Row};

pub struct Part {
    pub program: Program,
    /// In the whole program, rising.
    pub columns: Vec<usize>,
    /// Those that its rows leave no choice, with their values.
    settled: Vec<(usize, f64)>,
    /// What they cost.
    pub settled_cost: f64,
}

/// `whole` on these rising `columns`, with the others at `x`.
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
        let (mut terms, mut held) = (Vec::new(), 0.0);
        for &(column, factor) in &row.terms {
            match position.get(&column) {
                Some(&index) => terms.push((index, factor)),
                None => held += factor * x[column],
            }
        }
        own.rows.push(Row { label: row.label, terms, lower: row.lower - held, upper: row.upper - held });
    }
    own
}

impl Part {
    /// Reduces `program`, whose columns are `columns` of the whole one. Returns `None` if it is infeasible.
    pub fn new(mut program: Program, columns: &[usize]) -> Option<Self> {
        const WHOLE: f64 = 1e-6;
        let (presolved, None) = Presolved::new(&program, &program.bounds) else { return None };
        program.bounds.clone_from(&presolved.bounds);
        for column in (0..columns.len()).filter(|&column| program.integer[column]) {
            let (lower, upper) = (&mut program.bounds.lower[column], &mut program.bounds.upper[column]);
            (*lower, *upper) = ((*lower - WHOLE).ceil(), (*upper + WHOLE).floor());
            if lower > upper {
                return None;
            }
        }
        let values: Vec<f64> =
            (0..columns.len()).map(|own| presolved.fixed_value(own).unwrap_or(0.0)).collect();
        let free: Vec<usize> = presolved.free_columns().collect();
        let kept = program.rows.iter().zip(&presolved.is_row_kept).filter(|row| *row.1).map(|row| row.0);
        Some(Self {
            settled: (0..columns.len())
                .filter_map(|own| Some((columns[own], presolved.fixed_value(own)?)))
                .collect(),
            settled_cost: program.linear_cost(&values),
            columns: free.iter().map(|&own| columns[own]).collect(),
            program: restricted(&program, &free, kept, &values),
        })
    }

    /// Each of its columns in the whole program, with its value in this solution.
    pub fn values(&self, solution: &[f64]) -> Vec<(usize, f64)> {
        self.columns
            .iter()
            .copied()
            .zip(solution.iter().copied())
            .chain(self.settled.iter().copied())
            .collect()
    }
}

//! A program as sparse arrays, which every solver, the exporter and the diagnosis read.

use crate::{Label, ModelSize, Name};

/// Minimise `cost·x` plus the squares, subject to the bounds, the rows and the cones.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Program {
    pub bounds: Bounds,
    pub cost: Vec<f64>,
    pub integer: Vec<bool>,
    pub labels: Vec<Label>,
    /// By column, the power of two in which solvers should measure it: see [`scaling`](crate::scaling).
    pub units: Vec<f64>,
    pub rows: Vec<Row>,
    pub squares: Vec<Square>,
    pub cones: Vec<Cone>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// `lower ≤ terms·x ≤ upper`, with the terms in column order.
#[derive(Debug, Clone)]
pub struct Row {
    pub label: Label,
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

/// The cost `coefficient · column² / count`, of `count` units that share the column evenly.
#[derive(Debug, Clone)]
pub struct Square {
    /// For the column that stands in for it, where tangents replace it.
    pub name: Name,
    pub column: usize,
    pub count: usize,
    pub coefficient: f64,
    /// The range of one unit's share.
    pub range: (f64, f64),
    /// Binaries, at most one of them set, that each cap the column.
    pub caps: Vec<(usize, f64)>,
}

/// `x² + y² ≤ limit`.
#[derive(Debug, Clone)]
pub struct Cone {
    pub label: Label,
    pub x: usize,
    pub y: usize,
    pub limit: ConeLimit,
    /// Whether it holds with equality, which is not convex.
    pub exact: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum ConeLimit {
    /// `radius²`.
    Disc { radius: f64 },
    /// `left · (right + shift)`, where neither factor is negative.
    Product { left: usize, right: usize, shift: f64 },
}

impl Bounds {
    pub fn fix(&mut self, column: usize, value: f64) {
        self.lower[column] = value;
        self.upper[column] = value;
    }
}

impl Row {
    pub fn at_most(label: Label, mut terms: Vec<(usize, f64)>, upper: f64) -> Self {
        terms.retain(|term| term.1 != 0.0);
        terms.sort_unstable_by_key(|term| term.0);
        Self { label, terms, lower: f64::NEG_INFINITY, upper }
    }

    pub fn widened(&self, room: f64) -> Self {
        Self { lower: self.lower - room, upper: self.upper + room, ..self.clone() }
    }

    pub fn activity(&self, x: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, factor)| factor * x[column]).sum()
    }

    /// By how much `x` breaks the row; negative if it has room.
    pub fn excess(&self, x: &[f64]) -> f64 {
        let activity = self.activity(x);
        (activity - self.upper).max(self.lower - activity)
    }
}

impl Square {
    pub fn cost(&self, x: &[f64]) -> f64 {
        self.coefficient * x[self.column].powi(2) / x[self.count].round().max(1.0)
    }

    /// The terms of its tangent where each unit has `share`. It lies below for any number of units.
    pub fn tangent(&self, share: f64) -> [(usize, f64); 2] {
        [(self.column, 2.0 * self.coefficient * share), (self.count, -self.coefficient * share.powi(2))]
    }

    /// Its second derivative in its column, with the count that `x` has.
    pub fn curvature(&self, x: &[f64]) -> f64 {
        2.0 * self.coefficient / x[self.count].round().max(1.0)
    }
}

/// Linear terms, products of two columns, and the limit on their sum.
type Quadratic = (Vec<(usize, f64)>, Vec<(usize, usize, f64)>, f64);

/// `constant − terms · x`.
pub struct Entry {
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

impl Cone {
    /// As a second-order cone: the first entry is at least the length of the others.
    pub fn entries(&self) -> Vec<Entry> {
        let mut entries = match self.limit {
            ConeLimit::Disc { radius } => vec![Entry { terms: Vec::new(), constant: radius }],
            // a·b ≥ c² is ((a + b)/2)² ≥ ((a − b)/2)² + c².
            ConeLimit::Product { left, right, shift } => Vec::from([1.0, -1.0].map(|sign| Entry {
                terms: vec![(left, -0.5), (right, -0.5 * sign)],
                constant: 0.5 * sign * shift,
            })),
        };
        let legs = [self.x, self.y];
        entries.extend(legs.map(|column| Entry { terms: vec![(column, -1.0)], constant: 0.0 }));
        entries
    }

    /// As a quadratic constraint.
    pub fn as_quadratic(&self) -> Quadratic {
        let mut products = vec![(self.x, self.x, 1.0), (self.y, self.y, 1.0)];
        match self.limit {
            ConeLimit::Disc { radius } => (Vec::new(), products, radius.powi(2)),
            ConeLimit::Product { left, right, shift } => {
                products.push((left, right, -1.0));
                ((shift != 0.0).then_some((left, -shift)).into_iter().collect(), products, 0.0)
            }
        }
    }
}

impl Program {
    pub fn columns(&self) -> usize {
        self.cost.len()
    }

    pub fn add_column(&mut self, label: Label, lower: f64, upper: f64, cost: f64) -> usize {
        self.bounds.lower.push(lower);
        self.bounds.upper.push(upper);
        self.cost.push(cost);
        self.integer.push(false);
        self.labels.push(label);
        self.units.push(1.0);
        self.columns() - 1
    }

    /// Adds a column with the label and the unit of `column` in `other`.
    pub fn add_column_like(&mut self, other: &Self, column: usize, bounds: &Bounds, cost: f64) -> usize {
        let added = self.add_column(other.labels[column], bounds.lower[column], bounds.upper[column], cost);
        self.units[added] = other.units[column];
        added
    }

    /// The same program with other costs and no squares.
    pub fn with_linear_cost(&self, cost: Vec<f64>) -> Self {
        Self { cost, squares: Vec::new(), ..self.clone() }
    }

    pub fn integer_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.columns()).filter(|&column| self.integer[column])
    }

    /// The bounds with every integer column fixed at its value in `x`.
    pub fn bounds_fixing_integers(&self, x: &[f64]) -> Bounds {
        let mut bounds = self.bounds.clone();
        self.integer_columns().for_each(|column| bounds.fix(column, x[column].round()));
        bounds
    }

    /// Whether `x` meets the rows, `bounds` and integrality, to within `tolerance`.
    pub fn is_solved_by(&self, x: &[f64], bounds: &Bounds, tolerance: f64) -> bool {
        let is_within = |column: usize| {
            (bounds.lower[column] - tolerance..=bounds.upper[column] + tolerance).contains(&x[column])
        };
        x.len() == self.columns()
            && (0..x.len()).all(is_within)
            && self.integer_columns().all(|column| (x[column] - x[column].round()).abs() <= tolerance)
            && self.rows.iter().all(|row| row.excess(x) <= tolerance)
    }

    pub fn linear_cost(&self, x: &[f64]) -> f64 {
        self.cost.iter().zip(x).map(|(cost, value)| cost * value).sum()
    }

    /// The slopes of `cost` plus the squares, at `x`.
    pub fn slopes(&self, cost: &[f64], x: &[f64]) -> Vec<f64> {
        let mut slopes = cost.to_vec();
        for square in &self.squares {
            slopes[square.column] += square.curvature(x) * x[square.column];
        }
        slopes
    }

    /// The rows' terms, listed by column as (row, factor).
    pub fn by_column(&self) -> Vec<Vec<(usize, f64)>> {
        let mut columns = vec![Vec::new(); self.columns()];
        for (index, row) in self.rows.iter().enumerate() {
            row.terms.iter().for_each(|&(column, factor)| columns[column].push((index, factor)));
        }
        columns
    }

    pub fn size(&self) -> ModelSize {
        let constraints = self.rows.len() + self.cones.len();
        ModelSize {
            variables: self.columns(),
            binaries: self.integer_columns().count(),
            constraints,
            quadratic_terms: self.squares.len() + self.cones.len(),
        }
    }
}

//! A program as sparse arrays, which every solver, the exporter and the diagnosis read.

use crate::{Label, ModelSize, Name};
use serde::{Deserialize, Serialize};

/// Minimise `cost · x` plus the quadratic costs, subject to the bounds, the rows and the cones. A column is a
/// variable, and a row is a linear constraint.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Program {
    pub bounds: Bounds,
    /// The linear objective coefficient of each column.
    pub cost: Vec<f64>,
    /// Whether each column must be integral.
    pub integer: Vec<bool>,
    /// What each column stands for.
    pub labels: Vec<Label>,
    /// The scale factor of each column, which is a power of two: see [`scaling`](crate::scaling).
    pub units: Vec<f64>,
    pub rows: Vec<Row>,
    /// The quadratic terms of the objective.
    pub squares: Vec<QuadraticCost>,
    pub cones: Vec<Cone>,
}

/// The lower and upper bound of each column. A missing bound is infinite.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// The linear constraint `lower ≤ terms · x ≤ upper`. A missing side is infinite.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Row {
    pub label: Label,
    /// Each column with its coefficient, in column order.
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

/// The cost `coefficient · x[column]² / x[count]`, of identical units that share an output equally.
///
/// Where a solver is given it as a quadratic term, `count` is a single unit's state, and the cost is
/// `coefficient · x[column]²`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct QuadraticCost {
    /// The name of its epigraph variable in an outer approximation.
    pub name: Name,
    /// The column of the total output.
    pub column: usize,
    /// The column of the number of units that are on.
    pub count: usize,
    pub coefficient: f64,
    /// The least and the greatest output of one unit.
    pub range: (f64, f64),
    /// Binary columns, each with the cap that it puts on the output. At most one of them is 1.
    pub caps: Vec<(usize, f64)>,
}

/// The second-order cone constraint `x² + y² ≤ …` on two columns. Its `kind` gives the right-hand side.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Cone {
    pub label: Label,
    pub x: usize,
    pub y: usize,
    pub kind: ConeKind,
    /// Whether it holds with equality, which is not convex.
    pub is_equality: bool,
}

/// The right-hand side of a [`Cone`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum ConeKind {
    /// `radius²`, which is a constant.
    FixedRadius { radius: f64 },
    /// `x[left] · (x[right] + shift)`, where neither factor is negative: a rotated second-order cone.
    Rotated { left: usize, right: usize, shift: f64 },
}

impl Bounds {
    /// Sets both bounds of `column` to `value`.
    pub fn fix(&mut self, column: usize, value: f64) {
        self.lower[column] = value;
        self.upper[column] = value;
    }

    /// The least and the greatest value of `terms · x` within the bounds.
    pub fn activity_range(&self, terms: &[(usize, f64)]) -> (f64, f64) {
        let (mut least, mut most) = (0.0, 0.0);
        for &(column, coefficient) in terms {
            let ends = [coefficient * self.lower[column], coefficient * self.upper[column]];
            least += ends[0].min(ends[1]);
            most += ends[0].max(ends[1]);
        }
        (least, most)
    }
}

impl Row {
    /// The row `terms · x ≤ upper`. It sorts the terms, and drops those with a zero coefficient.
    pub fn at_most(label: Label, mut terms: Vec<(usize, f64)>, upper: f64) -> Self {
        terms.retain(|term| term.1 != 0.0);
        terms.sort_unstable_by_key(|term| term.0);
        Self { label, terms, lower: f64::NEG_INFINITY, upper }
    }

    /// The same row, with both sides relaxed by `slack`.
    pub fn relaxed(&self, slack: f64) -> Self {
        Self { lower: self.lower - slack, upper: self.upper + slack, ..self.clone() }
    }

    /// The value of `terms · x`.
    pub fn activity(&self, x: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, coefficient)| coefficient * x[column]).sum()
    }

    /// By how much `x` violates the row. It is negative if the row has slack.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let activity = self.activity(x);
        (activity - self.upper).max(self.lower - activity)
    }
}

impl QuadraticCost {
    /// Its value at `x`, with the count rounded to an integer of at least 1.
    pub fn cost(&self, x: &[f64]) -> f64 {
        self.coefficient * x[self.column].powi(2) / x[self.count].round().max(1.0)
    }

    /// The terms of the perspective cut at an output of `share` per unit.
    /// They underestimate the cost for any count.
    pub fn tangent(&self, share: f64) -> [(usize, f64); 2] {
        [(self.column, 2.0 * self.coefficient * share), (self.count, -self.coefficient * share.powi(2))]
    }

    /// Its second derivative in its column, with the count that `x` has.
    pub fn curvature(&self, x: &[f64]) -> f64 {
        2.0 * self.coefficient / x[self.count].round().max(1.0)
    }
}

/// Linear terms, products of two columns with their coefficients, and the upper bound on the sum of both.
type Quadratic = (Vec<(usize, f64)>, Vec<(usize, usize, f64)>, f64);

/// One affine entry of a cone in standard form: `constant − terms · x`.
pub struct ConeEntry {
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

impl Cone {
    /// The standard form, in which the first entry is at least the Euclidean norm of the others.
    pub fn entries(&self) -> Vec<ConeEntry> {
        let mut entries = match self.kind {
            ConeKind::FixedRadius { radius } => vec![ConeEntry { terms: Vec::new(), constant: radius }],
            // a·b ≥ c² is ((a + b)/2)² ≥ ((a − b)/2)² + c².
            ConeKind::Rotated { left, right, shift } => Vec::from([1.0, -1.0].map(|sign| ConeEntry {
                terms: vec![(left, -0.5), (right, -0.5 * sign)],
                constant: 0.5 * sign * shift,
            })),
        };
        let legs = [self.x, self.y];
        entries.extend(legs.map(|column| ConeEntry { terms: vec![(column, -1.0)], constant: 0.0 }));
        entries
    }

    /// As a quadratic constraint: its linear terms, its products of two columns, and its right-hand side.
    pub fn as_quadratic(&self) -> Quadratic {
        let mut products = vec![(self.x, self.x, 1.0), (self.y, self.y, 1.0)];
        match self.kind {
            ConeKind::FixedRadius { radius } => (Vec::new(), products, radius.powi(2)),
            ConeKind::Rotated { left, right, shift } => {
                products.push((left, right, -1.0));
                ((shift != 0.0).then_some((left, -shift)).into_iter().collect(), products, 0.0)
            }
        }
    }
}

impl Program {
    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.cost.len()
    }

    /// Adds a continuous column, and returns its index.
    pub fn add_column(&mut self, label: Label, lower: f64, upper: f64, cost: f64) -> usize {
        self.bounds.lower.push(lower);
        self.bounds.upper.push(upper);
        self.cost.push(cost);
        self.integer.push(false);
        self.labels.push(label);
        self.units.push(1.0);
        self.columns() - 1
    }

    /// Adds a column with the label and the scale factor of `column` in `other`.
    pub fn add_column_like(&mut self, other: &Self, column: usize, bounds: &Bounds, cost: f64) -> usize {
        let added = self.add_column(other.labels[column], bounds.lower[column], bounds.upper[column], cost);
        self.units[added] = other.units[column];
        added
    }

    /// Keeps the first so many columns. No row may contain a later one.
    pub fn truncate_columns(&mut self, columns: usize) {
        self.bounds.lower.truncate(columns);
        self.bounds.upper.truncate(columns);
        self.cost.truncate(columns);
        self.integer.truncate(columns);
        self.labels.truncate(columns);
        self.units.truncate(columns);
    }

    /// The same constraints, with the linear objective `cost` and no quadratic costs.
    pub fn with_linear_cost(&self, cost: Vec<f64>) -> Self {
        Self { cost, squares: Vec::new(), ..self.clone() }
    }

    /// The indices of the integer columns, in ascending order.
    pub fn integer_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.columns()).filter(|&column| self.integer[column])
    }

    /// The bounds with every integer column fixed at its value in `x`.
    pub fn bounds_fixing_integers(&self, x: &[f64]) -> Bounds {
        let mut bounds = self.bounds.clone();
        self.integer_columns().for_each(|column| bounds.fix(column, x[column].round()));
        bounds
    }

    /// Whether `x` satisfies the rows, `bounds` and integrality, to within `tolerance`.
    /// It does not test the cones.
    pub fn is_feasible(&self, x: &[f64], bounds: &Bounds, tolerance: f64) -> bool {
        let is_within = |column: usize| {
            (bounds.lower[column] - tolerance..=bounds.upper[column] + tolerance).contains(&x[column])
        };
        x.len() == self.columns()
            && (0..x.len()).all(is_within)
            && self.integer_columns().all(|column| (x[column] - x[column].round()).abs() <= tolerance)
            && self.rows.iter().all(|row| row.violation(x) <= tolerance)
    }

    /// The objective at `x`, without the quadratic costs.
    pub fn linear_cost(&self, x: &[f64]) -> f64 {
        self.cost.iter().zip(x).map(|(cost, value)| cost * value).sum()
    }

    /// The gradient at `x` of `cost · x` plus the quadratic costs.
    pub fn gradient(&self, cost: &[f64], x: &[f64]) -> Vec<f64> {
        let mut gradient = cost.to_vec();
        for square in &self.squares {
            gradient[square.column] += square.curvature(x) * x[square.column];
        }
        gradient
    }

    /// The constraint matrix by column, as (row, coefficient).
    pub fn by_column(&self) -> Vec<Vec<(usize, f64)>> {
        let mut columns = vec![Vec::new(); self.columns()];
        for (index, row) in self.rows.iter().enumerate() {
            row.terms.iter().for_each(|&(column, coefficient)| columns[column].push((index, coefficient)));
        }
        columns
    }

    /// The numbers of variables, constraints and quadratic terms.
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

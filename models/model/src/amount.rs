//! Piecewise-linear formulas: amounts in the user's units, and the columns and rows that take a maximum of them.

use crate::builder::divide;
use crate::{Builder, Subject, names};
use good_lp::{Constraint, Expression, IntoAffineExpression, Variable, constraint};
use mguc_program::{Name, Row};
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

/// An affine expression, with the least and the most that it is in any schedule.
#[derive(Clone, Default)]
pub(crate) struct Amount {
    pub expression: Expression,
    pub least: f64,
    pub most: f64,
}

impl Amount {
    /// `factor` times a column.
    pub fn of(b: &Builder, variable: Variable, factor: f64) -> Self {
        let (column, bounds) = (b.column(variable), &b.program.bounds);
        Self { expression: variable.into(), least: bounds.lower[column], most: bounds.upper[column] } * factor
    }

    /// With what else is known of its range. Where the two contradict each other there is no schedule, and the
    /// constraints show that.
    pub fn narrowed(self, least: f64, most: f64) -> Self {
        let (least, most) = (self.least.max(least), self.most.min(most));
        if least <= most { self.within(least, most) } else { self }
    }

    fn within(self, least: f64, most: f64) -> Self {
        if least < most { Self { least, most, ..self } } else { least.into() }
    }
}

impl From<f64> for Amount {
    fn from(value: f64) -> Self {
        Self { expression: value.into(), least: value, most: value }
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (least, most) = (self.least + other.least, self.most + other.most);
        Self { expression: self.expression + other.expression, least, most }
    }
}

impl Sub for Amount {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let (least, most) = (self.least - other.most, self.most - other.least);
        Self { expression: self.expression - other.expression, least, most }
    }
}

impl Mul<f64> for Amount {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        let (one, other) = (self.least * factor, self.most * factor);
        Self { expression: self.expression * factor, ..self }.within(one.min(other), one.max(other))
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::default(), Add::add)
    }
}

/// What the objective does with a maximum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Incentive {
    /// It never gains from a higher value, so an epigraph is exact.
    Lower,
    /// It may gain, so a binary says which side is the maximum.
    Any,
}

/// How the value of one of a formula's columns follows from those of earlier columns.
pub(crate) struct Definition {
    column: usize,
    /// The column is the least that its bounds and these allow. In each, its coefficient is −1.
    rows: Vec<Row>,
    /// It is 1 where the column is above 0.
    binary: Option<usize>,
}

/// Gives each binary of the `definitions` its value, from the `values` of the columns that they begin with.
pub(crate) fn state_binaries(b: &Builder, definitions: &[Definition], values: &mut [Option<f64>]) {
    let mut own = fnv::FnvHashMap::default();
    for Definition { column, rows, binary } in definitions {
        let value_of = |column: usize| own.get(&column).copied().or(values[column]).unwrap_or(0.0);
        let asked = |row: &Row| {
            let others = row.terms.iter().filter(|term| term.0 != *column);
            others.map(|&(other, coefficient)| coefficient * value_of(other)).sum::<f64>() - row.upper
        };
        let value = rows.iter().map(asked).fold(b.program.bounds.lower[*column], f64::max);
        own.insert(*column, value);
        binary.iter().for_each(|&binary| values[binary] = Some(f64::from(value > 0.0)));
    }
}

/// Adds the grid's columns that belong to no one step. Each method takes the `unit` that 1 in its column stands for.
pub(crate) struct Formula<'a> {
    pub b: &'a mut Builder,
    pub definitions: &'a mut Vec<Definition>,
    /// The step that labels them.
    pub step: usize,
}

impl Formula<'_> {
    /// A column that is 0 at the point of its range that is nearest to 0.
    fn column(&mut self, name: Name, (least, most): (f64, f64), unit: f64) -> (usize, Amount) {
        let origin = 0.0_f64.clamp(least, most);
        let added = self.b.continuous(
            Subject::Grid.at(self.step)(name),
            (least - origin) / unit,
            (most - origin) / unit,
        );
        (self.b.column(added), Amount { expression: unit * added + origin, least, most })
    }

    fn require(&mut self, name: Name, constraint: Constraint, unit: f64) -> Row {
        let mut row = self.b.row(Subject::Grid.at(self.step)(name), &constraint);
        row.terms.retain(|term| term.1 != 0.0);
        divide(&mut row, unit);
        self.b.program.rows.push(row.clone());
        row
    }

    /// A long sum as one column, so that only one row holds its terms.
    pub fn total(&mut self, sum: Amount, unit: f64) -> Amount {
        if sum.least >= sum.most || (&sum.expression).linear_coefficients().count() < 2 {
            return sum;
        }
        let (column, total) = self.column(names::BILL_SUM, (sum.least, sum.most), unit);
        let row =
            self.require(names::BILL_TOTAL, constraint!(sum.expression == total.expression.clone()), unit);
        self.definitions.push(Definition { column, rows: vec![row], binary: None });
        total
    }

    /// The epigraph of the highest of `floor` and `amounts`. Each amount comes with the step that labels its row.
    pub fn highest(
        &mut self,
        name: Name,
        floor: f64,
        mut amounts: Vec<(usize, Amount)>,
        unit: f64,
    ) -> Amount {
        let least = amounts.iter().map(|own| own.1.least).fold(floor, f64::max);
        amounts.retain(|own| own.1.most > least);
        match &amounts[..] {
            [] => return least.into(),
            [(_, only)] if only.least == least => return only.clone(),
            _ => {}
        }
        let most = amounts.iter().map(|own| own.1.most).fold(least, f64::max);
        let ((column, highest), own_step) = (self.column(name, (least, most), unit), self.step);
        let mut rows = Vec::new();
        for (step, amount) in amounts {
            self.step = step;
            let name = if name == names::NEW_PEAK { names::PEAK } else { names::BILL_MAXIMUM };
            rows.push(self.require(name, constraint!(amount.expression <= highest.expression.clone()), unit));
        }
        self.step = own_step;
        self.definitions.push(Definition { column, rows, binary: None });
        highest
    }

    /// `max(0, amount)`.
    pub fn excess(&mut self, amount: Amount, incentive: Incentive, unit: f64) -> Amount {
        let excess = self.highest(names::BILL_EXCESS, 0.0, vec![(self.step, amount.clone())], unit);
        if incentive == Incentive::Any && amount.least < 0.0 && amount.most > 0.0 {
            let is_past = self.b.integer(Subject::Grid.at(self.step)(names::BILL_PAST_LIMIT), 1.0);
            let own = || excess.expression.clone();
            self.require(names::BILL_SIDE, constraint!(own() <= amount.most * is_past), unit);
            self.require(
                names::BILL_SIDE,
                constraint!(own() <= amount.expression - amount.least * (1.0 - is_past)),
                unit,
            );
            self.definitions.last_mut().expect("the excess has a column").binary =
                Some(self.b.column(is_past));
        }
        excess
    }

    /// `max(0, amount)` and `max(0, −amount)`, both exact.
    pub fn split(&mut self, amount: Amount, unit: f64) -> (Amount, Amount) {
        let above = self.excess(amount.clone(), Incentive::Any, unit);
        let (least, most) = ((-amount.most).max(0.0), (-amount.least).max(0.0));
        (above.clone(), (above - amount).within(least, most))
    }
}

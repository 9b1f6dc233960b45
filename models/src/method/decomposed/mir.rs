//! Mixed-integer rounding (MIR) cuts on each step's balances and reserves. Results call them `covers`.
//!
//! The LP relaxation satisfies both with a small fraction of a large unit. MIR cuts remove such points, and
//! on these few rows they cost far less than a solver's general separation.

use super::master::{Master, is_fractional};
use mguc_model::{Problem, Subject, names};
use mguc_program::duality::Inequality;
use mguc_program::{Name, Program, Row};
use std::collections::BTreeMap;

const LEAST_VIOLATION: f64 = 1e-4;
/// A fractional part this close to 0 or 1 gives a cut that is all rounding error.
const LEAST_FRACTIONAL_PART: f64 = 1e-3;
/// In a constraint with more integer columns, only the fractional ones give a divisor.
const MOST_DIVISORS: usize = 100;

/// A generator's power lies between `least` and `most` times the column `on`.
struct VariableBound {
    on: usize,
    least: f64,
    most: f64,
}

impl VariableBound {
    /// The bound that relaxes a constraint in which the power has this coefficient.
    fn relaxing_bound(&self, coefficient: f64) -> f64 {
        if coefficient < 0.0 { self.most } else { self.least }
    }
}

/// The base inequality `integral · x − slack ≤ upper`,
/// with integer columns in `integral` and a non-negative slack.
#[derive(Default)]
struct BaseInequality {
    integral: Inequality,
    /// The slack is `upper − coefficients · x`.
    slack: Inequality,
}

/// Adds the cuts that `x` violates. Returns their number.
pub(super) fn add_cuts(master: &mut Master, problem: &Problem<'_>, x: &[f64]) -> usize {
    let (b, program) = (&master.model.builder, master.program());
    let mut variable_bounds = BTreeMap::new();
    for (output, group) in
        master.model.powers.iter().flat_map(|powers| powers.groups.iter().zip(&problem.groups))
    {
        let (least, most) = (problem.pu(group.unit.min_kw), problem.pu(group.unit.max_kw));
        variable_bounds
            .insert(b.column(output.power), VariableBound { on: b.column(output.on), least, most });
    }
    let mut cuts = Vec::new();
    for (step, constraint) in constraints(program) {
        let label = Subject::System.at(step)(Name::CUT);
        let as_row = |cut: Inequality| Row::at_most(label, cut.coefficients.into_iter().collect(), cut.upper);
        let base = BaseInequality::of(&constraint, program, x, |column| variable_bounds.get(&column));
        let is_crowded = base.integral.coefficients.len() > MOST_DIVISORS;
        let divisors =
            base.integral.coefficients.iter().filter(|&(&column, _)| !is_crowded || is_fractional(x[column]));
        let divisors = divisors.map(|(_, coefficient)| coefficient.abs());
        let rounded = divisors.filter_map(|divisor| base.rounded(divisor, program, x)).map(as_row);
        let most_violated = rounded.max_by(|a, b| a.violation(x).total_cmp(&b.violation(x)));
        cuts.extend(most_violated);
        // Each unit with a fractional state is also rounded alone, with the other units' output in the slack.
        for (&power, &coefficient) in &constraint.coefficients {
            let Some(bound) = variable_bounds.get(&power).filter(|bound| is_fractional(x[bound.on])) else {
                continue;
            };
            let alone =
                BaseInequality::of(&constraint, program, x, |column| (column == power).then_some(bound));
            let divisor = (coefficient * bound.relaxing_bound(coefficient)).abs();
            cuts.extend(alone.rounded(divisor, program, x).map(as_row));
        }
    }
    cuts.retain(|row| row.violation(x) > LEAST_VIOLATION);
    let count = cuts.len();
    for row in cuts {
        master.add_row(row.label.step, row.terms, row.upper);
    }
    count
}

/// The constraints to round, by step: the power balance, each reserve,
/// the sum of the balance and a reserve, and each side of a carrier's balance.
fn constraints(program: &Program) -> Vec<(usize, Inequality)> {
    let rows_named = |name: Name| program.rows.iter().filter(move |row| row.label.name == name);
    let reserves: [BTreeMap<usize, &Row>; 2] = [names::RESERVE, names::SPINNING_RESERVE]
        .map(|name| rows_named(name).map(|row| (row.label.step, row)).collect());
    let mut constraints = Vec::new();
    for balance in rows_named(names::POWER_BALANCE) {
        let step = balance.label.step;
        constraints.push((step, linear_combination(&[(balance, -1.0)])));
        for &reserve in reserves.iter().filter_map(|by_step| by_step.get(&step)) {
            let side = if reserve.upper.is_finite() { 1.0 } else { -1.0 };
            constraints.push((step, linear_combination(&[(reserve, side)])));
            constraints.push((step, linear_combination(&[(reserve, side), (balance, 1.0)])));
        }
    }
    for balance in rows_named(names::CARRIER_BALANCE) {
        let sides = [-1.0].into_iter().chain(balance.upper.is_finite().then_some(1.0));
        constraints.extend(sides.map(|side| (balance.label.step, linear_combination(&[(balance, side)]))));
    }
    constraints
}

/// A positive multiplier takes a row's upper side, and a negative one its lower side.
fn linear_combination(rows: &[(&Row, f64)]) -> Inequality {
    let mut sum = Inequality::default();
    for &(row, multiplier) in rows {
        sum.upper += multiplier * if multiplier > 0.0 { row.upper } else { row.lower };
        for &(column, coefficient) in &row.terms {
            sum.add_term(column, multiplier * coefficient);
        }
    }
    sum
}

impl BaseInequality {
    /// Bound substitution: measures each continuous column from the bound that is nearer to `x`. A distance
    /// with a negative coefficient joins the slack, and any other is dropped.
    fn of<'a>(
        constraint: &Inequality,
        program: &Program,
        x: &[f64],
        variable_bound_of: impl Fn(usize) -> Option<&'a VariableBound>,
    ) -> Self {
        let mut base = Self::default();
        base.integral.upper = constraint.upper;
        for (&column, &coefficient) in &constraint.coefficients {
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            if program.integer[column] {
                base.integral.add_term(column, coefficient);
            } else if let Some(bound) = variable_bound_of(column) {
                base.integral.add_term(bound.on, coefficient * bound.relaxing_bound(coefficient));
            } else {
                let is_nearer_upper = upper - x[column] < x[column] - lower;
                let bound = if is_nearer_upper { upper } else { lower };
                base.integral.upper -= coefficient * bound;
                if is_nearer_upper == (coefficient > 0.0) {
                    base.slack.add_term(column, coefficient);
                    base.slack.upper += coefficient * bound;
                }
            }
        }
        base
    }

    /// The MIR inequality for `divisor`, scaled so that no coefficient grows. A column that is at its upper
    /// bound in `x` is complemented.
    fn rounded(&self, divisor: f64, program: &Program, x: &[f64]) -> Option<Inequality> {
        let origin = |column: usize| {
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            if x[column] > upper - 1e-6 { (upper, -1.0) } else { (lower, 1.0) }
        };
        let at_origin: f64 = self
            .integral
            .coefficients
            .iter()
            .map(|(&column, coefficient)| coefficient * origin(column).0)
            .sum();
        let rhs = (self.integral.upper - at_origin) / divisor;
        let fractional_part = rhs - rhs.floor();
        if !(LEAST_FRACTIONAL_PART..1.0 - LEAST_FRACTIONAL_PART).contains(&fractional_part) {
            return None;
        }
        let round = |value: f64| {
            divisor
                * ((1.0 - fractional_part) * value.floor()
                    + (value - value.floor() - fractional_part).max(0.0))
        };
        let mut cut = self.slack.clone();
        cut.upper += round(rhs);
        for (&column, coefficient) in &self.integral.coefficients {
            let (origin, sign) = origin(column);
            let coefficient = sign * round(sign * coefficient / divisor);
            cut.add_term(column, coefficient);
            cut.upper += coefficient * origin;
        }
        Some(cut)
    }
}

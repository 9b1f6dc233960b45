//! The user's own constraints: a row for each period of each forecast, and its shadow price.

use crate::builder::{RowScale, divide};
use crate::component::Component;
use crate::{Builder, Labelled, Model, Path, Problem, Subject, names};
use good_lp::Expression;
use mguc_instances::{Allowance, Case, Term, TermQuantity};
use mguc_program::duality::Multipliers;
use mguc_program::{Label, Name, Program, Row};

/// A row's largest coefficient is at most this, however small its other terms are.
const LARGEST_COEFFICIENT: f64 = 1_048_576.0;
/// In a scaled row. A limit this near a whole number is taken to be that number.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// The most that rounding can have changed a sum that is carried in from earlier steps, as a share of it.
const CARRIED_ERROR: f64 = 1e-12;
/// More than the operations that lie between the case's numbers and one term of a row.
const OPERATIONS_PER_TERM: usize = 8;
/// By how much a scaled row is loosened for its shadow price. Far above the conic solver's tolerance.
const LOOSENING: f64 = 2e-4;

pub(super) struct Constraints;

impl Component for Constraints {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for path in problem.forecasts() {
            for index in 0..problem.case.constraints.len() {
                add(model, problem, path, index);
            }
        }
    }
}

fn add(model: &mut Model, problem: &Problem<'_>, path: &Path<'_>, index: usize) {
    let (case, constraint) = (path.case, &path.case.constraints[index]);
    for times in case.periods(constraint) {
        let steps = path.steps.start + times.start..path.steps.start + times.end;
        let label = Subject::Constraint(index).at(steps.end - 1);
        let sum: Expression = steps.map(|step| model.sum_of(problem, &constraint.sum, step)).sum();
        let b = &mut model.builder;
        let terms = b.terms(&sum);
        let used = if times.start == 0 { constraint.used_before } else { 0.0 };
        let row = |name, limits| {
            let (lower, upper) = rest_of(limits, used);
            Row { lower, ..Row::at_most(label(name), terms.clone(), upper) }
        };
        let allowance = constraint.allowance.filter(|_| times.end == case.steps);
        let limits = allowance.map_or(constraint.limits_at(times.start), |own| own.limits);
        require(b, row(names::CONSTRAINT, limits), constraint.unit, problem.has_loosened_constraints);
        if let Some(Allowance { share, safe, .. }) = allowance.filter(|_| !b.for_diagnosis) {
            for (soft, name, excess_name) in [
                (share, names::CONSTRAINT_ALLOWANCE, names::OVER_ALLOWANCE),
                (safe, names::CONSTRAINT_SAFE_RANGE, names::OVER_SAFE_RANGE),
            ] {
                let price = path.probability * soft.excess_price / problem.cost_unit;
                price_excess(b, row(name, soft.range), excess_name, price);
            }
        }
    }
}

/// What the limits leave once `used` is taken off. A rounding error must neither narrow them, nor be all that
/// is left of one. An equation stays one.
fn rest_of((least, most): (f64, f64), used: f64) -> (f64, f64) {
    let error = CARRIED_ERROR * used.abs();
    let room = if least < most { error } else { 0.0 };
    let rest = |limit: f64, room: f64| if (limit - used).abs() <= error { 0.0 } else { limit - used + room };
    (rest(least, -room), rest(most, room))
}

/// How far a row's sum can pass one of its limits, within the columns' bounds.
#[derive(Clone, Copy)]
struct Overshoot {
    amount: f64,
    /// The most that rounding can have changed `amount`.
    error: f64,
}

impl Overshoot {
    /// `sign` is 1 for an upper limit, and -1 for a lower one.
    fn of(program: &Program, terms: &[(usize, f64)], sign: f64, limit: f64) -> Self {
        let finite_size = |number: f64| if number.is_finite() { number.abs() } else { 0.0 };
        let (mut extreme, mut size) = (0.0, finite_size(limit));
        for &(column, coefficient) in terms {
            let bounds = if sign * coefficient > 0.0 { &program.bounds.upper } else { &program.bounds.lower };
            extreme += coefficient * bounds[column];
            size += finite_size(coefficient * bounds[column]);
        }
        let operations = (terms.len() + OPERATIONS_PER_TERM) as f64;
        Self { amount: sign * (extreme - limit), error: operations * f64::EPSILON * size }
    }
}

/// Adds `row`, which is in the user's units, unless the columns' bounds already imply it.
fn require(b: &mut Builder, mut row: Row, unit: &'static str, is_loosened: bool) {
    let below = Overshoot::of(&b.program, &row.terms, -1.0, row.lower);
    let above = Overshoot::of(&b.program, &row.terms, 1.0, row.upper);
    // A limit that is written as "practically none" would spoil the solvers' scaling. And where only rounding
    // passes a limit, as in 0.1 + 0.2 ≤ 0.3, the steps below would magnify that to a whole unit.
    if below.amount <= below.error {
        row.lower = f64::NEG_INFINITY;
    }
    if above.amount <= above.error {
        row.upper = f64::INFINITY;
    }
    if row.lower.is_infinite() && row.upper.is_infinite() {
        return;
    }
    if row.terms.is_empty() {
        let size = row.lower.max(-row.upper);
        b.add_fixed_term(&mut row, size);
    }
    if !b.for_diagnosis {
        tighten_big_m(&b.program, &mut row, below, above);
    }
    let amount = scale(&b.program, &mut row);
    let is_whole = |&(column, own): &(usize, f64)| b.program.integer[column] && own.fract() == 0.0;
    if row.terms.iter().all(is_whole) {
        let tolerance = |side: Overshoot| INTEGRALITY_TOLERANCE + side.error / amount;
        let rounded = ((row.lower - tolerance(below)).ceil(), (row.upper + tolerance(above)).floor());
        // Solvers refuse crossed limits as bad input.
        if rounded.0 <= rounded.1 && !b.for_diagnosis {
            (row.lower, row.upper) = rounded;
        }
    } else if is_loosened {
        (row.lower, row.upper) = (row.lower - LOOSENING, row.upper + LOOSENING);
    }
    b.add_scaled(row, RowScale { amount, unit });
}

/// Coefficient tightening. Where one value of a binary lifts a row with one limit, its coefficient is cut to
/// twice what that takes. A user's "big M" would otherwise let the binary's tolerance pass real power.
fn tighten_big_m(program: &Program, row: &mut Row, below: Overshoot, above: Overshoot) {
    let (sign, limit, overshoot) = match (row.lower.is_finite(), row.upper.is_finite()) {
        (false, true) => (1.0, &mut row.upper, above),
        (true, false) => (-1.0, &mut row.lower, below),
        _ => return,
    };
    let (enough, given_limit) = (2.0 * overshoot.amount, *limit);
    for (column, coefficient) in &mut row.terms {
        let bounds = (program.bounds.lower[*column], program.bounds.upper[*column]);
        if program.integer[*column] && bounds == (0.0, 1.0) && coefficient.abs() > enough {
            let tightened = enough.copysign(*coefficient);
            if sign * *coefficient > 0.0 {
                *limit -= *coefficient - tightened;
            }
            *coefficient = tightened;
        }
    }
    // What is left of the limit may be far smaller than the numbers whose rounding it carries.
    if *limit != given_limit {
        *limit += sign * overshoot.error;
    }
}

/// Divides `row` so that the solvers' tolerance applies to its largest continuous term, or else to its
/// smallest integer one. Returns the amount that 1 then stands for.
fn scale(program: &Program, row: &mut Row) -> f64 {
    let sizes = |is_integer: bool| {
        let own = row.terms.iter().filter(move |term| program.integer[term.0] == is_integer);
        own.map(|&(column, coefficient)| coefficient.abs() * program.units[column])
    };
    let continuous = sizes(false).reduce(f64::max).map(|size| size.log2().floor().exp2());
    let amount = continuous.or(sizes(true).reduce(f64::min)).unwrap_or(1.0);
    let amount = sizes(true).fold(amount, |amount, size| amount.max(size / LARGEST_COEFFICIENT));
    divide(row, amount);
    amount
}

/// Makes each unit by which the sum lies outside the limits of `row` cost `price`.
fn price_excess(b: &mut Builder, mut row: Row, excess_name: Name, price: f64) {
    let amount = scale(&b.program, &mut row);
    let (least, most) = b.program.bounds.activity_range(&row.terms);
    for (sign, limit, room) in [(1.0, row.upper, most - row.upper), (-1.0, row.lower, row.lower - least)] {
        if room > 0.0 && price > 0.0 {
            let excess = b.continuous(Label { name: excess_name, ..row.label }, 0.0, room);
            b.add_cost(price * amount * excess);
            let terms = row.terms.iter().map(|&(column, coefficient)| (column, sign * coefficient));
            let terms = terms.chain([(b.column(excess), -1.0)]).collect();
            b.program.rows.push(Row::at_most(row.label, terms, sign * limit));
        }
    }
}

/// Whether the constraint with this `index` has a term that is still free once the integer columns are fixed.
pub fn has_shadow_price(case: &Case, index: usize) -> bool {
    let is_continuous = |term: &Term| match &term.quantity {
        TermQuantity::On | TermQuantity::Starts => false,
        TermQuantity::Other(name) => {
            let mut quantities = case.other_devices[term.index].schema().quantities.iter();
            !quantities.any(|quantity| quantity.name == name && quantity.is_integer)
        }
        _ => true,
    };
    let mut terms = case.outcomes().flat_map(|(_, own)| &own.constraints[index].sum);
    case.constraints[index].is_co2_cap || terms.any(|term| !term.is_zero() && is_continuous(term))
}

impl Model {
    /// What one more unit of room would save, for each row of a constraint that binds at `x`. Each comes with
    /// the constraint's index and its period's last step, and is given that its forecast comes true.
    pub fn shadow_prices(
        &self,
        problem: &Problem<'_>,
        x: &[f64],
        multipliers: &Multipliers,
    ) -> Vec<(usize, usize, f64)> {
        let mut prices = Vec::new();
        for (index, (row, multiplier)) in self.builder.program.rows.iter().zip(&multipliers.rows).enumerate()
        {
            if let (names::CONSTRAINT, Subject::Constraint(constraint)) =
                (row.label.name, row.label.subject())
                && row.violation(x) > -LOOSENING / 2.0
            {
                let amount = self.builder.row_scales[&index].amount * problem.steps[row.label.step].weight;
                prices.push((constraint, row.label.step, multiplier.abs() * problem.cost_unit / amount));
            }
        }
        prices
    }
}

//! Cuts that say how many whole generators a step needs, for its load and its reserve.
//!
//! The LP meets both with a sliver of a large unit. Mixed-integer rounding takes that away, and on
//! these few rows it costs far less than a solver's general search for cuts.

use super::master::Master;
use mguc_model::{Problem, Subject, names};
use mguc_program::duality::Inequality;
use mguc_program::{Name, Program, Row};
use std::collections::BTreeMap;

const LEAST_VIOLATION: f64 = 1e-4;
/// A remainder this near to a whole number of units gives a cut that is all rounding error.
const LEAST_REMAINDER: f64 = 1e-3;

/// A generator's power lies between `least` and `most` times the column `on`.
struct Switch {
    on: usize,
    least: f64,
    most: f64,
}

impl Switch {
    /// The one that loosens a rule in which the power has this factor.
    fn limit(&self, factor: f64) -> f64 {
        if factor < 0.0 { self.most } else { self.least }
    }

    fn is_fractional(&self, x: &[f64]) -> bool {
        (x[self.on] - x[self.on].round()).abs() > 1e-6
    }
}

/// `whole · x − slack ≤ upper`, where the columns of `whole` are integers and the slack is not negative.
#[derive(Default)]
struct Knapsack {
    whole: Inequality,
    /// The slack is `upper − factors · x`.
    slack: Inequality,
}

/// Adds the cuts that `x` breaks. Returns their number.
pub(super) fn cut(master: &mut Master, problem: &Problem<'_>, x: &[f64]) -> usize {
    let (b, program) = (&master.model.builder, master.program());
    let mut switches = BTreeMap::new();
    for (output, group) in
        master.model.powers.iter().flat_map(|powers| powers.groups.iter().zip(&problem.groups))
    {
        let (least, most) = (problem.pu(group.unit.min_kw), problem.pu(group.unit.max_kw));
        switches.insert(b.column(output.power), Switch { on: b.column(output.on), least, most });
    }
    let mut cuts = Vec::new();
    for (step, rule) in rules(program) {
        let label = Subject::System.at(step)(Name::CUT);
        let as_row = |cut: Inequality| Row::at_most(label, cut.factors.into_iter().collect(), cut.upper);
        let knapsack = Knapsack::of(&rule, program, x, |column| switches.get(&column));
        let divisors = knapsack.whole.factors.values().map(|factor| factor.abs());
        let rounded = divisors.filter_map(|divisor| knapsack.rounded(divisor, program, x)).map(as_row);
        let deepest = rounded.max_by(|a, b| a.excess(x).total_cmp(&b.excess(x)));
        cuts.extend(deepest);
        // Each unit that is partly on is also rounded alone, with what the others give as its slack.
        for (&power, &factor) in &rule.factors {
            let Some(switch) = switches.get(&power).filter(|switch| switch.is_fractional(x)) else {
                continue;
            };
            let alone = Knapsack::of(&rule, program, x, |column| (column == power).then_some(switch));
            let divisor = (factor * switch.limit(factor)).abs();
            cuts.extend(alone.rounded(divisor, program, x).map(as_row));
        }
    }
    cuts.retain(|row| row.excess(x) > LEAST_VIOLATION);
    let count = cuts.len();
    for row in cuts {
        master.add_row(row.label.step, row.terms, row.upper);
    }
    count
}

/// By step: supply covers the load, each reserve is kept, and the headroom that both leave.
fn rules(program: &Program) -> Vec<(usize, Inequality)> {
    let rows_named = |name: Name| program.rows.iter().filter(move |row| row.label.name == name);
    let reserves: [BTreeMap<usize, &Row>; 2] = [names::RESERVE, names::SPINNING_RESERVE]
        .map(|name| rows_named(name).map(|row| (row.label.step, row)).collect());
    let mut rules = Vec::new();
    for balance in rows_named(names::POWER_BALANCE) {
        let step = balance.label.step;
        rules.push((step, weighted(&[(balance, -1.0)])));
        for &reserve in reserves.iter().filter_map(|by_step| by_step.get(&step)) {
            let side = if reserve.upper.is_finite() { 1.0 } else { -1.0 };
            rules.push((step, weighted(&[(reserve, side)])));
            rules.push((step, weighted(&[(reserve, side), (balance, 1.0)])));
        }
    }
    rules
}

/// A positive weight takes a row's upper limit, and a negative one its lower limit.
fn weighted(rows: &[(&Row, f64)]) -> Inequality {
    let mut sum = Inequality::default();
    for &(row, weight) in rows {
        sum.upper += weight * if weight > 0.0 { row.upper } else { row.lower };
        for &(column, factor) in &row.terms {
            sum.add_term(column, weight * factor);
        }
    }
    sum
}

impl Knapsack {
    /// Measures each continuous column of `rule` from the bound that `x` is nearer to. A distance
    /// that helps to meet the rule joins the slack, and any other is dropped.
    fn of<'a>(
        rule: &Inequality,
        program: &Program,
        x: &[f64],
        switch_of: impl Fn(usize) -> Option<&'a Switch>,
    ) -> Self {
        let mut knapsack = Self::default();
        knapsack.whole.upper = rule.upper;
        for (&column, &factor) in &rule.factors {
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            if program.integer[column] {
                knapsack.whole.add_term(column, factor);
            } else if let Some(switch) = switch_of(column) {
                knapsack.whole.add_term(switch.on, factor * switch.limit(factor));
            } else {
                let is_nearer_upper = upper - x[column] < x[column] - lower;
                let bound = if is_nearer_upper { upper } else { lower };
                knapsack.whole.upper -= factor * bound;
                if is_nearer_upper == (factor > 0.0) {
                    knapsack.slack.add_term(column, factor);
                    knapsack.slack.upper += factor * bound;
                }
            }
        }
        knapsack
    }

    /// The mixed-integer rounding inequality for `divisor`, with no factor larger than it was.
    /// A column that `x` has at its upper bound is counted down from there.
    fn rounded(&self, divisor: f64, program: &Program, x: &[f64]) -> Option<Inequality> {
        let origin = |column: usize| {
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            if x[column] > upper - 1e-6 { (upper, -1.0) } else { (lower, 1.0) }
        };
        let at_origin: f64 =
            self.whole.factors.iter().map(|(&column, factor)| factor * origin(column).0).sum();
        let limit = (self.whole.upper - at_origin) / divisor;
        let remainder = limit - limit.floor();
        if !(LEAST_REMAINDER..1.0 - LEAST_REMAINDER).contains(&remainder) {
            return None;
        }
        let round = |value: f64| {
            divisor * ((1.0 - remainder) * value.floor() + (value - value.floor() - remainder).max(0.0))
        };
        let mut cut = self.slack.clone();
        cut.upper += round(limit);
        for (&column, factor) in &self.whole.factors {
            let (origin, sign) = origin(column);
            let factor = sign * round(sign * factor / divisor);
            cut.add_term(column, factor);
            cut.upper += factor * origin;
        }
        Some(cut)
    }
}

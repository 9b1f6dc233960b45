//! Where the Lagrangian relaxation by device begins: its blocks, and a guess at its prices.

use mguc_milp::simplex::Price;
use mguc_model::{Problem, names};
use mguc_program::Program;
use mguc_program::scaling::row_scale;

/// With fewer groups of generators, a pivot in the whole LP is sparse enough without prices.
const FEWEST_GROUPS: usize = 20;
/// The same with fewer states in the master, or fewer columns in a sub-MIP.
const FEWEST_STATES: usize = 1000;
const FEWEST_COLUMNS: usize = 8000;
/// The search for the prices is dense in the steps, and each group tells it little about many of them.
const MOST_STEPS: usize = 200;
const MOST_STEPS_PER_GROUP: usize = 4;

/// Whether the master begins with the relaxation.
pub(crate) fn is_large(problem: &Problem<'_>) -> bool {
    let (groups, steps) = (problem.groups.len(), problem.steps.len());
    suits(problem, steps) && groups * steps >= FEWEST_STATES
}

/// The first prices for a sub-MIP, if it should begin with the relaxation too.
pub(super) fn prices_for_part(problem: &Problem<'_>, part: &Program) -> Option<Vec<Price>> {
    let steps = || part.rows.iter().filter(|row| row.label.name == names::POWER_BALANCE).count();
    (part.columns() >= FEWEST_COLUMNS && suits(problem, steps())).then(|| first_prices(problem, part))
}

fn suits(problem: &Problem<'_>, steps: usize) -> bool {
    let groups = problem.groups.len();
    groups >= FEWEST_GROUPS && steps <= MOST_STEPS.min(MOST_STEPS_PER_GROUP * groups)
}

/// Each step's balance at a typical price, and its reserves and carriers at none. They are prices of the scaled rows.
pub(crate) fn first_prices(problem: &Problem<'_>, program: &Program) -> Vec<Price> {
    let mut prices = Vec::new();
    for (index, row) in program.rows.iter().enumerate() {
        let value = match row.label.name {
            names::POWER_BALANCE => {
                merit_order_price(problem, row.label.step) * row_scale(row, &program.units)
            }
            names::RESERVE | names::SPINNING_RESERVE | names::CARRIER_BALANCE => 0.0,
            _ => continue,
        };
        prices.push(Price { row: index, value });
    }
    prices
}

/// The mean cost at full output of the unit that completes the load, if the cheapest run first.
fn merit_order_price(problem: &Problem<'_>, step: usize) -> f64 {
    let (case, time) = (problem.steps[step].case, problem.steps[step].time);
    let units = case.generators.iter().filter(|unit| unit.available.is_set(time));
    let mut offers: Vec<(f64, f64)> =
        units.map(|unit| (mguc_model::price_at_full_output(case, unit), unit.max_kw)).collect();
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let renewable_kw: f64 = case.renewables.iter().map(|plant| plant.max_kw * plant.available.at(time)).sum();
    let (mut missing_kw, mut per_kwh) = (case.load_kw(time) - renewable_kw, 0.0);
    for (price, kw) in offers {
        if missing_kw > 0.0 {
            (missing_kw, per_kwh) = (missing_kw - kw, price);
        }
    }
    problem.expected_price(step, per_kwh)
}

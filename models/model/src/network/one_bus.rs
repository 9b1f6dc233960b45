//! The power balance of a step that has no network model: on one bus, or in the Benders master.

use crate::{Builder, Powers, Problem, Subject, names};
use good_lp::{Expression, Variable, constraint};

/// Supply equals load, plus a loss variable if the branches or shunts consume power. Returns that variable.
pub fn one_bus_balance(
    b: &mut Builder,
    problem: &Problem<'_>,
    step: usize,
    powers: &Powers,
) -> Option<Variable> {
    let label = Subject::System.at(step);
    let (least, most) = problem.loss_range();
    let losses = problem.takes_power().then(|| b.continuous(label(names::LOSSES), least, most));
    let load = losses.iter().sum::<Expression>() + problem.pu(problem.steps[step].load_kw());
    b.require(label(names::POWER_BALANCE), constraint!(powers.supply() == load));
    losses
}

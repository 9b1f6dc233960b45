//! The balance of a step whose network is not written out.

use crate::{Builder, Powers, Problem, Subject, names};
use good_lp::{Expression, Variable, constraint};

/// Supply meets load, and the losses if the formulation has any, with what shunts take. Returns the losses.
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

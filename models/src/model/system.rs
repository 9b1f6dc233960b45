//! Rules on the microgrid as a whole.

use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use good_lp::{Expression, Variable, constraint};

/// Supply meets load, and the losses if the formulation has any, with what shunts take. Returns the losses.
pub(crate) fn one_bus_balance(
    b: &mut Builder,
    problem: &Problem<'_>,
    step: usize,
    powers: &Powers,
) -> Option<Variable> {
    let label = Subject::System.at(step);
    let (least, most) = problem.loss_range();
    let losses = problem.takes_power().then(|| b.continuous(label(Name::Losses), least, most));
    let load = losses.iter().sum::<Expression>() + problem.pu(problem.steps[step].load_kw());
    b.require(label(Name::PowerBalance), constraint!(powers.supply(problem) == load));
    losses
}

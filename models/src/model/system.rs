//! Rules on the microgrid as a whole.

use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use good_lp::{Expression, Variable, constraint};

/// Spinning reserve on the load that is served [7].
pub(super) fn reserve(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    let case = problem.case;
    let Some(reserve) = &case.reserve else { return };
    let capacities = powers.groups.iter().zip(&problem.groups);
    let mut offered: Expression =
        capacities.map(|(output, group)| problem.pu(group.unit.max_kw) * output.on).sum();
    offered += powers.renewables.iter().sum::<Expression>();
    offered += powers.storages.iter().map(|storage| storage.supplied - storage.taken).sum::<Expression>();
    if let Some(grid) = case.grid.as_ref().filter(|_| reserve.counts_import && case.is_connected(step)) {
        offered += problem.pu(grid.import_max_kw);
    }
    let served = problem.pu(case.load_kw(step)) - powers.shed.iter().sum::<Expression>();
    b.require(
        Subject::System.at(step)(Name::Reserve),
        constraint!(offered >= (1.0 + reserve.share_of_load) * served),
    );
}

pub(super) fn shedding_cost(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    for (&shed, &load) in powers.shed.iter().zip(&problem.sheddable) {
        let price = problem.case.loads[load].shed_price.as_ref().map_or(0.0, |price| price.at(step));
        b.add_cost(problem.energy_price(price) * shed);
    }
}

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
    let load = losses.iter().sum::<Expression>() + problem.pu(problem.case.load_kw(step));
    b.require(label(Name::PowerBalance), constraint!(powers.supply(problem) == load));
    losses
}

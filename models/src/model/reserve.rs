//! The two rules on spare power. Neither counts a flexible load, or holds in an outage.

use super::{Builder, Powers, Problem, TreeStep};
use crate::label::{Name, Subject};
use good_lp::{Expression, constraint};
use mguc_instances::{Case, RenewableKind};

fn served(problem: &Problem<'_>, step: usize, powers: &Powers) -> Expression {
    problem.pu(problem.steps[step].load_kw()) - powers.shed.iter().sum::<Expression>()
}

/// What each kW of load adds to the need of the rule with this name.
pub(super) fn need_per_load(case: &Case, rule: Name) -> Option<f64> {
    match rule {
        Name::Reserve => Some(1.0 + case.reserve.as_ref()?.share_of_load),
        Name::SpinningReserve => Some(case.spinning_reserve.as_ref()?.share_of_load),
        _ => None,
    }
}

/// The paper's rule [7].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    let TreeStep { case, time, is_outage, .. } = problem.steps[step];
    let Some((reserve, per_load)) =
        case.reserve.as_ref().filter(|_| !is_outage).zip(need_per_load(case, Name::Reserve))
    else {
        return;
    };
    let capacities = powers.groups.iter().zip(&problem.groups);
    let mut offered: Expression =
        capacities.map(|(output, group)| problem.pu(group.unit.max_kw) * output.on).sum();
    offered += powers.renewables.iter().sum::<Expression>();
    offered += powers.storages.iter().map(|storage| storage.supplied - storage.taken).sum::<Expression>();
    if let Some(grid) = case.grid.as_ref().filter(|_| reserve.counts_import && case.is_connected(time)) {
        offered += problem.pu(grid.import_max_kw_at(time));
    }
    b.require(
        Subject::System.at(step)(Name::Reserve),
        constraint!(offered >= per_load * served(problem, step, powers)),
    );
}

/// `offered` is the generators' and the batteries' spare power.
pub(super) fn add_spinning(
    b: &mut Builder,
    problem: &Problem<'_>,
    step: usize,
    powers: &Powers,
    mut offered: Expression,
) {
    let TreeStep { case, time, is_outage, .. } = problem.steps[step];
    let Some(reserve) = case.spinning_reserve.as_ref().filter(|_| !is_outage) else { return };
    let grid = case.grid.as_ref().zip(powers.grid).filter(|_| reserve.counts_import);
    if let Some((grid, exchange)) = grid {
        offered += problem.pu(grid.import_max_kw_at(time)) - exchange.supplied + exchange.taken;
    }
    let mut need = problem.pu(reserve.kw.at(time)) + reserve.share_of_load * served(problem, step, powers);
    for (plant, &power) in case.renewables.iter().zip(&powers.renewables) {
        let is_wind = plant.kind == RenewableKind::Wind;
        need.add_mul(if is_wind { reserve.share_of_wind } else { reserve.share_of_solar }, power);
    }
    b.require(Subject::System.at(step)(Name::SpinningReserve), constraint!(offered >= need));
}

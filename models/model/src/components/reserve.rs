//! The two constraints on spare power. Neither counts a flexible load, or holds in an outage.

use crate::component::Component;
use crate::{Builder, Model, Powers, Problem, Subject, TreeStep, names};
use good_lp::{Expression, constraint};
use mguc_instances::{Case, RenewableKind};
use mguc_program::Name;

pub(super) struct Reserve;

impl Component for Reserve {
    fn add_step(&self, b: &mut Builder, problem: &Problem<'_>, powers: &Powers) {
        add(b, problem, powers.step, powers);
    }
}

pub(super) struct SpinningReserve;

impl Component for SpinningReserve {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for (powers, offered) in model.powers.iter().zip(std::mem::take(&mut model.offers)) {
            add_spinning(&mut model.builder, problem, powers.step, powers, offered);
        }
    }
}

fn served(problem: &Problem<'_>, step: usize, powers: &Powers) -> Expression {
    problem.pu(problem.steps[step].load_kw())
        - powers.supply_of(|subject| matches!(subject, Subject::Load(_)))
}

/// What each kW of load adds to the need of the constraint with this name.
pub(crate) fn need_per_load(case: &Case, rule: Name) -> Option<f64> {
    match rule {
        names::RESERVE => Some(1.0 + case.reserve.as_ref()?.share_of_load),
        names::SPINNING_RESERVE => Some(case.spinning_reserve.as_ref()?.share_of_load),
        _ => None,
    }
}

/// The paper's constraint [7].
fn add(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    let TreeStep { case, time, is_outage, .. } = problem.steps[step];
    let Some((reserve, per_load)) =
        case.reserve.as_ref().filter(|_| !is_outage).zip(need_per_load(case, names::RESERVE))
    else {
        return;
    };
    let capacities = powers.groups.iter().zip(&problem.groups);
    let mut offered: Expression =
        capacities.map(|(output, group)| problem.pu(group.unit.max_kw) * output.on).sum();
    offered += powers.supply_of(|subject| matches!(subject, Subject::Renewable(_) | Subject::Storage(_)));
    if let Some(grid) = case.grid.as_ref().filter(|_| reserve.counts_import && case.is_connected(time)) {
        offered += problem.pu(grid.import_max_kw_at(time));
    }
    b.require(
        Subject::System.at(step)(names::RESERVE),
        constraint!(offered >= per_load * served(problem, step, powers)),
    );
}

/// `offered` is the generators' and the batteries' spare power.
fn add_spinning(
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
    for (index, plant) in case.renewables.iter().enumerate() {
        let power = powers.power(Subject::Renewable(index));
        let is_wind = plant.kind == RenewableKind::Wind;
        need.add_mul(if is_wind { reserve.share_of_wind } else { reserve.share_of_solar }, power);
    }
    b.require(Subject::System.at(step)(names::SPINNING_RESERVE), constraint!(offered >= need));
}

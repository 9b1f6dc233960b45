//! The tie to the main grid.

use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use good_lp::constraint;

/// The import and export limits, cut to what the microgrid could take or give. A limit written
/// as "practically none" would otherwise let a binary's tolerance pass real power.
pub(super) fn usable_kw(problem: &Problem<'_>, step: usize) -> (f64, f64) {
    let case = problem.case;
    let Some(grid) = &case.grid else { return (0.0, 0.0) };
    let demand_kw: f64 = case.loads.iter().map(|load| case.demand(load, step).0.abs()).sum();
    let storage_kw: f64 = case.storages.iter().map(|s| s.charge_max_kw.max(s.discharge_max_kw)).sum();
    let generators = case.generators.iter().map(|unit| unit.max_kw);
    let generation_kw: f64 = generators.chain(case.renewables.iter().map(|plant| plant.max_kw)).sum();
    let (least_loss, most_loss) = problem.loss_range();
    let intake_kw = demand_kw + storage_kw + most_loss.max(0.0) * problem.base_kw;
    let output_kw = demand_kw + storage_kw + generation_kw - least_loss.min(0.0) * problem.base_kw;
    (
        grid.import_max_kw.min(intake_kw.max(grid.import_min_kw)),
        grid.export_max_kw.min(output_kw.max(grid.export_min_kw)),
    )
}

/// Buying or selling, each within its limits, and what it costs [1–4].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    let Some((grid, exchange)) = problem.case.grid.as_ref().zip(powers.grid) else { return };
    let (buy, sell) = (exchange.supplied, exchange.taken);
    let label = Subject::Grid.at(step);
    let buying = b.integer(label(Name::Buying), 1.0);
    let (import_kw, export_kw) = usable_kw(problem, step);
    b.require(label(Name::GridMaximum), constraint!(buy <= problem.pu(import_kw) * buying));
    b.require(label(Name::GridMaximum), constraint!(sell <= problem.pu(export_kw) * (1.0 - buying)));
    if grid.import_min_kw > 0.0 {
        b.require(label(Name::GridMinimum), constraint!(buy >= problem.pu(grid.import_min_kw) * buying));
    }
    if grid.export_min_kw > 0.0 {
        b.require(
            label(Name::GridMinimum),
            constraint!(sell >= problem.pu(grid.export_min_kw) * (1.0 - buying)),
        );
    }
    b.add_cost(
        problem.energy_price(grid.buy_price.at(step)) * buy
            - problem.energy_price(grid.sell_price.at(step)) * sell,
    );
}

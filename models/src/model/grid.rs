//! The tie to the main grid.

use super::extract::Solved;
use super::powers::Exchange;
use super::{Builder, Powers, Problem, TreeStep, flexible_load};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::constraint;

/// The import and export limits, cut to what the microgrid could take or give. A limit written
/// as "practically none" would otherwise let a binary's tolerance pass real power.
pub(super) fn usable_kw(problem: &Problem<'_>, step: usize) -> (f64, f64) {
    let TreeStep { case, time, .. } = problem.steps[step];
    let Some(grid) = &case.grid else { return (0.0, 0.0) };
    let flexible_kw: f64 =
        (0..case.flexible_loads.len()).map(|index| flexible_load::most_kw(problem, index, step)).sum();
    let (intake_kw, output_kw) = problem.most_kw(step);
    (
        grid.import_max_kw_at(time).min((intake_kw + flexible_kw).max(grid.import_min_kw)),
        grid.export_max_kw_at(time).min(output_kw.max(grid.export_min_kw)),
    )
}

/// Returns `None` while islanded.
pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, step: usize) -> Option<Exchange> {
    let label = Subject::Grid.at(step);
    problem.steps[step].is_connected().then(|| {
        let (import_kw, export_kw) = usable_kw(problem, step);
        Exchange {
            supplied: b.continuous(label(Name::Buy), 0.0, problem.pu(import_kw)),
            taken: b.continuous(label(Name::Sell), 0.0, problem.pu(export_kw)),
        }
    })
}

/// Buying or selling, each within its limits, and what it costs [1–4].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    let TreeStep { case, time, .. } = problem.steps[step];
    let Some((grid, exchange)) = case.grid.as_ref().zip(powers.grid) else { return };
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
        problem.expected_price(step, grid.buy_price.at(time)) * buy
            - problem.expected_price(step, grid.sell_price.at(time)) * sell,
    );
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Grid], |_, step, powers| {
        (powers.grid.map_or(0.0, |exchange| solved.net_kw(exchange)), solved.kvar(step, |r| r.grid))
    });
}

//! The tie to the main grid.

use super::reactive;
use crate::component::Component;
use crate::powers::{Exchange, ReactivePower};
use crate::stated::Stated;
use crate::{Builder, Link, Powers, Problem, Subject, TreeStep, names};
use good_lp::constraint;
use mguc_program::Label;

pub(super) struct Grid;

impl Component for Grid {
    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        let (step, label) = (powers.step, Subject::Grid.at(powers.step));
        let Some(grid) = problem.case.grid.as_ref().filter(|_| problem.steps[step].is_connected()) else {
            return;
        };
        let (import_kw, export_kw) = usable_kw(problem, step);
        let supplied = b.continuous(label(names::BUY), 0.0, problem.pu(import_kw));
        let taken = b.continuous(label(names::SELL), 0.0, problem.pu(export_kw));
        powers.links.extend(
            [(supplied, 1.0), (taken, -1.0)].map(|(own, sign)| Link::new(Subject::Grid, grid.bus, own, sign)),
        );
        powers.grid = Some(Exchange { supplied, taken });
    }

    fn declare_reactive(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        powers: &Powers,
    ) -> Vec<ReactivePower> {
        let Some((grid, power)) = problem.case.grid.as_ref().zip(powers.grid) else { return Vec::new() };
        let exchange = (power.supplied + power.taken, 1.into());
        vec![reactive::declare(b, problem, (Subject::Grid, grid.bus, powers.step), &grid.reactive, exchange)]
    }

    /// Buying or selling, each within its limits, and what it costs [1–4].
    fn add_step(&self, b: &mut Builder, problem: &Problem<'_>, powers: &Powers) {
        let step = powers.step;
        let TreeStep { case, time, .. } = problem.steps[step];
        let Some((grid, exchange)) = case.grid.as_ref().zip(powers.grid) else { return };
        let (buy, sell) = (exchange.supplied, exchange.taken);
        let label = Subject::Grid.at(step);
        let buying = b.integer(label(names::BUYING), 1.0);
        let (import_kw, export_kw) = usable_kw(problem, step);
        b.require(label(names::GRID_MAXIMUM), constraint!(buy <= problem.pu(import_kw) * buying));
        b.require(label(names::GRID_MAXIMUM), constraint!(sell <= problem.pu(export_kw) * (1.0 - buying)));
        if grid.import_min_kw > 0.0 {
            b.require(
                label(names::GRID_MINIMUM),
                constraint!(buy >= problem.pu(grid.import_min_kw) * buying),
            );
        }
        if grid.export_min_kw > 0.0 {
            b.require(
                label(names::GRID_MINIMUM),
                constraint!(sell >= problem.pu(grid.export_min_kw) * (1.0 - buying)),
            );
        }
        b.add_cost(
            problem.expected_price(step, grid.buy_price.at(time)) * buy
                - problem.expected_price(step, grid.sell_price.at(time)) * sell,
        );
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let grid = stated.path.case.grid.as_ref().filter(|_| label.name == names::BUYING)?;
        let kw = stated.kw(Subject::Grid)?;
        let can_buy = grid.import_min_kw <= grid.import_max_kw_at(stated.time());
        let can_sell = grid.export_min_kw <= grid.export_max_kw_at(stated.time());
        Some(f64::from(can_buy && (!can_sell || grid.import_min_kw - kw <= grid.export_min_kw + kw)))
    }
}

/// The import and export limits, cut to what the microgrid could take or give. A limit written
/// as "practically none" would otherwise let a binary's tolerance pass real power.
pub(super) fn usable_kw(problem: &Problem<'_>, step: usize) -> (f64, f64) {
    let TreeStep { case, time, .. } = problem.steps[step];
    let Some(grid) = &case.grid else { return (0.0, 0.0) };
    let (intake_kw, output_kw) = problem.most_kw(step);
    (
        grid.import_max_kw_at(time).min((intake_kw + problem.intake_kw[step]).max(grid.import_min_kw)),
        grid.export_max_kw_at(time).min(output_kw.max(grid.export_min_kw)),
    )
}

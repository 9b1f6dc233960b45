//! The master's LP relaxation: its first cuts, and a first commitment rounded from it.

use super::cover;
use super::master::Master;
use crate::conclusion::Conclusion;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::Bounds;
use mguc_program::solver::{End, Outcome};
use mguc_schedule::Result;

/// Adds cuts at the LP relaxation while they move the bound. Returns a conclusion if that LP is infeasible.
pub(super) fn cut(master: &mut Master, monitor: &mut Monitor<'_>) -> Result<Option<Conclusion>> {
    const MOST_ROUNDS: usize = 30;
    let mut before = f64::NEG_INFINITY;
    for _ in 0..MOST_ROUNDS {
        let outcome = solve_with_tangents(master, monitor)?;
        let Some(x) = outcome.x else {
            let on_its_word = Conclusion::CalledInfeasible(master.session.solver);
            let conclusion = if outcome.is_certified { Conclusion::Infeasible } else { on_its_word };
            return Ok((outcome.end == End::Infeasible).then_some(conclusion));
        };
        let cost = master.program().linear_cost(&x);
        let (rows, in_currency) = (master.program().rows.len(), cost * monitor.problem.cost_unit);
        monitor.log(&format!("The master's LP has {rows} rows, and costs {in_currency:.2}"));
        let enough = monitor.tolerance(cost).max(5e-4 * monitor.magnitude(cost));
        if cost - before < enough {
            break;
        }
        let covers = cover::cut(master, monitor.problem, &x);
        let network_cuts = master.cut_network(monitor, &x, 0.1 * enough);
        if covers > 0 {
            monitor.reach(Stage::Covers);
        }
        if network_cuts > 0 {
            monitor.reach(Stage::NetworkCuts);
        }
        if covers + network_cuts == 0 {
            break;
        }
        before = cost;
    }
    Ok(None)
}

fn solve_with_tangents(master: &mut Master, monitor: &mut Monitor<'_>) -> Result<Outcome> {
    const MOST_ROUNDS: usize = 3;
    let bounds = master.program().bounds.clone();
    let mut outcome = master.solve_lp(monitor, &bounds)?;
    for _ in 1..MOST_ROUNDS {
        let Some(x) = &outcome.x else { break };
        if master.cut_costs(x, monitor.tolerance(master.program().linear_cost(x))) == 0 {
            break;
        }
        outcome = master.solve_lp(monitor, &bounds)?;
    }
    if let Some(bound) = outcome.bound {
        monitor.raise_bound(bound);
    }
    Ok(outcome)
}

/// Rounds the LP's solution up, a few columns at a time.
pub(super) fn dive(master: &mut Master, monitor: &mut Monitor<'_>) -> Result<Option<Vec<f64>>> {
    let mut bounds = master.program().bounds.clone();
    // One at a time, the grid's directions would take most of a window's work, or of a tree's dive.
    let is_hurried = monitor.quick.is_some() || monitor.problem.has_branches();
    let mut retreat: Option<Bounds> = None;
    loop {
        let Some(x) = master.solve_lp(monitor, &bounds)?.x else {
            let Some(other_way) = retreat.take() else { return Ok(None) };
            bounds = other_way;
            continue;
        };
        let mut fractional = master.fractional(&x);
        fractional.sort_by(|&a, &b| x[b].fract().total_cmp(&x[a].fract()));
        let Some(&first) = fractional.first() else { return Ok(Some(x)) };
        let directions: Vec<_> = fractional
            .iter()
            .filter_map(|&column| Some((column, master.trade_direction(column, &x)?)))
            .collect();
        if is_hurried && directions.len() == fractional.len() {
            // Each is held to the way that it already trades, which mostly leaves the solution as it is.
            let mut other_way = bounds.clone();
            other_way.fix(first, if directions.len() > 1 { directions[0].1 } else { 1.0 - directions[0].1 });
            retreat = Some(other_way);
            directions.into_iter().for_each(|(column, buying)| bounds.fix(column, buying));
            continue;
        }
        let mut other_way = bounds.clone();
        other_way.upper[first] = x[first].floor();
        retreat = Some(other_way);
        for &column in &fractional[..=fractional.len() / 25] {
            bounds.lower[column] = x[column].ceil();
        }
    }
}

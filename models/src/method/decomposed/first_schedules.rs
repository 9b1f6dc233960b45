//! Chooses the heuristics that give the first incumbents, by the shape of the case.

use super::commitments::Decomposition;
use super::master::Master;
use super::windows::{rolling_horizon, unit_rounding};
use super::{fleet, root, spatial};
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_instances::{Case, Period};
use mguc_model::names;
use mguc_program::Program;
use mguc_schedule::Result;

/// With more steps, the first commitment comes from the rolling horizon.
const MOST_STEPS_FOR_A_DIVE: usize = 200;
/// With more columns, a large fleet that has a schedule gets no dive, which would take many seconds.
const MOST_COLUMNS_FOR_A_SECOND_SCHEDULE: usize = 20_000;

/// What needs no solution of the whole LP. A large fleet gets its first bound here too.
pub(super) fn before_the_root(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    let problem = monitor.problem;
    if is_long(monitor) && problem.network().is_none() && !needs_plan(problem.case) {
        roll(state, monitor, None)?;
    }
    if monitor.has_own_search && fleet::is_large(problem) {
        let (bound, states) = state.master.relax_by_device(monitor);
        monitor.observer.reach(Stage::DevicePrices);
        monitor.raise_bound(bound);
        round_by_unit(state, monitor, &states);
    }
    Ok(())
}

pub(super) fn after_the_root(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    if !monitor.switches.has_heuristics || monitor.is_closed() {
        return Ok(());
    }
    let is_large_fleet = monitor.has_own_search && fleet::is_large(monitor.problem);
    if is_long(monitor) || is_large_fleet && monitor.incumbent.cost().is_none() {
        let bounds = state.master.program().bounds.clone();
        match state.master.solve_lp(monitor, &bounds)?.x {
            Some(x) if is_large_fleet => round_by_unit(state, monitor, &x),
            Some(plan) => roll(state, monitor, Some(plan))?,
            None => {}
        }
    }
    let is_quick_to_dive = state.master.program().columns() <= MOST_COLUMNS_FOR_A_SECOND_SCHEDULE;
    let is_wanted =
        monitor.incumbent.cost().is_none() || is_large_fleet && is_quick_to_dive && !monitor.is_finished();
    // On one bus a general solver's own heuristics are faster than a dive whose LPs have no warm start.
    let is_worthwhile = monitor.problem.network().is_some() || monitor.has_own_search;
    if is_wanted && is_worthwhile {
        with_positions_last(state, monitor, root::dive, |state, monitor, x| {
            monitor.observer.reach(Stage::Dive);
            state.dispatch(monitor, x);
        })?;
    }
    Ok(())
}

/// Whether a window must know from the root LP what the later ones need: their share of a user's constraint or
/// of a bill's energy, or the fuel for their outages.
fn needs_plan(case: &Case) -> bool {
    let has_stock = case.fuels.iter().any(|fuel| fuel.stock.is_finite());
    case.ride_through.is_some() && has_stock
        || case.tariff().is_some_and(|tariff| tariff.moves_energy_prices())
        || case.constraints.iter().any(|constraint| constraint.over != Period::Step)
}

fn is_long(monitor: &Monitor<'_>) -> bool {
    monitor.problem.case.steps > MOST_STEPS_FOR_A_DIVE
        && monitor.has_own_search
        && monitor.switches.has_heuristics
}

fn roll(state: &mut Decomposition, monitor: &mut Monitor<'_>, plan: Option<Vec<f64>>) -> Result<()> {
    let rolled =
        |master: &mut Master, monitor: &mut Monitor<'_>| Ok(rolling_horizon::solve(master, monitor, plan));
    with_positions_last(state, monitor, rolled, |state, monitor, x| {
        monitor.observer.reach(Stage::Rolling);
        state.adopt(monitor, x);
    })
}

/// Runs a `heuristic` with the regulators' positions continuous, makes them whole, and has the result `dispatched`.
fn with_positions_last<'a>(
    state: &mut Decomposition,
    monitor: &mut Monitor<'a>,
    heuristic: impl FnOnce(&mut Master, &mut Monitor<'a>) -> Result<Option<Vec<f64>>>,
    dispatched: impl Fn(&mut Decomposition, &mut Monitor<'a>, &[f64]),
) -> Result<()> {
    let set_integral = |program: &mut Program, is_integral: bool| {
        let columns = program.labels.iter().zip(&mut program.integer);
        columns.filter(|own| own.0.name == names::ABOVE_POSITION).for_each(|own| *own.1 = is_integral);
    };
    set_integral(state.master.program_mut(), false);
    let found = heuristic(&mut state.master, monitor);
    set_integral(state.master.program_mut(), true);
    let Some(mut x) = found? else { return Ok(()) };
    // Where the initial positions do, they give a schedule as soon as a network without regulators would.
    let mut unmoved = x.clone();
    state.master.model.set_initial_positions(monitor.problem, &mut unmoved);
    dispatched(state, monitor, &unmoved);
    if !monitor.problem.regulators.is_empty() && !monitor.is_finished() {
        spatial::round_positions(&state.master, monitor, &mut x);
        dispatched(state, monitor, &x);
    }
    Ok(())
}

fn round_by_unit(state: &mut Decomposition, monitor: &mut Monitor<'_>, states: &[f64]) {
    let is_wanted = monitor.switches.has_heuristics && !monitor.budget.clock.is_up();
    if is_wanted && let Some(x) = unit_rounding::solve(&state.master, monitor, states) {
        monitor.observer.reach(Stage::UnitRounding);
        state.adopt(monitor, &x);
    }
}

//! Marginal prices for a schedule that has no usable ones, and the constraints' shadow prices. Both come from
//! a dispatch with its commitment fixed.

use super::convex_concave::Linearisation;
use super::dispatch::{Dispatch, DispatchSolution};
use crate::monitor::Monitor;
use crate::{DeviceKind, Schedule};
use mguc_instances::Case;
use mguc_model::{Builder, Chords, Model, Problem, has_shadow_price, names, rewards_two_way_trade};
use mguc_program::Clock;

/// The incumbent's commitment, dispatched again for its prices. Returns `None` if its own prices are usable, or if
/// the dispatch fails.
pub(crate) fn find(solve: &Monitor<'_>) -> Option<Schedule> {
    let schedule = solve.incumbent.schedule.as_ref()?;
    let problem = solve.settings.problem(solve.problem.case);
    // The search's dispatches leave the sizes free, so their prices include what a larger size would cost.
    let are_usable = !schedule.marginal_prices.is_empty()
        && schedule.sizes.is_empty()
        && !was_kept_from_trade(&problem, &schedule.prices(), &undecided_trades(&problem, schedule));
    if are_usable { None } else { redispatched(solve, schedule) }
}

/// The shadow prices of the user's constraints, as [`Model::shadow_prices`] gives them. Returns `None` if no
/// constraint has one, or if the dispatch fails.
///
/// Where a limit holds a power at its own bound, any large multiplier is optimal. So the limits are loosened
/// a little, which leaves the one that says what more room would save.
pub(crate) fn shadow_prices(solve: &Monitor<'_>) -> Option<Vec<(usize, usize, f64)>> {
    let (case, schedule) = (solve.problem.case, solve.incumbent.schedule.as_ref()?);
    if !(0..case.constraints.len()).any(|index| has_shadow_price(case, index)) {
        return None;
    }
    let problem = solve.settings.problem(case).with_loosened_constraints();
    let monitor = &mut unlimited_monitor(&problem, solve);
    let (mut dispatch, mut solution) = convex_dispatch(monitor, schedule)?;
    if problem.is_exact() && !solution.inexact_steps(&problem).is_empty() {
        let linearisation = Linearisation::at(&problem, &solution).moved_to(&problem, schedule);
        solution = linearisation.converged(monitor, &mut dispatch)?;
    }
    Some(solution.model.shadow_prices(&problem, &solution.x, &solution.multipliers))
}

/// The best checked dispatch of the on/off choices in `schedule`, with its prices.
pub(super) fn redispatched(solve: &Monitor<'_>, schedule: &Schedule) -> Option<Schedule> {
    let problem = solve.settings.problem(solve.problem.case);
    let monitor = &mut unlimited_monitor(&problem, solve);
    let (mut dispatch, solution) = convex_dispatch(monitor, schedule)?;
    if problem.is_exact() && !solution.inexact_steps(&problem).is_empty() {
        Linearisation::at(&problem, &solution).moved_to(&problem, schedule).iterate(monitor, &mut dispatch);
    } else {
        solution.offer(monitor);
    }
    monitor.incumbent.schedule.take()
}

/// The solve's time may be up. Its process is then ended after a short grace, with or without prices.
fn unlimited_monitor<'a>(problem: &'a Problem<'a>, solve: &Monitor<'a>) -> Monitor<'a> {
    Monitor::new(problem, solve.settings, Clock::start(None, Default::default()), &|_| {})
}

/// The optimum with the on/off choices and the sizes in `schedule`. For `minlp` it is that of the convex relaxation.
fn convex_dispatch(monitor: &mut Monitor<'_>, schedule: &Schedule) -> Option<(Dispatch, DispatchSolution)> {
    let problem = monitor.problem;
    if problem.has_foreign_integers {
        // A convex dispatch would be a schedule of another formulation.
        return None;
    }
    let is_undecided = undecided_trades(problem, schedule);
    let model = Model::of_devices(Builder::default(), problem);
    let (program, values) = (&model.builder.program, model.stated_values(problem, schedule));
    let lazy = model.lazy_binaries();
    let is_fixed = |&column: &usize| {
        let label = program.labels[column];
        lazy.binary_search(&column).is_err() && !(label.name == names::BUYING && is_undecided[label.step])
    };
    let hint: Vec<f64> = values.into_iter().map(Option::unwrap_or_default).collect();
    let sizes = model.size_columns().into_iter().filter(|&column| !program.integer[column]);
    let fixed = program
        .integer_columns()
        .filter(is_fixed)
        .chain(sizes)
        .map(|column| (column, hint[column]))
        .collect();
    let mut dispatch = Dispatch::with_fixed(fixed, hint, vec![Chords::default(); problem.steps.len()]);
    let mut solution = dispatch.relaxed(monitor).ok()?;
    if problem.has_bands() {
        solution = dispatch.banded(monitor, &bands(problem, schedule)).ok()?;
    }
    Some((dispatch, solution))
}

fn bands(problem: &Problem<'_>, schedule: &Schedule) -> Vec<Vec<usize>> {
    let band = |(bus, pu): (usize, &f64)| problem.bands(bus).containing(pu * pu);
    schedule
        .paths()
        .flat_map(|path| &path.voltages_pu)
        .map(|voltages| voltages.iter().enumerate().map(band).collect())
        .collect()
}

fn undecided_trades(problem: &Problem<'_>, schedule: &Schedule) -> Vec<bool> {
    let forecasts = problem.forecasts().zip(schedule.forecasts());
    forecasts.flat_map(|(path, own)| undecided_trade(problem, path.case, own)).collect()
}

/// By step, whether the grid is idle, and buying and selling at once would gain nothing.
fn undecided_trade(problem: &Problem<'_>, case: &Case, schedule: &Schedule) -> Vec<bool> {
    let Some((grid, device)) = case.grid.as_ref().zip(schedule.of_kind(DeviceKind::Grid).next()) else {
        return vec![false; case.steps];
    };
    let reactive = &grid.reactive;
    let earns_reactive_power = problem.network().is_some()
        && reactive.min_power_factor.or(reactive.min_power_factor_absorbing).is_some();
    let is_plain = grid.import_min_kw == 0.0 && grid.export_min_kw == 0.0 && !earns_reactive_power;
    let is_undecided = |step: usize| {
        let is_idle = case.is_connected(step) && problem.pu(device.p_kw[step].abs()) < 1e-6;
        is_plain
            && is_idle
            && grid.sell_price.at(step) <= grid.buy_price.at(step)
            && !rewards_two_way_trade(case, step)
    };
    (0..case.steps).map(is_undecided).collect()
}

/// Whether a price shows that an idle grid would trade if its trade-direction binary were not fixed.
fn was_kept_from_trade(problem: &Problem<'_>, prices: &[Vec<f64>], is_undecided: &[bool]) -> bool {
    let mut steps = problem.steps.iter().zip(prices).zip(is_undecided).filter(|step| *step.1);
    steps.any(|((at, prices), _)| {
        let Some(grid) = &at.case.grid else { return false };
        let is_in_sum = at.case.constraints.iter().flat_map(|own| &own.sum).any(|term| term.owner == "grid");
        if is_in_sum || at.case.tariff().is_some_and(|tariff| tariff.moves_energy_prices()) {
            // The multiplier of a constraint or of a bill's sum moves the price at which the grid would trade.
            return true;
        }
        let price = prices[if problem.network().is_some() { grid.bus } else { 0 }];
        let would_buy = grid.import_max_kw_at(at.time) > 0.0 && price > grid.buy_price.at(at.time);
        would_buy || grid.export_max_kw_at(at.time) > 0.0 && price < grid.sell_price.at(at.time)
    })
}

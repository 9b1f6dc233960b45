//! Cases made from others: a part of the steps, a blend of values, another start.
//!
//! Each function gives plain data, which its caller may change before it is [sealed](seal).

mod start;
mod values;

pub use crate::case::hours_into_day;
pub use start::{enter_first_month, initial_state, start_from};
pub use values::{Blend, blend, differing_key};

use crate::case::{Beginning, Derivation, Hashed};
use crate::inputs::Inputs;
use crate::{Case, CaseData, Generator, Series};
use std::ops::Range;
use std::sync::Arc;

/// Makes a case of `data`. It is not validated again, so the caller must have kept it valid.
pub fn seal(data: CaseData) -> Case {
    Case(Arc::new(data))
}

/// A series that is 1 in the steps for which `is_set` holds, and 0 in the others.
pub fn flags(steps: usize, is_set: impl Fn(usize) -> bool) -> Series {
    Series::varying((0..steps).map(|step| f64::from(is_set(step))).collect())
}

/// A series with the same value in every step.
pub fn constant(value: f64) -> Series {
    Series::constant(value)
}

/// Some of the steps, without the forecasts. The initial and final keys stay as they are.
pub fn part(case: &CaseData, steps: Range<usize>) -> CaseData {
    let times = case.times.as_ref().map(|times| times[steps.clone()].to_vec());
    let end = case.times.as_ref().and_then(|times| times.get(steps.end)).or(case.inputs.end.as_ref());
    // Field by field, so that a short part of a long case takes no time.
    let mut data = CaseData {
        name: case.name.clone(),
        scenario: case.scenario.clone(),
        currency: case.currency.clone(),
        steps: steps.len(),
        step_h: case.step_h,
        window: case.window.clone(),
        network: case.network.clone(),
        loads: case.loads.clone(),
        load_scale: case.load_scale.clone(),
        reserve: case.reserve.clone(),
        grid: case.grid.clone(),
        generators: case.generators.clone(),
        renewables: case.renewables.clone(),
        storages: case.storages.clone(),
        flexible_loads: case.flexible_loads.clone(),
        other_devices: case.other_devices.clone(),
        carriers: case.carriers.clone(),
        converters: case.converters.clone(),
        carrier_stores: case.carrier_stores.clone(),
        fuels: case.fuels.clone(),
        demand_charges: case.demand_charges.clone(),
        spinning_reserve: case.spinning_reserve.clone(),
        ride_through: case.ride_through.clone(),
        constraints: case.constraints.clone(),
        emissions: case.emissions.clone(),
        finance: case.finance,
        forecasts: Vec::new(),
        derivation: Derivation {
            skipped_steps: case.derivation.skipped_steps + steps.start,
            ..case.derivation.clone()
        },
        warnings: Vec::new(),
        hashed: Hashed { name: case.hashed.name.clone(), times: times.clone() },
        inputs: Inputs { end: end.cloned(), time_zone: case.inputs.time_zone.clone(), ..Inputs::default() },
        times,
    };
    for storage in data.stores_mut() {
        storage.beginning =
            Some(Beginning { is_low: storage.began_low(), ceiling_kwh: storage.ceiling_kwh() });
    }
    for constraint in data.constraints.iter_mut().filter(|constraint| case.counts_days(constraint)) {
        constraint.elapsed_h = hours_into_day(constraint.elapsed_h + steps.start as f64 * case.step_h);
    }
    for (_, series) in values::all(&mut data) {
        *series = series.part(steps.clone());
    }
    values::settle(&mut data);
    data
}

/// Sets all of a generator's costs to 0, except the price of its fuel.
pub fn make_free(unit: &mut Generator) {
    (unit.cost_per_h, unit.cost_per_kwh, unit.cost_per_kw2h) = (0.0, 0.0, 0.0);
    (unit.startup_cost, unit.cold_startup_cost, unit.shutdown_cost) = (0.0, 0.0, 0.0);
    (unit.varying_cost_per_kwh, unit.cost_curve) = (None, None);
    unit.startup_costs.clear();
}

/// Raises each storage's final level to the minimum level of the last step, which [`part`] or [`blend`] may
/// have changed.
pub fn raise_final_levels(data: &mut CaseData) {
    let last = data.steps - 1;
    for storage in data.stores_mut().filter(|storage| !storage.began_low()) {
        storage.final_kwh = storage.final_kwh.max(storage.min_kwh_at(last));
    }
}

/// The case with its own values taken as certain.
pub fn without_forecasts(case: &Case) -> Case {
    seal(CaseData { forecasts: Vec::new(), ..(**case).clone() })
}

/// The case with only the outages that begin in `first_steps`, which must be ascending.
pub fn with_outages_from(case: &Case, first_steps: &Arc<[usize]>) -> Case {
    let mut data = (**case).clone();
    data.derivation.first_outage_steps = Some(first_steps.clone());
    for forecast in &mut data.forecasts {
        forecast.case = with_outages_from(&forecast.case, first_steps);
    }
    seal(data)
}

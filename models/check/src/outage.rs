//! Outages. Each is checked as a short case of its own, which starts from the schedule's state.

use crate::scales::Scales;
use crate::steps::check_steps;
use crate::{Check, Violation, fuel};
use mguc_instances::{Case, FreeFinalLevel, derive};
use mguc_schedule::{DeviceKind, Schedule, outage_steps};
use std::ops::Range;

/// Gives what holds in an outage during some steps of `schedule`, as a case in which nothing costs anything.
pub fn outage_cases(case: &Case, schedule: &Schedule) -> impl Fn(Range<usize>) -> Case {
    let stocks_left = fuel::stocks_left(case, schedule);
    move |steps| outage_case(case, schedule, &stocks_left, steps)
}

fn outage_case(case: &Case, schedule: &Schedule, stocks_left: &[Vec<f64>], steps: Range<usize>) -> Case {
    let mut data = derive::part(case, steps.clone());
    data.derivation.is_outage = true;
    (data.ride_through, data.reserve, data.spinning_reserve) = (None, None, None);
    data.demand_charges.clear();
    (data.constraints, data.emissions) = (Vec::new(), None);
    let zero = || derive::constant(0.0);
    for (fuel, left) in data.fuels.iter_mut().zip(stocks_left) {
        (fuel.price, fuel.stock, fuel.ration) = (zero(), left[steps.start], None);
    }
    if let Some(grid) = &mut data.grid {
        (grid.connected, grid.buy_price, grid.sell_price) = (zero(), zero(), zero());
        grid.tariff = None;
    }
    for load in &mut data.loads {
        load.shed_price = (load.critical < 1.0).then(zero);
    }
    for carrier in &mut data.carriers {
        carrier.shed_price = (carrier.critical < 1.0).then(zero);
    }
    for converter in &mut data.converters {
        converter.cost_per_kwh = zero();
    }
    let before = steps.start.checked_sub(1);
    for (unit, device) in data.generators.iter_mut().zip(schedule.of_kind(DeviceKind::Generator)) {
        if let Some(before) = before {
            (unit.initial_on, unit.initial_kw) = (device.on[before], device.p_kw[before]);
        }
        let may_run =
            |step| unit.available.is_set(step) && (unit.quick_start || device.on[steps.start + step]);
        (unit.available, unit.must_run) = (derive::flags(steps.len(), may_run), zero());
        (unit.min_up_h, unit.min_down_h, unit.shutdown_ramp_kw) = (0.0, 0.0, f64::INFINITY);
        derive::make_free(unit);
        unit.burner.take_if(|burner| case.fuels[burner.fuel].stock.is_infinite());
    }
    for plant in &mut data.renewables {
        plant.min_available = None;
    }
    for (storage, device) in data.stores_mut().zip(schedule.stores()) {
        storage.initial_kwh = before.map_or(storage.initial_kwh, |before| device.energy_kwh[before]);
        (storage.free_final_level, storage.wear_cost_per_kwh) = (Some(FreeFinalLevel::ANY), 0.0);
    }
    for load in &mut data.flexible_loads {
        (load.min_run_h, load.start_cost, load.running_h) = (0.0, 0.0, None);
        if load.energy_kwh.is_some() {
            load.available = zero();
        }
    }
    for (device, scheduled) in data.other_devices.iter_mut().zip(schedule.of_kind(DeviceKind::Other)) {
        device.start_from(|quantity| Some(scheduled.quantity(quantity)?[before?]));
        device.has_final_step = false;
    }
    derive::seal(data)
}

/// Adds what is found in each outage to the `verdict` on the schedule.
pub(super) fn check(verdict: &mut Check, case: &Case, schedule: &Schedule, scales: &Scales) {
    if case.ride_through.is_none() {
        return;
    }
    let outage_case = outage_cases(case, schedule);
    let mut given = schedule.outages.iter().peekable();
    for steps in outage_steps(case) {
        while given.next_if(|outage| outage.first_step < steps.start).is_some() {}
        let own_case = outage_case(steps.clone());
        let outage = given.next_if(|outage| outage.first_step == steps.start);
        let Some(outage) = outage.filter(|outage| outage.dispatch.fits(&own_case)) else {
            let (hours, text) =
                (steps.len() as f64 * case.step_h, "no dispatch is given for its outage of {}");
            verdict.add_violations([Violation::new(
                case,
                steps.start,
                "ride_through",
                None,
                (hours, "h"),
                text,
            )]);
            continue;
        };
        let mut found = check_steps(&own_case, &outage.dispatch, scales);
        for violation in found.violations.iter_mut().chain(&mut found.ac_findings) {
            if violation.rule == "outage" {
                violation.message = violation.message.replace("of its outage", "in which it cannot be on");
            }
            violation.place_in_outage(case, steps.start);
        }
        found.outages = 1;
        verdict.take_findings(found);
    }
}

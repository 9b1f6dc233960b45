//! A state in place of a case's initial keys.

use super::seal;
use crate::{
    CaseData, Constraint, FlexibleLoad, Network, Period, PeriodState, RegulatorPlace, State, Storage,
    UnitState,
};

/// A result's files and a solver's tolerance leave a value this far from a limit that it is on.
fn noise(size: f64) -> f64 {
    1e-4 + 1e-6 * size
}

/// The state before the first step.
pub fn initial_state(case: &CaseData) -> State {
    let burnt = case.derivation.start.as_ref().map(|start| &start.fuel_burnt);
    let mut state = State { month: case.month(0).map(str::to_owned), ..State::default() };
    for unit in &case.generators {
        let unit_state = UnitState::new(unit.initial_on, unit.initial_h, unit.initial_kw);
        state.generators.insert(unit.name.clone(), unit_state);
    }
    for storage in case.stores() {
        state.levels_kwh.insert(storage.name.clone(), storage.initial_kwh);
    }
    for fuel in &case.fuels {
        let amount = burnt.and_then(|burnt| burnt.get(&fuel.name));
        state.fuel_burnt.insert(fuel.name.clone(), amount.copied().unwrap_or(0.0));
    }
    for charge in &case.demand_charges {
        state.peaks_kw.insert(charge.name.clone(), charge.peak_so_far_kw);
    }
    state.bill = case.tariff().map(|tariff| tariff.so_far.clone());
    for load in case.flexible_loads.iter().filter(|load| load.energy_kwh.is_some()) {
        state.flexible_kwh.insert(load.name.clone(), load.taken_before_kwh);
    }
    for load in &case.flexible_loads {
        state.flexible_running_h.extend(load.running_h.map(|hours| (load.name.clone(), hours)));
    }
    for device in case.other_devices.iter().filter(|device| !device.schema().carried.is_empty()) {
        let values = device.initial_values().map(|(quantity, value)| (quantity.to_owned(), value));
        state.other_devices.insert(device.name.clone(), values.collect());
    }
    for own in case.constraints.iter().filter(|constraint| constraint.over != Period::Step) {
        let period = PeriodState { over: own.over, used: own.used_before, elapsed_h: own.elapsed_h };
        state.constraints.insert(own.name.clone(), period);
    }
    let regulators = case.network.iter().flat_map(Network::regulators);
    state.positions = regulators.map(|own| (own.name, own.initial_position)).collect();
    state
}

/// Moves `state` into the month in which `case` begins. In a new month, the peaks of monthly demand charges
/// start at 0.
pub fn enter_first_month(state: &mut State, case: &CaseData) {
    if state.month.as_deref().zip(case.month(0)).is_some_and(|(then, now)| then != now) {
        for charge in case.demand_charges.iter().filter(|charge| charge.monthly) {
            state.peaks_kw.entry(charge.name.clone()).and_modify(|kw| *kw = 0.0);
        }
    }
    state.month = case.month(0).map(str::to_owned);
}

/// Starts `data` and its forecasts from `state`. A device that `state` does not name keeps its initial
/// keys.
pub fn start_from(data: &mut CaseData, state: &State) {
    let burnt_before = initial_state(data).fuel_burnt;
    let mut state = state.clone();
    enter_first_month(&mut state, data);
    for unit in &mut data.generators {
        let Some(was) = state.generators.get(&unit.name) else { continue };
        unit.initial_on = was.on;
        unit.initial_h = was.for_h.unwrap_or(f64::INFINITY).max(0.0);
        unit.initial_kw = if was.on { was.p_kw.clamp(0.0, unit.max_kw) } else { 0.0 };
        // Noise must not keep a unit from stopping.
        if unit.initial_kw - unit.shutdown_ramp_kw < noise(unit.max_kw) {
            unit.initial_kw = unit.initial_kw.min(unit.shutdown_ramp_kw);
        }
    }
    for storage in data.stores_mut() {
        if let Some(&kwh) = state.levels_kwh.get(&storage.name) {
            storage.initial_kwh = snapped_level(storage, kwh.max(0.0));
        }
    }
    for fuel in &mut data.fuels {
        if let Some(burnt) = state.fuel_burnt.get(&fuel.name) {
            fuel.stock = (fuel.stock + burnt_before[&fuel.name] - burnt).max(0.0);
        }
    }
    for charge in &mut data.demand_charges {
        if let Some(&kw) = state.peaks_kw.get(&charge.name) {
            charge.peak_so_far_kw = kw.max(0.0);
        }
    }
    if let Some((tariff, bill)) = data.tariff_mut().zip(state.bill.as_ref()) {
        tariff.so_far.clone_from(bill);
    }
    for load in data.flexible_loads.iter_mut().filter(|load| load.available.is_set(0)) {
        load.running_h = state.flexible_running_h.get(&load.name).copied().filter(|_| load.has_start_rules());
        if let Some(&kwh) = state.flexible_kwh.get(&load.name) {
            data.warnings.retain(|warning| Some(warning) != load.first_run_warning.as_ref());
            let steps = (0..data.steps).take_while(|&step| load.available.is_set(step)).count();
            load.taken_before_kwh = snapped_energy(load, kwh.max(0.0), steps, data.step_h);
        }
    }
    for device in &mut data.other_devices {
        if let Some(values) = state.other_devices.get(&device.name) {
            device.start_from(|quantity| values.get(quantity).copied());
        }
    }
    let has_dates = data.month(0).is_some();
    for constraint in &mut data.constraints {
        if let Some(was) = state.constraints.get(&constraint.name).filter(|was| was.over == constraint.over) {
            constraint.used_before = snapped_sum(constraint, was.used);
            constraint.elapsed_h = if has_dates || was.over != Period::Day { 0.0 } else { was.elapsed_h };
        }
    }
    if let Some(network) = &mut data.network {
        data.warnings.extend(start_regulators(network, &state));
    }
    for forecast in &mut data.forecasts {
        let mut own = (*forecast.case).clone();
        start_from(&mut own, &state);
        forecast.case = seal(own);
    }
    data.derivation.start = Some(state);
}

/// Returns a warning for each position that its regulator does not have, as in the ledger of another case.
fn start_regulators(network: &mut Network, state: &State) -> Vec<String> {
    let mut warnings = Vec::new();
    for regulator in network.regulators() {
        let Some(&stated) = state.positions.get(&regulator.name) else { continue };
        let position = stated.max(*regulator.positions.start()).min(*regulator.positions.end());
        if position != stated {
            warnings.push(format!(
                "the initial state has `{}` at position {stated}, which this case lacks, so it starts at {position}",
                regulator.name
            ));
        }
        let initial = match regulator.place {
            RegulatorPlace::Branch(index) => {
                network.branches[index].tap_changer.as_mut().map(|tap| &mut tap.initial_position)
            }
            RegulatorPlace::Shunt(index) => {
                network.shunts[index].stages.as_mut().map(|stages| &mut stages.initial)
            }
        };
        if let Some(initial) = initial {
            *initial = position;
        }
    }
    warnings
}

/// Noise must not put a sum past a limit that it has only reached.
fn snapped_sum(constraint: &Constraint, used: f64) -> f64 {
    let (min, max) = constraint.limits_at(0);
    let within = used.clamp(min, max);
    let largest = constraint.sum.iter().map(|term| term.coefficient.at(0).abs()).fold(0.0, f64::max);
    if (used - within).abs() < largest * noise(within.abs() / largest) { within } else { used }
}

/// Noise must not make a battery start outside its limits.
fn snapped_level(storage: &Storage, kwh: f64) -> f64 {
    let within_kwh = kwh.clamp(storage.min_kwh_at(0), storage.max_kwh);
    if (kwh - within_kwh).abs() < noise(within_kwh) { within_kwh } else { kwh }
}

/// Nor must it leave a rest that no number of the run's `steps` can take.
fn snapped_energy(load: &FlexibleLoad, taken_kwh: f64, steps: usize, step_h: f64) -> f64 {
    if taken_kwh == 0.0 {
        return 0.0;
    }
    let energy_kwh = load.energy_kwh.unwrap_or(0.0);
    let rest_kwh = (energy_kwh - taken_kwh).max(0.0);
    let nearest_in = |count: usize| {
        let hours = count as f64 * step_h;
        rest_kwh.clamp(load.min_kw * hours, load.max_kw * hours)
    };
    let snapped_kwh = (0..=steps).map(nearest_in).find(|kwh| (kwh - rest_kwh).abs() < noise(energy_kwh));
    energy_kwh - snapped_kwh.unwrap_or(rest_kwh)
}

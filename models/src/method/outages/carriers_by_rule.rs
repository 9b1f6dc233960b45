//! The carriers' part of an outage's dispatch by rule. It runs only converters from a fuel or from electricity.

use crate::{DeviceKind, Schedule};
use mguc_instances::{Case, Converter, Medium, Storage};

/// Takes a step's self-discharge from `level_kwh`, and returns the most that the store can then take and give.
pub(super) fn range_kw(case: &Case, store: &Storage, step: usize, level_kwh: &mut f64) -> (f64, f64) {
    *level_kwh *= (1.0 - store.self_discharge_per_h).powf(case.step_h);
    let rating_kw = store.rating_kva.unwrap_or(f64::INFINITY);
    let filling_kw = (store.max_kwh - *level_kwh) / (store.charge_efficiency * case.step_h);
    let emptying_kw = (*level_kwh - store.min_kwh_at(step)) * store.discharge_efficiency / case.step_h;
    (
        filling_kw.clamp(0.0, store.charge_max_kw.min(rating_kw)),
        emptying_kw.clamp(0.0, store.discharge_max_kw.min(rating_kw)),
    )
}

/// By how much the level falls in a step in which the store gives `kw`.
pub(super) fn drawn_kwh(case: &Case, store: &Storage, kw: f64) -> f64 {
    case.step_h * if kw > 0.0 { kw / store.discharge_efficiency } else { kw * store.charge_efficiency }
}

fn is_fired(converter: &Converter) -> bool {
    matches!(converter.from, Medium::Fuel(_))
}

/// What a converter gives towards `need_kw`.
fn output_kw(converter: &Converter, step: usize, need_kw: f64) -> f64 {
    let can_run = converter.available.is_set(step) && converter.min_kw <= converter.max_kw;
    if can_run && need_kw > 0.0 { need_kw.clamp(converter.min_kw, converter.max_kw) } else { 0.0 }
}

/// Runs the electric converters for the critical demand that the fired ones cannot meet. Returns what they take.
pub(super) fn run_electric_converters(case: &Case, step: usize, schedule: &mut Schedule) -> f64 {
    let mut taken_kw = 0.0;
    for (index, carrier) in case.carriers.iter().enumerate() {
        let is_source = |own: &Converter| own.to == Medium::Carrier(index);
        let fired = case.converters.iter().filter(|own| is_source(own) && is_fired(own));
        let mut need_kw = carrier.critical * carrier.demand_kw.at(step)
            - fired.map(|own| output_kw(own, step, own.max_kw)).sum::<f64>();
        let converters = case.converters.iter().zip(schedule.of_kinds_mut(&[DeviceKind::Converter]));
        for (converter, device) in
            converters.filter(|(own, _)| is_source(own) && own.from == Medium::Electricity)
        {
            let kw = output_kw(converter, step, need_kw);
            (device.carrier_kw[step], device.p_kw[step]) = (kw, -kw / converter.efficiency.at(step));
            (need_kw, taken_kw) = (need_kw - kw, taken_kw - device.p_kw[step]);
        }
    }
    taken_kw
}

/// Balances each carrier, once the generators run. The stores come before the fired converters, and a surplus
/// fills them, serves more demand or is vented. `levels_kwh` are those of the carriers' stores.
pub(super) fn balance(case: &Case, step: usize, schedule: &mut Schedule, levels_kwh: &mut [f64]) {
    for (index, carrier) in case.carriers.iter().enumerate() {
        let spared_kw = (1.0 - carrier.critical) * carrier.demand_kw.at(step);
        let mut surplus_kw = spared_kw - carrier.demand_kw.at(step);
        for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
            let given = unit.by_product.filter(|own| own.carrier == index && device.on[step]);
            surplus_kw += given.map_or(0.0, |own| own.per_kwh * device.p_kw[step] + own.while_on_kw);
        }
        let stores = case.carrier_stores.iter().enumerate().filter(|(_, own)| own.carrier == Some(index));
        let ranges_kw: Vec<_> =
            stores.map(|(place, own)| (place, range_kw(case, own, step, &mut levels_kwh[place]))).collect();
        let stored_kw: f64 = ranges_kw.iter().map(|(_, range)| range.1).sum();
        for fired in [false, true] {
            let converters = case.converters.iter().zip(schedule.of_kinds_mut(&[DeviceKind::Converter]));
            for (converter, device) in
                converters.filter(|(own, _)| own.to == Medium::Carrier(index) && is_fired(own) == fired)
            {
                if fired {
                    device.carrier_kw[step] = output_kw(converter, step, -surplus_kw - stored_kw);
                }
                surplus_kw += device.carrier_kw[step];
            }
        }
        let mut stores: Vec<_> = schedule.of_kinds_mut(&[DeviceKind::CarrierStore]).collect();
        for (place, (room_kw, stored_kw)) in ranges_kw {
            let kw = (-surplus_kw).clamp(-room_kw, stored_kw);
            levels_kwh[place] -= drawn_kwh(case, &case.carrier_stores[place], kw);
            (stores[place].carrier_kw[step], stores[place].energy_kwh[step]) = (kw, levels_kwh[place]);
            surplus_kw += kw;
        }
        let served_kw = surplus_kw.clamp(0.0, spared_kw);
        let rows = schedule.of_kinds_mut(&[DeviceKind::Unserved, DeviceKind::Vented]).skip(2 * index);
        for (row, kw) in rows.zip([spared_kw - served_kw, (served_kw - surplus_kw).min(0.0)]) {
            row.carrier_kw[step] = kw;
        }
    }
}

//! Proposes an outage's dispatch on one bus from a simple rule, without any model. The checker decides.

use super::carriers_by_rule::{self, drawn_kwh, range_kw};
use crate::{DeviceKind, Schedule};
use mguc_instances::{Case, Generator};

/// When the generators run whose fuel is limited. The others always keep the batteries full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Priority {
    /// Only when the batteries cannot carry the load.
    SaveFuel,
    /// Whenever a battery has room.
    FillBatteries,
}

/// `case` is that of an outage. The rule knows no ramps, and leaves the flexible loads and other devices idle.
pub(super) fn propose(case: &Case, priority: Priority) -> Schedule {
    let mut schedule = Schedule::idle(case, false);
    let mut levels_kwh: Vec<f64> = case.stores().map(|storage| storage.initial_kwh).collect();
    for step in 0..case.steps {
        // By battery, the most that it can take and give.
        let batteries = case.storages.iter().zip(&mut levels_kwh);
        let ranges_kw: Vec<_> =
            batteries.map(|(storage, level_kwh)| range_kw(case, storage, step, level_kwh)).collect();
        let (room_kw, stored_kw) =
            ranges_kw.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        let sheddable = case.loads.iter().filter(|load| load.shed_price.is_some());
        let spared_kw = sheddable.map(|load| (1.0 - load.critical) * case.demand(load, step).0.max(0.0));
        let mut shed_kw: Vec<f64> = spared_kw.collect();
        let mut plants_kw: Vec<f64> =
            case.renewables.iter().map(|plant| plant.max_kw * plant.available.at(step)).collect();
        let mut surplus_kw = shed_kw.iter().chain(&plants_kw).sum::<f64>() - case.load_kw(step);
        surplus_kw -= carriers_by_rule::run_electric_converters(case, step, &mut schedule);

        let is_limited = |unit: &Generator| unit.burner.is_some();
        for limited in [false, true] {
            for (unit, device) in case.generators.iter().zip(schedule.of_kinds_mut(&[DeviceKind::Generator]))
            {
                let is_saved = limited && priority == Priority::SaveFuel;
                let is_needed = surplus_kw < if is_saved { -stored_kw } else { room_kw - unit.min_kw }
                    || !is_saved && surplus_kw < 0.0;
                if is_limited(unit) == limited && is_needed && unit.available.is_set(step) {
                    let kw = (room_kw - surplus_kw).clamp(unit.min_kw, unit.max_kw);
                    (device.on[step], device.p_kw[step]) = (true, kw);
                    surplus_kw += kw;
                }
            }
        }
        for (index, device) in schedule.of_kinds_mut(&[DeviceKind::Storage]).enumerate() {
            let (storage, kw) =
                (&case.storages[index], (-surplus_kw).clamp(-ranges_kw[index].0, ranges_kw[index].1));
            levels_kwh[index] -= drawn_kwh(case, storage, kw);
            (device.p_kw[step], device.energy_kwh[step]) = (kw, levels_kwh[index]);
            surplus_kw += kw;
        }
        // What is left over serves more load, or is curtailed.
        for kw in shed_kw.iter_mut().chain(&mut plants_kw) {
            let given_up_kw = surplus_kw.clamp(0.0, kw.max(0.0));
            (*kw, surplus_kw) = (*kw - given_up_kw, surplus_kw - given_up_kw);
        }
        let devices = schedule.of_kinds_mut(&[DeviceKind::Wind, DeviceKind::Solar, DeviceKind::Shed]);
        devices.zip(plants_kw.into_iter().chain(shed_kw)).for_each(|(device, kw)| device.p_kw[step] = kw);
        carriers_by_rule::balance(case, step, &mut schedule, &mut levels_kwh[case.storages.len()..]);
    }
    schedule
}

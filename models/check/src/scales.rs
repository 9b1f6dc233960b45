//! The sizes of a site's balances, with which the tolerances grow.

use mguc_instances::{Case, Converter, Medium};
use mguc_schedule::{DeviceKind, Schedule};

/// Each is the peak demand, or the largest flow if that is higher, within reason. So a schedule cannot buy itself
/// much tolerance, and a large demand for heat loosens no rule on electricity.
pub(crate) struct Scales {
    pub electric_kw: f64,
    /// By carrier.
    pub carriers_kw: Vec<f64>,
}

impl Scales {
    /// Candidates count as they are written, since a solver meets its tolerances at that size.
    pub fn of(case: &Case, schedule: &Schedule) -> Self {
        let ceiling_kw = |peak_kw: f64| 10.0 * peak_kw.max(1000.0);
        let largest = |kw: &[f64]| kw.iter().fold(0.0, |most: f64, kw| most.max(kw.abs()));
        let peak = |of: &dyn Fn(&Case) -> f64| case.outcomes().map(|(_, own)| of(own)).fold(0.0, f64::max);
        let mut flows_kw = vec![0.0_f64; case.carriers.len()];
        for path in schedule.paths().filter(|_| !case.carriers.is_empty()) {
            let mut add = |carrier: usize, kw: f64| flows_kw[carrier] = flows_kw[carrier].max(kw);
            for (unit, device) in case.generators.iter().zip(path.of_kind(DeviceKind::Generator)) {
                let most_kw = largest(&device.p_kw);
                unit.by_product
                    .into_iter()
                    .for_each(|own| add(own.carrier, own.per_kwh * most_kw + own.while_on_kw));
            }
            for (converter, device) in case.converters.iter().zip(path.of_kind(DeviceKind::Converter)) {
                if let Medium::Carrier(carrier) = converter.to {
                    add(carrier, largest(&device.carrier_kw));
                }
            }
            for (store, device) in case.stores().zip(path.stores()) {
                store.carrier.into_iter().for_each(|carrier| add(carrier, largest(&device.carrier_kw)));
            }
        }
        let devices = schedule.paths().flat_map(|path| &path.devices);
        let electric_kw = devices.map(|device| largest(&device.p_kw)).fold(0.0, f64::max);
        let demands_kw: Vec<f64> = (0..case.carriers.len())
            .map(|index| peak(&|own| own.carriers[index].demand_kw.highest()))
            .collect();
        // A heat pump may take far more than the loads do.
        let intake_kw = |own: &Converter| match (own.from, own.to) {
            (Medium::Electricity, Medium::Carrier(to)) => {
                own.max_kw.min(demands_kw[to]) / own.efficiency.highest()
            }
            _ => 0.0,
        };
        let load_kw = peak(&|own| own.converters.iter().map(intake_kw).fold(own.peak_load_kw(), f64::max));
        let site_kw = demands_kw.iter().copied().fold(load_kw, f64::max);
        let of_carrier = |(index, flow_kw): (usize, f64)| match demands_kw[index] {
            // It may stand idle, so its devices say how large it is.
            0.0 => flow_kw.max(largest_device_kw(case, index).min(site_kw)).min(ceiling_kw(site_kw)),
            demand_kw => flow_kw.max(demand_kw).min(ceiling_kw(demand_kw)),
        };
        Self {
            electric_kw: electric_kw.max(load_kw).min(ceiling_kw(load_kw)),
            carriers_kw: flows_kw.into_iter().enumerate().map(of_carrier).collect(),
        }
    }
}

/// The most that one device can give of a `carrier`.
fn largest_device_kw(case: &Case, carrier: usize) -> f64 {
    let units = case.generators.iter().filter_map(|unit| {
        unit.by_product
            .filter(|own| own.carrier == carrier)
            .map(|own| own.per_kwh * unit.max_kw + own.while_on_kw)
    });
    let converters =
        case.converters.iter().filter(|own| own.to == Medium::Carrier(carrier)).map(|own| own.max_kw);
    let stores =
        case.carrier_stores.iter().filter(|own| own.carrier == Some(carrier)).map(|own| own.discharge_max_kw);
    units.chain(converters).chain(stores).fold(0.0, f64::max)
}

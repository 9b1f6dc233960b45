//! Each carrier's balance and marginal price, as reports show them.

use crate::{DeviceKind, Schedule};
use mguc_instances::{Case, Medium};

/// What one device gives to a carrier's balance, or takes from it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CarrierFlow {
    pub device: String,
    /// [`DeviceKind::Generator`] stands for its by-product.
    pub kind: DeviceKind,
    /// By step, positive into the balance.
    pub kw: Vec<f64>,
}

impl Schedule {
    /// The flows of the carrier with this index, which add up to its demand. `case` has the values of this
    /// schedule's own forecast.
    pub fn carrier_flows(&self, case: &Case, carrier: usize) -> Vec<CarrierFlow> {
        self.carrier_flows_from(case, carrier, 0)
    }

    /// The same for an outage's dispatch, which begins with `first_step` of `case`.
    pub fn carrier_flows_from(&self, case: &Case, carrier: usize, first_step: usize) -> Vec<CarrierFlow> {
        let mut flows = Vec::new();
        let mut add =
            |device: &str, kind, kw| flows.push(CarrierFlow { device: device.to_owned(), kind, kw });
        for (unit, device) in case.generators.iter().zip(self.of_kind(DeviceKind::Generator)) {
            if let Some(own) = unit.by_product.filter(|own| own.carrier == carrier) {
                let steps = device.p_kw.iter().zip(&device.on);
                let kw = steps.map(|(kw, &on)| own.per_kwh * kw + own.while_on_kw * f64::from(on));
                add(&device.name, device.kind, kw.collect());
            }
        }
        for (converter, device) in case.converters.iter().zip(self.of_kind(DeviceKind::Converter)) {
            if converter.to == Medium::Carrier(carrier) {
                add(&device.name, device.kind, device.carrier_kw.clone());
            } else if converter.from == Medium::Carrier(carrier) {
                let steps = device.carrier_kw.iter().zip(first_step..case.steps);
                add(
                    &device.name,
                    device.kind,
                    steps.map(|(kw, step)| -kw / converter.efficiency.at(step)).collect(),
                );
            }
        }
        let stores = case.carrier_stores.iter().zip(self.of_kind(DeviceKind::CarrierStore));
        let stores = stores.filter(|(store, _)| store.carrier == Some(carrier)).map(|(_, device)| device);
        let own_rows = [DeviceKind::Unserved, DeviceKind::Vented].map(|kind| self.of_kind(kind).nth(carrier));
        for device in stores.chain(own_rows.into_iter().flatten()) {
            add(&device.name, device.kind, device.carrier_kw.clone());
        }
        flows
    }

    /// The expected marginal price of the carrier with this index in each step, if it is known.
    pub fn expected_carrier_prices(&self, case: &Case, carrier: usize) -> Option<Vec<f64>> {
        self.expected(case, |own, step| own.carrier_prices.get(step)?.get(carrier).copied())
    }
}

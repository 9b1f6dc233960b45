//! Each carrier's balance, and what goes unserved or is vented.

use crate::converter::output_tolerance;
use crate::findings::Findings;
use mguc_instances::{Carrier, Medium};
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};

/// One carrier in one step.
#[derive(Clone, Copy, Default)]
struct Balance {
    supply_kw: f64,
    /// The sum of the squares of what the tolerance on each running device's power means to the carrier.
    variance: f64,
}

impl Balance {
    /// Adds `factor` times a power that is held to `tolerance_kw`.
    fn add(&mut self, factor: f64, kw: f64, tolerance_kw: f64) {
        self.supply_kw += factor * kw;
        self.variance += if kw == 0.0 { 0.0 } else { (factor * tolerance_kw).powi(2) };
    }
}

/// By carrier and step, the net supply of the generators, converters and stores.
fn balances(findings: &Findings<'_>, schedule: &Schedule) -> Vec<Vec<Balance>> {
    let case = findings.case;
    let mut balances = vec![vec![Balance::default(); case.steps]; case.carriers.len()];
    for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        let Some(own) = unit.by_product else { continue };
        let tolerance_kw = findings.tolerance.of_device(device, unit.max_kw, 0.0).kw;
        for (step, balance) in
            balances[own.carrier].iter_mut().enumerate().filter(|(step, _)| device.on[*step])
        {
            balance.add(own.per_kwh, device.p_kw[step], tolerance_kw);
            balance.supply_kw += own.while_on_kw;
        }
    }
    for (converter, device) in case.converters.iter().zip(schedule.of_kind(DeviceKind::Converter)) {
        let tolerance_kw = output_tolerance(findings, converter, device).kw;
        for (step, &kw) in device.carrier_kw.iter().enumerate() {
            for (medium, factor) in
                [(converter.to, 1.0), (converter.from, -1.0 / converter.efficiency.at(step))]
            {
                if let Medium::Carrier(carrier) = medium {
                    balances[carrier][step].add(factor, kw, tolerance_kw);
                }
            }
        }
    }
    for (store, device) in case.stores().zip(schedule.stores()) {
        let Some(carrier) = store.carrier else { continue };
        balances[carrier]
            .iter_mut()
            .zip(&device.carrier_kw)
            .for_each(|(balance, kw)| balance.supply_kw += kw);
    }
    balances
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    if case.carriers.is_empty() {
        return;
    }
    let rows = schedule.of_kind(DeviceKind::Unserved).zip(schedule.of_kind(DeviceKind::Vented));
    for (index, (balances, (unserved, vented))) in
        balances(findings, schedule).into_iter().zip(rows).enumerate()
    {
        let (carrier, site) = (&case.carriers[index], findings.tolerance);
        let tolerance = findings.tolerance_of(Medium::Carrier(index));
        for (step, balance) in balances.into_iter().enumerate() {
            let (unserved_kw, vented_kw) = (unserved.carrier_kw[step], -vented.carrier_kw[step]);
            findings.tolerance = tolerance;
            limits(findings, carrier, step, unserved_kw, vented_kw);
            let surplus_kw = balance.supply_kw + unserved_kw - vented_kw - carrier.demand_kw.at(step);
            let text = if surplus_kw > 0.0 {
                "the supply of {name} is {} above its demand"
            } else {
                "the supply of {name} is {} below its demand"
            };
            findings.tolerance.kw = tolerance.kw.max(balance.variance.sqrt());
            findings.at_most_zero(
                step,
                "carrier_balance",
                Some(&carrier.name),
                (surplus_kw.abs(), "kW"),
                text,
            );
            if let Some(price) = &carrier.shed_price {
                findings.cost.unserved_carriers += case.step_h * price.at(step) * unserved_kw;
            }
        }
        findings.tolerance = site;
    }
    let is_never_electric =
        |own: &&DeviceSchedule| own.kind.is_of_carriers() && own.kind != DeviceKind::Converter;
    for device in schedule.devices.iter().filter(is_never_electric) {
        findings.on_device(device, (0.0, 0.0), |findings| no_electric_power(findings, device));
    }
}

fn no_electric_power(findings: &mut Findings<'_>, device: &DeviceSchedule) {
    for (step, kw) in device.p_kw.iter().enumerate() {
        let (kva, text) = (kw.hypot(device.reactive_kvar(step)), "{name} is not electric, but states {}");
        findings.at_most_zero(step, "not_electric", Some(&device.name), (kva, "kVA"), text);
    }
}

fn limits(findings: &mut Findings<'_>, carrier: &Carrier, step: usize, unserved_kw: f64, vented_kw: f64) {
    let (share, text) = if findings.case.derivation.is_outage {
        (1.0 - carrier.critical, "what is unserved of {name} is {} outside the demand that is not critical")
    } else if carrier.shed_price.is_some() {
        (1.0, "what is unserved of {name} is {} outside its demand")
    } else {
        (0.0, "{name} has no `shed_price`, but {} are unserved")
    };
    let mut rule =
        |rule, kw: f64, text| findings.at_most_zero(step, rule, Some(&carrier.name), (kw, "kW"), text);
    rule("carrier_shedding", (unserved_kw - share * carrier.demand_kw.at(step)).max(-unserved_kw), text);
    rule("venting", -vented_kw, "the vent of {name} supplies {}");
    if !carrier.can_vent {
        rule("venting", vented_kw, "{name} has no `can_vent`, but {} are vented");
    }
}

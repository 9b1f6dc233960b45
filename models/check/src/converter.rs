//! The converters' rules and running costs.

use crate::findings::Findings;
use crate::tolerance::Tolerance;
use mguc_instances::{Converter, Medium};
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for (converter, device) in case.converters.iter().zip(schedule.of_kind(DeviceKind::Converter)) {
        findings.under(output_tolerance(findings, converter, device), |findings| {
            output(findings, converter, device)
        });
        let size_kw = match converter.from {
            Medium::Electricity => converter.max_kw / converter.efficiency.lowest(),
            _ => converter.max_kw * f64::from(converter.is_electric()),
        };
        findings.on_device(device, (size_kw, 0.0), |findings| electric_power(findings, converter, device));
        for (step, kw) in device.carrier_kw.iter().enumerate() {
            findings.cost.converters += case.step_h * converter.cost_per_kwh.at(step) * kw;
        }
    }
}

/// That of what it gives. If it takes electricity, its output is known no better than that power.
pub(super) fn output_tolerance(
    findings: &Findings<'_>,
    converter: &Converter,
    device: &DeviceSchedule,
) -> Tolerance {
    let own = findings.tolerance_of(converter.to).of_device(device, converter.max_kw, 0.0);
    if converter.from != Medium::Electricity {
        return own;
    }
    let efficiency = converter.efficiency.highest();
    let mut widest = findings.tolerance.of_device(device, converter.max_kw / efficiency, 0.0);
    widest.kw = own.kw.max(efficiency * widest.kw);
    widest
}

fn output(findings: &mut Findings<'_>, converter: &Converter, device: &DeviceSchedule) {
    for (step, &kw) in device.carrier_kw.iter().enumerate() {
        let (excess_kw, text) = if converter.available.is_set(step) {
            let outside_kw = (converter.min_kw - kw).max(kw - converter.max_kw);
            (kw.abs().min(outside_kw), "{name} is {} from an output that it can give")
        } else {
            (kw.abs(), "{name} is not available, but gives {}")
        };
        findings.at_most_zero(step, "converter_output", Some(&converter.name), (excess_kw, "kW"), text);
    }
}

fn electric_power(findings: &mut Findings<'_>, converter: &Converter, device: &DeviceSchedule) {
    let rounding_kw = findings.tolerance.rounding_kw();
    for (step, &output_kw) in device.carrier_kw.iter().enumerate() {
        let per_output = match (converter.from, converter.to) {
            (Medium::Electricity, _) => -1.0 / converter.efficiency.at(step),
            (_, Medium::Electricity) => 1.0,
            _ => 0.0,
        };
        // A low efficiency magnifies the rounding of the output.
        let magnified_kw = if output_kw == 0.0 { 0.0 } else { per_output.abs() * rounding_kw };
        let error_kw = (device.p_kw[step] - per_output * output_kw).abs() - magnified_kw;
        let mut rule =
            |rule, excess, text| findings.at_most_zero(step, rule, Some(&converter.name), excess, text);
        rule("conversion", (error_kw, "kW"), "the electric power of {name} is {} from what its output means");
        rule(
            "reactive_power",
            (device.reactive_kvar(step).abs(), "kvar"),
            "{name} is {} off unity power factor",
        );
    }
}

//! The devices that a schema describes, each by the rule of its type.

use crate::devices::BUILT_IN;
use crate::findings::Findings;
use crate::rule::{CheckedStep, Rule, Size};
use crate::tolerance::resolution_of;
use mguc_instances::device::Device;
use mguc_instances::{Case, InputError};
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};

fn rule_of(device: &Device) -> Option<&dyn Rule> {
    let attached = device.device_type.attachment::<Box<dyn Rule>>().map(Box::as_ref);
    attached.or_else(|| BUILT_IN.iter().find(|entry| entry.0 == device.schema().section).map(|entry| entry.1))
}

/// Refuses a case with a device that would go unchecked.
pub fn require_rules(case: &Case) -> Result<(), InputError> {
    let Some(device) = case.other_devices.iter().find(|device| rule_of(device).is_none()) else {
        return Ok(());
    };
    let cause = format!("the checker has no rule for {:?}", device.device_type);
    Err(InputError::new(&case.name, cause, "make its type with `mguc_models::extend::device_type`"))
}

pub(crate) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for (device, scheduled) in case.other_devices.iter().zip(schedule.of_kind(DeviceKind::Other)) {
        let (rule, resolution) =
            (rule_of(device).expect("every device has a rule"), resolution_of(scheduled));
        for step in 0..case.steps {
            let step = &mut CheckedStep { findings, device, scheduled, step, resolution };
            for quantity in device.schema().quantities.iter().filter(|quantity| quantity.is_integer) {
                let value = step.get(quantity.name);
                step.equal(
                    &format!("whole_{}", quantity.name),
                    value,
                    value.round(),
                    Size::new(0.0, "units"),
                );
            }
            rule.check(device.at(step.step), step);
        }
        power_factor(findings, device, scheduled);
    }
}

fn power_factor(findings: &mut Findings<'_>, device: &Device, scheduled: &DeviceSchedule) {
    let size_kw = scheduled.p_kw.iter().fold(0.0, |size: f64, kw| size.max(kw.abs()));
    let per_kw = device.power_factor.acos().tan();
    findings.on_device(scheduled, (size_kw, 0.0), |findings| {
        for (step, (kw, kvar)) in scheduled.p_kw.iter().zip(&scheduled.q_kvar).enumerate() {
            // A low power factor magnifies the rounding of the active power.
            let error_kvar = (kvar - kw * per_kw).abs() - per_kw * findings.tolerance.kw / 3.0;
            let text = "{name} is {} off its power factor";
            findings.at_most_zero(step, "reactive_power", Some(&device.name), (error_kvar, "kvar"), text);
        }
    });
}

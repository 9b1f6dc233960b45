//! The limits on a device's reactive power.

use crate::findings::Findings;
use mguc_instances::ReactiveLimits;
use mguc_schedule::DeviceSchedule;

/// The size of a source of `max_kw`, which may give more reactive power than that.
pub(super) fn size_kva(device: &DeviceSchedule, max_kw: f64) -> f64 {
    device.q_kvar.iter().fold(max_kw, |size, kvar| size.max(kvar.abs()))
}

pub(super) fn check(
    findings: &mut Findings<'_>,
    step: usize,
    device: &DeviceSchedule,
    limits: &ReactiveLimits,
    in_service: bool,
) {
    let kvar = device.reactive_kvar(step);
    let (power_factor, rating_kvar) = if kvar > 0.0 {
        (limits.min_power_factor, limits.max_kvar)
    } else {
        (limits.min_power_factor_absorbing, -limits.min_kvar)
    };
    // A low power factor magnifies the rounding of the active power.
    let kw = device.p_kw[step].abs() + findings.tolerance.kw / 3.0;
    let by_factor_kvar = power_factor.map_or(f64::INFINITY, |factor| kw * factor.acos().tan());
    let excess = kvar.abs() - if in_service { by_factor_kvar.min(rating_kvar) } else { 0.0 };
    findings.at_most_zero(
        step,
        "reactive_power",
        Some(&device.name),
        (excess, "kvar"),
        "{name} is {} past its reactive limit",
    );
}

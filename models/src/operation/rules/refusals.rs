//! What a rule cannot run.

use super::rule::OperatingRule;
use crate::{Formulation, Settings};
use mguc_instances::{Case, InputError};

pub(super) fn require_support(
    case: &Case,
    rule: OperatingRule,
    settings: &Settings,
) -> Result<(), InputError> {
    case.require_fixed_sizes("a simulation")?;
    if let Some(set_point) = rule.set_point().filter(|share| !(0.0..=1.0).contains(share)) {
        let cause = format!("{set_point} is not a share of `max_kwh`");
        return Err(InputError::new("--set-point", cause, "give a share from 0 to 1, such as 0.8 or 80%"));
    }
    if settings.commitment.is_some() {
        let cause = "a rule chooses the on/off states itself";
        return Err(InputError::new("--commitment", cause, "leave it out, or use `solve`"));
    }
    if case.network.is_some()
        && !matches!(settings.formulation, Formulation::Minlp | Formulation::Copperplate)
    {
        let cause = format!("a rule runs an exact power flow or none, and not {}", settings.formulation);
        return Err(InputError::new("--formulation", cause, "use minlp or copperplate"));
    }
    if case.ride_through.is_some() {
        let cause =
            format!("the rule {rule} holds nothing back for an outage, so it cannot meet `[ride_through]`");
        let fix = "set `ride_through.hours = 0` in a scenario; `mguc survival` then says how long the rule's \
                   schedule would last";
        return Err(InputError::new(&case.name, cause, fix));
    }
    case.require_no_carriers(&format!("the rule {rule}"), "simulate without --rule")?;
    if let Some(device) = case.other_devices.first() {
        let (section, name) = (device.schema().section, &device.name);
        let cause = format!("the rule {rule} does not say how to run the `[[{section}]]` named `{name}`");
        return Err(InputError::new(&case.name, cause, "remove that device, or simulate without --rule"));
    }
    Ok(())
}

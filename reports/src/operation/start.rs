//! A start that was taken from an earlier result, or measured.

use crate::facts::Facts;
use crate::number::{grouped, significant};
use mguc_instances::Case;

const MOST_LISTED: usize = 12;

pub(crate) fn facts(case: &Case) -> Facts {
    case.derivation.start.iter().map(|_| ("Start", carried_state(case))).collect()
}

/// What has taken the place of the case's initial keys.
fn carried_state(case: &Case) -> String {
    let amount = |value: f64| grouped(value, 2).trim_end_matches('0').trim_end_matches('.').to_owned();
    let mut parts = Vec::new();
    for unit in &case.generators {
        let state = if unit.initial_on { format!("at {} kW", amount(unit.initial_kw)) } else { "off".into() };
        let since = if unit.initial_h.is_finite() {
            format!(" for {} h", amount(unit.initial_h))
        } else {
            String::new()
        };
        parts.push(format!("{} {state}{since}", unit.name));
    }
    parts.extend(
        case.stores().map(|storage| format!("{} at {} kWh", storage.name, amount(storage.initial_kwh))),
    );
    let regulators = case.network.iter().flat_map(|network| network.regulators());
    parts.extend(regulators.map(|own| format!("{} at position {}", own.name, own.initial_position)));
    let limited = case.fuels.iter().filter(|fuel| fuel.stock.is_finite());
    parts.extend(limited.map(|fuel| format!("{} of {} left", amount(fuel.stock), fuel.name)));
    let charges = case.demand_charges.iter();
    parts.extend(
        charges.map(|charge| format!("peak {} at {} kW", charge.name, amount(charge.peak_so_far_kw))),
    );
    for load in &case.flexible_loads {
        let on = load.running_h.map(|hours| format!(" on for {} h", amount(hours)));
        let taken = (load.taken_before_kwh > 1e-3)
            .then(|| format!(" with {} kWh taken", amount(load.taken_before_kwh)));
        let state: String = on.into_iter().chain(taken).collect();
        parts.extend((!state.is_empty()).then(|| format!("{}{state}", load.name)));
    }
    for device in &case.other_devices {
        parts.extend(
            device
                .initial_values()
                .map(|(quantity, value)| format!("{} with {quantity} at {}", device.name, amount(value))),
        );
    }
    let begun = case.constraints.iter().filter(|constraint| constraint.used_before != 0.0);
    parts.extend(begun.map(|own| format!("{} at {} so far", own.name, significant(own.used_before, 4))));
    if parts.len() > MOST_LISTED {
        parts.truncate(MOST_LISTED);
        parts.push("…".into());
    }
    let source = if case.derivation.is_start_measured {
        "partly or wholly measured"
    } else {
        "from an earlier result"
    };
    format!("{source}: {}", parts.join(", "))
}

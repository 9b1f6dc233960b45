//! Puts an excess into words, and into the user's units.

use super::elastic::Excess;
use crate::Violation;
use mguc_check::excess_text;
use mguc_instances::{Case, Medium};
use mguc_model::{Labelled, Problem, Subject, names, stock_unit};

pub(super) fn describe(problem: &Problem<'_>, &Excess { label, amount, limit, scale }: &Excess) -> Violation {
    let at = problem.steps[label.step];
    let power = amount.abs() * problem.base_kw_of(label.subject());
    let hours = (amount.abs() * problem.case.step_h, "h");
    let root_excess = ((limit + amount).max(0.0).sqrt() - limit.sqrt()).abs();
    let either = |above, below| if amount > 0.0 { above } else { below };
    let voltage_pu = (limit + amount).max(0.0).sqrt();
    let voltage_text =
        |side: &str| format!("the voltage at bus {{name}} would be {voltage_pu:.4} pu, {{}} {side}");
    let voltage_texts = [
        voltage_text(either("above its limit", "below its limit")),
        voltage_text("from the grid's `voltage_pu`"),
    ];
    let own_text = format!("{{name}} would have to violate `{}` by {{}}", label.name.text);
    let constraint_text;
    let (rule, quantity, text) = match (label.name, label.subject()) {
        (_, Subject::Constraint(index)) => {
            let constraint = &at.case.constraints[index];
            let is_unfinished = constraint.allowance.is_some() && at.time + 1 == at.case.steps;
            let remark = if is_unfinished { ", whatever the steps after this window do" } else { "" };
            constraint_text = excess_text(constraint, amount > 0.0, "would be") + remark;
            let quantity = (amount.abs() * scale.map_or(1.0, |scale| scale.amount), constraint.unit);
            (
                if constraint.is_co2_cap { "emissions" } else { "constraint" },
                quantity,
                constraint_text.as_str(),
            )
        }
        (name, Subject::Device(_)) => {
            let quantity =
                scale.map_or((amount.abs(), "units"), |scale| (amount.abs() * scale.amount, scale.unit));
            (name.text, quantity, own_text.as_str())
        }
        (names::POWER_BALANCE, Subject::System) if problem.takes_power() && amount < 0.0 => {
            ("power", (power, "kW"), "the supply is {} short of the load and the losses")
        }
        (names::POWER_BALANCE, Subject::System) => (
            "power",
            (power, "kW"),
            either(
                "{} of power is left over, and cannot be turned down",
                "the supply is {} short of the load",
            ),
        ),
        (names::POWER_BALANCE, _) => (
            "power",
            (power, "kW"),
            either(
                "{} of power is left over at bus {name}",
                "the supply is {} short of the load and the losses, at bus {name}",
            ),
        ),
        (names::REACTIVE_BALANCE, Subject::System) => (
            "reactive_power",
            (power, "kvar"),
            either("{} of reactive power cannot be absorbed", "reactive power is {} short"),
        ),
        (names::REACTIVE_BALANCE, _) => (
            "reactive_power",
            (power, "kvar"),
            either(
                "{} of reactive power cannot be absorbed, at bus {name}",
                "reactive power is {} short, at bus {name}",
            ),
        ),
        (names::CARRIER_BALANCE, _) => (
            "carrier_balance",
            (power, "kW"),
            match (amount > 0.0, at.is_outage) {
                (true, _) => "{} of {name} is left over, which `can_vent` would allow",
                (false, true) => "the supply of {name} is {} short of its critical demand",
                (false, false) => "the supply of {name} is {} short of its demand",
            },
        ),
        (names::CONVERTER_MINIMUM, _) => {
            ("converter_output", (power, "kW"), "{name} would have to run {} below its `min_kw`")
        }
        (names::RESERVE, _) => ("reserve", (power, "kW"), "the reserve is {} short"),
        (names::SPINNING_RESERVE, _) => {
            ("spinning_reserve", (power, "kW"), "the spinning reserve is {} short")
        }
        (names::FUEL_STOCK, Subject::Fuel(fuel)) => (
            "fuel_stock",
            (
                amount * stock_unit(problem.case, fuel),
                problem.case.fuels[fuel].unit.as_deref().unwrap_or("units"),
            ),
            if at.is_outage {
                "the `stock` of {name} that is left would be {} short"
            } else {
                "over all steps, the stock of {name} would be {} short"
            },
        ),
        (names::UNCURTAILABLE, _) => {
            ("min_available", (power, "kW"), "{name} would have to be curtailed {} below its `min_available`")
        }
        (names::FLEXIBLE_MINIMUM, _) => {
            ("flexible_power", (power, "kW"), "{name} would have to take {} less than its `min_kw`")
        }
        (names::FLEXIBLE_ENERGY, _) => (
            "flexible_energy",
            (power * problem.case.step_h, "kWh"),
            either(
                "{name} would have taken {} more than its `energy_kwh`",
                "{name} would have taken {} less than its `energy_kwh`, which a `shortfall_price` would allow",
            ),
        ),
        (names::MIN_RUN, _) => {
            ("flexible_min_run", hours, "{name} would have to be off for {} within its `min_run_h`")
        }
        (names::STORAGE_RECOVERY, _) => {
            ("storage_level", (power, "kWh"), "storage {name} would be used {} outside its limits")
        }
        (names::SPARE_ENERGY, _) => (
            "storage_level",
            (power, "kWh"),
            "storage {name} would fall {} below its minimum level, if its reserve were called",
        ),
        (names::MIN_OUTPUT, _) => {
            ("min_output", (power, "kW"), "{name} would have to run {} below its `min_kw`")
        }
        (names::RAMP_UP, _) => {
            ("ramp_up", (power, "kW"), "{name} would have to ramp up by {} more than it can")
        }
        (names::RAMP_DOWN, _) => {
            ("ramp_down", (power, "kW"), "{name} would have to ramp down by {} more than it can")
        }
        (names::MIN_UP, _) => {
            ("min_up_time", hours, "{name} would have to be off for {} within its minimum up time")
        }
        (names::MIN_DOWN, _) => {
            ("min_down_time", hours, "{name} would have to run for {} within its minimum down time")
        }
        (names::OUTAGE, _) => ("outage", hours, "{name} would have to run for {} of its outage"),
        (names::MUST_RUN, _) => {
            ("must_run", hours, "{name} would have to be off for {} in which it must run")
        }
        (names::FIXED_COMMITMENT, _) => (
            "commitment",
            hours,
            either(
                "{name} would have to run for {}, against the commitment",
                "{name} would have to be off for {}, against the commitment",
            ),
        ),
        (names::STORAGE_LEVEL, _) => (
            "storage_level",
            (power, "kWh"),
            either(
                "storage {name} would rise {} above its maximum level",
                "storage {name} would fall {} below its minimum level",
            ),
        ),
        (names::FINAL_LEVEL, _) => (
            "final_level",
            (power, "kWh"),
            either(
                "storage {name} would end {} above its final level",
                "storage {name} would end {} below its final level",
            ),
        ),
        (names::GRID_MINIMUM, _) => {
            ("grid_minimum", (power, "kW"), "the exchange with the grid would be {} below its minimum")
        }
        (names::VOLTAGE_LIMIT, _) => ("voltage", (root_excess, "pu"), voltage_texts[0].as_str()),
        (names::GRID_VOLTAGE, _) => ("voltage", (root_excess, "pu"), voltage_texts[1].as_str()),
        (names::CURRENT_LIMIT, _) => (
            "line_limit",
            (root_excess * problem.base_kw, "kVA"),
            "the current on branch {name} would be {} above its limit",
        ),
        _ => ("line_limit", (power, "kVA"), "the flow on branch {name} would be {} above its limit"),
    };
    let subject = label.subject().name(problem.case);
    let path = &problem.paths[at.path];
    let text = if at.is_outage { text.replace("the load", "the critical load") } else { text.to_owned() };
    let mut cause = Violation::new(at.case, at.time, rule, subject.as_deref(), quantity, &text);
    if label.name == names::POWER_BALANCE && amount < 0.0 {
        cause.message.extend(electric_converters(at.case, at.time));
    }
    if at.is_outage {
        cause.place_in_outage(at.case, path.first_time);
    }
    // The minimum times are written once, for all forecasts.
    if let Some(forecast) = problem
        .case
        .forecasts
        .get(path.forecast)
        .filter(|_| !matches!(label.name, names::MIN_UP | names::MIN_DOWN))
    {
        cause.place_in_forecast(&forecast.name);
    }
    cause
}

/// Says which converters may take electricity at `time`, since a shortage may be theirs and not the load's.
fn electric_converters(case: &Case, time: usize) -> Option<String> {
    const MOST_NAMED: usize = 3;
    let takers = case.converters.iter().filter(|own| own.from == Medium::Electricity);
    let names: Vec<&str> = takers
        .filter(|own| own.max_kw > 0.0 && own.available.is_set(time))
        .map(|own| &own.name[..])
        .collect();
    let named = if names.len() > MOST_NAMED { "the converters".into() } else { names.join(" and ") };
    (!names.is_empty()).then(|| format!(", including any electricity for {named}"))
}

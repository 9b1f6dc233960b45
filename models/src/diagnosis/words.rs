//! Puts an excess into words, and into the user's units.

use super::elastic::Excess;
use crate::Violation;
use crate::label::{Name, Subject};
use crate::model::{Problem, stock_unit};

pub(super) fn describe(problem: &Problem<'_>, &Excess { label, amount, limit }: &Excess) -> Violation {
    let at = problem.steps[label.step];
    let power = amount.abs() * problem.base_kw;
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
    let (rule, quantity, text) = match (label.name, label.subject) {
        (Name::PowerBalance, Subject::System) if problem.takes_power() && amount < 0.0 => {
            ("power", (power, "kW"), "the supply is {} short of the load and the losses")
        }
        (Name::PowerBalance, Subject::System) => (
            "power",
            (power, "kW"),
            either(
                "{} of power is left over, and cannot be turned down",
                "the supply is {} short of the load",
            ),
        ),
        (Name::PowerBalance, _) => (
            "power",
            (power, "kW"),
            either(
                "{} of power is left over at bus {name}",
                "the supply is {} short of the load and the losses, at bus {name}",
            ),
        ),
        (Name::ReactiveBalance, Subject::System) => (
            "reactive_power",
            (power, "kvar"),
            either("{} of reactive power cannot be absorbed", "reactive power is {} short"),
        ),
        (Name::ReactiveBalance, _) => (
            "reactive_power",
            (power, "kvar"),
            either(
                "{} of reactive power cannot be absorbed, at bus {name}",
                "reactive power is {} short, at bus {name}",
            ),
        ),
        (Name::Reserve, _) => ("reserve", (power, "kW"), "the reserve is {} short"),
        (Name::SpinningReserve, _) => ("spinning_reserve", (power, "kW"), "the spinning reserve is {} short"),
        (Name::FuelStock, Subject::Fuel(fuel)) => (
            "fuel_stock",
            (amount * stock_unit(problem.case, fuel), "units"),
            if at.is_outage {
                "the `stock` of {name} that is left would be {} short"
            } else {
                "over all steps, the stock of {name} would be {} short"
            },
        ),
        (Name::Uncurtailable, _) => {
            ("min_available", (power, "kW"), "{name} would have to be curtailed {} below its `min_available`")
        }
        (Name::FlexibleMinimum, _) => {
            ("flexible_power", (power, "kW"), "{name} would have to take {} less than its `min_kw`")
        }
        (Name::FlexibleEnergy, _) => (
            "flexible_energy",
            (power * problem.case.step_h, "kWh"),
            either(
                "{name} would have taken {} more than its `energy_kwh`",
                "{name} would have taken {} less than its `energy_kwh`, which a `shortfall_price` would allow",
            ),
        ),
        (Name::MinRun, _) => {
            ("flexible_min_run", hours, "{name} would have to be off for {} within its `min_run_h`")
        }
        (Name::StorageRecovery, _) => {
            ("storage_level", (power, "kWh"), "storage {name} would be used {} outside its limits")
        }
        (Name::SpareEnergy, _) => (
            "storage_level",
            (power, "kWh"),
            "storage {name} would fall {} below its minimum level, if its reserve were called",
        ),
        (Name::MinOutput, _) => {
            ("min_output", (power, "kW"), "{name} would have to run {} below its `min_kw`")
        }
        (Name::RampUp, _) => {
            ("ramp_up", (power, "kW"), "{name} would have to ramp up by {} more than it can")
        }
        (Name::RampDown, _) => {
            ("ramp_down", (power, "kW"), "{name} would have to ramp down by {} more than it can")
        }
        (Name::MinUp, _) => {
            ("min_up_time", hours, "{name} would have to be off for {} within its minimum up time")
        }
        (Name::MinDown, _) => {
            ("min_down_time", hours, "{name} would have to run for {} within its minimum down time")
        }
        (Name::Outage, _) => ("outage", hours, "{name} would have to run for {} of its outage"),
        (Name::MustRun, _) => ("must_run", hours, "{name} would have to be off for {} in which it must run"),
        (Name::FixedCommitment, _) => (
            "commitment",
            hours,
            either(
                "{name} would have to run for {}, against the commitment",
                "{name} would have to be off for {}, against the commitment",
            ),
        ),
        (Name::StorageLevel, _) => (
            "storage_level",
            (power, "kWh"),
            either(
                "storage {name} would rise {} above its maximum level",
                "storage {name} would fall {} below its minimum level",
            ),
        ),
        (Name::FinalLevel, _) => (
            "final_level",
            (power, "kWh"),
            either(
                "storage {name} would end {} above its final level",
                "storage {name} would end {} below its final level",
            ),
        ),
        (Name::GridMinimum, _) => {
            ("grid_minimum", (power, "kW"), "the exchange with the grid would be {} below its minimum")
        }
        (Name::VoltageLimit, _) => ("voltage", (root_excess, "pu"), voltage_texts[0].as_str()),
        (Name::GridVoltage, _) => ("voltage", (root_excess, "pu"), voltage_texts[1].as_str()),
        (Name::CurrentLimit, _) => (
            "line_limit",
            (root_excess * problem.base_kw, "kVA"),
            "the current on branch {name} would be {} above its limit",
        ),
        _ => ("line_limit", (power, "kVA"), "the flow on branch {name} would be {} above its limit"),
    };
    let subject = label.subject.name(problem.case);
    let path = &problem.paths[at.path];
    let text = if at.is_outage { text.replace("the load", "the critical load") } else { text.to_owned() };
    let mut cause = Violation::new(at.case, at.time, rule, subject.as_deref(), quantity, &text);
    if at.is_outage {
        cause.place_in_outage(at.case, path.first_time);
    }
    // The minimum times are written once, for all forecasts.
    if let Some(forecast) = problem.case.forecasts.get(path.forecast).filter(|_| !rule.ends_with("_time")) {
        cause.place_in_forecast(&forecast.name);
    }
    cause
}

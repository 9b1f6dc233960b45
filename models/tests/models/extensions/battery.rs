//! A battery that a schema describes. With the same keys, it must cost what `[[storage]]` does.

use mguc_instances::{Case, CaseFile};
use mguc_models::extend::*;

pub static SCHEMA: Schema = Schema::new(
    "battery",
    &[
        Key::series("min_kwh", Varying::EnergyKwh),
        Key::number("max_kwh", Range::NonNegative),
        Key::number("initial_kwh", Range::NonNegative),
        Key::number("final_min_kwh", Range::NonNegative),
        Key::number("charge_max_kw", Range::NonNegative),
        Key::number("discharge_max_kw", Range::NonNegative),
        Key::number("charge_efficiency", Range::Fraction),
        Key::number("discharge_efficiency", Range::Fraction),
        Key::number("wear_cost_per_kwh", Range::NonNegative).or(0.0),
        Key::number("cost_per_h", Range::Any).or(0.0),
    ],
    &[
        Quantity::continuous("in_kw"),
        Quantity::continuous("out_kw"),
        Quantity::integer("charging"),
        Quantity::continuous("energy"),
    ],
)
.carrying(&[("energy", "initial_kwh")]);

pub struct Battery;

impl DeviceModel for Battery {
    fn bounds(&self, values: Values<'_>, quantity: &str) -> (f64, f64) {
        match quantity {
            POWER => (-values.get("charge_max_kw"), values.get("discharge_max_kw")),
            "in_kw" => (0.0, values.get("charge_max_kw")),
            "out_kw" => (0.0, values.get("discharge_max_kw")),
            "energy" => (values.get("min_kwh"), values.get("max_kwh")),
            _ => (0.0, 1.0),
        }
    }

    fn build(&self, values: Values<'_>, step: &mut DeviceStep<'_>) {
        let hours = step.step_h();
        step.require("net", "kW", constraint!(step.get(POWER) == step.get("out_kw") - step.get("in_kw")));
        step.require(
            "direction",
            "kW",
            constraint!(step.get("in_kw") <= values.get("charge_max_kw") * step.get("charging")),
        );
        step.require(
            "direction",
            "kW",
            constraint!(step.get("out_kw") <= values.get("discharge_max_kw") * (1.0 - step.get("charging"))),
        );
        let gain_kw = values.get("charge_efficiency") * step.get("in_kw")
            - step.get("out_kw") / values.get("discharge_efficiency");
        step.require(
            "balance",
            "kWh",
            constraint!(step.get("energy") == step.before("energy") + hours * gain_kw),
        );
        if step.is_final() {
            step.require("end", "kWh", constraint!(step.get("energy") >= values.get("final_min_kwh")));
        }
        step.add_cost(
            hours * (values.get("wear_cost_per_kwh") * step.get("out_kw") + values.get("cost_per_h")),
        );
    }
}

impl Rule for Battery {
    fn check(&self, values: Values<'_>, step: &mut CheckedStep<'_, '_>) {
        let (kw, kwh, hours) = (step.get(POWER), step.get("energy"), step.step_h());
        let power = Size::new(values.get("charge_max_kw").max(values.get("discharge_max_kw")), "kW");
        let energy = Size::new(values.get("max_kwh"), "kWh");
        step.at_most("power", kw, values.get("discharge_max_kw"), power);
        step.at_most("power", -kw, values.get("charge_max_kw"), power);
        let drawn_kw = if kw > 0.0 {
            kw / values.get("discharge_efficiency")
        } else {
            kw * values.get("charge_efficiency")
        };
        step.equal("balance", kwh, step.before("energy") - hours * drawn_kw, energy);
        step.at_most("level", kwh, values.get("max_kwh"), energy);
        step.at_most("level", values.get("min_kwh"), kwh, energy);
        if step.is_final() {
            step.at_most("end", values.get("final_min_kwh"), kwh, energy);
        }
        step.add_cost(hours * (values.get("wear_cost_per_kwh") * kw.max(0.0) + values.get("cost_per_h")));
    }
}

/// `text` with its `[[storage]]` as it is, and as `[[battery]]`.
pub fn both_files(text: &str) -> [CaseFile; 2] {
    [text.to_owned(), text.replace("storage", "battery")].map(|text| {
        CaseFile::from_toml(&text).unwrap().with_device_type(device_type(&SCHEMA, Battery, Battery)).unwrap()
    })
}

pub fn both(text: &str) -> [Case; 2] {
    both_files(text).map(|file| file.default_scenario().unwrap_or_else(|error| panic!("{error}\n{text}")))
}

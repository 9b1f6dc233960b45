//! Adds a type of device: an electrolyser that fills a tank, from which hydrogen is drawn.

use mguc_instances::{Case, CaseFile, InputError};
use mguc_models::extend::{
    CheckedStep, DeviceModel, DeviceStep, Key, KeyError, POWER, Quantity, Range, Rule, Schema, Size, Values,
    Varying, constraint, device_type,
};
use mguc_models::{Settings, solve};

/// The keys of `[[electrolyser]]`, and the columns that it adds to `schedule.csv`.
static SCHEMA: Schema = Schema::new(
    "electrolyser",
    &[
        Key::number("min_kw", Range::NonNegative).or(0.0),
        Key::number("max_kw", Range::NonNegative),
        Key::number("kwh_per_kg", Range::Positive),
        Key::number("cost_per_h", Range::NonNegative).or(0.0),
        Key::number("tank_max_kg", Range::NonNegative),
        Key::number("initial_kg", Range::NonNegative),
        Key::number("final_min_kg", Range::NonNegative).or(0.0),
        Key::series("demand_kg_per_h", Varying::Number),
    ],
    &[Quantity::integer("running"), Quantity::continuous("tank_kg")],
)
.carrying(&[("tank_kg", "initial_kg")])
.validated_by(|values| {
    if values.get("min_kw") > values.get("max_kw") {
        return Err(KeyError::new("min_kw", "`min_kw` is above `max_kw`", "lower `min_kw`"));
    }
    Ok(())
});

struct Model;

impl DeviceModel for Model {
    fn bounds(&self, values: Values<'_>, quantity: &str) -> (f64, f64) {
        match quantity {
            // Power is positive into the network, and an electrolyser takes it.
            POWER => (-values.get("max_kw"), 0.0),
            "tank_kg" => (0.0, values.get("tank_max_kg")),
            _ => (0.0, 1.0),
        }
    }

    fn build(&self, values: Values<'_>, step: &mut DeviceStep<'_>) {
        let (taken_kw, running, hours) = (-step.get(POWER), step.get("running"), step.step_h());
        step.require(
            "min_power",
            "kW",
            constraint!(taken_kw.clone() >= values.get("min_kw") * running.clone()),
        );
        step.require(
            "max_power",
            "kW",
            constraint!(taken_kw.clone() <= values.get("max_kw") * running.clone()),
        );

        let gain_kg = hours * (taken_kw / values.get("kwh_per_kg") - values.get("demand_kg_per_h"));
        step.require(
            "tank_balance",
            "kg",
            constraint!(step.get("tank_kg") == step.before("tank_kg") + gain_kg),
        );
        if step.is_final() {
            step.require("final_level", "kg", constraint!(step.get("tank_kg") >= values.get("final_min_kg")));
        }
        step.add_cost(hours * values.get("cost_per_h") * running);
    }
}

/// Says the same a second time, on a schedule's numbers.
struct Check;

impl Rule for Check {
    fn check(&self, values: Values<'_>, step: &mut CheckedStep<'_, '_>) {
        let (taken_kw, running, tank_kg) = (-step.get(POWER), step.get("running"), step.get("tank_kg"));
        let (max_kw, max_kg) = (values.get("max_kw"), values.get("tank_max_kg"));
        let (power, hydrogen) = (Size::new(max_kw, "kW"), Size::new(max_kg, "kg"));

        let is_running = running > 0.5;
        step.equal("running", running, f64::from(is_running), Size::new(1.0, "units"));
        let (least_kw, most_kw) = if is_running { (values.get("min_kw"), max_kw) } else { (0.0, 0.0) };
        step.at_most("min_power", least_kw, taken_kw, power);
        step.at_most("max_power", taken_kw, most_kw, power);

        let made_kg = taken_kw * step.step_h() / values.get("kwh_per_kg");
        let drawn_kg = values.get("demand_kg_per_h") * step.step_h();
        step.equal("tank_balance", tank_kg - step.before("tank_kg"), made_kg - drawn_kg, hydrogen);
        step.at_most("tank_empty", 0.0, tank_kg, hydrogen);
        step.at_most("tank_full", tank_kg, max_kg, hydrogen);
        if step.is_final() {
            step.at_most("final_level", values.get("final_min_kg"), tank_kg, hydrogen);
        }
        if is_running {
            step.add_cost(values.get("cost_per_h") * step.step_h());
        }
    }
}

const SITE: &str = r#"
format = 1
demand.loads = [{ p_kw = 10 }]
grid = { import_max_kw = 200, export_max_kw = 0, buy_price = [0.3, 0.1, 0.2, 0.4], sell_price = 0 }

[[electrolyser]]
name = "E1"
min_kw = 40
max_kw = 100
kwh_per_kg = 50
cost_per_h = 2
tank_max_kg = 4
initial_kg = 1
final_min_kg = 1
demand_kg_per_h = 0.75
"#;

fn site(overrides: &str) -> Result<Case, InputError> {
    let file = CaseFile::from_toml(SITE)?.with_device_type(device_type(&SCHEMA, Model, Check))?;
    file.scenario_with("base", overrides)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let case = site("")?;
    let solution = solve(&case, &Settings::default())?;
    println!("{} at a cost of {:.2}", solution.status, solution.objective.unwrap_or(f64::NAN));
    if let Some(schedule) = &solution.schedule {
        print!("{}", schedule.to_files(&case)?[0].1);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_models::{Status, check};

    #[test]
    fn it_makes_its_hydrogen_in_the_two_cheapest_hours() {
        let solution = solve(&site("").unwrap(), &Settings::default()).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        // The load, 100 kWh at 0.1, 50 kWh at 0.2, and two hours of running.
        assert!((solution.objective.unwrap() - (10.0 + 10.0 + 10.0 + 4.0)).abs() < 1e-3, "{solution:?}");
        assert_eq!(
            solution.schedule.unwrap().device("E1").unwrap().quantities["running"],
            [0.0, 1.0, 1.0, 0.0]
        );
    }

    #[test]
    fn the_rule_finds_hydrogen_that_was_never_made() {
        let case = site("").unwrap();
        let mut schedule = solve(&case, &Settings::default()).unwrap().schedule.unwrap();
        schedule.devices[1].quantities.get_mut("tank_kg").unwrap()[3] += 0.01;
        let verdict = check(&case, &schedule).unwrap();
        assert_eq!(verdict.violations[0].message, "step 4: E1 violates `tank_balance` by 0.01 kg");
    }

    #[test]
    fn a_bad_key_and_an_impossible_demand_are_named() {
        let error = site("electrolyser.E1.min_kw = 101").unwrap_err().to_string();
        assert!(error.contains("electrolyser `E1`: `min_kw` is above `max_kw`"), "{error}");

        let solution =
            solve(&site("electrolyser.E1.demand_kg_per_h = 2.25").unwrap(), &Settings::default()).unwrap();
        assert_eq!(solution.status, Status::Infeasible);
        assert!(
            solution.infeasibility.iter().any(|cause| cause.subject.as_deref() == Some("E1")),
            "{solution:?}"
        );
    }
}

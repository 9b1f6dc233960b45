//! Adds a network formulation: piecewise-linear losses at nominal voltage, which keeps the model linear.

use mguc_instances::CaseFile;
use mguc_models::extend::{NetworkModel, NetworkStep, constraint};
use mguc_models::{Settings, solve};

/// Takes each voltage as 1 pu, so that `current² ≥ P² + Q²`, and replaces each square with tangents.
#[derive(Debug)]
struct NominalVoltage {
    /// On each side of zero.
    tangents: u16,
}

impl NetworkModel for NominalVoltage {
    fn name(&self) -> String {
        format!("nominal voltage with {} tangents", self.tangents)
    }

    fn relate(&self, step: &mut NetworkStep<'_>) {
        for branch in step.branches() {
            let [p_squared, q_squared] = [branch.active, branch.reactive].map(|flow| {
                let square = step.variable("square", &branch, 0.0, branch.limit.powi(2));
                for index in 1..=self.tangents {
                    // Most flows are small beside the limit, so the tangents lie closer there.
                    let distance = branch.limit * (f64::from(index) / f64::from(self.tangents)).powi(2);
                    for at in [-distance, distance] {
                        step.require("tangent", &branch, constraint!(square >= 2.0 * at * flow - at * at));
                    }
                }
                square
            });
            step.require("current", &branch, constraint!(branch.current_squared == p_squared + q_squared));
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let case = CaseFile::open("feeder-6-day")?.default_scenario()?;
    for settings in
        [Settings::default(), Settings::default().with_network_model(NominalVoltage { tangents: 8 })]
    {
        let solution = solve(&case, &settings)?;
        let Some(check) = &solution.check else { continue };
        println!(
            "{}: cost {:.2}, with losses of {:.2} kWh stated and {:.2} kWh by AC power flow",
            solution.formulation_name(),
            check.cost.total,
            check.stated_losses_kwh,
            check.ac_losses_kwh.unwrap_or(f64::NAN),
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_models::{Method, Status};

    /// 1,000 kW through 5 ohms at 10 kV, which is 0.05 pu on that power.
    const LINE: &str = r#"
        format = 1
        steps = 1
        network = { nominal_kv = 10, voltage_min_pu = 0.9, voltage_max_pu = 1.1, branches = [{ from = "a", to = "b", r_ohm = 5, x_ohm = 0, limit_kva = 1200 }] }
        demand.loads = [{ bus = "b", p_kw = 1000 }]
        grid = { bus = "a", voltage_pu = 1.05, import_max_kw = 2000, export_max_kw = 0, buy_price = 1, sell_price = 0, max_kvar = 100 }
    "#;

    #[test]
    fn both_methods_find_the_losses_at_nominal_voltage_and_the_ac_check_says_that_they_are_not_real() {
        let case = CaseFile::from_toml(LINE).unwrap().default_scenario().unwrap();
        // The smaller root of P = 1 + 0.05 P².
        let bought_kw = 1000.0 * (1.0 - 0.8_f64.sqrt()) / 0.1;
        for method in [Method::Decomposed, Method::Direct] {
            let mut settings = Settings::default().with_network_model(NominalVoltage { tangents: 100 });
            settings.method = method;
            let solution = solve(&case, &settings).unwrap();
            assert_eq!(solution.status, Status::Optimal);
            assert_eq!(solution.formulation_name(), "nominal voltage with 100 tangents (custom)");
            assert!((solution.objective.unwrap() - bought_kw).abs() < 0.1, "{solution:?}");
            assert!(solution.check.is_some_and(|check| check.rules_ok && !check.ac_ok));
        }
    }
}

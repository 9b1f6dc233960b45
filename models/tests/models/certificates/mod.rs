//! The verifier and the translation into VIPR, on the proofs that mguc writes.

mod tampering;
mod vipr;

use crate::support::{parse, settings};
use mguc_instances::Case;
use mguc_models::{Formulation, Settings, Solution, solve};
use std::sync::LazyLock;

/// Two units on one bus. The fuel stock, the minimum times and the limits on import and output all bind.
const SITE: &str = r#"
format = 1
steps = 8
demand = { loads = [{ p_kw = 100 }], scale = [3.1, 5.6, 2.2, 6.3, 6.1, 1.9, 5.2, 2.4] }
grid = { import_max_kw = 300, export_max_kw = 0, buy_price = 0.1, sell_price = 0 }
fuel = [{ name = "diesel", price = 0.9, stock = 170 }]

[[generator]]
name = "diesel"
min_kw = 70
max_kw = 220
fuel = "diesel"
fuel_curve = [[70, 22], [220, 55]]
startup_cost = 3
min_down_h = 2
initial_on = false

[[generator]]
name = "gas"
min_kw = 90
max_kw = 260
cost_per_kwh = 0.3
cost_per_kw2h = 0.0002
cost_per_h = 9
startup_cost = 4
min_up_h = 3
initial_on = false
"#;
const FEEDER: &str = include_str!("../../../../cases/small/feeder.toml");

/// A solve with a certificate.
struct Proved {
    name: &'static str,
    toml: String,
    case: Case,
    settings: Settings,
    solution: Solution,
}

impl Proved {
    fn new(name: &'static str, toml: String, formulation: Formulation) -> Self {
        let (case, mut settings) = (parse(&toml), settings(formulation));
        (settings.wants_certificate, settings.gap) = (true, Some(1e-5));
        (settings.voltage_steps, settings.flow_segments) = (1, 3);
        let solution = solve(&case, &settings).unwrap();
        assert!(solution.certificate.is_some(), "{name}: {:?}", solution.warnings);
        Self { name, toml, case, settings, solution }
    }

    fn text(&self) -> &str {
        &self.solution.certificate.as_ref().unwrap().text
    }

    fn bound(&self) -> Option<f64> {
        self.solution.certificate.as_ref().unwrap().bound
    }
}

static PROOFS: LazyLock<Vec<Proved>> = LazyLock::new(|| {
    let linear = |toml: &str| toml.replace("cost_per_kw2h = 0.0002\n", "");
    let inverter = FEEDER.replace("initial_kwh = 200", "initial_kwh = 200\nrating_kva = 150");
    vec![
        Proved::new("quadratic costs", SITE.into(), Formulation::Copperplate),
        Proved::new("linear costs", linear(SITE), Formulation::Copperplate),
        // Even the diesel's least fuel in the two steps that need it is more than this.
        Proved::new(
            "infeasible",
            linear(SITE).replace("stock = 170", "stock = 40"),
            Formulation::Copperplate,
        ),
        Proved::new("minlp", FEEDER.into(), Formulation::Minlp),
        Proved::new("inverter", inverter, Formulation::Misocp),
        Proved::new("lindistflow", linear(FEEDER), Formulation::Lindistflow),
        Proved::new("miqp", linear(FEEDER), Formulation::Miqp),
    ]
});

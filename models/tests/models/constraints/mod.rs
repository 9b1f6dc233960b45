//! `[[constraint]]` and `[emissions]`.

mod checks;
mod costs;
#[cfg(feature = "scip")]
mod differential;
mod exact_limits;
mod prices;
pub mod random;
mod simulation;

use crate::support::parse;
use mguc_instances::Case;

/// Two days in steps of 12 h. The load takes 120 kWh in each, which costs 960 from the grid alone.
const SITE: &str = "format = 1\nstep_minutes = 720\ndemand.loads = [{ p_kw = 10 }]\n\
                    [grid]\nimport_max_kw = 100\nexport_max_kw = 5\nbuy_price = [1, 3, 1, 3]\nsell_price = 0\n";
/// It runs in the second and the fourth step, which brings the cost to 720.
const UNIT: &str =
    "[[generator]]\nname = 'G'\nmin_kw = 5\nmax_kw = 10\ncost_per_kwh = 2\ninitial_on = false\n";
/// It fills in each cheap step, which brings the cost to 480.
const BATTERY: &str = "[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 120\ninitial_kwh = 0\ncharge_max_kw = 10\n\
                       discharge_max_kw = 10\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

/// A constraint with these terms, and with other `keys` that `;` keeps apart.
fn rule(name: &str, sum: &str, keys: &str) -> String {
    format!("[[constraint]]\nname = '{name}'\nsum = {{ {sum} }}\n{}\n", keys.replace("; ", "\n"))
}

/// The site with one constraint, named `rule`.
fn site(devices: &str, sum: &str, keys: &str) -> Case {
    parse(&format!("{SITE}{devices}\n{}", rule("rule", sum, keys)))
}

/// The grid emits 0.5 kg per kWh, and the generator 1 kg.
fn emitting(keys: &str) -> Case {
    parse(&format!("{SITE}co2_kg_per_kwh = 0.5\n{UNIT}co2_kg_per_kwh = 1\n[emissions]\n{keys}"))
}

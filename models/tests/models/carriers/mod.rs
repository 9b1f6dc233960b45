//! Heat and other carriers.

mod checks;
mod costs;
pub mod cycling;
mod operation;
pub mod random;

use crate::support::parse;
use mguc_instances::Case;

/// Two hours of 10 kW, bought at 1 and then at 3, which costs 40. Each also needs 20 kW of heat. At a rate of 0 and a
/// lifetime of one year, the two hours bear 1 of every 4,380 of capital.
const SITE: &str = "format = 1\nfinance.discount_rate = 0\ndemand = { loads = [{ p_kw = 10 }], critical = 0 }\n\
                    grid = { import_max_kw = 100, export_max_kw = 0, buy_price = [1, 3], sell_price = 0 }\n\
                    [[fuel]]\nname = 'gas'\nprice = 0.8\n[[carrier]]\nname = 'heat'\ndemand_kw = 20\n";
/// Its heat costs 1 per kWh.
const BOILER: &str =
    "[[converter]]\nname = 'boiler'\nfrom = 'gas'\nto = 'heat'\nmax_kw = 50\nefficiency = 0.8\n";
/// Its heat costs 0.5, and then 1.5.
const PUMP: &str =
    "[[converter]]\nname = 'pump'\nfrom = 'electricity'\nto = 'heat'\nmax_kw = 50\nefficiency = 2\n";
const TANK: &str = "[[storage]]\nname = 'tank'\ncarrier = 'heat'\nmin_kwh = 0\nmax_kwh = 40\ninitial_kwh = 0\n\
                    charge_max_kw = 40\ndischarge_max_kw = 40\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";
/// An hour of it costs 20, and gives the whole load and 30 kW of heat.
const CHP: &str = "[[generator]]\nname = 'CHP'\nmin_kw = 10\nmax_kw = 10\ncost_per_kwh = 2\ninitial_on = false\n\
                   by_product = { carrier = 'heat', per_kwh = 3 }\n";

/// The site with these `parts`, and with overrides that `;` keeps apart.
fn site(parts: &[&str], overrides: &str) -> Case {
    let overrides = overrides.replace("; ", "\n");
    let file = mguc_instances::CaseFile::from_toml(&format!("{SITE}{}", parts.concat())).unwrap();
    file.scenario_with("base", &overrides).unwrap_or_else(|error| panic!("{error}"))
}

/// The site for as many hours as there are `prices`.
fn longer_site(parts: &[&str], prices: &[f64]) -> Case {
    parse(&format!("{}{}", SITE.replace("[1, 3]", &format!("{prices:?}")), parts.concat()))
}

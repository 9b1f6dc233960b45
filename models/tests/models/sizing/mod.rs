//! Choosing what to build.

mod checks;
mod costs;
mod long;

use crate::support::parse;
use mguc_instances::Case;

/// Two hours of 10 kW, bought at 1 and then at 3, with more sections. At a rate of 0 and a lifetime of one year, the
/// two hours bear 1 of every 4,380 of capital.
fn two_hours(rest: &str) -> Case {
    parse(&two_hours_toml(rest))
}

fn two_hours_toml(rest: &str) -> String {
    format!(
        "format = 1\nfinance.discount_rate = 0\ndemand.loads = [{{ p_kw = 10 }}]\n\
         [grid]\nimport_max_kw = 100\nexport_max_kw = 0\nbuy_price = [1, 3]\nsell_price = 0\n{rest}"
    )
}

fn solar(available: &str, invest: &str) -> String {
    format!(
        "[[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 40\navailable = {available}\n\
         invest = {{ lifetime_years = 1, {invest} }}\n"
    )
}

fn battery(keys: &str, invest: &str) -> String {
    format!(
        "[[storage]]\nname = 'B'\nmax_kwh = 100\ndischarge_max_kw = 50\ncharge_efficiency = 1\n\
         discharge_efficiency = 1\n{keys}\ninvest = {{ lifetime_years = 1, {invest} }}\n"
    )
}

fn diesel(keys: &str, invest: &str) -> String {
    format!(
        "[[generator]]\nname = 'G'\nmin_kw = 5\nmax_kw = 20\ncost_per_kwh = 2\n{keys}\n\
         invest = {{ lifetime_years = 1, {invest} }}\n"
    )
}

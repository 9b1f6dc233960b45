//! Load following and cycle charging.

mod by_hand;
mod halts;
mod properties;

use crate::support::{assert_near, parse};
use mguc_models::operation::{OperatingRule, operate};
use mguc_models::{Settings, Solution, Status};

const FOLLOWING: OperatingRule = OperatingRule::LoadFollowing;
const CYCLING: OperatingRule = OperatingRule::CycleCharging { set_point: 0.8 };

/// From 10 to 50 kW, for 2 an hour and 0.3 a kWh. More keys may follow.
const ENGINE: &str = "[[generator]]\nname = 'G'\nmin_kw = 10\nmax_kw = 50\ncost_per_h = 2\ncost_per_kwh = 0.3\ninitial_on = false\n";

/// 100 kWh and 40 kW, without losses.
fn battery(initial_kwh: f64) -> String {
    format!(
        "[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 100\ninitial_kwh = {initial_kwh}\ncharge_max_kw = 40\n\
         discharge_max_kw = 40\ncharge_efficiency = 1\ndischarge_efficiency = 1\n"
    )
}

fn solar(kw: &[f64]) -> String {
    let shares: Vec<f64> = kw.iter().map(|kw| kw / 100.0).collect();
    format!("[[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 100\navailable = {shares:?}\n")
}

fn grid(buy_price: &str) -> String {
    format!("[grid]\nimport_max_kw = 100\nexport_max_kw = 0\nsell_price = 0\nbuy_price = {buy_price}\n")
}

/// Hours of these loads. The first of the `parts` may add keys to `[demand]`.
fn site(loads_kw: &[f64], parts: &[&str]) -> String {
    format!("format = 1\n[demand]\nloads = [{{ p_kw = 1 }}]\nscale = {loads_kw:?}\n{}", parts.concat())
}

fn run(rule: OperatingRule, toml: &str) -> Solution {
    operate(&parse(toml), rule, &Settings::default()).unwrap().1
}

/// The rule must serve every step, with these powers and for this cost.
#[track_caller]
fn assert_runs(rule: OperatingRule, toml: &str, powers_kw: &[(&str, &[f64])], cost: f64) {
    let solution = run(rule, toml);
    assert_eq!(solution.status, Status::Feasible, "{:?}", solution.reason);
    for (name, expected) in powers_kw {
        let found = &solution.schedule.as_ref().unwrap().device(name).unwrap().p_kw;
        let is_near = found.iter().zip(*expected).all(|(found, expected)| (found - expected).abs() < 1e-6);
        assert!(is_near && found.len() == expected.len(), "{name} gives {found:?}, and not {expected:?}");
    }
    assert_near(solution.objective.unwrap(), cost, 1e-6);
}

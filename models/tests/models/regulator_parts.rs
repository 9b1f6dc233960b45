//! Random tap changers and switched shunts, laid over a random case.

use crate::dice::Dice;
use crate::site_parts::{each, set, stream};
use crate::support::parse;
use toml::{Table, Value};

/// The case `toml` with one to three regulators, if it has a network.
pub fn with_regulators(seed: u64, toml: &str) -> String {
    let (plain, mut case) = (parse(toml), toml.parse::<Table>().unwrap());
    let (Some(typed), Some(Value::Table(network))) = (&plain.network, case.get_mut("network")) else {
        return toml.into();
    };
    let prices = plain.generators.iter().map(|unit| unit.cost_per_kwh.abs());
    let price = prices.chain(plain.grid.iter().map(|grid| grid.buy_price.at(0).abs())).fold(0.01, f64::max);
    let (kw, buses) = (plain.peak_load_kw(), typed.buses.len());
    let mut dice = Dice { random: stream(seed, 31), steps: plain.steps, buses, kw, price };
    let move_cost = 0.004 * price * kw * plain.step_h;

    let band = typed.voltage_max_pu - typed.voltage_min_pu;
    let tapped = [(); 2].map(|()| if dice.chance(0.6) { 1 } else { dice.bus() });
    let taps = dice.one_of(&[0, 1, 1, 1, 2]);
    for (branch, row) in each(network, "branches").zip(1..) {
        if tapped[..taps].contains(&row) {
            let ratio = branch.get("ratio").and_then(Value::as_float).unwrap_or(1.0);
            let step = band * dice.between(0.05, 0.4);
            // The limits lie on a position, or between two.
            let [down, up] = [(); 2].map(|()| step * dice.one_of(&[0.0, 1.0, 2.0, 2.5, 4.0]));
            let cost = dice.maybe(0.6, "tap_cost", 0.0, move_cost);
            set(
                branch,
                &format!(
                    "ratio_step = {step:?}\nratio_min = {:?}\nratio_max = {:?}\n{cost}",
                    ratio - down,
                    ratio + up
                ),
            );
        }
    }
    if taps == 0 || dice.chance(0.5) {
        let (mut shunt, stages) = (Table::new(), dice.one_of(&[1, 2, 3]));
        let keys = [
            format!("bus = '{}'\nstages = {stages}\n", typed.buses[dice.bus() - 1]),
            format!("initial_stages = {}\n", dice.one_of(&[0, 1, stages])),
            dice.maybe(1.0, "q_kvar", -0.15 * kw, 0.05 * kw),
            dice.maybe(0.4, "p_kw", -0.01 * kw, 0.05 * kw),
            dice.maybe(0.6, "switch_cost", 0.0, move_cost),
        ];
        set(&mut shunt, &keys.concat());
        let shunts = network.entry("shunts").or_insert(Value::Array(Vec::new()));
        shunts.as_array_mut().unwrap().push(shunt.into());
    }
    case.to_string()
}

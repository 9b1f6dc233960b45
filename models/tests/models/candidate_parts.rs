//! Random candidates, laid over a random case.

use crate::dice::Dice;
use crate::site_parts::{each, set, stream};
use crate::support::parse;
use toml::{Table, Value};

fn number(device: &Table, key: &str) -> f64 {
    device[key].as_float().or(device[key].as_integer().map(|own| own as f64)).unwrap()
}

/// The case `toml` with `invest` on most of its plants and batteries, and on some of its generators. The capital is
/// near what the device can save. With `most_modules`, every size is a whole number of so many steps.
pub fn with_candidates(seed: u64, toml: &str, most_modules: Option<u32>) -> String {
    let (plain, mut case) = (parse(toml), toml.parse::<Table>().unwrap());
    let mut dice = Dice { random: stream(seed, 11), steps: plain.steps, buses: 1, kw: 0.0, price: 0.0 };
    let prices = plain.generators.iter().map(|unit| unit.cost_per_kwh.abs());
    let price = prices.chain(plain.grid.iter().map(|grid| grid.buy_price.at(0).abs())).fold(0.01, f64::max);
    for (kind, chance, size_keys) in [
        ("generator", 0.3, &[("kw", "max_kw")][..]),
        ("renewable", 0.8, &[("kw", "max_kw")]),
        ("storage", 0.8, &[("kw", "discharge_max_kw"), ("kwh", "max_kwh")]),
    ] {
        for device in each(&mut case, kind) {
            let is_on = device.get("initial_on").and_then(Value::as_bool) == Some(true);
            if !dice.chance(chance) || is_on || size_keys.iter().any(|keys| number(device, keys.1) == 0.0) {
                continue;
            }
            let mut keys = format!("lifetime_years = {:?}\n", dice.between(5.0, 25.0));
            keys += &dice.maybe(0.5, "upkeep_share", 0.0, 0.03);
            // About ten years of the price, for some hundreds of hours in each.
            let capital = price * dice.one_of(&[100.0, 1000.0, 10_000.0]);
            for &(unit, key) in size_keys {
                keys += &dice.maybe(0.9, &format!("per_{unit}"), 0.0, capital);
                let modules =
                    most_modules.map(f64::from).or(dice.chance(0.3).then(|| dice.between(1.0, 9.0)));
                if let Some(modules) = modules.filter(|_| kind != "generator") {
                    keys += &format!("step_{unit} = {:?}\n", number(device, key) / modules);
                }
            }
            keys += &dice.maybe(0.4, "cost", 0.0, (0.3 * capital * number(device, size_keys[0].1)).min(1e11));
            set(device, &format!("[invest]\n{keys}"));
        }
    }
    format!("{case}\n[finance]\ndiscount_rate = {}\n", dice.one_of(&[0.0, 0.04, 0.1]))
}

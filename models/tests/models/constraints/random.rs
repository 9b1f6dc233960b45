//! Random constraints and emissions, laid over a random case.

use crate::dice::Dice;
use crate::site_parts::{each, set, stream};
use crate::support::parse;
use mguc_instances::{Case, Medium};
use toml::{Table, Value};

/// The keys that a sum may have, each with the size of its quantity in one step.
fn quantities(case: &Case) -> Vec<(String, f64)> {
    let (mut all, hours) = (Vec::new(), case.step_h);
    let mut add = |name: &str, quantity: &str, size: f64| all.push((format!("{name}.{quantity}"), size));
    for unit in &case.generators {
        for (quantity, size) in [
            ("on", 1.0),
            ("starts", 0.5),
            ("hours", hours),
            ("kw", unit.max_kw),
            ("kwh", unit.max_kw * hours),
        ] {
            add(&unit.name, quantity, size);
        }
        if let Some(burner) = &unit.burner {
            add(&case.fuels[burner.fuel].name, "burnt", burner.curve[burner.curve.len() - 1].1 * hours);
        }
    }
    case.renewables.iter().for_each(|plant| add(&plant.name, "kw", 0.5 * plant.max_kw));
    case.flexible_loads.iter().for_each(|load| add(&load.name, "kwh", load.max_kw * hours));
    for converter in &case.converters {
        add(&converter.name, "kwh", 0.5 * converter.max_kw * hours);
        if let Medium::Fuel(fuel) = converter.from {
            add(&case.fuels[fuel].name, "burnt", converter.max_kw * hours);
        }
    }
    for storage in case.stores() {
        add(&storage.name, "charge_kw", 0.5 * storage.charge_max_kw);
        add(&storage.name, "discharge_kwh", 0.5 * storage.discharge_max_kw * hours);
        add(&storage.name, "level_kwh", storage.max_kwh);
    }
    if case.grid.is_some() {
        add("grid", "buy_kwh", case.peak_load_kw() * hours);
        add("grid", "sell_kw", 0.2 * case.peak_load_kw());
    }
    all.retain(|quantity| quantity.1 > 1e-3);
    all.sort_by(|one, other| one.0.cmp(&other.0));
    all.dedup_by(|next, kept| next.0 == kept.0);
    all
}

/// The case `toml` with up to three constraints, and perhaps with emissions. The draws are their own stream.
pub fn constrained(seed: u64, toml: &str) -> String {
    let (plain, mut case) = (parse(toml), toml.parse::<Table>().unwrap());
    let mut dice = Dice { random: stream(seed, 7), steps: plain.steps, buses: 1, kw: 0.0, price: 0.0 };
    let (mut quantities, mut sections) = (quantities(&plain), String::new());
    for number in 0..dice.count_between(1, 3) {
        let (size, mut terms, mut sum) = (dice.one_of(&[1e-6, 1.0, 1.0, 1e3]), Vec::new(), 0.0);
        for _ in 0..dice.count_between(1, 3).min(quantities.len()) {
            let (key, typical) = quantities.remove(dice.between(0.0, quantities.len() as f64) as usize);
            let sign = if terms.is_empty() { 1.0 } else { dice.one_of(&[1.0, 1.0, -0.3]) };
            let coefficient = sign * size / typical;
            let varying = dice.series(0.5, 1.5).iter().map(|share| share * coefficient).collect::<Vec<_>>();
            terms.push(if dice.chance(0.2) {
                format!("{key:?} = {varying:?}")
            } else {
                format!("{key:?} = {coefficient:?}")
            });
            sum += sign * size;
        }
        let (over, steps) =
            dice.one_of(&[("step", 1.0), ("day", 24.0 / plain.step_h), ("horizon", f64::INFINITY)]);
        let sum = sum * steps.clamp(1.0, plain.steps as f64);
        let (side, share) =
            if dice.chance(0.3) { ("min", dice.between(0.0, 0.3)) } else { ("max", dice.between(0.3, 0.9)) };
        if !terms.is_empty() {
            let (terms, limit) = (terms.join(", "), share * sum);
            sections += &format!(
                "[[constraint]]\nname = 'c{number}'\nsum = {{ {terms} }}\n{side} = {limit:?}\nover = '{over}'\n"
            );
        }
    }
    if dice.chance(0.5) {
        // Twins stay twins.
        let per_kwh = dice.between(0.3, 1.0);
        each(&mut case, "generator").for_each(|unit| set(unit, &format!("co2_kg_per_kwh = {per_kwh:?}")));
        each(&mut case, "fuel").for_each(|fuel| set(fuel, "co2_kg_per_unit = 0.5"));
        if let Some(grid) = case.get_mut("grid").and_then(Value::as_table_mut) {
            set(grid, &format!("co2_kg_per_kwh = {:?}", dice.series(0.0, 0.8)));
        }
        let load_kwh = plain.step_h * (0..plain.steps).map(|step| plain.load_kw(step).abs()).sum::<f64>();
        sections += "[emissions]\n";
        sections += &dice.maybe(0.5, "price_per_kg", 0.0, 0.2);
        sections += &dice.maybe(0.5, "max_kg", 0.4 * load_kwh, load_kwh + 1.0);
    }
    format!("{case}\n{sections}")
}

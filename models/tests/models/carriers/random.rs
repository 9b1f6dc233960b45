//! Random carriers, converters, stores and by-products, laid over a random case.

use crate::dice::Dice;
use crate::site_parts::{each, set, stream};
use crate::support::parse;
use toml::{Table, Value};

/// What a converter takes and gives, the range of its efficiency, and how likely it is.
const CONVERTERS: [(&str, &str, [f64; 2], f64); 7] = [
    ("biogas", "heat", [0.7, 0.95], 0.85),
    ("electricity", "heat", [1.0, 4.0], 0.6),
    ("heat", "cold", [0.5, 0.9], 0.7),
    ("electricity", "cold", [2.0, 5.0], 0.7),
    ("electricity", "hydrogen", [0.5, 0.8], 0.9),
    ("hydrogen", "electricity", [0.4, 0.6], 0.8),
    ("hydrogen", "heat", [0.8, 0.95], 0.3),
];

struct Parts {
    dice: Dice,
    case: Table,
    /// About the peak demand for heat and for cooling.
    thermal_kw: f64,
}

/// The case `toml` with heat, and perhaps with cooling and hydrogen. If it has `[finance]`, some of the new devices
/// are candidates. The draws are their own stream.
pub fn with_carriers(seed: u64, toml: &str) -> String {
    let plain = parse(toml);
    let prices = plain.generators.iter().map(|unit| unit.cost_per_kwh.abs());
    let mut dice = Dice {
        random: stream(seed, 17),
        steps: plain.steps,
        buses: plain.network.as_ref().map_or(1, |network| network.buses.len()),
        kw: plain.peak_load_kw().max(0.1),
        price: prices.chain(plain.grid.iter().map(|grid| grid.buy_price.at(0).abs())).fold(0.05, f64::max),
    };
    let thermal_kw = dice.kw * dice.one_of(&[1e-3, 0.3, 0.3, 1.0, 1.0, 300.0]);
    let mut parts = Parts { dice, case: toml.parse().unwrap(), thermal_kw };
    let mut names = vec!["heat"];
    names.extend(["cold", "hydrogen"].into_iter().filter(|_| parts.dice.chance(0.3)));
    names.iter().for_each(|name| parts.carrier(name));
    parts.fuel(plain.steps as f64 * plain.step_h);
    for (number, (from, to, efficiencies, chance)) in CONVERTERS.into_iter().enumerate() {
        let is_known = |name| names.contains(&name) || ["biogas", "electricity"].contains(&name);
        if is_known(from) && is_known(to) && parts.dice.chance(chance) {
            parts.converter(number, [from, to], efficiencies);
        }
    }
    for name in names {
        if parts.dice.chance(0.7) {
            parts.store(name, plain.step_h);
        }
    }
    // Twins must stay twins.
    let (ratio, most_kw) = (thermal_kw / parts.dice.kw, parts.dice.between(0.3, 3.0) * parts.dice.kw);
    let (per_kwh, while_on) = (ratio * parts.dice.between(0.0, 1.2), ratio * parts.dice.one_of(&[0.0, 0.05]));
    for (unit, own) in
        each(&mut parts.case, "generator").zip(&plain.generators).filter(|own| own.1.max_kw < most_kw)
    {
        set(
            unit,
            &format!(
                "by_product = {{ carrier = 'heat', per_kwh = {per_kwh:?}, while_on_kw = {:?} }}",
                while_on * own.max_kw
            ),
        );
    }
    parts.forecasts();
    parts.case.to_string()
}

impl Parts {
    fn add(&mut self, kind: &str, keys: &str) {
        let list = self.case.entry(kind).or_insert(Value::Array(Vec::new()));
        list.as_array_mut().unwrap().push(Value::Table(keys.parse().unwrap()));
    }

    fn size_kw(&self, name: &str) -> f64 {
        if ["heat", "cold"].contains(&name) { self.thermal_kw } else { 0.3 * self.dice.kw }
    }

    fn invest(&mut self, keys: &[&str]) -> String {
        if !self.case.contains_key("finance") || self.dice.chance(0.4) {
            return String::new();
        }
        let capital = self.dice.price * self.dice.one_of(&[100.0, 1000.0, 10_000.0]);
        let prices: String = keys.iter().map(|key| self.dice.maybe(0.9, key, 0.0, capital)).collect();
        format!(
            "[invest]\nlifetime_years = 15\n{prices}{}",
            self.dice.maybe(0.3, "cost", 0.0, (0.1 * capital * self.thermal_kw).min(1e11))
        )
    }

    fn carrier(&mut self, name: &str) {
        let dice = &mut self.dice;
        let mut keys = format!(
            "name = '{name}'\ncan_vent = {}\n{}",
            dice.chance(0.6),
            dice.maybe(0.5, "critical", 0.0, 0.6)
        );
        if name != "hydrogen" {
            keys += &format!("demand_kw = {:?}\n", dice.series(0.0, self.thermal_kw));
            keys += &dice.maybe(0.75, "shed_price", 0.5 * dice.price, 5.0 * dice.price);
        }
        self.add("carrier", &keys);
    }

    fn fuel(&mut self, hours: f64) {
        let (dice, kwh) = (&mut self.dice, self.thermal_kw * hours);
        let prices = dice.series(0.2 * dice.price, 0.8 * dice.price);
        let keys =
            format!("name = 'biogas'\nprice = {prices:?}\n{}", dice.maybe(0.25, "stock", 0.2 * kwh, kwh));
        self.add("fuel", &keys);
    }

    fn converter(&mut self, number: usize, [from, to]: [&str; 2], [low, high]: [f64; 2]) {
        let mut max_kw = self.size_kw(to) * self.dice.between(0.5, 1.5);
        let mut keys = format!("name = 'C{number}'\nfrom = '{from}'\nto = '{to}'\n");
        if [from, to].contains(&"electricity") {
            max_kw = max_kw.min(self.dice.kw);
            keys += &format!("bus = {}\n", self.dice.bus());
        }
        let dice = &mut self.dice;
        keys += &format!("max_kw = {max_kw:?}\nefficiency = {:?}\n", dice.series(low, high));
        keys += &dice.maybe(0.4, "min_kw", 0.0, 0.5 * max_kw);
        keys += &dice.maybe(0.4, "cost_per_kwh", 0.0, 0.1 * dice.price);
        if dice.chance(0.2) {
            keys += &format!("available = {:?}\n", dice.flags(0.85));
        }
        keys += &self.invest(&["per_kw"]);
        self.add("converter", &keys);
    }

    fn store(&mut self, name: &str, step_h: f64) {
        let kw = self.size_kw(name) * self.dice.between(0.1, 0.8);
        let dice = &mut self.dice;
        let (kwh, efficiency) = (kw * step_h * dice.between(1.0, 6.0), dice.one_of(&[1.0, 0.97, 0.6]));
        let mut keys = format!(
            "name = '{name} store'\ncarrier = '{name}'\nmin_kwh = {:?}\nmax_kwh = {kwh:?}\ninitial_kwh = {:?}\n\
             charge_max_kw = {kw:?}\ndischarge_max_kw = {kw:?}\ncharge_efficiency = {efficiency:?}\n\
             discharge_efficiency = {efficiency:?}\n",
            0.1 * kwh,
            kwh * dice.one_of(&[0.5, 0.5, 0.5, 0.5, 0.05, 1.1]),
        );
        keys += &dice.maybe(0.4, "self_discharge_per_h", 0.0, 0.01);
        keys += &dice.maybe(0.3, "wear_cost_per_kwh", 0.0, 0.1 * dice.price);
        keys += &dice.maybe(0.5, "final_value_per_kwh", 0.0, 0.5 * dice.price);
        keys += &self.invest(&["per_kw", "per_kwh"]);
        self.add("storage", &keys);
    }

    fn forecasts(&mut self) {
        let has_pump = each(&mut self.case, "converter").any(|own| own["name"].as_str() == Some("C1"));
        let forecasts = self.case.get_mut("forecast").and_then(Value::as_table_mut).into_iter().flatten();
        for forecast in forecasts.filter_map(|(_, own)| own.as_table_mut()) {
            set(forecast, &format!("carrier.heat.demand_kw = {:?}", self.dice.series(0.0, self.thermal_kw)));
            if has_pump {
                set(forecast, &format!("converter.C1.efficiency = {:?}", self.dice.series(0.8, 4.0)));
            }
        }
    }
}

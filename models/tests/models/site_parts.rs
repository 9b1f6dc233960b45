//! Curves, fuel, charges, flexible loads, reserve and the batteries' options, for the random cases.

use crate::dice::Dice;
use crate::support::parse;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use toml::{Table, Value};

/// Draws from streams of its own, so that a seed gives the same case with and without these parts.
struct SiteParts {
    seed: u64,
    dice: Dice,
    step_h: f64,
    has_network: bool,
}

pub fn stream(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(stream);
    random
}

fn number(table: &Table, key: &str) -> f64 {
    table
        .get(key)
        .and_then(|value| value.as_float().or_else(|| Some(value.as_integer()? as f64)))
        .unwrap_or(0.0)
}

pub fn each<'a>(case: &'a mut Table, kind: &str) -> impl Iterator<Item = &'a mut Table> {
    case.get_mut(kind).and_then(Value::as_array_mut).into_iter().flatten().filter_map(Value::as_table_mut)
}

/// Sets the keys that `lines` of TOML give.
pub fn set(table: &mut Table, lines: &str) {
    table.extend(lines.parse::<Table>().unwrap());
}

/// The case `toml`, and for half of the seeds with these parts.
pub fn perhaps_added(seed: u64, toml: String) -> String {
    let (plain, mut case) = (parse(&toml), toml.parse::<Table>().unwrap());
    let prices = plain.generators.iter().map(|unit| unit.cost_per_kwh);
    let dice = Dice {
        random: stream(seed, 2),
        steps: plain.steps,
        buses: plain.network.as_ref().map_or(1, |network| network.buses.len()),
        kw: plain.peak_load_kw(),
        price: prices.chain(plain.grid.iter().map(|grid| grid.buy_price.at(0).abs())).fold(0.05, f64::max),
    };
    let mut parts = SiteParts { seed, dice, step_h: plain.step_h, has_network: plain.network.is_some() };
    if parts.dice.chance(0.5) {
        return toml;
    }
    let mut burners_kw = 0.0;
    for unit in each(&mut case, "generator") {
        parts.generator(unit);
        burners_kw += if unit.contains_key("fuel") { number(unit, "max_kw") } else { 0.0 };
    }
    for plant in each(&mut case, "renewable") {
        parts.renewable(plant);
    }
    for storage in each(&mut case, "storage") {
        parts.storage(storage);
    }
    let mut sections = parts.fuel(burners_kw) + &parts.flexible_loads() + &parts.spinning_reserve();
    if let Some(Value::Table(grid)) = case.get_mut("grid") {
        parts.grid(grid);
        sections += &parts.demand_charges();
    }
    parts.meter_with_export(&mut case);
    format!("{case}\n{sections}")
}

impl SiteParts {
    fn generator(&mut self, unit: &mut Table) {
        let (min, max, price) =
            (number(unit, "min_kw"), number(unit, "max_kw"), number(unit, "cost_per_kwh"));
        // Twins must stay twins.
        let mut dice = Dice { random: stream(self.seed, max.to_bits()), ..self.dice };
        let (has_cost_curve, has_fuel) = (dice.chance(0.45), dice.chance(0.45));
        if has_cost_curve {
            set(unit, &format!("cost_curve = {:?}", curve(&mut dice, [min, max], 0.6 * price)));
        }
        if has_fuel {
            set(unit, &format!("fuel = 'oil'\nfuel_curve = {:?}", curve(&mut dice, [min, max], 0.3)));
        }
        if has_cost_curve || has_fuel {
            unit.remove("cost_per_kwh");
        }
        if dice.chance(0.25) {
            set(unit, &format!("cost_per_kwh = {:?}", dice.series(0.2 * price, price)));
        }
        if !unit.contains_key("cold_after_h") && dice.chance(0.4) {
            let (mut after_h, mut cost, mut entries) = (0.0, number(unit, "startup_cost"), Vec::new());
            for _ in 0..dice.count_between(1, 3) {
                after_h += self.step_h * dice.one_of(&[0.5, 1.0, 1.0, 2.0, 3.3]);
                cost += dice.between(0.0, 0.3 * price * max);
                entries.push(format!("{{ after_h = {after_h:?}, cost = {cost:?} }}"));
            }
            set(unit, &format!("startup_costs = [{}]", entries.join(", ")));
        }
    }

    fn renewable(&mut self, plant: &mut Table) {
        let share = self.dice.one_of(&[0.0, 0.0, 0.3, 1.0]);
        let available = plant["available"].as_array().unwrap().iter().map(|value| value.as_float().unwrap());
        let least: Vec<f64> = available.map(|available| share * available).collect();
        if share > 0.0 {
            set(plant, &format!("min_available = {least:?}"));
        }
    }

    fn storage(&mut self, storage: &mut Table) {
        let (dice, kwh) = (&mut self.dice, number(storage, "max_kwh"));
        let varying_min = format!("min_kwh = {:?}", dice.series(0.0, 0.2 * kwh));
        let low = format!("min_kwh = {:?}\ninitial_kwh = {:?}", 0.2 * kwh, dice.between(0.0, 0.2 * kwh));
        let high = format!("initial_kwh = {:?}", dice.between(kwh, 1.1 * kwh));
        let limits = dice.one_of(&["", "", &varying_min, &low, &high]);
        let end = dice.maybe(0.4, "final_min_kwh", 0.0, 0.4 * kwh)
            + &dice.maybe(0.4, "final_value_per_kwh", 0.0, 1.5 * dice.price);
        if !limits.is_empty() || !end.is_empty() {
            storage.remove("final_kwh");
        }
        set(storage, &format!("{limits}\n{end}"));
    }

    fn grid(&mut self, grid: &mut Table) {
        for key in ["import_max_kw", "export_max_kw"] {
            let kw = number(grid, key);
            if self.dice.chance(0.3) {
                set(grid, &format!("{key} = {:?}", self.dice.series(0.5 * kw, 1.3 * kw)));
            }
        }
    }

    fn fuel(&mut self, burners_kw: f64) -> String {
        if burners_kw == 0.0 {
            return String::new();
        }
        let (dice, most) = (&mut self.dice, 0.3 * burners_kw * self.step_h);
        let price = match dice.chance(0.4) {
            true => format!("{:?}", dice.series(-0.3 * dice.price, 3.0 * dice.price)),
            false => format!("{:?}", dice.between(0.3 * dice.price, 2.0 * dice.price)),
        };
        let stock = dice.maybe(0.6, "stock", 0.0, 0.7 * most * dice.steps as f64);
        format!("[[fuel]]\nname = 'oil'\nprice = {price}\n{stock}")
    }

    fn demand_charges(&mut self) -> String {
        let (dice, mut text) = (&mut self.dice, String::new());
        for _ in 0..dice.one_of(&[0, 1, 1, 2]) {
            text += "[[demand_charge]]\n";
            text += &dice.maybe(1.0, "price_per_kw", 0.0, 0.4 * dice.price * self.step_h * dice.steps as f64);
            text += &dice.maybe(0.5, "peak_so_far_kw", 0.0, 0.8 * dice.kw);
            if dice.chance(0.5) {
                text += &format!("applies = {:?}\n", dice.flags(0.5));
            }
        }
        text
    }

    fn flexible_loads(&mut self) -> String {
        let mut rules = Dice { random: stream(self.seed, 11), ..self.dice };
        let (dice, mut text) = (&mut self.dice, String::new());
        for number in 1..=dice.one_of(&[0, 1, 1, 2]) {
            let is_dump = dice.chance(0.4);
            let max = dice.kw * dice.between(0.05, if is_dump { 2.0 } else { 0.3 });
            let min = max * dice.one_of(&[0.0, 0.0, 0.2, 0.6]);
            let share = dice.one_of(&[1.0, 0.8]);
            let available = dice.flags(share);
            text += &format!(
                "[[flexible_load]]\nname = 'F{number}'\nmin_kw = {min:?}\nmax_kw = {max:?}\navailable = {available:?}\n"
            );
            let runs = available.split(|&is_set| !is_set).map(<[bool]>::len).filter(|&steps| steps > 0);
            let hours = self.step_h * dice.count_between(1, runs.min().unwrap_or(1)) as f64;
            text += &dice.maybe(if is_dump { 0.0 } else { 1.0 }, "energy_kwh", min * hours, max * hours);
            let share = if is_dump { 0.0 } else { 0.4 };
            text += &rules.maybe(share, "shortfall_price", 0.2 * dice.price, 3.0 * dice.price);
            let share = if min > 0.0 { 0.5 } else { 0.0 };
            text += &rules.maybe(share, "start_cost", 0.0, 0.5 * dice.price * max * self.step_h);
            // The energy fits into these hours, so it also fits a shorter minimum.
            text += &rules.maybe(share, "min_run_h", 0.3 * hours, hours);
            if self.has_network {
                text += &(format!("bus = {}\n", dice.bus()) + &dice.maybe(0.5, "power_factor", 0.85, 1.0));
            }
        }
        text
    }

    fn spinning_reserve(&mut self) -> String {
        let dice = &mut self.dice;
        if dice.chance(0.5) {
            return String::new();
        }
        let (kw, counts_import) = (dice.series(0.0, 0.08 * dice.kw), dice.chance(0.5));
        let keys = [
            dice.maybe(0.6, "share_of_load", 0.0, 0.15),
            dice.maybe(0.6, "share_of_solar", 0.0, 0.4),
            dice.maybe(0.6, "share_of_wind", 0.0, 0.5),
            dice.maybe(0.5, "duration_h", 0.1, 2.0),
        ];
        format!("[spinning_reserve]\nkw = {kw:?}\ncounts_import = {counts_import}\n{}", keys.concat())
    }

    fn meter_with_export(&mut self, case: &mut Table) {
        if self.dice.chance(0.15) {
            let load = case["demand"]["loads"][0].as_table_mut().unwrap();
            set(load, &format!("profile = {:?}", self.dice.series(-0.4, 1.0)));
        }
    }
}

/// Convex, concave or neither, with slopes near `per_kwh`.
fn curve(dice: &mut Dice, [min, max]: [f64; 2], per_kwh: f64) -> Vec<[f64; 2]> {
    let pieces = dice.count_between(1, 4);
    let mut slopes: Vec<f64> = (0..pieces).map(|_| per_kwh * dice.between(0.4, 1.6)).collect();
    if dice.chance(0.5) {
        slopes.sort_by(f64::total_cmp);
    }
    let mut points = vec![[min, min * per_kwh * dice.between(1.0, 1.5)]];
    for (piece, slope) in (1..).zip(slopes) {
        let share = (piece as f64 + dice.between(-0.3, 0.3)) / pieces as f64;
        let (kw, [before_kw, before]) =
            (if piece == pieces { max } else { min + share * (max - min) }, points[piece - 1]);
        points.push([kw, before + slope * (kw - before_kw)]);
    }
    points
}

//! Random cases of the sizes that users have, with daily patterns, and each under some stress:
//! 2 to 200 steps of 5 minutes to 4 hours, on 1 to 40 buses. Not all are feasible. The extreme and
//! the long cases are variations on these.

use crate::dice::Dice;
use crate::feeder_parts::FeederParts;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

/// Larger cases are drawn ever more rarely, since each takes as long as many small ones.
const COMMON_BUS_STEPS: f64 = 120.0;

struct Site {
    seed: u64,
    dice: Dice,
    step_h: f64,
    first_hour: f64,
    has_network: bool,
    is_reactive_scarce: bool,
    /// Whether units that can hardly be turned down meet a jumpy load, with little grid and storage.
    is_lumpy: bool,
    /// The chance that all load may be shed.
    shedding_chance: f64,
}

pub fn toml(seed: u64) -> String {
    case(&mut Site::new(seed))
}

/// With steps of a minute in most, and more devices whose sizes span seven orders of magnitude.
pub fn extreme(seed: u64) -> String {
    let mut site = Site::new(seed);
    site.step_h = site.dice.one_of(&[1.0, 1.0, 1.0, 5.0, 60.0]) / 60.0;
    (site.dice.steps, site.dice.buses) = (site.dice.steps.min(20), site.dice.buses.min(4));
    let site_kw = site.dice.one_of(&[0.5, 800.0, 20_000.0, 1e6, 1e6]);
    site.dice.kw = site_kw;
    let mut text = case(&mut site);
    for number in 11..=site.dice.one_of(&[12, 13, 14]) {
        let exponent = if number == 11 { -7.0 } else { site.dice.between(-6.0, 1.0) };
        // A device of a watt still has three digits in a result's files.
        site.dice.kw = (site_kw * 10_f64.powf(exponent)).max(0.01);
        text += &match site.dice.one_of(&["storage", "storage", "generator", "renewable"]) {
            "storage" => site.storage(number),
            "generator" => site.generator(number, 1),
            _ => site.renewable(number),
        };
    }
    text
}

/// Long enough for the time windows, and with units that leave the LP a gap.
pub fn long(seed: u64) -> String {
    long_between(seed, 41, 100)
}

/// The same, with so many steps.
pub fn long_between(seed: u64, fewest_steps: usize, most_steps: usize) -> String {
    let mut site = Site::new(seed);
    site.has_network = site.dice.chance(0.15);
    site.dice.buses = if site.has_network { site.dice.count_between(2, 4) } else { 1 };
    site.dice.steps = site.dice.count_between(fewest_steps, most_steps).max(fewest_steps);
    (site.is_lumpy, site.shedding_chance) = (true, 1.0);
    case(&mut site)
}

fn case(site: &mut Site) -> String {
    let (steps, minutes) = (site.dice.steps, (60.0 * site.step_h).round());
    let mut text = format!("format = 1\nname = 'wide'\nsteps = {steps}\nstep_minutes = {minutes}\n");
    text += &site.network_and_demand();
    if site.dice.chance(0.3) {
        let (share, counts_import) = (site.dice.between(0.0, 0.2), site.dice.chance(0.8));
        text += &format!("[reserve]\nshare_of_load = {share:?}\ncounts_import = {counts_import}\n");
    }
    let has_grid = site.dice.chance(0.8);
    if has_grid {
        text += &site.grid();
    }
    let fewest = if site.is_lumpy { 3 } else { usize::from(!has_grid) };
    let generators = site.dice.random.random_range(fewest..=4);
    for number in 1..=generators {
        let generator = site.generator(number, generators);
        if site.dice.chance(0.08) {
            text += &generator.replace("name = 'G", "name = 'twin of G");
        }
        text += &generator;
    }
    for number in 1..=site.dice.one_of(&[0, 1, 1, 2]) {
        text += &site.renewable(number);
    }
    for number in 1..=site.dice.one_of(&[0, 1, 1, 1, 2, 3]) {
        text += &site.storage(number);
    }
    text
}

impl Site {
    fn new(seed: u64) -> Self {
        let mut dice =
            Dice { random: ChaCha8Rng::seed_from_u64(seed), steps: 0, buses: 0, kw: 0.0, price: 0.0 };
        let has_network = dice.chance(0.65);
        loop {
            dice.steps = dice.count_between(2, 200);
            dice.buses = if has_network { dice.count_between(2, 40) } else { 1 };
            if dice.between(0.0, (dice.steps * dice.buses) as f64) < COMMON_BUS_STEPS {
                break;
            }
        }
        dice.kw = dice.one_of(&[5.0, 120.0, 800.0, 20_000.0]);
        dice.price = dice.one_of(&[0.15, 0.15, 0.15, 3000.0]);
        Self {
            step_h: dice.one_of(&[5.0, 15.0, 30.0, 60.0, 60.0, 60.0, 120.0, 240.0]) / 60.0,
            first_hour: dice.between(0.0, 24.0),
            is_reactive_scarce: dice.chance(0.2),
            is_lumpy: dice.chance(0.25),
            shedding_chance: 0.4,
            has_network,
            seed,
            dice,
        }
    }

    /// From `low` at night to `high` at `peak_hour`, with noise.
    fn daily(&mut self, low: f64, high: f64, peak_hour: f64) -> Vec<f64> {
        let noise = if self.is_lumpy { 1.0 } else { self.dice.between(0.02, 0.4) };
        let value = |step: usize| {
            let wave =
                0.5 + 0.5 * (TAU * (self.first_hour + step as f64 * self.step_h - peak_hour) / 24.0).cos();
            low + (high - low) * ((1.0 - noise) * wave + noise * self.dice.random.random::<f64>())
        };
        (0..self.dice.steps).map(value).collect()
    }

    /// True but for one spell.
    fn with_a_break(&mut self) -> Vec<bool> {
        let first = self.dice.random.random_range(0..self.dice.steps);
        let spell = first..first + self.dice.count_between(1, self.dice.steps / 2);
        (0..self.dice.steps).map(|step| !spell.contains(&step)).collect()
    }

    /// The keys that a device has only on a network.
    fn connection(&mut self, bus: usize) -> String {
        let (lowest, highest) = if self.is_reactive_scarce { (0.9, 0.98) } else { (0.6, 0.9) };
        let keys = format!("bus = {bus}\n") + &self.dice.maybe(1.0, "min_power_factor", lowest, highest);
        if self.has_network { keys } else { String::new() }
    }

    fn network_and_demand(&mut self) -> String {
        let (buses, kw, price) = (self.dice.buses, self.dice.kw, self.dice.price);
        let shares: Vec<f64> = (0..buses).map(|_| self.dice.between(0.2, 1.0)).collect();
        let loads_kw: Vec<f64> = shares.iter().map(|share| kw * share / shares.iter().sum::<f64>()).collect();
        let mut loads = Vec::new();
        for (index, load_kw) in loads_kw.iter().enumerate() {
            let mut keys = format!("p_kw = {load_kw:?}");
            if self.has_network {
                keys +=
                    &format!(", bus = {}, q_kvar = {:?}", index + 1, load_kw * self.dice.between(0.1, 0.45));
            }
            if self.dice.chance(0.1) {
                keys += &format!(", shed_price = {:?}", price * self.dice.between(1.0, 10.0));
            }
            loads.push(format!("{{ {keys} }}"));
        }
        let network = if self.has_network { self.network(loads_kw) } else { String::new() };
        let scale = self.daily(0.3, 1.0, 18.0);
        let shedding = self.dice.maybe(self.shedding_chance, "shed_price", 3.0 * price, 30.0 * price);
        format!("{network}[demand]\nloads = [{}]\nscale = {scale:?}\n{shedding}", loads.join(", "))
    }

    fn network(&mut self, loads_kw: Vec<f64>) -> String {
        let (dice, buses) = (&mut self.dice, loads_kw.len());
        let kv = if dice.kw < 500.0 { 0.4 } else { 12.66 };
        let parents: Vec<usize> =
            (0..buses).map(|bus| bus.saturating_sub(dice.count_between(1, bus.max(1)))).collect();
        let mut carried_kw = loads_kw;
        for bus in (1..buses).rev() {
            carried_kw[parents[bus]] += carried_kw[bus];
        }
        let (has_low_ratings, resistance_pu) = (dice.chance(0.25), dice.between(0.01, 0.12) / buses as f64);
        let mut branches = Vec::new();
        for carried_kw in &carried_kw[1..] {
            let r_ohm = 1000.0 * kv * kv / dice.kw * resistance_pu * dice.between(0.3, 1.7);
            let limit_kva = match has_low_ratings {
                true => format!("{:?}", carried_kw * dice.between(0.9, 1.6)),
                false if dice.chance(0.2) => "'none'".into(),
                false => format!("{:?}", dice.kw * dice.between(1.1, 2.5)),
            };
            let x_ohm = r_ohm * dice.between(0.3, 1.5);
            branches.push(format!("r_ohm = {r_ohm:?}, x_ohm = {x_ohm:?}, limit_kva = {limit_kva}"));
        }
        let band = dice.one_of(&[0.01, 0.02, 0.05, 0.05, 0.1]);
        let mut parts = FeederParts::new(self.seed, dice, kv);
        for (bus, keys) in (1..).zip(&mut branches) {
            let (mut from, mut to) = (parents[bus] + 1, bus + 1);
            let more = parts.as_mut().map(|parts| parts.branch(&mut from, &mut to, band)).unwrap_or_default();
            *keys = format!("{{ from = {from}, to = {to}, {keys}{more} }}");
        }
        format!(
            "[network]\nnominal_kv = {kv}\nvoltage_min_pu = {}\nvoltage_max_pu = {}\nbranches = [{}]\n{}",
            1.0 - band,
            1.0 + band,
            branches.join(",\n"),
            parts.map(|mut parts| parts.network(band)).unwrap_or_default()
        )
    }

    fn grid(&mut self) -> String {
        let (kw, price) = (self.dice.kw, self.dice.price);
        let lowest = self.dice.one_of(&[-0.8, -0.3, 0.3, 0.5, 0.5]) * price;
        let buy = self.daily(lowest, 2.0 * price, 20.0);
        let spread = self.dice.one_of(&[0.0, 0.1, 0.3, 0.6, -0.02]) * price;
        let sell: Vec<f64> = buy.iter().map(|buy| buy - spread).collect();
        let mut text = format!("[grid]\nbuy_price = {buy:?}\nsell_price = {sell:?}\n") + &self.connection(1);
        if self.dice.chance(0.4) {
            text += &format!("connected = {:?}\n", self.with_a_break());
        }
        let tie_kw = if self.is_lumpy { 0.2 * kw } else { kw };
        text += &self.dice.maybe(1.0, "import_max_kw", 0.7 * tie_kw, 3.0 * tie_kw);
        text += &self.dice.maybe(1.0, "export_max_kw", 0.0, 2.0 * tie_kw);
        text += &self.dice.maybe(0.04, "import_min_kw", 0.0, 0.1 * kw);
        text + &self.dice.maybe(if self.has_network { 0.2 } else { 0.0 }, "voltage_pu", 0.995, 1.01)
    }

    fn generator(&mut self, number: usize, generators: usize) -> String {
        let (price, max) = (self.dice.price, self.dice.kw * self.dice.between(0.9, 2.0) / generators as f64);
        let min = max
            * if self.is_lumpy || self.dice.chance(0.15) {
                self.dice.between(0.5, 0.9)
            } else {
                self.dice.between(0.05, 0.4)
            };
        let (start, bus) = (price * max * self.dice.between(0.0, 0.5), self.dice.bus());
        let mut text = format!(
            "[[generator]]\nname = 'G{number}'\nmin_kw = {min:?}\nmax_kw = {max:?}\ninitial_on = {}\n\
             startup_cost = {start:?}\n",
            self.dice.chance(0.5)
        );
        let slowest_ramp = max * (0.05 / self.step_h).max(0.3);
        let longest_h = (3.0 * self.step_h).max(5.0);
        for (share, key, low, high) in [
            (1.0, "cost_per_kwh", 0.6 * price, 2.5 * price),
            (0.7, "cost_per_h", 0.0, 0.15 * price * max),
            (0.5, "cost_per_kw2h", 0.0, 0.5 * price / max),
            (0.2, "shutdown_cost", 0.0, 0.1 * price * max),
            (0.3, "ramp_up_kw_per_h", slowest_ramp, 4.0 * slowest_ramp),
            (0.3, "ramp_down_kw_per_h", slowest_ramp, 4.0 * slowest_ramp),
            (0.2, "startup_ramp_kw", min, max),
            (0.2, "shutdown_ramp_kw", min, max),
            (0.4, "min_up_h", self.step_h, longest_h),
            (0.4, "min_down_h", self.step_h, longest_h),
            (0.2, "initial_h", 0.0, longest_h),
        ] {
            text += &self.dice.maybe(share, key, low, high);
        }
        if self.dice.chance(0.15) {
            let cold_after_h = self.dice.between(self.step_h, 2.0 * longest_h);
            text += &format!("cold_startup_cost = {:?}\ncold_after_h = {cold_after_h:?}\n", 2.0 * start);
        }
        if self.dice.chance(0.08) {
            text += &format!("available = {:?}\n", self.with_a_break());
        } else if self.dice.chance(0.04) {
            text += "must_run = true\n";
        }
        text + &self.connection(bus)
    }

    fn renewable(&mut self, number: usize) -> String {
        let (max, bus) = (self.dice.kw * self.dice.between(0.3, 2.0), self.dice.bus());
        let (kind, lowest) = self.dice.one_of(&[("solar", -1.0), ("wind", 0.0)]);
        let available: Vec<f64> = self.daily(lowest, 1.0, 12.0).iter().map(|share| share.max(0.0)).collect();
        format!(
            "[[renewable]]\nname = 'R{number}'\nkind = '{kind}'\nmax_kw = {max:?}\navailable = {available:?}\n"
        ) + &self.connection(bus)
    }

    fn storage(&mut self, number: usize) -> String {
        let dice = &mut self.dice;
        let kw = dice.kw * dice.between(0.1, if self.is_lumpy { 0.3 } else { 1.5 });
        let kwh = kw * dice.between(0.5, 6.0);
        let mut text =
            format!("[[storage]]\nname = 'B{number}'\nmax_kwh = {kwh:?}\ncharge_max_kw = {kw:?}\n");
        if self.has_network {
            text += &format!("bus = {}\n", dice.bus());
            text += &dice.maybe(0.3, "rating_kva", 0.8 * kw, 1.5 * kw);
        }
        let worst = dice.one_of(&[0.4, 0.85, 0.85]);
        for (share, key, low, high) in [
            (1.0, "min_kwh", 0.0, 0.15 * kwh),
            (1.0, "initial_kwh", 0.2 * kwh, kwh),
            (1.0, "discharge_max_kw", 0.6 * kw, 1.2 * kw),
            (1.0, "charge_efficiency", worst, 1.0),
            (1.0, "discharge_efficiency", worst, 1.0),
            (0.1, "final_kwh", 0.2 * kwh, 0.6 * kwh),
            (0.15, "self_discharge_per_h", 0.0, 0.01),
            (0.3, "wear_cost_per_kwh", 0.0, 0.1 * dice.price),
        ] {
            text += &dice.maybe(share, key, low, high);
        }
        text
    }
}

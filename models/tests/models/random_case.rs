//! Small random cases that use every feature, at scales from a house to a town. Not all are feasible.

use crate::dice::Dice;
use crate::feeder_parts::FeederParts;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Debug, Clone)]
pub struct RandomCase {
    head: String,
    /// (from, to, the other keys)
    branches: Vec<(usize, usize, String)>,
    devices: Vec<String>,
    /// Whether the grid fixes the root, so that any branch may come first.
    has_grid: bool,
}

impl Dice {
    fn reactive(&mut self, kw: f64) -> String {
        match self.chance(0.2) {
            true => self.maybe(1.0, "max_kvar", 0.3 * kw, 0.7 * kw),
            false => {
                self.maybe(1.0, "min_power_factor", 0.7, 0.92)
                    + &self.maybe(0.2, "min_power_factor_absorbing", 0.9, 1.0)
            }
        }
    }

    fn generator(&mut self, number: usize) -> String {
        let (price, max) = (self.price, self.kw * self.between(0.5, 1.2));
        let (min, start) = (max * self.between(0.1, 0.4), price * max * self.between(0.0, 0.3));
        let mut text = format!(
            "[[generator]]\nname = 'G{number}'\nbus = {}\nmin_kw = {min:?}\nmax_kw = {max:?}\n",
            self.bus()
        );
        text += &format!("initial_on = {}\nstartup_cost = {start:?}\n", self.chance(0.5));
        for (share, key, low, high) in [
            (1.0, "cost_per_kwh", 0.8 * price, 2.5 * price),
            (0.6, "cost_per_h", 0.0, 0.1 * price * max),
            (0.7, "cost_per_kw2h", 0.0, price / max),
            (0.3, "shutdown_cost", 0.0, 0.1 * price * max),
            (0.3, "ramp_up_kw_per_h", 0.3 * max, max),
            (0.3, "ramp_down_kw_per_h", 0.3 * max, max),
            (0.3, "startup_ramp_kw", min, max),
            (0.3, "shutdown_ramp_kw", min, max),
            (0.4, "min_up_h", 1.0, 3.0),
            (0.4, "min_down_h", 1.0, 3.0),
            (0.4, "initial_h", 0.0, 3.0),
        ] {
            text += &self.maybe(share, key, low, high);
        }
        if self.chance(0.3) {
            text += &format!(
                "cold_startup_cost = {:?}\ncold_after_h = {}\n",
                2.0 * start,
                self.random.random_range(1..4)
            );
        }
        if self.chance(0.1) {
            text += &format!("available = {:?}\n", self.flags(0.8));
        } else if self.chance(0.15) {
            text += &format!("must_run = {:?}\n", self.flags(0.4));
        }
        text + &self.reactive(max)
    }

    fn grid(&mut self) -> String {
        let lowest_price = if self.chance(0.3) { -0.8 } else { 0.3 };
        let buy = self.series(lowest_price * self.price, 1.5 * self.price);
        let sell: Vec<f64> = buy.iter().map(|buy| buy - self.price * self.between(-0.05, 0.4)).collect();
        let head = format!(
            "[grid]\nbus = 1\nbuy_price = {buy:?}\nsell_price = {sell:?}\nconnected = {:?}\n",
            self.flags(0.75)
        );
        let kw = self.kw;
        let limits = [
            (1.0, "import_max_kw", 0.6 * kw, 1.5 * kw),
            (1.0, "export_max_kw", 0.2 * kw, kw),
            (0.1, "import_min_kw", 0.0, 0.1 * kw),
            (0.3, "voltage_pu", 1.0, 1.05),
        ];
        head + &limits.map(|(share, key, low, high)| self.maybe(share, key, low, high)).concat()
            + &self.reactive(kw)
    }

    fn renewable(&mut self) -> String {
        let max = self.kw * self.between(0.3, 1.5);
        let head =
            format!("[[renewable]]\nname = 'PV'\nkind = 'solar'\nbus = {}\nmax_kw = {max:?}\n", self.bus());
        head + &format!("available = {:?}\n", self.series(0.0, 1.0)) + &self.reactive(max)
    }

    fn storage(&mut self) -> String {
        let kw = self.kw * self.between(0.1, 0.5);
        let mut text =
            format!("[[storage]]\nname = 'B'\nbus = {}\nmin_kwh = 0\nmax_kwh = {:?}\n", self.bus(), 2.0 * kw);
        text += &format!("initial_kwh = {kw:?}\ncharge_max_kw = {kw:?}\ndischarge_max_kw = {kw:?}\n");
        for (share, key, low, high) in [
            (1.0, "charge_efficiency", 0.85, 1.0),
            (1.0, "discharge_efficiency", 0.85, 1.0),
            (0.3, "rating_kva", 0.8 * kw, 1.5 * kw),
            (0.2, "final_kwh", 0.0, 1.5 * kw),
            (0.2, "self_discharge_per_h", 0.0, 0.02),
            (0.3, "wear_cost_per_kwh", 0.0, 0.1 * self.price),
        ] {
            text += &self.maybe(share, key, low, high);
        }
        text
    }
}

impl RandomCase {
    pub fn new(seed: u64) -> Self {
        Self::draw(seed, false)
    }

    /// Perhaps with taps and shunts. A tap lies at one end, so such a case must not be shuffled.
    #[cfg(feature = "scip")]
    pub fn with_feeder_parts(seed: u64) -> Self {
        Self::draw(seed, true)
    }

    fn draw(seed: u64, may_have_parts: bool) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (kw, kv) = [(5.0, 0.4_f64), (800.0, 4.16), (20_000.0, 33.0)][random.random_range(0..3)];
        let price = [0.15, 0.15, 3000.0][random.random_range(0..3)];
        let mut dice =
            Dice { steps: random.random_range(2..=4), buses: random.random_range(2..=4), random, kw, price };
        let (steps, buses) = (dice.steps, dice.buses);
        let load = |bus| {
            format!(
                "{{ bus = {bus}, p_kw = {0:?}, q_kvar = {1:?} }}",
                kw / (buses - 1) as f64,
                0.3 * kw / (buses - 1) as f64
            )
        };
        let mut head = format!(
            "format = 1\nname = 'random'\nsteps = {steps}\nstep_minutes = {}\n",
            if dice.chance(0.2) { 30 } else { 60 }
        );
        head += &format!(
            "[demand]\nloads = [{}]\nscale = {:?}\n",
            (2..=buses).map(load).collect::<Vec<_>>().join(", "),
            dice.series(0.2, 1.0)
        );
        head += &dice.maybe(0.3, "shed_price", 3.0 * price, 20.0 * price);
        if dice.chance(0.4) {
            head += &format!(
                "[reserve]\nshare_of_load = {:?}\ncounts_import = {}\n",
                dice.between(0.0, 0.25),
                dice.chance(0.5)
            );
        }
        let has_grid = dice.chance(0.8);
        if has_grid {
            head += &dice.grid();
        }
        head += &format!("[network]\nnominal_kv = {kv}\nvoltage_min_pu = 0.95\nvoltage_max_pu = 1.05\n");
        let branch = |to: usize| {
            let ohm = 1000.0 * kv * kv / kw * if dice.chance(0.1) { 1e-8 } else { dice.between(0.005, 0.04) };
            let keys = format!(
                "r_ohm = {ohm:?}, x_ohm = {:?}, limit_kva = {:?}",
                ohm * dice.between(0.3, 1.2),
                kw * dice.between(0.9, 2.0)
            );
            (dice.random.random_range(1..to), to, keys)
        };
        let mut branches: Vec<(usize, usize, String)> = (2..=buses).map(branch).collect();
        if let Some(mut parts) = FeederParts::new(seed, &dice, kv).filter(|_| may_have_parts) {
            head += &parts.network(0.05);
            for (from, to, keys) in &mut branches {
                *keys += &parts.branch(from, to, 0.05);
            }
        }
        let mut devices: Vec<String> =
            (1..=dice.random.random_range(1..=2)).map(|number| dice.generator(number)).collect();
        if dice.chance(0.15) {
            devices.push(devices[0].replace("'G1'", "'twin'"));
        }
        devices.extend(dice.chance(0.7).then(|| dice.renewable()));
        devices.extend(dice.chance(0.6).then(|| dice.storage()));
        Self { head, branches, devices, has_grid }
    }

    /// The same microgrid with its devices and branches in another order, and some branches backwards.
    pub fn shuffled(&self, seed: u64) -> Self {
        let (mut other, mut random) = (self.clone(), ChaCha8Rng::seed_from_u64(seed));
        other.devices.shuffle(&mut random);
        let movable = &mut other.branches[usize::from(!self.has_grid)..];
        movable.shuffle(&mut random);
        movable
            .iter_mut()
            .filter(|_| random.random_bool(0.5))
            .for_each(|branch| std::mem::swap(&mut branch.0, &mut branch.1));
        other
    }

    pub fn toml(&self) -> String {
        let branches: Vec<String> = self
            .branches
            .iter()
            .map(|(from, to, keys)| format!("{{ from = {from}, to = {to}, {keys} }}"))
            .collect();
        format!("{}branches = [{}]\n{}", self.head, branches.join(", "), self.devices.concat())
    }
}

//! Taps, charging, shunts and buses with their own limits, for the random cases.

use crate::dice::Dice;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// Draws from its own stream, so that a seed gives the same case with and without these parts.
pub struct FeederParts {
    dice: Dice,
    /// The admittance that takes the peak load.
    peak_us: f64,
}

impl FeederParts {
    /// Half of the seeds have such parts.
    pub fn new(seed: u64, site: &Dice, kv: f64) -> Option<Self> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(1);
        let mut dice = Dice { random, ..*site };
        dice.chance(0.5).then_some(Self { dice, peak_us: 1000.0 * site.kw / (kv * kv) })
    }

    /// Perhaps turns a branch round, and gives its further keys. `band` is half the range of the voltage.
    pub fn branch(&mut self, from: &mut usize, to: &mut usize, band: f64) -> String {
        let share_us = self.peak_us / self.dice.buses as f64;
        let dice = &mut self.dice;
        if *from != 1 && dice.chance(0.4) {
            std::mem::swap(from, to);
        }
        let keys = [
            dice.maybe((1.5 / dice.buses as f64).min(0.5), "ratio", 1.0 - 0.8 * band, 1.0 + 0.5 * band),
            dice.maybe(0.6, "b_us", -0.05 * share_us, 0.2 * share_us),
            dice.maybe(0.3, "g_us", 0.0, 0.03 * share_us),
        ];
        keys.concat().lines().map(|key| format!(", {key}")).collect()
    }

    /// The lines that `[network]` gains.
    pub fn network(&mut self, band: f64) -> String {
        let (dice, mut shunts, mut limits) = (&mut self.dice, Vec::new(), Vec::new());
        let row = |bus: usize, keys: [String; 2]| {
            format!("{{ {} }}", format!("bus = {bus}\n{}", keys.concat()).trim_end().replace('\n', ", "))
        };
        for _ in 0..dice.one_of(&[0, 1, 1, 2]) {
            let kw = dice.kw;
            shunts.push(row(
                dice.bus(),
                [
                    dice.maybe(0.5, "p_kw", -0.02 * kw, 0.06 * kw),
                    dice.maybe(0.8, "q_kvar", -0.15 * kw, 0.05 * kw),
                ],
            ));
        }
        for bus in 2..=dice.buses {
            let lowest = dice.maybe(0.7, "voltage_min_pu", 1.0 - 2.0 * band, 1.0 - 0.4 * band);
            let highest = dice.maybe(0.7, "voltage_max_pu", 1.0 + 0.3 * band, 1.0 + 2.0 * band);
            limits.extend(dice.chance(0.25).then(|| row(bus, [lowest, highest])));
        }
        format!("shunts = [{}]\nbuses = [{}]\n", shunts.join(", "), limits.join(", "))
    }
}

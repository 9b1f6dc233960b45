//! The draws that the random cases are made of.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

pub struct Dice {
    pub random: ChaCha8Rng,
    pub steps: usize,
    pub buses: usize,
    /// About the peak load.
    pub kw: f64,
    /// About the price of a kWh.
    pub price: f64,
}

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.random.random_range(low..high)
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.random.random_bool(share)
    }

    pub fn bus(&mut self) -> usize {
        self.random.random_range(1..=self.buses)
    }

    pub fn series(&mut self, low: f64, high: f64) -> Vec<f64> {
        (0..self.steps).map(|_| self.between(low, high)).collect()
    }

    pub fn flags(&mut self, share: f64) -> Vec<bool> {
        (0..self.steps).map(|_| self.chance(share)).collect()
    }

    /// A line of TOML, some of the time.
    pub fn maybe(&mut self, share: f64, key: &str, low: f64, high: f64) -> String {
        let value = self.between(low, high);
        if self.chance(share) { format!("{key} = {value:?}\n") } else { String::new() }
    }

    /// As likely from 2 to 20 as from 20 to 200.
    pub fn count_between(&mut self, least: usize, most: usize) -> usize {
        self.between((least as f64).ln(), (most as f64 + 1.0).ln()).exp() as usize
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }
}

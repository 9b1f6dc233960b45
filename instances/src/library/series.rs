//! Seeded series of any length, for the library's sites. The instances' hashes freeze this code.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Deserialize;
use std::f64::consts::PI;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Weather {
    days: u32,
    pub step_minutes: u32,
    seed: u64,
}

impl Weather {
    /// The columns of a generated case, then a market price that the sun drives below zero, the
    /// hours of a peak tariff, and the hours in which vehicles are parked.
    pub fn table(&self) -> String {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let step_h = f64::from(self.step_minutes) / 60.0;
        let mut text = String::from("load,wind,solar,buy,sell,connected,spot,peak_hours,parked\n");
        let mut wind: f64 = random.random_range(0.2..0.6);
        for day in 0..self.days {
            let is_weekend = day % 7 >= 5;
            let clearness = random.random_range(if day == 0 { 0.85 } else { 0.35 }..1.0);
            let outage_start = f64::from(random.random_range(7..19));
            for step in 0..24 * 60 / self.step_minutes {
                let hour = f64::from(step) * step_h;
                let near = |peak_hour: f64, width_h: f64| (-((hour - peak_hour) / width_h).powi(2)).exp();
                let activity =
                    (0.35 * near(8.5, 2.5) + 0.55 * near(19.0, 3.0)) * if is_weekend { 0.7 } else { 1.0 };
                let load = 0.38 + activity + random.random_range(-0.04..0.04);
                wind = (wind + step_h.sqrt() * random.random_range(-0.15..0.15)).clamp(0.0, 1.0);
                let solar =
                    clearness * (PI * (hour - 6.0) / 13.0).sin().max(0.0) * random.random_range(0.85..1.0);
                let buy = 0.09 + 0.35 * activity;
                let spot =
                    0.09 + 0.2 * activity - 0.19 * solar - 0.03 * wind + random.random_range(-0.01..0.01);
                let [connected, peak_hours, parked] = [
                    !(outage_start..outage_start + 3.0).contains(&hour),
                    !is_weekend && (16.0..21.0).contains(&hour),
                    !(7.0..18.0).contains(&hour),
                ]
                .map(u8::from);
                text += &format!(
                    "{load:.3},{wind:.3},{solar:.3},{buy:.4},{:.4},{connected},{spot:.4},{peak_hours},{parked}\n",
                    0.7 * buy
                );
            }
        }
        text
    }
}

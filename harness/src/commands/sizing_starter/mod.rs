//! The starter for an appraisal: a year of a cold store's meter and of solar yield, both synthetic.
//!
//! The series are made here from a seed, which keeps 17,520 rows out of the repository and the program.

use jiff::ToSpan;
use jiff::civil::{DateTime, Weekday, date};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

pub const NAME: &str = "sizing";
const LATITUDE_DEGREES: f64 = 38.0;

/// 1 in high summer, and -1 in deep winter.
fn season(time: DateTime, peak_day: f64) -> f64 {
    (TAU * (f64::from(time.day_of_year()) - peak_day) / 365.0).cos()
}

/// The middle of the hour that starts at `time`.
fn hour(time: DateTime) -> f64 {
    f64::from(time.hour()) + 0.5
}

/// The yield of panels that face the equator and are tilted by the latitude, as a share of their rating.
fn clear_sky_yield(time: DateTime) -> f64 {
    let (latitude, declination) =
        (LATITUDE_DEGREES.to_radians(), 23.44_f64.to_radians() * season(time, 172.0));
    let on_panel = declination.cos() * (TAU * (hour(time) - 12.0) / 24.0).cos();
    let height = latitude.sin() * declination.sin() + latitude.cos() * on_panel;
    // A low sun shines through more air.
    if height > 0.02 { (on_panel * (-0.18 / height).exp()).max(0.0) } else { 0.0 }
}

/// Cooling that follows the heat, and on working days a day shift and the loading of lorries in the evening.
fn load_kw(time: DateTime, warmth: f64) -> f64 {
    let near = |peak_hour: f64, width_h: f64| (-((hour(time) - peak_hour) / width_h).powi(2)).exp();
    let is_working_day = !matches!(time.weekday(), Weekday::Saturday | Weekday::Sunday);
    let work = if is_working_day { 55.0 * near(11.0, 4.0) + 75.0 * near(18.5, 1.6) } else { 0.0 };
    70.0 + work + (1.0 + warmth) * (12.0 + 22.0 * near(15.0, 4.5))
}

/// As (name, contents), starting with `case.toml`.
pub fn files() -> [(&'static str, String); 3] {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut meter, mut solar) = (String::from("time,kWh\n"), String::from("time,yield\n"));
    for day in date(2025, 1, 1).series(1.day()).take(365) {
        let summer = season(day.into(), 200.0);
        let clearness = 1.0 - (0.55 - 0.25 * summer) * random.random::<f64>().powi(2) * 1.2;
        let warmth = 0.8 * summer + random.random_range(-0.2..0.2);
        for time in (0..24).map(|hour| day.at(hour, 0, 0, 0)) {
            let stamp = time.strftime("%Y-%m-%d %H:%M");
            meter += &format!("{stamp},{:.1}\n", load_kw(time, warmth) * random.random_range(0.94..1.06));
            solar += &format!(
                "{stamp},{:.3}\n",
                clear_sky_yield(time) * clearness * random.random_range(0.85..1.0)
            );
        }
    }
    [("case.toml", include_str!("case.toml").into()), ("meter.csv", meter), ("solar.csv", solar)]
}

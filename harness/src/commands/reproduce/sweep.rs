//! Draws other values for the inputs that the paper does not give.

use mguc_instances::Case;
use mguc_reports::paper::PowerFactors;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

/// The paper's text gives these devices' buses.
const PLACED: [&str; 2] = ["CG1", "ESD2"];
/// From below the grid's inferred value to about where an island runs short of reactive power.
const POWER_FACTORS: std::ops::Range<f64> = 0.5..0.86;
const LARGEST_PRICE_SWING: f64 = 0.4;
/// Shares by which the mean price and the load move. Any four consecutive draws cover all four
/// combinations of up and down.
const PRICE_SHIFTS: std::ops::Range<f64> = 0.1..0.4;
const LOAD_SHIFTS: std::ops::Range<f64> = 0.005..0.02;

pub struct Draw {
    pub description: String,
    /// In the form of a `[scenario.NAME]` table.
    pub overrides: String,
}

/// A JSON string is also a TOML string.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// In the form of a `[scenario.NAME]` table.
pub fn with_power_factors(case: &Case, factors: PowerFactors) -> String {
    let generators = case.generators.iter().map(|unit| ("generator", &unit.name, factors.generators));
    let renewables = case.renewables.iter().map(|plant| ("renewable", &plant.name, factors.renewables));
    let line = |(kind, name, factor): (_, &String, f64)| {
        format!("{kind}.{}.min_power_factor = {factor:?}\n", quoted(name))
    };
    generators.chain(renewables).map(line).collect()
}

pub fn draw(case: &Case, seed: u64, number: u64) -> Draw {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    let mut power_factor = || (100.0 * random.random_range(POWER_FACTORS)).round() / 100.0;
    let factors = PowerFactors { generators: power_factor(), renewables: power_factor() };
    let generators = case.generators.iter().map(|unit| ("generator", &unit.name));
    let renewables = case.renewables.iter().map(|plant| ("renewable", &plant.name));
    let (mut overrides, mut parts) = (with_power_factors(case, factors), Vec::new());
    for (kind, name) in
        generators.chain(renewables).chain(case.storages.iter().map(|storage| ("storage", &storage.name)))
    {
        if let Some(network) = case.network.as_ref().filter(|_| !PLACED.contains(&name.as_str())) {
            let bus = &network.buses[network.branches[random.random_range(0..network.branches.len())].to];
            overrides += &format!("{kind}.{}.bus = {}\n", quoted(name), quoted(bus));
            parts.push(format!("{name} at {bus}"));
        }
    }
    let mut description = format!("{}; {factors}", parts.join(", "));
    let direction = |is_up: bool| if is_up { 1.0 } else { -1.0 };
    let load_shift = direction(!matches!(number % 4, 1 | 2)) * random.random_range(LOAD_SHIFTS);
    let scale: Vec<f64> = (0..case.steps).map(|step| (1.0 + load_shift) * case.load_scale.at(step)).collect();
    overrides += &format!("demand.scale = {scale:?}\n");
    description += &format!("; load {:+.1}%", 100.0 * load_shift);
    if let Some(grid) = &case.grid {
        let (swing, peak_step) =
            (random.random_range(0.0..LARGEST_PRICE_SWING), random.random_range(0..case.steps));
        let shift = direction(number % 2 == 1) * random.random_range(PRICE_SHIFTS);
        let wave =
            |step: usize| 1.0 + swing * (TAU * (step as f64 - peak_step as f64) / case.steps as f64).cos();
        for (key, prices) in [("buy_price", &grid.buy_price), ("sell_price", &grid.sell_price)] {
            let size = |weight: &dyn Fn(usize) -> f64| {
                (0..case.steps).map(|step| prices.at(step).abs() * weight(step)).sum::<f64>()
            };
            let level = (1.0 + shift) * size(&|_| 1.0) / size(&wave).max(f64::MIN_POSITIVE);
            let reshaped: Vec<f64> =
                (0..case.steps).map(|step| prices.at(step) * wave(step) * level).collect();
            overrides += &format!("grid.{key} = {reshaped:?}\n");
        }
        description += &format!(
            "; price {:+.0}% and ±{:.0}%, raised most in hour {}",
            100.0 * shift,
            100.0 * swing,
            peak_step + 1
        );
    }
    Draw { description, overrides }
}

//! Seeded radial microgrids of any size.
//!
//! Each is feasible by construction: with every generator on and sharing the load evenly, and
//! the other devices idle, all limits hold. The devices and the series depend only on the seed
//! and their own counts, so that cases which differ in their buses alone can be compared.
//!
//! The library's hashes freeze what it writes: anything new needs a new option.

use crate::error::{InputError, Result};
use crate::limits;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::PI;

const NOMINAL_KV: f64 = 12.66;
const CAPACITY_PER_GENERATOR_KW: f64 = 1000.0;
/// Leaves room for the reserve and the losses in islanded steps.
const PEAK_SHARE_OF_CAPACITY: f64 = 0.72;
/// A feeder's parts draw from their own streams, so that all else is as without them.
const FEEDER_STREAM: u64 = 100;
const MAX_GENERATORS: usize = limits::DEVICES * 4 / 10;

/// What [`CaseFile::generate`](crate::CaseFile::generate) makes. The same recipe gives the same case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Recipe {
    /// The number of buses.
    pub buses: usize,
    /// The number of steps. They cover one day if there are 24, 48 or 96, and are hours otherwise.
    pub steps: usize,
    /// The number of generators. The renewables and batteries grow with it.
    pub generators: usize,
    /// The seed of the random numbers.
    pub seed: u64,
    /// Whether the network has a tap, charging, capacitors and buses with their own limits.
    #[serde(default, rename = "feeder")]
    pub is_feeder: bool,
}

impl Recipe {
    /// A recipe with `is_feeder` off.
    pub fn new(buses: usize, steps: usize, generators: usize, seed: u64) -> Self {
        Self { buses, steps, generators, seed, is_feeder: false }
    }

    /// The name of its case.
    pub fn name(&self) -> String {
        let kind = if self.is_feeder { "-feeder" } else { "" };
        format!("b{}-t{}-g{}-s{}{kind}", self.buses, self.steps, self.generators, self.seed)
    }

    fn validate(&self) -> Result<()> {
        let counts = [
            ("buses", self.buses, limits::BUSES),
            ("steps", self.steps, limits::STEPS),
            ("generators", self.generators, MAX_GENERATORS),
        ];
        if let Some((name, count, limit)) =
            counts.into_iter().find(|&(_, count, limit)| count == 0 || count > limit)
        {
            let fix = format!("give 1 to the limit of {limit}");
            return Err(InputError::new(format!("--{name}"), format!("cannot generate {count} {name}"), fix));
        }
        if (2 * self.buses + 3 * self.generators) * self.steps > limits::ELEMENT_STEPS {
            let cause = format!(
                "buses, loads and devices times steps would pass the limit of {}",
                limits::ELEMENT_STEPS
            );
            return Err(InputError::new("--steps", cause, "ask for fewer buses or steps"));
        }
        Ok(())
    }

    fn step_h(&self) -> f64 {
        if [48, 96].contains(&self.steps) { 24.0 / self.steps as f64 } else { 1.0 }
    }

    fn random(&self, stream: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(stream);
        random
    }
}

/// The case's files as (name, contents), starting with `case.toml`.
pub fn generate(recipe: &Recipe) -> Result<Vec<(&'static str, String)>> {
    recipe.validate()?;
    let mut random = recipe.random(0);
    let sizes_kw: Vec<f64> = (0..recipe.generators)
        .map(|_| (CAPACITY_PER_GENERATOR_KW * random.random_range(0.6..1.4)).round())
        .collect();
    let capacity_kw: f64 = sizes_kw.iter().sum();
    let peak_kw = PEAK_SHARE_OF_CAPACITY * capacity_kw;
    let buses: Vec<usize> = sizes_kw.iter().map(|_| pick_bus(recipe, &mut random)).collect();
    let mut case = format!(
        "# Made by: mguc generate --buses {} --steps {} --generators {} --seed {}{}\n\
         format = 1\nname = \"{}\"\nstep_minutes = {}\nseries = \"series.csv\"\n",
        recipe.buses,
        recipe.steps,
        recipe.generators,
        recipe.seed,
        if recipe.is_feeder { " --feeder" } else { "" },
        recipe.name(),
        recipe.step_h() * 60.0,
    );
    if recipe.buses > 1 {
        case += &format!(
            "\n[network]\nnominal_kv = {NOMINAL_KV}\nvoltage_min_pu = 0.95\nvoltage_max_pu = 1.05\n\
             branches = \"branches.csv\"\n"
        );
    }
    if recipe.buses > 1 && recipe.is_feeder {
        case += &capacitors_and_limits(recipe, peak_kw);
    }
    let tie_kw = (0.5 * peak_kw).round();
    case += &format!(
        "\n[demand]\nloads = \"loads.csv\"\nscale = \"load\"\n\n[reserve]\nshare_of_load = 0.15\ncounts_import = true\n\n\
         [grid]\nbus = 1\nimport_max_kw = {tie_kw}\nexport_max_kw = {tie_kw}\nbuy_price = \"buy\"\n\
         sell_price = \"sell\"\nconnected = \"connected\"\nmin_power_factor = 0.8\n"
    );
    for (index, (&size_kw, &bus)) in sizes_kw.iter().zip(&buses).enumerate() {
        case += &generator(index + 1, size_kw, bus, &mut random);
    }
    case += &renewables_and_storage(recipe, peak_kw, &mut random);
    let shares: Vec<(usize, f64)> =
        buses.iter().zip(&sizes_kw).map(|(&bus, kw)| (bus, kw / capacity_kw)).collect();
    let (branches, loads) = feeder(recipe, peak_kw, &shares);
    let mut files = vec![("case.toml", case), ("series.csv", series(recipe)), ("loads.csv", loads)];
    files.extend((recipe.buses > 1).then_some(("branches.csv", branches)));
    Ok(files)
}

/// Draws the same random numbers whatever the number of buses.
fn pick_bus(recipe: &Recipe, random: &mut ChaCha8Rng) -> usize {
    1 + (random.random::<f64>() * recipe.buses as f64) as usize
}

fn generator(number: usize, max_kw: f64, bus: usize, random: &mut ChaCha8Rng) -> String {
    let min_kw = (max_kw * random.random_range(0.15..0.25)).round();
    let ramp_kw = (max_kw * random.random_range(0.5..0.9)).round();
    format!(
        "\n[[generator]]\nname = \"G{number}\"\nbus = {bus}\nmin_kw = {min_kw}\nmax_kw = {max_kw}\n\
         cost_per_h = {:.1}\ncost_per_kwh = {:.4}\ncost_per_kw2h = {:.3e}\nstartup_cost = {:.1}\n\
         ramp_up_kw_per_h = {ramp_kw}\nramp_down_kw_per_h = {ramp_kw}\nstartup_ramp_kw = {ramp_kw}\n\
         shutdown_ramp_kw = {ramp_kw}\nmin_up_h = {}\nmin_down_h = {}\ninitial_on = true\n\
         initial_kw = {}\nmin_power_factor = 0.8\n",
        max_kw * random.random_range(0.008..0.025),
        random.random_range(0.18..0.34),
        random.random_range(0.02..0.08) / max_kw,
        max_kw * random.random_range(0.01..0.04),
        random.random_range(1..=4),
        random.random_range(1..=3),
        (0.36 * max_kw).round(),
    )
}

fn renewables_and_storage(recipe: &Recipe, peak_kw: f64, random: &mut ChaCha8Rng) -> String {
    let mut text = String::new();
    let plants = (recipe.generators * 2).div_ceil(3);
    for index in 0..plants {
        let (prefix, kind) = if index % 2 == 0 { ("PV", "solar") } else { ("WT", "wind") };
        text += &format!(
            "\n[[renewable]]\nname = \"{prefix}{}\"\nkind = \"{kind}\"\nbus = {}\nmax_kw = {:.0}\n\
             available = \"{kind}\"\nmin_power_factor = 0.9\n",
            index / 2 + 1,
            pick_bus(recipe, random),
            peak_kw / plants as f64 * random.random_range(0.35..0.65),
        );
    }
    let batteries = recipe.generators.div_ceil(3);
    for number in 1..=batteries {
        let kw = (peak_kw / batteries as f64 * random.random_range(0.1..0.2)).round();
        text += &format!(
            "\n[[storage]]\nname = \"B{number}\"\nbus = {}\nmin_kwh = {:.0}\nmax_kwh = {}\ninitial_kwh = {kw}\n\
             charge_max_kw = {kw}\ndischarge_max_kw = {kw}\ncharge_efficiency = 0.93\ndischarge_efficiency = 0.93\n",
            pick_bus(recipe, random),
            0.3 * kw,
            3.0 * kw,
        );
    }
    text
}

fn series(recipe: &Recipe) -> String {
    let mut random = recipe.random(1);
    let step_h = recipe.step_h();
    let bump = |hour: f64, centre: f64, width: f64| (-((hour - centre) / width).powi(2)).exp();
    let mut text = String::from("step,load,wind,solar,buy,sell,connected\n");
    let (mut wind, mut clearness, mut outage) = (random.random_range(0.2..0.6), 1.0, 0.0..0.0);
    for step in 0..recipe.steps {
        let hour = step as f64 * step_h % 24.0;
        if hour == 0.0 {
            let hours_today = ((recipe.steps - step) as f64 * step_h).min(24.0);
            let start = (hours_today * random.random_range(0.3..0.75)).floor();
            outage = start..start + (hours_today * random.random_range(0.12..0.25)).ceil();
            clearness = random.random_range(0.6..1.0);
        }
        let shape = 0.45 + 0.3 * bump(hour, 10.0, 3.5) + 0.52 * bump(hour, 18.5, 3.2);
        let load = (shape + 0.02 * step_h * random.random_range(-1.0..1.0_f64)).min(1.0);
        wind = (wind + 0.15 * step_h.sqrt() * random.random_range(-1.0..1.0_f64)).clamp(0.02, 0.95);
        let solar = (PI * (hour - 6.0) / 13.0).sin().max(0.0) * clearness * random.random_range(0.9..1.0);
        let buy = 0.07 + 0.45 * (shape - 0.45) * random.random_range(0.9..1.1);
        let connected = u8::from(!outage.contains(&hour));
        text +=
            &format!("{},{load:.4},{wind:.4},{solar:.4},{buy:.4},{:.4},{connected}\n", step + 1, 0.7 * buy);
    }
    text
}

/// The branch and load tables. `generators` holds each one's bus and share of the capacity.
fn feeder(recipe: &Recipe, peak_kw: f64, generators: &[(usize, f64)]) -> (String, String) {
    let mut random = recipe.random(2);
    let count = recipe.buses;
    // Mostly long runs, with a lateral now and then. Buses are indexed from 0 here.
    let parents: Vec<usize> = (0..count)
        .map(|bus| {
            if bus < 2 || random.random_bool(0.82) {
                bus.saturating_sub(1)
            } else {
                random.random_range(0..bus)
            }
        })
        .collect();
    let weights: Vec<f64> = (0..count)
        .map(|bus| if bus == 0 && count > 1 { 0.0 } else { random.random_range(0.3..1.3_f64).powi(2) })
        .collect();
    let total: f64 = weights.iter().sum();
    let mut loads = String::from("bus,p_kw,q_kvar\n");
    let mut below_kw: Vec<f64> = weights.iter().map(|weight| peak_kw * weight / total).collect();
    for (bus, kw) in below_kw.iter().enumerate().filter(|load| *load.1 > 0.0) {
        loads += &format!("{},{kw:.3},{:.3}\n", bus + 1, kw * random.random_range(0.25..0.5));
    }
    let mut supply_kw = vec![0.0; count];
    for &(bus, share) in generators {
        supply_kw[bus - 1] += share * peak_kw;
    }
    for bus in (1..count).rev() {
        below_kw[parents[bus]] += below_kw[bus];
        supply_kw[parents[bus]] += supply_kw[bus];
    }
    // Scale the impedances so that no path drops more than 4%, fed from either side.
    let flow_kw = |bus: usize| below_kw[bus].max(supply_kw[bus]);
    let shapes: Vec<(f64, f64)> = (0..count)
        .map(|bus| (random.random_range(0.5..1.5) / flow_kw(bus).powf(0.35), random.random_range(0.5..1.1)))
        .collect();
    let mut drops = vec![0.0; count];
    for bus in 1..count {
        let (r, x_over_r) = shapes[bus];
        drops[bus] = drops[parents[bus]] + r * (1.0 + 0.5 * x_over_r) * flow_kw(bus);
    }
    let ohms = 0.04 * 1000.0 * NOMINAL_KV.powi(2) / drops.iter().copied().fold(0.0, f64::max);
    let feeder_columns = if recipe.is_feeder { ",ratio,b_us,g_us" } else { "" };
    let mut branches = format!("from,to,r_ohm,x_ohm,limit_kva{feeder_columns}\n");
    let mut random = recipe.random(FEEDER_STREAM);
    let peak_us = 1000.0 * peak_kw / NOMINAL_KV.powi(2);
    for bus in 1..count {
        let (r_ohm, x_over_r) = (shapes[bus].0 * ohms, shapes[bus].1);
        let limit_kva = ((1.5 * flow_kw(bus) + 0.25 * peak_kw) / 100.0).ceil() * 100.0;
        branches +=
            &format!("{},{},{r_ohm:.6},{:.6},{limit_kva}", parents[bus] + 1, bus + 1, r_ohm * x_over_r);
        if recipe.is_feeder && parents[bus] == 0 {
            // A transformer, with its magnetising current and iron losses.
            let rating_us = peak_us * below_kw[bus] / peak_kw;
            branches += &format!(
                ",{:.4},{:.3},{:.3}",
                random.random_range(0.985..1.005),
                -0.004 * rating_us,
                0.001 * rating_us
            );
        } else if recipe.is_feeder {
            branches += &format!(",1,{:.3},0", peak_us * random.random_range(0.02..0.08) / count as f64);
        }
        branches.push('\n');
    }
    (branches, loads)
}

/// A tenth of the peak in capacitors, and as many buses whose limits are tighter.
fn capacitors_and_limits(recipe: &Recipe, peak_kw: f64) -> String {
    let mut random = recipe.random(FEEDER_STREAM + 1);
    let count = recipe.buses.div_ceil(15);
    let mut buses =
        || (0..count).map(|_| pick_bus(recipe, &mut random)).collect::<std::collections::BTreeSet<_>>();
    let kvar = (0.1 * peak_kw / count as f64).ceil();
    let shunts: String =
        buses().iter().map(|bus| format!("  {{ bus = {bus}, q_kvar = -{kvar} }},\n")).collect();
    let limits: String = buses()
        .iter()
        .map(|bus| format!("  {{ bus = {bus}, voltage_min_pu = 0.97, voltage_max_pu = 1.04 }},\n"))
        .collect();
    format!("shunts = [\n{shunts}]\nbuses = [\n{limits}]\n")
}

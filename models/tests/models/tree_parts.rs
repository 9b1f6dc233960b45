//! Outages and forecasts, for the random cases.

use crate::dice::Dice;
use crate::site_parts::{each, set, stream};
use crate::support::parse;
use mguc_instances::Case;
use toml::{Table, Value};

/// Past this, SCIP has nothing to say on a tree in its time.
const MOST_STEPS: usize = 30;

/// The case `toml`, and for some of the seeds with outages, forecasts or both. The draws are their own stream.
pub fn perhaps_branched(seed: u64, toml: String) -> String {
    let plain = parse(&toml);
    let mut dice = Dice { random: stream(seed, 3), steps: plain.steps, buses: 1, kw: 0.0, price: 0.0 };
    let (has_outages, has_forecasts) = (dice.chance(0.35) && plain.grid.is_some(), dice.chance(0.3));
    if plain.steps > MOST_STEPS || !(has_outages || has_forecasts) {
        return toml;
    }
    let mut case = toml.parse::<Table>().unwrap();
    let mut sections = String::new();
    if has_outages {
        let quick_above_kw =
            dice.between(0.0, 1.5) * plain.generators.iter().map(|unit| unit.max_kw).fold(0.0, f64::max);
        // Twins must stay twins.
        for (unit, own) in each(&mut case, "generator").zip(&plain.generators) {
            set(unit, &format!("quick_start = {}", own.max_kw > quick_above_kw));
        }
        let Some(Value::Table(demand)) = case.get_mut("demand") else { unreachable!() };
        set(demand, &dice.maybe(0.85, "critical", 0.0, 0.7));
        for load in each(demand, "loads") {
            set(load, &dice.maybe(0.2, "critical", 0.0, 1.0));
        }
        sections +=
            &format!("[ride_through]\nhours = {:?}\n", plain.step_h * dice.one_of(&[0.5, 1.0, 2.0, 2.5]));
    }
    let probabilities = dice.one_of(&[&[0.5, 0.5][..], &[0.1, 0.9], &[0.2, 0.5, 0.3]]);
    for (number, probability) in probabilities.iter().enumerate().filter(|_| has_forecasts) {
        sections +=
            &format!("[forecast.f{number}]\nprobability = {probability}\n{}", overrides(&mut dice, &plain));
    }
    format!("{case}\n{sections}")
}

fn overrides(dice: &mut Dice, case: &Case) -> String {
    let mut lines = String::new();
    let mut vary = |share: f64, key: String, [low, high]: [f64; 2], value: &dyn Fn(usize, f64) -> f64| {
        let values: Vec<f64> =
            dice.series(low, high).into_iter().enumerate().map(|(step, by)| value(step, by)).collect();
        if dice.chance(share) {
            lines += &format!("{key} = {values:?}\n");
        }
    };
    vary(0.8, "demand.scale".into(), [0.85, 1.1], &|step, by| by * case.load_scale.at(step));
    for plant in &case.renewables {
        let least = |step| plant.min_available.as_ref().map_or(0.0, |least| least.at(step));
        let key = format!("renewable.{}.available", plant.name);
        vary(0.7, key, [0.4, 1.3], &|step, by| (by * plant.available.at(step)).clamp(least(step), 1.0));
    }
    if let Some(grid) = &case.grid {
        vary(0.4, "grid.buy_price".into(), [1.0, 1.6], &|step, by| by * grid.buy_price.at(step));
        vary(0.2, "grid.connected".into(), [0.0, 1.0], &|step, by| {
            f64::from(by > 0.2 && case.is_connected(step))
        });
        vary(0.2, "grid.import_max_kw".into(), [1.0, 1.3], &|step, by| by * grid.import_max_kw_at(step));
    }
    for unit in &case.generators {
        let key = |key| format!("generator.'{}'.{key}", unit.name);
        vary(0.15, key("cost_per_kwh"), [0.7, 1.4], &|step, by| by * unit.cost_per_kwh_at(step));
        let may_run = |step, by| unit.must_run.is_set(step) || by > 0.1 && unit.available.is_set(step);
        vary(0.1, key("available"), [0.0, 1.0], &|step, by| f64::from(may_run(step, by)));
    }
    for fuel in &case.fuels {
        vary(0.4, format!("fuel.{}.price", fuel.name), [0.5, 2.0], &|step, by| by * fuel.price.at(step));
    }
    for storage in &case.storages {
        vary(0.15, format!("storage.{}.min_kwh", storage.name), [0.3, 1.0], &|step, by| {
            by * storage.min_kwh_at(step)
        });
    }
    lines
}

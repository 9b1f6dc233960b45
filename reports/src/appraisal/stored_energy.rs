//! Energy that stores gain or lose over the horizon, and that no cost counts.

use mguc_instances::{Case, Generator, Medium};
use mguc_models::Schedule;
use std::collections::BTreeMap;

/// What the stores of a `carrier` gain, or the batteries for `None`. It is negative if they end lower.
pub(super) fn unpriced_kwh(case: &Case, schedule: &Schedule, carrier: Option<usize>) -> f64 {
    let stores = case.stores().zip(schedule.stores()).filter(|(own, _)| own.carrier == carrier);
    stores
        .filter(|(own, _)| own.free_final_level.as_ref().is_none_or(|level| level.value_per_kwh == 0.0))
        .filter_map(|(own, device)| Some(device.energy_kwh.last()? - own.initial_kwh))
        .sum()
}

/// The highest price of the grid, or the highest cost of a generator at full output.
fn dearest_price_per_kwh(case: &Case) -> f64 {
    let of_unit = |case: &Case, unit: &Generator| {
        let at_full = |curve: &[(f64, f64)]| curve.last().map_or(0.0, |point| point.1);
        let fuel = unit
            .burner
            .as_ref()
            .map_or(0.0, |own| at_full(&own.curve) * case.fuels[own.fuel].price.highest());
        let per_h = unit.cost_per_h + unit.cost_curve.as_deref().map_or(0.0, at_full) + fuel;
        unit.cost_per_kwh + unit.cost_per_kw2h * unit.max_kw + per_h / unit.max_kw
    };
    let prices = case.outcomes().flat_map(|(_, own)| {
        let units =
            own.generators.iter().filter(|unit| unit.max_kw > 0.0).map(move |unit| of_unit(own, unit));
        units.chain(own.grid.iter().map(|grid| grid.buy_price.highest()))
    });
    prices.fold(0.0, f64::max)
}

/// The most that a kWh of each carrier costs to make: in its dearest converter, and no less than electricity.
fn dearest_carrier_prices(case: &Case, electricity: f64) -> Vec<f64> {
    let mut prices = vec![electricity; case.carriers.len()];
    // A chain of converters passes each carrier once.
    for _ in &case.carriers {
        for own in &case.converters {
            let Medium::Carrier(to) = own.to else { continue };
            let input = match own.from {
                Medium::Carrier(from) => prices[from],
                Medium::Fuel(fuel) => case.fuels[fuel].price.highest(),
                _ => electricity,
            };
            prices[to] = prices[to].max(own.cost_per_kwh.highest() + input / own.efficiency.lowest());
        }
    }
    prices
}

/// The most that a stored kWh may be worth in any of the cases that are compared.
pub(super) struct Worths {
    pub electricity: f64,
    pub carriers: BTreeMap<String, f64>,
}

impl Worths {
    pub fn new<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> Self {
        let electricity = cases.clone().map(dearest_price_per_kwh).fold(0.0, f64::max);
        let mut carriers = BTreeMap::new();
        for (_, case) in cases.flat_map(Case::outcomes) {
            for (carrier, price) in case.carriers.iter().zip(dearest_carrier_prices(case, electricity)) {
                let highest: &mut f64 = carriers.entry(carrier.name.clone()).or_default();
                *highest = highest.max(price);
            }
        }
        Self { electricity, carriers }
    }
}

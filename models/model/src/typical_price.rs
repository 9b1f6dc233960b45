//! The price by which the objective is scaled. No result depends on it.

use mguc_instances::{Case, Curve, Generator, Medium, Series};

/// The median of the prices per kWh, which a prohibitive one does not move.
pub(crate) fn typical_price(case: &Case) -> f64 {
    let mean = |series| mean(case, series);
    let grid = case.grid.iter().map(|grid| mean(&grid.buy_price).max(mean(&grid.sell_price)));
    let usable = |price: &f64| price.is_normal();
    let mut prices: Vec<f64> = case
        .generators
        .iter()
        .map(|g| price_at_full_output(case, g).abs())
        .chain(grid)
        .filter(usable)
        .collect();
    if prices.is_empty() {
        let shedding = case.loads.iter().filter_map(|load| load.shed_price.as_ref().map(mean));
        let unserved = case.carriers.iter().filter_map(|carrier| carrier.shed_price.as_ref().map(mean));
        let converters = case.converters.iter().map(|own| match own.from {
            Medium::Fuel(fuel) => {
                mean(&own.cost_per_kwh) + mean(&case.fuels[fuel].price) / mean(&own.efficiency)
            }
            _ => mean(&own.cost_per_kwh),
        });
        let wear = case.stores().map(|store| store.wear_cost_per_kwh);
        prices = shedding.chain(wear).chain(unserved).chain(converters).filter(usable).collect();
    }
    prices.sort_by(f64::total_cmp);
    prices.get(prices.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

/// What a kWh of this unit costs on average at its full output.
pub fn price_at_full_output(case: &Case, unit: &Generator) -> f64 {
    let at_end = |curve: &Curve| curve.last().map_or(0.0, |point| point.1);
    let fuel_per_h =
        unit.burner.as_ref().map_or(0.0, |own| at_end(&own.curve) * mean(case, &case.fuels[own.fuel].price));
    let per_h = unit.cost_per_h + unit.cost_curve.as_ref().map_or(0.0, at_end) + fuel_per_h;
    unit.cost_per_kwh + unit.cost_per_kw2h * unit.max_kw + per_h / unit.max_kw
}

fn mean(case: &Case, prices: &Series) -> f64 {
    (0..case.steps).map(|time| prices.at(time).abs()).sum::<f64>() / case.steps as f64
}

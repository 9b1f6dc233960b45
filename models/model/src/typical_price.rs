//! The price by which the objective is scaled. No result depends on it.

use mguc_instances::{Case, Curve, Generator};

/// The median of the prices per kWh, which a prohibitive one does not move.
pub(crate) fn typical_price(case: &Case) -> f64 {
    let mean = |series: &mguc_instances::Series| {
        (0..case.steps).map(|t| series.at(t).abs()).sum::<f64>() / case.steps as f64
    };
    let at_full_output = |g: &Generator| {
        let at_end = |curve: &Curve| curve.last().map_or(0.0, |point| point.1);
        let fuel_per_h =
            g.burner.as_ref().map_or(0.0, |b| at_end(&b.curve) * mean(&case.fuels[b.fuel].price));
        let per_h = g.cost_per_h + g.cost_curve.as_ref().map_or(0.0, at_end) + fuel_per_h;
        g.cost_per_kwh + g.cost_per_kw2h * g.max_kw + per_h / g.max_kw
    };
    let grid = case.grid.iter().map(|grid| mean(&grid.buy_price).max(mean(&grid.sell_price)));
    let usable = |price: &f64| price.is_normal();
    let mut prices: Vec<f64> =
        case.generators.iter().map(|g| at_full_output(g).abs()).chain(grid).filter(usable).collect();
    if prices.is_empty() {
        let shedding = case.loads.iter().filter_map(|load| load.shed_price.as_ref().map(mean));
        prices = shedding.chain(case.storages.iter().map(|s| s.wear_cost_per_kwh)).filter(usable).collect();
    }
    prices.sort_by(f64::total_cmp);
    prices.get(prices.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

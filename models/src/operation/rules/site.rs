//! The offers of the devices that carry no state: the grid, the renewables, and the loads that may be shed.

use super::merit::{Merit, Rank};
use super::offer::{Mode, Offer, Point, reactive_knots_kw};
use mguc_instances::{Grid, Load, Renewable, RenewableKind, TermQuantity};

/// It either buys or sells.
pub(super) fn grid(merit: &Merit<'_>, grid: &Grid) -> Offer {
    let (case, step) = (merit.case, merit.step);
    if !case.is_connected(step) {
        return vec![Mode::off()];
    }
    let (import_kw, export_kw) = (grid.import_max_kw_at(step), grid.export_max_kw_at(step));
    let buy_price = grid.buy_price.at(step) + merit.co2_price(&TermQuantity::BuyKw, 0);
    let spins = case.spinning_reserve.as_ref().is_some_and(|reserve| reserve.counts_import);
    let is_firm = case.reserve.as_ref().is_some_and(|reserve| reserve.counts_import);
    let point = |kw: f64| {
        let (price, rank) =
            if kw > 0.0 { (buy_price, Rank::Source) } else { (grid.sell_price.at(step), Rank::Export) };
        Point {
            kw,
            cost_per_h: merit.ranked(price, rank) * kw,
            spinning_kw: if spins { import_kw - kw } else { 0.0 },
            capacity_kw: if is_firm { import_kw } else { 0.0 },
            ..Point::default()
        }
        .within(&grid.reactive)
    };
    let mut ranges_kw = vec![(grid.import_min_kw, import_kw), (-export_kw, -grid.export_min_kw)];
    ranges_kw.retain(|&(low_kw, high_kw)| low_kw <= high_kw);
    // An export of nothing adds no choice to an import from zero.
    if export_kw == 0.0 && grid.import_min_kw == 0.0 {
        ranges_kw.truncate(1);
    }
    let knots_kw = || reactive_knots_kw(&grid.reactive).flat_map(|kw| [kw, -kw]);
    ranges_kw.into_iter().map(|range_kw| Mode::over(range_kw, knots_kw(), point)).collect()
}

pub(super) fn renewable(merit: &Merit<'_>, plant: &Renewable) -> Offer {
    let high_kw = plant.max_kw * plant.available.at(merit.step);
    let low_kw = plant.min_available.as_ref().map_or(0.0, |least| plant.max_kw * least.at(merit.step));
    let share = merit.case.spinning_reserve.as_ref().map_or(0.0, |reserve| match plant.kind {
        RenewableKind::Wind => reserve.share_of_wind,
        _ => reserve.share_of_solar,
    });
    let point = |kw: f64| {
        let cost_per_h = merit.ranked(0.0, Rank::Renewable) * kw;
        Point { kw, cost_per_h, spinning_kw: -share * kw, capacity_kw: kw, ..Point::default() }
            .within(&plant.reactive)
    };
    vec![Mode::over((low_kw.min(high_kw), high_kw), reactive_knots_kw(&plant.reactive), point)]
}

/// Returns `None` for a load that must be served.
pub(super) fn shedding(merit: &Merit<'_>, load: &Load) -> Option<Offer> {
    let case = merit.case;
    let price = merit.ranked(load.shed_price.as_ref()?.at(merit.step), Rank::Shedding);
    let (demand_kw, demand_kvar) = case.demand(load, merit.step);
    let point = |kw: f64| {
        let kvar = if kw > 0.0 { demand_kvar * kw / demand_kw } else { 0.0 };
        Point {
            kw,
            cost_per_h: price * kw,
            spinning_kw: case.spinning_reserve.as_ref().map_or(0.0, |reserve| reserve.share_of_load * kw),
            capacity_kw: case.reserve.as_ref().map_or(0.0, |reserve| (1.0 + reserve.share_of_load) * kw),
            ..Point::default()
        }
        .with_kvar((kvar, kvar))
    };
    Some(vec![Mode::over((0.0, demand_kw.max(0.0)), [], point)])
}

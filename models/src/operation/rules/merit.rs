//! The prices of one step, as a rule sees them.

use mguc_check::height;
use mguc_instances::{Case, TermQuantity};

/// Of the step's dearest price: what separates two ranks.
const RANK_SHARE: f64 = 1e-7;
/// The same for what a rule pays rather than put something off.
const URGENT_TIMES: f64 = 1e3;
/// A start's cost is spread over at least this time, so that short steps do not forbid every start.
const LEAST_RUN_H: f64 = 1.0;

/// The order in which devices of the same price raise their power, or take less.
#[derive(Clone, Copy)]
pub(super) enum Rank {
    DumpLoad = -1,
    Renewable,
    Export,
    Charge,
    FlexibleLoad,
    Source,
    Discharge,
    Shedding,
}

#[derive(Clone, Copy)]
pub(super) struct Merit<'a> {
    pub case: &'a Case,
    pub step: usize,
    dearest: f64,
    /// Above the price of any source, but below that of shedding.
    pub urgent: f64,
    /// What a kWh would earn if it were exported instead, or 0.
    pub export: f64,
}

impl<'a> Merit<'a> {
    pub fn new(case: &'a Case, step: usize) -> Self {
        let mut merit = Self { case, step, dearest: 0.0, urgent: 0.0, export: 0.0 };
        let grid = case.grid.as_ref().filter(|_| case.is_connected(step));
        let units = case.generators.iter().enumerate().filter(|(_, unit)| unit.max_kw > 0.0);
        let prices = units
            .map(|(index, unit)| merit.running_cost_per_h(index, unit.max_kw) / unit.max_kw)
            .chain(grid.iter().flat_map(|grid| [grid.buy_price.at(step), grid.sell_price.at(step)]))
            .chain(case.storages.iter().map(|storage| storage.wear_cost_per_kwh));
        let dearest = prices.map(f64::abs).fold(0.0, f64::max);
        merit.dearest = if dearest > 0.0 { dearest } else { 1.0 };
        let shed_prices = case.loads.iter().filter_map(|load| Some(load.shed_price.as_ref()?.at(step)));
        merit.urgent = shed_prices.fold(merit.highest(), f64::min);
        let selling = grid.filter(|grid| grid.export_max_kw_at(step) > 0.0);
        merit.export = selling.map_or(0.0, |grid| grid.sell_price.at(step).max(0.0));
        merit
    }

    /// A price that no source reaches.
    pub fn highest(&self) -> f64 {
        URGENT_TIMES * self.dearest
    }

    /// A price that only breaks a tie.
    pub fn tie(&self) -> f64 {
        RANK_SHARE * self.dearest
    }

    /// `price`, moved just enough to break a tie.
    pub fn ranked(&self, price: f64, rank: Rank) -> f64 {
        price + f64::from(rank as i8) * self.tie()
    }

    /// What the CO2 costs for one kWh, or for one unit of fuel.
    pub fn co2_price(&self, quantity: &TermQuantity, index: usize) -> f64 {
        let Some(emissions) = &self.case.emissions else { return 0.0 };
        let terms = emissions.sum.iter().filter(|term| term.index == index && term.quantity == *quantity);
        terms.map(|term| emissions.price_per_kg * term.coefficient.at(self.step)).sum()
    }

    /// Of the generator with this index, while it is on.
    pub fn running_cost_per_h(&self, index: usize, kw: f64) -> f64 {
        let unit = &self.case.generators[index];
        let per_kwh = unit.cost_per_kwh_at(self.step) + self.co2_price(&TermQuantity::GeneratorKw, index);
        let fuel = unit.burner.as_ref().map_or(0.0, |burner| {
            let price = self.case.fuels[burner.fuel].price.at(self.step);
            (price + self.co2_price(&TermQuantity::Burnt, burner.fuel)) * height(&burner.curve, kw)
        });
        let curve = unit.cost_curve.as_ref().map_or(0.0, |curve| height(curve, kw));
        unit.cost_per_h + (per_kwh + unit.cost_per_kw2h * kw) * kw + curve + fuel
    }

    /// The `cost` of a start, spread over a run that lasts at least `run_h`.
    pub fn start_cost_per_h(&self, cost: f64, run_h: f64) -> f64 {
        cost / run_h.max(LEAST_RUN_H).max(self.case.step_h)
    }
}

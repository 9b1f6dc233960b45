//! A case reduced to one bus: what each step needs, and what it can get without the generators.

use crate::merit_order::{Block, Owner};
use crate::running_cost::{RunningCost, co2_price};
use mguc_instances::{Case, DemandCharge, ReactiveLimits, RenewableKind, TermQuantity, whole_steps};

/// The reactive power that a device can supply.
#[derive(Clone, Copy, Default)]
pub struct ReactiveSupply {
    per_kw: Option<f64>,
    max_kvar: f64,
}

impl ReactiveSupply {
    pub fn new(limits: &ReactiveLimits) -> Self {
        let per_kw = limits.min_power_factor.map(|factor| factor.acos().tan());
        Self { per_kw, max_kvar: limits.max_kvar }
    }

    pub fn at(self, kw: f64) -> f64 {
        self.per_kw.map_or(self.max_kvar, |per_kw| (per_kw * kw.abs()).min(self.max_kvar))
    }
}

/// The import up to which a demand charge is paid in advance, and what that costs.
pub struct Peak {
    kw: f64,
    pub cost: f64,
}

/// One for each demand charge. `share` places it between what is paid for already and the peak load.
pub fn planned_peaks(case: &Case, share: f64) -> Vec<Peak> {
    let months = 1 + (1..case.steps).filter(|&step| case.month(step) != case.month(step - 1)).count();
    let peak = |charge: &DemandCharge| {
        let paid_kw = charge.peak_so_far_kw.max(charge.peak_floor_kw);
        let extra_kw = share * (case.peak_load_kw() - paid_kw).max(0.0);
        let periods = if charge.monthly { months } else { 1 };
        Peak { kw: paid_kw + extra_kw, cost: periods as f64 * charge.price_per_kw * extra_kw }
    };
    case.demand_charges.iter().map(peak).collect()
}

/// One step of one forecast. A requirement that the case does not have is `None`.
#[derive(Clone, Default)]
pub struct Step {
    pub load_kw: f64,
    /// The load, the losses, and what the batteries and flexible loads are planned to take.
    pub demand_kw: f64,
    pub generators: Vec<RunningCost>,
    /// What all but the generators give and cost at their lowest: full export, full curtailment, dump loads on.
    pub floor_kw: f64,
    pub floor_cost_per_h: f64,
    /// What they can give above that. The grid's blocks come first.
    pub blocks: Vec<Block>,
    pub export_max_kw: f64,
    pub renewable_min_kw: f64,
    pub renewable_max_kw: f64,
    /// What the running generators' capacity and the renewables' output must add up to.
    pub capacity_kw: Option<f64>,
    /// The spinning reserve that the batteries do not cover.
    pub spinning_kw: Option<f64>,
    pub grid_is_spinning_reserve: bool,
    /// The capacity that must be running, in case the grid is lost.
    pub outage_kw: Option<f64>,
    /// The reactive power that the running generators must be able to give then.
    pub outage_kvar: Option<f64>,
    /// The reactive load and losses that the batteries do not cover.
    pub demand_kvar: Option<f64>,
    pub grid_kvar: ReactiveSupply,
    /// At the renewables' available output.
    pub renewable_kvar: f64,
}

impl Step {
    pub fn new(case: &Case, step: usize, peaks: &[Peak], ignores_network: bool) -> Self {
        let load_kw = case.load_kw(step);
        let generators = (0..case.generators.len()).map(|unit| RunningCost::new(case, unit, step)).collect();
        let mut new = Self { load_kw, demand_kw: load_kw, generators, ..Self::default() };
        if let Some((kw, kvar)) = drawn_from_root(case, step).filter(|_| !ignores_network) {
            (new.demand_kw, new.demand_kvar) = (kw, Some(kvar));
        }
        new.add_grid(case, step, peaks);
        new.add_renewables(case, step);
        new.add_loads(case, step);
        new.blocks.retain(|block| block.width_kw > 0.0);
        new.add_reserves(case, step);
        new.add_outage(case, step);
        new
    }

    fn add_grid(&mut self, case: &Case, step: usize, peaks: &[Peak]) {
        let Some(grid) = case.grid.as_ref().filter(|_| case.is_connected(step)) else { return };
        let buy_price = grid.buy_price.at(step) + co2_price(case, &TermQuantity::BuyKw, 0, step);
        // A higher selling price would make the cost concave.
        let sell_price = grid.sell_price.at(step).min(buy_price);
        self.export_max_kw = grid.export_max_kw_at(step);
        self.floor_kw -= self.export_max_kw;
        self.floor_cost_per_h -= sell_price * self.export_max_kw;
        self.blocks.push(Block::flat(Owner::Grid, self.export_max_kw, sell_price));
        // An import above a planned peak pays the charge in this step, as if no other step shared it.
        let charges = case.demand_charges.iter().zip(peaks).filter(|(charge, _)| charge.applies.is_set(step));
        let import_max_kw = grid.import_max_kw_at(step);
        let mut tiers: Vec<(f64, f64)> = charges
            .map(|(charge, peak)| (peak.kw.min(import_max_kw), charge.price_per_kw / case.step_h))
            .collect();
        tiers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut from_kw, mut price) = (0.0, buy_price);
        for (to_kw, surcharge) in tiers.into_iter().chain([(import_max_kw, 0.0)]) {
            self.blocks.push(Block::flat(Owner::Grid, to_kw - from_kw, price));
            (from_kw, price) = (to_kw, price + surcharge);
        }
        self.grid_kvar = ReactiveSupply::new(&grid.reactive);
    }

    fn add_renewables(&mut self, case: &Case, step: usize) {
        for plant in &case.renewables {
            let available_kw = plant.max_kw * plant.available.at(step);
            self.renewable_min_kw +=
                plant.max_kw * plant.min_available.as_ref().map_or(0.0, |min| min.at(step));
            self.renewable_max_kw += available_kw;
            self.renewable_kvar += ReactiveSupply::new(&plant.reactive).at(available_kw);
        }
        self.floor_kw += self.renewable_min_kw;
        self.blocks.push(Block::flat(Owner::Renewables, self.renewable_max_kw - self.renewable_min_kw, 0.0));
    }

    fn add_loads(&mut self, case: &Case, step: usize) {
        for load in &case.loads {
            let Some(price) = load.shed_price.as_ref().map(|price| price.at(step)) else { continue };
            let kw = case.demand(load, step).0.max(0.0);
            match self.blocks.iter_mut().find(|block| block.owner == Owner::Shedding && block.price == price)
            {
                Some(block) => block.width_kw += kw,
                None => self.blocks.push(Block::flat(Owner::Shedding, kw, price)),
            }
        }
        let dumps = case
            .flexible_loads
            .iter()
            .filter(|load| load.energy_kwh.is_none() && load.available.is_set(step));
        let dump_kw: f64 = dumps.map(|load| load.max_kw).sum();
        self.floor_kw -= dump_kw;
        self.blocks.push(Block::flat(Owner::DumpLoads, dump_kw, 0.0));
    }

    fn add_reserves(&mut self, case: &Case, step: usize) {
        if let Some(reserve) = &case.reserve {
            let grid = case.grid.as_ref().filter(|_| reserve.counts_import && case.is_connected(step));
            let import_kw = grid.map_or(0.0, |grid| grid.import_max_kw_at(step));
            self.capacity_kw = Some((1.0 + reserve.share_of_load) * self.load_kw - import_kw);
        }
        if let Some(reserve) = &case.spinning_reserve {
            let for_plants = case.renewables.iter().map(|plant| {
                let is_solar = plant.kind == RenewableKind::Solar;
                let share = if is_solar { reserve.share_of_solar } else { reserve.share_of_wind };
                share * plant.max_kw * plant.available.at(step)
            });
            let for_load = reserve.kw.at(step) + reserve.share_of_load * self.load_kw;
            self.spinning_kw = Some(for_load + for_plants.sum::<f64>());
            self.grid_is_spinning_reserve = reserve.counts_import;
        }
    }

    /// An outage is reduced to capacity: the critical load, less what needs no commitment.
    fn add_outage(&mut self, case: &Case, step: usize) {
        let Some(ride_through) = &case.ride_through else { return };
        let earliest = (step + 1).saturating_sub(whole_steps(ride_through.hours, case.step_h));
        if !(earliest..=step).any(|start| case.is_connected(start)) {
            return;
        }
        let (mut kw, mut kvar) = (self.demand_kw - self.renewable_max_kw, -self.renewable_kvar);
        for load in &case.loads {
            let (load_kw, load_kvar) = case.demand(load, step);
            kw -= (1.0 - load.critical) * load_kw;
            kvar -= (1.0 - load.critical) * load_kvar;
        }
        for unit in case.generators.iter().filter(|unit| unit.quick_start && unit.available.is_set(step)) {
            let standby_kw = unit.max_kw.min(unit.startup_ramp_kw);
            kw -= standby_kw;
            kvar -= ReactiveSupply::new(&unit.reactive).at(standby_kw);
        }
        self.outage_kw = Some(kw);
        self.outage_kvar = self.demand_kvar.map(|demand_kvar| demand_kvar + kvar);
    }
}

/// The kW and kvar that the root bus would give if it fed every load at nominal voltage, with the switched
/// shunts as they start. `None` on one bus.
fn drawn_from_root(case: &Case, step: usize) -> Option<(f64, f64)> {
    let network = case.network.as_ref()?.fixed_at(&[]);
    let mut drawn = vec![(0.0, 0.0); network.buses.len()];
    let loads = case.loads.iter().map(|load| (load.bus, case.demand(load, step)));
    for (bus, (kw, kvar)) in
        loads.chain(network.shunts.iter().map(|shunt| (shunt.bus, (shunt.p_kw, shunt.q_kvar))))
    {
        drawn[bus] = (drawn[bus].0 + kw, drawn[bus].1 + kvar);
    }
    let kv2 = network.nominal_kv.powi(2);
    for branch in network.branches.iter().rev() {
        let (kw, kvar): (f64, f64) = drawn[branch.to];
        let loss_per_ohm = (kw * kw + kvar * kvar) / kv2 / 1000.0;
        drawn[branch.from].0 += kw + loss_per_ohm * branch.r_ohm + branch.g_us * kv2 / 1000.0;
        drawn[branch.from].1 += kvar + loss_per_ohm * branch.x_ohm - branch.b_us * kv2 / 1000.0;
    }
    Some(drawn[network.root])
}

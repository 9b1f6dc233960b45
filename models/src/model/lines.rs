//! The network in per-unit: its branches, what each bus draws by its voltage, and how much can flow.

use super::problem::reactive_per_active;
use crate::Formulation;
use mguc_instances::{Branch, Case, Network, ReactiveLimits};

/// A branch's impedance, between the ideal transformers at its ends.
pub(crate) struct Line {
    pub from: usize,
    pub to: usize,
    pub r: f64,
    pub x: f64,
    pub limit: f64,
    /// The squared voltage that the impedance sees at each end, over that of the bus.
    pub from_scale: f64,
    pub to_scale: f64,
    /// What each end of the impedance draws to ground.
    pub half_shunt: Shunt,
}

/// The power that is taken at a squared voltage of 1.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Shunt {
    pub active: f64,
    pub reactive: f64,
}

pub(crate) struct Bus {
    /// The range of its squared voltage.
    pub lowest: f64,
    pub highest: f64,
    /// Its own shunts, and the halves of its branches'.
    pub shunt: Shunt,
}

impl Line {
    pub fn impedance(&self) -> f64 {
        self.r.hypot(self.x)
    }
}

impl Shunt {
    fn add(&mut self, other: Self, scale: f64) {
        self.active += scale * other.active;
        self.reactive += scale * other.reactive;
    }
}

fn half_shunt(network: &Network, branch: &Branch, base_kw: f64) -> Shunt {
    // A microsiemens at 1 kV takes a thousandth of a kVA.
    let per_us = 0.5e-3 * network.nominal_kv.powi(2) / base_kw;
    Shunt { active: branch.g_us * per_us, reactive: -branch.b_us * per_us }
}

pub(super) fn buses(network: &Network, base_kw: f64) -> Vec<Bus> {
    let bus = |index| {
        let (min_pu, max_pu) = network.voltage_limits_pu(index);
        Bus { lowest: min_pu.powi(2), highest: max_pu.powi(2), shunt: Shunt::default() }
    };
    let mut buses: Vec<Bus> = (0..network.buses.len()).map(bus).collect();
    for shunt in &network.shunts {
        buses[shunt.bus].shunt.add(Shunt { active: shunt.p_kw, reactive: shunt.q_kvar }, 1.0 / base_kw);
    }
    for branch in &network.branches {
        let half = half_shunt(network, branch, base_kw);
        buses[branch.from].shunt.add(half, branch.from_ratio.powi(-2));
        buses[branch.to].shunt.add(half, branch.to_ratio.powi(-2));
    }
    buses
}

pub(super) fn lines(
    case: &Case,
    network: &Network,
    buses: &[Bus],
    formulation: Formulation,
    base_kw: f64,
) -> Vec<Line> {
    let base_ohm = 1000.0 * network.nominal_kv.powi(2) / base_kw;
    let line = |(branch, reach_kva): (&Branch, f64)| {
        // No real flow exceeds the reach, so it may stand in for a rating. It must not replace
        // one in the approximate formulations, whose segments and invented losses depend on it.
        let is_replaced = branch.limit_kva.is_infinite()
            || matches!(formulation, Formulation::Minlp | Formulation::Lindistflow);
        let limit_kva =
            if is_replaced { branch.limit_kva.min(reach_kva.max(1e-3 * base_kw)) } else { branch.limit_kva };
        Line {
            from: branch.from,
            to: branch.to,
            r: branch.r_ohm / base_ohm,
            x: branch.x_ohm / base_ohm,
            limit: limit_kva / base_kw,
            from_scale: branch.from_ratio.powi(-2),
            to_scale: branch.to_ratio.powi(-2),
            half_shunt: half_shunt(network, branch, base_kw),
        }
    };
    network.branches.iter().zip(reach_kva(case, network, buses, base_kw)).map(line).collect()
}

/// The most apparent power that the loads and devices at each bus can take or give.
fn devices_kva(case: &Case, buses: usize) -> Vec<f64> {
    let apparent = |kw: f64, limits: &ReactiveLimits| {
        let by_factor =
            |factor: Option<f64>| factor.map_or(f64::INFINITY, |factor| kw * reactive_per_active(factor));
        let supplied = by_factor(limits.min_power_factor).min(limits.max_kvar);
        kw.hypot(supplied.max(by_factor(limits.min_power_factor_absorbing).min(-limits.min_kvar)))
    };
    let mut kva = vec![0.0; buses];
    for (index, load) in case.loads.iter().enumerate() {
        let demands = case
            .outcomes()
            .flat_map(|(_, case)| (0..case.steps).map(move |time| case.demand(&case.loads[index], time)));
        kva[load.bus] += demands.map(|(p, q)| p.hypot(q)).fold(0.0, f64::max);
    }
    case.generators.iter().for_each(|unit| kva[unit.bus] += apparent(unit.max_kw, &unit.reactive));
    case.renewables.iter().for_each(|plant| kva[plant.bus] += apparent(plant.max_kw, &plant.reactive));
    for storage in &case.storages {
        kva[storage.bus] += storage.rating_kva.unwrap_or(storage.charge_max_kw.max(storage.discharge_max_kw));
    }
    for load in &case.flexible_loads {
        kva[load.bus] += load.max_kw / load.power_factor;
    }
    kva
}

/// For each branch, a bound on its flow and its current: all that lies beyond it, with devices at
/// full power and the lowest voltage of any bus, shunts at their highest, and every ratio that
/// raises the current.
fn reach_kva(case: &Case, network: &Network, buses: &[Bus], base_kw: f64) -> Vec<f64> {
    let limits_pu = |bus| network.voltage_limits_pu(bus);
    let lowest_pu = (0..buses.len()).map(|bus| limits_pu(bus).0).fold(1.0, f64::min);
    let mut beyond_kva = devices_kva(case, buses.len());
    for (kva, bus) in beyond_kva.iter_mut().zip(buses) {
        *kva += base_kw * bus.shunt.active.hypot(bus.shunt.reactive) * bus.highest.max(1.0);
    }
    for branch in network.branches.iter().rev() {
        beyond_kva[branch.from] +=
            beyond_kva[branch.to] * branch.to_ratio.max(1.0) / branch.from_ratio.min(1.0);
    }
    let reach = |branch: &Branch| {
        let margin = 1.001 * (limits_pu(branch.from).1 / branch.from_ratio).max(1.0) / lowest_pu;
        beyond_kva[branch.to] * branch.to_ratio.max(1.0) * margin
    };
    network.branches.iter().map(reach).collect()
}

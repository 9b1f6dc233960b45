//! The network in per-unit: its branches, its shunts, and the implied bounds on its flows.

use crate::units::Rating;
use crate::{Bands, Formulation};
use mguc_instances::{Branch, Case, Network};

/// A branch's impedance, between the ideal transformers at its ends.
pub struct Line {
    pub from: usize,
    pub to: usize,
    pub r: f64,
    pub x: f64,
    pub limit: f64,
    /// The ratio of the squared voltage at each end of the impedance to that of its bus.
    pub from_scale: f64,
    pub to_scale: f64,
    /// What each end of the impedance draws to ground.
    pub half_shunt: Shunt,
    /// For `miqp`: the bands of the voltage at `from`, and the segments of each flow. Other formulations have no segments.
    pub bands: Bands,
    pub segments: usize,
}

/// The power that is taken at a squared voltage of 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shunt {
    pub active: f64,
    pub reactive: f64,
}

pub struct Bus {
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

pub(crate) fn buses(network: &Network, base_kw: f64) -> Vec<Bus> {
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

pub(crate) fn lines(
    case: &Case,
    network: &Network,
    (buses, ratings): (&[Bus], &[Rating]),
    (formulation, (voltage_steps, flow_segments)): (Formulation, (usize, usize)),
    base_kw: f64,
) -> Vec<Line> {
    let base_ohm = 1000.0 * network.nominal_kv.powi(2) / base_kw;
    let line = |(branch, implied_limit_kva): (&Branch, f64)| {
        // No AC-feasible flow exceeds the implied bound, so it may replace a rating. In the approximate
        // formulations it must not, because their segments and fictitious losses depend on the rating.
        let is_replaced = branch.limit_kva.is_infinite()
            || matches!(formulation, Formulation::Minlp | Formulation::Lindistflow);
        let limit_kva = if is_replaced {
            branch.limit_kva.min(implied_limit_kva.max(1e-3 * base_kw))
        } else {
            branch.limit_kva
        };
        Line {
            from: branch.from,
            to: branch.to,
            r: branch.r_ohm / base_ohm,
            x: branch.x_ohm / base_ohm,
            limit: limit_kva / base_kw,
            from_scale: branch.from_ratio.powi(-2),
            to_scale: branch.to_ratio.powi(-2),
            half_shunt: half_shunt(network, branch, base_kw),
            bands: Bands::new(buses[branch.from].lowest, buses[branch.from].highest, voltage_steps),
            segments: if formulation == Formulation::Miqp { flow_segments } else { 0 },
        }
    };
    network.branches.iter().zip(implied_limit_kva(case, network, buses, ratings, base_kw)).map(line).collect()
}

/// The most apparent power that the loads and devices at each bus can take or give.
fn devices_kva(case: &Case, ratings: &[Rating], buses: usize) -> Vec<f64> {
    let mut kva = vec![0.0; buses];
    for (index, load) in case.loads.iter().enumerate() {
        let demands = case
            .outcomes()
            .flat_map(|(_, case)| (0..case.steps).map(move |time| case.demand(&case.loads[index], time)));
        kva[load.bus] += demands.map(|(p, q)| p.hypot(q)).fold(0.0, f64::max);
    }
    ratings.iter().for_each(|rating| kva[rating.bus] += rating.most_kva);
    kva
}

/// For each branch, an implied bound on its flow and its current.
/// It sums everything downstream: devices at full power and the lowest voltage of any bus, shunts at their
/// highest, and every ratio that raises the current.
fn implied_limit_kva(
    case: &Case,
    network: &Network,
    buses: &[Bus],
    ratings: &[Rating],
    base_kw: f64,
) -> Vec<f64> {
    let limits_pu = |bus| network.voltage_limits_pu(bus);
    let lowest_pu = (0..buses.len()).map(|bus| limits_pu(bus).0).fold(1.0, f64::min);
    let mut downstream_kva = devices_kva(case, ratings, buses.len());
    for (kva, bus) in downstream_kva.iter_mut().zip(buses) {
        *kva += base_kw * bus.shunt.active.hypot(bus.shunt.reactive) * bus.highest.max(1.0);
    }
    for branch in network.branches.iter().rev() {
        downstream_kva[branch.from] +=
            downstream_kva[branch.to] * branch.to_ratio.max(1.0) / branch.from_ratio.min(1.0);
    }
    let implied_limit = |branch: &Branch| {
        let margin = 1.001 * (limits_pu(branch.from).1 / branch.from_ratio).max(1.0) / lowest_pu;
        downstream_kva[branch.to] * branch.to_ratio.max(1.0) * margin
    };
    network.branches.iter().map(implied_limit).collect()
}

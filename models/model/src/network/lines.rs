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
    /// The ratio of the squared voltage at each end of the impedance to that of its bus. It is 1 at a tap changer.
    pub from_scale: f64,
    pub to_scale: f64,
    /// The index of the regulator that is the tap changer at each end, if there is one.
    pub from_tap: Option<usize>,
    pub to_tap: Option<usize>,
    /// The largest scale that the tap changer at `from` gives, or 1.
    pub most_tap_scale: f64,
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
    /// Its own shunts, and the halves of its branches', except for those that a regulator changes.
    pub shunt: Shunt,
}

impl Line {
    pub fn impedance(&self) -> f64 {
        self.r.hypot(self.x)
    }

    /// The most of the squared current that `miqp` multiplies by a band's voltage.
    pub fn most_banded_current(&self) -> f64 {
        self.most_tap_scale * self.limit.powi(2)
    }
}

impl Shunt {
    fn add(&mut self, other: Self, scale: f64) {
        self.active += scale * other.active;
        self.reactive += scale * other.reactive;
    }

    pub(super) fn at_each_end(network: &Network, branch: &Branch, base_kw: f64) -> Self {
        // A microsiemens at 1 kV takes a thousandth of a kVA.
        let per_us = 0.5e-3 * network.nominal_kv.powi(2) / base_kw;
        Self { active: branch.g_us * per_us, reactive: -branch.b_us * per_us }
    }
}

/// One end of a branch.
#[derive(Clone, Copy)]
struct End {
    bus: usize,
    is_tapped: bool,
    least_ratio: f64,
    most_ratio: f64,
}

impl End {
    /// At `from`, and at `to`.
    fn both(branch: &Branch) -> [Self; 2] {
        [(true, branch.from, branch.from_ratio), (false, branch.to, branch.to_ratio)].map(
            |(is_from, bus, ratio)| {
                let tap = branch.tap_changer.as_ref().filter(|tap| tap.is_at_from == is_from);
                let ends = tap
                    .map(|tap| <[i32; 2]>::from(tap.positions().into_inner()).map(|own| tap.ratio_at(own)));
                let [least_ratio, most_ratio] = ends.unwrap_or([ratio; 2]);
                Self { bus, is_tapped: tap.is_some(), least_ratio, most_ratio }
            },
        )
    }

    fn fixed_scale(self) -> f64 {
        if self.is_tapped { 1.0 } else { self.least_ratio.powi(-2) }
    }
}

pub(crate) fn buses(network: &Network, base_kw: f64) -> Vec<Bus> {
    let bus = |index| {
        let (min_pu, max_pu) = network.voltage_limits_pu(index);
        Bus { lowest: min_pu.powi(2), highest: max_pu.powi(2), shunt: Shunt::default() }
    };
    let mut buses: Vec<Bus> = (0..network.buses.len()).map(bus).collect();
    for shunt in network.shunts.iter().filter(|shunt| shunt.stages.is_none()) {
        buses[shunt.bus].shunt.add(Shunt { active: shunt.p_kw, reactive: shunt.q_kvar }, 1.0 / base_kw);
    }
    for branch in &network.branches {
        for end in End::both(branch).into_iter().filter(|end| !end.is_tapped) {
            buses[end.bus].shunt.add(Shunt::at_each_end(network, branch, base_kw), end.fixed_scale());
        }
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
    // The tap changers are the first regulators.
    let mut taps = 0..;
    let line = |(branch, implied_limit_kva): (&Branch, f64)| {
        let [from, to] = End::both(branch);
        let [from_tap, to_tap] = [from, to].map(|end| end.is_tapped.then(|| taps.next()).flatten());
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
            from_scale: from.fixed_scale(),
            to_scale: to.fixed_scale(),
            from_tap,
            to_tap,
            most_tap_scale: if from.is_tapped { from.least_ratio.powi(-2) } else { 1.0 },
            half_shunt: Shunt::at_each_end(network, branch, base_kw),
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
/// highest and with all stages in, and every ratio at the position that raises the current most.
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
    let mut add_shunt = |bus: usize, kva: f64| downstream_kva[bus] += kva * buses[bus].highest.max(1.0);
    for shunt in &network.shunts {
        let stages = shunt.stages.as_ref().map_or(0, |stages| stages.count);
        add_shunt(shunt.bus, f64::from(stages) * shunt.p_kw.hypot(shunt.q_kvar));
    }
    for branch in &network.branches {
        let half = Shunt::at_each_end(network, branch, base_kw);
        for end in End::both(branch).into_iter().filter(|end| end.is_tapped) {
            add_shunt(end.bus, base_kw * half.active.hypot(half.reactive) / end.least_ratio.powi(2));
        }
    }
    for branch in network.branches.iter().rev() {
        let [from, to] = End::both(branch);
        downstream_kva[from.bus] +=
            downstream_kva[to.bus] * to.most_ratio.max(1.0) / from.least_ratio.min(1.0);
    }
    let implied_limit = |branch: &Branch| {
        let [from, to] = End::both(branch);
        let margin = 1.001 * (limits_pu(from.bus).1 / from.least_ratio).max(1.0) / lowest_pu;
        downstream_kva[to.bus] * to.most_ratio.max(1.0) * margin
    };
    network.branches.iter().map(implied_limit).collect()
}

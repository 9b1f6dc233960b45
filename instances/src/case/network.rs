//! Buses, and the branches between them.

use super::hash::is_zero;
use serde::Serialize;

/// A radial network.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Network {
    pub nominal_kv: f64,
    /// Of the buses that have no limits of their own: see [`Network::voltage_limits_pu`].
    pub voltage_min_pu: f64,
    pub voltage_max_pu: f64,
    pub buses: Vec<String>,
    pub root: usize,
    /// Each points away from the root, and comes after the branch that feeds it.
    pub branches: Vec<Branch>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shunts: Vec<Shunt>,
    /// In the order of the buses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bus_limits: Vec<BusLimits>,
}

/// It takes this power times its bus's squared voltage.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Shunt {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BusLimits {
    pub bus: usize,
    pub voltage_min_pu: f64,
    pub voltage_max_pu: f64,
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Branch {
    pub from: usize,
    pub to: usize,
    pub r_ohm: f64,
    pub x_ohm: f64,
    pub limit_kva: f64,
    /// At each end, the impedance sees the bus's voltage divided by this. The file's `ratio` is at
    /// the end that it lists as `from`, which is `to` here if the root lies the other way.
    #[serde(skip_serializing_if = "is_one")]
    pub from_ratio: f64,
    #[serde(skip_serializing_if = "is_one")]
    pub to_ratio: f64,
    /// To ground, half at each end of the impedance. Line charging is positive.
    #[serde(skip_serializing_if = "is_zero")]
    pub b_us: f64,
    #[serde(skip_serializing_if = "is_zero")]
    pub g_us: f64,
}

impl Network {
    /// The lowest and the highest voltage that a bus may have.
    pub fn voltage_limits_pu(&self, bus: usize) -> (f64, f64) {
        match self.bus_limits.binary_search_by_key(&bus, |limits| limits.bus) {
            Ok(index) => (self.bus_limits[index].voltage_min_pu, self.bus_limits[index].voltage_max_pu),
            Err(_) => (self.voltage_min_pu, self.voltage_max_pu),
        }
    }

    /// A branch's name in messages, such as `2-19`.
    pub fn branch_name(&self, branch: &Branch) -> String {
        format!("{}-{}", self.buses[branch.from], self.buses[branch.to])
    }
}

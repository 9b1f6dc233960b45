//! A schedule's numbers alone, to pass from one process to another.

use super::{BranchFlow, Schedule};
use mguc_instances::Case;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Values {
    /// Each device's states, and its powers and levels.
    devices: Vec<(Vec<bool>, [Vec<f64>; 3])>,
    voltages_pu: Vec<Vec<f64>>,
    branches: Vec<Vec<[f64; 3]>>,
    pub marginal_prices: Vec<Vec<f64>>,
}

impl Schedule {
    pub(crate) fn into_values(self) -> Values {
        let step = |flows: Vec<BranchFlow>| flows.iter().map(|f| [f.p_kw, f.q_kvar, f.loss_kw]).collect();
        Values {
            devices: self.devices.into_iter().map(|d| (d.on, [d.p_kw, d.q_kvar, d.energy_kwh])).collect(),
            voltages_pu: self.voltages_pu,
            branches: self.branches.into_iter().map(step).collect(),
            marginal_prices: self.marginal_prices,
        }
    }
}

impl Values {
    pub fn into_schedule(self, case: &Case) -> Schedule {
        let mut schedule = Schedule::idle(case, !self.voltages_pu.is_empty());
        for (device, (on, numbers)) in schedule.devices.iter_mut().zip(self.devices) {
            device.on = on;
            [device.p_kw, device.q_kvar, device.energy_kwh] = numbers;
        }
        let flow = |[p_kw, q_kvar, loss_kw]: [f64; 3]| BranchFlow { p_kw, q_kvar, loss_kw };
        schedule.voltages_pu = self.voltages_pu;
        schedule.marginal_prices = self.marginal_prices;
        schedule.branches =
            self.branches.into_iter().map(|step| step.into_iter().map(flow).collect()).collect();
        schedule
    }
}

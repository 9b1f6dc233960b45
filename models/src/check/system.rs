//! The balance of active power in each step.

use super::Findings;
use super::power_flow::shunts_kw;
use crate::Schedule;

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for step in 0..case.steps {
        let supply_kw: f64 = schedule.devices.iter().map(|device| device.p_kw[step]).sum();
        let network = case.network.as_ref().zip(schedule.voltages_pu.get(step));
        let shunts_kw = network.map_or(0.0, |(network, voltages_pu)| shunts_kw(network, voltages_pu));
        let imbalance_kw = (supply_kw - case.load_kw(step) - shunts_kw - schedule.losses_kw(step)).abs();
        let text = "supply is {} from the load and the stated losses";
        findings.sum_at_most_zero(schedule, step, "power_balance", imbalance_kw, text);
        let gained_kw =
            schedule.branches.get(step).into_iter().flatten().map(|flow| -flow.loss_kw).fold(0.0, f64::max);
        findings.at_most_zero(
            step,
            "power_balance",
            None,
            (gained_kw, "kW"),
            "a branch states a negative loss of {}",
        );
    }
}

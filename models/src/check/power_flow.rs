//! An exact AC power flow on a radial network, by backward and forward sweeps of phasors.

use mguc_instances::Network;
use num_complex::Complex64;

const MOST_SWEEPS: usize = 1000;

/// Powers are in kVA, with kW as the real part.
#[derive(Debug)]
pub struct PowerFlow {
    pub voltages_pu: Vec<f64>,
    /// Into each branch, at the end nearer the root.
    pub sent_kva: Vec<Complex64>,
    /// Each branch's current, as the power that it carries at nominal voltage.
    pub currents_kva: Vec<f64>,
    pub losses_kw: Vec<f64>,
    /// What the root must add to the given injections.
    pub slack_kva: Complex64,
}

/// Returns `None` if the network cannot carry the injections.
pub fn power_flow(
    network: &Network,
    injections_kva: &[Complex64],
    root_voltage_pu: f64,
) -> Option<PowerFlow> {
    let ohm_per_pu = 1000.0 * network.nominal_kv.powi(2);
    let impedance = |branch: &mguc_instances::Branch| Complex64::new(branch.r_ohm, branch.x_ohm) / ohm_per_pu;
    let mut voltages = vec![Complex64::from(root_voltage_pu); network.buses.len()];
    for _ in 0..MOST_SWEEPS {
        let mut drawn: Vec<Complex64> =
            injections_kva.iter().zip(&voltages).map(|(power, voltage)| -(power / voltage).conj()).collect();
        for branch in network.branches.iter().rev() {
            let beyond = drawn[branch.to];
            drawn[branch.from] += beyond;
        }
        let mut has_settled = true;
        for branch in &network.branches {
            let voltage = voltages[branch.from] - impedance(branch) * drawn[branch.to];
            has_settled &= (voltage - voltages[branch.to]).norm_sqr() < 1e-24;
            voltages[branch.to] = voltage;
        }
        if has_settled {
            let branches = network.branches.iter();
            return Some(PowerFlow {
                sent_kva: branches
                    .clone()
                    .map(|branch| voltages[branch.from] * drawn[branch.to].conj())
                    .collect(),
                currents_kva: branches.clone().map(|branch| drawn[branch.to].norm()).collect(),
                losses_kw: branches
                    .map(|branch| impedance(branch).re * drawn[branch.to].norm_sqr())
                    .collect(),
                slack_kva: voltages[network.root] * drawn[network.root].conj(),
                voltages_pu: voltages.iter().map(|voltage| voltage.norm()).collect(),
            });
        }
    }
    None
}

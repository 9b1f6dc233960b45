//! An exact AC power flow on a radial network, by backward and forward sweeps of phasors.

use mguc_instances::{Branch, Network};
pub use num_complex::Complex64;

const MOST_SWEEPS: usize = 1000;

/// Powers are in kVA, with kW as the real part.
#[derive(Debug)]
#[non_exhaustive]
pub struct PowerFlow {
    pub voltages_pu: Vec<f64>,
    /// Into each branch, at the end nearer the root.
    pub sent_kva: Vec<Complex64>,
    /// Into each branch's impedance, past the shunt at that end.
    pub through_kva: Vec<Complex64>,
    /// The current in each impedance, as the power that it carries at nominal voltage.
    pub currents_kva: Vec<f64>,
    /// In each branch's impedance and conductance.
    pub losses_kw: Vec<f64>,
    /// What the root must add to the given injections.
    pub slack_kva: Complex64,
}

/// The active power that the network's `shunts` take at these voltages. A switched shunt has its initial stages.
pub fn shunts_kw(network: &Network, voltages_pu: &[f64]) -> f64 {
    network.fixed_at(&[]).shunts.iter().map(|shunt| shunt.p_kw * voltages_pu[shunt.bus].powi(2)).sum()
}

/// Returns `None` if the network cannot carry the injections.
///
/// Tap changers and switched shunts are at their initial positions. [`Network::fixed_at`] gives any others.
pub fn power_flow(
    network: &Network,
    injections_kva: &[Complex64],
    root_voltage_pu: f64,
) -> Option<PowerFlow> {
    let network = &*network.fixed_at(&[]);
    let ohm_per_pu = 1000.0 * network.nominal_kv.powi(2);
    let impedance = |branch: &Branch| Complex64::new(branch.r_ohm, branch.x_ohm) / ohm_per_pu;
    let end_admittance = |branch: &Branch| Complex64::new(branch.g_us, branch.b_us) * 1e-6 * ohm_per_pu / 2.0;
    let mut voltages = vec![Complex64::from(root_voltage_pu); network.buses.len()];
    // Each branch's current in its impedance, and into its near end.
    let mut currents = vec![(Complex64::ZERO, Complex64::ZERO); network.branches.len()];
    for _ in 0..MOST_SWEEPS {
        let mut drawn: Vec<Complex64> =
            injections_kva.iter().zip(&voltages).map(|(power, voltage)| -(power / voltage).conj()).collect();
        for shunt in &network.shunts {
            drawn[shunt.bus] += Complex64::new(shunt.p_kw, -shunt.q_kvar) * voltages[shunt.bus];
        }
        for (branch, (series, near)) in network.branches.iter().zip(&mut currents).rev() {
            let [sending, receiving] =
                [voltages[branch.from] / branch.from_ratio, voltages[branch.to] / branch.to_ratio];
            *series = drawn[branch.to] * branch.to_ratio + end_admittance(branch) * receiving;
            *near = (*series + end_admittance(branch) * sending) / branch.from_ratio;
            drawn[branch.from] += *near;
        }
        let mut has_settled = true;
        for (branch, (series, _)) in network.branches.iter().zip(&currents) {
            let voltage =
                (voltages[branch.from] / branch.from_ratio - impedance(branch) * series) * branch.to_ratio;
            has_settled &= (voltage - voltages[branch.to]).norm_sqr() < 1e-24;
            voltages[branch.to] = voltage;
        }
        if has_settled {
            let branches = || network.branches.iter().zip(&currents);
            let loss_kw = |(branch, (series, _)): (&Branch, &(Complex64, Complex64))| {
                let ends = [voltages[branch.from] / branch.from_ratio, voltages[branch.to] / branch.to_ratio];
                impedance(branch).re * series.norm_sqr()
                    + end_admittance(branch).re * (ends[0].norm_sqr() + ends[1].norm_sqr())
            };
            return Some(PowerFlow {
                sent_kva: branches().map(|(branch, (_, near))| voltages[branch.from] * near.conj()).collect(),
                through_kva: branches()
                    .map(|(branch, (series, _))| voltages[branch.from] / branch.from_ratio * series.conj())
                    .collect(),
                currents_kva: currents.iter().map(|(series, _)| series.norm()).collect(),
                losses_kw: branches().map(loss_kw).collect(),
                slack_kva: voltages[network.root] * drawn[network.root].conj(),
                voltages_pu: voltages.iter().map(|voltage| voltage.norm()).collect(),
            });
        }
    }
    None
}

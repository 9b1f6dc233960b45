//! How near a schedule brings the network to its limits.

use crate::schedule_figures::per_step;
use mguc_instances::{Case, Network};
use mguc_models::{DeviceKind, Schedule};

/// Within these of a limit, it binds. A schedule within the default gap may stop a little short.
const BINDING_PU: f64 = 2e-4;
const BINDING_SHARE: f64 = 0.999;

/// The network in one step, as the schedule states it.
pub(crate) struct Snapshot {
    pub step: usize,
    pub voltages_pu: Vec<f64>,
    /// By bus: -1 at its lower limit, and 1 at its upper one.
    pub voltage_places: Vec<f64>,
    /// By branch, as a share of its rating. `None` for an unrated one.
    pub loadings: Vec<Option<f64>>,
}

/// A limit that binds in some steps.
pub(crate) struct Binding {
    pub limit: &'static str,
    pub place: String,
    pub value: String,
    pub steps: Vec<usize>,
    is_at_root: bool,
}

impl Snapshot {
    pub fn new(network: &Network, schedule: &Schedule, step: usize) -> Self {
        let network = network.fixed_at(schedule.positions_in(step));
        let voltages_pu = schedule.voltages_pu[step].clone();
        let place = |(bus, &pu): (usize, &f64)| {
            let (min_pu, max_pu) = network.voltage_limits_pu(bus);
            if max_pu > min_pu { (2.0 * pu - min_pu - max_pu) / (max_pu - min_pu) } else { 0.0 }
        };
        let loadings = network.branches.iter().zip(&schedule.branches[step]).map(|(branch, flow)| {
            // The rating is that of the impedance, which lies past the ratio and half of the charging.
            let sending_pu = voltages_pu[branch.from] / branch.from_ratio;
            let kva_per_us = (sending_pu * network.nominal_kv).powi(2) / 2e3;
            let (kw, kvar) = (flow.p_kw - branch.g_us * kva_per_us, flow.q_kvar + branch.b_us * kva_per_us);
            let carried_kva = (kw.hypot(kvar) / sending_pu).max(kw.abs()).max(kvar.abs());
            branch.limit_kva.is_finite().then(|| carried_kva / branch.limit_kva)
        });
        Self {
            step,
            voltage_places: voltages_pu.iter().enumerate().map(place).collect(),
            loadings: loadings.collect(),
            voltages_pu,
        }
    }

    /// The step in which the most limits bind. Among equals, it is the one in which the worst loading and the worst
    /// voltage together come nearest to their limits.
    pub fn most_stressed(network: &Network, schedule: &Schedule, bindings: &[Binding]) -> Option<Self> {
        // Those of the feeder come before those at its root, since only they show in its diagram.
        let mut counts = vec![[0, 0]; schedule.voltages_pu.len()];
        for binding in bindings {
            binding.steps.iter().for_each(|&step| counts[step][usize::from(binding.is_at_root)] += 1);
        }
        let most = counts.iter().max()?;
        let steps = (0..counts.len()).filter(|&step| counts[step] == *most);
        steps.map(|step| Self::new(network, schedule, step)).reduce(|worst, next| {
            if next.stress(network) > worst.stress(network) + 1e-6 { next } else { worst }
        })
    }

    fn stress(&self, network: &Network) -> f64 {
        // The grid may hold the root at a limit all day, which would hide every other bus.
        let others = self.voltage_places.iter().enumerate().filter(|(bus, _)| *bus != network.root);
        let voltage = others.map(|(_, place)| place.abs()).fold(0.0, f64::max);
        voltage + self.most_loaded().map_or(0.0, |(_, share)| share)
    }

    /// The branch, and its loading.
    pub fn most_loaded(&self) -> Option<(usize, f64)> {
        let rated = self.loadings.iter().enumerate().filter_map(|(branch, share)| Some((branch, (*share)?)));
        rated.reduce(|most, next| if next.1 > most.1 { next } else { most })
    }

    /// The buses with the lowest and with the highest voltage.
    pub fn extreme_buses(&self) -> [usize; 2] {
        let by_voltage = |a: &usize, b: &usize| self.voltages_pu[*a].total_cmp(&self.voltages_pu[*b]);
        let buses = || 0..self.voltages_pu.len();
        [buses().min_by(by_voltage), buses().max_by(by_voltage)].map(Option::unwrap_or_default)
    }
}

/// Those that bind in the most steps come first.
pub(crate) fn binding_limits(case: &Case, network: &Network, schedule: &Schedule) -> Vec<Binding> {
    let mut at_voltage = vec![[Vec::new(), Vec::new()]; network.buses.len()];
    let mut at_rating = vec![Vec::new(); network.branches.len()];
    for step in 0..case.steps {
        let snapshot = Snapshot::new(network, schedule, step);
        let is_held =
            case.is_connected(step) && case.grid.as_ref().is_some_and(|grid| grid.voltage_pu.is_some());
        for (bus, &pu) in
            snapshot.voltages_pu.iter().enumerate().filter(|bus| !is_held || bus.0 != network.root)
        {
            let (min_pu, max_pu) = network.voltage_limits_pu(bus);
            at_voltage[bus][0].extend((pu <= min_pu + BINDING_PU).then_some(step));
            at_voltage[bus][1].extend((pu >= max_pu - BINDING_PU).then_some(step));
        }
        for (steps, loading) in at_rating.iter_mut().zip(snapshot.loadings) {
            steps.extend(loading.is_some_and(|share| share >= BINDING_SHARE).then_some(step));
        }
    }
    let mut found = grid_limits(case, schedule);
    for (branch, steps) in network.branches.iter().zip(at_rating) {
        let (place, value) =
            (format!("branch {}", network.branch_name(branch)), format!("{:.1} kVA", branch.limit_kva));
        found.push(Binding { limit: "Rating", place, value, steps, is_at_root: false });
    }
    for (bus, [low, high]) in at_voltage.into_iter().enumerate() {
        let (min_pu, max_pu) = network.voltage_limits_pu(bus);
        for (limit, pu, steps) in [("Lowest voltage", min_pu, low), ("Highest voltage", max_pu, high)] {
            found.push(Binding {
                limit,
                place: format!("bus {}", network.buses[bus]),
                value: format!("{pu} pu"),
                steps,
                is_at_root: bus == network.root,
            });
        }
    }
    found.retain(|binding| !binding.steps.is_empty());
    found.sort_by_key(|binding| std::cmp::Reverse(binding.steps.len()));
    found
}

fn grid_limits(case: &Case, schedule: &Schedule) -> Vec<Binding> {
    let Some((grid, flows)) = case.grid.as_ref().zip(schedule.of_kind(DeviceKind::Grid).next()) else {
        return Vec::new();
    };
    let limits = [
        ("Import", &flows.p_kw, per_step(case, |step| grid.import_max_kw_at(step)), "kW"),
        ("Export", &flows.p_kw, per_step(case, |step| -grid.export_max_kw_at(step)), "kW"),
        ("Reactive import", &flows.q_kvar, vec![grid.reactive.max_kvar; case.steps], "kvar"),
        ("Reactive export", &flows.q_kvar, vec![grid.reactive.min_kvar; case.steps], "kvar"),
    ];
    let binding = |(limit, values, most, unit): (&'static str, &Vec<f64>, Vec<f64>, &str)| Binding {
        limit,
        place: "the grid".into(),
        is_at_root: true,
        value: if most.iter().all(|&other| other == most[0]) {
            format!("{:.1} {unit}", most[0].abs())
        } else {
            "varies".into()
        },
        steps: (0..values.len())
            .filter(|&step| most[step] != 0.0 && values[step] / most[step] >= BINDING_SHARE)
            .collect(),
    };
    limits.into_iter().map(binding).collect()
}

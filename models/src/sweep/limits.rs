//! The few of a step's limits on voltages, flows and currents that are worth watching.

use super::flow::States;
use super::network::Network;

/// Of each kind at a time. Neighbours mostly stand and fall together.
const MOST_ADDED: usize = 4;
/// A squared voltage this near its limit is likely to reach it.
const NEAR_VOLTAGE: f64 = 2e-3;

/// `sign · state ≤ most`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub state: usize,
    pub sign: f64,
    pub most: f64,
    /// Its multiplier.
    pub weight: f64,
}

impl Limit {
    pub fn violation(&self, states: &States) -> f64 {
        self.sign * states.values[self.state] - self.most
    }
}

/// Watches the worst limits that `states` break by more than `tolerance`. Returns whether there are any.
/// It also watches the voltages that are near theirs, if there are any or if it `looks_ahead`.
pub(super) fn watch(
    network: Network<'_>,
    states: &States,
    watched: &mut Vec<Limit>,
    tolerance: f64,
    looks_ahead: bool,
) -> bool {
    let (bounds, first_voltage) = (&network.program().bounds, states.first_voltage());
    let [lower, upper] = [&bounds.lower, &bounds.upper].map(|side| &side[network.layout.states.clone()]);
    let mut kinds: [Vec<Limit>; 3] = Default::default();
    for (state, &value) in states.values[..first_voltage].iter().enumerate() {
        if value > upper[state] + tolerance {
            kinds[0].push(Limit { state, sign: 1.0, most: upper[state], weight: 0.0 });
        } else if value < lower[state] - tolerance {
            kinds[0].push(Limit { state, sign: -1.0, most: -lower[state], weight: 0.0 });
        }
    }
    for (kind, sign, side) in [(1, 1.0, upper), (2, -1.0, lower)] {
        let at = |bus: usize| {
            let state = first_voltage + bus;
            Limit { state, sign, most: sign * side[state], weight: 0.0 }
        };
        let excess: Vec<f64> =
            (0..network.problem.buses.len()).map(|bus| at(bus).violation(states)).collect();
        let mut is_peak: Vec<bool> = excess.iter().map(|&excess| excess > -NEAR_VOLTAGE).collect();
        for line in &network.problem.lines {
            is_peak[if excess[line.to] > excess[line.from] { line.from } else { line.to }] = false;
        }
        // The root's voltage is a control, and keeps its own bounds.
        is_peak[network.root()] = false;
        kinds[kind].extend((0..is_peak.len()).filter(|&bus| is_peak[bus]).map(at));
    }
    for kind in &mut kinds {
        kind.retain(|new| !watched.iter().any(|old| (old.state, old.sign) == (new.state, new.sign)));
        kind.sort_by(|a, b| b.violation(states).total_cmp(&a.violation(states)));
        kind.truncate(MOST_ADDED);
    }
    let is_any_broken = kinds.iter().flatten().any(|limit| limit.violation(states) > tolerance);
    if is_any_broken || looks_ahead {
        watched.extend(kinds.into_iter().flatten());
    }
    is_any_broken
}

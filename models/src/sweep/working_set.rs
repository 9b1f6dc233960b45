//! The working set: the few limits on a step's voltages, flows and currents that the optimisation includes.

use super::flow::States;
use super::network::Network;

/// The most limits of each kind that are added at once. Neighbouring limits are mostly violated together.
const MOST_ADDED: usize = 4;
/// A squared voltage this near its limit is likely to reach it.
const NEAR_VOLTAGE: f64 = 2e-3;

/// `sign · state ≤ most`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub state: usize,
    pub sign: f64,
    pub most: f64,
    pub multiplier: f64,
}

impl Limit {
    pub fn violation(&self, states: &States) -> f64 {
        self.sign * states.values[self.state] - self.most
    }
}

/// Adds the limits that `states` violate most, and returns whether any violation exceeds `tolerance`. If one
/// does, or if `looks_ahead`, it also adds the voltage extremes that are near their limits.
pub(super) fn extend_working_set(
    network: Network<'_>,
    states: &States,
    working_set: &mut Vec<Limit>,
    tolerance: f64,
    looks_ahead: bool,
) -> bool {
    let (bounds, first_voltage) = (&network.program().bounds, states.first_voltage());
    let [lower, upper] = [&bounds.lower, &bounds.upper].map(|side| &side[network.layout.states.clone()]);
    let mut kinds: [Vec<Limit>; 3] = Default::default();
    for (state, &value) in states.values[..first_voltage].iter().enumerate() {
        if value > upper[state] + tolerance {
            kinds[0].push(Limit { state, sign: 1.0, most: upper[state], multiplier: 0.0 });
        } else if value < lower[state] - tolerance {
            kinds[0].push(Limit { state, sign: -1.0, most: -lower[state], multiplier: 0.0 });
        }
    }
    for (kind, sign, side) in [(1, 1.0, upper), (2, -1.0, lower)] {
        let at = |bus: usize| {
            let state = first_voltage + bus;
            Limit { state, sign, most: sign * side[state], multiplier: 0.0 }
        };
        let violation: Vec<f64> =
            (0..network.problem.buses.len()).map(|bus| at(bus).violation(states)).collect();
        let mut is_peak: Vec<bool> = violation.iter().map(|&violation| violation > -NEAR_VOLTAGE).collect();
        for line in &network.problem.lines {
            is_peak[if violation[line.to] > violation[line.from] { line.from } else { line.to }] = false;
        }
        // The root's voltage is a control, and keeps its own bounds.
        is_peak[network.root()] = false;
        kinds[kind].extend((0..is_peak.len()).filter(|&bus| is_peak[bus]).map(at));
    }
    for kind in &mut kinds {
        kind.retain(|new| !working_set.iter().any(|old| (old.state, old.sign) == (new.state, new.sign)));
        kind.sort_by(|a, b| b.violation(states).total_cmp(&a.violation(states)));
        kind.truncate(MOST_ADDED);
    }
    let is_any_violated = kinds.iter().flatten().any(|limit| limit.violation(states) > tolerance);
    if is_any_violated || looks_ahead {
        working_set.extend(kinds.into_iter().flatten());
    }
    is_any_violated
}

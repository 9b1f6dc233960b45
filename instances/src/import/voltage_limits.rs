//! The voltage limits of an imported feeder: those that most buses share, and the exceptions.

use super::feeder::{Bus, Feeder};
use super::notes::{Notes, rounded};
use crate::limits::{HIGHEST_VOLTAGE_PU, LOWEST_VOLTAGE_PU};
use std::collections::BTreeMap;

const ASSUMED_PU: [f64; 2] = [0.9, 1.1];
/// The limits of a transformer's star point. They are too wide to bind, even next to a tap changer.
const STAR_POINT_PU: [f64; 2] = [0.6, HIGHEST_VOLTAGE_PU];

pub(super) struct VoltageLimits {
    pub common_pu: [f64; 2],
    /// By bus.
    pub exceptions_pu: Vec<(usize, [f64; 2])>,
}

fn in_words([min_pu, max_pu]: [f64; 2]) -> String {
    format!("{} to {} pu", rounded(min_pu), rounded(max_pu))
}

pub(super) fn settle(feeder: &Feeder, notes: &mut Notes) -> VoltageLimits {
    let root = feeder.root();
    if feeder.lines.is_empty() {
        return VoltageLimits { common_pu: ASSUMED_PU, exceptions_pu: Vec::new() };
    }
    let of_own = |(index, bus): (usize, &Bus)| {
        // Files often set both limits of the root to its set voltage. Those are dropped, since the
        // voltage must be free to move when islanded.
        let is_pinned_root = index == root.bus && bus.min_pu.is_some() && bus.min_pu == bus.max_pu;
        (!is_pinned_root).then(|| of_bus(bus, &mut Notes::default(), &[]))
    };
    let mut by_bus: Vec<Option<[f64; 2]>> = feeder.buses.iter().enumerate().map(of_own).collect();
    let mut counts: BTreeMap<[u64; 2], usize> = BTreeMap::new();
    let is_counted = |bus: usize| bus != root.bus && !feeder.buses[bus].is_star_point;
    for (_, limits_pu) in by_bus.iter().enumerate().filter(|(bus, _)| is_counted(*bus)) {
        *counts.entry(limits_pu.unwrap_or(ASSUMED_PU).map(f64::to_bits)).or_default() += 1;
    }
    let commonest = counts.into_iter().max_by_key(|(_, count)| *count);
    let common_pu = commonest.map_or(ASSUMED_PU, |(bits, _)| bits.map(f64::from_bits));
    // Only now is it known which keys hold each bus's limits, and so which keys resolve its notes.
    for (bus, limits_pu) in feeder.buses.iter().zip(&by_bus).filter_map(|(bus, own)| Some((bus, (*own)?))) {
        let keys: &[_] =
            if limits_pu == common_pu { &["voltage_min_pu", "voltage_max_pu"] } else { &["buses"] };
        of_bus(bus, notes, keys);
    }
    let [min_pu, max_pu] = by_bus[root.bus].unwrap_or(common_pu);
    let widened_pu = [min_pu.min(root.voltage_pu), max_pu.max(root.voltage_pu)];
    if widened_pu != [min_pu, max_pu] {
        let size = format!("now {}, was {}", in_words(widened_pu), in_words([min_pu, max_pu]));
        notes.about("grid", &["voltage_pu"]).sized(
            "Voltage limits are widened to include the grid's set voltage",
            &feeder.buses[root.bus].name,
            &size,
        );
    }
    by_bus[root.bus] = Some(widened_pu);
    let exceptions_pu = by_bus.into_iter().flatten().enumerate().filter(|bus| bus.1 != common_pu).collect();
    if root.is_controllable {
        let finding = "The grid's voltage is held fixed, although the file lets it vary; delete `voltage_pu` to free \
                it";
        let size = format!("{} pu, within {}", rounded(root.voltage_pu), in_words(widened_pu));
        notes.about("grid", &["voltage_pu"]).sized(finding, &root.label, &size);
    }
    if feeder.lines.iter().any(|line| line.circuit.limit_kva.is_some()) {
        let percent = rounded(100.0 * (common_pu[1] - 1.0).max(1.0 - common_pu[0]));
        let finding = "Each branch's rating is converted at 1 pu and applied as a limit on its current, its \
            kW and its kvar, so it is exact only at that voltage";
        notes.about("network", &["branches"]).sized(
            finding,
            &root.label,
            &format!("the ratings in its feeder are off by up to {percent}% at the voltage limits"),
        );
    }
    VoltageLimits { common_pu, exceptions_pu }
}

fn of_bus(bus: &Bus, notes: &mut Notes, keys: &[&'static str]) -> [f64; 2] {
    if bus.is_star_point {
        return STAR_POINT_PU;
    }
    let stated_pu = match (bus.min_pu, bus.max_pu) {
        (Some(min_pu), Some(max_pu)) if min_pu < max_pu => [min_pu, max_pu],
        (Some(min_pu), Some(max_pu)) => {
            let finding =
                "Voltage limits whose minimum is not below their maximum are replaced by 0.9 to 1.1 pu";
            notes.about("network", keys).sized(finding, &bus.name, &in_words([min_pu, max_pu]));
            ASSUMED_PU
        }
        (min_pu, max_pu) => {
            let finding =
                "Buses that lack a voltage limit are given a minimum of 0.9 pu or a maximum of 1.1 pu";
            notes.about("network", keys).add(finding, &bus.name);
            let [low_pu, high_pu] = ASSUMED_PU;
            // An assumed limit gives way to a stated one.
            let low_pu = if max_pu.is_some_and(|pu| pu <= low_pu) { LOWEST_VOLTAGE_PU } else { low_pu };
            let high_pu = if min_pu.is_some_and(|pu| pu >= high_pu) { HIGHEST_VOLTAGE_PU } else { high_pu };
            [min_pu.unwrap_or(low_pu), max_pu.unwrap_or(high_pu)]
        }
    };
    let kept_pu = stated_pu.map(|pu| pu.clamp(LOWEST_VOLTAGE_PU, HIGHEST_VOLTAGE_PU));
    if kept_pu != stated_pu {
        let size = format!("now {}, was {}", in_words(kept_pu), in_words(stated_pu));
        let finding = "Voltage limits are narrowed to the range that a case allows";
        notes.about("network", keys).sized(finding, &bus.name, &size);
    }
    kept_pu
}

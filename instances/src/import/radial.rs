//! Splits an imported network into one radial feeder for each substation.

use super::feeder::{Demand, Feeder, GridLimits, Plant, Shunt, Substation};
use super::fixes::IMPORT_A_PART;
use super::line::{Circuit, Line};
use super::notes::{Notes, rounded};
use super::regulators::{self, note_fixed_tap};
use crate::error::{InputError, Result, list, quoted};
use crate::limits;
use crate::read::{Tree, TreeFault};
use num_complex::Complex64;
use std::collections::{HashMap, HashSet};

/// A union-find structure over the buses.
struct Groups(Vec<usize>);

impl Groups {
    fn new(buses: usize) -> Self {
        Self((0..buses).collect())
    }

    fn of(&mut self, mut bus: usize) -> usize {
        while self.0[bus] != bus {
            self.0[bus] = self.0[self.0[bus]];
            bus = self.0[bus];
        }
        bus
    }

    /// Returns whether they were apart.
    fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.of(a), self.of(b));
        self.0[b] = a;
        a != b
    }
}

/// For each bus, the number of its connected component.
fn parts(network: &Feeder) -> Vec<usize> {
    let mut groups = Groups::new(network.buses.len());
    for line in &network.lines {
        groups.join(line.from, line.to);
    }
    (0..network.buses.len()).map(|bus| groups.of(bus)).collect()
}

/// For each bus, whether any substation reaches it.
pub(super) fn reached(network: &Feeder) -> Vec<bool> {
    let parts = parts(network);
    let fed: HashSet<usize> = network.substations.iter().map(|own| parts[own.bus]).collect();
    parts.iter().map(|part| fed.contains(part)).collect()
}

/// The feeders, in the order of their substations. A feeder that is not a valid tree is left out with a
/// note. If none is valid, that is an error.
pub(super) fn feeders(mut network: Feeder, file: &str, notes: &mut Notes) -> Result<Vec<Feeder>> {
    merge_parallel_lines(&mut network, notes);
    let parts = parts(&network);
    let mut fed_parts = HashSet::new();
    let (mut feeders, mut first_fault) = (Vec::new(), None);
    for substation in &network.substations {
        if !fed_parts.insert(parts[substation.bus]) {
            let bus = quoted(&network.buses[substation.bus].name);
            notes.sized(
                "Not modelled: further grid connections of the same network. The first connection supplies \
                    their power",
                &substation.label,
                &format!("{} pu at bus {bus}", rounded(substation.voltage_pu)),
            );
            continue;
        }
        if fed_parts.len() > limits::SUBSTATIONS {
            let cause = format!("it has more substations than the limit of {}", limits::SUBSTATIONS);
            return Err(InputError::new(file, cause, IMPORT_A_PART));
        }
        let mut feeder = fed_by(&network, substation, &parts);
        match require_tree(&feeder, network.buses.len(), file) {
            Ok(()) => {
                let grids = network.substations.iter().filter(|own| parts[own.bus] == parts[substation.bus]);
                if grids.count() > 1 && substation.limits != GridLimits::default() {
                    let finding = "The limits of a grid connection that now stands for several are replaced by \
                            placeholders";
                    notes.about("grid", &["import_max_kw", "export_max_kw"]).add(finding, &substation.label);
                    feeder.substations[0].limits = GridLimits::default();
                }
                regulators::settle(&mut feeder, notes);
                if feeder.lines.is_empty() {
                    fix_shunts(&mut feeder, notes);
                }
                feeders.push(feeder);
            }
            Err(fault) => {
                let load_kw = rounded(feeder.loads.iter().map(|load| load.p_kw).sum());
                let size = format!("{load_kw} kW of load; {}", fault.cause);
                notes.sized(
                    "Left out: substations whose network cannot be made into a case",
                    &substation.label,
                    &size,
                );
                first_fault.get_or_insert(fault);
            }
        }
    }
    if let Some(fault) = first_fault.filter(|_| feeders.is_empty()) {
        return Err(fault);
    }
    note_unreached(&network, |bus| !fed_parts.contains(&parts[bus]), notes);
    let lines = feeders.iter().flat_map(|feeder| &feeder.lines);
    lines.for_each(|line| note_rating(line, notes));
    Ok(feeders)
}

/// A case of one bus has no network to hold shunts, and its voltage is the grid's.
fn fix_shunts(feeder: &mut Feeder, notes: &mut Notes) {
    let squared_pu = feeder.root().voltage_pu.powi(2);
    for shunt in feeder.shunts.drain(..).filter(|shunt| shunt.admittance_pu != Complex64::ZERO) {
        let (bus, kva) = (shunt.bus, shunt.taken_kva() * squared_pu);
        let finding = "The shunts of a network with only one bus are kept as loads";
        notes.about("demand", &["loads"]).summed(finding, &feeder.buses[bus].name, kva.re, "kW");
        feeder.loads.push(Demand { bus, p_kw: kva.re, q_kvar: kva.im, ..Demand::default() });
    }
    let finding =
        "Networks with only one bus get no `[network]`, so their voltage and reactive power are not modelled";
    notes.add(finding, &feeder.buses[0].name);
}

fn note_rating(Line { label, circuit, .. }: &Line, notes: &mut Notes) {
    const NOTED_SHARE: f64 = 0.01;
    let Some(limit_kva) = circuit.limit_kva else {
        let finding = "Branches without a rating get no limit; give them one before using miqp";
        return notes.about("network", &["branches"]).add(finding, label);
    };
    let share = 1e3 * circuit.ends_pu[0].norm().max(circuit.ends_pu[1].norm()) / limit_kva;
    if share > NOTED_SHARE {
        let finding = "Charging and magnetising currents do not count against a branch's rating";
        notes.about("network", &["branches"]).sized(
            finding,
            label,
            &format!("{}% of the rating", rounded(100.0 * share)),
        );
    }
}

/// Closed switches make one busbar of several buses. They stay as branches, so that every bus keeps its name.
fn merge_parallel_lines(network: &mut Feeder, notes: &mut Notes) {
    let mut busbars = Groups::new(network.buses.len());
    let mut is_spare = Vec::new();
    for line in &network.lines {
        is_spare.push(line.circuit.is_coupler() && !busbars.join(line.from, line.to));
    }
    let mut first_between: HashMap<(usize, usize), usize> = HashMap::new();
    // On these busbars the switches no longer carry what they really do.
    let mut rerouted = HashSet::new();
    let mut merged: Vec<Line> = Vec::new();
    for (line, is_spare) in std::mem::take(&mut network.lines).into_iter().zip(is_spare) {
        let (from, to) = (busbars.of(line.from), busbars.of(line.to));
        let has_impedance = line.circuit.impedance_pu != Complex64::ZERO;
        if is_spare || from == to && has_impedance {
            notes.add("Branches that are bypassed by closed switches are kept only as shunts", &line.label);
            network.shunts.push(Shunt::fixed(line.from, line.circuit.with_ends_joined()));
            rerouted.extend(is_spare.then_some(from));
            continue;
        }
        let pair = (from.min(to), from.max(to));
        let Some(&index) = first_between.get(&pair).filter(|_| has_impedance) else {
            first_between.extend(has_impedance.then_some((pair, merged.len())));
            merged.push(line);
            continue;
        };
        let first = &mut merged[index];
        let is_turned = busbars.of(first.from) != from;
        let line = if is_turned { line.turned() } else { line };
        let other = line.circuit;
        let moved = [line.from, line.to].into_iter().filter(|bus| ![first.from, first.to].contains(bus));
        rerouted.extend(moved.map(|bus| busbars.of(bus)));
        notes.add("Parallel branches are merged into one", &line.label);
        note_circling(&first.circuit, &other, &line.label, notes);
        first.circuit = first.circuit.beside(&other);
        match (first.tap.take(), line.tap) {
            (Some(own), Some(other)) => first.tap = Some(own.beside(other)),
            (own, other) => {
                for changer in own.into_iter().chain(other).flat_map(|tap| tap.changers) {
                    note_fixed_tap(notes, &changer.label, "it is in parallel with a fixed ratio");
                }
            }
        }
    }
    for line in merged.iter_mut().filter(|line| line.circuit.is_coupler()) {
        if let Some(kva) = line.circuit.limit_kva.take_if(|_| rerouted.contains(&busbars.of(line.from))) {
            let finding = "Not modelled: the ratings of switches that share their flow with a parallel path";
            notes.sized(finding, &line.label, &format!("{} kVA", rounded(kva)));
        }
    }
    network.lines = merged;
}

fn note_circling(first: &Circuit, other: &Circuit, label: &str, notes: &mut Notes) {
    let loop_pu = (other.impedance_pu + first.impedance_pu).norm();
    let apart_degrees = (other.shift_degrees - first.shift_degrees + 180.0).rem_euclid(360.0) - 180.0;
    if apart_degrees.abs() > 1e-9 {
        let circling_kva = 2e3 * (apart_degrees.abs().to_radians() / 2.0).sin() / loop_pu;
        let finding =
            "Not modelled: the power that circulates between parallel branches with different phase shifts";
        notes.summed(finding, label, circling_kva, "kVA");
    }
    if other.ratio != first.ratio {
        let circling_kva = 1e3 * (1.0 / other.ratio - 1.0 / first.ratio).abs() / loop_pu;
        let finding = "The power that circulates between parallel branches with different taps is kept as shunts, but \
                does not count against the rating";
        notes.summed(finding, label, circling_kva, "kVA");
    }
}

/// The part of the network that `substation` is in, with its buses numbered anew.
fn fed_by(network: &Feeder, substation: &Substation, parts: &[usize]) -> Feeder {
    let members: Vec<usize> = (0..parts.len()).filter(|&bus| parts[bus] == parts[substation.bus]).collect();
    let number = |bus: usize| members.binary_search(&bus).ok();
    let line = |line: &Line| Some(Line { from: number(line.from)?, to: number(line.to)?, ..line.clone() });
    let shunt = |shunt: &Shunt| Some(Shunt { bus: number(shunt.bus)?, ..shunt.clone() });
    let load = |load: &Demand| Some(Demand { bus: number(load.bus)?, ..load.clone() });
    let plant = |plant: &Plant| Some(Plant { bus: number(plant.bus)?, ..plant.clone() });
    Feeder {
        buses: members.iter().map(|&bus| network.buses[bus].clone()).collect(),
        substations: Vec::from_iter(
            number(substation.bus).map(|bus| Substation { bus, ..substation.clone() }),
        ),
        lines: network.lines.iter().filter_map(line).collect(),
        shunts: network.shunts.iter().filter_map(shunt).collect(),
        loads: network.loads.iter().filter_map(load).collect(),
        plants: network.plants.iter().filter_map(plant).collect(),
        calendar: network.calendar.clone(),
    }
}

fn require_tree(feeder: &Feeder, buses_in_file: usize, file: &str) -> Result<()> {
    let fault = |cause: String, fix: &str| Err(InputError::new(file, cause, fix));
    for (count, limit, what) in [
        (feeder.buses.len(), limits::BUSES, "buses"),
        (feeder.loads.len(), limits::LOADS, "loads"),
        (feeder.plants.len(), limits::DEVICES, "devices"),
    ] {
        if count > limit {
            return fault(format!("its {count} {what} pass the limit of {limit}"), IMPORT_A_PART);
        }
    }
    for Line { label, circuit, .. } in &feeder.lines {
        // Merging leaves rounding errors in a resistance of 0.
        if !circuit.is_finite() || circuit.impedance_pu.re < -1e-12 * circuit.impedance_pu.norm() {
            let cause = format!("{} has a negative resistance or no finite impedance", quoted(label));
            return fault(cause, "correct its data");
        }
        if !(limits::LOWEST_RATIO..=limits::HIGHEST_RATIO).contains(&circuit.ratio) {
            let cause = format!(
                "{} is off its nominal ratio by a factor of {}",
                quoted(label),
                rounded(circuit.ratio)
            );
            return fault(cause, "correct its rated voltages and its tap, or its buses' voltages");
        }
    }
    if feeder.lines.is_empty() && buses_in_file > 1 && feeder.loads.is_empty() && feeder.plants.is_empty() {
        return fault(
            "no branch in service touches the grid's bus".into(),
            "check the switches and statuses",
        );
    }
    let ends: Vec<(usize, usize)> = feeder.lines.iter().map(|line| (line.from, line.to)).collect();
    Tree::grow(feeder.buses.len(), feeder.root().bus, &ends).map(drop).or_else(|TreeFault(edges)| {
        let labels: Vec<&str> = edges.iter().map(|&edge| &feeder.lines[edge].label[..]).collect();
        let fix = "mguc needs a radial network: open a switch or take one of them out of service";
        fault(format!("these branches form a loop: {}", list(&labels)), fix)
    })
}

fn note_unreached(network: &Feeder, is_unreached: impl Fn(usize) -> bool, notes: &mut Notes) {
    for bus in (0..network.buses.len()).filter(|&bus| is_unreached(bus)) {
        notes.add("Left out: buses that no branch in service joins to the grid", &network.buses[bus].name);
    }
    for line in network.lines.iter().filter(|line| is_unreached(line.from)) {
        notes.add("Left out: branches between unreached buses", &line.label);
    }
    for load in network.loads.iter().filter(|load| is_unreached(load.bus) && load.p_kw != 0.0) {
        notes.summed("Left out: loads on unreached buses", &network.buses[load.bus].name, load.p_kw, "kW");
    }
    for plant in network.plants.iter().filter(|plant| is_unreached(plant.bus)) {
        notes.summed("Left out: devices on unreached buses", &plant.name, plant.size_kw, "kW");
    }
}

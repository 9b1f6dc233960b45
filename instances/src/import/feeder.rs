//! What both importers read, and how it becomes a radial network.

use crate::error::{InputError, Result, list, quoted};
use crate::limits;
use crate::read::{Tree, TreeFault};
use std::collections::{BTreeMap, HashMap};

#[derive(Debug, Default)]
pub(super) struct Feeder {
    pub buses: Vec<String>,
    pub root: usize,
    pub root_voltage_pu: f64,
    /// Every impedance is referred to this voltage, so a transformer is one more branch.
    pub nominal_kv: f64,
    pub voltage_limits_pu: Option<(f64, f64)>,
    pub lines: Vec<Line>,
    pub loads: Vec<Demand>,
    pub plants: Vec<Plant>,
    pub notes: Notes,
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    pub label: String,
    pub from: usize,
    pub to: usize,
    pub r_ohm: f64,
    pub x_ohm: f64,
    pub limit_kva: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Demand {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
}

#[derive(Debug)]
pub(super) struct Plant {
    pub name: String,
    pub bus: usize,
    /// `generator`, `renewable` or `storage`.
    pub section: &'static str,
    /// Its other keys, with their values as TOML.
    pub keys: Vec<(&'static str, String)>,
}

/// Findings, each with the elements that it concerns.
#[derive(Debug, Default)]
pub(super) struct Notes(BTreeMap<String, Vec<String>>);

impl Notes {
    pub(super) fn add(&mut self, finding: &str, element: impl Into<String>) {
        self.0.entry(finding.to_owned()).or_default().push(element.into());
    }

    pub(super) fn lines(&self) -> Vec<String> {
        self.0
            .iter()
            .map(|(finding, elements)| format!("{finding} ({}): {}", elements.len(), list(elements)))
            .collect()
    }
}

/// A number for a case file, without the noise of a unit conversion.
pub(super) fn tidy(value: f64) -> String {
    format!("{value:.11e}").parse::<f64>().map_or(value, |value| value + 0.0).to_string()
}

impl Feeder {
    /// Merges parallel lines, leaves out what the root does not reach, and refuses loops.
    pub(super) fn into_radial(mut self, file: &str) -> Result<Self> {
        if self.buses.len() > limits::BUSES
            || self.loads.len() > limits::LOADS
            || self.plants.len() > limits::DEVICES
        {
            let cause = format!(
                "it passes the limit of {} buses, {} loads or {} devices",
                limits::BUSES,
                limits::LOADS,
                limits::DEVICES
            );
            return Err(InputError::new(file, cause, "import one feeder at a time"));
        }
        let is_sane = |value: f64| value.abs() <= limits::MAGNITUDE;
        if let Some(line) =
            self.lines.iter().find(|l| !(l.r_ohm >= 0.0 && is_sane(l.r_ohm) && is_sane(l.x_ohm)))
        {
            let cause = format!("{} has a negative resistance or no finite impedance", quoted(&line.label));
            return Err(InputError::new(file, cause, "correct its data"));
        }
        if let Some(load) = self.loads.iter().find(|load| !is_sane(load.p_kw) || !is_sane(load.q_kvar)) {
            let cause = format!("the load at bus {} is not a finite number", quoted(&self.buses[load.bus]));
            return Err(InputError::new(file, cause, "correct its data"));
        }
        self.merge_parallel_lines();
        let ends: Vec<(usize, usize)> = self.lines.iter().map(|line| (line.from, line.to)).collect();
        let tree = Tree::grow(self.buses.len(), self.root, &ends).map_err(|TreeFault(edges)| {
            let labels: Vec<&str> = edges.iter().map(|&edge| &self.lines[edge].label[..]).collect();
            let fix = "mguc needs a radial network: open a switch or take one of them out of service";
            InputError::new(file, format!("these branches form a loop: {}", list(&labels)), fix)
        })?;
        if tree.edges.is_empty() {
            return Err(InputError::new(
                file,
                "no branch in service touches the grid's bus",
                "check the switches and statuses",
            ));
        }
        let mut reached = vec![false; self.buses.len()];
        for &(_, from, to) in &tree.edges {
            (reached[from], reached[to]) = (true, true);
        }
        self.leave_out_unreached(&reached);
        Ok(self)
    }

    fn leave_out_unreached(&mut self, reached: &[bool]) {
        let Self { buses, notes, .. } = self;
        for (name, _) in buses.iter().zip(reached).filter(|bus| !bus.1) {
            notes.add("Left out: buses that no branch in service joins to the grid", name);
        }
        for line in self.lines.extract_if(.., |line| !reached[line.from]) {
            notes.add("Left out: branches between unreached buses", line.label);
        }
        for load in self.loads.extract_if(.., |load| !reached[load.bus]) {
            notes.add(
                "Left out: loads on unreached buses",
                format!("{} kW at {}", tidy(load.p_kw), buses[load.bus]),
            );
        }
        for plant in self.plants.extract_if(.., |plant| !reached[plant.bus]) {
            notes.add("Left out: devices on unreached buses", plant.name);
        }
        for line in self.lines.iter().filter(|line| line.limit_kva.is_none()) {
            notes.add("Unrated branches, given no limit; rate them before using miqp", &line.label);
        }
    }

    fn merge_parallel_lines(&mut self) {
        let mut first: HashMap<(usize, usize), usize> = HashMap::new();
        let mut merged: Vec<Line> = Vec::new();
        for line in std::mem::take(&mut self.lines) {
            let index =
                *first.entry((line.from.min(line.to), line.from.max(line.to))).or_insert(merged.len());
            if index == merged.len() {
                merged.push(line);
            } else {
                self.notes.add("Parallel branches, merged into one", &line.label);
                merged[index] = in_parallel(&merged[index], &line);
            }
        }
        self.lines = merged;
    }
}

/// The pair is full when the first of the two is.
fn in_parallel(a: &Line, b: &Line) -> Line {
    let (sum_r, sum_x) = (a.r_ohm + b.r_ohm, a.x_ohm + b.x_ohm);
    let (product_r, product_x) =
        (a.r_ohm * b.r_ohm - a.x_ohm * b.x_ohm, a.r_ohm * b.x_ohm + a.x_ohm * b.r_ohm);
    let norm = sum_r.powi(2) + sum_x.powi(2);
    if norm == 0.0 {
        return Line { limit_kva: a.limit_kva.zip(b.limit_kva).map(|(a, b)| a + b), ..a.clone() };
    }
    let full_at = |this: &Line, other: &Line| {
        this.limit_kva.map(|kva| kva * norm.sqrt() / other.r_ohm.hypot(other.x_ohm))
    };
    Line {
        r_ohm: ((product_r * sum_r + product_x * sum_x) / norm).max(0.0),
        x_ohm: (product_x * sum_r - product_r * sum_x) / norm,
        limit_kva: full_at(a, b)
            .into_iter()
            .chain(full_at(b, a))
            .filter(|kva| kva.is_finite())
            .reduce(f64::min),
        ..a.clone()
    }
}

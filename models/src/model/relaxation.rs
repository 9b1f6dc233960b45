//! The convex relaxation of the whole horizon, built once for a solve, and where each step lies in it.

use super::{Builder, Chords, Flows, Model, Problem};
use crate::duality::enclose;
use crate::label::{Name, Subject};
use crate::program::Bounds;
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct Relaxation {
    pub model: Arc<Model>,
    /// Bounds that the columns meet in every feasible schedule.
    pub enclosure: Bounds,
    /// By step. `None` where sweeps cannot stand in for the step's rules.
    pub layouts: Vec<Option<Layout>>,
}

/// One step's network, as a function of its controls.
pub(crate) struct Layout {
    pub step: usize,
    /// The columns that follow from the controls: each branch's active flow, its reactive flow, its
    /// current if there are losses, and each bus's voltage.
    pub states: Range<usize>,
    /// The root's voltage is the last.
    pub controls: Vec<Control>,
    /// By bus, active and reactive.
    pub loads: Vec<[f64; 2]>,
    pub links: Vec<usize>,
    /// The rules on the devices' reactive power. All others are the network's own.
    pub device_rows: Vec<usize>,
    pub device_cones: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Control {
    pub column: usize,
    pub bus: usize,
    /// The active and reactive power that one unit of it puts into the bus.
    pub gives: [f64; 2],
}

impl Relaxation {
    pub(super) fn new(problem: &Problem<'_>) -> Self {
        let model = Model::of_devices(Builder::default(), problem)
            .with_networks(problem, |b, flows| flows.add_relaxed_relation(b, problem, &Chords::default()));
        let layouts = model.flows.iter().map(|flows| Layout::new(problem, &model, flows)).collect();
        Self { enclosure: model.enclosure(), model: Arc::new(model), layouts }
    }
}

impl Model {
    /// Bounds that the columns meet in every feasible schedule.
    pub fn enclosure(&self) -> Bounds {
        let mut enclosure = self.builder.program.bounds.clone();
        enclose(&self.builder.program, &mut enclosure);
        enclosure
    }
}

impl Layout {
    fn new(problem: &Problem<'_>, model: &Model, flows: &Flows) -> Option<Self> {
        let (b, root) = (&model.builder, problem.network()?.root);
        let program = &b.program;
        let links = model.powers[flows.step].links(problem);
        let mut layout = Self {
            step: flows.step,
            states: b.column(flows.active[0])..b.column(*flows.voltage.last()?) + 1,
            controls: Vec::new(),
            loads: vec![[0.0; 2]; problem.buses.len()],
            links: links.iter().map(|link| b.column(link.variable)).collect(),
            device_rows: Vec::new(),
            device_cones: flows.cones.clone().collect(),
        };
        layout.device_cones.retain(|&cone| program.cones[cone].label.name == Name::InverterRating);
        for index in flows.rows.clone() {
            let row = &program.rows[index];
            match (row.label.name, row.label.subject) {
                (Name::PowerBalance, Subject::Bus(bus)) => layout.read_balance(bus, 0, &row.terms, row.upper),
                (Name::ReactiveBalance, Subject::Bus(bus)) => {
                    layout.read_balance(bus, 1, &row.terms, row.upper)
                }
                (Name::ReactiveLimit | Name::InverterRating, _) => layout.device_rows.push(index),
                (Name::VoltageDrop | Name::Ratio, _) => {}
                _ => return None,
            }
        }
        layout.controls.push(Control { column: b.column(flows.voltage[root]), bus: root, gives: [0.0; 2] });
        Some(layout)
    }

    /// `kind` is 0 for active power, and 1 for reactive.
    fn read_balance(&mut self, bus: usize, kind: usize, terms: &[(usize, f64)], load: f64) {
        self.loads[bus][kind] = load;
        for &(column, factor) in terms.iter().filter(|term| !self.states.contains(&term.0)) {
            let mut at_bus = self.controls.iter_mut().rev().take_while(|control| control.bus == bus);
            if let Some(control) = at_bus.find(|control| control.column == column) {
                control.gives[kind] = factor;
                continue;
            }
            let mut gives = [0.0; 2];
            gives[kind] = factor;
            self.controls.push(Control { column, bus, gives });
        }
    }
}

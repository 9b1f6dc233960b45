//! The convex relaxation of the whole horizon, built once for a solve, and where each step lies in it.

use super::{Builder, Chords, Flows, Model, Powers, Problem};
use crate::duality::enclose;
use crate::label::{Name, Subject};
use crate::program::{Bounds, Program, Row};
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
    /// With caps on the currents in the `capped` steps.
    pub fn new(problem: &Problem<'_>, capped: &[usize]) -> Self {
        let (mut model, mut layouts) = (Model::of_devices(Builder::default(), problem), Vec::new());
        for step in 0..problem.steps.len() {
            if problem.network().is_none() {
                model.add_one_bus_balance(problem, step);
                continue;
            }
            model.add_network(problem, step, |b, flows| {
                flows.add_relaxed_relation(b, problem, &Chords::default())
            });
            let (b, powers, flows) = (&mut model.builder, &model.powers[step], &mut model.flows[step]);
            layouts.push(Layout::new(b, problem, powers, flows).filter(|_| !capped.contains(&step)));
            if capped.contains(&step) {
                flows.cap_currents(b, problem, powers);
            }
        }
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
    /// Returns `None` if the step has rules of another kind. Slacks are not counted as controls.
    pub(super) fn new(b: &Builder, problem: &Problem<'_>, powers: &Powers, flows: &Flows) -> Option<Self> {
        let (program, root, links) = (&b.program, problem.network()?.root, powers.links(problem));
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
        layout
            .controls
            .retain(|control| !matches!(program.labels[control.column].name, Name::Slack | Name::Missing));
        layout.controls.push(Control { column: b.column(flows.voltage[root]), bus: root, gives: [0.0; 2] });
        Some(layout)
    }

    /// Its index among the links, if `column` is one.
    pub fn link(&self, column: usize) -> Option<usize> {
        self.links.iter().position(|&link| link == column)
    }

    /// The reactive limit that allows the least of `sign · column` with the links at their most, and that least.
    pub(super) fn tightest_limit<'p>(
        &self,
        program: &'p Program,
        column: usize,
        sign: f64,
    ) -> Option<(&'p Row, f64)> {
        let rows = self.device_rows.iter().map(|&row| &program.rows[row]);
        let own =
            rows.filter(|row| row.label.name == Name::ReactiveLimit && row.terms.contains(&(column, sign)));
        let most = |row: &Row| {
            let least = |&(link, factor): &(usize, f64)| {
                (factor * program.bounds.lower[link]).min(factor * program.bounds.upper[link])
            };
            row.upper - row.terms.iter().filter(|term| term.0 != column).map(least).sum::<f64>()
        };
        own.map(|row| (row, most(row))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The least and the most of a control.
    pub(super) fn range(&self, program: &Program, column: usize) -> [f64; 2] {
        let most =
            |sign: f64| self.tightest_limit(program, column, sign).map_or(f64::INFINITY, |limit| limit.1);
        [program.bounds.lower[column].max(-most(-1.0)), program.bounds.upper[column].min(most(1.0))]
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

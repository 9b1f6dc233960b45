//! Builds the convex relaxation of the whole horizon, once for a solve.

use crate::{
    Builder, Chords, Control, Flows, Formulation, Labelled, Layout, Model, Powers, Problem, Relaxation,
    Subject, names,
};
use mguc_program::Role;
use std::sync::Arc;

impl Problem<'_> {
    /// Built at the first call. `miqp` has none, since its chords move with the flows.
    pub fn relaxation(&self) -> Option<&Arc<Relaxation>> {
        (!self.has_chords()).then(|| self.relaxation.get_or_init(|| Arc::new(Relaxation::new(self, &[]))))
    }
}

impl Relaxation {
    /// With caps on the currents in the `capped` steps.
    pub fn new(problem: &Problem<'_>, capped: &[usize]) -> Self {
        let (mut model, mut layouts) = (Model::of_devices(Builder::default(), problem), Vec::new());
        // Sweeps solve the exact or the lossless branch flow model, whatever relation a step states.
        let can_sweep = problem.formulation != Formulation::Custom;
        for step in 0..problem.steps.len() {
            if problem.network().is_none() {
                model.add_one_bus_balance(problem, step);
                continue;
            }
            model.add_network(problem, step, |b, flows| {
                flows.add_relaxed_relation(b, problem, &Chords::default())
            });
            let (b, powers, flows) = (&mut model.builder, &model.powers[step], &mut model.flows[step]);
            layouts.push(
                Layout::new(b, problem, powers, flows).filter(|_| can_sweep && !capped.contains(&step)),
            );
            if capped.contains(&step) {
                flows.cap_currents(b, problem, powers);
            }
        }
        Self { implied_bounds: model.implied_bounds(), model: Arc::new(model), layouts }
    }
}

impl Layout {
    /// Returns `None` if the step has constraints of another kind. Slacks are not counted as controls.
    pub(crate) fn new(b: &Builder, problem: &Problem<'_>, powers: &Powers, flows: &Flows) -> Option<Self> {
        let (program, root, links) = (&b.program, problem.network()?.root, &powers.links);
        let mut layout = Self {
            step: flows.step,
            states: b.column(flows.active[0])..b.column(*flows.voltage.last()?) + 1,
            controls: Vec::new(),
            loads: vec![[0.0; 2]; problem.buses.len()],
            links: links.iter().map(|link| b.column(link.variable)).collect(),
            device_rows: Vec::new(),
            device_cones: flows.cones.clone().collect(),
        };
        layout.device_cones.retain(|&cone| program.cones[cone].label.name == names::INVERTER_RATING);
        for index in flows.rows.clone() {
            let row = &program.rows[index];
            match (row.label.name, row.label.subject()) {
                (names::POWER_BALANCE, Subject::Bus(bus)) => {
                    layout.read_balance(bus, 0, &row.terms, row.upper)
                }
                (names::REACTIVE_BALANCE, Subject::Bus(bus)) => {
                    layout.read_balance(bus, 1, &row.terms, row.upper)
                }
                (names::REACTIVE_LIMIT | names::INVERTER_RATING, _) => layout.device_rows.push(index),
                (names::VOLTAGE_DROP | names::RATIO, _) => {}
                _ => return None,
            }
        }
        layout.controls.retain(|control| program.labels[control.column].name.role != Role::Slack);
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

//! Caps: valid upper bounds on one step's squared currents,
//! which tighten an inexact SOC relaxation of `minlp`.
//!
//! In a real network `current · voltage = active² + reactive²`, so any overestimator of the two squares
//! bounds the current. `docs/network.md` has the argument.

mod intervals;
mod mccormick;

use crate::{Builder, Flows, Layout, Powers, Problem, Subject, names};
use intervals::Intervals;
use mccormick::McCormick;
use mguc_program::duality::Inequality;
use mguc_program::{Label, Program, Row};

/// Relaxes each cap, so that a gap to its cone remains where the flows are nearly fixed.
const SAFETY_MARGIN: f64 = 1e-4;

impl Flows {
    /// Adds inequalities that every schedule of `minlp` satisfies.
    /// These flows must be the last thing that `b` has built.
    pub fn cap_currents(&mut self, b: &mut Builder, problem: &Problem<'_>, powers: &Powers) {
        let Some(layout) = Layout::new(b, problem, powers, self) else { return };
        let intervals = Intervals::new(&b.program, problem, &layout);
        let mut products = McCormick::new(b, problem, powers, &layout);
        let downstream = controls_downstream(problem, &layout);
        for (index, line) in problem.lines.iter().enumerate() {
            let label = Subject::Branch(index).at(self.step);
            let lowest = (1.0 - SAFETY_MARGIN) * line.from_scale * intervals.lowest_voltages[line.from];
            let mut cap = vec![(b.column(self.current[index]), lowest)];
            for (kind, flow) in [self.active[index], self.reactive[index]].into_iter().enumerate() {
                let (flow, [least, most]) = (b.column(flow), intervals.flows[index][kind]);
                let program = &mut b.program;
                let largest = least.powi(2).max(most.powi(2));
                let square = program.add_column(label(names::FLOW_SQUARED), 0.0, largest, 0.0);
                cap.push((square, -1.0));
                let secant = vec![(square, 1.0), (flow, -(least + most))];
                program.rows.push(Row::at_most(label(names::CURRENT_CAP), secant, -least * most));
                // Upstream, the active power is only the rest of the balance, so that side adds nothing.
                for is_downstream in [true, false].into_iter().take(1 + kind) {
                    let side = Side {
                        controls: (0..layout.controls.len())
                            .filter(|&control| downstream[index].contains(&control) == is_downstream)
                            .filter(|&control| layout.controls[control].gives[kind] != 0.0)
                            .collect(),
                        kind,
                        inflow: (flow, if is_downstream { 1.0 } else { -1.0 }),
                        most_inflow: if is_downstream { most } else { -least },
                        least_demand: intervals.least_demands[index][usize::from(!is_downstream)][kind],
                    };
                    if let Some(products) = products.as_mut().filter(|_| !downstream[index].is_empty()) {
                        side.cap(program, &layout, products, square);
                    }
                }
            }
            b.program.rows.push(Row::at_most(label(names::CURRENT_CAP), cap, SAFETY_MARGIN * SAFETY_MARGIN));
        }
        self.columns.end = b.program.columns();
        self.rows.end = b.program.rows.len();
    }
}

/// All that lies on one side of a branch, for active or for reactive power.
struct Side {
    controls: Vec<usize>,
    kind: usize,
    /// The flow into it, as a column and a sign.
    inflow: (usize, f64),
    most_inflow: f64,
    /// The least that its loads, shunts and branches consume.
    least_demand: f64,
}

impl Side {
    /// With `s` for what its devices supply and `c` for the least demand, the inflow is `c − s + e`
    /// for some `e ≥ 0`. So its square is at most `c² − 2 c s + s² + 2 e · most_inflow`.
    fn cap(&self, program: &mut Program, layout: &Layout, products: &mut McCormick, square: usize) {
        let Some(overestimator) = products.overestimate_square(program, layout, &self.controls, self.kind)
        else {
            return;
        };
        let (c, most) = (self.least_demand, self.most_inflow);
        let mut row = Inequality { upper: c * c - 2.0 * most * c, ..Inequality::default() };
        row.add_term(square, 1.0);
        row.add_term(overestimator, -1.0);
        row.add_term(self.inflow.0, -2.0 * most * self.inflow.1);
        for control in self.controls.iter().map(|&control| layout.controls[control]) {
            row.add_term(control.column, 2.0 * (c - most) * control.gives[self.kind]);
        }
        let label = Label { name: names::CURRENT_CAP, ..program.labels[square] };
        program.rows.push(Row::at_most(label, row.coefficients.into_iter().collect(), row.upper));
    }
}

/// By branch, the devices' controls that lie downstream of it.
fn controls_downstream(problem: &Problem<'_>, layout: &Layout) -> Vec<Vec<usize>> {
    let mut at_bus = vec![Vec::new(); problem.buses.len()];
    for (index, control) in layout.controls.iter().enumerate() {
        at_bus[control.bus].push(index);
    }
    for line in problem.lines.iter().rev() {
        let further = at_bus[line.to].clone();
        at_bus[line.from].extend(further);
    }
    problem.lines.iter().map(|line| std::mem::take(&mut at_bus[line.to])).collect()
}

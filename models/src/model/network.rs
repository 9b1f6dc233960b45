//! One step of the radial network, as branch flows [28–33].

use super::problem::reactive_per_active;
use super::{Builder, Powers, Problem, ReactivePowers, TreeStep};
use crate::Formulation;
use crate::label::{Name, Subject};
use crate::program::{Ceiling, Cone};
use good_lp::{Expression, Variable, constraint};
use std::ops::Range;

/// `voltage` and `current` are squared magnitudes, and the flows enter the impedances.
pub(crate) struct Flows {
    pub step: usize,
    pub devices: ReactivePowers,
    pub voltage: Vec<Variable>,
    /// The voltage at the near end of each impedance: its bus's, unless a ratio lies between.
    pub sending: Vec<Variable>,
    pub active: Vec<Variable>,
    pub reactive: Vec<Variable>,
    /// Empty if the formulation has no losses.
    pub current: Vec<Variable>,
    /// Where its columns and rules stand in the program.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub cones: Range<usize>,
}

/// Power put into each bus besides the devices' and the loads'.
pub(crate) struct Injections {
    pub active: Vec<Expression>,
    pub reactive: Vec<Expression>,
}

impl Injections {
    pub fn none(problem: &Problem<'_>) -> Self {
        let zeros = vec![Expression::default(); problem.lines.len() + 1];
        Self { active: zeros.clone(), reactive: zeros }
    }
}

impl Flows {
    /// All the rules, with `relate` tying the currents to the flows.
    pub fn related(
        b: &mut Builder,
        problem: &Problem<'_>,
        step: usize,
        powers: &Powers,
        extra: Injections,
        relate: impl FnOnce(&mut Builder, &Self),
    ) -> Self {
        let (first_row, first_cone) = (b.program.rows.len(), b.program.cones.len());
        let first_column = b.program.columns();
        let flows = Self::new(b, problem, step, powers, extra);
        relate(b, &flows);
        Self {
            columns: first_column..b.program.columns(),
            rows: first_row..b.program.rows.len(),
            cones: first_cone..b.program.cones.len(),
            ..flows
        }
    }

    /// Everything but the rule that ties the currents to the flows.
    pub(super) fn new(
        b: &mut Builder,
        problem: &Problem<'_>,
        step: usize,
        powers: &Powers,
        extra: Injections,
    ) -> Self {
        let lines = 0..problem.lines.len();
        let mut per_branch = |name, lower| -> Vec<Variable> {
            lines
                .clone()
                .map(|line| b.continuous(Subject::Branch(line).at(step)(name), lower, f64::INFINITY))
                .collect()
        };
        // `Layout` relies on this order of the columns.
        let mut flows = Self {
            step,
            sending: Vec::new(),
            active: per_branch(Name::ActiveFlow, f64::NEG_INFINITY),
            reactive: per_branch(Name::ReactiveFlow, f64::NEG_INFINITY),
            current: if problem.has_losses() { per_branch(Name::CurrentSquared, 0.0) } else { Vec::new() },
            voltage: (0..=lines.end)
                .map(|bus| b.continuous(Subject::Bus(bus).at(step)(Name::VoltageSquared), 0.0, f64::INFINITY))
                .collect(),
            devices: ReactivePowers::new(b, problem, step, powers),
            columns: 0..0,
            rows: 0..0,
            cones: 0..0,
        };
        flows.sending = flows.past_ratios(b, problem);
        flows.balances(b, problem, powers, extra);
        flows.voltage_drops(b, problem);
        flows.limits(b, problem);
        flows
    }

    fn past_ratios(&self, b: &mut Builder, problem: &Problem<'_>) -> Vec<Variable> {
        let mut sending = Vec::new();
        for (index, line) in problem.lines.iter().enumerate() {
            let (label, at_bus) = (Subject::Branch(index).at(self.step), self.voltage[line.from]);
            if line.from_scale == 1.0 {
                sending.push(at_bus);
                continue;
            }
            let tapped = b.continuous(label(Name::TappedVoltage), 0.0, f64::INFINITY);
            b.require(label(Name::Ratio), constraint!(tapped == line.from_scale * at_bus));
            sending.push(tapped);
        }
        sending
    }

    fn current_or_zero(&self, line: usize) -> Expression {
        self.current.get(line).into_iter().sum()
    }

    /// [28, 29]
    fn balances(&self, b: &mut Builder, problem: &Problem<'_>, powers: &Powers, extra: Injections) {
        let TreeStep { case, time, .. } = problem.steps[self.step];
        let Injections { mut active, mut reactive } = extra;
        powers.links(problem).iter().for_each(|link| active[link.bus].add_mul(link.sign, link.variable));
        self.devices.at_buses(problem).into_iter().for_each(|(variable, bus)| reactive[bus] += variable);
        for load in &case.loads {
            let (kw, kvar) = case.demand(load, time);
            active[load.bus] -= problem.pu(kw);
            reactive[load.bus] -= problem.pu(kvar);
        }
        for (&shed, load) in
            powers.shed.iter().zip(problem.sheddable(self.step).iter().map(|&load| &case.loads[load]))
        {
            if load.p_kw != 0.0 {
                reactive[load.bus].add_mul(load.q_kvar / load.p_kw, shed);
            }
        }
        for (&taken, load) in powers.flexible_loads.iter().zip(&case.flexible_loads) {
            reactive[load.bus].add_mul(-reactive_per_active(load.power_factor), taken);
        }
        for (index, bus) in problem.buses.iter().enumerate() {
            for (balance, taken) in
                [(&mut active[index], bus.shunt.active), (&mut reactive[index], bus.shunt.reactive)]
            {
                if taken != 0.0 {
                    balance.add_mul(-taken, self.voltage[index]);
                }
            }
        }
        for (index, line) in problem.lines.iter().enumerate() {
            active[line.from] -= self.active[index];
            reactive[line.from] -= self.reactive[index];
            active[line.to] += self.active[index] - line.r * self.current_or_zero(index);
            reactive[line.to] += self.reactive[index] - line.x * self.current_or_zero(index);
        }
        for (bus, (active, reactive)) in active.into_iter().zip(reactive).enumerate() {
            let label = Subject::Bus(bus).at(self.step);
            b.require(label(Name::PowerBalance), constraint!(active == 0));
            b.require(label(Name::ReactiveBalance), constraint!(reactive == 0));
        }
    }

    /// [30]
    fn voltage_drops(&self, b: &mut Builder, problem: &Problem<'_>) {
        for (index, line) in problem.lines.iter().enumerate() {
            let drop = 2.0 * (line.r * self.active[index] + line.x * self.reactive[index])
                - line.impedance().powi(2) * self.current_or_zero(index);
            let label = Subject::Branch(index).at(self.step)(Name::VoltageDrop);
            b.require(
                label,
                constraint!(self.sending[index] - line.to_scale * self.voltage[line.to] == drop),
            );
        }
    }

    /// [32, 33]
    fn limits(&self, b: &mut Builder, problem: &Problem<'_>) {
        for (index, (&voltage, bus)) in self.voltage.iter().zip(&problem.buses).enumerate() {
            b.limit(Subject::Bus(index).at(self.step)(Name::VoltageLimit), voltage, bus.lowest, bus.highest);
        }
        let grid = problem.case.grid.as_ref().filter(|_| problem.steps[self.step].is_connected());
        if let Some((bus, held)) = grid.and_then(|grid| Some((grid.bus, grid.voltage_pu?.powi(2)))) {
            b.limit(Subject::Bus(bus).at(self.step)(Name::GridVoltage), self.voltage[bus], held, held);
        }
        for (index, line) in problem.lines.iter().enumerate() {
            let label = Subject::Branch(index).at(self.step);
            b.limit(label(Name::FlowLimit), self.active[index], -line.limit, line.limit);
            b.limit(label(Name::FlowLimit), self.reactive[index], -line.limit, line.limit);
            if let Some(&current) = self.current.get(index) {
                b.limit(label(Name::CurrentLimit), current, 0.0, line.limit.powi(2));
            }
        }
    }

    /// `current · (voltage + shift) ≥ active² + reactive²`, or with equality if `exact` [31].
    /// `shift_at` gives the shift of a bus's voltage.
    pub fn add_cones(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        shift_at: impl Fn(usize) -> f64,
        exact: bool,
    ) {
        for (index, line) in problem.lines.iter().enumerate() {
            let (current, voltage) = (b.column(self.current[index]), b.column(self.sending[index]));
            let shift = line.from_scale * shift_at(line.from);
            let cone = Cone {
                label: Subject::Branch(index).at(self.step)(Name::BranchCurrent),
                active: b.column(self.active[index]),
                reactive: b.column(self.reactive[index]),
                ceiling: Ceiling::Product { current, voltage, shift },
                exact,
            };
            b.program.cones.push(cone);
        }
    }

    /// Ties the currents to the flows as the formulation says.
    pub fn add_relation(&self, b: &mut Builder, problem: &Problem<'_>) {
        match problem.formulation {
            Formulation::Minlp => self.add_cones(b, problem, |_| 0.0, true),
            Formulation::Misocp => self.add_cones(b, problem, |_| 0.0, false),
            Formulation::Miqp => super::linearisation::add(b, problem, self),
            Formulation::Lindistflow | Formulation::Copperplate => {}
        }
    }
}

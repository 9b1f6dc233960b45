//! The branch flow (DistFlow) model of one step of the radial network [28–33].

use crate::{Builder, Flows, Line, MOST_RISE_PU, Powers, Problem, Subject, TreeStep, components, names};
use good_lp::{Expression, Variable, constraint};
use mguc_program::Role;

/// Power put into each bus besides the devices' and the loads'.
pub struct Injections {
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
    /// All the constraints, with `relate` tying the currents to the flows.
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

    /// Everything but the constraint that ties the currents to the flows.
    fn new(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers, extra: Injections) -> Self {
        let lines = 0..problem.lines.len();
        let mut per_branch = |name, lower| -> Vec<Variable> {
            lines
                .clone()
                .map(|line| b.continuous(Subject::Branch(line).at(step)(name), lower, f64::INFINITY))
                .collect()
        };
        // A branch's limit on its current nearly implies those on its flows.
        let flow_role = if problem.has_losses() { Role::LazilyBounded } else { Role::Plain };
        // `Layout` relies on this order of the columns.
        let mut flows = Self {
            step,
            sending: Vec::new(),
            regulated: Vec::new(),
            indicators: problem.regulators.iter().map(|regulator| regulator.indicators(powers)).collect(),
            active: per_branch(names::ACTIVE_FLOW.with_role(flow_role), f64::NEG_INFINITY),
            reactive: per_branch(names::REACTIVE_FLOW.with_role(flow_role), f64::NEG_INFINITY),
            current: if problem.has_losses() { per_branch(names::CURRENT_SQUARED, 0.0) } else { Vec::new() },
            voltage: (0..=lines.end)
                .map(|bus| {
                    b.continuous(Subject::Bus(bus).at(step)(names::VOLTAGE_SQUARED), 0.0, f64::INFINITY)
                })
                .collect(),
            devices: components::ALL
                .iter()
                .flat_map(|component| component.declare_reactive(b, problem, powers))
                .collect(),
            columns: 0..0,
            rows: 0..0,
            cones: 0..0,
        };
        flows.regulated = flows.regulated_voltages(b, problem);
        flows.sending = flows.sending_voltages(b, problem);
        flows.balances(b, problem, powers, extra);
        flows.voltage_drops(b, problem);
        flows.limits(b, problem);
        flows
    }

    fn regulated_voltages(&self, b: &mut Builder, problem: &Problem<'_>) -> Vec<Variable> {
        let mut products = Vec::new();
        for (regulator, indicators) in problem.regulators.iter().zip(&self.indicators) {
            let bus = &problem.buses[regulator.bus];
            let range = match self.held_voltage(problem) {
                _ if b.for_diagnosis => [0.0, (bus.highest.sqrt() + MOST_RISE_PU).powi(2)],
                Some((held_bus, setpoint)) if held_bus == regulator.bus => [setpoint; 2],
                _ => [bus.lowest, bus.highest],
            };
            let label = regulator.subject.at(self.step);
            products.push(regulator.product(b, label, indicators, (self.voltage[regulator.bus], range)));
        }
        products
    }

    /// The bus that the grid holds in this step, and its squared voltage.
    fn held_voltage(&self, problem: &Problem<'_>) -> Option<(usize, f64)> {
        let grid = problem.case.grid.as_ref().filter(|_| problem.steps[self.step].is_connected())?;
        Some((grid.bus, grid.voltage_pu?.powi(2)))
    }

    /// The voltage that is multiplied by a line's `to_scale`: its bus's, or the one behind its tap changer.
    pub(crate) fn receiving(&self, line: &Line) -> Variable {
        line.to_tap.map_or(self.voltage[line.to], |tap| self.regulated[tap])
    }

    fn sending_voltages(&self, b: &mut Builder, problem: &Problem<'_>) -> Vec<Variable> {
        let mut sending = Vec::new();
        for (index, line) in problem.lines.iter().enumerate() {
            let (label, at_bus) = (Subject::Branch(index).at(self.step), self.voltage[line.from]);
            if line.from_scale == 1.0 {
                sending.push(line.from_tap.map_or(at_bus, |tap| self.regulated[tap]));
                continue;
            }
            let tapped = b.continuous(label(names::TAPPED_VOLTAGE), 0.0, f64::INFINITY);
            b.require(label(names::RATIO), constraint!(tapped == line.from_scale * at_bus));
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
        for link in &powers.links {
            active[link.bus].add_mul(link.sign, link.variable);
            if link.reactive != 0.0 {
                reactive[link.bus].add_mul(link.reactive, link.variable);
            }
        }
        self.devices.iter().for_each(|device| reactive[device.bus] += device.variable);
        for load in &case.loads {
            let (kw, kvar) = case.demand(load, time);
            active[load.bus] -= problem.pu(kw);
            reactive[load.bus] -= problem.pu(kvar);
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
        for (regulator, &product) in problem.regulators.iter().zip(&self.regulated) {
            active[regulator.bus].add_mul(-regulator.shunt.active, product);
            reactive[regulator.bus].add_mul(-regulator.shunt.reactive, product);
        }
        for (index, line) in problem.lines.iter().enumerate() {
            active[line.from] -= self.active[index];
            reactive[line.from] -= self.reactive[index];
            active[line.to] += self.active[index] - line.r * self.current_or_zero(index);
            reactive[line.to] += self.reactive[index] - line.x * self.current_or_zero(index);
        }
        for (bus, (active, reactive)) in active.into_iter().zip(reactive).enumerate() {
            let label = Subject::Bus(bus).at(self.step);
            b.require(label(names::POWER_BALANCE), constraint!(active == 0));
            b.require(label(names::REACTIVE_BALANCE), constraint!(reactive == 0));
        }
    }

    /// [30]
    fn voltage_drops(&self, b: &mut Builder, problem: &Problem<'_>) {
        for (index, line) in problem.lines.iter().enumerate() {
            let drop = 2.0 * (line.r * self.active[index] + line.x * self.reactive[index])
                - line.impedance().powi(2) * self.current_or_zero(index);
            let label = Subject::Branch(index).at(self.step)(names::VOLTAGE_DROP);
            b.require(label, constraint!(self.sending[index] - line.to_scale * self.receiving(line) == drop));
        }
    }

    /// [32, 33]
    fn limits(&self, b: &mut Builder, problem: &Problem<'_>) {
        for (index, (&voltage, bus)) in self.voltage.iter().zip(&problem.buses).enumerate() {
            b.limit(
                Subject::Bus(index).at(self.step)(names::VOLTAGE_LIMIT),
                voltage,
                bus.lowest,
                bus.highest,
            );
        }
        if let Some((bus, setpoint)) = self.held_voltage(problem) {
            b.limit(
                Subject::Bus(bus).at(self.step)(names::GRID_VOLTAGE),
                self.voltage[bus],
                setpoint,
                setpoint,
            );
        }
        for (index, line) in problem.lines.iter().enumerate() {
            let label = Subject::Branch(index).at(self.step);
            b.limit(label(names::FLOW_LIMIT), self.active[index], -line.limit, line.limit);
            b.limit(label(names::FLOW_LIMIT), self.reactive[index], -line.limit, line.limit);
            if let Some(&current) = self.current.get(index) {
                b.limit(label(names::CURRENT_LIMIT), current, 0.0, line.limit.powi(2));
            }
        }
    }
}

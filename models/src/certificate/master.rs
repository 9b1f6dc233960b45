//! The proof's master problem: the devices' constraints, and the variables that are defined for the search.

use crate::Schedule;
use crate::method::decomposed::{is_two_way_trade_paid, unit_counts};
use mguc_milp::simplex::Simplex;
use mguc_model::{Labelled, Model, Problem, Subject, names};
use mguc_program::{Label, Program};
use mguc_prove::{Ledger, Lp, Pairs, Task, merged};

/// Just above the simplex method's own tolerance.
pub(super) const LEAST_VIOLATION: f64 = 1e-7;
/// The number of the model's own branching priorities.
const PRIORITIES: u8 = 3;

pub(super) struct Master<'a> {
    pub problem: &'a Problem<'a>,
    /// The whole model, whose columns and rows are the ledger's first.
    pub model: &'a Model,
    pub constraints: Vec<usize>,
    /// By step, the constraint that sets the supply equal to the load plus any losses.
    pub balances: Vec<usize>,
    /// By generator, whether another is identical to it.
    has_twin: Vec<bool>,
}

impl<'a> Master<'a> {
    /// `twins` are the groups of identical generators.
    pub fn new(
        ledger: &mut Ledger,
        problem: &'a Problem<'a>,
        model: &'a Model,
        twins: &[Vec<usize>],
    ) -> Self {
        let rows = &model.builder.program.rows;
        let device_rows = 0..model.flows.first().map_or(rows.len(), |flows| flows.rows.start);
        let balances =
            device_rows.clone().filter(|&row| rows[row].label.name == names::POWER_BALANCE).collect();
        let mut master = Self {
            problem,
            model,
            constraints: device_rows.collect(),
            balances,
            has_twin: vec![false; problem.groups.len()],
        };
        ledger.derive_missing_bounds();
        (0..model.flows.len()).for_each(|step| master.define_losses(ledger, step));
        let mut classes = unit_counts::classes(problem);
        classes.retain(|class| !twins.contains(class));
        // The forecasts share their states, but each outage has its own.
        let scheduled = || 0..problem.case.steps;
        let in_outages = || (0..problem.steps.len()).filter(|&step| problem.steps[step].is_outage);
        for units in &classes {
            scheduled().for_each(|step| master.define_unit_count(ledger, units, step));
        }
        for units in twins {
            scheduled().chain(in_outages()).for_each(|step| master.define_unit_count(ledger, units, step));
        }
        twins.iter().flatten().for_each(|&unit| master.has_twin[unit] = true);
        master
    }

    /// An LP on some of its constraints, and on cuts.
    pub fn lp(
        &self,
        ledger: &Ledger,
        objective: &[(usize, f64)],
        constraints: &[usize],
        start: impl FnOnce(&Program, &mut Simplex),
    ) -> Lp {
        let priority = &|variable| self.priority(ledger.program().labels[variable]);
        Lp::new(ledger, &Task { objective, cost_unit: self.problem.cost_unit, constraints, priority }, start)
    }

    /// The variables that a step's network shares with the master.
    pub fn links(&self, step: usize) -> impl Iterator<Item = usize> {
        self.model.powers[step].links.iter().map(|link| self.model.builder.column(link.variable))
    }

    /// The devices' integer variables, with their values in `schedule`.
    pub fn integer_values(&self, schedule: &Schedule) -> Pairs {
        let (program, values) =
            (&self.model.builder.program, self.model.stated_values(self.problem, schedule));
        program.integer_columns().filter_map(|column| Some((column, values[column]?))).collect()
    }

    fn priority(&self, label: Label) -> u8 {
        let at = &self.problem.steps[label.step];
        if label.name == names::BUYING && is_two_way_trade_paid(at) {
            return 0;
        }
        // Branching on one of several identical units only swaps it for another, so their counts come first.
        let is_twin = matches!(label.subject(), Subject::Generator(unit) if self.has_twin[unit]);
        let delay = if is_twin || label.name == names::BAND { PRIORITIES } else { 0 };
        label.name.priority.max(at.is_outage.into()) + delay
    }

    /// The losses are the supply less the load. The sum of the buses' balances gives their bounds.
    fn define_losses(&mut self, ledger: &mut Ledger, step: usize) {
        let signs = self.model.powers[step].links.iter().map(|link| link.sign);
        let (label, load) =
            (Subject::System.at(step)(names::POWER_BALANCE), self.problem.steps[step].load_kw());
        let supply = merged(self.links(step).zip(signs).collect());
        let (losses, balance) = ledger.define(label, -self.problem.pu(load), supply);
        let is_balance = |&row: &usize| {
            let label = self.model.builder.program.rows[row].label;
            label.name == names::POWER_BALANCE && matches!(label.subject(), Subject::Bus(_))
        };
        for sign in [1.0, -1.0] {
            let of_buses = self.model.flows[step].rows.clone().filter(is_balance).map(|row| (row, sign));
            ledger.derive_bound(losses, sign, of_buses.chain([(balance, -sign)]).collect());
        }
        self.constraints.push(balance);
        self.balances.push(balance);
    }

    /// How many of these generators are on in `step`.
    fn define_unit_count(&mut self, ledger: &mut Ledger, units: &[usize], step: usize) {
        let states = units
            .iter()
            .map(|&unit| (self.model.builder.column(self.model.powers[step].groups[unit].on), 1.0));
        let (count, sum) = ledger.define(Subject::System.at(step)(names::UNITS_ON), 0.0, states.collect());
        for sign in [1.0, -1.0] {
            ledger.derive_bound(count, sign, vec![(sum, -sign)]);
        }
        self.constraints.push(sum);
    }
}

//! One step as a program of its own: the SOC relaxation of its network, and the master's rows within it.

use crate::method::decomposed::spatial::partition::Part;
use fnv::FnvHashMap;
use mguc_model::{Builder, Chords, Flows, Injections, Labelled, Powers, Problem, Subject, names};
use mguc_program::duality::add_implied_bounds;
use mguc_program::{Bounds, Program, Row};

const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// A device's tie-break, relative to that on the losses.
const WASTE_SHARE: f64 = 0.02;

pub struct StepProgram {
    pub program: Program,
    /// The columns that the master has too.
    pub coupled: Vec<Shared>,
    pub private: Vec<Shared>,
    /// In the order of the lines.
    pub(super) branches: Vec<Branch>,
    /// Whether `current · voltage = active² + reactive²` must hold with equality.
    pub(super) is_exact: bool,
    /// By bus, the rows of its active and its reactive balance.
    pub(super) balances: Vec<[usize; 2]>,
    /// The devices' rows, and then the network's from the root to the leaves.
    pub(super) row_order: Vec<usize>,
    /// The columns that can throw power away, each with its share of a tie-break.
    pub(super) waste: Vec<(usize, f64)>,
    /// By column, its rows with its coefficients.
    rows_of: Vec<Vec<(usize, f64)>>,
}

/// A column's index in the step's program and in the master.
#[derive(Clone, Copy)]
pub struct Shared {
    pub own: usize,
    pub master: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub from: usize,
    pub to: usize,
    pub impedance: f64,
    /// The columns of its active and its reactive flow, its squared current, and its squared sending voltage.
    pub flows: [usize; 2],
    pub current: usize,
    pub voltage: usize,
}

impl Branch {
    /// The apparent power that its impedance takes in `x`, beyond what a real one would.
    pub fn excess(&self, x: &[f64]) -> f64 {
        let squares: f64 = self.flows.iter().map(|&flow| x[flow].powi(2)).sum();
        self.impedance * (x[self.current] - squares / x[self.voltage]).max(0.0)
    }

    /// The terms of a linear function that is at least the excess, and equals it at the flows and the voltage in `x`.
    pub fn excess_over_tangent(&self, x: &[f64]) -> [(usize, f64); 4] {
        let [active, reactive] = self.flows.map(|flow| x[flow] / x[self.voltage]);
        let terms = [
            (self.current, 1.0),
            (self.flows[0], -2.0 * active),
            (self.flows[1], -2.0 * reactive),
            (self.voltage, active.powi(2) + reactive.powi(2)),
        ];
        terms.map(|(column, coefficient)| (column, self.impedance * coefficient))
    }
}

impl StepProgram {
    pub fn new(problem: &Problem<'_>, master: &Program, step: usize, part: &Part) -> Self {
        let mut b = Builder::default();
        let powers = Powers::new(&mut b, problem, step);
        let flows = Flows::related(&mut b, problem, step, &powers, Injections::none(problem), |b, flows| {
            flows.add_relaxed_relation(b, problem, &Chords::default())
        });
        let branch = |(index, (line, &current)): (usize, (&mguc_model::Line, _))| Branch {
            from: line.from,
            to: line.to,
            impedance: line.impedance(),
            flows: [flows.active[index], flows.reactive[index]].map(|flow| b.column(flow)),
            current: b.column(current),
            voltage: b.column(flows.sending[index]),
        };
        let branches: Vec<Branch> =
            problem.lines.iter().zip(&flows.current).enumerate().map(branch).collect();
        let wasters = powers
            .links
            .iter()
            .filter(|link| link.can_waste)
            .map(|link| (b.column(link.variable), WASTE_SHARE));
        let waste = branches.iter().map(|branch| (branch.current, branch.impedance)).chain(wasters).collect();
        let mut own_of: FnvHashMap<usize, usize> =
            part.links.iter().copied().zip(powers.links.iter().map(|link| b.column(link.variable))).collect();
        let mut program = b.program;
        let mut share = |&column: &usize| {
            let own = *own_of
                .entry(column)
                .or_insert_with(|| program.add_column_like(master, column, &master.bounds, 0.0));
            (program.cost[own], program.integer[own]) = (0.0, master.integer[column]);
            Shared { own, master: column }
        };
        let coupled = part.coupled.iter().map(&mut share).collect();
        let private: Vec<Shared> = part.private.iter().map(&mut share).collect();
        private.iter().for_each(|shared| program.cost[shared.own] = master.cost[shared.master]);
        for row in part.rows.iter().map(|&row| &master.rows[row]) {
            let terms = row.terms.iter().map(|&(column, coefficient)| (own_of[&column], coefficient));
            program
                .rows
                .push(Row { lower: row.lower, ..Row::at_most(row.label, terms.collect(), row.upper) });
        }
        Self {
            rows_of: program.by_column(),
            waste,
            balances: balances(problem, &program),
            row_order: row_order(problem, &program),
            is_exact: problem.is_exact(),
            branches,
            coupled,
            private,
            program,
        }
    }

    pub fn shared(&self) -> impl Iterator<Item = &Shared> {
        self.coupled.iter().chain(&self.private)
    }

    /// Its bounds, with the shared columns within those of the master.
    pub fn bounds_within(&self, master: &Bounds) -> Bounds {
        let mut bounds = self.program.bounds.clone();
        for shared in self.shared() {
            (bounds.lower[shared.own], bounds.upper[shared.own]) =
                (master.lower[shared.master], master.upper[shared.master]);
        }
        bounds
    }

    /// Keeps a column within `reach` of `value`, in its own unit. That crosses its bounds if it leaves an integer
    /// column no whole number.
    pub fn narrow(&self, bounds: &mut Bounds, column: usize, value: f64, reach: f64) {
        let (lower, upper) = (&mut bounds.lower[column], &mut bounds.upper[column]);
        let (value, reach) = (value.max(*lower).min(*upper), reach * self.program.units[column]);
        (*lower, *upper) = (lower.max(value - reach), upper.min(value + reach));
        if self.program.integer[column] {
            (*lower, *upper) = (lower.ceil(), upper.floor());
        }
    }

    /// The `bounds`, with a finite one wherever one row implies it.
    pub(super) fn boxed(&self, bounds: &Bounds) -> Bounds {
        let mut boxed = bounds.clone();
        add_implied_bounds(&self.program, &mut boxed);
        boxed
    }

    /// The cost of its columns: that of the private ones, and `prices` on the coupled ones.
    pub fn costs(&self, prices: &[f64]) -> Vec<f64> {
        let mut costs = self.program.cost.clone();
        self.coupled.iter().zip(prices).for_each(|(shared, &price)| costs[shared.own] = price);
        costs
    }

    /// The sum of the branches' excesses, if the formulation allows none.
    pub fn excess(&self, x: &[f64]) -> f64 {
        self.branches.iter().filter(|_| self.is_exact).map(|branch| branch.excess(x)).sum()
    }

    /// By branch, the two flows and the sending voltage in `x`.
    pub fn flows(&self, x: &[f64]) -> Vec<[f64; 3]> {
        self.branches
            .iter()
            .map(|own| [own.flows[0], own.flows[1], own.voltage].map(|column| x[column]))
            .collect()
    }

    /// Rounds each integer column in `x` that is nearly whole, or that no row and no cost holds where it is.
    /// Returns the most fractional of the others.
    pub fn round(&self, x: &mut [f64], bounds: &Bounds, costs: &[f64]) -> Option<usize> {
        let distance = |value: f64| (value - value.round()).abs();
        let mut fractional = Vec::new();
        for column in self.program.integer_columns() {
            let (value, rows) = (x[column], &self.rows_of[column]);
            let fits = |whole: &f64| {
                x[column] = *whole;
                let is_free = || {
                    costs[column] == 0.0
                        && (bounds.lower[column]..=bounds.upper[column]).contains(whole)
                        && rows.iter().all(|&(row, _)| {
                            self.program.rows[row].violation(x) <= 0.1 * INTEGRALITY_TOLERANCE
                        })
                };
                (value - whole).abs() <= INTEGRALITY_TOLERANCE || is_free()
            };
            if [value.floor(), value.ceil()].into_iter().find(fits).is_none() {
                x[column] = value;
                fractional.push(column);
            }
        }
        fractional.into_iter().max_by(|&a, &b| distance(x[a]).total_cmp(&distance(x[b])))
    }
}

fn balances(problem: &Problem<'_>, program: &Program) -> Vec<[usize; 2]> {
    let mut balances = vec![[0; 2]; problem.buses.len()];
    for (index, row) in program.rows.iter().enumerate() {
        match (row.label.name, row.label.subject()) {
            (names::POWER_BALANCE, Subject::Bus(bus)) => balances[bus][0] = index,
            (names::REACTIVE_BALANCE, Subject::Bus(bus)) => balances[bus][1] = index,
            _ => {}
        }
    }
    balances
}

fn row_order(problem: &Problem<'_>, program: &Program) -> Vec<usize> {
    let mut place_of_bus = vec![1; problem.buses.len()];
    for (index, line) in problem.lines.iter().enumerate() {
        place_of_bus[line.to] = 2 + index;
    }
    let mut rows: Vec<usize> = (0..program.rows.len()).collect();
    rows.sort_by_key(|&row| match program.rows[row].label.subject() {
        Subject::Bus(bus) => place_of_bus[bus],
        Subject::Branch(index) => 2 + index,
        _ => 0,
    });
    rows
}

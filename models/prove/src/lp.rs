//! An LP on some of the ledger's variables and constraints. It is scaled inside, and unscaled outside.

use crate::derivation::Restriction;
use crate::ledger::Ledger;
use crate::terms::Pairs;
use fnv::FnvHashMap;
use mguc_milp::SimpleRounding;
use mguc_milp::simplex::{DualBound, Limits, Simplex, Verdict};
use mguc_program::scaling::row_scale;
use mguc_program::{Clock, Program, Row};

const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// Minimise `objective` over these `constraints`.
pub struct Task<'a> {
    pub objective: &'a [(usize, f64)],
    /// The part of the objective that should count as about 1.
    pub cost_unit: f64,
    pub constraints: &'a [usize],
    /// The branching priority of an integer variable. Priority 0 is branched on first.
    pub priority: &'a dyn Fn(usize) -> u8,
}

pub struct Lp {
    pub(crate) simplex: Simplex,
    /// By column: its variable, and that variable's unit.
    pub(crate) variables: Vec<usize>,
    pub(crate) units: Vec<f64>,
    columns: FnvHashMap<usize, usize>,
    /// The integer columns, each with its priority.
    integers: Vec<(usize, u8)>,
    /// By row: its constraint, and the number that it was divided by.
    pub(crate) rows: Vec<(usize, f64)>,
    rounding: SimpleRounding,
    cost_unit: f64,
    /// By how much the perturbed objective last exceeded the dual bound.
    perturbation_gap: f64,
}

/// What the multipliers of a solve prove.
pub(crate) enum Solved {
    /// With a Farkas certificate.
    Infeasible(Pairs),
    Bounded(Dual),
}

pub(crate) struct Dual {
    /// Whether the LP's solution is optimal, and its bound below the cutoff.
    pub is_open: bool,
    pub bound: f64,
    /// By row, as the simplex method has them.
    pub multipliers: Vec<(u32, f64)>,
    /// By column.
    reduced_costs: Vec<f64>,
}

/// How much of a solve is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Care {
    /// Only the rows that the simplex method monitors count, so that its state can be restored.
    Quick,
    Complete,
    /// The bound is also tried without the cost perturbation.
    Precise,
}

impl Lp {
    /// `start` may give the simplex method a basis. It also gets the scaled program.
    pub fn new(ledger: &Ledger, task: &Task<'_>, start: impl FnOnce(&Program, &mut Simplex)) -> Self {
        let whole = ledger.program();
        let terms = task.constraints.iter().flat_map(|&own| &whole.rows[own].terms).chain(task.objective);
        let mut variables: Vec<usize> = terms.map(|term| term.0).collect();
        variables.sort_unstable();
        variables.dedup();
        let columns: FnvHashMap<usize, usize> = variables.iter().copied().zip(0..).collect();
        let cost_unit = task.cost_unit.log2().round().exp2();
        let mut program = Program::default();
        for &variable in &variables {
            let ((lower, upper), unit) = (ledger.range(variable), whole.units[variable]);
            // Derived bounds cross if the model is infeasible. The rows then say so too.
            let column =
                program.add_column(whole.labels[variable], lower / unit, upper.max(lower) / unit, 0.0);
            program.integer[column] = whole.integer[variable];
        }
        for &(variable, cost) in task.objective {
            program.cost[columns[&variable]] += cost * whole.units[variable] / cost_unit;
        }
        let mut rows = Vec::new();
        for &constraint in task.constraints {
            let (row, scale) = scaled(ledger, constraint, &columns);
            program.rows.push(row);
            rows.push((constraint, scale));
        }
        let mut simplex = Simplex::new(&program);
        start(&program, &mut simplex);
        Self {
            units: variables.iter().map(|&variable| whole.units[variable]).collect(),
            integers: program.integer_columns().map(|own| (own, (task.priority)(variables[own]))).collect(),
            rounding: SimpleRounding::new(&program),
            perturbation_gap: 0.0,
            simplex,
            variables,
            columns,
            rows,
            cost_unit,
        }
    }

    /// Adds those of the constraints whose variables it has. Returns their number.
    pub fn add(&mut self, ledger: &Ledger, constraints: &[usize]) -> usize {
        let mut rows = Vec::new();
        for &constraint in constraints {
            if ledger.program().rows[constraint].terms.iter().all(|term| self.has(term.0)) {
                let (row, scale) = scaled(ledger, constraint, &self.columns);
                rows.push(row);
                self.rows.push((constraint, scale));
            }
        }
        self.simplex.add_rows(&rows);
        self.rounding.add_rows(&rows);
        rows.len()
    }

    pub fn constraints(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row.0)
    }

    /// Each variable with its value in the last solution.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        let values = self.simplex.x().into_iter().zip(&self.units).map(|(value, unit)| value * unit);
        self.variables.iter().copied().zip(values)
    }

    /// In the last solution.
    pub fn value(&self, variable: usize) -> f64 {
        let column = self.column(variable);
        self.simplex.value(column) * self.units[column]
    }

    /// The last solution's multipliers, which bound the negated objective, and each variable's reduced cost.
    pub fn duals(&self, ledger: &Ledger) -> (Pairs, Pairs) {
        let by_column = self.simplex.dual_bound().reduced_costs.into_iter().zip(&self.units);
        let reduced_costs =
            self.variables.iter().copied().zip(by_column.map(|(own, unit)| own * self.cost_unit / unit));
        (self.on_objective(ledger, &self.simplex.row_multipliers()), reduced_costs.collect())
    }

    pub fn has(&self, variable: usize) -> bool {
        self.columns.contains_key(&variable)
    }

    pub(crate) fn column(&self, variable: usize) -> usize {
        self.columns[&variable]
    }

    pub(crate) fn restrict(&mut self, restriction: Restriction) {
        let column = self.column(restriction.variable);
        let (lower, upper) = restriction.narrow(self.simplex.bounds(column));
        self.simplex.set_bounds(column, lower, upper);
    }

    /// Gives an integer variable the ledger's bounds again.
    pub(crate) fn release(&mut self, ledger: &Ledger, variable: usize) {
        let (lower, upper) = ledger.range(variable);
        self.simplex.set_bounds(self.column(variable), lower, upper);
    }

    pub(crate) fn solve(&mut self, ledger: &Ledger, cutoff: f64, care: Care, clock: &Clock) -> Solved {
        let cutoff = cutoff / self.cost_unit;
        let mut limits =
            Limits { cutoff: cutoff + self.perturbation_gap, is_complete: care != Care::Quick, clock };
        if care == Care::Precise {
            limits.cutoff = f64::INFINITY;
        }
        loop {
            let verdict = self.simplex.solve(limits);
            if verdict == Verdict::Infeasible {
                return Solved::Infeasible(self.in_ledger(ledger, &self.simplex.farkas_multipliers(), 1.0));
            }
            let (DualBound { bound, reduced_costs }, multipliers) = match care {
                Care::Precise => self.simplex.best_multipliers(),
                _ => (self.simplex.dual_bound(), self.simplex.row_multipliers()),
            };
            let is_open = verdict == Verdict::Optimal && bound < cutoff && bound.is_finite();
            if is_open && care == Care::Complete {
                self.perturbation_gap = 1.1 * (self.simplex.objective() - bound).max(0.0);
            }
            let has_stopped_early = verdict == Verdict::Stopped && self.simplex.objective() > limits.cutoff;
            if bound >= cutoff || !has_stopped_early {
                return Solved::Bounded(Dual {
                    is_open,
                    bound: bound * self.cost_unit,
                    multipliers,
                    reduced_costs,
                });
            }
            limits.cutoff = f64::INFINITY;
        }
    }

    /// The simplex method's multipliers, as those of the ledger that bound the negated objective.
    pub(crate) fn on_objective(&self, ledger: &Ledger, multipliers: &[(u32, f64)]) -> Pairs {
        self.in_ledger(ledger, multipliers, self.cost_unit)
    }

    /// One of them. It is 0 if its constraint lacks that side.
    pub(crate) fn multiplier(
        &self,
        ledger: &Ledger,
        (row, multiplier): (u32, f64),
        unit: f64,
    ) -> (usize, f64) {
        let (constraint, scale) = self.rows[row as usize];
        let own = (constraint, -multiplier * unit / scale);
        if ledger.has_side(own) { own } else { (constraint, 0.0) }
    }

    pub(crate) fn cost_unit(&self) -> f64 {
        self.cost_unit
    }

    fn in_ledger(&self, ledger: &Ledger, multipliers: &[(u32, f64)], unit: f64) -> Pairs {
        let all = multipliers.iter().map(|&own| self.multiplier(ledger, own, unit));
        all.filter(|own| own.1 != 0.0).collect()
    }

    /// Reduced-cost fixing: the restrictions that every solution below the cutoff meets.
    pub(crate) fn fixings(&self, dual: &Dual, cutoff: f64) -> Vec<Restriction> {
        let (room, mut restrictions) = ((cutoff - dual.bound) / self.cost_unit, Vec::new());
        for &(column, _) in &self.integers {
            let ((lower, upper), reduced_cost) = (self.simplex.bounds(column), dual.reduced_costs[column]);
            let most_move = (room / reduced_cost.abs() + INTEGRALITY_TOLERANCE).floor();
            if most_move < upper - lower {
                restrictions.push(if reduced_cost > 0.0 {
                    Restriction::at_most(self.variables[column], lower + most_move)
                } else {
                    Restriction::at_least(self.variables[column], upper - most_move)
                });
            }
        }
        restrictions
    }

    /// The columns that simple rounding leaves fractional, each with its value and its priority.
    pub(crate) fn fractional(&self) -> Vec<(usize, f64, u8)> {
        let (mut x, mut found) = (self.simplex.x(), Vec::new());
        for &(column, priority) in &self.integers {
            if (x[column] - x[column].round()).abs() > INTEGRALITY_TOLERANCE
                && !self.rounding.round(column, &mut x)
            {
                found.push((column, x[column], priority));
            }
        }
        found
    }

    /// Lets the pivots leave out the continuous columns that are far too dear to use.
    pub(crate) fn sift(&mut self) {
        let mut is_integer = vec![false; self.variables.len()];
        self.integers.iter().for_each(|integer| is_integer[integer.0] = true);
        self.simplex.sift(&is_integer);
    }

    /// Deletes the rows that are not kept, which must be inactive.
    pub(crate) fn retain_rows(&mut self, is_kept: &[bool]) {
        self.simplex.retain_rows(is_kept);
        let mut is_kept = is_kept.iter();
        self.rows.retain(|_| is_kept.next() == Some(&true));
    }
}

/// A constraint as a row of an LP, and the power of two that it was divided by.
fn scaled(ledger: &Ledger, constraint: usize, columns: &FnvHashMap<usize, usize>) -> (Row, f64) {
    let (row, units) = (&ledger.program().rows[constraint], &ledger.program().units);
    let largest = row.terms.iter().map(|term| term.1.abs() * units[term.0]).reduce(f64::max);
    let scale = match largest.filter(|&largest| largest > 0.0 && constraint >= ledger.model_rows) {
        Some(largest) => largest.log2().ceil().exp2(),
        None => row_scale(row, units),
    };
    let terms = row.terms.iter().map(|&(variable, own)| (columns[&variable], own * units[variable] / scale));
    (
        Row { label: row.label, terms: terms.collect(), lower: row.lower / scale, upper: row.upper / scale },
        scale,
    )
}

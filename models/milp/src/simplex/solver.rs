//! The simplex method's interface, and its main loop.

use super::lu::NONE;
use super::sparse::{Lists, Term};
use super::state::{ARTIFICIAL_BOUND, Constraint, Limits, Scratch, Simplex, State, Verdict, side_for};
use mguc_program::{Bounds, Program, Row};

impl Simplex {
    pub fn new(program: &Program) -> Self {
        Self::seeded(program, 0)
    }

    /// The seed sets the cost perturbation, which decides among solutions of equal cost.
    pub fn seeded(program: &Program, seed: u32) -> Self {
        let variables = program.columns();
        let Bounds { lower, upper } = &program.bounds;
        let constraint = |variable: usize| Constraint {
            lower: lower[variable].max(upper[variable].min(0.0) - ARTIFICIAL_BOUND),
            upper: upper[variable].min(lower[variable].max(0.0) + ARTIFICIAL_BOUND),
            value: 0.0,
            weight: 1.0,
            position: NONE,
        };
        let mut simplex = Self {
            pivots: 0,
            state: State { constraints: (0..variables).map(constraint).collect(), ..State::default() },
            cost: program.cost.clone(),
            perturbed_cost: perturbed(program, seed),
            rows: Lists::default(),
            sieve: None,
            siftings: 0,
            monitored: Vec::new(),
            monitored_by_variable: vec![Vec::new(); variables],
            is_monitored: Vec::new(),
            last_active: Vec::new(),
            pending: Vec::new(),
            scratch: Scratch::new(variables),
        };
        simplex.add_rows(&program.rows);
        simplex.reset_to_slack_basis();
        simplex
    }

    pub fn variables(&self) -> usize {
        self.cost.len()
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// A row's terms, and its lower and upper side.
    pub fn row(&self, row: usize) -> (&[Term], f64, f64) {
        let constraint = &self.state.constraints[self.variables() + row];
        (self.whole_rows().get(row), constraint.lower, constraint.upper)
    }

    pub fn add_rows(&mut self, rows: &[Row]) {
        for row in rows {
            self.push_row(row.terms.iter().map(|&(column, coefficient)| (column as u32, coefficient)));
            let (lower, upper) = (row.lower, row.upper);
            self.state.constraints.push(Constraint { lower, upper, value: 0.0, weight: 1.0, position: NONE });
        }
        self.is_monitored.resize(self.rows.len(), false);
        self.last_active.resize(self.rows.len(), self.pivots);
        self.state.violated.grow(self.state.constraints.len());
        self.scratch.changes.grow(self.state.constraints.len());
    }

    pub fn bounds(&self, variable: usize) -> (f64, f64) {
        (self.state.constraints[variable].lower, self.state.constraints[variable].upper)
    }

    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        if lower != 0.0 && self.is_dormant(variable) {
            self.wake(&[variable]);
            self.refactorise();
        }
        let state = &mut self.state;
        let constraint = &mut state.constraints[variable];
        let boxed =
            (lower.max(upper.min(0.0) - ARTIFICIAL_BOUND), upper.min(lower.max(0.0) + ARTIFICIAL_BOUND));
        if boxed == (constraint.lower, constraint.upper) {
            return;
        }
        let before = *constraint;
        (constraint.lower, constraint.upper) = boxed;
        state.violated.set(variable, constraint.is_violated());
        if constraint.position != NONE {
            let position = constraint.position as usize;
            let side = side_for(state.multipliers[position], state.sides[position]);
            let change = constraint.bound(side) - before.bound(state.sides[position]);
            self.pending.extend((change != 0.0).then_some((constraint.position, change)));
            state.sides[position] = side;
        }
    }

    /// Gives a row with one side the other side that the variables' bounds imply, if they imply one. It can then
    /// flip like a bound, which keeps a basis dual feasible. No variable's bounds may be widened afterwards.
    pub(super) fn box_row(&mut self, row: usize) {
        const ROOM: f64 = 1e-3;
        let (mut least, mut most) = (-ROOM, ROOM);
        for &(variable, coefficient) in self.whole_rows().get(row) {
            let bounds = &self.state.constraints[variable as usize];
            if !bounds.is_boxed() {
                return;
            }
            least += (coefficient * bounds.lower).min(coefficient * bounds.upper);
            most += (coefficient * bounds.lower).max(coefficient * bounds.upper);
        }
        let index = self.variables() + row;
        let constraint = &mut self.state.constraints[index];
        if constraint.lower.is_infinite() {
            constraint.lower = least.min(constraint.upper - ROOM);
        } else if constraint.upper.is_infinite() {
            constraint.upper = most.max(constraint.lower + ROOM);
        }
    }

    pub fn set_all_bounds(&mut self, bounds: &Bounds) {
        for variable in 0..self.variables() {
            self.set_bounds(variable, bounds.lower[variable], bounds.upper[variable]);
        }
    }

    pub fn x(&self) -> Vec<f64> {
        self.state.constraints[..self.variables()].iter().map(|constraint| constraint.value).collect()
    }

    pub fn value(&self, variable: usize) -> f64 {
        self.state.constraints[variable].value
    }

    /// The perturbed cost of `x`. It is not a valid bound.
    pub fn objective(&self) -> f64 {
        self.state.objective
    }

    pub fn is_active(&self, row: usize) -> bool {
        self.state.constraints[self.variables() + row].position != NONE
    }

    /// The row multipliers that give the tableau row of `variable`.
    pub fn tableau_multipliers(&mut self, variable: usize) -> Vec<Term> {
        let mut multipliers = Vec::new();
        self.state.inverse.solve_multipliers(
            [(variable as u32, 1.0)].into_iter(),
            &mut self.scratch.work,
            &mut multipliers,
        );
        self.on_rows(multipliers.into_iter())
    }

    /// Keeps the multipliers of rows, and indexes them by row in place of basis position.
    pub(super) fn on_rows(&self, multipliers: impl Iterator<Item = Term>) -> Vec<Term> {
        let row_at =
            |position: u32| self.state.active[position as usize].checked_sub(self.variables() as u32);
        multipliers.filter_map(|(position, multiplier)| Some((row_at(position)?, multiplier))).collect()
    }

    pub fn solve(&mut self, limits: Limits<'_>) -> Verdict {
        if self.monitored.is_empty() && limits.is_complete {
            // From a cold start most rows will be needed, and activating them in batches takes longer.
            self.apply_pending();
            for row in 0..self.rows() {
                self.monitor(row);
                self.evaluate(row);
            }
        }
        let verdict = self.iterate(limits);
        if verdict != Verdict::Failed {
            return verdict;
        }
        self.reset_to_slack_basis();
        self.iterate(limits)
    }

    fn iterate(&mut self, limits: Limits<'_>) -> Verdict {
        const PIVOTS_PER_CONSTRAINT: u64 = 20;
        let first_pivot = self.pivots;
        self.scratch.first_compared = 0;
        self.apply_pending();
        loop {
            let done = self.pivots - first_pivot;
            if done > 1000 + PIVOTS_PER_CONSTRAINT * self.state.constraints.len() as u64
                || !self.objective().is_finite()
            {
                return Verdict::Failed;
            }
            let is_late = done % 64 == 63 && limits.clock.is_up();
            if self.objective() > limits.cutoff || is_late {
                return Verdict::Stopped;
            }
            if self.state.inverse.needs_refactorisation() {
                self.refactorise();
            }
            let Some(entering) = self.choose_entering() else {
                if limits.is_complete && self.monitor_violated_rows() > 0 {
                    continue;
                }
                if limits.is_complete && self.wake(&self.dormant_bargains()) {
                    self.refactorise();
                    continue;
                }
                return Verdict::Optimal;
            };
            match self.pivot(entering) {
                Ok(left) => {
                    if let Some(row) = left.checked_sub(self.variables()).filter(|_| limits.is_complete) {
                        self.last_active[row] = self.pivots;
                    }
                }
                Err(Verdict::Failed) if self.state.inverse.updates() > 0 => self.refactorise(),
                Err(Verdict::Failed) => {
                    let remedies = self.dormant_remedies(entering);
                    if remedies.is_empty() {
                        return Verdict::Failed;
                    }
                    if !limits.is_complete {
                        return Verdict::Stopped;
                    }
                    self.wake(&remedies);
                    self.refactorise();
                }
                Err(verdict) => return verdict,
            }
        }
    }
}

/// Cost perturbation, which keeps dual degeneracy from stalling the pivots.
fn perturbed(program: &Program, seed: u32) -> Vec<f64> {
    const PERTURBATION: f64 = 5e-6;
    let perturb = |(variable, &cost): (usize, &f64)| {
        let scatter = 1.0 + ((variable as f64 + f64::from(seed)) * 0.618_033_988_749_895).fract();
        // The dual bound loses up to the perturbation times the variable's range.
        let range = program.bounds.upper[variable] - program.bounds.lower[variable];
        cost + PERTURBATION * scatter / range.max(1.0)
    };
    program.cost.iter().enumerate().map(perturb).collect()
}

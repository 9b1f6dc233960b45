//! The simplex method's interface, and its main loop.

use super::lu::NONE;
use super::sparse::{Lists, Term};
use super::state::{BOX, Limits, Rule, Scratch, Simplex, State, Verdict, side_for};
use mguc_program::{Bounds, Program, Row};

impl Simplex {
    pub fn new(program: &Program) -> Self {
        Self::seeded(program, 0)
    }

    /// The seed decides among solutions that cost the same.
    pub fn seeded(program: &Program, seed: u32) -> Self {
        let variables = program.columns();
        let Bounds { lower, upper } = &program.bounds;
        let rule = |variable: usize| Rule {
            lower: lower[variable].max(upper[variable].min(0.0) - BOX),
            upper: upper[variable].min(lower[variable].max(0.0) + BOX),
            value: 0.0,
            weight: 1.0,
            place: NONE,
        };
        let mut simplex = Self {
            pivots: 0,
            state: State { rules: (0..variables).map(rule).collect(), ..State::default() },
            cost: program.cost.clone(),
            perturbed_cost: perturbed(program, seed),
            rows: Lists::default(),
            watched: Vec::new(),
            watched_by_variable: vec![Vec::new(); variables],
            is_watched: Vec::new(),
            last_tight: Vec::new(),
            pending: Vec::new(),
            scratch: Scratch::new(variables),
        };
        simplex.add_rows(&program.rows);
        simplex.start_afresh();
        simplex
    }

    pub fn variables(&self) -> usize {
        self.cost.len()
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// A row's terms and limits.
    pub fn row(&self, row: usize) -> (&[Term], f64, f64) {
        let rule = &self.state.rules[self.variables() + row];
        (self.rows.get(row), rule.lower, rule.upper)
    }

    pub fn add_rows(&mut self, rows: &[Row]) {
        for row in rows {
            row.terms.iter().for_each(|&(column, factor)| self.rows.push(column, factor));
            self.rows.close();
            let (lower, upper) = (row.lower, row.upper);
            self.state.rules.push(Rule { lower, upper, value: 0.0, weight: 1.0, place: NONE });
        }
        self.is_watched.resize(self.rows.len(), false);
        self.last_tight.resize(self.rows.len(), self.pivots);
        self.state.broken.grow(self.state.rules.len());
        self.scratch.changes.grow(self.state.rules.len());
    }

    pub fn bounds(&self, variable: usize) -> (f64, f64) {
        (self.state.rules[variable].lower, self.state.rules[variable].upper)
    }

    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let state = &mut self.state;
        let rule = &mut state.rules[variable];
        let boxed = (lower.max(upper.min(0.0) - BOX), upper.min(lower.max(0.0) + BOX));
        if boxed == (rule.lower, rule.upper) {
            return;
        }
        let before = *rule;
        (rule.lower, rule.upper) = boxed;
        state.broken.set(variable, rule.is_broken());
        if rule.place != NONE {
            let place = rule.place as usize;
            let side = side_for(state.multipliers[place], state.sides[place]);
            let change = rule.limit(side) - before.limit(state.sides[place]);
            self.pending.extend((change != 0.0).then_some((rule.place, change)));
            state.sides[place] = side;
        }
    }

    pub fn set_all_bounds(&mut self, bounds: &Bounds) {
        for variable in 0..self.variables() {
            self.set_bounds(variable, bounds.lower[variable], bounds.upper[variable]);
        }
    }

    pub fn x(&self) -> Vec<f64> {
        self.state.rules[..self.variables()].iter().map(|rule| rule.value).collect()
    }

    /// The cost of `x`, as the pivots see it. It is no bound.
    pub fn objective(&self) -> f64 {
        self.state.objective
    }

    pub fn is_tight(&self, row: usize) -> bool {
        self.state.rules[self.variables() + row].place != NONE
    }

    /// The rows, with weights, whose sum leaves `variable` with no variable but those at a bound.
    pub fn rows_defining(&mut self, variable: usize) -> Vec<Term> {
        let mut weights = Vec::new();
        self.state.inverse.weigh([(variable as u32, 1.0)].into_iter(), &mut self.scratch.work, &mut weights);
        self.on_rows(weights.into_iter())
    }

    /// Of weights by place, those of rows.
    pub(super) fn on_rows(&self, weights: impl Iterator<Item = Term>) -> Vec<Term> {
        let row_at = |place: u32| self.state.tight[place as usize].checked_sub(self.variables() as u32);
        weights.filter_map(|(place, weight)| Some((row_at(place)?, weight))).collect()
    }

    pub fn solve(&mut self, limits: Limits<'_>) -> Verdict {
        if self.watched.is_empty() && limits.is_complete {
            // From a cold start most rows will be needed, and meeting them batch by batch takes longer.
            self.follow_pending();
            for row in 0..self.rows() {
                self.watch(row);
                self.evaluate(row);
            }
        }
        let verdict = self.iterate(limits);
        if verdict != Verdict::Failed {
            return verdict;
        }
        self.start_afresh();
        self.iterate(limits)
    }

    fn iterate(&mut self, limits: Limits<'_>) -> Verdict {
        const PIVOTS_PER_RULE: u64 = 20;
        let first_pivot = self.pivots;
        self.scratch.first_compared = 0;
        self.follow_pending();
        loop {
            let done = self.pivots - first_pivot;
            if done > 1000 + PIVOTS_PER_RULE * self.state.rules.len() as u64 || !self.objective().is_finite()
            {
                return Verdict::Failed;
            }
            let is_late = done % 64 == 63 && limits.clock.is_up();
            if self.objective() > limits.cutoff || is_late {
                return Verdict::Stopped;
            }
            if self.state.inverse.is_worn() {
                self.refresh();
            }
            let Some(entering) = self.most_broken() else {
                if limits.is_complete && self.watch_broken_rows() > 0 {
                    continue;
                }
                return Verdict::Optimal;
            };
            match self.pivot(entering) {
                Ok(left) => {
                    if let Some(row) = left.checked_sub(self.variables()).filter(|_| limits.is_complete) {
                        self.last_tight[row] = self.pivots;
                    }
                }
                Err(Verdict::Failed) if self.state.inverse.exchanges() > 0 => self.refresh(),
                Err(verdict) => return verdict,
            }
        }
    }
}

/// The cost with a trace added to each variable, since ties would make the pivots stall.
fn perturbed(program: &Program, seed: u32) -> Vec<f64> {
    const TRACE: f64 = 5e-6;
    let perturb = |(variable, &cost): (usize, &f64)| {
        let scatter = 1.0 + ((variable as f64 + f64::from(seed)) * 0.618_033_988_749_895).fract();
        // A proof charges the trace over the variable's range.
        let range = program.bounds.upper[variable] - program.bounds.lower[variable];
        cost + TRACE * scatter / range.max(1.0)
    };
    program.cost.iter().enumerate().map(perturb).collect()
}

//! A dual simplex method for solving one LP many thousand times, a few pivots each.
//!
//! A *rule* is a variable's bounds or a row, numbered in that order. A basis is as many tight rules as
//! there are variables, so rows come and go without touching it. Only the rows that some solution has
//! broken are *watched* from pivot to pivot; the others are looked at once those hold.
//!
//! Nothing rests on its arithmetic: bounds and infeasibility are [proved](proof) from its multipliers.

mod inverse;
mod lu;
mod pivot;
mod proof;
mod sparse;
#[cfg(all(test, feature = "highs"))]
mod tests;

pub(crate) use proof::Proof;
pub(crate) use sparse::{Lists, Scattered, Term, dot};

use crate::clock::Clock;
use crate::program::{Bounds, Program, Row};
use inverse::Inverse;
use lu::{Lu, NONE};
use sparse::Marks;

/// By how much a rule may be broken.
const FEASIBILITY: f64 = 5e-8;
/// Stands in for a missing bound on a variable. Proofs use the true one.
const BOX: f64 = 1e5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    /// Proved.
    Infeasible,
    /// The cost passed the cutoff, or the pivots or the time ran out. The multipliers still give a bound.
    Stopped,
    /// Rounding errors got the better of it.
    Failed,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub cutoff: f64,
    pub pivots: u64,
    /// Whether the rows that are not watched must hold too.
    pub is_complete: bool,
    pub clock: &'a Clock,
}

impl<'a> Limits<'a> {
    pub fn within(clock: &'a Clock) -> Self {
        Self { cutoff: f64::INFINITY, pivots: u64::MAX, is_complete: true, clock }
    }
}

/// The tight rules.
#[derive(Clone)]
pub(crate) struct Basis(Box<[u32]>);

/// All that a solve or a new bound changes.
#[derive(Clone, Default)]
pub(crate) struct State {
    inverse: Inverse,
    /// By place in the basis: the rule, its multiplier, and 1 at its lower limit or -1 at its upper one.
    tight: Vec<u32>,
    multipliers: Vec<f64>,
    sides: Vec<f64>,
    /// By rule.
    rules: Vec<Rule>,
    broken: Marks,
    /// With the perturbation, and with the shifts that keep each multiplier on its side.
    cost: Vec<f64>,
    objective: f64,
    /// How many rows were watched.
    watched: usize,
}

#[derive(Clone, Copy)]
struct Rule {
    lower: f64,
    upper: f64,
    /// Stale for a row that is not watched.
    value: f64,
    /// Devex's estimate of the squared length of its edge.
    weight: f32,
    place: u32,
}

impl Rule {
    fn breach(&self) -> f64 {
        (self.lower - self.value).max(self.value - self.upper)
    }

    fn limit(&self, side: f64) -> f64 {
        if side > 0.0 { self.lower } else { self.upper }
    }

    fn is_broken(&self) -> bool {
        self.breach() > FEASIBILITY && self.place == NONE
    }
}

#[derive(Clone)]
pub(crate) struct Simplex {
    pub pivots: u64,
    state: State,
    cost: Vec<f64>,
    perturbed_cost: Vec<f64>,
    rows: Lists,
    /// The watched rows in the order that they came, and their terms by variable, as rule and factor.
    watched: Vec<u32>,
    watched_by_variable: Vec<Vec<Term>>,
    is_watched: Vec<bool>,
    /// By row, the count of pivots when it was last tight.
    last_tight: Vec<u64>,
    /// Changes of the tight rules' limits, by place, that the values have yet to follow.
    pending: Vec<Term>,
    scratch: pivot::Scratch,
}

impl Simplex {
    pub fn new(program: &Program) -> Self {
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
            perturbed_cost: perturbed(program),
            rows: Lists::default(),
            watched: Vec::new(),
            watched_by_variable: vec![Vec::new(); variables],
            is_watched: Vec::new(),
            last_tight: Vec::new(),
            pending: Vec::new(),
            scratch: pivot::Scratch::new(variables),
        };
        simplex.add_rows(&program.rows);
        // From a cold start most rows will be needed, and meeting them one batch after another takes longer.
        (0..simplex.rows()).for_each(|row| simplex.watch(row));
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

    pub fn value(&self, variable: usize) -> f64 {
        self.state.rules[variable].value
    }

    pub fn x(&self) -> Vec<f64> {
        self.state.rules[..self.variables()].iter().map(|rule| rule.value).collect()
    }

    /// The cost of `x`, as the pivots see it. It is no bound.
    pub fn objective(&self) -> f64 {
        self.state.objective
    }

    pub fn basis(&self) -> Basis {
        let signed = |(&rule, &side): (&u32, &f64)| 2 * rule + u32::from(side < 0.0);
        Basis(self.state.tight.iter().zip(&self.state.sides).map(signed).collect())
    }

    pub fn set_basis(&mut self, basis: &Basis) {
        let state = &mut self.state;
        state.tight.iter().for_each(|&rule| state.rules[rule as usize].place = NONE);
        state.tight = basis.0.iter().map(|signed| signed / 2).collect();
        state.sides = basis.0.iter().map(|signed| if signed % 2 == 0 { 1.0 } else { -1.0 }).collect();
        state.cost.clone_from(&self.perturbed_cost);
        if crate::tune!("RESETW", 1) == 1 {
            state.rules.iter_mut().for_each(|rule| rule.weight = 1.0);
        }
        for &signed in &basis.0 {
            if let Some(row) = (signed as usize / 2).checked_sub(self.variables()) {
                self.watch(row);
                self.last_tight[row] = self.pivots;
            }
        }
        self.refresh();
    }

    /// Goes back to the basis of bounds alone.
    pub fn start_afresh(&mut self) {
        self.set_basis(&Basis((0..self.variables() as u32).map(|variable| 2 * variable).collect()));
    }

    /// Keeps the state in `saved`, to come back to without a factorisation.
    pub fn save(&mut self, saved: &mut State) {
        self.follow_pending();
        self.state.watched = self.watched.len();
        copy_state(&self.state, saved);
    }

    /// No row may have been added or forgotten since it was saved.
    pub fn restore(&mut self, saved: &State) {
        self.pending.clear();
        copy_state(saved, &mut self.state);
        for index in saved.watched..self.watched.len() {
            self.evaluate(self.watched[index] as usize);
        }
    }

    /// Stops watching the rows that have not been tight for so many pivots.
    pub fn forget_idle_rows(&mut self, pivots: u64) {
        let variables = self.variables();
        self.watched_by_variable.iter_mut().for_each(Vec::clear);
        for row in std::mem::take(&mut self.watched) {
            let row = row as usize;
            self.is_watched[row] = false;
            if self.state.rules[variables + row].place != NONE || self.pivots - self.last_tight[row] < pivots {
                self.watch(row);
            } else {
                self.state.broken.set(variables + row, false);
            }
        }
    }

    /// Deletes the rows that are not kept, which must not be tight. The others move up.
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        let (variables, mut basis) = (self.variables(), self.basis());
        let (all, mut new_rule) = (std::mem::take(&mut self.rows), vec![NONE; is_kept.len()]);
        for row in (0..is_kept.len()).filter(|&row| is_kept[row]) {
            let kept = self.rows.len();
            new_rule[row] = (variables + kept) as u32;
            self.state.rules[variables + kept] = self.state.rules[variables + row];
            self.last_tight[kept] = self.last_tight[row];
            all.get(row).iter().for_each(|&(variable, factor)| self.rows.push(variable as usize, factor));
            self.rows.close();
        }
        for signed in basis.0.iter_mut().filter(|signed| **signed as usize / 2 >= variables) {
            *signed = 2 * new_rule[*signed as usize / 2 - variables] + *signed % 2;
        }
        self.state.rules.truncate(variables + self.rows.len());
        self.state.rules.iter_mut().for_each(|rule| rule.place = NONE);
        self.state.tight.clear();
        self.state.broken.clear();
        self.is_watched = vec![false; self.rows.len()];
        self.watched_by_variable.iter_mut().for_each(Vec::clear);
        for row in std::mem::take(&mut self.watched).into_iter().filter(|&row| is_kept[row as usize]) {
            self.watch(new_rule[row as usize] as usize - variables);
        }
        self.set_basis(&basis);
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
    fn on_rows(&self, weights: impl Iterator<Item = Term>) -> Vec<Term> {
        let row_at = |place: u32| self.state.tight[place as usize].checked_sub(self.variables() as u32);
        weights.filter_map(|(place, weight)| Some((row_at(place)?, weight))).collect()
    }

    pub fn solve(&mut self, limits: Limits<'_>) -> Verdict {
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
        self.follow_pending();
        loop {
            let done = self.pivots - first_pivot;
            if done > 1000 + PIVOTS_PER_RULE * self.state.rules.len() as u64 || !self.objective().is_finite() {
                return Verdict::Failed;
            }
            let is_late = done % 64 == 63 && limits.clock.is_up();
            if self.objective() > limits.cutoff || done >= limits.pivots || is_late {
                return Verdict::Stopped;
            }
            if self.state.inverse.is_worn() {
                if crate::tune!("DBG", 0) == 1 { eprintln!("{:.2} piv {} obj {} watched {} ex {}", limits.clock.elapsed_s(), self.pivots, self.objective(), self.watched.len(), self.state.inverse.exchanges()); }
                self.refresh();
            }
            let Some(entering) = self.most_broken() else {
                if limits.is_complete && self.watch_broken_rows() > 0 {
                    continue;
                }
                return Verdict::Optimal;
            };
            match self.pivot(entering) {
                Ok(()) => {}
                Err(Verdict::Failed) if self.state.inverse.exchanges() > 0 => self.refresh(),
                Err(verdict) => return verdict,
            }
        }
    }

    fn watch(&mut self, row: usize) {
        if !std::mem::replace(&mut self.is_watched[row], true) {
            let rule = (self.variables() + row) as u32;
            self.watched.push(row as u32);
            for &(variable, factor) in self.rows.get(row) {
                self.watched_by_variable[variable as usize].push((rule, factor));
            }
        }
    }

    fn evaluate(&mut self, row: usize) {
        let (index, rules) = (self.variables() + row, &mut self.state.rules);
        let terms = self.rows.get(row).iter();
        rules[index].value = terms.map(|&(variable, factor)| factor * rules[variable as usize].value).sum();
        self.state.broken.set(index, rules[index].is_broken());
    }

    /// Returns their number.
    fn watch_broken_rows(&mut self) -> usize {
        let (x, before) = (self.x(), self.watched.len());
        for row in 0..self.rows.len() {
            if self.is_watched[row] {
                continue;
            }
            let rule = &mut self.state.rules[x.len() + row];
            rule.value = dot(self.rows.get(row), &x);
            if rule.is_broken() {
                rule.weight = 1.0;
                self.state.broken.insert(x.len() + row);
                self.last_tight[row] = self.pivots;
                self.watch(row);
            }
        }
        self.watched.len() - before
    }

    /// Factorises the basis, and works out the multipliers and the values from it.
    fn refresh(&mut self) {
        let (variables, state) = (self.variables(), &mut self.state);
        let (lu, tight) = Lu::new(variables, &self.rows, state.tight.iter().map(|&rule| rule as usize));
        for (place, &rule) in state.tight.iter().enumerate() {
            state.rules[rule as usize].place = place as u32;
        }
        let side_of = |&rule: &u32| state.sides.get(state.rules[rule as usize].place as usize).copied();
        state.sides = tight.iter().map(|rule| side_of(rule).unwrap_or(1.0)).collect();
        state.tight.iter().for_each(|&rule| state.rules[rule as usize].place = NONE);
        for (place, &rule) in tight.iter().enumerate() {
            state.rules[rule as usize].place = place as u32;
        }
        (state.inverse, state.tight) = (Inverse::new(lu), tight);
        self.refresh_multipliers();
        self.refresh_values();
    }

    fn refresh_multipliers(&mut self) {
        let state = &mut self.state;
        let mut weights = std::mem::take(&mut self.scratch.weights);
        state.inverse.weigh((0..).zip(state.cost.iter().copied()), &mut self.scratch.work, &mut weights);
        state.multipliers.clear();
        state.multipliers.resize(state.tight.len(), 0.0);
        for &(place, multiplier) in &weights {
            let (place, state) = (place as usize, &mut self.state);
            state.multipliers[place] = multiplier;
            let side = side_for(multiplier, state.sides[place]);
            if state.rules[state.tight[place] as usize].limit(side).abs() < BOX {
                state.sides[place] = side;
            } else if side != state.sides[place] {
                self.shift_cost(place);
            }
        }
        self.scratch.weights = weights;
    }

    fn refresh_values(&mut self) {
        let (variables, state) = (self.variables(), &mut self.state);
        self.pending.clear();
        for (place, (&rule, &side)) in state.tight.iter().zip(&state.sides).enumerate() {
            let limit = state.rules[rule as usize].limit(side);
            if limit != 0.0 {
                self.pending.push((place as u32, limit));
            }
        }
        state.inverse.follow(&self.pending, &mut self.scratch.work, &mut self.scratch.moves);
        self.pending.clear();
        state.rules[..variables].iter_mut().for_each(|rule| rule.value = 0.0);
        self.scratch.moves.iter().for_each(|&(variable, value)| state.rules[variable as usize].value = value);
        state.objective = dot(&self.scratch.moves, &state.cost);
        for variable in 0..variables {
            state.broken.set(variable, state.rules[variable].is_broken());
        }
        for index in 0..self.watched.len() {
            self.evaluate(self.watched[index] as usize);
        }
    }

    /// Moves the cost so that the multiplier at `place` is zero.
    fn shift_cost(&mut self, place: usize) {
        let state = &mut self.state;
        let (rule, multiplier) = (state.tight[place] as usize, std::mem::take(&mut state.multipliers[place]));
        state.objective -= multiplier * state.rules[rule].value;
        match rule.checked_sub(state.cost.len()) {
            None => state.cost[rule] -= multiplier,
            Some(row) => {
                for &(variable, factor) in self.rows.get(row) {
                    state.cost[variable as usize] -= multiplier * factor;
                }
            }
        }
    }
}

/// The side that a multiplier asks for. One that is nearly zero leaves it as it is.
fn side_for(multiplier: f64, side: f64) -> f64 {
    if multiplier * side < -pivot::OPTIMALITY { -side } else { side }
}

/// The cost with a trace added to each variable, since ties would make the pivots stall.
fn perturbed(program: &Program) -> Vec<f64> {
    let trace = 1e-6 * crate::tune!("PERT", 5) as f64;
    let perturb = |(variable, &cost): (usize, &f64)| {
        let scatter = 1.0 + (variable as f64 * 0.618_033_988_749_895).fract();
        // A proof charges the trace over the variable's range.
        let range = program.bounds.upper[variable] - program.bounds.lower[variable];
        cost + trace * scatter / range.max(1.0)
    };
    program.cost.iter().enumerate().map(perturb).collect()
}

/// `clone_from`, field by field, so that nothing is allocated.
fn copy_state(from: &State, to: &mut State) {
    to.inverse.clone_from(&from.inverse);
    to.tight.clone_from(&from.tight);
    to.multipliers.clone_from(&from.multipliers);
    to.sides.clone_from(&from.sides);
    to.rules.clone_from(&from.rules);
    to.broken.clone_from(&from.broken);
    to.cost.clone_from(&from.cost);
    (to.objective, to.watched) = (from.objective, from.watched);
}

//! Takes, sets and restores a basis, and works out all that follows from one.

use super::inverse::Inverse;
use super::lu::{Lu, NONE};
use super::sparse::dot;
use super::state::{BOX, Basis, Simplex, State, side_for};

impl Simplex {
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
        state.rules.iter_mut().for_each(|rule| rule.weight = 1.0);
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

    /// Factorises the basis, and works out the multipliers and the values from it.
    pub(super) fn refresh(&mut self) {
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
    pub(super) fn shift_cost(&mut self, place: usize) {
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

//! One pivot: a broken rule becomes tight, and a tight one is let go.

use super::lu::NONE;
use super::sparse::dot;
use super::state::{Candidate, FEASIBILITY, OPTIMALITY, Scratch, Simplex, Verdict};

const SMALLEST_PIVOT: f64 = 1e-7;
/// Of the broken rules, only so many are compared for each pivot.
const MOST_COMPARED: usize = 300;

impl Simplex {
    pub(super) fn most_broken(&mut self) -> Option<usize> {
        let state = &self.state;
        let (mut best, mut best_score, mut compared) = (None, 0.0, 0);
        let first = std::mem::take(&mut self.scratch.first_compared);
        for (mut from, end) in [(first, usize::MAX), (0, first)] {
            while let Some(index) = state.broken.next(from).filter(|&index| index < end) {
                let rule = &state.rules[index];
                let score = rule.breach().powi(2) / f64::from(rule.weight);
                if score >= best_score {
                    (best, best_score) = (Some(index), score);
                }
                from = index + 1;
                compared += 1;
                if compared == MOST_COMPARED {
                    self.scratch.first_compared = from;
                    return best;
                }
            }
        }
        best
    }

    /// Returns the rule that was let go.
    pub(super) fn pivot(&mut self, entering: usize) -> Result<usize, Verdict> {
        let rule = self.state.rules[entering];
        let side = if rule.value < rule.lower { 1.0 } else { -1.0 };
        let own = [(entering as u32, 1.0)];
        let gradient = entering.checked_sub(self.variables()).map_or(&own[..], |row| self.rows.get(row));
        self.state.inverse.weigh(gradient.iter().copied(), &mut self.scratch.work, &mut self.scratch.weights);
        let Some(leaving) = self.ratio_test(side, rule.breach()) else {
            return Err(if self.proves_infeasible(entering, side) {
                Verdict::Infeasible
            } else {
                Verdict::Failed
            });
        };
        let place = leaving.place as usize;
        let pivot = leaving.rate * side * self.state.sides[place];

        // The pivot can be worked out both ways, and they differ where the inverse has worn.
        self.state.inverse.follow(&[(leaving.place, 1.0)], &mut self.scratch.work, &mut self.scratch.moves);
        self.spread_moves();
        if (self.scratch.changes.values[entering] - pivot).abs() > 1e-6 * pivot.abs() {
            self.scratch.changes.drain(|_, _| {});
            return Err(Verdict::Failed);
        }

        if self.state.multipliers[place] * self.state.sides[place] < 0.0 {
            self.shift_cost(place);
        }
        let (state, scratch) = (&mut self.state, &mut self.scratch);
        let multiplier = state.multipliers[place] / pivot;
        for &(other, weight) in &scratch.weights {
            state.multipliers[other as usize] -= multiplier * weight;
        }
        let left = state.tight[place] as usize;
        (state.rules[left].place, state.rules[entering].place) = (NONE, place as u32);
        (state.tight[place], state.multipliers[place], state.sides[place]) =
            (entering as u32, multiplier, side);
        state.inverse.exchange(place, pivot, &scratch.work);
        self.pivots += 1;

        let distance = (rule.limit(side) - rule.value) / pivot;
        state.rules[left].weight = 1.0;
        self.apply_moves(distance, f64::from(rule.weight) / (pivot * pivot));
        // The entering rule is tight by now, so the flips leave it where it is.
        for &flipped in &self.scratch.flips {
            let (place, state) = (flipped as usize, &mut self.state);
            let rule = &state.rules[state.tight[place] as usize];
            self.pending.push((flipped, state.sides[place] * (rule.upper - rule.lower)));
            state.sides[place] = -state.sides[place];
        }
        self.follow_pending();
        Ok(left)
    }

    /// Harris's test with bound flipping: passes each group of candidates that going over to their
    /// other limits would not mend the breach, and takes the largest pivot of the first that would.
    fn ratio_test(&mut self, side: f64, mut breach: f64) -> Option<Candidate> {
        let (state, Scratch { weights, candidates, flips, .. }) = (&self.state, &mut self.scratch);
        candidates.clear();
        flips.clear();
        let mut reach = f64::INFINITY;
        for &(place, weight) in weights.iter() {
            let own_side = state.sides[place as usize];
            let rate = weight * side * own_side;
            if rate > SMALLEST_PIVOT {
                let rule = &state.rules[state.tight[place as usize] as usize];
                if rule.upper > rule.lower {
                    let (room, per_rate) =
                        ((state.multipliers[place as usize] * own_side).max(0.0), 1.0 / rate);
                    let (at_zero, at_most) = (room * per_rate, (room + OPTIMALITY) * per_rate);
                    candidates.push(Candidate {
                        place,
                        at_zero,
                        at_most,
                        rate,
                        relief: rate * (rule.upper - rule.lower),
                    });
                    reach = reach.min(at_most);
                }
            }
        }
        while !candidates.is_empty() {
            let (mut best, mut next_reach, passed) = (None::<Candidate>, f64::INFINITY, flips.len());
            candidates.retain(|candidate| {
                if candidate.at_zero > reach {
                    next_reach = next_reach.min(candidate.at_most);
                    return true;
                }
                breach -= candidate.relief;
                flips.push(candidate.place);
                if best.is_none_or(|best| candidate.rate > best.rate) {
                    best = Some(*candidate);
                }
                false
            });
            if breach <= FEASIBILITY {
                flips.truncate(passed);
                return best;
            }
            reach = next_reach;
        }
        None
    }

    pub(super) fn follow_pending(&mut self) {
        if !self.pending.is_empty() {
            self.state.inverse.follow(&self.pending, &mut self.scratch.work, &mut self.scratch.moves);
            self.pending.clear();
            self.spread_moves();
            self.apply_moves(1.0, 0.0);
        }
    }

    /// Works out how the variables' moves change each watched rule.
    fn spread_moves(&mut self) {
        let Scratch { moves, changes, .. } = &mut self.scratch;
        for &(variable, by) in moves.iter() {
            changes.add(variable as usize, by);
            changes.add_multiple(&self.watched_by_variable[variable as usize], by);
        }
    }

    /// Goes `distance` along them. `length` is the square of the edge's length, for Devex.
    fn apply_moves(&mut self, distance: f64, length: f64) {
        let state = &mut self.state;
        state.objective += distance * dot(&self.scratch.moves, &state.cost);
        self.scratch.changes.drain(|index, change| {
            let rule = &mut state.rules[index];
            rule.value += distance * change;
            rule.weight = rule.weight.max((change * change * length).min(1e12) as f32);
            state.broken.set(index, rule.is_broken());
        });
    }
}

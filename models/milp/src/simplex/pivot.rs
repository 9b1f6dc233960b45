//! One dual simplex pivot: a violated constraint becomes active, and an active one leaves the basis. It uses
//! partial Devex pricing, and Harris's ratio test with bound flipping.

use super::lu::NONE;
use super::sparse::dot;
use super::state::{Breakpoint, DUAL_TOLERANCE, PRIMAL_TOLERANCE, Scratch, Simplex, Verdict};

const SMALLEST_PIVOT: f64 = 1e-7;
/// Partial pricing compares at most this many violated constraints for each pivot.
const MOST_COMPARED: usize = 300;

impl Simplex {
    pub(super) fn choose_entering(&mut self) -> Option<usize> {
        let state = &self.state;
        let (mut best, mut best_score, mut compared) = (None, 0.0, 0);
        let first = std::mem::take(&mut self.scratch.first_compared);
        for (mut from, end) in [(first, usize::MAX), (0, first)] {
            while let Some(index) = state.violated.next(from).filter(|&index| index < end) {
                let constraint = &state.constraints[index];
                let score = constraint.violation().powi(2) / f64::from(constraint.weight);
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

    /// Returns the constraint that left the basis.
    pub(super) fn pivot(&mut self, entering: usize) -> Result<usize, Verdict> {
        let constraint = self.state.constraints[entering];
        let side = constraint.violated_side();
        let own = [(entering as u32, 1.0)];
        let gradient = entering.checked_sub(self.variables()).map_or(&own[..], |row| self.rows.get(row));
        self.state.inverse.solve_multipliers(
            gradient.iter().copied(),
            &mut self.scratch.work,
            &mut self.scratch.dual_step,
        );
        let Some(leaving) = self.ratio_test(side, constraint.violation()) else {
            self.scratch.last_unmet = (entering, side);
            return Err(if self.proves_infeasible(entering, side) {
                Verdict::Infeasible
            } else {
                Verdict::Failed
            });
        };
        let position = leaving.position as usize;
        let pivot = leaving.rate * side * self.state.sides[position];

        // Both solves give the pivot element. If they differ, the factorisation has lost accuracy.
        self.state.inverse.solve_primal_step(
            &[(leaving.position, 1.0)],
            &mut self.scratch.work,
            &mut self.scratch.primal_step,
        );
        self.compute_activity_changes();
        if (self.scratch.changes.values[entering] - pivot).abs() > 1e-6 * pivot.abs() {
            self.scratch.changes.drain(|_, _| {});
            return Err(Verdict::Failed);
        }

        if self.state.multipliers[position] * self.state.sides[position] < 0.0 {
            self.shift_cost(position);
        }
        let (state, scratch) = (&mut self.state, &mut self.scratch);
        let multiplier = state.multipliers[position] / pivot;
        for &(other, alpha) in &scratch.dual_step {
            state.multipliers[other as usize] -= multiplier * alpha;
        }
        let left = state.active[position] as usize;
        (state.constraints[left].position, state.constraints[entering].position) = (NONE, position as u32);
        (state.active[position], state.multipliers[position], state.sides[position]) =
            (entering as u32, multiplier, side);
        state.inverse.update(position, pivot, &scratch.work);
        self.pivots += 1;

        let distance = (constraint.bound(side) - constraint.value) / pivot;
        state.constraints[left].weight = 1.0;
        self.take_primal_step(distance, f64::from(constraint.weight) / (pivot * pivot));
        // The entering constraint is now active, so the flips do not move it.
        for &flipped in &self.scratch.flips {
            let (position, state) = (flipped as usize, &mut self.state);
            let constraint = &state.constraints[state.active[position] as usize];
            self.pending.push((flipped, state.sides[position] * (constraint.upper - constraint.lower)));
            state.sides[position] = -state.sides[position];
        }
        self.apply_pending();
        Ok(left)
    }

    /// Harris's ratio test with bound flipping. It flips each group of breakpoints while the violation stays
    /// positive, and takes the largest pivot of the group that would remove it.
    fn ratio_test(&mut self, side: f64, mut violation: f64) -> Option<Breakpoint> {
        let (state, Scratch { dual_step, breakpoints, flips, .. }) = (&self.state, &mut self.scratch);
        breakpoints.clear();
        flips.clear();
        let mut harris_bound = f64::INFINITY;
        for &(position, alpha) in dual_step.iter() {
            let own_side = state.sides[position as usize];
            let rate = alpha * side * own_side;
            if rate > SMALLEST_PIVOT {
                let constraint = &state.constraints[state.active[position as usize] as usize];
                if constraint.upper > constraint.lower {
                    let (dual_slack, per_rate) =
                        ((state.multipliers[position as usize] * own_side).max(0.0), 1.0 / rate);
                    let (at_zero, at_most) =
                        (dual_slack * per_rate, (dual_slack + DUAL_TOLERANCE) * per_rate);
                    breakpoints.push(Breakpoint {
                        position,
                        at_zero,
                        at_most,
                        rate,
                        flip_gain: rate * (constraint.upper - constraint.lower),
                    });
                    harris_bound = harris_bound.min(at_most);
                }
            }
        }
        while !breakpoints.is_empty() {
            let (mut best, mut next_harris_bound, passed) = (None::<Breakpoint>, f64::INFINITY, flips.len());
            breakpoints.retain(|breakpoint| {
                if breakpoint.at_zero > harris_bound {
                    next_harris_bound = next_harris_bound.min(breakpoint.at_most);
                    return true;
                }
                violation -= breakpoint.flip_gain;
                flips.push(breakpoint.position);
                if best.is_none_or(|best| breakpoint.rate > best.rate) {
                    best = Some(*breakpoint);
                }
                false
            });
            if violation <= PRIMAL_TOLERANCE {
                flips.truncate(passed);
                return best;
            }
            harris_bound = next_harris_bound;
        }
        None
    }

    pub(super) fn apply_pending(&mut self) {
        if !self.pending.is_empty() {
            self.state.inverse.solve_primal_step(
                &self.pending,
                &mut self.scratch.work,
                &mut self.scratch.primal_step,
            );
            self.pending.clear();
            self.compute_activity_changes();
            self.take_primal_step(1.0, 0.0);
        }
    }

    /// Computes how the primal step changes the activity of each monitored constraint.
    fn compute_activity_changes(&mut self) {
        let Scratch { primal_step, changes, .. } = &mut self.scratch;
        for &(variable, by) in primal_step.iter() {
            changes.add(variable as usize, by);
            changes.add_multiple(&self.monitored_by_variable[variable as usize], by);
        }
    }

    /// Takes `distance` times the primal step. `length` is the edge's squared length, for the Devex weights.
    fn take_primal_step(&mut self, distance: f64, length: f64) {
        let state = &mut self.state;
        state.objective += distance * dot(&self.scratch.primal_step, &state.cost);
        self.scratch.changes.drain(|index, change| {
            let constraint = &mut state.constraints[index];
            constraint.value += distance * change;
            constraint.weight = constraint.weight.max((change * change * length).min(1e12) as f32);
            state.violated.set(index, constraint.is_violated());
        });
    }
}

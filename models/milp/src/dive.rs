//! Pseudocost diving: a primal heuristic that rounds and re-solves from a node. No bound depends on it.

use super::pseudocosts::Branching;
use super::relaxation::Solved;
use super::tree::Tree;

/// Without pseudocosts, rounding up is safer: an extra unit rarely makes the problem infeasible.
const UPWARD_BIAS: f64 = 0.2;

impl Tree {
    /// Looks for a solution below the cutoff, and leaves the LP as it was.
    pub fn dive(&mut self, cutoff: f64) -> Option<Vec<f64>> {
        if !self.controls.has_dives {
            return None;
        }
        let (kept, pruned_bound) = (self.relaxation.domain.trail.len(), self.relaxation.pruned_bound);
        self.relaxation.lp.save(&mut self.saved);
        let found = if let Some(beam) = self.controls.beam {
            let domain = self.relaxation.domain.clone();
            let found = self.search_beam(beam, cutoff);
            self.relaxation.domain = domain;
            found
        } else {
            self.dive_from_here(cutoff)
        };
        self.relaxation.pruned_bound = pruned_bound;
        self.relaxation.domain.undo(kept);
        self.relaxation.lp.restore(&self.saved);
        found
    }

    pub(super) fn dive_from_here(&mut self, cutoff: f64) -> Option<Vec<f64>> {
        loop {
            let (x, mut columns) = self.relaxation.fractional();
            self.relaxation.keep_first_priority(&mut columns);
            // The column with the largest ratio between its two estimates goes first.
            let choice = |&column: &usize| {
                let [down, up] = Branching::both_directions(column, x[column]);
                let gains = self.pseudocosts.estimate(down).zip(self.pseudocosts.estimate(up));
                let (to_down, to_up) = gains.unwrap_or((down.distance + UPWARD_BIAS, up.distance));
                let ratio = (to_down.max(to_up) + 1e-3) / (to_down.min(to_up) + 1e-3);
                (ratio, if to_up <= to_down { [up, down] } else { [down, up] })
            };
            let mut choices: Vec<_> = columns.iter().map(choice).collect();
            choices.sort_by(|a, b| b.0.total_cmp(&a.0));
            let Some(&(_, [direction, other_direction])) = choices.first() else { return Some(x) };
            let batch: Vec<Branching> = choices[..=choices.len() / self.controls.columns_per_rounding]
                .iter()
                .map(|choice| choice.1[0])
                .collect();
            let has_gone_on = batch.len() > 1 && self.try_rounding(&batch, cutoff)
                || self.try_rounding(&[direction], cutoff)
                || self.try_rounding(&[other_direction], cutoff);
            if !has_gone_on || self.relaxation.clock.is_up() {
                return None;
            }
        }
    }

    /// Keeps these roundings if they leave a solution below the cutoff.
    fn try_rounding(&mut self, directions: &[Branching], cutoff: f64) -> bool {
        let relaxation = &mut self.relaxation;
        let kept = relaxation.domain.trail.len();
        let is_solved = relaxation.apply_rounding(directions[0])
            && directions[1..].iter().all(|&direction| relaxation.apply_branching(direction))
            && matches!(relaxation.solve(cutoff, true), Solved::Optimal(_));
        if !is_solved {
            relaxation.backtrack(kept);
        }
        is_solved
    }
}

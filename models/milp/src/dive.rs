//! Rounds its way from a node to a solution. No bound rests on this.

use super::pseudocosts::Branching;
use super::relaxation::Solved;
use super::tree::Tree;

/// Without a history, up is the safer way: a unit too many seldom leaves no solution.
const PULL_UPWARDS: f64 = 0.2;
/// One fractional column in so many is rounded at once.
const COLUMNS_PER_ROUNDING: usize = 25;

impl Tree {
    /// Looks for a solution below the cutoff, and leaves the LP as it was.
    pub fn dive(&mut self, cutoff: f64) -> Option<Vec<f64>> {
        let (kept, ceiling) = (self.relaxation.domain.trail.len(), self.relaxation.ceiling);
        self.relaxation.lp.save(&mut self.saved);
        let found = self.descend(cutoff);
        self.relaxation.ceiling = ceiling;
        self.relaxation.domain.undo(kept);
        self.relaxation.lp.restore(&self.saved);
        found
    }

    fn descend(&mut self, cutoff: f64) -> Option<Vec<f64>> {
        loop {
            let (x, mut columns) = self.relaxation.fractional();
            self.relaxation.keep_foremost(&mut columns);
            // The column whose way is the clearest goes first.
            let choice = |&column: &usize| {
                let [down, up] = Branching::both_ways(column, x[column]);
                let rises = self.pseudocosts.estimate(down).zip(self.pseudocosts.estimate(up));
                let (to_down, to_up) = rises.unwrap_or((down.distance + PULL_UPWARDS, up.distance));
                let clarity = (to_down.max(to_up) + 1e-3) / (to_down.min(to_up) + 1e-3);
                (clarity, if to_up <= to_down { [up, down] } else { [down, up] })
            };
            let mut choices: Vec<_> = columns.iter().map(choice).collect();
            choices.sort_by(|a, b| b.0.total_cmp(&a.0));
            let Some(&(_, [way, other_way])) = choices.first() else { return Some(x) };
            let batch: Vec<Branching> =
                choices[..=choices.len() / COLUMNS_PER_ROUNDING].iter().map(|choice| choice.1[0]).collect();
            let has_gone_on = batch.len() > 1 && self.try_ways(&batch, cutoff)
                || self.try_ways(&[way], cutoff)
                || self.try_ways(&[other_way], cutoff);
            if !has_gone_on || self.relaxation.clock.is_up() {
                return None;
            }
        }
    }

    /// Keeps these roundings if they leave a solution below the cutoff.
    fn try_ways(&mut self, ways: &[Branching], cutoff: f64) -> bool {
        let relaxation = &mut self.relaxation;
        let kept = relaxation.domain.trail.len();
        let is_solved = ways.iter().all(|&way| relaxation.round_away(way))
            && matches!(relaxation.solve(cutoff, true), Solved::Optimal(_));
        if !is_solved {
            relaxation.widen(kept);
        }
        is_solved
    }
}

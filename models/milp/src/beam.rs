//! Beam search: a primal heuristic that rounds the columns in their order, and keeps the few cheapest ways of doing
//! so. No bound depends on it.
//!
//! A dive guesses the direction of each rounding. That fails where the LP solution is a mixture of many schedules.

use super::propagate::Domain;
use super::pseudocosts::Branching;
use super::relaxation::Solved;
use super::simplex::State;
use super::tree::{Beam, Tree};

/// The LP after some roundings.
struct Partial {
    bound: f64,
    /// Its first fractional column of priority 0, with its value.
    next: Option<(usize, f64)>,
    domain: Domain,
    state: State,
}

impl Tree {
    /// Looks for a solution below the cutoff. It leaves the LP and the domain anywhere.
    pub(super) fn search_beam(&mut self, Beam { width, range }: Beam, cutoff: f64) -> Option<Vec<f64>> {
        // In rising order of their bounds.
        let mut beam = vec![self.partial(f64::NEG_INFINITY, State::default())];
        let mut spare = Vec::new();
        // The one that lags goes on, so that the bounds which are compared have paid for the same columns.
        while let Some(((column, value), index)) =
            beam.iter().zip(0..).filter_map(|(own, index)| Some((own.next?, index))).min_by_key(|own| own.0.0)
        {
            if self.relaxation.clock.is_up() {
                return None;
            }
            let parent = beam.remove(index);
            let mut directions = Branching::both_directions(column, value);
            directions.sort_by(|a, b| a.distance.total_cmp(&b.distance));
            for direction in directions {
                let to_beat = beam.get(width - 1).map_or(cutoff, |last| last.bound);
                let to_beat = to_beat.min(beam.first().map_or(cutoff, |best| best.bound + range));
                if parent.bound >= to_beat {
                    break;
                }
                self.resume(&parent);
                if self.relaxation.apply_rounding(direction)
                    && let Solved::Optimal(solved) = self.relaxation.solve(to_beat, true)
                {
                    let child = self.partial(solved.bound, spare.pop().unwrap_or_default());
                    beam.insert(beam.partition_point(|own| own.bound <= child.bound), child);
                    spare.extend(beam.drain(width.min(beam.len())..).map(|own| own.state));
                }
            }
            spare.push(parent.state);
        }
        beam.iter().find_map(|partial| {
            self.resume(partial);
            self.dive_from_here(cutoff)
        })
    }

    /// The LP as it is, in the memory of `state`.
    fn partial(&mut self, bound: f64, mut state: State) -> Partial {
        let (x, columns) = self.relaxation.fractional();
        let next = columns.into_iter().find(|&column| self.relaxation.priorities[column] == 0);
        self.relaxation.lp.save(&mut state);
        let domain = Domain { bounds: self.relaxation.domain.bounds.clone(), trail: Vec::new() };
        Partial { bound, next: next.map(|column| (column, x[column])), domain, state }
    }

    fn resume(&mut self, partial: &Partial) {
        self.relaxation.domain.clone_from(&partial.domain);
        self.relaxation.lp.restore(&partial.state);
    }
}

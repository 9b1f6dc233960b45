//! Shaving: a chain of cases, each of which excludes some values of an integer variable by one LP.

use crate::derivation::{Restriction, Step};
use crate::ledger::Ledger;
use crate::lp::{Care, Lp, Solved};
use crate::tree;
use mguc_milp::simplex::State;
use mguc_program::Clock;

pub struct Shaving<'a> {
    pub lp: Lp,
    /// What holds for the solutions that are left.
    restrictions: Vec<Restriction>,
    steps: Vec<Step>,
    saved: State,
    clock: &'a Clock,
}

/// A bound on the LP's objective, and the step that proves it.
pub struct Leaf {
    pub bound: f64,
    step: Step,
}

impl<'a> Shaving<'a> {
    /// Its steps hold only under the `assumptions`.
    pub fn new(mut lp: Lp, assumptions: Vec<Restriction>, clock: &'a Clock) -> Self {
        assumptions.iter().for_each(|&own| lp.restrict(own));
        Self { lp, restrictions: assumptions, steps: Vec::new(), saved: State::default(), clock }
    }

    /// Solves the LP of the solutions that are left.
    pub fn solve(&mut self, ledger: &mut Ledger) -> Option<Leaf> {
        let leaf = self.leaf(ledger, f64::INFINITY, Care::Complete);
        self.lp.simplex.save(&mut self.saved);
        leaf
    }

    /// Solves it with further restrictions as far as `cutoff`, and goes back to the last `solve`.
    pub fn probe(&mut self, ledger: &mut Ledger, restrictions: &[Restriction], cutoff: f64) -> Option<Leaf> {
        let kept = self.restrictions.len();
        restrictions.iter().for_each(|&own| self.lp.restrict(own));
        self.restrictions.extend(restrictions);
        let leaf = self.leaf(ledger, cutoff, Care::Quick);
        self.restrictions.truncate(kept);
        self.lp.simplex.restore(&self.saved);
        leaf
    }

    /// Closes the case that `leaf` has probed. `solve` must follow.
    pub fn exclude(&mut self, case: Restriction, leaf: Leaf) {
        self.steps.extend([Step::Case(case), leaf.step]);
        self.restrictions.push(case.opposite());
        self.lp.restrict(case.opposite());
    }

    /// The whole chain, with the `last` leaf for the solutions that are left.
    pub fn into_steps(mut self, last: Leaf) -> Vec<Step> {
        self.steps.push(last.step);
        self.steps
    }

    fn leaf(&mut self, ledger: &mut Ledger, cutoff: f64, care: Care) -> Option<Leaf> {
        match self.lp.solve(ledger, cutoff, care, self.clock) {
            Solved::Infeasible(ray) => ledger
                .is_absurd(&ray, &self.restrictions)
                .then_some(Leaf { bound: f64::INFINITY, step: Step::Absurd(ray) }),
            Solved::Bounded(dual) => {
                let rounded = tree::changes(&vec![0.0; self.lp.rows.len()], &dual.multipliers);
                Some(Leaf { bound: dual.bound, step: Step::Sum(self.lp.on_objective(ledger, &rounded)) })
            }
        }
    }
}

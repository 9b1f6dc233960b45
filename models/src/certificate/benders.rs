//! Benders cuts, each derived as a combination of one step's rows and of tangents to its cones.

use super::master::{LEAST_VIOLATION, Master};
use super::step_lp::StepLps;
use crate::method::decomposed::Subproblem;
use mguc_model::{Subject, names};
use mguc_program::duality::Multipliers;
use mguc_program::{Clock, Name};
use mguc_prove::{Derivation, Ledger, Lemma, Pairs, Step, local};

/// Relative to the largest coefficient. A smaller one is left to the variable's bounds.
const SMALLEST_COEFFICIENT: f64 = 1e-7;

pub(super) struct Networks<'a> {
    master: &'a Master<'a>,
    clock: &'a Clock,
    /// By step. They propose the multipliers, except for `miqp`, whose convex form is not the model's own.
    subproblems: Vec<Subproblem>,
    step_lps: StepLps,
    /// By step, the links at which the network last gave no cut, and the violation that was neglected then.
    last_feasible: Vec<(Vec<f64>, f64)>,
}

impl<'a> Networks<'a> {
    pub fn new(master: &'a Master<'a>, clock: &'a Clock) -> Self {
        let steps = master.model.flows.len();
        let subproblem = |index| Subproblem { index, is_for_certificate: true, ..Subproblem::default() };
        let subproblems = (0..steps).map(subproblem).collect();
        Self {
            master,
            clock,
            subproblems,
            step_lps: StepLps::new(steps),
            last_feasible: vec![(Vec::new(), 0.0); steps],
        }
    }

    pub fn cone_iterations(&self) -> u64 {
        self.subproblems.iter().map(|subproblem| subproblem.iterations).sum()
    }

    /// The cuts that `x` violates by more than `least_power`. The last try always looks for a feasibility cut too.
    pub fn cuts(
        &mut self,
        ledger: &mut Ledger,
        step: usize,
        x: &[f64],
        least_power: f64,
        is_last_try: bool,
    ) -> Vec<usize> {
        let problem = self.master.problem;
        if problem.network().is_none() || self.clock.is_up() {
            return Vec::new();
        }
        let bounds = &self.master.model.builder.program.bounds;
        let snapped = |link: usize| {
            if x[link].abs() < 1e-8 { 0.0 } else { x[link].clamp(bounds.lower[link], bounds.upper[link]) }
        };
        let links: Vec<f64> = self.master.links(step).map(snapped).collect();
        let (last, neglected) = &self.last_feasible[step];
        let is_same = last.len() == links.len()
            && last.iter().zip(&links).all(|(before, now)| (now - before).abs() <= 1e-9);
        if is_same && *neglected <= least_power && !is_last_try {
            return Vec::new();
        }
        let proposals = if problem.has_chords() {
            Vec::from_iter(self.step_lps.solve(self.master, step, &links, self.clock))
        } else {
            let subproblem = &mut self.subproblems[step];
            let mut cuts = subproblem.cuts(problem, &links, self.clock);
            if is_last_try {
                cuts.extend(subproblem.feasibility_cut(problem, &links, self.clock));
            }
            cuts.into_iter().filter_map(|cut| Some((cut.violation, cut.multipliers?))).collect()
        };
        let violation = proposals.iter().map(|proposal| proposal.0).fold(0.0, f64::max);
        if violation <= least_power {
            self.last_feasible[step] = (links, violation);
        }
        let deep = proposals.into_iter().filter(|proposal| proposal.0 > least_power);
        deep.filter_map(|(_, multipliers)| self.claim(ledger, step, &multipliers, x)).collect()
    }

    /// The cut from the multipliers of a step's rows and cones, if `x` violates it.
    fn claim(&self, ledger: &mut Ledger, step: usize, multipliers: &Multipliers, x: &[f64]) -> Option<usize> {
        let (flows, program) = (&self.master.model.flows[step], ledger.program());
        // No residual is exactly zero, so a row with a variable that lacks a bound cannot be used.
        let is_boxed = |term: &(usize, f64)| (ledger.range(term.0).1 - ledger.range(term.0).0).is_finite();
        let is_usable =
            |&own: &(usize, f64)| ledger.has_side(own) && program.rows[own.0].terms.iter().all(is_boxed);
        let mut sum: Pairs =
            flows.rows.clone().zip(multipliers.rows.iter().copied()).filter(is_usable).collect();
        let cones = flows.cones.clone().zip(&multipliers.cones);
        let lemmas: Vec<Lemma> =
            cones.filter_map(|(cone, &own)| Lemma::of_cone(program, cone, own)).collect();
        // Without the balance, times the price at the root, all cuts would be nearly parallel to it.
        let root = Subject::Bus(self.master.problem.network()?.root).at(step)(names::POWER_BALANCE);
        let at_root = sum.iter().find(|own| program.rows[own.0].label == root).map(|own| own.1);
        sum.extend(at_root.map(|multiplier| (self.master.balances[step], -multiplier)));
        sum.extend((0..lemmas.len()).map(|index| (local(index), 1.0)));

        let mut terms = ledger.combine(&lemmas, &sum);
        terms.retain(|term| !flows.columns.contains(&term.0));
        let size = |term: &(usize, f64)| term.1.abs() * ledger.program().units[term.0];
        let largest = terms.iter().map(size).fold(0.0, f64::max);
        terms.retain(|term| size(term) > SMALLEST_COEFFICIENT * largest);
        let derivation = Derivation { lemmas, steps: vec![Step::Sum(sum)] };
        let cut = ledger.claim(Subject::System.at(step)(Name::CUT), terms, derivation)?;
        (ledger.program().rows[cut].violation(x) > 1.2 * LEAST_VIOLATION * largest).then_some(cut)
    }
}

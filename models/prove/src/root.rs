//! The root of a search: rounds of cuts on its LP.

use crate::derivation::Step;
use crate::ledger::Ledger;
use crate::lp::{Care, Dual, Lp, Solved};
use crate::probing;
use crate::propagation::Propagation;
use crate::separator::{Point, Separator};
use crate::split_cut::{Candidate, Equalities, split_cut};
use crate::terms::Pairs;
use mguc_milp::select_cuts;
use mguc_program::{Clock, Label, Name, Role, Row};

const MOST_ROUNDS: usize = 40;
/// The rounds end when the last three have gained less than this share of the gain of all.
const STALLED_SHARE: f64 = 0.03;
/// A round of the separator's cuts alone must close this share of the gap to the cutoff.
const LEAST_PROGRESS: f64 = 0.05;
/// The age limit of an inactive root cut, in rounds.
const CUT_AGE_LIMIT: u8 = 2;
/// A denser cut slows the pivots by more than it saves.
const MOST_TERMS: usize = 100;

/// The best proof that needs no branching.
pub(crate) struct Root {
    pub bound: f64,
    pub step: Step,
}

impl Root {
    /// Solves the LP, and keeps its proof if that is better. Returns `None` if nothing more is to be done at the root.
    pub fn solve(&mut self, ledger: &mut Ledger, lp: &mut Lp, cutoff: f64, clock: &Clock) -> Option<Dual> {
        match lp.solve(ledger, cutoff, Care::Precise, clock) {
            Solved::Infeasible(ray) => {
                if ledger.is_absurd(&ray, &[]) {
                    *self = Self { bound: f64::INFINITY, step: Step::Absurd(ray) };
                }
                None
            }
            Solved::Bounded(dual) => {
                if dual.bound > self.bound {
                    let step = Step::Sum(lp.on_objective(ledger, &dual.multipliers));
                    *self = Self { bound: dual.bound, step };
                }
                (dual.is_open && !clock.is_up()).then_some(dual)
            }
        }
    }
}

pub(crate) struct Rounds<'a> {
    pub ledger: &'a mut Ledger,
    pub lp: &'a mut Lp,
    pub root: &'a mut Root,
    pub separator: &'a mut dyn Separator,
    pub cutoff: f64,
    pub clock: &'a Clock,
}

impl Rounds<'_> {
    /// Reduced costs may fix variables for the whole proof only if the LP has the ledger's objective.
    pub fn run(&mut self, has_whole_objective: bool) {
        let mut propagation = Propagation::new(self.ledger, self.lp);
        let mut before = f64::NEG_INFINITY;
        for _ in 0..MOST_ROUNDS {
            let Some(dual) = self.solve() else { return };
            let gap = (self.cutoff - dual.bound).min(0.01 * dual.bound.abs().max(self.lp.cost_unit()));
            if dual.bound - before < LEAST_PROGRESS * gap || self.separate(Point::Root, dual.bound) == 0 {
                break;
            }
            before = dual.bound;
        }
        self.lp.sift();
        let (mut bounds, mut ages) = (Vec::new(), Vec::new());
        while let Some(dual) = self.solve() {
            if has_whole_objective {
                self.fix(&dual);
            }
            bounds.push(dual.bound);
            let recent_gain = dual.bound - bounds.iter().rev().nth(3).unwrap_or(&f64::NEG_INFINITY);
            if recent_gain <= STALLED_SHARE * (dual.bound - bounds[0]) || bounds.len() > MOST_ROUNDS {
                return self.drop_aged_cuts(&mut ages, 0);
            }
            let cuts = general_cuts(self.ledger, self.lp, &mut propagation, self.clock);
            self.drop_aged_cuts(&mut ages, CUT_AGE_LIMIT);
            if self.separate(Point::Fractional, dual.bound) + self.lp.add(self.ledger, &cuts) == 0 {
                return;
            }
        }
    }

    fn solve(&mut self) -> Option<Dual> {
        self.root.solve(self.ledger, self.lp, self.cutoff, self.clock)
    }

    fn separate(&mut self, point: Point, bound: f64) -> usize {
        let cuts = self.separator.separate(self.ledger, self.lp, point, self.cutoff - bound);
        self.lp.add(self.ledger, &cuts)
    }

    fn fix(&mut self, dual: &Dual) {
        let restrictions = self.lp.fixings(dual, self.cutoff);
        if !restrictions.is_empty() {
            self.ledger.fix(&restrictions, self.lp.on_objective(self.ledger, &dual.multipliers));
            restrictions.iter().for_each(|own| self.lp.release(self.ledger, own.variable));
        }
    }

    /// `ages` has, by row, the number of rounds for which it has been inactive.
    fn drop_aged_cuts(&mut self, ages: &mut Vec<u8>, age_limit: u8) {
        ages.resize(self.lp.rows.len(), 0);
        for (row, constraint) in self.lp.constraints().enumerate() {
            let is_root_cut = self.ledger.program().rows[constraint].label.name.role == Role::RootCut;
            ages[row] = if is_root_cut && !self.lp.simplex.is_active(row) { ages[row] + 1 } else { 0 };
        }
        let is_kept: Vec<bool> = ages.iter().map(|&age| age <= age_limit).collect();
        if is_kept.contains(&false) {
            self.lp.retain_rows(&is_kept);
            ages.retain(|&age| age <= age_limit);
        }
    }
}

/// Claims the best Gomory cuts and probing cuts of the fractional columns.
fn general_cuts(
    ledger: &mut Ledger,
    lp: &mut Lp,
    propagation: &mut Propagation,
    clock: &Clock,
) -> Vec<usize> {
    let mut x = vec![0.0; ledger.program().columns()];
    lp.solution().for_each(|(variable, value)| x[variable] = value);
    let mut candidates = Vec::new();
    for (column, ..) in lp.fractional().into_iter().take_while(|_| !clock.is_up()) {
        candidates.extend(gomory_cut(ledger, lp, column, &x));
        candidates.extend(probing::cuts(propagation, ledger, lp.variables[column], &x));
    }
    let in_lp = |(index, cut): (usize, &Candidate)| {
        let term =
            |&(variable, own): &(usize, f64)| (lp.column(variable), own * lp.units[lp.column(variable)]);
        // The label says which candidate a selected row is.
        Row::at_most(
            Label { step: index, ..Label::default() },
            cut.row.terms.iter().map(term).collect(),
            cut.row.upper,
        )
    };
    let selected = select_cuts(candidates.iter().enumerate().map(in_lp).collect(), &lp.simplex.x());
    let claim = |row: Row| {
        let Candidate { row, derivation } = &mut candidates[row.label.step];
        ledger.claim(Label::named(Name::ROOT_CUT), std::mem::take(&mut row.terms), std::mem::take(derivation))
    };
    selected.into_iter().filter_map(claim).collect()
}

fn gomory_cut(ledger: &mut Ledger, lp: &mut Lp, column: usize, x: &[f64]) -> Option<Candidate> {
    let mut by_row = lp.simplex.tableau_multipliers(column);
    by_row.retain(|own| own.1.abs() > 1e-9);
    if by_row.len() > 3 * MOST_TERMS || by_row.iter().any(|own| own.1.abs() > 1e4) {
        return None;
    }
    let unscaled =
        |(row, multiplier): (u32, f64)| (lp.rows[row as usize].0, multiplier / lp.rows[row as usize].1);
    let multipliers: Pairs = by_row.into_iter().map(unscaled).collect();
    split_cut(ledger, &multipliers, Equalities::Kept, x).filter(|cut| cut.row.terms.len() <= MOST_TERMS)
}

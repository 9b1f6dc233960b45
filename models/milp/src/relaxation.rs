//! A MILP's LP, within bounds that are narrowed and widened again.

use super::gomory::Separator;
use super::propagate::{Domain, Propagator};
use super::rounding::Rounder;
use super::{Known, probing, selection};
use crate::simplex::{Basis, Limits, Proof, Simplex, Verdict};
use mguc_program::scaling::Scaling;
use mguc_program::{Clock, Label, Name, Program, Role, Row};
use std::sync::Arc;

const WHOLE: f64 = 1e-6;

#[derive(Clone)]
pub struct Relaxation {
    pub lp: Simplex,
    pub known: Option<Known>,
    /// The least bound of all that has been set aside without being proved infeasible.
    pub ceiling: f64,
    pub(super) clock: Clock,
    pub(super) domain: Domain,
    pub(super) integers: Vec<usize>,
    is_integer: Vec<bool>,
    /// By column. Lower ranks are made whole first.
    priorities: Vec<u8>,
    propagator: Arc<Propagator>,
    rounder: Rounder,
    /// By row of the LP: if it is one of our cuts, for how many rounds it has had room.
    idle_rounds: Vec<Option<u8>>,
    /// How many of the program's rows it has.
    program_rows: usize,
    /// What the perturbation last added to the LP's cost, over the bound that it proved.
    overstatement: f64,
}

pub(super) enum Solved {
    /// With the proof of a bound below the cutoff.
    Optimal(Proof),
    /// With the bound so far, which is below the cutoff.
    Unfinished(f64),
    /// Its bound, which is infinite or has reached the cutoff.
    Pruned(f64),
}

impl Solved {
    pub fn bound(&self) -> f64 {
        let (Self::Optimal(Proof { bound, .. }) | Self::Unfinished(bound) | Self::Pruned(bound)) = self;
        *bound
    }
}

impl Relaxation {
    /// `lp` must hold the program's rows.
    pub fn new(program: &Program, mut lp: Simplex, priorities: Vec<u8>, clock: Clock) -> Self {
        lp.set_all_bounds(&program.bounds);
        let rules = program
            .rows
            .iter()
            .filter(|row| !matches!(row.label.name.role, Role::Cut | Role::RootCut | Role::Epigraph));
        Self {
            known: None,
            ceiling: f64::INFINITY,
            domain: Domain { bounds: program.bounds.clone(), trail: Vec::new() },
            integers: program.integer_columns().collect(),
            is_integer: program.integer.clone(),
            propagator: Arc::new(Propagator::new(program.columns(), rules)),
            rounder: Rounder::new(program),
            idle_rounds: vec![None; program.rows.len()],
            program_rows: program.rows.len(),
            overstatement: 0.0,
            lp,
            priorities,
            clock,
        }
    }

    /// Takes the rows that the program has gained. It was made from the program under `scaling`.
    pub fn catch_up(&mut self, program: &Program, scaling: &Scaling) {
        let rows = &scaling.rows(&program.rows[self.program_rows..]);
        self.lp.add_rows(rows);
        self.rounder.add_rows(rows);
        self.idle_rounds.resize(self.lp.rows(), None);
        self.program_rows = program.rows.len();
    }

    /// Makes the bounds that the rows imply those of the root. Returns whether they can hold.
    pub(super) fn tighten_root(&mut self) -> bool {
        let is_possible = self.audited("propagation at the root", |this| {
            this.propagator.tighten_all(&this.is_integer, &mut this.domain)
        });
        self.pass_bounds(0);
        self.domain.trail.clear();
        is_possible
    }

    /// Narrows a column, and all that follows from it. Returns whether anything is left.
    pub(super) fn narrow(&mut self, column: usize, lower: f64, upper: f64) -> bool {
        let first = self.domain.trail.len();
        self.domain.narrow(column, lower, upper);
        let is_possible = self.domain.bounds.lower[column] <= self.domain.bounds.upper[column]
            && self.audited("propagation at a node", |this| {
                this.propagator.tighten(&this.is_integer, &mut this.domain, first)
            });
        if is_possible {
            self.pass_bounds(first);
        }
        is_possible
    }

    /// Gives the LP the bounds of the integer columns that changed from `first` on. Those that are
    /// implied on the others would only make it degenerate.
    pub(super) fn pass_bounds(&mut self, first: usize) {
        let Domain { bounds, trail } = &self.domain;
        for &(column, ..) in trail[first..].iter().filter(|change| self.is_integer[change.0]) {
            self.lp.set_bounds(column, bounds.lower[column], bounds.upper[column]);
        }
    }

    /// Takes back all but the first `kept` changes, in the LP too.
    pub(super) fn widen(&mut self, kept: usize) {
        for &(column, lower, upper) in self.domain.trail[kept..].iter().rev() {
            if self.is_integer[column] {
                self.lp.set_bounds(column, lower, upper);
            }
        }
        self.domain.undo(kept);
    }

    pub(super) fn narrowed(&self) -> Vec<(u32, f32, f32)> {
        let Domain { bounds, trail } = &self.domain;
        let mut columns: Vec<usize> =
            trail.iter().map(|change| change.0).filter(|&c| self.is_integer[c]).collect();
        columns.sort_unstable();
        columns.dedup();
        columns.into_iter().map(|c| (c as u32, bounds.lower[c] as f32, bounds.upper[c] as f32)).collect()
    }

    /// Goes to a node. Returns whether its bounds still leave anything.
    pub(super) fn go_to(&mut self, narrowed: &[(u32, f32, f32)], basis: Option<&Basis>) -> bool {
        self.widen(0);
        for &(column, lower, upper) in narrowed {
            let (column, bounds) = (column as usize, &self.domain.bounds);
            if f64::from(lower) > bounds.upper[column] || f64::from(upper) < bounds.lower[column] {
                return false;
            }
            self.domain.narrow(column, lower.into(), upper.into());
        }
        self.pass_bounds(0);
        if let Some(basis) = basis {
            self.lp.set_basis(basis);
        }
        true
    }

    pub(super) fn solve(&mut self, cutoff: f64, is_complete: bool) -> Solved {
        let mut limits = Limits { cutoff: cutoff + self.overstatement, is_complete, clock: &self.clock };
        let solved = loop {
            let verdict = self.lp.solve(limits);
            if verdict == Verdict::Infeasible {
                break Solved::Pruned(f64::INFINITY);
            }
            let proof = self.lp.proof();
            if proof.bound >= cutoff {
                break Solved::Pruned(proof.bound);
            }
            let overstatement = self.lp.objective() - proof.bound;
            if verdict == Verdict::Optimal && overstatement.is_finite() {
                if is_complete {
                    self.overstatement = 1.1 * overstatement.max(0.0);
                }
                break Solved::Optimal(proof);
            }
            if verdict != Verdict::Stopped || self.lp.objective() <= limits.cutoff {
                break Solved::Unfinished(proof.bound);
            }
            limits.cutoff = f64::INFINITY;
        };
        self.audit_bound(solved.bound());
        solved
    }

    /// Narrows each integer column to what its reduced cost leaves below the cutoff.
    pub(super) fn fix_by_reduced_costs(&mut self, proof: &Proof, cutoff: f64) {
        let first = self.domain.trail.len();
        self.audited("fixing by reduced costs", |this| {
            for &column in &this.integers {
                let (lower, upper) = this.lp.bounds(column);
                let rate = proof.reduced_costs[column];
                let reach = ((cutoff - proof.bound) / rate.abs() + WHOLE).floor();
                if reach < upper - lower {
                    let (lower, upper) =
                        if rate > 0.0 { (lower, lower + reach) } else { (upper - reach, upper) };
                    this.domain.narrow(column, lower, upper);
                    this.ceiling = this.ceiling.min(proof.bound + (reach + 1.0) * rate.abs());
                }
            }
            true
        });
        self.pass_bounds(first);
    }

    /// The LP's solution with what rounds for nothing rounded, and the columns that are left fractional.
    pub fn fractional(&self) -> (Vec<f64>, Vec<usize>) {
        let mut x = self.lp.x();
        let mut columns = self.integers.clone();
        columns.retain(|&column| {
            (x[column] - x[column].round()).abs() > WHOLE && !self.rounder.round(column, &mut x)
        });
        (x, columns)
    }

    /// Leaves those of the lowest rank.
    pub(super) fn keep_foremost(&self, columns: &mut Vec<usize>) {
        let first = columns.iter().map(|&column| self.priorities[column]).min();
        columns.retain(|&column| Some(self.priorities[column]) == first);
    }

    /// At the root: adds cuts that its solution breaks, and deletes those that have had room for
    /// `patience` rounds. Returns the number added.
    pub fn cut(&mut self, patience: u8) -> usize {
        let (x, columns) = (self.lp.x(), self.fractional().1);
        let mut bounds = self.domain.bounds.clone();
        for column in 0..x.len() {
            // A column that the LP holds at a bound must be measured from there.
            let (lower, upper) = self.lp.bounds(column);
            if !self.is_integer[column] && lower > -1e4 && upper < 1e4 {
                (bounds.lower[column], bounds.upper[column]) = (lower, upper);
            }
        }
        let mut cuts = Separator { lp: &mut self.lp, is_integer: &self.is_integer, bounds: &bounds, x: &x }
            .cuts(&columns);
        for &column in &columns {
            cuts.extend(probing::cuts(&self.propagator, &self.is_integer, &mut self.domain, column, &x));
        }
        let mut cuts = selection::deepest(cuts, &x);
        if let Some(known) = self.known.as_mut().filter(|known| known.cost < self.ceiling) {
            cuts.iter_mut().filter(|_| known.deepens_cuts).for_each(|cut| cut.upper -= 0.01);
            known.audit_rows(&cuts, "a cut at the root");
        }
        self.drop_idle_cuts(patience);
        self.lp.add_rows(&cuts);
        self.idle_rounds.resize(self.lp.rows(), Some(0));
        cuts.len()
    }

    pub fn drop_idle_cuts(&mut self, patience: u8) {
        for (row, rounds) in self.idle_rounds.iter_mut().enumerate() {
            *rounds = rounds.map(|rounds| if self.lp.is_tight(row) { 0 } else { rounds + 1 });
        }
        let is_kept = |rounds: &Option<u8>| rounds.is_none_or(|rounds| rounds <= patience);
        if !self.idle_rounds.iter().all(is_kept) {
            self.lp.retain_rows(&self.idle_rounds.iter().map(is_kept).collect::<Vec<_>>());
            self.idle_rounds.retain(is_kept);
        }
    }

    /// The rows with a multiplier, and that multiplier. Our own cuts have their own label.
    pub fn priced_rows(&self) -> Vec<(Row, f64)> {
        let priced = |(row, multiplier): (u32, f64)| {
            let (terms, lower, upper) = self.lp.row(row as usize);
            let name = if self.idle_rounds[row as usize].is_some() { Name::ROOT_CUT } else { Name::CUT };
            let terms = terms.iter().map(|&(column, factor)| (column as usize, factor)).collect();
            (Row { label: Label::named(name), terms, lower, upper }, multiplier)
        };
        self.lp.row_multipliers().into_iter().map(priced).collect()
    }

    fn holds_known(&self) -> bool {
        self.known
            .as_ref()
            .is_some_and(|known| known.cost < self.ceiling && known.is_within(&self.domain.bounds))
    }

    pub(super) fn audit_bound(&mut self, bound: f64) {
        let holds_known = self.holds_known();
        if let Some(known) = self.known.as_mut().filter(|known| holds_known && bound > known.cost) {
            known.exclude(format!("its node's bound of {bound}"));
        }
    }

    /// Does `narrow`, which returns whether anything is left, and must not lose the known solution.
    fn audited(&mut self, what: &str, narrow: impl FnOnce(&mut Self) -> bool) -> bool {
        let held_known = self.holds_known();
        let is_possible = narrow(self);
        let is_lost = held_known && !(is_possible && self.holds_known());
        if let Some(known) = self.known.as_mut().filter(|known| is_lost && known.cost < self.ceiling) {
            known.exclude(what.into());
        }
        is_possible
    }
}

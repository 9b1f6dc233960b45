//! The LP relaxation of a MILP, with the domain of the current node: bound changes and backtracking,
//! reduced-cost fixing, and the pool of root cuts.

use super::gomory::Separator;
use super::propagate::{Domain, Propagator};
use super::rounding::SimpleRounding;
use super::{KnownSolution, probing, selection};
use crate::simplex::{Basis, DualBound, Limits, Simplex, Verdict};
use mguc_program::scaling::Scaling;
use mguc_program::{Clock, Label, Name, Program, Role, Row};
use std::sync::Arc;

const INTEGRALITY_TOLERANCE: f64 = 1e-6;

#[derive(Clone)]
pub struct Relaxation {
    pub lp: Simplex,
    pub known: Option<KnownSolution>,
    /// The least bound of everything that has been pruned without being proved infeasible.
    pub pruned_bound: f64,
    pub(super) clock: Clock,
    pub(super) domain: Domain,
    pub(super) integers: Vec<usize>,
    is_integer: Vec<bool>,
    /// The branching priority of each column. Priority 0 is branched on first.
    pub(super) priorities: Vec<u8>,
    propagator: Arc<Propagator>,
    rounding: SimpleRounding,
    /// By row of the LP: if it is a root cut, the number of rounds for which it has been inactive.
    cut_ages: Vec<Option<u8>>,
    /// How many of the program's rows the LP has.
    program_rows: usize,
    /// By how much the perturbed objective last exceeded the dual bound.
    perturbation_gap: f64,
}

pub(super) enum Solved {
    /// Its dual bound is below the cutoff.
    Optimal(DualBound),
    /// With the bound so far, which is below the cutoff.
    Unfinished(f64),
    /// Its bound, which is infinite or has reached the cutoff.
    Pruned(f64),
}

impl Solved {
    pub fn bound(&self) -> f64 {
        let (Self::Optimal(DualBound { bound, .. }) | Self::Unfinished(bound) | Self::Pruned(bound)) = self;
        *bound
    }
}

impl Relaxation {
    /// `lp` must hold the program's rows.
    pub fn new(program: &Program, mut lp: Simplex, priorities: Vec<u8>, clock: Clock) -> Self {
        lp.set_all_bounds(&program.bounds);
        let model_rows = program
            .rows
            .iter()
            .filter(|row| !matches!(row.label.name.role, Role::Cut | Role::RootCut | Role::Epigraph));
        Self {
            known: None,
            pruned_bound: f64::INFINITY,
            domain: Domain { bounds: program.bounds.clone(), trail: Vec::new() },
            integers: program.integer_columns().collect(),
            is_integer: program.integer.clone(),
            propagator: Arc::new(Propagator::new(program.columns(), model_rows)),
            rounding: SimpleRounding::new(program),
            cut_ages: vec![None; program.rows.len()],
            program_rows: program.rows.len(),
            perturbation_gap: 0.0,
            lp,
            priorities,
            clock,
        }
    }

    /// Adds the rows that are new in `program`. The relaxation must have been made from it under `scaling`.
    pub(super) fn add_new_rows(&mut self, program: &Program, scaling: &Scaling) {
        let rows = &scaling.rows(&program.rows[self.program_rows..]);
        self.lp.add_rows(rows);
        self.rounding.add_rows(rows);
        self.cut_ages.resize(self.lp.rows(), None);
        self.program_rows = program.rows.len();
    }

    pub(super) fn sift(&mut self) {
        self.lp.sift(&self.is_integer);
    }

    /// Propagates all rows into the root's domain. Returns `false` if that proves infeasibility.
    pub(super) fn tighten_root(&mut self) -> bool {
        let is_feasible = self.audited("propagation at the root", |this| {
            this.propagator.propagate_all(&this.is_integer, &mut this.domain)
        });
        self.update_lp_bounds(0);
        self.domain.trail.clear();
        is_feasible
    }

    /// Tightens a column's bounds, and propagates. Returns `false` if that proves infeasibility.
    pub(super) fn tighten(&mut self, column: usize, lower: f64, upper: f64) -> bool {
        let first = self.domain.trail.len();
        self.domain.tighten(column, lower, upper);
        let is_feasible = self.domain.bounds.lower[column] <= self.domain.bounds.upper[column]
            && self.audited("propagation at a node", |this| {
                this.propagator.propagate(&this.is_integer, &mut this.domain, first)
            });
        if is_feasible {
            self.update_lp_bounds(first);
        }
        is_feasible
    }

    /// Gives the LP the bounds of the integer columns that changed from `first` on. The implied bounds of
    /// continuous columns would only make it degenerate.
    pub(super) fn update_lp_bounds(&mut self, first: usize) {
        let Domain { bounds, trail } = &self.domain;
        for &(column, ..) in trail[first..].iter().filter(|change| self.is_integer[change.0]) {
            self.lp.set_bounds(column, bounds.lower[column], bounds.upper[column]);
        }
    }

    /// Undoes all but the first `kept` bound changes, in the LP too.
    pub(super) fn backtrack(&mut self, kept: usize) {
        for &(column, lower, upper) in self.domain.trail[kept..].iter().rev() {
            if self.is_integer[column] {
                self.lp.set_bounds(column, lower, upper);
            }
        }
        self.domain.undo(kept);
    }

    /// The integer columns whose bounds differ from the root's, with those bounds.
    pub(super) fn bound_changes(&self) -> Vec<(u32, f32, f32)> {
        let Domain { bounds, trail } = &self.domain;
        let mut columns: Vec<usize> =
            trail.iter().map(|change| change.0).filter(|&c| self.is_integer[c]).collect();
        columns.sort_unstable();
        columns.dedup();
        columns.into_iter().map(|c| (c as u32, bounds.lower[c] as f32, bounds.upper[c] as f32)).collect()
    }

    /// Loads a node's bounds and basis. Returns `false` if the bounds contradict the root's.
    pub(super) fn load_node(&mut self, bound_changes: &[(u32, f32, f32)], basis: Option<&Basis>) -> bool {
        self.backtrack(0);
        for &(column, lower, upper) in bound_changes {
            let (column, bounds) = (column as usize, &self.domain.bounds);
            if f64::from(lower) > bounds.upper[column] || f64::from(upper) < bounds.lower[column] {
                return false;
            }
            self.domain.tighten(column, lower.into(), upper.into());
        }
        self.update_lp_bounds(0);
        if let Some(basis) = basis {
            self.lp.set_basis(basis);
        }
        true
    }

    pub(super) fn solve(&mut self, cutoff: f64, is_complete: bool) -> Solved {
        let mut limits = Limits { cutoff: cutoff + self.perturbation_gap, is_complete, clock: &self.clock };
        let solved = loop {
            let verdict = self.lp.solve(limits);
            if verdict == Verdict::Infeasible {
                break Solved::Pruned(f64::INFINITY);
            }
            let dual_bound = self.lp.dual_bound();
            if dual_bound.bound >= cutoff {
                break Solved::Pruned(dual_bound.bound);
            }
            let perturbation_gap = self.lp.objective() - dual_bound.bound;
            if verdict == Verdict::Optimal && perturbation_gap.is_finite() {
                if is_complete {
                    self.perturbation_gap = 1.1 * perturbation_gap.max(0.0);
                }
                break Solved::Optimal(dual_bound);
            }
            if verdict != Verdict::Stopped || self.lp.objective() <= limits.cutoff {
                break Solved::Unfinished(dual_bound.bound);
            }
            limits.cutoff = f64::INFINITY;
        };
        self.audit_bound(solved.bound());
        solved
    }

    /// Reduced-cost fixing: prunes the integer values that would take the bound past the cutoff.
    pub(super) fn fix_by_reduced_costs(&mut self, dual_bound: &DualBound, cutoff: f64) {
        let first = self.domain.trail.len();
        self.audited("fixing by reduced costs", |this| {
            for &column in &this.integers {
                let (lower, upper) = this.lp.bounds(column);
                let reduced_cost = dual_bound.reduced_costs[column];
                let max_move =
                    ((cutoff - dual_bound.bound) / reduced_cost.abs() + INTEGRALITY_TOLERANCE).floor();
                if max_move < upper - lower {
                    let (lower, upper) = if reduced_cost > 0.0 {
                        (lower, lower + max_move)
                    } else {
                        (upper - max_move, upper)
                    };
                    this.domain.tighten(column, lower, upper);
                    this.pruned_bound =
                        this.pruned_bound.min(dual_bound.bound + (max_move + 1.0) * reduced_cost.abs());
                }
            }
            true
        });
        self.update_lp_bounds(first);
    }

    /// The LP solution after simple rounding, and the columns that are still fractional.
    pub fn fractional(&self) -> (Vec<f64>, Vec<usize>) {
        let mut x = self.lp.x();
        let mut columns = self.integers.clone();
        columns.retain(|&column| {
            (x[column] - x[column].round()).abs() > INTEGRALITY_TOLERANCE
                && !self.rounding.round(column, &mut x)
        });
        (x, columns)
    }

    /// Keeps only the columns with the first branching priority among them.
    pub(super) fn keep_first_priority(&self, columns: &mut Vec<usize>) {
        let first = columns.iter().map(|&column| self.priorities[column]).min();
        columns.retain(|&column| Some(self.priorities[column]) == first);
    }

    /// One round at the root: adds violated cuts, and deletes those older than `age_limit`.
    /// Returns the number added.
    pub fn separate(&mut self, age_limit: u8) -> usize {
        let (x, columns) = (self.lp.x(), self.fractional().1);
        let mut bounds = self.domain.bounds.clone();
        for column in 0..x.len() {
            // A column that is at one of the LP's bounds must be measured from that bound.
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
        let mut cuts = selection::select(cuts, &x);
        if let Some(known) = self.known.as_mut().filter(|known| known.cost < self.pruned_bound) {
            cuts.iter_mut().filter(|_| known.deepens_cuts).for_each(|cut| cut.upper -= 0.01);
            known.audit_rows(&cuts, "a cut at the root");
        }
        self.drop_aged_cuts(age_limit);
        self.lp.add_rows(&cuts);
        self.cut_ages.resize(self.lp.rows(), Some(0));
        cuts.len()
    }

    pub fn drop_aged_cuts(&mut self, age_limit: u8) {
        for (row, age) in self.cut_ages.iter_mut().enumerate() {
            *age = age.map(|age| if self.lp.is_active(row) { 0 } else { age + 1 });
        }
        let is_kept = |age: &Option<u8>| age.is_none_or(|age| age <= age_limit);
        if !self.cut_ages.iter().all(is_kept) {
            self.lp.retain_rows(&self.cut_ages.iter().map(is_kept).collect::<Vec<_>>());
            self.cut_ages.retain(is_kept);
        }
    }

    /// The rows with a non-zero dual multiplier, and that multiplier. Root cuts are labelled as such.
    pub fn rows_with_multipliers(&self) -> Vec<(Row, f64)> {
        let with_multiplier = |(row, multiplier): (u32, f64)| {
            let (terms, lower, upper) = self.lp.row(row as usize);
            let name = if self.cut_ages[row as usize].is_some() { Name::ROOT_CUT } else { Name::CUT };
            let terms = terms.iter().map(|&(column, coefficient)| (column as usize, coefficient)).collect();
            (Row { label: Label::named(name), terms, lower, upper }, multiplier)
        };
        self.lp.row_multipliers().into_iter().map(with_multiplier).collect()
    }

    fn contains_known(&self) -> bool {
        self.known
            .as_ref()
            .is_some_and(|known| known.cost < self.pruned_bound && known.is_within(&self.domain.bounds))
    }

    pub(super) fn audit_bound(&mut self, bound: f64) {
        let contains_known = self.contains_known();
        if let Some(known) = self.known.as_mut().filter(|known| contains_known && bound > known.cost) {
            known.exclude(format!("its node's bound of {bound}"));
        }
    }

    /// Runs `tighten`, which returns whether the domain is still feasible,
    /// and audits that the known solution stays in it.
    fn audited(&mut self, what: &str, tighten: impl FnOnce(&mut Self) -> bool) -> bool {
        let contained_known = self.contains_known();
        let is_feasible = tighten(self);
        let is_lost = contained_known && !(is_feasible && self.contains_known());
        if let Some(known) = self.known.as_mut().filter(|known| is_lost && known.cost < self.pruned_bound) {
            known.exclude(what.into());
        }
        is_feasible
    }
}

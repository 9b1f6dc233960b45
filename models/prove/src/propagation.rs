//! Domain propagation that remembers why each bound holds, so that it can be written as steps of a proof.

use crate::derivation::{Restriction, Step};
use crate::ledger::Ledger;
use crate::lp::Lp;
use crate::terms::{Pairs, merged};
use mguc_program::{Role, Row};
use std::collections::{BTreeMap, BTreeSet};

/// In a variable's unit.
const TOLERANCE: f64 = 1e-6;
/// A continuous variable's range must shrink by this share.
const WORTHWHILE_SHARE: f64 = 0.05;
/// For one assumption. Without one, it is so many for each variable too.
const MOST_INFERENCES: usize = 1000;
const INFERENCES_PER_VARIABLE: usize = 4;

/// `sign · variable ≤ most`.
pub(crate) struct Inference {
    pub variable: usize,
    pub sign: f64,
    pub most: f64,
    /// The constraint that gives it, with its multiplier. `None` for an assumption.
    reason: Option<(usize, f64)>,
    /// The earlier inferences that the constraint was combined with, each with its multiplier.
    premises: Vec<(usize, f64)>,
    /// The inference on the same bound that it has replaced.
    replaced: Option<usize>,
}

pub(crate) struct Propagation {
    /// They stay here after their assumption has been withdrawn.
    pub inferences: Vec<Inference>,
    /// By variable: the inferences that give its upper and its lower bound now.
    current: Vec<[Option<usize>; 2]>,
    /// By variable: the model's constraints that contain it, with its coefficient.
    constraints: Vec<Pairs>,
    /// So many hold without an assumption. The ledger has those that are on integer variables.
    global: usize,
}

fn end(sign: f64) -> usize {
    usize::from(sign < 0.0)
}

impl Propagation {
    /// Propagates the LP's rows of the model, and gives the ledger and the LP the integer bounds that follow.
    pub fn new(ledger: &mut Ledger, lp: &mut Lp) -> Self {
        let program = ledger.program();
        let (current, constraints) =
            (vec![[None; 2]; program.columns()], vec![Vec::new(); program.columns()]);
        let mut this = Self { inferences: Vec::new(), current, constraints, global: 0 };
        let is_cut = |row: &Row| matches!(row.label.name.role, Role::Cut | Role::RootCut | Role::Epigraph);
        let rows: Vec<usize> = lp.constraints().filter(|&own| !is_cut(&program.rows[own])).collect();
        for &row in &rows {
            program.rows[row].terms.iter().for_each(|term| this.constraints[term.0].push((row, term.1)));
        }
        let most = MOST_INFERENCES + INFERENCES_PER_VARIABLE * lp.variables.len();
        let mut sides = rows.into_iter().flat_map(|row| [(row, 1.0), (row, -1.0)]);
        // A conflict is left for the LP or the tree to find.
        let _ = sides
            .try_for_each(|side| this.infer_from(ledger, side))
            .and_then(|()| this.propagate(ledger, 0, most));
        this.inferences.pop_if(|last| last.sign == 0.0);
        for index in 0..this.inferences.len() {
            let Inference { variable, sign, .. } = this.inferences[index];
            if ledger.program().integer[variable] {
                let multipliers = this.combination(ledger, index, &mut BTreeSet::new());
                ledger.derive_bound(variable, sign, multipliers);
                lp.release(ledger, variable);
            }
        }
        this.global = this.inferences.len();
        this
    }

    /// The bound on `sign · variable` now.
    pub fn most(&self, ledger: &Ledger, variable: usize, sign: f64) -> f64 {
        let (lower, upper) = ledger.range(variable);
        let own = if sign > 0.0 { upper } else { -lower };
        self.current[variable][end(sign)].map_or(own, |index| own.min(self.inferences[index].most))
    }

    /// The inference that gives that bound, unless the ledger does.
    pub fn source(&self, variable: usize, sign: f64) -> Option<usize> {
        self.current[variable][end(sign)]
    }

    /// Propagates an assumption, and withdraws it again. Returns the inferences that followed, or the conflict.
    pub fn probe(
        &mut self,
        ledger: &Ledger,
        assumption: Restriction,
    ) -> Result<std::ops::Range<usize>, usize> {
        let (first, sign) = (self.inferences.len(), if assumption.is_at_most { 1.0 } else { -1.0 });
        self.push(assumption.variable, sign, sign * f64::from(assumption.value), None, Vec::new());
        let outcome = self.propagate(ledger, first, first + MOST_INFERENCES);
        for inference in self.inferences[first..].iter().rev().filter(|own| own.sign != 0.0) {
            self.current[inference.variable][end(inference.sign)] = inference.replaced;
        }
        outcome.map(|()| first + 1..self.inferences.len()).map_err(|()| self.inferences.len() - 1)
    }

    /// Forgets what the probes have inferred.
    pub fn forget_probes(&mut self) {
        self.inferences.truncate(self.global);
    }

    /// The steps that close a case with this inference's assumption: a `sum` that gives its bound times `factor`,
    /// or for a conflict an `absurd`. Each integer bound on the way comes from an absurd case of its own.
    pub fn steps(&self, ledger: &Ledger, index: usize, factor: f64) -> Vec<Step> {
        let is_rounded = |index: usize| {
            self.inferences[index].sign != 0.0 && ledger.program().integer[self.inferences[index].variable]
        };
        let mut needed = BTreeSet::new();
        let last = if is_rounded(index) {
            needed.insert(index);
            Vec::new()
        } else {
            self.combination(ledger, index, &mut needed)
        };
        let mut steps = vec![match self.inferences[index].sign {
            0.0 => Step::Absurd(last),
            _ => Step::Sum(last.into_iter().map(|(constraint, own)| (constraint, factor * own)).collect()),
        }];
        while let Some(index) = needed.pop_last().filter(|&index| index >= self.global) {
            let Inference { variable, sign, most, reason, .. } = self.inferences[index];
            if reason.is_some() {
                let rounded = Restriction { variable, is_at_most: sign > 0.0, value: (sign * most) as i32 };
                steps.push(Step::Absurd(self.combination(ledger, index, &mut needed)));
                steps.push(Step::Case(rounded.opposite()));
            }
        }
        steps.reverse();
        steps
    }

    /// The multipliers that give an inference before it is rounded. The integer bounds that they need join `needed`.
    fn combination(&self, ledger: &Ledger, index: usize, needed: &mut BTreeSet<usize>) -> Pairs {
        let (mut weights, mut multipliers) = (BTreeMap::from([(index, 1.0)]), Vec::new());
        while let Some((index, weight)) = weights.pop_last() {
            let inference = &self.inferences[index];
            multipliers.extend(inference.reason.map(|(constraint, own)| (constraint, weight * own)));
            for &(premise, own) in &inference.premises {
                if ledger.program().integer[self.inferences[premise].variable] {
                    needed.insert(premise);
                } else {
                    *weights.entry(premise).or_default() += weight * own;
                }
            }
        }
        merged(multipliers)
    }

    /// Follows the inferences from `first` on, until there are `most`. A conflict is then the last, with a sign of 0.
    fn propagate(&mut self, ledger: &Ledger, first: usize, most: usize) -> Result<(), ()> {
        let mut next = first;
        while next < self.inferences.len() && self.inferences.len() < most {
            let Inference { variable, sign, .. } = self.inferences[next];
            for index in 0..self.constraints[variable].len() {
                // The side that this bound leaves less slack on
                let (constraint, coefficient) = self.constraints[variable][index];
                self.infer_from(ledger, (constraint, -sign * coefficient.signum()))?;
            }
            next += 1;
        }
        Ok(())
    }

    fn infer_from(&mut self, ledger: &Ledger, (constraint, side): (usize, f64)) -> Result<(), ()> {
        let (program, row) = (ledger.program(), &ledger.program().rows[constraint]);
        let rhs = if side > 0.0 { row.upper } else { -row.lower };
        // The bound at which a term is least
        let near = |coefficient: f64| -(side * coefficient).signum();
        let least = |this: &Self, &(variable, own): &(usize, f64)| {
            -own.abs() * this.most(ledger, variable, near(own))
        };
        let slack = if rhs.is_finite() {
            rhs - row.terms.iter().map(|term| least(self, term)).sum::<f64>()
        } else {
            rhs
        };
        if !slack.is_finite() {
            return Ok(());
        }
        let premises = |this: &Self, except: Option<usize>, divisor: f64| {
            let others = row.terms.iter().filter(|term| Some(term.0) != except);
            others
                .filter_map(|&(variable, own)| Some((this.source(variable, near(own))?, own.abs() / divisor)))
                .collect()
        };
        if slack < -TOLERANCE {
            self.push(0, 0.0, slack, Some((constraint, side)), premises(self, None, 1.0));
            return Err(());
        }
        for &(variable, coefficient) in row.terms.iter().filter(|_| slack >= -1e-12) {
            let sign = -near(coefficient);
            let (origin, before) = (-self.most(ledger, variable, -sign), self.most(ledger, variable, sign));
            let (most_move, tolerance) =
                (slack / coefficient.abs(), 10.0 * TOLERANCE * program.units[variable]);
            let (most_move, share) = if program.integer[variable] {
                ((most_move + tolerance).floor(), 0.0)
            } else {
                (most_move, WORTHWHILE_SHARE)
            };
            if most_move >= -tolerance && most_move < (1.0 - share) * (before - origin) - tolerance {
                let (reason, premises) = (
                    (constraint, side / coefficient.abs()),
                    premises(self, Some(variable), coefficient.abs()),
                );
                self.push(variable, sign, origin + most_move, Some(reason), premises);
            }
        }
        Ok(())
    }

    fn push(
        &mut self,
        variable: usize,
        sign: f64,
        most: f64,
        reason: Option<(usize, f64)>,
        premises: Vec<(usize, f64)>,
    ) {
        let replaced =
            if sign == 0.0 { None } else { self.current[variable][end(sign)].replace(self.inferences.len()) };
        self.inferences.push(Inference { variable, sign, most, reason, premises, replaced });
    }
}

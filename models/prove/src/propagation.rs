//! Domain propagation that remembers why each bound holds, so that it can be written as steps of a proof.

use crate::derivation::{Restriction, Step};
use crate::ledger::Ledger;
use crate::lp::Lp;
use crate::terms::{Pairs, merged};
use mguc_program::{Role, Row};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// In a variable's unit.
const TOLERANCE: f64 = 1e-5;
/// A continuous variable's range must shrink by this share.
const WORTHWHILE_SHARE: f64 = 0.05;
/// A longer row, such as a fuel stock's, takes long to visit and seldom gives a bound.
const MOST_TERMS: usize = 200;
/// For one assumption. Without one, it is so many for each variable too.
const MOST_INFERENCES: usize = 1000;
const INFERENCES_PER_VARIABLE: usize = 4;

/// `sign · variable ≤ most`.
pub(crate) struct Inference {
    pub variable: usize,
    pub sign: f64,
    pub most: f64,
    /// `None` for an assumption.
    reason: Option<Reason>,
    /// The inference on the same bound that it has replaced.
    replaced: Option<usize>,
}

/// One constraint and some earlier inferences, each with its multiplier.
pub(crate) struct Reason {
    constraint: (usize, f64),
    premises: Pairs,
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

impl Propagation {
    /// Propagates the LP's rows of the model, and gives the ledger and the LP the integer bounds that follow.
    pub fn new(ledger: &mut Ledger, lp: &mut Lp) -> Self {
        let program = ledger.program();
        let (current, constraints) =
            (vec![[None; 2]; program.columns()], vec![Vec::new(); program.columns()]);
        let mut this = Self { inferences: Vec::new(), current, constraints, global: 0 };
        let is_cut = |row: &Row| matches!(row.label.name.role, Role::Cut | Role::RootCut | Role::Epigraph);
        let rows: Vec<usize> = lp
            .constraints()
            .filter(|&own| !is_cut(&program.rows[own]) && program.rows[own].terms.len() <= MOST_TERMS)
            .collect();
        for &row in &rows {
            program.rows[row].terms.iter().for_each(|term| this.constraints[term.0].push((row, term.1)));
        }
        // A conflict is left for the LP or the tree to find.
        let mut sides = rows.into_iter().flat_map(|row| [(row, 1.0), (row, -1.0)]);
        if sides.try_for_each(|side| this.infer_from(ledger, side)).is_ok() {
            let _ = this.propagate(ledger, 0..MOST_INFERENCES + INFERENCES_PER_VARIABLE * lp.variables.len());
        }
        for Inference { variable, sign, reason, .. } in &this.inferences {
            if let Some(reason) = reason.as_ref().filter(|_| ledger.program().integer[*variable]) {
                let multipliers = this.combination(ledger, reason, &mut BTreeSet::new());
                ledger.derive_bound(*variable, *sign, multipliers);
                lp.release(ledger, *variable);
            }
        }
        this.global = this.inferences.len();
        this
    }

    /// The bound on `sign · variable` now.
    pub fn most(&self, ledger: &Ledger, variable: usize, sign: f64) -> f64 {
        let (lower, upper) = ledger.range(variable);
        let own = if sign > 0.0 { upper } else { -lower };
        self.source(variable, sign).map_or(own, |index| own.min(self.inferences[index].most))
    }

    /// The inference that gives that bound, unless the ledger does.
    pub fn source(&self, variable: usize, sign: f64) -> Option<usize> {
        self.current[variable][usize::from(sign < 0.0)]
    }

    /// Propagates an assumption, and withdraws it again. Returns the inferences that followed, or else the steps
    /// that show the assumption to be absurd.
    pub fn probe(&mut self, ledger: &Ledger, assumption: Restriction) -> Result<Range<usize>, Vec<Step>> {
        let (first, sign) = (self.inferences.len(), if assumption.is_at_most { 1.0 } else { -1.0 });
        self.push(assumption.variable, sign, sign * f64::from(assumption.value), None);
        let outcome = self.propagate(ledger, first..first + MOST_INFERENCES);
        for inference in self.inferences[first..].iter().rev() {
            self.current[inference.variable][usize::from(inference.sign < 0.0)] = inference.replaced;
        }
        outcome.map(|()| first + 1..self.inferences.len()).map_err(|conflict| {
            let mut needed = BTreeSet::new();
            let last = Step::Absurd(self.combination(ledger, &conflict, &mut needed));
            self.with_roundings(ledger, needed, last)
        })
    }

    /// Forgets what the probes have inferred.
    pub fn forget_probes(&mut self) {
        self.inferences.truncate(self.global);
    }

    /// The steps that prove an inference, times `factor`, under its assumption.
    pub fn steps(&self, ledger: &Ledger, index: usize, factor: f64) -> Vec<Step> {
        let (inference, mut needed) = (&self.inferences[index], BTreeSet::new());
        let mut multipliers = match &inference.reason {
            Some(reason) if !ledger.program().integer[inference.variable] => {
                self.combination(ledger, reason, &mut needed)
            }
            _ => {
                needed.insert(index);
                Vec::new()
            }
        };
        multipliers.iter_mut().for_each(|own| own.1 *= factor);
        self.with_roundings(ledger, needed, Step::Sum(multipliers))
    }

    /// `last`, after an absurd case for each integer bound that is `needed`, and for those that these need.
    fn with_roundings(&self, ledger: &Ledger, mut needed: BTreeSet<usize>, last: Step) -> Vec<Step> {
        let mut backwards = vec![last];
        while let Some(index) = needed.pop_last().filter(|&index| index >= self.global) {
            if let Inference { variable, sign, most, reason: Some(ref reason), .. } = self.inferences[index] {
                let rounded = Restriction { variable, is_at_most: sign > 0.0, value: (sign * most) as i32 };
                backwards.push(Step::Absurd(self.combination(ledger, reason, &mut needed)));
                backwards.push(Step::Case(rounded.opposite()));
            }
        }
        backwards.into_iter().rev().collect()
    }

    /// A reason as multipliers of constraints alone. The integer bounds that it relies on join `needed`.
    fn combination(&self, ledger: &Ledger, reason: &Reason, needed: &mut BTreeSet<usize>) -> Pairs {
        let (mut weights, mut multipliers) = (BTreeMap::new(), Vec::new());
        let mut next = Some((reason, 1.0));
        while let Some((Reason { constraint, premises }, weight)) = next {
            multipliers.push((constraint.0, weight * constraint.1));
            for &(premise, own) in premises {
                if ledger.program().integer[self.inferences[premise].variable] {
                    needed.insert(premise);
                } else {
                    *weights.entry(premise).or_insert(0.0) += weight * own;
                }
            }
            next = weights
                .pop_last()
                .and_then(|(index, own)| Some((self.inferences[index].reason.as_ref()?, own)));
        }
        merged(multipliers)
    }

    /// Follows the inferences from the start of `room`, until there are none or it is full. A conflict is an error.
    fn propagate(&mut self, ledger: &Ledger, room: Range<usize>) -> Result<(), Reason> {
        let mut next = room.start;
        while next < self.inferences.len() && self.inferences.len() < room.end {
            let Inference { variable, sign, .. } = self.inferences[next];
            for index in 0..self.constraints[variable].len() {
                let (constraint, coefficient) = self.constraints[variable][index];
                let side_with_less_slack = -sign * coefficient.signum();
                self.infer_from(ledger, (constraint, side_with_less_slack))?;
            }
            next += 1;
        }
        Ok(())
    }

    /// `side` is 1 for the constraint's upper side, and −1 for its lower side.
    fn infer_from(&mut self, ledger: &Ledger, (constraint, side): (usize, f64)) -> Result<(), Reason> {
        let (program, row) = (ledger.program(), &ledger.program().rows[constraint]);
        let rhs = if side > 0.0 { row.upper } else { -row.lower };
        if rhs.is_infinite() {
            return Ok(());
        }
        let sign_where_least = |coefficient: f64| -(side * coefficient).signum();
        let least =
            |&(variable, own): &(usize, f64)| -own.abs() * self.most(ledger, variable, sign_where_least(own));
        let slack = rhs - row.terms.iter().map(least).sum::<f64>();
        let reason = |this: &Self, except: Option<usize>, divisor: f64| {
            let premise = |&(variable, own): &(usize, f64)| {
                Some((this.source(variable, sign_where_least(own))?, own.abs() / divisor))
            };
            let premises =
                row.terms.iter().filter(|term| Some(term.0) != except).filter_map(premise).collect();
            Reason { constraint: (constraint, side / divisor), premises }
        };
        if slack < -TOLERANCE {
            return Err(reason(self, None, 1.0));
        }
        for &(variable, coefficient) in row.terms.iter().filter(|_| slack.is_finite()) {
            let (sign, tolerance) = (-sign_where_least(coefficient), TOLERANCE * program.units[variable]);
            let (origin, before) = (-self.most(ledger, variable, -sign), self.most(ledger, variable, sign));
            let (most_move, share) = match slack / coefficient.abs() {
                own if program.integer[variable] => ((own + tolerance).floor(), 0.0),
                own => (own, WORTHWHILE_SHARE),
            };
            if most_move >= -tolerance && most_move < (1.0 - share) * (before - origin) - tolerance {
                let reason = reason(self, Some(variable), coefficient.abs());
                self.push(variable, sign, origin + most_move, Some(reason));
            }
        }
        Ok(())
    }

    fn push(&mut self, variable: usize, sign: f64, most: f64, reason: Option<Reason>) {
        let replaced = self.current[variable][usize::from(sign < 0.0)].replace(self.inferences.len());
        self.inferences.push(Inference { variable, sign, most, reason, replaced });
    }
}

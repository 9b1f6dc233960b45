//! Turns the steps of a verified proof into VIPR's derivations.
//!
//! Each leaf derives its claim under the assumptions that it uses. A closed case leaves the opposite assumption in
//! force until the case or claim around it closes. Only then are both halves known, and `uns` joins them.

use crate::Error;
use crate::form::{Affine, Terms};
use crate::model::{Numbering, Side};
use crate::scope::{Mark, Scope};
use crate::text::{Sense, Sparse, constraint};
use mguc_verify::exact::Exact;
use mguc_verify::plain::Plain;
use mguc_verify::syntax::{Pairs, Reader, Step};
use std::collections::BTreeMap;
use std::fmt::Arguments;
use std::io::Write;

/// Takes one derivation's line.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;

/// The verifier must have accepted `certificate` for `plain`.
pub(crate) fn derive(
    plain: &Plain,
    numbering: &Numbering,
    certificate: &[u8],
    sink: Sink<'_>,
) -> Result<(), Error> {
    let mut reader = Reader::new(certificate);
    let mut translator = Translator {
        scope: Scope::new(plain, numbering),
        lines: Lines { sink, next_index: numbering.constraints, line: Vec::new() },
        claims: Vec::new(),
    };
    match reader.header()?.bound {
        Some(bound) => {
            let terms = plain.objective.iter().map(|term| (term.0, -term.1)).collect();
            translator.open(terms, -bound, constraint(Sense::AtLeast, &Exact::of(bound), "OBJ"), true);
        }
        None => translator.claim(Vec::new(), -1.0),
    }
    while !translator.claims.is_empty() {
        translator.apply(reader.step()?)?;
    }
    Ok(())
}

struct Translator<'a, 'b> {
    scope: Scope<'a>,
    lines: Lines<'b>,
    claims: Vec<Claim>,
}

/// `terms · x ≤ upper`.
struct Claim {
    terms: Pairs,
    upper: f64,
    /// As VIPR states it.
    stated: String,
    /// Whether it is stated as `−terms · x ≥ −upper`.
    is_negated: bool,
    mark: Mark,
    /// Those of its last `sum` or `adjust`.
    multipliers: BTreeMap<usize, f64>,
    cases: Vec<Case>,
    splits: Vec<Split>,
}

struct Case {
    mark: Mark,
    variable: usize,
    /// The bound that holds once the case is closed.
    opposite: (Sense, f64),
    assumption: usize,
    /// How many of the claim's splits came before it.
    earlier_splits: usize,
}

/// A closed case, whose opposite is still assumed. All three are indices of derivations.
struct Split {
    conclusion: usize,
    assumption: usize,
    opposite: usize,
}

impl Translator<'_, '_> {
    fn apply(&mut self, step: Step) -> Result<(), Error> {
        let claim = self.claims.last_mut().expect("a verified step has an open claim");
        match step {
            Step::Define { constant, terms } => self.scope.define(constant, terms),
            Step::Round { variable } => self.round(variable),
            Step::Claim { upper, terms } => {
                self.claim(terms, upper);
                Ok(())
            }
            Step::Case { variable, is_at_most, value } => self.split(variable, is_at_most, f64::from(value)),
            Step::Sum(multipliers) => {
                claim.multipliers.clear();
                self.apply(Step::Adjust(multipliers))
            }
            Step::Adjust(multipliers) => {
                claim.multipliers.extend(multipliers);
                let multipliers = claim.multipliers.iter().map(|(&index, &multiplier)| (index, multiplier));
                let combination = self.scope.combination(&claim.terms, multipliers);
                self.close(combination)
            }
            // A contradiction dominates every constraint, and so the claim too.
            Step::Absurd(multipliers) => {
                let mut last = BTreeMap::new();
                last.extend(multipliers);
                let combination = self.scope.combination(&[], last.into_iter());
                self.close(combination)
            }
            Step::Square { .. } | Step::Tangent { .. } | Step::Cone { .. } | Step::Disc { .. } => {
                Err(Error::NotLinear)
            }
            Step::End => unreachable!("a verified proof closes its claims before it ends"),
        }
    }

    fn claim(&mut self, terms: Pairs, upper: f64) {
        let stated = self.stated(&terms, Sense::AtMost, upper);
        self.open(terms, upper, stated, false);
    }

    fn open(&mut self, terms: Pairs, upper: f64, stated: String, is_negated: bool) {
        let (mark, multipliers, cases, splits) = (self.scope.mark(), BTreeMap::new(), Vec::new(), Vec::new());
        self.claims.push(Claim { terms, upper, stated, is_negated, mark, multipliers, cases, splits });
    }

    fn round(&mut self, variable: usize) -> Result<(), Error> {
        let bounds = self.scope.bounds(variable);
        for (sense, side) in [(Sense::AtLeast, bounds.lower), (Sense::AtMost, bounds.upper)] {
            let Some(Side { value, index, is_negated }) = side.filter(|side| side.value.fract() != 0.0)
            else {
                continue;
            };
            let rounded = if sense == Sense::AtLeast { value.ceil() } else { value.floor() };
            let multiplier = if is_negated { -1 } else { 1 };
            self.bound(variable, (sense, rounded), format_args!("rnd 1 {index} {multiplier}"))?;
        }
        Ok(())
    }

    fn split(&mut self, variable: usize, is_at_most: bool, value: f64) -> Result<(), Error> {
        let (sense, opposite) = if is_at_most {
            (Sense::AtMost, (Sense::AtLeast, value + 1.0))
        } else {
            (Sense::AtLeast, (Sense::AtMost, value - 1.0))
        };
        let mark = self.scope.mark();
        let assumption = self.bound(variable, (sense, value), format_args!("asm"))?;
        let claim = self.claims.last_mut().expect("a verified step has an open claim");
        claim.cases.push(Case { mark, variable, opposite, assumption, earlier_splits: claim.splits.len() });
        Ok(())
    }

    /// Derives the last claim from `combination`, and closes its last case, or else the claim itself.
    fn close(&mut self, mut combination: Terms) -> Result<(), Error> {
        let mut claim = self.claims.pop().expect("a verified step has an open claim");
        if claim.is_negated {
            combination.iter_mut().for_each(|term| term.1 = -std::mem::take(&mut term.1));
        }
        let mut last = self.lines.derive(&claim.stated, format_args!("lin {}", Sparse(&combination)))?;
        let case = claim.cases.pop();
        let earlier_splits = case.as_ref().map_or(0, |case| case.earlier_splits);
        for Split { conclusion, assumption, opposite } in claim.splits.drain(earlier_splits..).rev() {
            let reason = format_args!("uns {conclusion} {assumption} {last} {opposite}");
            last = self.lines.derive(&claim.stated, reason)?;
        }
        let Some(case) = case else {
            self.scope.go_back(claim.mark);
            self.scope.learn(claim.terms, Side { value: claim.upper, index: last, is_negated: false });
            return Ok(());
        };
        self.scope.go_back(case.mark);
        claim.multipliers.split_off(&case.mark.constraints);
        let opposite = self.bound(case.variable, case.opposite, format_args!("asm"))?;
        claim.splits.push(Split { conclusion: last, assumption: case.assumption, opposite });
        self.claims.push(claim);
        Ok(())
    }

    /// Derives a bound on a variable, and returns the derivation's index.
    fn bound(
        &mut self,
        variable: usize,
        (sense, value): (Sense, f64),
        reason: Arguments<'_>,
    ) -> Result<usize, Error> {
        let stated = self.stated(&[(variable, 1.0)], sense, value);
        let side = Side { value, index: self.lines.derive(&stated, reason)?, is_negated: false };
        if sense == Sense::AtLeast {
            self.scope.tighten_lower(variable, side);
        } else {
            self.scope.tighten_upper(variable, side);
        }
        Ok(side.index)
    }

    fn stated(&mut self, terms: &[(usize, f64)], sense: Sense, side: f64) -> String {
        let Affine { terms, constant } = self.scope.expand(terms);
        constraint(sense, &(Exact::of(side) - constant), Sparse(&terms))
    }
}

struct Lines<'a> {
    sink: Sink<'a>,
    next_index: usize,
    line: Vec<u8>,
}

impl Lines<'_> {
    /// Returns the derivation's index.
    fn derive(&mut self, stated: &str, reason: Arguments<'_>) -> Result<usize, Error> {
        let index = self.next_index;
        self.next_index += 1;
        self.line.clear();
        // The -1 lets any later derivation refer to it.
        writeln!(self.line, "D{index} {stated} {{ {reason} }} -1")?;
        (self.sink)(&self.line)?;
        Ok(index)
    }
}

//! The rules of inference. Whatever is known holds for every solution of the plain model that meets the
//! assumptions of the open cases, and each rule keeps that true.

use crate::Refusal;
use crate::exact::{Exact, product};
use crate::knowledge::{Knowledge, Mark};
use crate::plain::{Cone, Constraint, Plain, Square, Variable};
use crate::sum::Sum;
use crate::syntax::{Pairs, Reader, Step};
use std::io::BufRead;

pub const MOST_OPEN_CLAIMS: usize = 8;
const INFINITY: f64 = f64::INFINITY;

/// Checks that the steps prove `objective ≥ bound`, or without a bound that `plain` has no solution.
/// Returns their number.
pub fn check(plain: Plain, bound: Option<f64>, reader: &mut Reader<impl BufRead>) -> Result<usize, Refusal> {
    let mut proof = Proof::new(plain, bound);
    for steps in 0.. {
        let step = reader.step()?;
        if step == Step::End && proof.claims.is_empty() {
            return Ok(steps);
        }
        proof.apply(step).map_err(|cause| Refusal::new(reader.line, format!("this step fails: {cause}")))?;
    }
    unreachable!("a file has fewer lines")
}

struct Proof {
    known: Knowledge,
    cones: Vec<Cone>,
    squares: Vec<Square>,
    /// Those that are not yet proved. The first is the certificate's own, and the steps work on the last.
    claims: Vec<Claim>,
}

/// `terms · x ≤ upper`.
struct Claim {
    terms: Pairs,
    upper: f64,
    mark: Mark,
    cases: Vec<Case>,
    /// Of `terms`, with the multipliers of the last `sum` or `adjust`.
    sum: Sum,
}

/// An assumption on an integer variable.
struct Case {
    mark: Mark,
    variable: usize,
    /// The variable's range wherever the assumption is false.
    otherwise: (f64, f64),
}

impl Proof {
    fn new(plain: Plain, bound: Option<f64>) -> Self {
        let Plain { variables, objective, rows, cones, squares } = plain;
        let mut proof = Self { known: Knowledge::new(variables, rows), cones, squares, claims: Vec::new() };
        match bound {
            Some(bound) => proof.open(objective.into_iter().map(|term| (term.0, -term.1)).collect(), -bound),
            None => proof.open(Vec::new(), -1.0),
        }
        proof
    }

    fn apply(&mut self, step: Step) -> Result<(), String> {
        let Some(claim) = self.claims.last_mut() else {
            return Err("the proof is complete, so `end` must follow".into());
        };
        match step {
            Step::Define { constant, terms } => self.define(constant, terms)?,
            Step::Square { square, upper } => self.bound_square(square, upper)?,
            Step::Tangent { square, slope, upper } => self.tangent(square, slope, upper)?,
            Step::Cone { cone, on_left, on_right, on_legs } => {
                self.cone(cone, [on_left, on_right], on_legs)?
            }
            Step::Disc { cone, on_legs, upper } => self.disc(cone, on_legs, upper)?,
            Step::Round { variable } => {
                let Variable { lower, upper, .. } = integer(&self.known, variable)?;
                self.tighten(variable, lower.ceil(), upper.floor());
            }
            Step::Claim { upper, terms } => {
                terms.iter().try_for_each(|term| self.known.variable(term.0).map(drop))?;
                require(self.claims.len() < MOST_OPEN_CLAIMS, "too many claims are open at one time")?;
                self.open(terms, upper);
            }
            Step::Case { variable, is_at_most, value } => {
                integer(&self.known, variable)?;
                let value = f64::from(value);
                let (assumed, otherwise) = if is_at_most {
                    ((-INFINITY, value), (value + 1.0, INFINITY))
                } else {
                    ((value, INFINITY), (-INFINITY, value - 1.0))
                };
                claim.cases.push(Case { mark: self.known.mark(), variable, otherwise });
                self.tighten(variable, assumed.0, assumed.1);
            }
            Step::Sum(multipliers) => {
                claim.sum = Sum::new(&claim.terms);
                claim.follows_from(&self.known, &multipliers)?;
                self.close()?;
            }
            Step::Adjust(multipliers) => {
                claim.follows_from(&self.known, &multipliers)?;
                self.close()?;
            }
            Step::Absurd(multipliers) => {
                // An upper bound on zero is negative only if no solution is left.
                let most = combined(&mut Sum::default(), &self.known, &multipliers)?;
                if most.sign().is_ge() {
                    return Err(format!("the sum gives 0 ≤ {:?}, which is no contradiction", most.roughly()));
                }
                self.close()?;
            }
            Step::End => return Err("the proof ends, but a claim or a case is still open".into()),
        }
        // The first claim is the model's objective, and so is no part of the proof.
        let terms = self.claims.iter().skip(1).map(|claim| claim.terms.len()).sum();
        self.known.require_room(terms, self.claims.iter().map(|claim| claim.sum.entries()).sum())
    }

    fn open(&mut self, terms: Pairs, upper: f64) {
        let (mark, sum) = (self.known.mark(), Sum::new(&terms));
        self.claims.push(Claim { terms, upper, mark, cases: Vec::new(), sum });
    }

    /// The last claim holds under all that is assumed. So its last case is settled, and only the solutions outside
    /// that case are left to cover. If it has no open case, it is proved.
    fn close(&mut self) -> Result<(), String> {
        let claim = self.claims.last_mut().expect("a step needs an open claim");
        if let Some(Case { mark, variable, otherwise }) = claim.cases.pop() {
            for index in mark.constraints..self.known.constraints.len() {
                claim.sum.forget(&self.known, index)?;
            }
            self.go_back(mark);
            self.tighten(variable, otherwise.0, otherwise.1);
            return Ok(());
        }
        let Claim { terms, upper, mark, .. } = self.claims.pop().expect("it has just been looked at");
        self.go_back(mark);
        match terms[..] {
            [(variable, 1.0)] => self.tighten(variable, -INFINITY, upper),
            [(variable, -1.0)] => self.tighten(variable, -upper, INFINITY),
            _ => {}
        }
        self.learn(terms, upper);
        Ok(())
    }

    /// A new variable that equals `constant + terms · x`. Every solution extends to it.
    fn define(&mut self, constant: f64, mut terms: Pairs) -> Result<(), String> {
        let mut is_integer = constant.fract() == 0.0;
        for &(variable, coefficient) in &terms {
            is_integer &= self.known.variable(variable)?.is_integer && coefficient.fract() == 0.0;
        }
        terms.push((self.known.variables.len(), -1.0));
        self.known.variables.push(Variable { lower: -INFINITY, upper: INFINITY, is_integer });
        self.known.add(Constraint { terms, lower: -constant, upper: -constant });
        Ok(())
    }

    /// A square is greatest at one of the bounds of its base.
    fn bound_square(&mut self, index: usize, upper: f64) -> Result<(), String> {
        let Square { variable, base } = self.square(index)?;
        let range = self.known.variable(base)?;
        let is_covered = |end: f64| end.is_finite() && product(&[end, end]).is_at_most(&Exact::of(upper));
        require(is_covered(range.lower) && is_covered(range.upper), "the square can exceed that bound")?;
        self.tighten(variable, -INFINITY, upper);
        Ok(())
    }

    /// `slope · x − x²` is at most `slope² / 4`.
    fn tangent(&mut self, index: usize, slope: f64, upper: f64) -> Result<(), String> {
        let Square { variable, base } = self.square(index)?;
        require(
            product(&[slope, slope]).is_at_most(&product(&[4.0, upper])),
            "the line rises above the square",
        )?;
        self.learn(vec![(base, slope), (variable, -1.0)], upper);
        Ok(())
    }

    /// With a, b ≥ 0 and `c² + d² ≤ 4 a b`: `c x + d y ≤ √(c² + d²) √(x² + y²) ≤ 2 √(a left · b right)`, which is at
    /// most `a left + b right`.
    fn cone(&mut self, index: usize, [a, b]: [f64; 2], [c, d]: [f64; 2]) -> Result<(), String> {
        let Some(&Cone::Rotated { legs, left, right }) = self.cones.get(index) else {
            return Err(format!("the model has no rotated cone {index}"));
        };
        let is_dual = a >= 0.0 && b >= 0.0 && squared_norm(c, d).is_at_most(&product(&[4.0, a, b]));
        require(is_dual, "the point lies outside the dual cone")?;
        self.learn(vec![(legs[0], c), (legs[1], d), (left, -a), (right, -b)], 0.0);
        Ok(())
    }

    /// `c x + d y ≤ √(c² + d²) radius`.
    fn disc(&mut self, index: usize, [c, d]: [f64; 2], upper: f64) -> Result<(), String> {
        let Some(&Cone::Disc { legs, radius }) = self.cones.get(index) else {
            return Err(format!("the model's cone {index} is no disc"));
        };
        let reach_squared = &(&squared_norm(c, d) * radius) * radius;
        require(
            upper >= 0.0 && reach_squared.is_at_most(&product(&[upper, upper])),
            "the line cuts the disc",
        )?;
        self.learn(vec![(legs[0], c), (legs[1], d)], upper);
        Ok(())
    }

    fn square(&self, index: usize) -> Result<Square, String> {
        self.squares.get(index).copied().ok_or_else(|| format!("the model has no square {index}"))
    }

    fn learn(&mut self, terms: Pairs, upper: f64) {
        self.known.add(Constraint { terms, lower: -INFINITY, upper });
    }

    fn tighten(&mut self, variable: usize, lower: f64, upper: f64) {
        self.known.tighten(variable, lower, upper);
        self.claims.iter_mut().for_each(|claim| claim.sum.note_change(variable));
    }

    fn go_back(&mut self, mark: Mark) {
        let claims = &mut self.claims;
        self.known
            .go_back(mark, |variable| claims.iter_mut().for_each(|claim| claim.sum.note_change(variable)));
    }
}

impl Claim {
    /// Sets these multipliers, and requires the sum to imply the claim.
    fn follows_from(&mut self, known: &Knowledge, multipliers: &Pairs) -> Result<(), String> {
        let most = combined(&mut self.sum, known, multipliers)?;
        if most.is_at_most(&Exact::of(self.upper)) {
            return Ok(());
        }
        Err(format!("the sum falls short of the claim by {:?}", (most - Exact::of(self.upper)).roughly()))
    }
}

/// The upper bound that `sum` gives once it has these multipliers.
fn combined(sum: &mut Sum, known: &Knowledge, multipliers: &Pairs) -> Result<Exact, String> {
    for &(index, multiplier) in multipliers {
        sum.set_multiplier(known, index, multiplier)?;
    }
    sum.upper_bound(known).cloned()
}

fn squared_norm(c: f64, d: f64) -> Exact {
    let mut sum = product(&[c, c]);
    sum += product(&[d, d]);
    sum
}

fn integer(known: &Knowledge, index: usize) -> Result<Variable, String> {
    let variable = known.variable(index)?;
    if variable.is_integer { Ok(variable) } else { Err(format!("variable {index} is not an integer")) }
}

fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

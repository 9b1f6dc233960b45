//! An upper bound on a linear form `g · x`, from a combination of constraints.
//!
//! With a multiplier y on each constraint `a · x`, `g · x = Σ y (a · x) + r · x`, where `r = g − Σ y a` is the
//! residual. Each `y (a · x)` is at most y times the side that its sign selects. Each term of `r · x` is at most
//! its value at one of the variable's bounds. This holds for any multipliers.
//!
//! Neighbouring leaves of a tree share most multipliers and bounds. So the sum is updated and not recomputed,
//! which in exact arithmetic gives the same number.

use crate::exact::Exact;
use crate::knowledge::Knowledge;
use fnv::FnvHashMap;
use std::cmp::Ordering;

#[derive(Default)]
pub(crate) struct Sum {
    multipliers: FnvHashMap<usize, f64>,
    residuals: FnvHashMap<usize, Residual>,
    /// The variables whose residual or bounds have changed since their terms went into `total`.
    stale: Vec<usize>,
    /// The multipliers times their sides, plus each residual's `most`.
    total: Exact,
}

#[derive(Default)]
struct Residual {
    coefficient: Exact,
    /// What it has put into the total.
    most: Exact,
    is_stale: bool,
}

impl Sum {
    /// Of `form`, with every multiplier at zero.
    pub fn new(form: &[(usize, f64)]) -> Self {
        let mut sum = Self::default();
        for &(variable, coefficient) in form {
            sum.add_to_residual(variable, Exact::of(coefficient));
        }
        sum
    }

    /// How many multipliers and residuals it keeps.
    pub fn entries(&self) -> usize {
        self.multipliers.len() + self.residuals.len()
    }

    pub fn set_multiplier(&mut self, known: &Knowledge, index: usize, multiplier: f64) -> Result<(), String> {
        let constraint = known.constraint(index)?;
        let on_side = |multiplier: f64| {
            let (name, side) =
                if multiplier > 0.0 { ("upper", constraint.upper) } else { ("lower", constraint.lower) };
            if multiplier == 0.0 {
                Ok(Exact::default())
            } else if side.is_finite() {
                Ok(&Exact::of(multiplier) * side)
            } else {
                Err(format!(
                    "the multiplier {multiplier:?} needs the {name} side of constraint {index}, which has none"
                ))
            }
        };
        let before = self.multipliers.insert(index, multiplier).unwrap_or(0.0);
        self.total += on_side(multiplier)? - on_side(before)?;
        let fall = Exact::of(before) - Exact::of(multiplier);
        for &(variable, coefficient) in &constraint.terms {
            self.add_to_residual(variable, &fall * coefficient);
        }
        Ok(())
    }

    /// Takes out a constraint that is about to be forgotten.
    pub fn forget(&mut self, known: &Knowledge, index: usize) -> Result<(), String> {
        if self.multipliers.contains_key(&index) {
            self.set_multiplier(known, index, 0.0)?;
            self.multipliers.remove(&index);
        }
        Ok(())
    }

    /// Must be called whenever a variable's bounds change.
    pub fn note_change(&mut self, variable: usize) {
        if self.residuals.contains_key(&variable) {
            self.add_to_residual(variable, Exact::default());
        }
    }

    pub fn upper_bound(&mut self, known: &Knowledge) -> Result<&Exact, String> {
        for index in self.stale.drain(..) {
            let residual = self.residuals.entry(index).or_default();
            let most = most(&residual.coefficient, known, index)?;
            self.total += -std::mem::replace(&mut residual.most, most.clone());
            self.total += most;
            residual.is_stale = false;
        }
        Ok(&self.total)
    }

    fn add_to_residual(&mut self, variable: usize, amount: Exact) {
        let residual = self.residuals.entry(variable).or_default();
        residual.coefficient += amount;
        if !residual.is_stale {
            residual.is_stale = true;
            self.stale.push(variable);
        }
    }
}

/// The greatest value of `coefficient` times a variable.
fn most(coefficient: &Exact, known: &Knowledge, index: usize) -> Result<Exact, String> {
    let (name, bound) = match coefficient.sign() {
        Ordering::Equal => return Ok(Exact::default()),
        Ordering::Greater => ("upper", known.variable(index)?.upper),
        Ordering::Less => ("lower", known.variable(index)?.lower),
    };
    if bound.is_infinite() {
        let left = coefficient.roughly();
        return Err(format!("the sum leaves {left:e} times variable {index}, which has no {name} bound"));
    }
    Ok(coefficient * bound)
}

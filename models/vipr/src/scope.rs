//! The variables and constraints that a proof can use at one point, each with the VIPR constraints that state it.
//!
//! VIPR cannot define a variable. So a defined variable stands for its expression in the model's columns: its bounds
//! are inequalities on that expression, and the constraint that defines it is `0 = 0`.

use crate::Error;
use crate::form::{Accumulator, Affine, Terms};
use crate::model::{Numbering, Side, Sides};
use dashu_int::ops::BitTest;
use mguc_verify::exact::Exact;
use mguc_verify::plain::Plain;
use mguc_verify::syntax::Pairs;
use std::borrow::Cow;

/// Nested definitions multiply out, so a short proof could otherwise fill the memory.
const MOST_EXPRESSION_BITS: u64 = 1 << 32;
const MOST_NUMBER_BITS: u64 = 1 << 16;
/// What a term takes in memory, besides its digits.
const TERM_BITS: u64 = 8 * size_of::<(usize, Exact)>() as u64;

/// Its terms, which may name defined variables, and its sides.
type Constraint<'a> = (Cow<'a, [(usize, f64)]>, Sides);

pub(crate) struct Scope<'a> {
    columns: usize,
    /// Of the defined variables.
    expressions: Vec<Affine>,
    expression_bits: u64,
    bounds: Vec<Sides>,
    /// Each variable whose bounds have been tightened, with the bounds that it had before.
    trail: Vec<(usize, Sides)>,
    constraints: Vec<Constraint<'a>>,
    sum: Accumulator,
}

/// A point to which the scope can go back.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub constraints: usize,
    expressions: usize,
    expression_bits: u64,
    trail: usize,
}

impl<'a> Scope<'a> {
    pub fn new(plain: &'a Plain, numbering: &Numbering) -> Self {
        let rows = plain.rows.iter().map(|row| Cow::Borrowed(&row.terms[..]));
        Self {
            columns: plain.variables.len(),
            expressions: Vec::new(),
            expression_bits: 0,
            bounds: numbering.bounds.clone(),
            trail: Vec::new(),
            constraints: rows.zip(numbering.rows.iter().copied()).collect(),
            sum: Accumulator::default(),
        }
    }

    pub fn bounds(&self, variable: usize) -> Sides {
        self.bounds[variable]
    }

    /// `terms` in the model's columns.
    pub fn expand(&mut self, terms: &[(usize, f64)]) -> Affine {
        let mut constant = Exact::default();
        for &(variable, factor) in terms {
            let Some(defined) = variable.checked_sub(self.columns) else {
                self.sum.add(variable, Exact::of(factor));
                continue;
            };
            let expression = &self.expressions[defined];
            expression
                .terms
                .iter()
                .for_each(|(column, coefficient)| self.sum.add(*column, coefficient * factor));
            constant += &expression.constant * factor;
        }
        Affine { terms: self.sum.take(), constant }
    }

    pub fn define(&mut self, constant: f64, mut terms: Pairs) -> Result<(), Error> {
        let mut expression = self.expand(&terms);
        expression.constant += Exact::of(constant);
        for number in expression.terms.iter().map(|term| &term.1).chain([&expression.constant]) {
            let (mantissa, exponent) = number.parts();
            let bits = mantissa.bit_len() as u64 + u64::from(exponent.unsigned_abs());
            self.expression_bits += TERM_BITS + bits;
            if bits > MOST_NUMBER_BITS || self.expression_bits > MOST_EXPRESSION_BITS {
                return Err(Error::TooLarge);
            }
        }
        terms.push((self.bounds.len(), -1.0));
        self.expressions.push(expression);
        self.bounds.push(Sides::default());
        self.constraints.push((terms.into(), Sides::default()));
        Ok(())
    }

    /// Adds the constraint `terms ≤ upper`, which may also be a bound.
    pub fn learn(&mut self, terms: Pairs, upper: Side) {
        match terms[..] {
            [(variable, 1.0)] => self.tighten_upper(variable, upper),
            [(variable, -1.0)] => {
                self.tighten_lower(variable, Side { value: -upper.value, is_negated: true, ..upper })
            }
            _ => {}
        }
        self.constraints.push((terms.into(), Sides { lower: None, upper: Some(upper) }));
    }

    pub fn tighten_lower(&mut self, variable: usize, lower: Side) {
        if self.bounds[variable].lower.is_none_or(|known| known.value < lower.value) {
            self.trail.push((variable, self.bounds[variable]));
            self.bounds[variable].lower = Some(lower);
        }
    }

    pub fn tighten_upper(&mut self, variable: usize, upper: Side) {
        if self.bounds[variable].upper.is_none_or(|known| known.value > upper.value) {
            self.trail.push((variable, self.bounds[variable]));
            self.bounds[variable].upper = Some(upper);
        }
    }

    /// The multipliers on VIPR's constraints whose sum is exactly `form`. Each residual becomes the multiplier of
    /// the bound that it takes.
    pub fn combination(
        &mut self,
        form: &[(usize, f64)],
        multipliers: impl Iterator<Item = (usize, f64)>,
    ) -> Terms {
        let mut used = Vec::new();
        self.sum.add_all(form);
        for (index, multiplier) in multipliers.filter(|pair| pair.1 != 0.0) {
            let ((terms, sides), negative) = (&self.constraints[index], Exact::of(-multiplier));
            terms.iter().for_each(|&(variable, coefficient)| self.sum.add(variable, &negative * coefficient));
            used.push((*sides, -negative));
        }
        used.extend(
            self.sum.take().into_iter().map(|(variable, residual)| (self.bounds[variable], residual)),
        );
        for (sides, multiplier) in used {
            // In a verified proof, only a definition lacks the side.
            if let Some(side) = if multiplier.sign().is_gt() { sides.upper } else { sides.lower } {
                self.sum.add(side.index, if side.is_negated { -multiplier } else { multiplier });
            }
        }
        self.sum.take()
    }

    pub fn mark(&self) -> Mark {
        Mark {
            constraints: self.constraints.len(),
            expressions: self.expressions.len(),
            expression_bits: self.expression_bits,
            trail: self.trail.len(),
        }
    }

    pub fn go_back(&mut self, mark: Mark) {
        for (variable, before) in self.trail.drain(mark.trail..).rev() {
            self.bounds[variable] = before;
        }
        self.expressions.truncate(mark.expressions);
        self.expression_bits = mark.expression_bits;
        self.bounds.truncate(self.columns + mark.expressions);
        self.constraints.truncate(mark.constraints);
    }
}

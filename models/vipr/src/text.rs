//! The syntax of VIPR.

use crate::form::Terms;
use dashu_int::UBig;
use mguc_verify::exact::Exact;
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sense {
    AtMost,
    AtLeast,
    Equal,
}

/// An integer, or a fraction in lowest terms.
pub(crate) struct Fraction<'a>(pub &'a Exact);

/// The number of terms, and then each index with its coefficient.
pub(crate) struct Sparse<'a>(pub &'a Terms);

/// A constraint without its name.
pub(crate) fn constraint(sense: Sense, side: &Exact, terms: impl Display) -> String {
    let letter = match sense {
        Sense::AtMost => 'L',
        Sense::AtLeast => 'G',
        Sense::Equal => 'E',
    };
    format!("{letter} {} {terms}", Fraction(side))
}

impl Display for Fraction<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (mantissa, exponent) = self.0.parts();
        let Some(zeros) = mantissa.trailing_zeros() else { return f.write_str("0") };
        let shift = exponent.unsigned_abs() as usize;
        if exponent >= 0 {
            write!(f, "{}", mantissa << shift)
        } else if zeros >= shift {
            write!(f, "{}", mantissa >> shift)
        } else {
            write!(f, "{}/{}", mantissa >> zeros, UBig::ONE << (shift - zeros))
        }
    }
}

impl Display for Sparse<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.len())?;
        self.0.iter().try_for_each(|(index, coefficient)| write!(f, " {index} {}", Fraction(coefficient)))
    }
}

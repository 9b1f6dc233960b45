//! Exact arithmetic. Every finite `f64` is an integer times a power of two, and so are the sums and products of
//! such numbers. No rule of a proof divides.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use std::cmp::Ordering;
use std::ops::{AddAssign, Mul, Neg, Sub};

/// `mantissa · 2^exponent`.
#[derive(Debug, Clone, Default)]
pub struct Exact {
    mantissa: IBig,
    exponent: i32,
}

impl Exact {
    /// # Panics
    /// If `value` is not finite.
    pub fn of(value: f64) -> Self {
        const FRACTION_BITS: u32 = 52;
        assert!(value.is_finite(), "only a finite number is exact");
        let bits = value.abs().to_bits();
        let (biased, fraction) = ((bits >> FRACTION_BITS) as i32, bits & ((1 << FRACTION_BITS) - 1));
        // A subnormal number has no leading 1.
        let (magnitude, exponent) =
            if biased == 0 { (fraction, -1074) } else { (fraction | 1 << FRACTION_BITS, biased - 1075) };
        if magnitude == 0 {
            return Self::default();
        }
        let zeros = magnitude.trailing_zeros();
        let odd = (magnitude >> zeros) as i64;
        Self { mantissa: IBig::from(if value < 0.0 { -odd } else { odd }), exponent: exponent + zeros as i32 }
    }

    /// How it compares with zero.
    pub fn sign(&self) -> Ordering {
        self.mantissa.cmp(&IBig::ZERO)
    }

    pub fn is_at_most(&self, other: &Self) -> bool {
        (self.clone() - other.clone()).sign().is_le()
    }

    /// Its integer, and the power of two that multiplies it.
    pub fn parts(&self) -> (&IBig, i32) {
        (&self.mantissa, self.exponent)
    }

    /// A nearby `f64`, for messages only.
    pub fn roughly(&self) -> f64 {
        // The mantissa or the power alone may be out of range, though their product is not.
        let excess = self.mantissa.bit_len().saturating_sub(64);
        let exponent = self.exponent + excess as i32;
        let power = |exponent: i32| f64::from(exponent.clamp(-1000, 1000)).exp2();
        (&self.mantissa >> excess).to_f64().value() * power(exponent / 2) * power(exponent - exponent / 2)
    }
}

impl AddAssign for Exact {
    fn add_assign(&mut self, other: Self) {
        if other.mantissa.is_zero() {
            return;
        }
        if self.mantissa.is_zero() {
            *self = other;
            return;
        }
        let shift = self.exponent.abs_diff(other.exponent) as usize;
        if self.exponent > other.exponent {
            self.mantissa <<= shift;
            self.mantissa += other.mantissa;
            self.exponent = other.exponent;
        } else {
            self.mantissa += other.mantissa << shift;
        }
    }
}

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, exponent: self.exponent }
    }
}

impl Sub for Exact {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        self += -other;
        self
    }
}

impl Mul<f64> for &Exact {
    type Output = Exact;

    fn mul(self, factor: f64) -> Exact {
        let factor = Exact::of(factor);
        Exact { mantissa: &self.mantissa * factor.mantissa, exponent: self.exponent + factor.exponent }
    }
}

/// The product of finite numbers.
pub fn product(factors: &[f64]) -> Exact {
    factors.iter().fold(Exact::of(1.0), |so_far, &factor| &so_far * factor)
}

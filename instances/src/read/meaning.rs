//! What a value that varies stands for, and so which numbers it takes and how rows become a step.

use crate::document::Range;
use crate::inputs::Quantity;

/// How far a share may lie outside 0 to 1 and still be taken for a meter's noise.
const SHARE_NOISE: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Price,
    /// A price that cannot be negative.
    Penalty,
    /// Per unit of a fuel.
    FuelPrice,
    /// In kW.
    PowerLimit,
    /// In kWh.
    Level,
    /// A factor on loads. If they add up to 1 kW, it is the load itself.
    Load {
        is_kw: bool,
    },
    /// A share of `max_kw`.
    Output {
        max_kw: f64,
    },
    /// Any number, in the unit that its key names.
    Number,
    /// The same, if it cannot be negative.
    Amount,
    /// A converter's output per input.
    Efficiency,
    /// A flag that must hold for the whole of a step.
    Permit,
    /// A flag that holds for a step if it does for any part of it.
    Demand,
}

impl Meaning {
    pub(super) fn range(self) -> Range {
        match self {
            Self::Price | Self::FuelPrice | Self::Number | Self::Load { .. } => Range::Any,
            Self::Penalty | Self::PowerLimit | Self::Level | Self::Amount => Range::NonNegative,
            Self::Efficiency => Range::Between(1e-6, 1e6),
            Self::Output { .. } => Range::Share,
            Self::Permit | Self::Demand => Range::Flag,
        }
    }

    pub(super) fn is_power(self) -> bool {
        matches!(self, Self::Load { .. } | Self::Output { .. })
    }

    /// The nearest value in range, if `value` lies just outside.
    pub(super) fn clipped(self, value: f64) -> Option<f64> {
        let clipped = value.clamp(0.0, 1.0);
        (matches!(self, Self::Output { .. }) && clipped != value && (clipped - value).abs() < SHARE_NOISE)
            .then_some(clipped)
    }

    /// A step's value from those of its rows, each with its seconds in the step.
    pub(super) fn combine(self, parts: &[(f64, i64)]) -> f64 {
        let values = || parts.iter().map(|part| part.0);
        let (least, most) =
            (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
        match self {
            Self::Permit => least,
            Self::Demand => most,
            _ => {
                let seconds: i64 = parts.iter().map(|part| part.1).sum();
                let mean = parts.iter().map(|&(value, seconds)| value * seconds as f64).sum::<f64>()
                    / seconds as f64;
                // Rounding must not move a value that holds for the whole step.
                if least == most { least } else { mean.clamp(least, most) }
            }
        }
    }

    /// What it is shown as, and the factor that makes it so.
    pub(super) fn quantity(self) -> (Quantity, f64) {
        match self {
            Self::Price | Self::Penalty => (Quantity::Price, 1.0),
            Self::FuelPrice => (Quantity::FuelPrice, 1.0),
            Self::Number | Self::Amount | Self::Efficiency => (Quantity::Number, 1.0),
            Self::Level => (Quantity::Kwh, 1.0),
            Self::Load { is_kw: true } | Self::PowerLimit => (Quantity::Kw, 1.0),
            Self::Load { is_kw: false } => (Quantity::Factor, 1.0),
            Self::Output { max_kw } => (Quantity::Kw, max_kw),
            Self::Permit | Self::Demand => (Quantity::Flag, 1.0),
        }
    }
}

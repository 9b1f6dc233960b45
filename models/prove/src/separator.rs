//! The interface to the cuts that need knowledge of the model.

use crate::ledger::Ledger;
use crate::lp::Lp;

/// Where an LP's solution lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Point {
    /// In the first rounds, where every kind of cut is worth a try.
    Root,
    Fractional,
    /// Only a cut can raise the bound here, so a search without one is stuck.
    Integral,
}

pub trait Separator {
    /// Claims cuts that the LP's solution violates, and returns their constraints. `shortfall` is how far the LP's
    /// bound lies below the cutoff, and may be infinite or negative.
    fn separate(&mut self, ledger: &mut Ledger, lp: &Lp, point: Point, shortfall: f64) -> Vec<usize>;
}

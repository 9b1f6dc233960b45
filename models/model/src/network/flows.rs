//! The variables of one step's network.

use crate::powers::ReactivePower;
use good_lp::{Expression, Variable};
use std::ops::Range;

/// `voltage` and `current` are squared magnitudes, and the flows enter the impedances.
pub struct Flows {
    pub step: usize,
    pub(crate) devices: Vec<ReactivePower>,
    pub voltage: Vec<Variable>,
    /// The voltage at the sending end of each impedance.
    /// It is the bus's, unless a transformer ratio lies between.
    pub sending: Vec<Variable>,
    /// By regulator, its bus's voltage times its factor.
    pub regulated: Vec<Variable>,
    /// By regulator, the expressions that say which position it has.
    pub(crate) indicators: Vec<Vec<Expression>>,
    pub active: Vec<Variable>,
    pub reactive: Vec<Variable>,
    /// Empty if the formulation has no losses.
    pub current: Vec<Variable>,
    /// The ranges of its columns, rows and cones in the program.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub cones: Range<usize>,
}

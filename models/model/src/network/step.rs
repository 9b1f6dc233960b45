//! The interface to a network formulation.

use super::regulator::Regulator;
use crate::{Builder, Chords, Flows, Line, Subject, names};
use good_lp::{Constraint, Variable};
use mguc_program::{Cone, ConeKind, Name};
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

/// A formulation of the network. mguc writes the branch flow (DistFlow) model of each step: the balances, the
/// voltage drops and the limits. The formulation says how each branch's current follows from its flows.
///
/// Its `Debug` text should hold its parameters, since a simulation resumes only under the same text.
pub trait NetworkModel: Debug + Send + Sync + RefUnwindSafe {
    /// For results and messages.
    fn name(&self) -> String;

    /// Whether the branches have currents, which lose power.
    fn has_losses(&self) -> bool {
        true
    }

    /// Ties the currents of one step to its flows.
    fn relate(&self, step: &mut NetworkStep<'_>);

    /// Adds the convex form that the decomposed method solves. A formulation of your own keeps this default, and
    /// if it has binaries, only the direct method takes it.
    #[doc(hidden)]
    fn relax(&self, step: &mut NetworkStep<'_>, _chords: &Chords) {
        self.relate(step);
    }
}

/// One step's network, while its formulation is being added. All values are in per-unit.
pub struct NetworkStep<'a> {
    pub(crate) b: &'a mut Builder,
    pub(crate) flows: &'a Flows,
    pub(crate) lines: &'a [Line],
    pub(crate) regulators: &'a [Regulator],
}

/// One branch in one step. In an exact AC power flow, `current_squared · voltage_squared = active² + reactive²`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct BranchVariables {
    /// Its index in the case's network.
    pub index: usize,
    /// The flows into its impedance, at the end nearer the root.
    pub active: Variable,
    pub reactive: Variable,
    /// At that end.
    pub voltage_squared: Variable,
    pub current_squared: Variable,
    /// Its resistance and reactance.
    pub r: f64,
    pub x: f64,
    /// A finite bound on its current, and on the magnitude of each flow.
    pub limit: f64,
}

impl NetworkStep<'_> {
    /// The branches, each after the one that feeds it. There are none if the formulation has no losses.
    pub fn branches(&self) -> Vec<BranchVariables> {
        let branch = |(index, (line, &current_squared)): (usize, (&Line, &Variable))| BranchVariables {
            index,
            active: self.flows.active[index],
            reactive: self.flows.reactive[index],
            voltage_squared: self.flows.sending[index],
            current_squared,
            r: line.r,
            x: line.x,
            limit: line.limit,
        };
        self.lines.iter().zip(&self.flows.current).enumerate().map(branch).collect()
    }

    /// A continuous variable of `branch`.
    ///
    /// # Panics
    /// If a bound is not finite, or the two are crossed. The proof of a Benders cut needs both.
    pub fn variable(
        &mut self,
        name: &'static str,
        branch: &BranchVariables,
        lower: f64,
        upper: f64,
    ) -> Variable {
        assert!(
            lower.is_finite() && upper.is_finite() && lower <= upper,
            "the formulation's variable `{name}` needs finite bounds in rising order, and has {lower} and {upper}"
        );
        self.b.continuous(Subject::Branch(branch.index).at(self.flows.step)(Name::custom(name)), lower, upper)
    }

    /// A binary variable of `branch`. A formulation that has one needs the direct method.
    pub fn binary(&mut self, name: &'static str, branch: &BranchVariables) -> Variable {
        self.b.integer(Subject::Branch(branch.index).at(self.flows.step)(Name::custom(name)), 1.0)
    }

    /// A linear constraint on the variables of this step.
    pub fn require(&mut self, name: &'static str, branch: &BranchVariables, constraint: Constraint) {
        self.b.require(Subject::Branch(branch.index).at(self.flows.step)(Name::custom(name)), constraint);
    }

    /// The second-order cone `current_squared · voltage_squared ≥ active² + reactive²`.
    pub fn require_cone(&mut self, branch: &BranchVariables) {
        self.add_cone(branch.index, 0.0, false);
    }

    /// `current · (voltage + shift) ≥ active² + reactive²` on every branch, or with equality if `exact` [31].
    pub(crate) fn add_cones(&mut self, shift_of: impl Fn(&Line) -> f64, exact: bool) {
        for (index, line) in self.lines.iter().enumerate() {
            self.add_cone(index, line.from_scale * line.most_tap_scale * shift_of(line), exact);
        }
    }

    fn add_cone(&mut self, index: usize, shift: f64, exact: bool) {
        let (flows, label) = (self.flows, Subject::Branch(index).at(self.flows.step)(names::BRANCH_CURRENT));
        let [x, y, left, right] =
            [flows.active[index], flows.reactive[index], flows.current[index], flows.sending[index]]
                .map(|variable| self.b.column(variable));
        self.b.program.cones.push(Cone {
            label,
            x,
            y,
            kind: ConeKind::Rotated { left, right, shift },
            is_equality: exact,
        });
    }
}

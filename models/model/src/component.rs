//! What the model asks of each kind of device.

use crate::powers::ReactivePower;
use crate::solved::Solved;
use crate::stated::Stated;
use crate::units::Rating;
use crate::{Builder, Model, Powers, Problem, TreeStep};
use mguc_instances::Case;
use mguc_program::Label;
use mguc_schedule::Schedule;

/// One kind of device, or one family of constraints that joins devices. Each method covers all of the
/// case's devices of that kind, and does nothing unless it is overridden.
///
/// The balances, the power columns of a schedule and their warm start follow from what `declare` links.
pub(crate) trait Component: Sync {
    /// The size of each device, from which the base power, the scaling and the bounds on flows follow.
    fn ratings(&self, _case: &Case) -> Vec<Rating> {
        Vec::new()
    }

    /// The most that the devices can take in a step, beyond their ratings' `two_way_kw`.
    fn most_intake_kw(&self, _at: &TreeStep<'_>) -> f64 {
        0.0
    }

    /// Declares the active powers of one step within their own limits, and links them to their buses.
    /// The step has the commitment of `committed`, if that is given.
    fn declare(
        &self,
        _b: &mut Builder,
        _problem: &Problem<'_>,
        _powers: &mut Powers,
        _committed: Option<&Powers>,
    ) {
    }

    /// Declares the reactive powers that the schedule chooses in one step, with their limits.
    fn declare_reactive(
        &self,
        _b: &mut Builder,
        _problem: &Problem<'_>,
        _powers: &Powers,
    ) -> Vec<ReactivePower> {
        Vec::new()
    }

    /// Adds the constraints and costs that lie within one step.
    fn add_step(&self, _b: &mut Builder, _problem: &Problem<'_>, _powers: &Powers) {}

    /// Adds all other variables, constraints and costs, once every step has its own.
    fn add(&self, _model: &mut Model, _problem: &Problem<'_>) {}

    /// Puts the powers that are no links into one path's `schedule`, before any component extracts the rest.
    fn extract_carrier_powers(&self, _solved: &Solved<'_>, _schedule: &mut Schedule) {}

    /// Puts what the links do not give into one path's `schedule`.
    fn extract(&self, _solved: &Solved<'_>, _schedule: &mut Schedule) {}

    /// The value that a schedule gives one of its columns which is no link. An integer column must have one.
    fn stated_value(&self, _stated: &Stated<'_>, _label: Label) -> Option<f64> {
        None
    }
}

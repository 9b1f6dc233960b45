//! What a program needs to add a device, a network formulation or a solver. `docs/extending.md` has an example of each.

pub use good_lp::{Constraint, Expression, Variable, constraint};
pub use mguc_check::{CheckedStep, Rule, Size};
pub use mguc_instances::device::{DeviceType, Key, KeyError, POWER, Quantity, Schema, Values, Varying};
pub use mguc_instances::document::Range;
pub use mguc_model::{BranchVariables, DeviceModel, DeviceStep, NetworkModel, NetworkStep};
pub use mguc_program::solver::{Backend, End, Event, MipSolver, Outcome, Quadratics, Request, SolverError};
pub use mguc_program::{Bounds, Clock, Cone, ConeKind, Program, QuadraticCost, Row};

/// A type of device, for [`CaseFile::with_device_type`](mguc_instances::CaseFile::with_device_type). It has three
/// parts: the `schema` by which it is read and written, its `model`, and the checker's independent `rule`.
pub fn device_type(
    schema: &'static Schema,
    model: impl DeviceModel + 'static,
    rule: impl Rule + 'static,
) -> DeviceType {
    let (model, rule): (Box<dyn DeviceModel>, Box<dyn Rule>) = (Box::new(model), Box::new(rule));
    DeviceType::new(schema).with_attachment(model).with_attachment(rule)
}

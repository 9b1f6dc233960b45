//! What a program needs to add a device, a network formulation or a solver. `docs/extending.md` has an example of each.

pub use good_lp::{Constraint, Expression, Variable, constraint};
pub use mguc_model::{BranchVariables, NetworkModel, NetworkStep};
pub use mguc_program::solver::{Backend, End, Event, MipSolver, Outcome, Quadratics, Request, SolverError};
pub use mguc_program::{Bounds, Clock, Cone, ConeLimit, Program, Row, Square};

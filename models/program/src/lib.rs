//! A sparse mixed-integer program, with what every solver of it needs: scaling, dual bounds, outer
//! approximation, LP and MPS files, and the [interface to a solver](solver). It knows no power systems.

#![forbid(unsafe_code)]

mod clock;
pub mod duality;
pub mod file;
mod label;
pub mod outer_approximation;
mod presolve;
mod program;
pub mod scaling;
mod size;
pub mod solver;
mod work;
mod workers;

pub use clock::Clock;
pub use label::{Label, Name, Owner, Role};
pub use presolve::Presolved;
pub use program::{Bounds, Cone, ConeEntry, ConeKind, Program, QuadraticCost, Row};
pub use size::ModelSize;
pub use work::Work;
pub use workers::Workers;

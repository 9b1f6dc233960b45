//! The result of solving a conic program.

pub use clarabel::solver::SolverStatus;
use mguc_program::Program;
use mguc_program::duality::Multipliers;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// The multipliers are a dual ray, which the caller may verify as a Farkas certificate.
    Infeasible,
    /// The solver stopped without either result, so `x` and the multipliers are its last iterate.
    Stalled(SolverStatus),
    OutOfTime,
}

pub struct Answer {
    pub status: Status,
    pub x: Vec<f64>,
    pub multipliers: Multipliers,
    pub iterations: u64,
}

impl Answer {
    pub fn unsolved(program: &Program) -> Self {
        let (x, multipliers) = (vec![0.0; program.columns()], Multipliers::zeros(program));
        Self { status: Status::Stalled(SolverStatus::Unsolved), x, multipliers, iterations: 0 }
    }
}

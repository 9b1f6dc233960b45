//! What a cone program's solve gives back.

pub use clarabel::solver::SolverStatus;
use mguc_program::Program;
use mguc_program::duality::Multipliers;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// The multipliers are meant to show it.
    Infeasible,
    /// It stopped short of either, so `x` and the multipliers are only its last ones.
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

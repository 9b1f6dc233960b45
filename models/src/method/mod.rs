//! The ways to solve the model.

mod confirmation;
pub(crate) mod decomposed;
pub(crate) mod direct;
pub(crate) mod tangents;

use crate::monitor::Monitor;
use crate::{Error, Method, ModelSize, Solver};
use serde::{Deserialize, Serialize};

/// How a method ended. The monitor holds the cost and the bound.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Conclusion {
    Closed,
    /// Proved by our own arithmetic, or confirmed.
    Infeasible,
    /// On this solver's word alone.
    CalledInfeasible(Solver),
    /// Or asked to stop.
    OutOfTime,
    /// The whole model is past the size limit.
    TooLarge,
    /// The method cannot close the gap, for this reason.
    Open(String),
    /// A solver let it down, in this way.
    Failed(String),
    /// The solver's licence does not cover the model.
    Unsupported(String),
}

impl Conclusion {
    fn denies_any_schedule(&self) -> bool {
        matches!(self, Self::Infeasible | Self::CalledInfeasible(_))
    }
}

pub(crate) fn solve(monitor: &mut Monitor<'_>, size: ModelSize) -> Conclusion {
    let concluded = match monitor.settings.method {
        Method::Decomposed => decomposed::solve(monitor, size),
        Method::Direct if !crate::model::fits_whole(size) => Ok(Conclusion::TooLarge),
        Method::Direct => direct::solve(monitor),
    };
    let concluded = match concluded {
        Ok(Conclusion::CalledInfeasible(solver)) if monitor.cost().is_none() => {
            confirmation::settle(monitor, solver, size)
        }
        other => other,
    };
    let conclusion = concluded.unwrap_or_else(|error| match error {
        Error::Unsupported(message) => Conclusion::Unsupported(message),
        _ => Conclusion::Failed(error.to_string()),
    });
    if monitor.is_disproved || conclusion.denies_any_schedule() && monitor.cost().is_some() {
        monitor.forget_bound();
        let solver = monitor.settings.leading_solver();
        return Conclusion::Failed(format!(
            "a checked schedule disproves the bound from {solver}; try another solver or seed"
        ));
    }
    conclusion
}

/// The conclusion, if the gap is closed, the time is up, or only noise is left.
fn natural_end(monitor: &Monitor<'_>) -> Option<Conclusion> {
    if monitor.is_closed() {
        Some(Conclusion::Closed)
    } else if monitor.clock.is_up() {
        Some(Conclusion::OutOfTime)
    } else if monitor.is_within_noise() {
        Some(Conclusion::Open("the solvers' tolerances allow no smaller gap".into()))
    } else {
        None
    }
}

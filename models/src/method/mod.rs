//! The two solution methods: Benders decomposition, and the whole model in one solver.

mod confirmation;
pub(crate) mod decomposed;
pub(crate) mod direct;
pub(crate) mod outages;
pub(crate) mod unpriced_power;

use crate::conclusion::Conclusion;
use crate::monitor::Monitor;
use crate::{Error, Method, ModelSize};

pub(crate) fn solve(monitor: &mut Monitor<'_>, size: ModelSize) -> Conclusion {
    let concluded = match monitor.settings.method {
        Method::Decomposed if monitor.problem.has_foreign_integers => Ok(Conclusion::Unsupported(format!(
            "the formulation {} has binaries, so its subproblems are not convex\n  fix: use `Method::Direct`",
            monitor.problem.formulation_name()
        ))),
        Method::Decomposed => decomposed::solve(monitor, size),
        Method::Direct if !mguc_model::fits_whole(size) => Ok(Conclusion::TooLarge),
        Method::Direct => direct::solve(monitor),
    };
    // A solve that closes its gap before any search has ended at the root.
    if concluded.as_ref().is_ok_and(|conclusion| *conclusion == Conclusion::Closed) {
        monitor.end_root(monitor.incumbent.bound());
    }
    let concluded = match concluded {
        Ok(Conclusion::CalledInfeasible(solver)) if monitor.incumbent.cost().is_none() => {
            confirmation::confirm(monitor, solver, size)
        }
        other => other,
    };
    let conclusion = concluded.unwrap_or_else(|error| match error {
        Error::Unsupported(message) => Conclusion::Unsupported(message),
        _ => Conclusion::Failed(error.to_string()),
    });
    if monitor.incumbent.is_bound_disproved
        || conclusion.denies_any_schedule() && monitor.incumbent.cost().is_some()
    {
        monitor.forget_bound();
        let solver = monitor.settings.name_of(monitor.settings.leading_solver());
        return Conclusion::Failed(format!(
            "a checked schedule disproves the bound from {solver}; try another solver or seed"
        ));
    }
    conclusion
}

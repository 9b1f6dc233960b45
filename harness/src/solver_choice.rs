//! Which solver a command or a suite means.

use mguc_models::{Error, Method, Settings, Solver};

/// The solver that runs when none is named.
pub fn default_solver(method: Method) -> Solver {
    if method == Method::Direct { Solver::Highs } else { Solver::default() }
}

/// Also refuses `mguc` with the direct method. The library would run HiGHS in its place, which must
/// not happen to someone who has asked for `mguc` by name.
pub fn require_support(settings: &Settings) -> Result<(), Error> {
    if settings.solver != Solver::Mguc || settings.method != Method::Direct {
        return settings.require_support();
    }
    Err(Error::Unsupported(
        "mguc's own search is part of the decomposed method, and does not support `--method direct`\n  \
         fix: leave out `--method direct`, or use `--solver highs`"
            .into(),
    ))
}

//! Which solver a command or a suite means.

use mguc_models::{Error, Formulation, Method, Settings, Solver};
use strum::VariantArray;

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

/// The names of the formulations that `solver` takes under `method`.
pub fn formulations_of(solver: Solver, method: Method) -> Vec<String> {
    let is_supported = |&&formulation: &&Formulation| {
        let mut settings = Settings::default();
        (settings.solver, settings.method, settings.formulation) = (solver, method, formulation);
        require_support(&settings).is_ok()
    };
    Formulation::VARIANTS.iter().filter(is_supported).map(ToString::to_string).collect()
}

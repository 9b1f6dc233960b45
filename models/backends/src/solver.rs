//! The choice of a solver, and the back end behind each choice.

use crate::built_in::BuiltIn;
use crate::options::Catalogue;
use crate::python;
use mguc_program::solver::{Backend, SolverError};
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray, VariantNames};

/// What searches for the commitment. HiGHS, SCIP and CBC each have a cargo feature of their name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(Display, EnumString)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Solver {
    Highs,
    /// A build without its feature finds it at run time, through the Python package `pyscipopt`.
    Scip,
    Cbc,
    /// Found at run time, through the Python package `cplex`.
    Cplex,
    /// Found at run time, through the Python package `gurobipy`.
    Gurobi,
    /// mguc's own search, which is part of the decomposed method. HiGHS takes over where it cannot
    /// go on, and takes its place under `Method::Direct`.
    #[default]
    Mguc,
    /// A solver of your own, which `Settings::with_solver` sets. It is not among the `VARIANTS`.
    Custom,
}

impl VariantArray for Solver {
    const VARIANTS: &[Self] = &[Self::Highs, Self::Scip, Self::Cbc, Self::Cplex, Self::Gurobi, Self::Mguc];
}

impl VariantNames for Solver {
    const VARIANTS: &[&str] = &["highs", "scip", "cbc", "cplex", "gurobi", "mguc"];
}

const COMPILED_IN: &[(Solver, &BuiltIn)] = &[
    #[cfg(feature = "highs")]
    (Solver::Highs, &crate::highs::BACKEND),
    #[cfg(feature = "scip")]
    (Solver::Scip, &crate::scip::BACKEND),
    #[cfg(feature = "cbc")]
    (Solver::Cbc, &crate::cbc::BACKEND),
];

impl Solver {
    /// The solver's version, or `None` if this build or this machine lacks it.
    pub fn version(self) -> Option<String> {
        let backend = self.backend().ok()?;
        Some(if self == Self::Mguc { env!("CARGO_PKG_VERSION").into() } else { backend.version() })
    }

    /// The solver that takes the programs which are handed over.
    pub fn external(self) -> Self {
        if self == Self::Mguc { Self::Highs } else { self }
    }

    /// Whether the direct method gives this built-in solver tangents in place of quadratic terms. It is known
    /// also for a solver that this build lacks.
    pub fn gets_tangents(self) -> bool {
        matches!(self.external(), Self::Highs | Self::Cbc)
    }

    /// Whether a result with this [`version`](Self::version) came through a Python package. It is known also
    /// for a result of another build.
    #[doc(hidden)]
    pub fn ran_through_python(self, version: &str) -> bool {
        matches!(self, Self::Cplex | Self::Gurobi) || (self == Self::Scip && version.contains("PySCIPOpt"))
    }

    /// The built-in back end, or why it is not there.
    pub fn backend(self) -> Result<&'static dyn Backend, SolverError> {
        Ok(self.built_in()?)
    }

    /// The options of the built-in back end.
    #[doc(hidden)]
    pub fn options(self) -> Result<&'static Catalogue, SolverError> {
        (self.built_in()?.options)()
    }

    /// For a message that recommends this solver: how to get it, as a remark that begins with a space.
    /// It is empty if the build holds the solver. No Python is started to look for it.
    #[doc(hidden)]
    pub fn how_to_get(self) -> String {
        match self.package() {
            Some(package) => format!(" (`{}` installs {self})", package.install()),
            None if self == Self::Custom || self.built_in().is_ok() => String::new(),
            None => format!(" ({self} needs a build from mguc's source, with `./run build`)"),
        }
    }

    /// The nodes that the solver leaves out of its count and its limit: CBC and CPLEX start after the root.
    pub(crate) fn uncounted_nodes(self) -> u64 {
        matches!(self, Self::Cbc | Self::Cplex).into()
    }

    /// The Python package through which this build runs the solver.
    fn package(self) -> Option<&'static python::Package> {
        match self {
            Self::Cplex => Some(&python::CPLEX),
            Self::Gurobi => Some(&python::GUROBI),
            Self::Scip if !cfg!(feature = "scip") || is_testing_pyscipopt() => Some(&python::SCIP),
            Self::Highs | Self::Scip | Self::Cbc | Self::Mguc | Self::Custom => None,
        }
    }

    fn built_in(self) -> Result<&'static BuiltIn, SolverError> {
        if self == Self::Custom {
            return Err(SolverError::Unsupported(
                "no custom solver was given\n  fix: choose a built-in solver, or in Rust call `Settings::with_solver`".into(),
            ));
        }
        if let Some(package) = self.package() {
            return package.find().map(|_| &package.backend);
        }
        let solver = self.external();
        COMPILED_IN.iter().find(|entry| entry.0 == solver).map(|entry| entry.1).ok_or_else(|| {
            SolverError::Unsupported(format!(
                "this build of mguc has no {solver}\n  fix: use a solver that `mguc solvers` finds; or get mguc's source \
                 and run `./run build` there, or build it with `--features {solver}`"
            ))
        })
    }
}

/// Whether this crate's own tests are to run SCIP through Python, even if it is linked.
pub(crate) fn is_testing_pyscipopt() -> bool {
    cfg!(test) && std::env::var_os("MGUC_TEST_PYSCIPOPT").is_some()
}

/// The solvers that the tests run: those that `MGUC_TEST_SOLVERS` lists, or else all that are compiled in.
/// mguc's own search is none of them, since it takes no program by itself.
pub fn solvers_under_test() -> Vec<Solver> {
    match std::env::var("MGUC_TEST_SOLVERS") {
        Ok(names) => names.split(',').map(|name| name.parse().expect("it names solvers")).collect(),
        Err(_) => COMPILED_IN.iter().map(|entry| entry.0).collect(),
    }
}

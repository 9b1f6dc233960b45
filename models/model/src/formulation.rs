//! The choice of a network formulation.

use mguc_program::solver::Quadratics;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray, VariantNames};

/// How a branch's current is tied to its flows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(Display, EnumString)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Formulation {
    /// Exact AC power flow.
    #[default]
    Minlp,
    /// The convex relaxation of `Minlp`.
    Misocp,
    /// The paper's linearisation.
    Miqp,
    /// Voltages without losses.
    Lindistflow,
    /// One bus, without reactive power.
    Copperplate,
    /// A formulation of your own, which `Settings::with_network_model` sets. It is not among the `VARIANTS`.
    Custom,
}

impl VariantArray for Formulation {
    const VARIANTS: &[Self] = &[Self::Minlp, Self::Misocp, Self::Miqp, Self::Lindistflow, Self::Copperplate];
}

impl VariantNames for Formulation {
    const VARIANTS: &[&str] = &["minlp", "misocp", "miqp", "lindistflow", "copperplate"];
}

/// What a solver must take to solve a built-in formulation whole. Tangents can replace costs and ratings.
pub fn quadratics(formulation: Formulation) -> Quadratics {
    match formulation {
        Formulation::Minlp => Quadratics::Any,
        Formulation::Misocp => Quadratics::Convex,
        Formulation::Miqp | Formulation::Lindistflow | Formulation::Copperplate | Formulation::Custom => {
            Quadratics::None
        }
    }
}

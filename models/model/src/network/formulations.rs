//! The built-in formulations.

use super::miqp::Miqp;
use crate::{Chords, Formulation, NetworkModel, NetworkStep};

/// The exact relation, which is not convex [31]. Its relaxation is `Misocp`.
#[derive(Debug)]
struct Minlp;

/// The second-order cone relaxation.
#[derive(Debug)]
struct Misocp;

/// A formulation without currents.
#[derive(Debug)]
struct Lossless(Formulation);

/// `None` for a custom formulation.
pub(crate) fn built_in(formulation: Formulation) -> Option<&'static dyn NetworkModel> {
    match formulation {
        Formulation::Minlp => Some(&Minlp),
        Formulation::Misocp => Some(&Misocp),
        Formulation::Miqp => Some(&Miqp),
        Formulation::Lindistflow => Some(&Lossless(Formulation::Lindistflow)),
        Formulation::Copperplate => Some(&Lossless(Formulation::Copperplate)),
        Formulation::Custom => None,
    }
}

impl NetworkModel for Minlp {
    fn name(&self) -> String {
        Formulation::Minlp.to_string()
    }

    fn relate(&self, step: &mut NetworkStep<'_>) {
        step.add_cones(|_| 0.0, true);
    }

    fn relax(&self, step: &mut NetworkStep<'_>, _: &Chords) {
        Misocp.relate(step);
    }
}

impl NetworkModel for Misocp {
    fn name(&self) -> String {
        Formulation::Misocp.to_string()
    }

    fn relate(&self, step: &mut NetworkStep<'_>) {
        step.add_cones(|_| 0.0, false);
    }
}

impl NetworkModel for Lossless {
    fn name(&self) -> String {
        self.0.to_string()
    }

    fn has_losses(&self) -> bool {
        false
    }

    fn relate(&self, _: &mut NetworkStep<'_>) {}
}

//! The last resort for a small network on which the master's cuts stall: a search of the whole model, which branches
//! on the voltage bands too, and has tangent planes in place of the cones.

use super::cuts::Cuts;
use super::master::{LEAST_VIOLATION, Master};
use mguc_model::Problem;
use mguc_program::{Label, Name, Program};
use mguc_prove::{Derivation, Ledger, Lemma, Lp, Point, Separator, Step, local};

/// No tree closes a larger model in good time.
const MOST_VARIABLES: usize = 5000;

/// The constraints of `lp`, and all of the network's. `None` without a network, or if the model is too large.
pub(super) fn constraints(master: &Master<'_>, lp: &Lp) -> Option<Vec<usize>> {
    let (flows, variables) = (&master.model.flows, master.model.builder.program.columns());
    let all = lp.constraints().chain(flows.iter().flat_map(|own| own.rows.clone()));
    (!flows.is_empty() && variables <= MOST_VARIABLES).then(|| all.collect())
}

/// Only the bands need a large tree. Elsewhere a stall mostly means that the relaxation has a cheaper solution.
pub(super) fn most_nodes(problem: &Problem<'_>) -> u64 {
    if problem.has_bands() { 20_000 } else { 500 }
}

/// Adds tangents to the cones, beside the master's own cuts.
pub(super) struct WithTangents<'a, 'b>(pub &'a mut Cuts<'b>);

impl Separator for WithTangents<'_, '_> {
    fn separate(&mut self, ledger: &mut Ledger, lp: &Lp, point: Point, shortfall: f64) -> Vec<usize> {
        // The LP holds the networks, so the master's last resorts would find nothing.
        let point = if point == Point::Integral { Point::Fractional } else { point };
        let mut cuts = self.0.separate(ledger, lp, point, shortfall);
        for cone in 0..ledger.program().cones.len() {
            let Some(lemma) = violated_tangent(ledger.program(), cone, lp) else { continue };
            let (lemmas, sum) = (vec![lemma], vec![(local(0), 1.0)]);
            let label = Label { name: Name::CUT, ..ledger.program().cones[cone].label };
            let terms = ledger.combine(&lemmas, &sum);
            cuts.extend(ledger.claim(label, terms, Derivation { lemmas, steps: vec![Step::Sum(sum)] }));
        }
        cuts
    }
}

/// In the standard form, a cone's first entry is at least the norm of the others.
fn violated_tangent(program: &Program, index: usize, lp: &Lp) -> Option<Lemma> {
    let (cone, mut values) = (&program.cones[index], [0.0; 4]);
    for (value, entry) in values.iter_mut().zip(cone.entries()) {
        *value =
            entry.constant - entry.terms.iter().map(|&(variable, own)| own * lp.value(variable)).sum::<f64>();
    }
    let norm = values[1..].iter().map(|value| value * value).sum::<f64>().sqrt();
    let multipliers = [1.0, -values[1] / norm, -values[2] / norm, -values[3] / norm];
    let is_violated = norm - values[0] > 2.0 * LEAST_VIOLATION * program.units[cone.x];
    is_violated.then(|| Lemma::of_cone(program, index, multipliers))?
}

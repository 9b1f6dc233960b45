//! Implied-bound cuts from probing, each derived by its binary's two cases.

use crate::derivation::{Derivation, Restriction, Step};
use crate::ledger::Ledger;
use crate::propagation::Propagation;
use crate::split_cut::Candidate;
use mguc_program::{Label, Row};
use std::collections::BTreeMap;

/// In a variable's unit. A smaller difference between the two bounds would be mostly rounding error.
const LEAST_DIFFERENCE: f64 = 1e-4;
const LEAST_VIOLATION: f64 = 1e-4;

/// The cuts on `binary` that `x` violates. Each bounds a variable by the line through its two propagated bounds.
pub(crate) fn cuts(
    propagation: &mut Propagation,
    ledger: &Ledger,
    binary: usize,
    x: &[f64],
) -> Vec<Candidate> {
    let (low, high) = ledger.range(binary);
    if high - low != 1.0 {
        return Vec::new();
    }
    propagation.forget_probes();
    let assumptions = [Restriction::at_most(binary, low), Restriction::at_least(binary, high)];
    // By variable, whether its upper bound is meant, and assumption
    let mut implied: BTreeMap<(usize, bool), [Option<usize>; 2]> = BTreeMap::new();
    for (case, assumption) in assumptions.into_iter().enumerate() {
        match propagation.probe(ledger, assumption) {
            Ok(inferences) => {
                for (index, own) in inferences.clone().zip(&propagation.inferences[inferences]) {
                    implied.entry((own.variable, own.sign > 0.0)).or_default()[case] = Some(index);
                }
            }
            Err(absurdity) => {
                let (sign, upper) = if assumption.is_at_most { (-1.0, -high) } else { (1.0, low) };
                let steps = [vec![Step::Case(assumption)], absurdity, vec![Step::Sum(Vec::new())]];
                return vec![candidate(vec![(binary, sign)], upper, steps.concat())];
            }
        }
    }
    let mut cuts = Vec::new();
    for ((variable, is_upper), by_case) in implied.into_iter().filter(|own| own.0.0 != binary) {
        let (sign, unit) = (if is_upper { 1.0 } else { -1.0 }, ledger.program().units[variable]);
        let by_case = by_case.map(|own| own.or(propagation.source(variable, sign)));
        let [at_low, at_high] = by_case.map(|own| {
            own.map_or(propagation.most(ledger, variable, sign), |index| propagation.inferences[index].most)
        });
        let slope = at_high - at_low;
        let violation = sign * x[variable] - at_low - slope * (x[binary] - low);
        if violation > LEAST_VIOLATION * unit
            && (LEAST_DIFFERENCE..1.0 / LEAST_DIFFERENCE).contains(&(slope.abs() / unit))
        {
            let [down, up] = by_case.map(|own| {
                own.map_or(vec![Step::Sum(Vec::new())], |index| propagation.steps(ledger, index, 1.0 / unit))
            });
            let steps = [vec![Step::Case(assumptions[0])], down, up].concat();
            cuts.push(candidate(
                vec![(variable, sign / unit), (binary, -slope / unit)],
                (at_low - slope * low) / unit,
                steps,
            ));
        }
    }
    cuts
}

fn candidate(terms: Vec<(usize, f64)>, upper: f64, steps: Vec<Step>) -> Candidate {
    Candidate {
        row: Row::at_most(Label::default(), terms, upper),
        derivation: Derivation { lemmas: Vec::new(), steps },
    }
}

//! What a fuel costs, and its stock.

use super::generator::GeneratorTerms;
use super::{Builder, Path, Problem};
use crate::label::{Name, Subject};
use good_lp::{Expression, constraint};
use mguc_instances::Case;

/// The amount that 1 stands for in the rule on a stock: the most that one unit burns in a step.
pub(crate) fn stock_unit(case: &Case, index: usize) -> f64 {
    let burners = case.generators.iter().flat_map(|unit| &unit.burner).filter(|burner| burner.fuel == index);
    let most_per_h = burners.flat_map(|burner| &burner.curve).map(|point| point.1).fold(0.0, f64::max);
    if most_per_h > 0.0 { most_per_h * case.step_h } else { 1.0 }
}

pub(super) fn add(
    b: &mut Builder,
    problem: &Problem<'_>,
    path: &Path<'_>,
    index: usize,
    generators: &[GeneratorTerms],
) {
    let (case, fuel) = (path.case, &path.case.fuels[index]);
    let mut burnt = Expression::default();
    for (group, terms) in problem.groups.iter().zip(generators) {
        if group.unit.burner.as_ref().is_some_and(|burner| burner.fuel == index) {
            for (time, per_h) in terms.burn.iter().skip(path.steps.start).take(case.steps).enumerate() {
                b.add_cost(
                    path.probability * fuel.price.at(time) * case.step_h / problem.cost_unit * per_h.clone(),
                );
                burnt.add_mul(case.step_h, per_h.clone());
            }
        }
    }
    if fuel.stock.is_finite() && burnt != Expression::default() {
        let (label, unit) = (Subject::Fuel(index).at(path.steps.end - 1), stock_unit(case, index));
        b.require(label(Name::FuelStock), constraint!(burnt / unit <= fuel.stock / unit));
    }
}

//! What a fuel costs, and its stock.

use super::converter::likely_kw;
use crate::component::Component;
use crate::{Model, Path, Problem, Subject, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{Case, Medium, Ration};

pub(super) struct Fuels;

impl Component for Fuels {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for path in problem.forecasts() {
            for index in 0..problem.case.fuels.len() {
                add(model, problem, path, index);
            }
        }
    }
}

/// The amount that 1 stands for in the constraint on a stock: the most that one unit or converter burns in a step.
pub fn stock_unit(case: &Case, index: usize) -> f64 {
    let burners = case.generators.iter().flat_map(|unit| &unit.burner).filter(|burner| burner.fuel == index);
    let converters = case.converters.iter().enumerate().filter(|own| own.1.from == Medium::Fuel(index));
    let most_per_h = burners
        .flat_map(|burner| &burner.curve)
        .map(|point| point.1)
        .chain(converters.map(|(position, own)| likely_kw(case, position) / own.efficiency.lowest()))
        .fold(0.0, f64::max);
    if most_per_h > 0.0 { most_per_h * case.step_h } else { 1.0 }
}

/// What the generators and converters burn of one fuel in `step`, in its own units.
pub(super) fn burnt_in(model: &Model, problem: &Problem<'_>, index: usize, step: usize) -> Expression {
    let groups = problem.groups.iter().zip(&model.generators);
    let burners = groups.filter(|(group, _)| group.unit.burner.as_ref().is_some_and(|own| own.fuel == index));
    let mut per_h: Expression = burners.filter_map(|(_, terms)| terms.burn.get(step)).sum();
    let at = problem.steps[step];
    for (converter, conversions) in at.case.converters.iter().zip(&model.conversions) {
        if converter.from == Medium::Fuel(index) {
            per_h += conversions[step].output_kw() / converter.efficiency.at(at.time);
        }
    }
    problem.case.step_h * per_h
}

/// The cost in one forecast, and the stock in it and in its outages.
fn add(model: &mut Model, problem: &Problem<'_>, path: &Path<'_>, index: usize) {
    let (case, fuel) = (path.case, &path.case.fuels[index]);
    let burnt_in = |step| burnt_in(model, problem, index, step);
    let by_time: Vec<Expression> = path.steps.clone().map(burnt_in).collect();
    let outages = problem
        .paths
        .iter()
        .filter(|own| own.is_outage && own.forecast == path.forecast && fuel.stock.is_finite());
    let outages: Vec<(_, Expression)> =
        outages.map(|own| (own, own.steps.clone().map(burnt_in).sum())).collect();
    let b = &mut model.builder;
    for (time, burnt) in by_time.iter().enumerate() {
        b.add_cost(path.probability * fuel.price.at(time) / problem.cost_unit * burnt.clone());
    }
    if fuel.stock.is_infinite() || by_time.iter().all(|burnt| *burnt == Expression::default()) {
        return;
    }
    let (label, unit) = (|name, step| Subject::Fuel(index).at(step)(name), stock_unit(case, index));
    // An outage starts from a running total, so that its constraint holds only its own steps.
    let mut so_far: Vec<Variable> = Vec::new();
    if !outages.is_empty() {
        let most = if b.for_diagnosis { f64::INFINITY } else { fuel.stock / unit };
        for (step, burnt) in path.steps.clone().zip(&by_time) {
            let total = b.continuous(label(names::BURNT_SO_FAR, step), 0.0, most);
            let before: Expression = so_far.last().into_iter().sum();
            b.require(label(names::RUNNING_TOTAL, step), constraint!(total >= before + burnt.clone() / unit));
            so_far.push(total);
        }
    }
    for (outage, in_outage) in outages {
        let before: Expression = so_far[..outage.first_time].last().into_iter().sum();
        let burnt = before + in_outage / unit;
        b.require(label(names::FUEL_STOCK, outage.steps.end - 1), constraint!(burnt <= fuel.stock / unit));
    }
    let total = so_far.last().map_or_else(|| by_time.iter().sum::<Expression>() / unit, |&last| last.into());
    let (last, limit) = (path.steps.end - 1, fuel.ration.map_or(fuel.stock, |ration| ration.limit));
    b.require(label(names::FUEL_STOCK, last), constraint!(total.clone() <= limit / unit));
    let priced = fuel.ration.filter(|own| own.allowance < limit && !b.for_diagnosis);
    if let Some(Ration { allowance, excess_price, .. }) = priced {
        let excess = b.continuous(label(names::OVER_ALLOWANCE, last), 0.0, (limit - allowance) / unit);
        b.add_cost(path.probability * excess_price * unit / problem.cost_unit * excess);
        b.require(label(names::FUEL_ALLOWANCE, last), constraint!(total <= allowance / unit + excess));
    }
}

impl Model {
    /// What the solution `x` burns of one fuel in `step`, in its own units.
    pub fn burnt(&self, problem: &Problem<'_>, index: usize, step: usize, x: &[f64]) -> f64 {
        self.burn_terms(problem, index, step).into_iter().map(|(column, factor)| factor * x[column]).sum()
    }

    /// The same as columns with their coefficients.
    pub fn burn_terms(&self, problem: &Problem<'_>, index: usize, step: usize) -> Vec<(usize, f64)> {
        self.builder.terms(&burnt_in(self, problem, index, step))
    }
}

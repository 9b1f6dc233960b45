//! What each step adds to each constraint's sum, in the convex relaxation of the whole horizon on one bus.

use super::relaxation::{self, with_losses};
use crate::Settings;
use mguc_backends::conic::{self, Status};
use mguc_instances::device::POWER;
use mguc_instances::{Case, Constraint, Medium, TermQuantity};
use mguc_model::{Model, Problem, Subject, names, term_range};
use mguc_program::{Clock, Program, Row};

pub(super) struct PlannedSums {
    /// By constraint.
    pub sums: Vec<StepSums>,
    /// As [`Model::shadow_prices`] gives them.
    pub worths: Vec<(usize, usize, f64)>,
}

/// One constraint's sums, by step.
pub(super) struct StepSums {
    /// At the least cost.
    pub cheapest: Vec<f64>,
    /// Where the load is served with the lowest sum, at any cost. `None` if it was not needed or not found.
    pub lowest: Option<Vec<f64>>,
    /// The same for the highest sum.
    pub highest: Option<Vec<f64>>,
}

/// `None` if the relaxation is infeasible, or its solve stopped short. Only a constraint that `is_rationed`
/// gets its lowest and highest sums.
pub(super) fn plan(
    case: &Case,
    settings: &Settings,
    has_whole_units: bool,
    is_rationed: &dyn Fn(&Constraint) -> bool,
    clock: &Clock,
) -> Option<PlannedSums> {
    let problem = settings.problem(case).merging_identical_units().with_loosened_constraints();
    let mut model = relaxation::model(&problem);
    if has_whole_units {
        (0..case.steps).for_each(|step| require_whole_units(&mut model, &problem, step));
    }
    let program = &model.builder.program;
    let answer = conic::solve(program, &program.bounds, &program.cost, clock);
    if answer.status != Status::Optimal {
        return None;
    }
    let mut unconstrained = program.clone();
    unconstrained.rows.retain(|row| row.label.name != names::CONSTRAINT);
    unconstrained.squares.clear();
    let step_sums = |constraint: &Constraint| {
        let steps: Vec<_> =
            (0..case.steps).map(|step| model.columns_of(&problem, &constraint.sum, step)).collect();
        let extreme = |is_limited: bool, sign: f64| {
            let is_needed = is_limited && is_rationed(constraint);
            is_needed.then(|| minimised_sums(&unconstrained, &steps, sign, clock)).flatten()
        };
        StepSums {
            cheapest: sums_at(&steps, &answer.x),
            lowest: extreme(constraint.max.is_some(), 1.0),
            highest: extreme(constraint.min.is_some(), -1.0),
        }
    };
    Some(PlannedSums {
        sums: case.constraints.iter().map(step_sums).collect(),
        worths: model.shadow_prices(&problem, &answer.x, &answer.multipliers),
    })
}

fn sums_at(steps: &[Vec<(usize, f64)>], x: &[f64]) -> Vec<f64> {
    steps.iter().map(|terms| terms.iter().map(|&(column, factor)| factor * x[column]).sum()).collect()
}

/// The sums of the `steps` where their total, times `sign`, is the least that `program` allows.
fn minimised_sums(
    program: &Program,
    steps: &[Vec<(usize, f64)>],
    sign: f64,
    clock: &Clock,
) -> Option<Vec<f64>> {
    let largest = steps.iter().flatten().map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mut cost = vec![0.0; program.columns()];
    for &(column, factor) in steps.iter().flatten() {
        cost[column] += sign * factor / largest;
    }
    let answer = conic::solve(program, &program.bounds, &cost, clock);
    (answer.status == Status::Optimal).then(|| sums_at(steps, &answer.x))
}

/// The relaxation runs units in part, and so plans too few hours, starts and fuel. Where the load cannot be
/// served without generators, these cover inequalities ask for as many as it takes.
fn require_whole_units(model: &mut Model, problem: &Problem<'_>, step: usize) {
    let case = problem.case;
    let most_kw = |quantity: TermQuantity, owners: usize| {
        (0..owners).map(|index| term_range(case, &quantity, index, step).1).sum::<f64>()
    };
    let sources =
        (0..case.converters.len()).filter(|&index| case.converters[index].to == Medium::Electricity);
    let lacking_kw = with_losses(case, case.load_kw(step))
        - sources.map(|index| term_range(case, &TermQuantity::ConverterKw, index, step).1).sum::<f64>()
        - most_kw(TermQuantity::BuyKw, 1)
        - most_kw(TermQuantity::RenewableKw, case.renewables.len())
        - most_kw(TermQuantity::DischargeKw, case.storages.len())
        - most_kw(TermQuantity::Other(POWER.into()), case.other_devices.len());
    let groups = problem.groups.iter().zip(&model.powers[step].groups);
    let groups: Vec<_> =
        groups.filter(|own| own.0.unit.max_kw > 0.0 && own.0.unit.available.is_set(step)).collect();
    let capacity_kw: f64 = groups.iter().map(|(group, _)| group.count() * group.unit.max_kw).sum();
    let largest_kw = groups.iter().map(|(group, _)| group.unit.max_kw).fold(0.0, f64::max);
    let (lacking_kw, b) = (lacking_kw.min(capacity_kw), &mut model.builder);
    let mut covers = vec![(groups.iter().map(|own| own.1.on).collect::<Vec<_>>(), lacking_kw / largest_kw)];
    for (group, output) in &groups {
        let others_kw = capacity_kw - group.count() * group.unit.max_kw;
        covers.push((vec![output.on], (lacking_kw - others_kw) / group.unit.max_kw));
    }
    for (states, count) in covers.into_iter().filter(|cover| lacking_kw > 0.0 && cover.1 > 1e-6) {
        let terms = states.iter().map(|&on| (b.column(on), -1.0)).collect();
        b.program.rows.push(Row::at_most(
            Subject::System.at(step)(names::UNITS_ON),
            terms,
            -(count - 1e-6).ceil(),
        ));
    }
}

//! What planning for several forecasts is worth, against their mean and against knowing the future.

use crate::engines::merge_engines;
use crate::{Commitment, Control, DeviceKind, Hedging, Settings, Solution, Status, solve_with};
use mguc_instances::Case;
use mguc_instances::derive::{self, Blend};
use mguc_schedule::Result;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The case with the forecasts' mean values. A generator keeps the duties and outages of every
/// forecast, and any other flag is set if that is more likely than not.
pub(super) fn mean_case(case: &Case) -> Case {
    let (probabilities, cases): (Vec<f64>, Vec<_>) = case.outcomes().map(|(p, own)| (p, &**own)).unzip();
    let mean = |values: &[f64]| values.iter().zip(&probabilities).map(|(value, p)| value * p).sum::<f64>();
    let mut data = derive::blend(&cases, |kind, _, values| match kind {
        Blend::Amount => mean(values),
        Blend::Flag => f64::from(mean(values) > 0.5 - 1e-9),
        Blend::MayRun => f64::from(!values.contains(&0.0)),
        Blend::MustRun => f64::from(values.contains(&1.0)),
    });
    derive::raise_final_levels(&mut data);
    derive::seal(data)
}

/// Takes two more solves, and one for each forecast. `solution` must be the one for `case`, and gains their engines.
pub fn hedging(
    case: &Case,
    settings: &Settings,
    solution: &mut Solution,
    stop: &Arc<AtomicBool>,
) -> Result<Hedging> {
    let mut notes = Vec::new();
    let mut solve = |case: &Case, settings: &Settings, what: &str| -> Result<Solution> {
        let solved = solve_with(case, settings, &Control::quiet(stop, true))?;
        merge_engines(&mut solution.engines, &solved.engines);
        let reason = solved.infeasibility.first().map(|cause| &cause.message).or(solved.reason.as_ref());
        let verdict = match solved.status {
            Status::Infeasible => "has no schedule",
            Status::Feasible => "has a wider gap than was asked for",
            _ => "was not solved",
        };
        notes.extend(reason.map(|reason| format!("{what} {verdict}: {reason}")));
        Ok(solved)
    };
    let mut mean_plan_cost = None;
    let mean = solve(&mean_case(case), settings, "the mean forecast")?;
    if let Some(plan) = &mean.schedule {
        let units = plan.of_kind(DeviceKind::Generator);
        let commitment = units.fold(Commitment::default(), |all, unit| all.with(&unit.name, unit.on.clone()));
        let held = Settings { commitment: Some(commitment), ..settings.clone() };
        // The plan has chosen the sizes too.
        let cost = solve(&case.built(&plan.sizes), &held, "the mean forecast's commitment")?.objective;
        mean_plan_cost = cost.map(|cost| cost + mean.cost.map_or(0.0, |own| own.investment));
    }
    let (mut foresight_cost, mut foresight_bound) = (Some(0.0), Some(0.0));
    let hedged_costs = solution.check.iter().flat_map(|check| &check.forecasts);
    for (forecast, hedged) in case.forecasts.iter().zip(hedged_costs) {
        let solved = solve(&forecast.case, settings, &format!("forecast {} alone", forecast.name))?;
        // Within the gap, the hedged schedule may be the better one.
        let cost = solved.objective.map(|cost| cost.min(hedged.cost.total));
        for (sum, value) in [(&mut foresight_cost, cost), (&mut foresight_bound, solved.bound)] {
            *sum = sum.zip(value).map(|(sum, value)| sum + forecast.probability * value);
        }
    }
    Ok(Hedging {
        mean_plan_cost,
        hedging_saving: mean_plan_cost.zip(solution.objective).map(|(mean, own)| mean - own),
        foresight_cost,
        foresight_bound,
        foresight_saving: solution.objective.zip(foresight_cost).map(|(own, foresight)| own - foresight),
        notes,
    })
}

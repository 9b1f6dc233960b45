//! A rule's result: the steps that it served and the checker passed, without a bound.

use super::controller::Controller;
use super::rule::OperatingRule;
use super::{network, refusals};
use crate::operation::simulation::months;
use crate::operation::{RuleRun, StoredEnergy, kept_case};
use crate::{Check, Formulation, Schedule, Settings, Simulation, Solution, Status, Violation, check};
use mguc_instances::{Case, FreeFinalLevel, Network, Storage, derive};
use mguc_schedule::Result;
use std::time::Instant;

const HELD_REGULATORS: &str =
    "a rule moves no tap changer and switches no shunt, so they stay at their initial positions";

/// `case` as a rule runs it: on its own values, and with the batteries' final levels free. A
/// `final_value_per_kwh` still counts.
pub fn operated_case(case: &Case) -> Case {
    let mut data = (**case).clone();
    data.forecasts.clear();
    for storage in &mut data.storages {
        storage.free_final_level.get_or_insert(FreeFinalLevel::ANY).min_kwh = 0.0;
    }
    derive::seal(data)
}

/// Runs a dispatch rule through `case`. Returns the case that the schedule is for, and the checked result.
///
/// The status is `Feasible` if the rule served every step. Otherwise it is `NoSolution`, `reason` names the
/// step and the cause, and the schedule and its cost are those of the steps before. Of the `settings`, a rule
/// uses only the formulation.
pub fn operate(case: &Case, rule: OperatingRule, settings: &Settings) -> Result<(Case, Solution)> {
    let began = Instant::now();
    refusals::require_support(case, rule, settings)?;
    let whole = operated_case(case);
    let run = run(&whole, rule, settings.formulation);
    let (kept, broken) = checked(&whole, &run, settings.formulation)?;
    let steps_done = kept.as_ref().map_or(0, |kept| kept.case.steps);
    let (status, reason) = match broken
        .map(|fault| format!("breaks a constraint in {}", fault.message))
        .or(run.halt)
    {
        None => (Status::Feasible, format!("the rule {rule} decided each step, which proves no bound")),
        Some(halt) => {
            let kept = if steps_done > 0 { ". The cost is only that of the steps before" } else { "" };
            (Status::NoSolution, format!("the rule {rule} {halt}. The case may still have a schedule{kept}"))
        }
    };
    let (own_case, best) = kept.map_or((whole, None), |kept| (kept.case, Some((kept.schedule, kept.check))));
    let settings = Settings { formulation: settings.formulation, ..Settings::default() };
    let mut solution = Solution::new(&own_case, &settings, status, best);
    let summed = solution.schedule.as_ref().zip(solution.ledger.as_ref());
    let months = summed.map(|(schedule, ledger)| months(&own_case, schedule, ledger)).transpose()?;
    let stored = stored(case, solution.schedule.as_ref());
    solution.warnings = [case.warnings.clone(), warnings(case, run.cut_short_steps)].concat();
    let has_regulators = case.network.as_ref().is_some_and(Network::has_regulators);
    if has_regulators && settings.formulation != Formulation::Copperplate {
        solution.warnings.push(HELD_REGULATORS.into());
    }
    if status == Status::Feasible {
        solution.warnings.extend(case.storages.iter().zip(&stored).filter_map(missed_level));
    }
    solution.simulation = Some(Simulation {
        horizon_h: case.step_h,
        advance_h: case.step_h,
        windows: 0,
        windows_done: 0,
        steps: case.steps,
        steps_done,
        planned_scenario: None,
        widest_window_gap: None,
        loosened_windows: Vec::new(),
        recommitted_windows: Vec::new(),
        months: months.unwrap_or_default(),
        rule: Some(RuleRun { name: rule.to_string(), set_point: rule.set_point(), stored }),
        rationed_fuels: Vec::new(),
        rationed_constraints: Vec::new(),
    });
    for constraint in &mut solution.constraints {
        constraint.shadow_price_note = "a rule optimises nothing over time".into();
    }
    (solution.reason, solution.input_hash) = (Some(reason), derive::without_forecasts(case).fingerprint());
    solution.seconds = began.elapsed().as_secs_f64();
    solution.solve_seconds = solution.seconds;
    Ok((own_case, solution))
}

struct Run {
    schedule: Schedule,
    steps: usize,
    /// Why it got no further, as the predicate of "the rule".
    halt: Option<String>,
    cut_short_steps: usize,
}

fn run(case: &Case, rule: OperatingRule, formulation: Formulation) -> Run {
    let network = case.network.as_ref().filter(|_| formulation != Formulation::Copperplate);
    let mut run =
        Run { schedule: Schedule::idle(case, network.is_some()), steps: 0, halt: None, cut_short_steps: 0 };
    let mut controller = Controller::new(case, rule);
    while run.steps < case.steps && run.halt.is_none() {
        let decided = match network {
            Some(network) => network::decide(&controller, network, &mut run.schedule),
            None => controller.decide(None, None),
        };
        match decided {
            Ok(decision) => {
                run.cut_short_steps += usize::from(decision.is_cut_short);
                controller.advance(decision, &mut run.schedule);
                run.steps += 1;
            }
            Err(cause) => {
                let place = Violation::new(case, run.steps, "rule", None, (0.0, ""), "").message;
                run.halt = Some(format!("cannot serve {place}{cause}"));
            }
        }
    }
    run
}

/// The first steps of a run, which have passed the checker.
struct Kept {
    case: Case,
    schedule: Schedule,
    check: Check,
}

/// The steps of `run` up to the first that the checker rejects, and what it finds in that one.
fn checked(whole: &Case, run: &Run, formulation: Formulation) -> Result<(Option<Kept>, Option<Violation>)> {
    let (mut kept, mut broken) = (None, None);
    let (mut passing, mut failing, mut steps) = (0, run.steps + 1, run.steps);
    while passing + 1 < failing {
        let schedule = run.schedule.part(0..steps);
        let case = kept_case(whole, steps, Some(&schedule));
        let check = check(&case, &schedule)?;
        let ac_finding = check.ac_findings.first().filter(|_| formulation == Formulation::Minlp);
        match check.violations.first().or(ac_finding).cloned() {
            Some(fault) => (failing, broken) = (steps, Some(fault)),
            None => (passing, kept) = (steps, Some(Kept { case, schedule, check })),
        }
        steps = passing.midpoint(failing);
    }
    Ok((kept, broken))
}

/// What a reader must know before comparing the cost with that of a solve.
fn warnings(case: &Case, cut_short_steps: usize) -> Vec<String> {
    let mut warnings = Vec::new();
    if !case.forecasts.is_empty() {
        warnings.push("a rule uses no forecasts, so it ran on the case's own values".into());
    }
    if !case.demand_charges.is_empty() || case.tariff().is_some_and(|own| !own.demand.is_empty()) {
        warnings.push("a rule does not shave peaks, but its cost includes the demand charges".into());
    }
    if let Some(tariff) = case.tariff() {
        if tariff.months.iter().any(|month| !month.tier_groups.is_empty()) {
            warnings.push("a rule sees only the first tier's prices, but its cost is the whole bill".into());
        } else if tariff.moves_energy_prices() {
            let part =
                if tariff.net_metering.is_some() { "netting over the month" } else { "minimum charge" };
            warnings.push(format!("a rule does not see the tariff's {part}, but its cost is the whole bill"));
        }
    }
    if cut_short_steps > 0 {
        warnings.push(format!(
            "in {cut_short_steps} steps the generators had too many combinations, so the rule may have missed \
             the cheapest"
        ));
    }
    warnings
}

fn stored(case: &Case, schedule: Option<&Schedule>) -> Vec<StoredEnergy> {
    let of = |storage: &Storage| {
        let final_kwh = *schedule?.device(&storage.name)?.energy_kwh.last()?;
        Some(StoredEnergy { name: storage.name.clone(), initial_kwh: storage.initial_kwh, final_kwh })
    };
    case.storages.iter().filter_map(of).collect()
}

fn missed_level((storage, stored): (&Storage, &StoredEnergy)) -> Option<String> {
    let StoredEnergy { name, initial_kwh, final_kwh } = stored;
    let (bound, asked_kwh) = match &storage.free_final_level {
        Some(free) => ("at least ", free.min_kwh.max(*final_kwh)),
        None => ("", storage.final_kwh),
    };
    ((final_kwh - asked_kwh).abs() > 0.05).then(|| {
        format!(
            "a rule cannot aim at a final level: `{name}` goes from {initial_kwh:.1} to {final_kwh:.1} kWh, and \
             the case asks for {bound}{asked_kwh:.1} kWh"
        )
    })
}

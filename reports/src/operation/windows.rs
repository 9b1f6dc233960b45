//! The facts about a simulation's windows, or about its rule.

use crate::facts::Facts;
use crate::number::{grouped, or_none, percent, ranges};
use mguc_models::Simulation;
use mguc_models::operation::RuleRun;

const MOST_WINDOW_CHARACTERS: usize = 80;

pub(crate) fn facts(simulation: &Simulation) -> Facts {
    if let Some(rule) = &simulation.rule {
        return rule_facts(rule);
    }
    let Simulation { horizon_h, advance_h, windows, windows_done, .. } = simulation;
    let gap = or_none(simulation.widest_window_gap, percent);
    let text = format!(
        "{windows_done} of {windows} solved, each {horizon_h} h long with {advance_h} h kept; widest gap {gap}"
    );
    let mut facts = vec![("Windows", text)];
    if let Some(scenario) = &simulation.planned_scenario {
        facts.push(("Windows", format!("planned on scenario {scenario} with any forecasts, and dispatched on the values of the one above")));
    }
    let rationed = [&simulation.rationed_fuels[..], &simulation.rationed_constraints].concat();
    if !rationed.is_empty() {
        let names = crate::chart::shortened(&rationed.join(", "), MOST_WINDOW_CHARACTERS);
        facts.push((
            "Windows",
            format!("{names} rationed, by an estimate that knows the planned values of every step"),
        ));
    }
    for (numbers, what) in [
        (&simulation.recommitted_windows, "planned anew, since the plan could not meet those values"),
        (&simulation.loosened_windows, "solved without the final levels, which could not be met"),
    ] {
        if !numbers.is_empty() {
            let listed = crate::chart::shortened(&ranges(numbers), MOST_WINDOW_CHARACTERS);
            facts.push(("Windows", format!("{} {what}: no. {listed}", numbers.len())));
        }
    }
    facts
}

fn rule_facts(rule: &RuleRun) -> Facts {
    let set_point =
        rule.set_point.map_or(String::new(), |share| format!(" to a set point of {}", percent(share)));
    let mut facts = vec![(
        "Dispatch",
        format!("by the rule {}{set_point}, step by step and without foresight", rule.name),
    )];
    if !rule.stored.is_empty() {
        let (before_kwh, after_kwh) =
            rule.stored.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.initial_kwh, sum.1 + own.final_kwh));
        let [before, after] = [before_kwh, after_kwh].map(|kwh| grouped(kwh, 1));
        facts.push((
            "Stored",
            format!(
                "{before} kWh at the start and {after} kWh at the end; a rule leaves the final level free"
            ),
        ));
    }
    facts
}

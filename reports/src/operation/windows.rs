//! The facts about a simulation's windows.

use crate::facts::Facts;
use crate::number::{or_none, percent, ranges};
use mguc_models::Simulation;

const MOST_WINDOW_CHARACTERS: usize = 80;

pub(crate) fn facts(simulation: &Simulation) -> Facts {
    if simulation.windows == 0 {
        return vec![("Dispatch", "by a rule, one step at a time and without foresight".into())];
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

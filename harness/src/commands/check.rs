//! `check`.

use super::saved::Saved;
use crate::failure::{Exit, Result};
use crate::output::json;
use crate::{cli, terminal};
use mguc_models::Formulation;
use mguc_reports::summary;

pub fn run(arguments: &cli::Check) -> Result<Exit> {
    let Saved { case, schedule, claims, folder } = Saved::open(&arguments.case, &arguments.dir, true)?;
    let check = mguc_models::check(&case, &schedule)?;
    if !check.rules_ok && case.network.is_some() && !folder.join("buses.csv").exists() {
        let advice = "without buses.csv and branches.csv beside it, the schedule states no losses and no voltages; \
                      copy them from its result too";
        terminal::warn(&[advice.into()]);
    }
    let frees_final_levels = claims.is_of_rule() && !case.storages.is_empty();
    if frees_final_levels {
        terminal::warn(&[
            "result.json says that a rule made this schedule, so the batteries' final levels are not checked"
                .into(),
        ]);
    }
    let misstated = claims.misstated_cost(check.cost.total);
    let passed =
        check.rules_ok && (check.ac_ok || claims.formulation != Formulation::Minlp) && misstated.is_none();
    if arguments.json {
        let mut object = serde_json::json!({ "format": 1, "passed": passed, "objective": check.cost.total, "stated_objective": claims.objective });
        object["steps"] = case.steps.into();
        object["carried_start"] = serde_json::json!(case.derivation.start);
        object["final_levels_freed"] = frees_final_levels.into();
        object["check"] = serde_json::json!(check);
        terminal::print(&json(&object))?;
    } else {
        terminal::print(&summary::check(&case, &check, claims.formulation, misstated, passed))?;
    }
    Ok(if passed { Exit::Success } else { Exit::Failure })
}

//! The paper's claim that its MIQP is the quicker model, and our times, which do not test it.

use super::published::SCENARIOS;
use super::study::Study;
use crate::number::or_none;
use crate::table::Table;
use mguc_instances::output::decimal;
use mguc_models::Solution;

pub(super) const WHY_UNTESTED: &str = "The paper linearises its MINLP to save time, and reports no times. A \
    test of this claim would solve each model directly with one solver, as the paper solves its MIQP with \
    CPLEX. This run makes no such test: in a separate benchmark, no open-source solver reached the target \
    gap on either model within 600 s (`./run bench speed` repeats it, in a copy of mguc's source). All times \
    on this page are those of mguc's own decomposition, which is not the paper's method.";

/// The gaps are read from the solves, so that they are the ones that were used.
pub(super) fn table(study: &Study) -> Table {
    let mut rows = Vec::new();
    for (index, scenario) in SCENARIOS.into_iter().enumerate() {
        for (model, solved) in [("miqp", &study.miqp[index]), ("minlp", &study.minlp[index])] {
            let cell = |value: fn(&Solution) -> Option<f64>, digits| {
                or_none(solved.solution().and_then(value), |value| decimal(value, digits))
            };
            rows.push(vec![
                scenario.into(),
                model.into(),
                cell(|solution| Some(100.0 * solution.target_gap), 3),
                cell(|solution| Some(100.0 * solution.gap?), 3),
                cell(|solution| Some(solution.seconds), 1),
                solved.status(),
            ]);
        }
    }
    Table::new(
        "The times of our decomposition, from one run each. They do not test the paper's claim.",
        ["Scenario", "Model", "Gap asked (%)", "Gap reached (%)", "Time (s)", "Status"],
        rows,
    )
}

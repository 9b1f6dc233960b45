//! A simulation's summary and page.

use super::month_sums::months_table;
use crate::{facts, schedule_page, summary};
use mguc_instances::Case;
use mguc_models::{Month, Solution};

fn months(solution: &Solution) -> &[Month] {
    solution.simulation.as_ref().map_or(&[], |simulation| &simulation.months)
}

/// `case` is the one that the schedule is for.
pub fn summary(case: &Case, solution: &Solution) -> String {
    let mut text = facts::lines(&summary::solution_facts(case, solution));
    if !months(solution).is_empty() {
        text += &format!("\n{}", months_table(case, months(solution)).plain());
    }
    text
}

/// `case` is the one that the schedule is for.
pub fn page(case: &Case, solution: &Solution) -> String {
    schedule_page(case, solution)
}

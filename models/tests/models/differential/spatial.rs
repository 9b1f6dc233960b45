//! Feeders at their upper voltage limit, whose gap only the spatial search closes.

use super::{are_the_usual_cases, numbers, outcome, save_with};
use crate::comparison::{Comparison, compare};
use crate::regulator_parts::with_regulators;
use crate::reverse_flow;
use crate::site_parts::perhaps_added;
use crate::support::{has_reached, parse};
use crate::tree_parts::perhaps_branched;
use mguc_models::audit::{Fault, solve_audited};
use mguc_models::{Settings, Solver, Status, solve};
use rayon::prelude::*;

const CASES: u64 = 60;

/// Every third has regulators, and every fourth may have further parts, forecasts and outages.
fn drawn(number: u64) -> String {
    let mut toml = reverse_flow::toml(number);
    if number % 4 == 3 {
        toml = perhaps_branched(number, perhaps_added(number, toml));
    }
    if number % 3 == 2 { with_regulators(number, &toml) } else { toml }
}

#[test]
fn feeders_with_reverse_flow_close_and_agree_with_scip() {
    let one = |number: u64| {
        let (text, mut settings) = (drawn(number), Settings::default());
        // A general solver searches the nodes' masters in some.
        settings.solver = if number % 7 == 6 { Solver::Scip } else { Solver::Mguc };
        let result = compare(&parse(&text), &settings);
        if !result.as_ref().is_ok_and(|own| matches!(own.ours.status, Status::Optimal | Status::Infeasible)) {
            save_with(
                "spatial",
                number,
                &settings,
                &text,
                &result.as_ref().map_or_else(String::clone, outcome),
            );
        }
        result.ok()
    };
    let comparisons: Vec<Option<Comparison>> = numbers(CASES).par_bridge().map(one).collect();
    let count =
        |holds: &dyn Fn(&Comparison) -> bool| comparisons.iter().flatten().filter(|own| holds(own)).count();
    let cut = count(&|own| has_reached(&own.ours, "lagrangian_cuts"));
    let confirmed =
        count(&|own| has_reached(&own.ours, "lagrangian_cuts") && own.scip.status == Status::Optimal);
    let branched = count(&|own| has_reached(&own.ours, "spatial_branching"));
    let open = count(&|own| !matches!(own.ours.status, Status::Optimal | Status::Infeasible));
    println!(
        "of {} feeders, {cut} got Lagrangian cuts, of which SCIP closed {confirmed}; {branched} branched, and {open} stay open",
        comparisons.len()
    );
    assert!(comparisons.iter().all(Option::is_some));
    assert!(!are_the_usual_cases() || confirmed >= 14 && branched >= 1 && open <= 1);
}

#[test]
fn the_audit_notices_lagrangian_cuts_that_are_too_deep() {
    let is_caught = |number| {
        let (case, settings) = (parse(&drawn(number)), Settings::default());
        let Some(known) = solve(&case, &settings).unwrap().schedule else { return false };
        let audited = solve_audited(&case, &settings, &known, Some(Fault::DeepLagrangianCuts));
        audited.is_err_and(|error| error.to_string().contains("excluded by"))
    };
    assert!((0..CASES).any(is_caught));
}

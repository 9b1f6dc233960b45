//! The decomposed method against SCIP on the whole model. `just differential` runs several hundred.

use crate::random_case::RandomCase;
use crate::support::{parse, settings};
use mguc_models::{Formulation, Method, Solver, Status, solve};
use rayon::prelude::*;

const FORMULATIONS: [Formulation; 6] = [
    Formulation::Minlp,
    Formulation::Miqp,
    Formulation::Minlp,
    Formulation::Misocp,
    Formulation::Minlp,
    Formulation::Lindistflow,
];

/// The two statuses, or what is wrong.
fn compare(seed: u64) -> Result<(Status, Status), String> {
    let case = parse(&RandomCase::new(seed).toml());
    let mut settings = settings(FORMULATIONS[seed as usize % FORMULATIONS.len()]);
    let ours = solve(&case, &settings).map_err(|error| error.to_string())?;
    (settings.solver, settings.method, settings.time_limit_s) = (Solver::Scip, Method::Direct, Some(5.0));
    let scip = solve(&case, &settings).map_err(|error| format!("SCIP: {error}"))?;
    let size = |cost: f64| cost.abs().max(1.0);
    // SCIP meets each rule only to 1e-6 of the base power, which it may turn into cost.
    let turnover = ours.cost.map_or(0.0, |cost| cost.parts().map(|part| part.1.abs()).sum());
    let is_above = |bound: Option<f64>, cost: Option<f64>| {
        bound.zip(cost).is_some_and(|(bound, cost)| bound > cost + 2e-5 * size(turnover))
    };
    let excess = ours.objective.zip(scip.objective).map_or(0.0, |(ours, scip)| (ours - scip) / size(scip));
    let is_exact = settings.formulation == Formulation::Minlp;
    let faults = [
        ("our bound is invalid", is_above(ours.bound, scip.objective)),
        ("our cost is below SCIP's bound", is_above(scip.bound, ours.objective)),
        ("we found no schedule", ours.objective.is_none() && scip.objective.is_some()),
        (
            "we found a schedule that SCIP rules out",
            ours.objective.is_some() && scip.status == Status::Infeasible,
        ),
        (
            "the check failed",
            ours.check.as_ref().is_some_and(|check| !check.rules_ok || is_exact && !check.ac_ok),
        ),
        ("our cost is over 0.5% too high", excess > 0.005),
        ("the gap stayed open", !is_exact && !matches!(ours.status, Status::Optimal | Status::Infeasible)),
        ("no cause is given", ours.status == Status::Infeasible && ours.infeasibility.is_empty()),
    ];
    let show = |s: &mguc_models::Solution| format!("{} {:?}, bound {:?}", s.status, s.objective, s.bound);
    match faults.into_iter().find(|fault| fault.1) {
        Some((fault, _)) => {
            Err(format!("{}: {fault}: ours {}; SCIP {}", settings.formulation, show(&ours), show(&scip)))
        }
        None => Ok((ours.status, scip.status)),
    }
}

#[test]
fn decomposed_agrees_with_scip_direct() {
    let cases: u64 = std::env::var("MGUC_DIFFERENTIAL_CASES").map_or(24, |count| count.parse().unwrap());
    let results: Vec<_> = (0..cases).into_par_iter().map(compare).collect();
    let mut tally = std::collections::BTreeMap::new();
    for (seed, result) in results.iter().enumerate() {
        match result {
            Ok((ours, scip)) => *tally.entry(format!("decomposed {ours}, SCIP {scip}")).or_insert(0) += 1,
            Err(fault) => {
                let path = format!("{}/differential-{seed}.toml", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&path, RandomCase::new(seed as u64).toml()).unwrap();
                println!("{path}: {fault}");
            }
        }
    }
    println!("{tally:#?}");
    assert!(results.iter().all(Result::is_ok));
    assert!(tally["decomposed optimal, SCIP optimal"] > cases / 3, "too few cases have a schedule");
}

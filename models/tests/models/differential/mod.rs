//! The default method against SCIP on random cases. `just differential` runs thousands.

mod carriers;
mod certificates;
mod regulators;
mod sizing;
mod spatial;
mod windows;

use crate::comparison::{Comparison, compare};
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{parse, settings};
use crate::tree_parts::perhaps_branched;
use crate::wide_case;
use mguc_instances::Case;
use mguc_models::audit::{Fault, solve_audited};
use mguc_models::{Formulation, Settings, Status, solve};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const FORMULATIONS: [Formulation; 6] = [
    Formulation::Minlp,
    Formulation::Miqp,
    Formulation::Minlp,
    Formulation::Misocp,
    Formulation::Minlp,
    Formulation::Lindistflow,
];
const WIDE_CASES: u64 = 60;
const CASES_VARIABLE: &str = "MGUC_DIFFERENTIAL_CASES";

/// How much a family's cases compare. The same seeds give the same counts under any load. The least counts
/// leave room for one case to turn, since another processor may round differently.
#[derive(Debug, Default)]
struct Strength {
    /// Both solves are optimal.
    optima: usize,
    /// SCIP gives a schedule or proves that there is none.
    references: usize,
    /// Our solve ends within its work limit.
    finished: usize,
}

/// The cases that `MGUC_DIFFERENTIAL_CASES` asks for, as a count or as `first..end`.
fn numbers(by_default: u64) -> Range<u64> {
    let Ok(asked) = std::env::var(CASES_VARIABLE) else { return 0..by_default };
    let (first, end) = asked.split_once("..").unwrap_or(("0", &asked));
    first.parse().unwrap()..end.parse().unwrap()
}

/// Whether the cases are those that always run, whose counts are known.
fn are_the_usual_cases() -> bool {
    std::env::var_os(CASES_VARIABLE).is_none()
}

fn settings_for(number: u64) -> Settings {
    let mut settings = settings(FORMULATIONS[number as usize % FORMULATIONS.len()]);
    settings.seed = (number % 5) as u32;
    settings
}

fn outcome(comparison: &Comparison) -> String {
    let Comparison { ours, scip } = comparison;
    let own = match () {
        _ if comparison.is_out_of_work() => "out of work".into(),
        _ if comparison.has_surplus_gap() => "open by surplus".into(),
        _ => ours.status.to_string(),
    };
    let has_fallen_back = ours.warnings.iter().any(|warning| warning.contains("the whole model"));
    format!("ours {own}{}, SCIP {}", if has_fallen_back { " after falling back" } else { "" }, scip.status)
}

/// Keeps a case for a closer look, and prints how to solve it.
fn save(family: &str, number: u64, text: &str, note: &str) {
    save_with(family, number, &settings_for(number), text, note);
}

fn save_with(family: &str, number: u64, settings: &Settings, text: &str, note: &str) {
    let path = format!("{}/{family}-{number}.toml", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, text).unwrap();
    println!("{path} --formulation {} -S 3 -R 6 --seed {}: {note}", settings.formulation, settings.seed);
}

/// Runs every case, with further random parts.
fn run(
    family: &str,
    numbers: Range<u64>,
    toml: fn(u64) -> String,
    is_too_dear: fn(&Comparison) -> bool,
    least: Strength,
) {
    let with_parts = |number| perhaps_branched(number, perhaps_added(number, toml(number)));
    run_as_written(family, numbers, with_parts, is_too_dear, least);
}

/// Runs every case, and saves each one that fails or runs out of work. The usual cases must reach `least`.
fn run_as_written(
    family: &str,
    numbers: Range<u64>,
    toml: impl Fn(u64) -> String + Sync,
    is_too_dear: fn(&Comparison) -> bool,
    least: Strength,
) {
    let one = |number: u64| {
        let (text, settings) = (toml(number), settings_for(number));
        let result =
            compare(&parse(&text), &settings).and_then(|comparison| match is_too_dear(&comparison) {
                true => Err(format!("our cost is too high, by a share of {}", comparison.excess())),
                false => Ok(comparison),
            });
        let note = result.as_ref().map_or_else(String::clone, outcome);
        if result.is_err() || note.contains("out of work") || note.contains("falling back") {
            save(family, number, &text, &note);
        }
        result.ok()
    };
    let comparisons: Vec<Option<Comparison>> = numbers.par_bridge().map(one).collect();
    let (mut tally, mut found) = (BTreeMap::new(), Strength::default());
    for comparison in &comparisons {
        *tally.entry(comparison.as_ref().map_or("FAULT".into(), outcome)).or_insert(0) += 1;
        let Some(comparison @ Comparison { ours, scip }) = comparison else { continue };
        found.optima += usize::from(ours.status == Status::Optimal && scip.status == Status::Optimal);
        found.references += usize::from(scip.status != Status::NoSolution);
        found.finished += usize::from(!comparison.is_out_of_work());
    }
    println!("{family} cases: {tally:#?}\n{found:?}");
    assert!(!tally.contains_key("FAULT"));
    assert!(found.optima > comparisons.len() / 3, "too few cases have a schedule");
    let is_as_strong = found.optima >= least.optima
        && found.references >= least.references
        && found.finished >= least.finished;
    assert!(is_as_strong || !are_the_usual_cases(), "{found:?} falls short of {least:?}");
}

#[test]
fn small_cases_agree_with_scip() {
    // At this size even `minlp`'s local optimum has to be near SCIP's global one.
    let is_too_dear = |comparison: &Comparison| {
        comparison.excess() > 0.005
            || comparison.ours.status == Status::NoSolution && comparison.scip.objective.is_some()
    };
    let least = Strength { optima: 16, references: 24, finished: 24 };
    run("small", numbers(24), |number| RandomCase::with_feeder_parts(number).toml(), is_too_dear, least);
}

#[test]
fn wide_cases_agree_with_scip() {
    let least = Strength { optima: 38, references: 56, finished: 56 };
    run("wide", numbers(WIDE_CASES), wide_case::toml, |_| false, least);
}

#[test]
fn extreme_cases_agree_with_scip() {
    let least = Strength { optima: 23, references: 39, finished: 38 };
    run("extreme", numbers(40), wide_case::extreme, |_| false, least);
}

#[test]
fn the_extreme_cases_that_always_run_span_seven_orders_of_magnitude_in_steps_of_a_minute() {
    let span = |case: &Case| {
        let units = case.generators.iter().map(|unit| unit.max_kw);
        let sizes_kw: Vec<f64> =
            units.chain(case.storages.iter().map(|storage| storage.charge_max_kw)).collect();
        sizes_kw.iter().copied().fold(0.0, f64::max) / sizes_kw.iter().copied().fold(f64::INFINITY, f64::min)
    };
    let mut cases = (0..40).map(|number| parse(&wide_case::extreme(number)));
    assert!(cases.any(|case| case.step_h < 0.02 && span(&case) >= 1e7));
}

#[test]
fn the_cases_that_always_run_draw_every_key_of_a_site() {
    let cases: String =
        (0..WIDE_CASES).map(|number| perhaps_added(number, wide_case::toml(number))).collect();
    let keys = "cost_curve fuel_curve stock after_h min_available price_per_kw applies peak_so_far_kw \
                final_min_kwh final_value_per_kwh energy_kwh power_factor kw share_of_solar share_of_wind duration_h";
    let lists = ["cost_per_kwh", "price", "import_max_kw", "export_max_kw", "min_kwh", "profile"];
    for start in
        keys.split(' ').map(|key| format!("\n{key} = ")).chain(lists.map(|key| format!("\n{key} = [")))
    {
        assert!(cases.contains(&start), "{start}");
    }
    let warnings = |number| parse(&perhaps_added(number, wide_case::toml(number))).warnings.concat();
    let warnings: String = (0..WIDE_CASES).map(warnings).collect();
    assert!(warnings.contains("is below `min_kwh`") && warnings.contains("is above `max_kwh`"));
}

#[test]
fn the_cases_that_always_run_draw_outages_and_forecasts() {
    let drawn = |number| parse(&perhaps_branched(number, perhaps_added(number, wide_case::toml(number))));
    let rules =
        |case: Case| (case.ride_through.is_some(), !case.forecasts.is_empty(), case.network.is_some());
    let kinds: BTreeSet<_> = (0..WIDE_CASES).map(drawn).map(rules).collect();
    assert!(kinds.len() >= 7, "{kinds:?}");
}

#[test]
fn the_wide_cases_reach_each_fault_when_it_is_put_back() {
    // Cuts are for our own tree, shares for the windows, and starts for the solver's search.
    for (fault, steps) in
        [(Fault::DeepCuts, 2..60), (Fault::UnpaidShares, 60..201), (Fault::FractionalStart, 90..201)]
    {
        let cases = (0..3000).map(|number| parse(&wide_case::toml(number)));
        let mut sites = cases.filter(|case| case.network.is_none() && steps.contains(&case.steps));
        let mut settings = Settings::default();
        settings.work_limit = Some(30_000);
        let is_caught = sites.any(|case| {
            let Some(known) = solve(&case, &settings).unwrap().schedule else { return false };
            let audited = solve_audited(&case, &settings, &known, Some(fault));
            audited.is_err_and(|error| error.to_string().contains("excluded by"))
        });
        assert!(is_caught, "{fault:?}");
    }
}

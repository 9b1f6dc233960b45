//! The default method under an audit against SCIP, on random cases with random constraints.

use super::random::constrained;
use crate::comparison::compare;
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{parse, settings};
use crate::tree_parts::perhaps_branched;
use crate::wide_case;
use mguc_models::Formulation::{Copperplate, Lindistflow, Minlp, Miqp, Misocp};
use mguc_models::Status;
use rayon::prelude::*;

/// `MGUC_DIFFERENTIAL_CASES` asks for other cases, as a count or as `first..end`.
#[test]
fn constrained_cases_agree_with_scip() {
    let asked = std::env::var("MGUC_DIFFERENTIAL_CASES").unwrap_or("45".into());
    let (first, end) = asked.split_once("..").unwrap_or(("0", &asked));
    let one = |number: u64| {
        let plain = match number % 3 {
            0 => RandomCase::with_feeder_parts(number).toml(),
            1 => wide_case::toml(number),
            _ => wide_case::extreme(number),
        };
        let text = constrained(number, &perhaps_branched(number, perhaps_added(number, plain)));
        let formulation = [Minlp, Miqp, Misocp, Lindistflow, Copperplate][number as usize % 5];
        let compared = compare(&parse(&text), &settings(formulation)).map_err(|fault| {
            let path = format!("{}/constrained-{number}.toml", env!("CARGO_TARGET_TMPDIR"));
            std::fs::write(&path, &text).unwrap();
            format!("{path} --formulation {formulation} -S 3 -R 6: {fault}")
        })?;
        let binds = compared.ours.constraints.iter().any(|own| own.shadow_price > Some(0.0));
        Ok((compared.ours.status == Status::Optimal, binds))
    };
    let outcomes: Vec<Result<_, String>> =
        (first.parse::<u64>().unwrap()..end.parse().unwrap()).into_par_iter().map(one).collect();
    let faults: Vec<_> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
    assert!(faults.is_empty(), "{faults:#?}");
    let solved = outcomes.iter().flatten().filter(|outcome| outcome.0).count();
    let binding = outcomes.iter().flatten().filter(|outcome| outcome.1).count();
    println!("of {} cases, {solved} are solved, and a constraint binds in {binding}", outcomes.len());
    assert!(solved > outcomes.len() / 3 && binding > outcomes.len() / 10);
}

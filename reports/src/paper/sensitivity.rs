//! Why our costs differ from the published ones, and what survives other assumptions.

use super::claims::on_schedules;
use super::ledger::{Claim, Verdict};
use super::published::SCENARIOS;
use super::study::Study;
use crate::number::{money, or_none};
use crate::table::Table;
use mguc_instances::internal::decimal;

/// For each scenario, how the difference splits between the commitment and everything else.
pub(super) fn explanations(study: &Study) -> Vec<String> {
    let explanation = |(index, name): (usize, &str)| {
        let (published, fixed) =
            (study.published.scenarios()[index].cost, &study.published_commitment[index]);
        let Some(best) = study.miqp[index].cost() else {
            return format!("In {name} we have no schedule to compare.");
        };
        let whole = format!("In {name} the published cost less ours is {}.", money(published - best));
        match fixed.cost() {
            Some(cost) => format!(
                "{whole} Under our inputs the published commitment costs {}, so {} of that comes from the commitment, and {} from other inputs or another dispatch.",
                money(cost),
                money(cost - best),
                money(published - cost),
            ),
            None => format!(
                "{whole} The published commitment has no schedule under our inputs ({}).",
                fixed.trouble().unwrap_or_default()
            ),
        }
    };
    SCENARIOS.into_iter().enumerate().map(explanation).collect()
}

pub(super) fn variants(study: &Study) -> Table {
    let row = |(number, variant): (u32, &super::study::Variant)| {
        let costs =
            variant.pair.iter().map(|solved| solved.cost().map_or(solved.status(), |cost| decimal(cost, 2)));
        let saving =
            variant.pair[0].cost().zip(variant.pair[1].cost()).map(|(sc1, sc2)| 100.0 * (1.0 - sc2 / sc1));
        [number.to_string(), variant.description.clone()]
            .into_iter()
            .chain(costs)
            .chain([or_none(saving, |saving| decimal(saving, 1))])
            .collect()
    };
    Table::new(
        "Costs under other assumed inputs.",
        ["Draw", "Inputs", "SC1", "SC2", "Saving (%)"],
        (1..).zip(&study.sweep).map(row),
    )
}

/// How often each claim is reproduced over the case itself and every draw.
pub(super) fn robustness(study: &Study) -> Table {
    let pairs = [&study.miqp].into_iter().chain(study.sweep.iter().map(|variant| &variant.pair));
    let ledgers: Vec<Vec<Claim>> = pairs.map(|pair| on_schedules(&study.published, pair)).collect();
    let row = |(index, claim): (usize, &Claim)| {
        let count = |verdict| ledgers.iter().filter(|claims| claims[index].verdict == verdict).count();
        let (reproduced, differs) = (count(Verdict::Reproduced), count(Verdict::Differs));
        let conclusion = match (reproduced, differs) {
            (0, 0) => "not tested",
            (_, 0) => "holds throughout",
            (0, _) => "differs throughout",
            _ => "depends on the assumptions",
        };
        vec![claim.text.clone(), format!("{reproduced}/{}", reproduced + differs), conclusion.into()]
    };
    Table::new(
        "Each claim over the case and the draws that have a schedule.",
        ["Claim", "Reproduced", "Conclusion"],
        ledgers[0].iter().enumerate().map(row),
    )
}

//! Why our costs differ from the published ones, and which verdicts hold under other assumptions.

use super::claims::{on_schedules, saving_percent};
use super::ledger::{Claim, Verdict};
use super::published::SCENARIOS;
use super::study::{Evidence, Pair, Solved, Study};
use crate::number::{money, or_none};
use crate::table::Table;
use mguc_instances::output::decimal;
use mguc_models::{Solution, Status};

/// What becomes of a claim over the inputs that the paper does not print.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
pub(super) enum Sensitivity {
    #[strum(serialize = "holds throughout")]
    Holds,
    #[strum(serialize = "differs throughout")]
    Differs,
    #[strum(serialize = "cannot be decided")]
    Undecided,
    #[strum(serialize = "needs none")]
    Printed,
}

impl Sensitivity {
    /// `samples` are one claim under each set of inputs that tests it.
    pub fn of(samples: &[Claim]) -> Self {
        let are_all = |verdict| samples.len() > 1 && samples.iter().all(|claim| claim.verdict == verdict);
        // If a value varies by more than its deviation, untried inputs may well reproduce it.
        let deviations = || samples.iter().filter_map(|claim| claim.deviation);
        let spread = deviations().fold(f64::MIN, f64::max) - deviations().fold(f64::MAX, f64::min);
        let is_out_of_reach = deviations().all(|deviation| deviation.abs() > spread);
        if are_all(Verdict::Reproduced) {
            Self::Holds
        } else if are_all(Verdict::Differs) && is_out_of_reach {
            Self::Differs
        } else {
            Self::Undecided
        }
    }
}

/// For each scenario, how the difference splits between the commitment and everything else.
pub(super) fn explanations(study: &Study) -> Vec<String> {
    let explanation = |(index, name): (usize, &str)| {
        let (published, fixed) =
            (study.published.scenarios()[index].cost, &study.published_commitment[index]);
        let Some(best) = study.miqp[index].cost() else {
            return format!("In {name} we have no schedule to compare.");
        };
        let whole = format!("In {name} the published cost minus ours is {}.", money(published - best));
        match fixed.cost() {
            Some(cost) => format!(
                "{whole} Under our inputs the published commitment costs {}. So {} of the difference comes \
                 from the commitment, and {} from other inputs or another dispatch.",
                money(cost),
                money(cost - best),
                money(published - cost),
            ),
            None => format!(
                "{whole} We found no dispatch for the published commitment under our inputs ({}).",
                fixed.trouble().unwrap_or_default()
            ),
        }
    };
    SCENARIOS.into_iter().enumerate().map(explanation).collect()
}

pub(super) fn variants(evidence: &Evidence) -> Table {
    let row = |variant: &super::study::Variant| {
        let costs =
            variant.pair.iter().map(|solved| solved.cost().map_or(solved.status(), |cost| decimal(cost, 2)));
        let saving = saving_percent(&variant.pair);
        [variant.number.to_string(), variant.description.clone()]
            .into_iter()
            .chain(costs)
            .chain([or_none(saving, |saving| decimal(saving, 1))])
            .collect()
    };
    Table::new(
        "Costs under other assumed inputs.",
        ["Draw", "Inputs", "SC1", "SC2", "Saving (%)"],
        evidence.sweep.iter().map(row),
    )
}

/// Says so if the verdicts over the unprinted inputs rest on solves that were cut short.
pub(super) fn time_limit_warning(evidence: &Evidence) -> Option<String> {
    let is_cut_short = |solution: &&Solution| {
        matches!(solution.status, Status::Feasible | Status::NoSolution)
            && solution.time_limit_s.is_some_and(|limit_s| solution.seconds > 0.9 * limit_s)
    };
    let cut_short = evidence.samples().filter_map(Solved::solution).filter(is_cut_short).count();
    (cut_short > 0).then(|| {
        format!(
            "{cut_short} of the {} solves in the sensitivity analysis reached their time limit. A longer \
             --time-limit can change the fit, and the verdicts in the column “over the unprinted inputs”.",
            evidence.samples().count()
        )
    })
}

/// The case, the fit and the draws.
pub(super) fn pairs(evidence: &Evidence) -> impl Iterator<Item = &Pair> {
    let studies = [&evidence.study].into_iter().chain(evidence.fit.as_ref().map(|fit| &fit.study));
    studies.map(|study| &study.miqp).chain(evidence.sweep.iter().map(|variant| &variant.pair))
}

/// Each claim on the schedules, under every set of inputs that tests it. A schedule whose gap is
/// open counts too: the slow solves are the extreme ones, and without them the range would look narrow.
pub(super) fn samples(evidence: &Evidence) -> Vec<Vec<Claim>> {
    let mut pairs: Vec<Pair> = pairs(evidence).cloned().collect();
    let own_hash = evidence.study.miqp[0].case.fingerprint();
    for point in &evidence.map {
        let is_counted = evidence.fit.as_ref().is_some_and(|fit| fit.factors == point.factors)
            || evidence.sweep.iter().any(|variant| variant.map_point == Some(point.factors));
        if let Some(sc1) =
            point.solved.as_ref().filter(|sc1| !is_counted && sc1.case.fingerprint() != own_hash)
        {
            pairs.push([sc1.clone(), Solved { case: sc1.case.clone(), outcome: Err("not solved".into()) }]);
        }
    }
    let ledgers: Vec<Vec<Claim>> =
        pairs.iter().map(|pair| on_schedules(&evidence.study.published, pair)).collect();
    let tested = |index: usize| {
        let claims = ledgers.iter().map(|claims| claims[index].clone());
        claims.filter(|claim| claim.verdict != Verdict::Untestable).collect()
    };
    (0..ledgers[0].len()).map(tested).collect()
}

/// How often each claim is reproduced.
pub(super) fn robustness(evidence: &Evidence) -> Table {
    let row = |(claim, samples): (Claim, Vec<Claim>)| {
        let reproduced = samples.iter().filter(|claim| claim.verdict == Verdict::Reproduced).count();
        let conclusion = match Sensitivity::of(&samples) {
            _ if samples.is_empty() => "not tested".into(),
            Sensitivity::Undecided => "depends on the assumptions".into(),
            sensitivity => sensitivity.to_string(),
        };
        vec![claim.text, format!("{reproduced}/{}", samples.len()), conclusion]
    };
    let claims = on_schedules(&evidence.study.published, &evidence.study.miqp);
    Table::new(
        "How often each claim is reproduced under the case's own inputs, the fit and the random draws. \
         Claims on SC1 alone are also tested on the map of power factors.",
        ["Claim", "Reproduced", "Conclusion"],
        claims.into_iter().zip(samples(evidence)).map(row),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paper::ledger::{Basis, Kind, Ledger};

    #[test]
    fn a_value_that_varies_by_more_than_it_deviates_is_not_said_to_differ_throughout() {
        let sensitivity = |ours: &[f64]| {
            let mut ledger = Ledger::new(Basis::Assumed, Kind::Main);
            ours.iter().for_each(|&ours| ledger.number("", 100.0, Some(ours), 0, (1.0, "")));
            Sensitivity::of(&ledger.claims)
        };
        assert_eq!(sensitivity(&[99.5, 100.5]), Sensitivity::Holds);
        assert_eq!(sensitivity(&[80.0, 85.0]), Sensitivity::Differs);
        for ours in [&[90.0, 110.0][..], &[80.0, 95.0], &[90.0, 100.0], &[90.0], &[]] {
            assert_eq!(sensitivity(ours), Sensitivity::Undecided, "{ours:?}");
        }
    }
}

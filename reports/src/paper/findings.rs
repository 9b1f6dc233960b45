//! The five sentences that open the report.

use super::claims::differing_states;
use super::fit::distance;
use super::ledger::{Verdict, tally};
use super::sensitivity::{Range, pairs};
use super::study::{Evidence, Study};
use super::verdicts::Judged;
use crate::number::{grouped, money, or_none};

pub(super) fn sentences(evidence: &Evidence, on_results: &[Judged], on_arithmetic: &[Judged]) -> [String; 5] {
    let study = &evidence.study;
    let published = study.published.scenarios().map(|scenario| money(scenario.cost));
    let ours = study
        .miqp
        .each_ref()
        .map(|solved| solved.cost().map_or(format!("nothing known ({})", solved.status()), money));
    let in_range = |range| on_results.iter().filter(|judged| judged.range == range).count();
    [
        conclusion(evidence),
        format!(
            "Under our inputs, some assumed and some fitted to the paper, SC1 costs {} and SC2 {}, against the published {} and {}; of the paper's results, {}.",
            ours[0],
            ours[1],
            published[0],
            published[1],
            tally(on_results.iter().map(|judged| &judged.claim)),
        ),
        power_factors(evidence),
        fitted(evidence).unwrap_or("No pair of power factors could be fitted to Table 3.".into()),
        format!(
            "Over all the inputs that we tried, we find {} of its results to hold throughout and {} to differ throughout, and \
             cannot decide {}; its own arithmetic passes {} of {} checks.",
            in_range(Range::Holds),
            in_range(Range::Differs),
            in_range(Range::Undecided),
            on_arithmetic.iter().filter(|judged| judged.claim.verdict == Verdict::Reproduced).count(),
            on_arithmetic.len(),
        ),
    ]
}

fn conclusion(evidence: &Evidence) -> String {
    let costs: Vec<(f64, f64)> =
        pairs(evidence).filter_map(|[sc1, sc2]| sc1.cost().zip(sc2.cost())).collect();
    let cheaper = costs.iter().filter(|(sc1, sc2)| sc2 < sc1).count();
    let verdict = match costs.len() {
        0 => "could not be tested".into(),
        all if all == cheaper => {
            format!(
                "holds under all {all} sets of inputs that we solved both for, as SC2's wider choice suggests"
            )
        }
        all => format!("holds under {cheaper} of the {all} sets of inputs that we solved both for"),
    };
    format!(
        "The paper's conclusion, that staying connected (SC2) is cheaper than islanding for part of the day (SC1), {verdict}."
    )
}

fn power_factors(evidence: &Evidence) -> String {
    let solutions = || evidence.map.iter().filter_map(|point| point.solved.as_ref()?.solution());
    let least = solutions().filter_map(|solution| solution.objective).reduce(f64::min);
    let most = solutions().filter_map(|solution| solution.objective.and(solution.bound)).reduce(f64::max);
    let Some((least, most)) = least.zip(most) else {
        return "The paper does not print its power factors, and SC1 was solved under none that we tried."
            .into();
    };
    let published = evidence.study.published.scenarios()[0].cost;
    // The dearest points lean on overstated losses, so their cost is not worth quoting.
    let end = if most > published {
        format!("beyond the published {}", grouped(published, 0))
    } else {
        format!("{}, short of the published cost", grouped(most, 0))
    };
    format!(
        "The paper does not print its power factors, and they alone move SC1's cost from {} to {end}.",
        grouped(least, 0)
    )
}

fn fitted(evidence: &Evidence) -> Option<String> {
    let fit = evidence.fit.as_ref()?;
    let states = |study: &Study| {
        or_none(
            differing_states(study.published.scenarios()[0], &study.miqp[0]).map(|count| count as f64),
            |count| grouped(count, 0),
        )
    };
    let commitments = fit
        .study
        .published_commitment
        .each_ref()
        .map(|solved| or_none(solved.cost(), |cost| grouped(cost, 0)));
    Some(format!(
        "With {}, fitted to SC1's purchases in Table 3, those match within {:.1} kW in every hour, {} of SC1's states differ \
         instead of {}, and SC1 costs {}, while the published commitments cost {} and {}.",
        fit.factors,
        distance(&fit.study.published, &fit.study.miqp[0])?.largest_kw,
        states(&fit.study),
        states(&evidence.study),
        or_none(fit.study.miqp[0].cost(), |cost| grouped(cost, 0)),
        commitments[0],
        commitments[1],
    ))
}

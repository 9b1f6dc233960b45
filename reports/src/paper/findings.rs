//! The paragraphs that open the report.

use super::claims::{differing_states, saving_percent};
use super::departures::DEPARTURES;
use super::fit::distance;
use super::ledger::{Kind, Verdict, relative_difference};
use super::published::SCENARIOS;
use super::sensitivity::pairs;
use super::study::{Evidence, Study};
use super::tally;
use super::verdicts::{Judged, of_kind};
use crate::number::{grouped, money};

pub(super) fn paragraphs(evidence: &Evidence, claims: &[Judged]) -> Vec<String> {
    let study = &evidence.study;
    let scenarios = "The paper schedules one day of a microgrid. The grid is connected for part of the day in scenario SC1, \
                     and all day in SC2.";
    let method = format!(
        "We have not tested whether the paper's MIQP is quicker to solve than its MINLP. Our model departs \
         from the printed equations in {} places, which the report lists.",
        DEPARTURES.len()
    );
    let paragraphs = [
        vec![Some(scenarios.into()), Some(cheaper_scenario(evidence)), saving(study)],
        vec![Some(cost(study, 0)), Some(cost(study, 1))],
        vec![Some(counts(claims, Kind::Main, "main claims"))],
        vec![Some(counts(claims, Kind::Detail, "details")), Some(arithmetic(claims))],
        vec![Some("The paper does not print its power factors.".into()), Some(power_factors(evidence))]
            .into_iter()
            .chain(fitted(evidence))
            .collect(),
        vec![Some(method)],
    ];
    paragraphs.map(|sentences| sentences.into_iter().flatten().collect::<Vec<String>>().join(" ")).into()
}

fn cheaper_scenario(evidence: &Evidence) -> String {
    let costs: Vec<(f64, f64)> =
        pairs(evidence).filter_map(|[sc1, sc2]| sc1.cost().zip(sc2.cost())).collect();
    let share = match (costs.iter().filter(|(sc1, sc2)| sc2 < sc1).count(), costs.len()) {
        (_, 0) => {
            return "With no set of inputs did this run find miqp schedules for both scenarios, so we cannot compare their costs."
                .into();
        }
        (cheaper, all) if cheaper == all && all > 1 => format!("all {all}"),
        (cheaper, all) => format!("{cheaper} of {all}"),
    };
    format!("SC2 is cheaper than SC1 under {share} sets of inputs that gave a schedule for both.")
}

fn saving(study: &Study) -> Option<String> {
    Some(format!(
        "The saving is {:.1}% under our inputs, and {:.1}% in the paper.",
        saving_percent(&study.miqp)?,
        study.published.cost_saving_percent
    ))
}

fn cost(study: &Study, scenario: usize) -> String {
    let (name, ours) = (SCENARIOS[scenario], &study.miqp[scenario]);
    let published = study.published.scenarios()[scenario].cost;
    match ours.cost() {
        Some(cost) => format!(
            "{name} costs {} under our inputs and {} in the paper, so ours is {}.",
            money(cost),
            money(published),
            relative_difference(published, cost, 2)
        ),
        None => format!("This run found no miqp schedule for {name} under our inputs ({}).", ours.status()),
    }
}

fn counts(claims: &[Judged], kind: Kind, name: &str) -> String {
    let claims = of_kind(claims, kind);
    format!(
        "Of the paper's {} {name}, {}. When we vary the inputs that it does not print, {}.",
        claims.len(),
        tally::verdicts(claims.iter().map(|judged| &judged.claim)),
        tally::sensitivities(claims.iter().map(|judged| judged.sensitivity)),
    )
}

fn arithmetic(claims: &[Judged]) -> String {
    let checks = of_kind(claims, Kind::Arithmetic);
    let passed = checks.iter().filter(|judged| judged.claim.verdict == Verdict::Reproduced).count();
    format!("The paper passes {passed} of {} checks of its internal consistency.", checks.len())
}

fn power_factors(evidence: &Evidence) -> String {
    let solutions = || evidence.map.iter().filter_map(|point| point.solved.as_ref()?.solution());
    let costs = || solutions().filter_map(|solution| solution.objective);
    let Some((least, most)) = costs().reduce(f64::min).zip(costs().reduce(f64::max)) else {
        return "We found no schedule for SC1 under any power factors that we tried.".into();
    };
    let published = evidence.study.published.scenarios()[0].cost;
    let exceeds_published = least < published
        && solutions().any(|solution| solution.objective.is_some() && solution.bound > Some(published));
    // The most expensive points are feasible only through overstated losses, so their cost is not quoted.
    let end = if exceeds_published {
        format!("more than the published {}", grouped(published, 0))
    } else {
        grouped(most, 0)
    };
    format!("When only the power factors change, SC1's cost ranges from {} to {end}.", grouped(least, 0))
}

/// A sentence is `None` if a solve that it needs has no schedule.
fn fitted(evidence: &Evidence) -> Vec<Option<String>> {
    let Some(fit) = &evidence.fit else {
        return vec![Some("No pair of power factors could be fitted to Table 3.".into())];
    };
    let (published, sc1) = (&fit.study.published, &fit.study.miqp[0]);
    let states = |study: &Study| differing_states(published.scenarios()[0], &study.miqp[0]);
    vec![
        Some(format!("SC1's purchases match Table 3 best with {}.", fit.factors)),
        distance(published, sc1).zip(sc1.cost()).map(|(distance, cost)| {
            format!(
                "With that fit they are within {:.1} kW of the table in every hour, and SC1 costs {}.",
                distance.largest_kw,
                money(cost)
            )
        }),
        states(&evidence.study).zip(states(&fit.study)).map(|(before, after)| {
            format!(
                "SC1's commitment differs from the paper's in {after} on/off states with the fit, and in \
                 {before} without it."
            )
        }),
    ]
}

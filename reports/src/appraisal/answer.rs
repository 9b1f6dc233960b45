//! The answer in a few sentences. They claim only what the gaps allow.

use super::comparison::{Comparison, Verdict};
use super::sheets::distinct;
use super::study::{Outcome, Study};
use super::words::{listed, named, negated, range, size, sum, years};
use crate::wording::Wording;
use mguc_instances::Case;

/// Such as `solar (200 kW) and battery (50 kW, 100 kWh)`.
fn devices(option: &Outcome) -> String {
    listed(option.bought().filter_map(|own| Some(format!("{} ({})", own.device.as_ref()?, size(own)))))
}

/// The ranking, and which of the options owe their place in it to other inputs.
pub(super) fn headline(study: &Study) -> String {
    let is_compared = |own: &&Outcome| own.has_changed_inputs() && own.against_baseline.is_some();
    let changed: Vec<&Outcome> = study.alternatives().iter().filter(is_compared).collect();
    if changed.is_empty() {
        return ranking(study);
    }
    format!(
        "{} The figures of {} include changed inputs ({}), so they are not the return on an investment.",
        ranking(study),
        listed(changed.iter().map(|own| named(&own.name))),
        listed(distinct(changed.iter().flat_map(|own| own.differing(false))))
    )
}

fn ranking(study: &Study) -> String {
    let baseline = study.baseline();
    if baseline.year.is_none() {
        let what = match (baseline.is_infeasible(), &baseline.rule) {
            (true, None) => "cannot be operated",
            (true, Some(_)) => "cannot be operated by its rule",
            (false, _) => "has no schedule",
        };
        return format!("The baseline {what}, so no saving against it can be given.");
    }
    let ranked = study.options.iter().filter(|own| own.ranked().is_some());
    let leaders: Vec<&Outcome> = ranked.clone().filter(|own| study.shortlist.contains(&own.name)).collect();
    if ranked.count() < 2 {
        return match study.alternatives().iter().all(Outcome::is_infeasible) {
            true => "No alternative can be operated.".into(),
            false => "No alternative can be valued yet.".into(),
        };
    }
    let is_site =
        |own: &Outcome| own.name == study.optimised().unwrap_or(baseline).name || own.name == baseline.name;
    let is_whole = study.options.iter().all(Outcome::is_settled);
    let scope = if is_whole { "" } else { ", among the options that could be valued" };
    match leaders[..] {
        [only] if only.name == baseline.name && study.options.iter().any(Outcome::has_changed_inputs) => {
            format!("The baseline costs least{scope}.")
        }
        [only] if only.name == baseline.name => format!("No alternative pays{scope}."),
        [only] if is_whole && only.differences.is_empty() && !devices(only).is_empty() => {
            format!("It pays to build {}.", devices(only))
        }
        [only] => format!("{} costs least{scope}.", named(&only.name)),
        _ if leaders.iter().all(|own| is_site(own) || own.builds_nothing())
            && leaders.iter().any(|own| own.builds_nothing()) =>
        {
            format!("No design was found that pays{scope}.")
        }
        _ => format!(
            "{} cost least{scope}, and are too close to rank.",
            listed(leaders.iter().map(|own| named(&own.name)))
        ),
    }
}

/// Why an option has no figures.
fn without_figures(option: &Outcome) -> String {
    let what = match (option.is_infeasible(), &option.rule) {
        (true, None) => "cannot meet the load and all the limits of the case",
        (true, Some(_)) => "fails",
        (false, _) => "has no schedule",
    };
    let reason = option
        .reason
        .as_ref()
        .map_or(".".into(), |reason| format!(": {}", Wording::new(&option.case).sentence(reason)));
    format!("{} {what}{reason}", named(&option.name))
}

fn purchases(case: &Case, option: &Outcome) -> Option<String> {
    let devices = devices(option);
    let capital = option.capital.filter(|&capital| capital > 0.0).map(|capital| sum(case, capital));
    let unpriced = listed(option.differing(true));
    let what = match capital {
        Some(capital) if devices.is_empty() => format!("takes {capital} of capital"),
        Some(capital) => format!("builds {devices}, and takes {capital} of capital"),
        None if !devices.is_empty() && !unpriced.is_empty() => {
            format!("builds {devices}, and differs from the baseline in {unpriced}")
        }
        None if !devices.is_empty() => format!("builds {devices}"),
        None if !unpriced.is_empty() => format!("differs from the baseline in {unpriced}"),
        None if option.purchases.iter().any(|own| own.device.is_some()) => "builds nothing".into(),
        None => return None,
    };
    Some(format!("{} {what}.", named(&option.name)))
}

/// What follows the subject of a sentence.
fn outcome(study: &Study, option: &Outcome, comparison: &Comparison) -> String {
    let case = study.case();
    let Some(saving) = &comparison.saving_per_year else {
        let before = comparison.saving_before_capital_per_year.iter().map(|own| match own.most {
            Some(most) if most < 0.0 => format!("it costs {} a year more", range(case, &negated(own))),
            _ => format!("its saving is {} a year", range(case, own)),
        });
        return format!(
            "has an unknown capital cost, so it has no verdict. Before that cost, {}.",
            listed(before)
        );
    };
    let after = match (option.capital > Some(0.0), option.has_changed_inputs()) {
        (true, true) => ", after capital and upkeep, and with its changed inputs",
        (true, false) => ", after capital and upkeep",
        (false, true) => ", with its changed inputs",
        (false, false) => "",
    };
    let npv = comparison.npv.zip(study.project_years).map_or(String::new(), |(npv, life)| {
        format!(" The net present value over {} is {}.", years(f64::from(life)), range(case, &npv))
    });
    match comparison.verdict {
        Verdict::Saves => {
            let without = comparison.npv_without_salvage.filter(|&own| own < 0.0);
            let salvage = without.map_or(String::new(), |own| {
                format!(
                    " It is positive only through the salvage value of the equipment at the end, and is {} without that.",
                    sum(case, own)
                )
            });
            format!("saves {} a year{after}.{npv}{salvage}", range(case, saving))
        }
        Verdict::CostsMore => format!("costs {} a year more{after}.{npv}", range(case, &negated(saving))),
        _ if saving.least.zip(saving.most).is_some_and(|(least, most)| most - least < 0.01) => {
            format!("costs the same{after}.")
        }
        _ => format!(
            "is too close to call: its saving is {} a year{after}, which may be none.",
            range(case, saving)
        ),
    }
}

fn of_alternative(study: &Study, option: &Outcome) -> String {
    if option.year.is_none() {
        return without_figures(option);
    }
    let case = study.case();
    let mut sentences: Vec<String> = purchases(case, option).into_iter().collect();
    let subject = if sentences.is_empty() { named(&option.name) } else { "It".into() };
    match (study.yardstick(option).1.or(option.against_baseline.as_ref()), option.cost_per_year) {
        (Some(merit), _) if option.builds_nothing() && merit.verdict == Verdict::TooClose => {
            // The site as it stands costs at most what this design does.
            let gap = option.costing.as_ref().and_then(|own| own.gap);
            sentences.push(gap.map_or("Whether another design would pay is not known.".into(), |gap| {
                format!(
                    "No design within the case’s limits can save more than {} a year.",
                    sum(case, gap.ceil())
                )
            }));
        }
        (Some(_), _) => {
            let whole = option.against_baseline.as_ref();
            sentences.extend(whole.map(|own| format!("{subject} {}", outcome(study, option, own))));
            if let Some(own) = option.against_optimised.as_ref().filter(|_| option.capital.is_some()) {
                let subject = if whole.is_some() { "it".into() } else { named(&option.name) };
                sentences.push(format!(
                    "Against optimised operation alone, {subject} {}",
                    outcome(study, option, own)
                ));
            }
        }
        (None, Some(cost)) => sentences.push(format!("{subject} costs {} a year in all.", sum(case, cost))),
        (None, None) => {}
    }
    if sentences.is_empty() {
        sentences.push(format!("{subject} can be operated, but its capital cost is unknown."));
    }
    sentences.join(" ")
}

/// One paragraph for the baseline, and one for each alternative.
pub(super) fn paragraphs(study: &Study) -> Vec<String> {
    let baseline = study.baseline();
    let first = baseline.cost_per_year.map_or_else(
        || without_figures(baseline),
        |cost| format!("The baseline, {}, costs {} a year.", named(&baseline.name), sum(study.case(), cost)),
    );
    [first].into_iter().chain(study.alternatives().iter().map(|own| of_alternative(study, own))).collect()
}

//! What a reader must know before trusting the answer.

use super::differences::LOAD;
use super::lineup::bills_per_year;
use super::sheets::distinct;
use super::study::{Outcome, Study};
use super::words::{listed, named, quantity, rate, sum, trimmed};
use super::year::{YEAR_H, horizon_h};
use crate::number::percent_up;
use crate::wording::Wording;
use mguc_models::Status;

/// The share of an energy or a cost below which a difference is not worth a word.
const SLIGHT: f64 = 1e-4;

fn of_horizon(study: &Study) -> Vec<String> {
    let hours = horizon_h(study.case());
    let (times, mut caveats) = (YEAR_H / hours, Vec::new());
    let cases = || study.options.iter().map(|own| &own.case);
    if (hours - YEAR_H).abs() > 1e-6 {
        let length = if hours < 48.0 { (hours, "hours") } else { (hours / 24.0, "days") };
        let season =
            if times > 1.05 { " They are only as good as this period is typical of the year." } else { "" };
        caveats.push(format!(
            "The data cover {} {}, not a year of 8,760 hours. All yearly figures are those of this period times {}.{season}",
            trimmed(length.0, 2),
            length.1,
            trimmed(times, 3)
        ));
    }
    let has_own_period = cases().any(|case| case.demand_charges.iter().any(|own| !own.monthly));
    if has_own_period {
        let count =
            if (times - 1.0).abs() < 0.05 { "once".into() } else { format!("{} times", trimmed(times, 1)) };
        caveats.push(format!(
            "A demand charge that is not monthly is paid once in the period, and so {count} in a year. Its price must suit that."
        ));
    }
    if let Some(bills) = cases().filter_map(bills_per_year).find(|bills| (bills - 12.0).abs() > 0.5) {
        caveats.push(format!(
            "The period pays monthly charges as often as {} times a year, not 12.",
            trimmed(bills, 1)
        ));
    }
    if cases().any(|case| case.currency.is_none()) && cases().any(|case| case.currency.is_some()) {
        caveats.push("Not every case names its currency. All are taken to have the same.".into());
    }
    caveats
}

fn of_option(study: &Study, option: &Outcome) -> Vec<String> {
    let (name, mut caveats) = (named(&option.name), Vec::new());
    let differences =
        |needs_capital: bool| Some(listed(option.differing(needs_capital))).filter(|text| !text.is_empty());
    let Some(year) = &option.year else { return caveats };
    if let Some(what) = differences(true).filter(|_| option.capital.is_none()) {
        caveats.push(format!(
            "{name} differs from the baseline in {what}, and no capital cost is given for that."
        ));
    }
    if let Some(what) = differences(false) {
        caveats.push(format!(
            "{name} differs from the baseline in {what}. Its figures include the effect of that. To value an \
             investment under those inputs, give the baseline the same: vary them with --sweep, or name that scenario \
             as both --baseline and --scenario."
        ));
    }
    let at_limit = listed(option.bought().filter(|own| own.is_at_limit).filter_map(|own| own.device.clone()));
    if !at_limit.is_empty() {
        caveats.push(format!("{name} builds as much of {at_limit} as the case allows. More might pay."));
    }
    if option.status == Some(Status::Feasible) && option.rule.is_none() {
        let gap =
            option.gap.map_or("without a bound".into(), |gap| format!("at a gap of {}", percent_up(gap)));
        caveats.push(format!("The search for {name} stopped early, {gap}. Something cheaper may exist, and the ranges allow for that."));
    }
    if let Some(rule) = &option.rule {
        let how = match option.set_point {
            None => {
                "takes the cheapest power for the load of that step, and charges batteries from a surplus, never for later prices or peaks"
            }
            Some(_) => {
                "takes the cheapest power for the load, and lets a generator that has to run also charge the batteries"
            }
        };
        caveats.push(format!(
            "The baseline is run by {}, a simple rule that does not look ahead. In each step it {how}.",
            rule.replace('-', " ")
        ));
        if option.has_positions {
            caveats.push(
                "The rule holds the tap changers and switched shunts, and every other option may move them. So a saving \
                 against the baseline includes what moving them gains, which a voltage controller on the site may \
                 already bring. A saving against optimised operation does not."
                    .into(),
            );
        }
    }
    if let Some(share) =
        option.set_point.filter(|_| option.case.storages.iter().any(|own| own.invest.is_none()))
    {
        caveats.push(format!("{name} has a set point of {} for its batteries.", rate(share)));
    }
    if !option.passes_ac_check {
        caveats.push(format!(
            "The schedule of {name} fails the exact AC power flow, so its network is only approximate."
        ));
    }
    if let Some(bill) = option.bill.as_ref().filter(|own| own.credits_left_kwh > 0.5) {
        let kwh = quantity(bill.credits_left_kwh);
        caveats.push(format!(
            "{name} ends the period with {kwh} kWh of net metering credits, which get no value."
        ));
    }
    let Some(before) = &study.baseline().year else { return caveats };
    let wanted_kwh = [year, before].map(|own| own.served_kwh + own.shed_kwh);
    if option.differences.iter().any(|own| own.what == LOAD) {
        let [own, other] = wanted_kwh.map(quantity);
        caveats.push(format!(
            "{name} has another load than the baseline: {own} kWh a year, against {other} kWh."
        ));
    }
    let unserved = before.unserved_cost - year.unserved_cost;
    if unserved.abs() > (SLIGHT * before.operating_cost.abs()).max(1.0) {
        caveats.push(format!(
            "The figures of {name} count {} a year {} for unserved load than the baseline’s. That is a value which \
             the case puts on it, and not cash.",
            sum(study.case(), unserved.abs()),
            if unserved > 0.0 { "less" } else { "more" }
        ));
    }
    let stored_kwh = year.unpriced_stored_kwh - before.unpriced_stored_kwh;
    let left_over = |energy: &str, stores: &str, kwh: f64| {
        (kwh.abs() > 10.0 * SLIGHT * wanted_kwh[0].abs()).then(|| format!(
            "{name} leaves {} {energy} in its {stores} than the baseline, by {} kWh a year when scaled. No cost \
             counts that energy, so the ranges are widened by the most that it may be worth.",
            if kwh > 0.0 { "more" } else { "less" },
            quantity(kwh.abs())
        ))
    };
    caveats.extend(left_over("energy", "batteries", stored_kwh));
    for carrier in distinct(year.carriers.iter().chain(&before.carriers).map(|own| &own.totals.name)) {
        let [own, other] =
            [year, before].map(|own| own.carrier(carrier).map_or(0.0, |own| own.unpriced_stored_kwh));
        caveats.extend(left_over(carrier, "stores", own - other));
    }
    caveats
}

/// The warnings of the cases and their runs, each once, with the options that have it unless all do.
fn warnings(study: &Study) -> Vec<String> {
    /// The caveats above say the first two in the appraisal's own terms. The third is about a count of rows, which
    /// only the run's own page has.
    const LEFT_OUT: [&str; 3] =
        ["too short to stand for a year", "has reached a limit on its size", "the size is that of a model"];
    let of_option = |option: &Outcome| -> Vec<String> {
        let wording = Wording::new(&option.case);
        let doubts = option.case.tariff().map_or(&[][..], |own| &own.not_modelled);
        let all = option.case.warnings.iter().chain(&option.warnings);
        all.filter(|own| !LEFT_OUT.iter().any(|words| own.contains(words)))
            .map(|own| match doubts.iter().find(|doubt| own.ends_with(*doubt)) {
                Some(doubt) => wording.sentence(&format!("about the tariff: {doubt}")),
                None => wording.sentence(own),
            })
            .collect()
    };
    let texts: Vec<Vec<String>> = study.options.iter().map(of_option).collect();
    let with_owners = |text: &String| {
        let owners = study.options.iter().zip(&texts).filter(|own| own.1.contains(text));
        let names: Vec<String> = owners.map(|own| named(&own.0.name)).collect();
        let whose =
            if names.len() == texts.len() { String::new() } else { format!(" for {}", listed(names)) };
        format!("Warning{whose}{} {text}", if text.starts_with("about the tariff: ") { "" } else { ":" })
    };
    distinct(texts.iter().flatten()).into_iter().map(with_owners).collect()
}

pub(super) fn caveats(study: &Study) -> Vec<String> {
    let mut caveats = of_horizon(study);
    caveats.extend(warnings(study));
    caveats.extend(study.options.iter().flat_map(|own| of_option(study, own)));
    if study.options.iter().any(|own| !own.case.forecasts.is_empty()) {
        caveats.push(
            "The figures are expected values over the forecasts. Survival is that of the worst one.".into(),
        );
    }
    if study.optimised().is_some() {
        caveats
            .push("What better operation saves is before the cost of the controller that it needs.".into());
    }
    caveats.push(
        "Optimised operation knows the load, the weather and the prices in advance. A real controller does not, \
         and may save much less. A simple rule can lose the whole saving of a battery, above all that on demand charges."
            .into(),
    );
    caveats
}

//! What a schedule's page opens with: the cost, the energy, and how far both can be trusted.

use crate::carriers::answer::{self as of_carriers, Supply};
use crate::carriers::words::{if_carriers, short_name};
use crate::chart::css_colour;
use crate::clock::length_in_words;
use crate::design;
use crate::document::{Bar, Document, Tile};
use crate::energies::{Energies, SUPPLIES};
use crate::facts::Facts;
use crate::months::MOST_LISTED_FUELS;
use crate::number::{grouped, money_down, percent, percent_up, significant};
use crate::operation::forecasts::likeliest;
use crate::sources::{digits_for, kind_in_words, kwh_digits, sources};
use crate::summary::{MOST_VIOLATIONS, visible_parts};
use crate::units::{amount, fuel_amount, in_currency};
use crate::wording::{Wording, capitalised};
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, Formulation, Schedule, Solution, Status};

/// Whatever makes the rest of the page less than it seems. It comes before any number.
pub(crate) fn add_alerts(page: &mut Document, case: &Case, solution: &Solution, wording: &Wording) {
    let reason = solution.reason.as_deref().map(|reason| wording.sentence(reason));
    let because = |text: &str| reason.as_ref().map_or(format!("{text}."), |why| format!("{text}: {why}"));
    let messages = |findings: &[mguc_models::Violation]| -> Vec<String> {
        let listed = findings.iter().take(MOST_VIOLATIONS).map(|own| wording.plain(&own.message));
        listed
            .chain(findings.get(MOST_VIOLATIONS).map(|_| "and more, which result.json lists".into()))
            .collect()
    };
    let causes = messages(&solution.infeasibility);
    match (&solution.simulation, solution.status) {
        (Some(own), _) if own.steps_done < own.steps => {
            let [done, all] = [own.steps_done, own.steps].map(|steps| grouped(steps as f64, 0));
            let text =
                format!("The simulation is unfinished, and this page covers {done} of its {all} steps");
            page.alert(because(&text), causes);
        }
        (_, Status::Infeasible) => {
            page.alert(
                format!("No schedule{} meets every limit of this case.", conditions(case, solution)),
                causes,
            );
        }
        (_, Status::NoSolution) => page.alert(because("No schedule was found, though one may exist"), causes),
        _ => {}
    }
    if let Some(check) = &solution.check {
        if !check.rules_ok {
            page.alert("This schedule FAILED its check. Do not rely on it.", messages(&check.violations));
        }
        if case.network.is_some() && !check.ac_ok {
            let text = match solution.formulation {
                Formulation::Minlp => "This schedule FAILED the exact power flow. Do not rely on it.",
                _ => {
                    "This schedule was made with a simplified network. An exact power flow does not confirm it."
                }
            };
            page.alert(text, messages(&check.ac_findings));
        }
    }
    solution.warnings.iter().for_each(|warning| page.warning(wording.plain(warning)));
}

/// `check` is that of `schedule`.
pub(crate) fn add(
    page: &mut Document,
    case: &Case,
    solution: &Solution,
    (schedule, check): (&Schedule, &Check),
    wording: &Wording,
) {
    let energies = Energies { case, schedule };
    page.tiles(tiles(&energies, check));
    let mut facts: Facts = vec![("Period", period(case))];
    if !case.forecasts.is_empty() {
        facts.push((
            "Period",
            "These totals are means over the forecasts, weighted by their probabilities.".into(),
        ));
    }
    facts.push(("Checked", checked(case, check)));
    if solution.simulation.as_ref().is_some_and(|own| !own.loosened_windows.is_empty()) {
        facts.push((
            "Checked",
            "But the final levels that the case asks for were dropped where they could not be met.".into(),
        ));
    }
    // A bound says nothing about a schedule that breaks its limits.
    facts.extend(check.rules_ok.then(|| ("Lowest cost?", optimality(case, solution, wording))));
    page.facts(facts);
    let title = format!("Where the {} comes from", if_carriers(case, "electricity", "energy"));
    let mut bars = vec![
        ("What the cost is made of".into(), cost_bars(case, check)),
        (title, energy_bars(electric_supplies(&energies), kwh_digits(case))),
    ];
    // Their colours are those of the charts, which show the most probable forecast.
    for (title, supplies) in of_carriers::supplies(case, schedule, &sources(likeliest(case, schedule).2)) {
        let mean_kw = supplies.iter().map(|own| own.2).sum::<f64>() / (case.steps as f64 * case.step_h);
        bars.push((title, energy_bars(supplies, digits_for(case, mean_kw))));
    }
    page.bars(bars);
}

fn tiles(energies: &Energies<'_>, check: &Check) -> Vec<Tile> {
    let case = energies.case;
    let kwh = |kwh: f64| format!("{} kWh", grouped(kwh, kwh_digits(case)));
    let cost = if case.forecasts.is_empty() { "Total cost" } else { "Expected cost" };
    let gain = if check.cost.total < 0.0 { ", so a net income" } else { "" };
    let sold_kwh = energies.sold_kwh();
    let sold =
        if sold_kwh > 1e-2 { format!("and {} sold to the grid", kwh(sold_kwh)) } else { String::new() };
    let mut tiles = check.design.as_ref().map_or(Vec::new(), |own| design::tiles(case, own));
    tiles.extend([
        Tile::new(cost, amount(case, check.cost.total), format!("over {}{gain}", length_in_words(case))),
        Tile::new(if_carriers(case, "Electric load served", "Load served"), kwh(energies.served_kwh()), sold),
    ]);
    let shortfall_kwh = crate::summary::shortfalls(check).map(|own| own.short_kwh).sum::<f64>();
    let unserved_kwh = energies.given_kwh(&[DeviceKind::Shed]) + shortfall_kwh;
    if unserved_kwh > 1e-2 {
        let text =
            format!("{} kWh", grouped(unserved_kwh, if unserved_kwh < 1.0 { 2 } else { kwh_digits(case) }));
        tiles.push(
            Tile::new(if_carriers(case, "Electric load not served", "Load not served"), text, "").alarming(),
        );
    }
    tiles.extend(of_carriers::tiles(case, energies.schedule));
    if let Some(share) = energies.renewable_share().filter(|_| !case.renewables.is_empty()) {
        tiles.push(Tile::new(
            "Renewable share",
            percent(share),
            format!(
                "own solar and wind less exports, of all {} used on site",
                if_carriers(case, "electricity", "energy")
            ),
        ));
    }
    for (fuel, used) in case.fuels.iter().zip(&check.fuels).take(MOST_LISTED_FUELS) {
        let note = format!("for {}", amount(case, used.cost));
        tiles.push(Tile::new(format!("Fuel: {}", fuel.name), fuel_amount(fuel, used.burnt), note));
    }
    if case.fuels.len() > MOST_LISTED_FUELS {
        let more = (case.fuels.len() - MOST_LISTED_FUELS).to_string();
        tiles.push(Tile::new("Other fuels", more, "more in the section Fuel"));
    }
    tiles.extend(check.co2_kg.map(|kg| Tile::new("CO2", format!("{} kg", significant(kg, 4)), "")));
    tiles
}

fn period(case: &Case) -> String {
    let steps =
        format!("{} steps of {}", grouped(case.steps as f64, 0), crate::summary::minutes(case.step_h * 60.0));
    let inputs = case.inputs();
    let Some((times, end)) = case.times.as_ref().zip(inputs.end.as_ref()) else { return format!("{steps}.") };
    let zone = inputs.time_zone.as_ref().map_or(String::new(), |zone| format!(" ({zone})"));
    format!("{} to {}{zone}, in {steps}.", times[0].replace('T', " "), end.replace('T', " "))
}

fn checked(case: &Case, check: &Check) -> String {
    let mut text = match (check.rules_ok, case.network.is_some(), check.ac_ok) {
        (false, ..) => return "It failed: the schedule breaks the limits that are listed above.".into(),
        (true, true, false) => "Only in part. The devices keep their limits, but an exact power flow disagrees.",
        (true, true, true) => {
            "Yes. A separate checker recomputed the cost and found every limit kept, also in an exact power flow."
        }
        (true, false, _) => "Yes. A separate checker recomputed the cost and found every limit kept.",
    }
    .to_owned();
    if let Some(rule) = case.ride_through.as_ref().filter(|_| check.outages > 0) {
        let count = grouped(check.outages as f64, 0);
        text += &format!(" It also checked the critical load in {count} outages of up to {} h.", rule.hours);
    }
    text
}

/// What narrows the schedules that a proof speaks of, as words to follow "no schedule".
fn conditions(case: &Case, solution: &Solution) -> String {
    let mut words = String::new();
    if case.has_candidates() {
        words += " with any sizes that the case allows";
    }
    if solution.fixed_commitment {
        words += " with the generators on and off as given";
    }
    if case.network.is_some() && solution.formulation != Formulation::Minlp {
        words += &format!(" in the simplified network model {}", solution.formulation_name());
    }
    words
}

/// What the bound proves, with all that it takes for granted.
fn optimality(case: &Case, solution: &Solution, wording: &Wording) -> String {
    let reason = solution.reason.as_deref().map(|reason| wording.sentence(reason));
    let Some((bound, gap)) = solution.bound.zip(solution.gap) else {
        let start =
            if solution.simulation.is_some() { "Not known. This is a simulation" } else { "Not known" };
        return reason.map_or(format!("{start}."), |reason| format!("{start}: {reason}"));
    };
    let within = match solution.objective {
        // The gap of a cost below 1 is no share of that cost.
        Some(cost) if cost.abs() < 1.0 => String::new(),
        _ if gap <= 1e-4 => "Within 0.01%. ".into(),
        _ => format!("Within {}. ", percent_up(gap)),
    };
    let mut text = format!(
        "{within}It is proved that no schedule{} costs less than {}.",
        conditions(case, solution),
        in_currency(case, &money_down(bound))
    );
    text.extend(reason.map(|reason| format!(" The search ended before its target: {reason}")));
    if case.forecasts.is_empty() {
        text += " The schedule takes all loads, weather and prices as known in advance.";
    }
    text
}

fn part_in_words(case: &Case, part: &str) -> String {
    match part {
        "generation" => "Running the generators".into(),
        "purchases" => "Electricity bought".into(),
        "sales" => "Electricity sold".into(),
        "converters" => "Running the converters".into(),
        "unserved carriers" => {
            match Vec::from_iter(case.carriers.iter().filter(|own| own.shed_price.is_some()))[..] {
                [only] => format!("Penalty for unserved {}", short_name(only)),
                _ => "Penalty for unserved carriers".into(),
            }
        }
        "storage wear" if !case.carrier_stores.is_empty() => "Wear of storage".into(),
        "storage wear" => "Battery wear".into(),
        "shed load" => "Penalty for unserved load".into(),
        "shortfall" => "Penalty for flexible loads left short".into(),
        "stored energy" => "Change in stored energy".into(),
        "switching" => "Moving taps and switching shunts".into(),
        "emissions" => "Price on CO2".into(),
        "investment" => "Investment, this period's share".into(),
        _ => capitalised(part),
    }
}

fn cost_bars(case: &Case, check: &Check) -> Vec<Bar> {
    let mut parts: Vec<_> = visible_parts(&check.cost).collect();
    parts.sort_by(|a, b| b.1.total_cmp(&a.1));
    let largest = parts.iter().fold(0.0, |largest: f64, part| largest.max(part.1.abs()));
    let bar = |(name, cost): (&str, f64)| {
        let colour = if cost < 0.0 { css_colour(2) } else { "#667".into() };
        Bar::new(part_in_words(case, name), amount(case, cost), cost.abs() / largest, colour)
    };
    parts.into_iter().map(bar).collect()
}

fn electric_supplies(energies: &Energies<'_>) -> Vec<Supply> {
    let supply = |kind| {
        let (name, colour) = kind_in_words(kind);
        (capitalised(name), colour, energies.supplied_kwh(&[kind]))
    };
    SUPPLIES.map(supply).to_vec()
}

fn energy_bars(mut supplies: Vec<Supply>, digits: usize) -> Vec<Bar> {
    supplies.retain(|supply| supply.2 > 1e-2);
    supplies.sort_by(|a, b| b.2.total_cmp(&a.2));
    let total_kwh: f64 = supplies.iter().map(|supply| supply.2).sum();
    let bar = |(name, colour, kwh): &Supply| {
        let text = format!("{} kWh ({})", grouped(*kwh, digits), percent(kwh / total_kwh));
        Bar::new(name.clone(), text, kwh / supplies[0].2, css_colour(*colour))
    };
    supplies.iter().map(bar).collect()
}

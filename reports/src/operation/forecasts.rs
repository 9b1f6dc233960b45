//! The spread between the forecasts, and what planning for them is worth.

use super::{stored_kwh, total_kw};
use crate::carriers::words::{MOST_FEATURED, if_carriers, short_name};
use crate::chart::{Axis, BLACK_INDEX};
use crate::document::Document;
use crate::facts::Facts;
use crate::number::{grouped, money, or_none, percent};
use crate::schedule_figures::per_step;
use crate::strip::{Strip, Track};
use crate::table::Table;
use crate::timeline;
use crate::units::money_label;
use mguc_instances::Case;
use mguc_models::operation::likeliest_forecast;
use mguc_models::{Check, DeviceKind, Hedging, Schedule};

const MOST_IN_A_SUMMARY: usize = 12;

/// The most probable forecast's name, case and schedule. Without forecasts, the case's own.
pub(crate) fn likeliest<'a>(
    case: &'a Case,
    schedule: &'a Schedule,
) -> (Option<&'a str>, &'a Case, &'a Schedule) {
    let index = likeliest_forecast(case);
    match case.forecasts.get(index).zip(schedule.forecasts().nth(index)) {
        Some((forecast, own)) => (Some(&forecast.name), &forecast.case, own),
        None => (None, case, schedule),
    }
}

pub(crate) fn facts(check: &Check) -> Facts {
    let listed = check.forecasts.iter().take(MOST_IN_A_SUMMARY);
    let mut facts: Facts = listed
        .map(|own| {
            ("Forecast", format!("{}, at {}: {}", own.name, percent(own.probability), money(own.cost.total)))
        })
        .collect();
    let left_out = check.forecasts.len().saturating_sub(MOST_IN_A_SUMMARY);
    facts.extend((left_out > 0).then(|| ("Forecast", format!("and {left_out} more"))));
    facts
}

pub(crate) fn hedging_facts(hedging: &Hedging) -> Facts {
    let mut facts = Facts::new();
    if let Some((cost, saving)) = hedging.mean_plan_cost.zip(hedging.hedging_saving) {
        let difference = if saving < -5e-3 { "less, which is within the gap" } else { "more" };
        let text = format!(
            "planning on the mean forecast would cost {}: {} {difference}",
            money(cost),
            grouped(saving.abs(), 2)
        );
        facts.push(("Hedging", text));
    }
    if let Some((cost, saving)) = hedging.foresight_cost.zip(hedging.foresight_saving) {
        let bound = or_none(hedging.foresight_bound, money);
        let text = format!(
            "perfect foresight would cost {} (bound {bound}): {} less",
            money(cost),
            grouped(saving, 2)
        );
        facts.push(("Hedging", text));
    }
    facts.extend(hedging.notes.iter().map(|note| ("Hedging", note.clone())));
    facts
}

pub(crate) fn add(page: &mut Document, case: &Case, schedule: &Schedule, check: &Check) {
    if case.forecasts.is_empty() {
        return;
    }
    let forecasts = || case.outcomes().zip(schedule.forecasts());
    let spread = |label: &str, value: &dyn Fn(&Case, &Schedule, usize) -> f64| {
        let values = |step: usize| forecasts().map(move |((p, case), own)| (p, value(case, own, step)));
        let extreme = |pick: fn(f64, f64) -> f64| {
            per_step(case, |step| values(step).map(|own| own.1).reduce(pick).unwrap_or(0.0))
        };
        let expected = per_step(case, |step| values(step).map(|(p, value)| p * value).sum());
        let (lowest, highest) = (extreme(f64::min), extreme(f64::max));
        let is_idle = lowest.iter().chain(&highest).all(|value| value.abs() < 1e-2);
        let tracks = vec![
            Track::band("all forecasts", 5, lowest, highest),
            Track::line("expected", BLACK_INDEX, expected),
        ];
        (!is_idle).then(|| Strip::new(Axis::from_zero(label), 300, tracks))
    };
    let power = |label: &str, kinds: &[DeviceKind]| spread(label, &|_, own, step| total_kw(own, kinds, step));
    let strips = [
        spread("Load (kW)", &|case, _, step| case.load_kw(step)),
        power("Renewables (kW)", &[DeviceKind::Wind, DeviceKind::Solar]),
        power("Generators (kW)", &[DeviceKind::Generator]),
        power("Import (kW)", &[DeviceKind::Grid]),
        spread(if_carriers(case, "Batteries (kWh)", "Stored (kWh)"), &|_, own, step| stored_kwh(own, step)),
        power("Unserved (kW)", &[DeviceKind::Shed]),
    ];
    let unserved_kw = |own: &Schedule, index: usize, step: usize| {
        own.of_kind(DeviceKind::Unserved).nth(index).map_or(0.0, |row| row.carrier_kw[step])
    };
    let carriers = || case.carriers.iter().enumerate().take(MOST_FEATURED);
    let sheddable = || carriers().filter(|own| own.1.shed_price.is_some());
    page.heading("Forecasts");
    let row = |(((_, case), own), stated): (((f64, &Case), &Schedule), &mguc_models::ForecastCost)| {
        let kwh = |kw: &dyn Fn(usize) -> f64| grouped(case.step_h * (0..case.steps).map(kw).sum::<f64>(), 0);
        let cells = [
            stated.name.clone(),
            percent(stated.probability),
            money(stated.cost.total),
            format!(
                "{}{}",
                if stated.cost.total >= check.cost.total { "+" } else { "" },
                grouped(stated.cost.total - check.cost.total, 2)
            ),
            kwh(&|step| case.load_kw(step)),
            kwh(&|step| total_kw(own, &[DeviceKind::Shed], step)),
        ];
        cells
            .into_iter()
            .chain(sheddable().map(|(index, _)| kwh(&|step| unserved_kw(own, index, step))))
            .collect()
    };
    let cost = money_label(case, "Cost");
    let header = [
        "Forecast",
        "Probability",
        &cost,
        "Against expected",
        if_carriers(case, "Electric load (kWh)", "Load (kWh)"),
        if_carriers(case, "Unserved load (kWh)", "Unserved (kWh)"),
    ];
    let header = header
        .map(String::from)
        .into_iter()
        .chain(sheddable().map(|(_, own)| format!("Unserved {} (kWh)", short_name(own))));
    let caption = "What the one commitment costs if each forecast comes true.";
    page.table(Table::new(caption, header, forecasts().zip(&check.forecasts).map(row)));
    let caption =
        format!("The range over the forecasts in each step{}.", if_carriers(case, ", for electricity", ""));
    add_spread(page, case, ("spread", &caption), strips);
    for (index, carrier) in carriers() {
        let strips = [
            spread("Demand (kW)", &|case, _, step| case.carriers[index].demand_kw.at(step)),
            spread("Stored (kWh)", &|case, own, step| {
                crate::carriers::balance::stored_kwh(case, own, index, step)
            }),
            spread("Unserved (kW)", &|_, own, step| unserved_kw(own, index, step)),
        ];
        let caption = format!("The range over the forecasts in each step, for {}.", short_name(carrier));
        add_spread(page, case, (&format!("carrier-{}-spread", index + 1), &caption), strips);
    }
}

fn add_spread(
    page: &mut Document,
    case: &Case,
    (name, caption): (&str, &str),
    strips: impl IntoIterator<Item = Option<Strip>>,
) {
    let mut strips: Vec<Strip> = strips.into_iter().flatten().collect();
    strips.iter_mut().skip(1).for_each(|strip| strip.has_legend = false);
    if !strips.is_empty() {
        timeline::add(page, case, name, caption, &strips);
    }
}

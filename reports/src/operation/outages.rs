//! How a schedule rides through its outages.

use super::{stored_kwh, total_kw};
use crate::chart::{Axis, BLACK_INDEX};
use crate::document::Document;
use crate::facts::Facts;
use crate::schedule_figures::per_step;
use crate::sources::kind_in_words;
use crate::strip::{Strip, Style, Track};
use crate::timeline;
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, Schedule};

/// The kinds of device that are at work in an outage.
const CARRIERS: [DeviceKind; 6] = [
    DeviceKind::Generator,
    DeviceKind::Wind,
    DeviceKind::Solar,
    DeviceKind::Storage,
    DeviceKind::Flexible,
    DeviceKind::Other,
];

pub(crate) fn facts(case: &Case, check: &Check) -> Facts {
    let Some(rule) = &case.ride_through else { return Vec::new() };
    let text = format!("{} of up to {} h, each with its dispatch checked", check.outages, rule.hours);
    [text].into_iter().chain(fuel_rule(case)).map(|text| ("Outages", text)).collect()
}

/// What limits the fuel of an outage, if the case has any fuel.
pub(super) fn fuel_rule(case: &Case) -> Option<String> {
    const MOST_NAME_CHARACTERS: usize = 80;
    let rules = [(true, "each burns at most what the schedule has left of"), (false, "no `stock` limits")];
    let parts = rules.into_iter().filter_map(|(is_limited, rule)| {
        let fuels = case.fuels.iter().filter(|fuel| fuel.stock.is_finite() == is_limited);
        let names = fuels.map(|fuel| &fuel.name[..]).collect::<Vec<_>>().join(", ");
        (!names.is_empty())
            .then(|| format!("{rule} {}", crate::chart::shortened(&names, MOST_NAME_CHARACTERS)))
    });
    (!case.fuels.is_empty()).then(|| parts.collect::<Vec<_>>().join("; "))
}

pub(crate) fn add(page: &mut Document, case: &Case, schedule: &Schedule) {
    if schedule.outages.is_empty() {
        return;
    }
    let mut from_step = vec![None; case.steps];
    for outage in &schedule.outages {
        from_step[outage.first_step] = Some(&outage.dispatch);
    }
    let steps_of = |dispatch: &Schedule| 0..dispatch.devices.first().map_or(0, |device| device.p_kw.len());
    let sum_kwh = |first: usize, kw: &dyn Fn(&Schedule, usize) -> f64| {
        from_step[first].map_or(0.0, |own| case.step_h * steps_of(own).map(|step| kw(own, step)).sum::<f64>())
    };
    let mut energy = Vec::new();
    for kind in CARRIERS {
        let (name, colour) = kind_in_words(kind);
        // A battery may both give and take in one outage.
        for (sign, name) in [(1.0, name.to_owned()), (-1.0, format!("to {name}"))] {
            let flow_kw = |own: &Schedule, step| sign * (sign * total_kw(own, &[kind], step)).max(0.0);
            let kwh = per_step(case, |first| sum_kwh(first, &flow_kw));
            if kwh.iter().any(|kwh| kwh.abs() > 1e-2) {
                energy.push(Track::new(&name, Style::Stack, colour, kwh));
            }
        }
    }
    let critical_kw =
        |step: usize| case.loads.iter().map(|load| load.critical * case.demand(load, step).0).sum::<f64>();
    let critical_kwh = per_step(case, |first| sum_kwh(first, &|_, step| critical_kw(first + step)));
    energy.push(Track::line("critical load", BLACK_INDEX, critical_kwh));
    let mut strips = vec![Strip::new(Axis::from_zero("Energy (kWh)"), 380, energy)];
    if !case.storages.is_empty() {
        let initial_kwh: f64 = case.storages.iter().map(|storage| storage.initial_kwh).sum();
        let before = per_step(case, |step| {
            step.checked_sub(1).map_or(initial_kwh, |before| stored_kwh(schedule, before))
        });
        let left = from_step
            .iter()
            .map(|own| own.and_then(|own| Some(stored_kwh(own, steps_of(own).last()?))).unwrap_or(f64::NAN));
        let levels = vec![
            Track::line("when it begins", 3, before),
            Track::new("when it ends", Style::Dots, BLACK_INDEX, left),
        ];
        strips.push(Strip::new(Axis::from_zero("Stored (kWh)"), 320, levels));
    }
    page.heading("Outages");
    let caption = "For an outage that begins in each step: what carries the critical load through it. Each is one \
                   dispatch that works, and others may too; outage-schedule.csv has them.";
    timeline::add(page, case, "outages", caption, &strips);
}

//! How a schedule rides through its outages.

use super::{stacked_sources, stored_kwh, total_kw};
use crate::chart::{Axis, BLACK_INDEX, Mark, Panel, Series};
use crate::document::{Document, Figure};
use crate::facts::Facts;
use crate::schedule_figures::{over_steps, per_step};
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, Schedule};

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
    let mut energy = stacked_sources(case.steps, |kinds, first, sign| match kinds {
        [DeviceKind::Shed] => 0.0,
        _ => sum_kwh(first, &|own, step| (sign * total_kw(own, kinds, step)).max(0.0)),
    });
    let critical_kw =
        |step: usize| case.loads.iter().map(|load| load.critical * case.demand(load, step).0).sum::<f64>();
    let critical_kwh = per_step(case, |first| sum_kwh(first, &|_, step| critical_kw(first + step)));
    energy.push(Series::stepped("critical load", Mark::Line, BLACK_INDEX, critical_kwh));
    let mut panels = vec![Panel::new(Axis::from_zero("Energy (kWh)"), energy).with_height(380)];
    if !case.storages.is_empty() {
        let initial_kwh: f64 = case.storages.iter().map(|storage| storage.initial_kwh).sum();
        let before = per_step(case, |step| {
            step.checked_sub(1).map_or(initial_kwh, |before| stored_kwh(schedule, before))
        });
        let left = from_step.iter().zip(1..).filter_map(|(own, number)| {
            own.and_then(|own| Some((f64::from(number), stored_kwh(own, steps_of(own).last()?))))
        });
        let levels = vec![
            Series::stepped("when it begins", Mark::Line, 3, before),
            Series::new("when it ends", Mark::Dots, BLACK_INDEX, left),
        ];
        panels.push(Panel::new(Axis::from_zero("Stored (kWh)"), levels).with_height(320));
    }
    page.heading("Outages");
    let caption = "For an outage that begins in each step: what carries the critical load through it. Each is one \
                   dispatch that works, and others may too; outage-schedule.csv has them.";
    page.figure(Figure::new("outages", caption, over_steps(case, panels)));
}

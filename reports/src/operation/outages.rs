//! How a schedule rides through its outages.

use super::stored_kwh;
use crate::carriers::words::{critical_shares, if_carriers};
use crate::chart::{Axis, BLACK_INDEX};
use crate::document::Document;
use crate::facts::Facts;
use crate::schedule_figures::per_step;
use crate::sources::kind_in_words;
use crate::strip::{Strip, Style, Track};
use crate::timeline;
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, Schedule};

/// The kinds of device that give or take electricity in an outage.
const AT_WORK: [DeviceKind; 7] = [
    DeviceKind::Generator,
    DeviceKind::Wind,
    DeviceKind::Solar,
    DeviceKind::Storage,
    DeviceKind::Flexible,
    DeviceKind::Other,
    DeviceKind::Converter,
];

pub(crate) fn facts(case: &Case, check: &Check) -> Facts {
    let Some(rule) = &case.ride_through else { return Vec::new() };
    let text = format!("{} of up to {} h, each with its dispatch checked", check.outages, rule.hours);
    [text].into_iter().chain(rules(case)).map(|text| ("Outages", text)).collect()
}

/// What an outage must serve of the carriers, and what limits its fuel.
pub(super) fn rules(case: &Case) -> impl Iterator<Item = String> {
    let carriers = critical_shares(case).map(|shares| format!("each must also serve {shares}"));
    carriers.into_iter().chain(fuel_rule(case))
}

fn fuel_rule(case: &Case) -> Option<String> {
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

/// A schedule's outages, by the step with which each begins.
pub(crate) struct Outages<'a> {
    case: &'a Case,
    schedule: &'a Schedule,
    from_step: Vec<Option<&'a Schedule>>,
}

impl<'a> Outages<'a> {
    /// `None` if it has none.
    pub fn new(case: &'a Case, schedule: &'a Schedule) -> Option<Self> {
        let mut from_step = vec![None; case.steps];
        for outage in &schedule.outages {
            from_step[outage.first_step] = Some(&outage.dispatch);
        }
        (!schedule.outages.is_empty()).then_some(Self { case, schedule, from_step })
    }

    /// Each outage's energy. `kw` gets its first step, its dispatch, and a step of that dispatch.
    pub fn kwh(&self, kw: impl Fn(usize, &Schedule, usize) -> f64) -> Vec<f64> {
        per_step(self.case, |first| {
            let sum_kw = |own: &Schedule| (0..own.steps()).map(|step| kw(first, own, step)).sum::<f64>();
            self.from_step[first].map_or(0.0, |own| self.case.step_h * sum_kw(own))
        })
    }

    /// What is stored as each outage begins and ends.
    pub fn levels(
        &self,
        label: &str,
        initial_kwh: f64,
        stored_kwh: impl Fn(&Schedule, usize) -> f64,
    ) -> Strip {
        let before = per_step(self.case, |step| {
            step.checked_sub(1).map_or(initial_kwh, |before| stored_kwh(self.schedule, before))
        });
        let at_end = |own: &Schedule| Some(stored_kwh(own, own.steps().checked_sub(1)?));
        let left = self.from_step.iter().map(|own| own.and_then(at_end).unwrap_or(f64::NAN));
        let levels = vec![
            Track::line("when it begins", 3, before),
            Track::new("when it ends", Style::Dots, BLACK_INDEX, left),
        ];
        Strip::new(Axis::from_zero(label), 320, levels)
    }
}

pub(crate) fn add(page: &mut Document, case: &Case, schedule: &Schedule) {
    let Some(outages) = Outages::new(case, schedule) else { return };
    let mut energy = Vec::new();
    for kind in AT_WORK {
        let (name, colour) = kind_in_words(kind);
        // A battery may both give and take in one outage, and a fuel cell may feed a heat pump.
        for (sign, name) in [(1.0, name.to_owned()), (-1.0, format!("to {name}"))] {
            let kwh = outages.kwh(|_, own, step| {
                own.of_kind(kind).map(|device| sign * (sign * device.p_kw[step]).max(0.0)).sum()
            });
            if kwh.iter().any(|kwh| kwh.abs() > 1e-2) {
                energy.push(Track::new(&name, Style::Stack, colour, kwh));
            }
        }
    }
    let critical_kw =
        |step: usize| case.loads.iter().map(|load| load.critical * case.demand(load, step).0).sum::<f64>();
    energy.push(Track::line(
        "critical load",
        BLACK_INDEX,
        outages.kwh(|first, _, step| critical_kw(first + step)),
    ));
    let mut strips = vec![Strip::new(Axis::from_zero("Energy (kWh)"), 380, energy)];
    if !case.storages.is_empty() {
        let initial_kwh = case.storages.iter().map(|storage| storage.initial_kwh).sum();
        strips.push(outages.levels(
            if_carriers(case, "Batteries (kWh)", "Stored (kWh)"),
            initial_kwh,
            stored_kwh,
        ));
    }
    page.heading("Outages");
    let caption = format!(
        "For an outage that begins in each step: what carries the critical {} through it. Each is one dispatch that \
         works, and others may too; outage-schedule.csv has them.",
        if_carriers(case, "electric load", "load")
    );
    timeline::add(page, case, "outages", &caption, &strips);
}

//! A schedule's devices as the few sources that a chart can tell apart, each in one colour all over the page.

use crate::chart::{BLACK_INDEX, COLOURS};
use crate::strip::{Style, Track};
use mguc_models::{DeviceKind, DeviceSchedule, Schedule};

/// Below this, a device is idle.
pub(crate) const IDLE_KW: f64 = 1e-3;

/// One device, or all of one kind.
pub(crate) struct Source {
    pub name: String,
    pub kind: DeviceKind,
    pub colour: usize,
    pub p_kw: Vec<f64>,
}

impl Source {
    pub fn layer(&self) -> Track {
        Track::new(&self.name, Style::Stack, self.colour, self.p_kw.clone())
    }
}

/// What a client calls all devices of a kind, and the colour that they get if it is free.
pub(crate) fn kind_in_words(kind: DeviceKind) -> (&'static str, usize) {
    match kind {
        DeviceKind::Grid => ("grid", 0),
        DeviceKind::Generator => ("generators", 1),
        DeviceKind::Storage => ("batteries", 2),
        DeviceKind::Solar => ("solar", 6),
        DeviceKind::Wind => ("wind", 5),
        DeviceKind::Shed => ("unserved", 4),
        DeviceKind::Flexible => ("flexible loads", 3),
        DeviceKind::Converter => ("converters", 3),
        _ => ("other devices", 3),
    }
}

/// Those that ever give or take electricity, in the schedule's order.
pub(crate) fn sources(schedule: &Schedule) -> Vec<Source> {
    let has_shed = schedule.of_kind(DeviceKind::Shed).next().is_some();
    let counts = |own: &&DeviceSchedule| {
        own.kind != DeviceKind::Shed && (!own.kind.is_of_carriers() || is_at_work(&own.p_kw))
    };
    let count = schedule.devices.iter().filter(counts).count() + usize::from(has_shed);
    // The generators are the last to be merged, since their commitment is the point of a schedule.
    let apart = merged(schedule, |kind| count > BLACK_INDEX && kind != DeviceKind::Generator);
    let mut sources = if apart.len() > BLACK_INDEX { merged(schedule, |_| true) } else { apart };
    let mut is_taken = [false; COLOURS];
    let is_first: Vec<bool> =
        sources.iter().map(|source| !std::mem::replace(&mut is_taken[source.colour], true)).collect();
    let mut free = [3, 4, 5, 0, 2, 6, 1].into_iter().filter(|&colour| !is_taken[colour]);
    for (source, _) in sources.iter_mut().zip(is_first).filter(|entry| !entry.1) {
        source.colour = free.next().unwrap_or(BLACK_INDEX);
    }
    sources
}

pub(crate) fn is_at_work(p_kw: &[f64]) -> bool {
    p_kw.iter().any(|kw| kw.abs() > IDLE_KW)
}

fn merged(schedule: &Schedule, merges: impl Fn(DeviceKind) -> bool) -> Vec<Source> {
    let mut sources: Vec<Source> = Vec::new();
    for device in schedule.devices.iter().filter(|own| is_at_work(&own.p_kw)) {
        let (kind, (all, colour)) = (device.kind, kind_in_words(device.kind));
        let is_merged = kind == DeviceKind::Shed || merges(kind) && schedule.of_kind(kind).count() > 1;
        match sources.iter_mut().find(|source| is_merged && source.kind == kind) {
            Some(source) => source.p_kw.iter_mut().zip(&device.p_kw).for_each(|(total, kw)| *total += kw),
            None => {
                let name = if is_merged { all.into() } else { device.name.clone() };
                sources.push(Source { name, kind, colour, p_kw: device.p_kw.clone() });
            }
        }
    }
    sources
}

/// What flows in the direction of `sign`, which is positive into the network.
pub(crate) fn energy_kwh(p_kw: &[f64], sign: f64, step_h: f64) -> f64 {
    p_kw.iter().map(|kw| (sign * kw).max(0.0) * step_h).sum()
}

/// The decimals of every energy in a case's tables.
pub(crate) fn kwh_digits(case: &mguc_instances::Case) -> usize {
    digits_for(case, case.peak_load_kw())
}

/// The same for the energies of flows that reach `peak_kw`.
pub(crate) fn digits_for(case: &mguc_instances::Case, peak_kw: f64) -> usize {
    if peak_kw < 100.0 && !crate::clock::is_long(case) { 2 } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::tests::case_with;
    use std::collections::HashSet;

    #[test]
    fn devices_are_merged_only_when_the_colours_run_out() {
        let names = |units: usize, plants: usize| {
            let mut schedule = Schedule::idle(&case_with("steps = 1"), false);
            let kinds = [vec![DeviceKind::Generator; units], vec![DeviceKind::Solar; plants]].concat();
            let device = |(kind, number)| DeviceSchedule::new(format!("{number}"), kind, 0, vec![1.0]);
            schedule.devices.extend(kinds.into_iter().zip(1..).map(device));
            let sources = sources(&schedule);
            assert_eq!(sources.iter().map(|own| own.colour).collect::<HashSet<_>>().len(), sources.len());
            assert_eq!(sources.iter().map(|own| own.p_kw[0]).sum::<f64>(), (units + plants) as f64);
            sources.into_iter().map(|own| own.name).collect::<Vec<_>>().join(" ")
        };
        assert_eq!([names(5, 2), names(6, 2)], ["1 2 3 4 5 6 7", "1 2 3 4 5 6 solar"]);
        assert_eq!(names(7, 2), "generators solar");
    }
}

//! `[[flexible_load]]`.

use super::{Reader, reactive};
use crate::FlexibleLoad;
use crate::document::Range::NonNegative;
use crate::document::{Node, Section};
use crate::error::Result;
use crate::read::meaning::Meaning;

const KEYS: [&str; 7] = ["name", "bus", "min_kw", "max_kw", "available", "energy_kwh", "power_factor"];

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    is_continued: bool,
) -> Result<FlexibleLoad> {
    let (section, name) = reader.named(node, "flexible_load", &KEYS)?;
    let owner = format!("flexible_load.{name}");
    let load = FlexibleLoad {
        name,
        bus: reader.buses.of(&section)?,
        min_kw: section.number_or("min_kw", NonNegative, 0.0)?,
        max_kw: section.number("max_kw", NonNegative)?,
        available: reader.timeline.or(&section, &owner, "available", Meaning::Permit, 1.0)?,
        energy_kwh: section.optional("energy_kwh", NonNegative)?,
        power_factor: reactive::factor(&section, "power_factor")?.unwrap_or(1.0),
        taken_before_kwh: 0.0,
        taken_after_kwh: 0.0,
    };
    section.ordered(("min_kw", load.min_kw), ("max_kw", load.max_kw))?;
    let Some(energy_kwh) = load.energy_kwh.filter(|&kwh| kwh > 0.0) else { return Ok(load) };
    let runs = load.available.runs(reader.timeline.steps);
    if runs.is_empty() {
        reader.warn(&section, "available", "it is available in no whole step, so it takes nothing".into());
    }
    for run in runs.into_iter().filter(|run| run.start > 0 || !is_continued) {
        require_fit(&section, &load, energy_kwh, run, reader.timeline.step_h)?;
    }
    Ok(load)
}

/// Some number of the run's steps, each between the load's limits, must add up to the energy.
fn require_fit(
    section: &Section<'_>,
    load: &FlexibleLoad,
    energy_kwh: f64,
    run: std::ops::Range<usize>,
    step_h: f64,
) -> Result<()> {
    let fewest_steps = (energy_kwh / (load.max_kw * step_h) * (1.0 - 1e-9)).ceil();
    let kwh = |kw: f64, steps: f64| crate::output::decimal(kw * steps * step_h, 3);
    let (cause, fix) = if fewest_steps > run.len() as f64 {
        let (first, most_kwh) = (run.start + 1, kwh(load.max_kw, run.len() as f64));
        (
            format!("in steps {first} to {} it can take only {most_kwh} kWh", run.end),
            "lower `energy_kwh`, raise `max_kw`, or lengthen that run of `available`. A run that the \
             first or last step cuts short needs all the energy too",
        )
    } else if fewest_steps * load.min_kw * step_h > energy_kwh * (1.0 + 1e-9) {
        let least_kwh = kwh(load.min_kw, fewest_steps);
        (
            format!("the fewest steps that hold it, {fewest_steps}, take {least_kwh} kWh at `min_kw`"),
            "lower `min_kw`, change `energy_kwh`, or use shorter steps",
        )
    } else {
        return Ok(());
    };
    Err(section.error("energy_kwh", format!("`energy_kwh` ({energy_kwh}) does not fit: {cause}"), fix))
}

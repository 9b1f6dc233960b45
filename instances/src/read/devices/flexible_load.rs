//! `[[flexible_load]]`.

use super::{Reader, reactive};
use crate::FlexibleLoad;
use crate::document::Range::NonNegative;
use crate::document::{Node, Section};
use crate::error::Result;
use crate::read::meaning::Meaning;
use crate::time::calendar::whole_steps;

const KEYS: [&str; 10] = [
    "name",
    "bus",
    "min_kw",
    "max_kw",
    "available",
    "energy_kwh",
    "power_factor",
    "shortfall_price",
    "min_run_h",
    "start_cost",
];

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
        shortfall_price: section.optional("shortfall_price", NonNegative)?,
        min_run_h: section.number_or("min_run_h", NonNegative, 0.0)?,
        start_cost: section.number_or("start_cost", NonNegative, 0.0)?,
        running_h: None,
        steps_after: None,
        is_first_run_cut: false,
        first_run_warning: None,
    };
    section.ordered(("min_kw", load.min_kw), ("max_kw", load.max_kw))?;
    refuse_meaningless_keys(&section, &load)?;
    let (runs, step_h) = (load.available.runs(reader.timeline.steps), reader.timeline.step_h);
    let longest_run = runs.iter().map(|run| run.len()).max();
    if !is_continued && longest_run.is_some_and(|steps| steps < whole_steps(load.min_run_h, step_h)) {
        let finding = "`min_run_h` is longer than every run of its available steps, so it cannot start";
        reader.warn(&section, "min_run_h", finding.into());
    }
    let Some(energy_kwh) = load.energy_kwh.filter(|&kwh| kwh > 0.0) else { return Ok(load) };
    if runs.is_empty() {
        reader.warn(&section, "available", "it is available in no whole step, so it takes nothing".into());
    }
    if load.shortfall_price.is_none() {
        for run in runs.into_iter().filter(|run| run.start > 0 || !is_continued) {
            require_fit(&section, &load, energy_kwh, run, step_h)?;
        }
    }
    Ok(load)
}

fn refuse_meaningless_keys(section: &Section<'_>, load: &FlexibleLoad) -> Result<()> {
    if load.shortfall_price.is_some() && load.energy_kwh.is_none() {
        let cause = "`shortfall_price` has no meaning for a dump load, which needs no energy";
        return Err(section.error("shortfall_price", cause, "add `energy_kwh`, or remove the price"));
    }
    if load.has_start_rules() && load.min_kw == 0.0 {
        let key = if load.min_run_h > 0.0 { "min_run_h" } else { "start_cost" };
        let cause =
            format!("`{key}` has no meaning while `min_kw` is 0, since the load could stay on at 0 kW");
        return Err(section.error(key, cause, "set `min_kw` to the least that it takes while it is on"));
    }
    Ok(())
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
    let (min_run_steps, first) = (whole_steps(load.min_run_h, step_h) as f64, run.start + 1);
    let kwh = |kw: f64, steps: f64| crate::output::decimal(kw * steps * step_h, 3);
    let (cause, fix) = if fewest_steps > run.len() as f64 {
        let most_kwh = kwh(load.max_kw, run.len() as f64);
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
    } else if min_run_steps > run.len() as f64 {
        (
            format!("steps {first} to {} are shorter than `min_run_h`", run.end),
            "lower `min_run_h`, or lengthen that run of `available`",
        )
    } else if min_run_steps * load.min_kw * step_h > energy_kwh * (1.0 + 1e-9) {
        let least_kwh = kwh(load.min_kw, min_run_steps);
        (
            format!("it takes {least_kwh} kWh at `min_kw` within `min_run_h`"),
            "lower `min_run_h` or `min_kw`, or raise `energy_kwh`",
        )
    } else {
        return Ok(());
    };
    let fix = format!("{fix}. With a `shortfall_price`, a run may get less");
    Err(section.error("energy_kwh", format!("`energy_kwh` ({energy_kwh}) does not fit: {cause}"), fix))
}

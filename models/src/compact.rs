//! A real schedule as one row per step, for the instance library.
//!
//! It holds the devices' values and the root's voltage. The power flow gives the rest.

use crate::{BranchFlow, Schedule};
use mguc_check::injections_kva;
use mguc_check::power_flow::power_flow;
use mguc_instances::document::Range;
use mguc_instances::output::{csv_text, decimal};
use mguc_instances::table::Table;
use mguc_instances::{Case, InputError};
use std::path::Path;

const ROOT_VOLTAGE: &str = "root_pu";
/// Of the peak load. Rounding then stays well within the checker's tolerance.
const SIGNIFICANT_DIGITS: f64 = 7.0;

fn short(value: f64, decimals: usize) -> String {
    decimal(value, decimals.max(1)).trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The CSV text of a schedule without forecasts or outages.
pub fn write_compact(case: &Case, schedule: &Schedule) -> String {
    let decimals = (SIGNIFICANT_DIGITS - case.peak_load_kw().log10().ceil()).max(3.0) as usize;
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    for device in &schedule.devices {
        let states: Vec<f64> = device.on.iter().map(|&on| f64::from(on)).collect();
        let quantities = device.quantities.iter().map(|(name, values)| (name.as_str(), values));
        let lists =
            [("on", &states), ("kw", &device.p_kw), ("kvar", &device.q_kvar), ("kwh", &device.energy_kwh)];
        for (unit, values) in lists.into_iter().filter(|list| !list.1.is_empty()).chain(quantities) {
            let cells = values.iter().map(|&value| short(value, decimals));
            columns.push((format!("{}_{unit}", device.name), cells.collect()));
        }
    }
    if let Some(network) = &case.network {
        let cells = schedule.voltages_pu.iter().map(|voltages| short(voltages[network.root], 7));
        columns.push((ROOT_VOLTAGE.into(), cells.collect()));
    }
    let header: Vec<&String> = columns.iter().map(|column| &column.0).collect();
    let rows = (0..case.steps).map(|step| columns.iter().map(|column| &column.1[step]).collect());
    csv_text([header].into_iter().chain(rows))
}

/// Reads what [`write_compact`] gives.
pub fn read_compact(case: &Case, text: &str) -> Result<Schedule, InputError> {
    const FIX: &str = "record the schedule again";
    let table = Table::from_text(text, Path::new(&format!("{}.csv", case.name)), &[])?;
    if table.rows() != case.steps {
        return Err(table.header_error(format!("it has {} rows for {} steps", table.rows(), case.steps), FIX));
    }
    let values = |name: &str| -> Result<Vec<f64>, InputError> {
        let column = table.require(name)?;
        (0..case.steps).map(|row| table.number(row, column, Range::Any)).collect()
    };
    let mut schedule = Schedule::idle(case, case.network.is_some());
    for device in &mut schedule.devices {
        if !device.on.is_empty() {
            device.on = values(&format!("{}_on", device.name))?.iter().map(|&on| on == 1.0).collect();
        }
        let lists = [("kw", &mut device.p_kw), ("kvar", &mut device.q_kvar), ("kwh", &mut device.energy_kwh)];
        let quantities = device.quantities.iter_mut().map(|(name, values)| (name.as_str(), values));
        for (unit, list) in lists.into_iter().filter(|list| !list.1.is_empty()).chain(quantities) {
            *list = values(&format!("{}_{unit}", device.name))?;
        }
    }
    let Some(network) = &case.network else { return Ok(schedule) };
    for (step, root_pu) in values(ROOT_VOLTAGE)?.into_iter().enumerate() {
        let flow = power_flow(network, &injections_kva(case, &schedule, step), root_pu)
            .ok_or_else(|| table.row_error(step, "the power flow has no solution", FIX))?;
        let flows = flow.sent_kva.iter().zip(flow.losses_kw);
        schedule.branches[step] =
            flows.map(|(sent, loss_kw)| BranchFlow::new(sent.re, sent.im, loss_kw)).collect();
        schedule.voltages_pu[step] = flow.voltages_pu;
    }
    Ok(schedule)
}

//! A real schedule as one row per step, for the instance library.
//!
//! It holds the devices' values, the root's voltage and the regulators' positions. The power flow gives the rest. Each forecast
//! has a table of its own, and so has each outage. An empty line separates the tables.

use crate::{BranchFlow, Outage, Schedule};
use mguc_check::power_flow::power_flow;
use mguc_check::{injections_kva, outage_cases};
use mguc_instances::document::Range;
use mguc_instances::output::{csv_text, decimal};
use mguc_instances::table::Table;
use mguc_instances::{Case, InputError};
use mguc_schedule::outage_steps;
use std::path::Path;

const ROOT_VOLTAGE: &str = "root_pu";
/// Of the peak load. Rounding then stays well within the checker's tolerance.
const SIGNIFICANT_DIGITS: f64 = 7.0;
const FIX: &str = "record the schedule again";

fn short(value: f64, decimals: usize) -> String {
    decimal(value, decimals.max(1)).trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The CSV text of a schedule: each forecast's table, followed by the tables of its outages.
pub fn write_compact(case: &Case, schedule: &Schedule) -> String {
    let mut tables = Vec::new();
    for forecast in schedule.forecasts() {
        tables.push(write_table(case, forecast));
        tables.extend(forecast.outages.iter().map(|outage| write_table(case, &outage.dispatch)));
    }
    tables.join("\n")
}

fn write_table(case: &Case, schedule: &Schedule) -> String {
    let decimals = (SIGNIFICANT_DIGITS - case.peak_load_kw().log10().ceil()).max(3.0) as usize;
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    for device in &schedule.devices {
        let states: Vec<f64> = device.on.iter().map(|&on| f64::from(on)).collect();
        let quantities = device.quantities.iter().map(|(name, values)| (name.as_str(), values));
        let lists = [
            ("on", &states),
            ("kw", &device.p_kw),
            ("kvar", &device.q_kvar),
            ("kwh", &device.energy_kwh),
            ("carrier_kw", &device.carrier_kw),
        ];
        for (unit, values) in lists.into_iter().filter(|list| !list.1.is_empty()).chain(quantities) {
            let cells = values.iter().map(|&value| short(value, decimals));
            columns.push((format!("{}_{unit}", device.name), cells.collect()));
        }
    }
    if let Some(network) = &case.network {
        let cells = schedule.voltages_pu.iter().map(|voltages| short(voltages[network.root], 7));
        columns.push((ROOT_VOLTAGE.into(), cells.collect()));
        for (index, regulator) in network.regulators().into_iter().enumerate() {
            let cells = schedule.positions.iter().map(|positions| positions[index].to_string());
            columns.push((regulator.name, cells.collect()));
        }
    }
    let header: Vec<&String> = columns.iter().map(|column| &column.0).collect();
    let rows = (0..schedule.steps()).map(|step| columns.iter().map(|column| &column.1[step]).collect());
    csv_text([header].into_iter().chain(rows))
}

/// Reads what [`write_compact`] gives.
pub fn read_compact(case: &Case, text: &str) -> Result<Schedule, InputError> {
    let name = format!("{}.csv", case.name);
    let tables: Vec<&str> = text.split("\n\n").collect();
    let needed: usize = case.outcomes().map(|(_, own)| 1 + outage_steps(own).len()).sum();
    if tables.len() != needed {
        let cause = format!("it has {} tables for {needed} forecasts and outages", tables.len());
        return Err(InputError::new(name, cause, FIX));
    }
    let mut tables = tables.into_iter();
    let mut read_next = |own: &Case| {
        read_table(own, &Table::from_text(tables.next().unwrap_or_default(), Path::new(&name), &[])?)
    };
    let mut forecasts = Vec::new();
    for (_, own) in case.outcomes() {
        let mut schedule = read_next(own)?;
        for steps in outage_steps(own) {
            let outage_case = outage_cases(own, &schedule)(steps.clone());
            schedule.outages.push(Outage::new(steps.start, read_next(&outage_case)?));
        }
        forecasts.push(schedule);
    }
    Ok(Schedule::of_forecasts(forecasts))
}

fn read_table(case: &Case, table: &Table) -> Result<Schedule, InputError> {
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
        let lists = [
            ("kw", &mut device.p_kw),
            ("kvar", &mut device.q_kvar),
            ("kwh", &mut device.energy_kwh),
            ("carrier_kw", &mut device.carrier_kw),
        ];
        let quantities = device.quantities.iter_mut().map(|(name, values)| (name.as_str(), values));
        for (unit, list) in lists.into_iter().filter(|list| !list.1.is_empty()).chain(quantities) {
            *list = values(&format!("{}_{unit}", device.name))?;
        }
    }
    let Some(network) = &case.network else { return Ok(schedule) };
    for (index, regulator) in network.regulators().iter().enumerate() {
        for (positions, position) in schedule.positions.iter_mut().zip(values(&regulator.name)?) {
            positions[index] = position as i32;
        }
    }
    for (step, root_pu) in values(ROOT_VOLTAGE)?.into_iter().enumerate() {
        let network = &network.fixed_at(schedule.positions_in(step));
        let flow = power_flow(network, &injections_kva(case, &schedule, step), root_pu)
            .ok_or_else(|| table.row_error(step, "the power flow has no solution", FIX))?;
        let flows = flow.sent_kva.iter().zip(flow.losses_kw);
        schedule.branches[step] =
            flows.map(|(sent, loss_kw)| BranchFlow::new(sent.re, sent.im, loss_kw)).collect();
        schedule.voltages_pu[step] = flow.voltages_pu;
    }
    Ok(schedule)
}

//! The part of a schedule's page on the devices that a schema describes. All of it follows from the schema.

use crate::chart::Axis;
use crate::document::Document;
use crate::number::significant;
use crate::schedule_figures as panels;
use crate::table::Table;
use crate::timeline;
use mguc_instances::Case;
use mguc_instances::device::{POWER, Schema};
use mguc_models::DeviceSchedule;

/// A section for each type among the `shown` devices.
pub(crate) fn add(page: &mut Document, case: &Case, shown: &[&DeviceSchedule]) {
    for devices in case.other_devices.chunk_by(|one, next| one.schema().section == next.schema().section) {
        let schema = devices[0].schema();
        let mut own = shown.to_vec();
        own.retain(|device| device.section.as_deref() == Some(schema.section));
        if !own.is_empty() {
            add_type(page, case, schema, &own, &panels::shown_of(own.len(), devices.len()));
        }
    }
}

fn add_type(page: &mut Document, case: &Case, schema: &Schema, devices: &[&DeviceSchedule], cut: &str) {
    let section = schema.section;
    let quantities = || [POWER].into_iter().chain(schema.quantities.iter().map(|quantity| quantity.name));
    let panel = |quantity| {
        let value = |device: &DeviceSchedule, step: usize| {
            device.quantity(quantity).map_or(0.0, |values| values[step])
        };
        let mut panel = panels::device_lines((quantity, 260), devices.iter().copied(), value);
        if quantity != POWER {
            // Zero may mean nothing to it, as to a temperature.
            panel.y = Axis::new(quantity);
        }
        panel
    };
    page.heading(format!("Devices of type {section}"));
    let caption = format!("Each quantity of the type {section}. {POWER} is positive into the network.{cut}");
    let strips: Vec<_> = quantities().map(panel).collect();
    timeline::add(page, case, &format!("devices-{section}"), &caption, &strips);

    let mut rows = Vec::new();
    for device in devices {
        for (quantity, values) in quantities().filter_map(|name| Some((name, device.quantity(name)?))) {
            let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().fold(values[0], pick);
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            // A solver's noise must not show as a value of 1e-9.
            let shown = |value: f64| significant((value * 1e6).round() / 1e6 + 0.0, 4);
            let numbers = [extreme(f64::min), mean, extreme(f64::max), values[values.len() - 1]].map(shown);
            rows.push([device.name.clone(), quantity.to_owned()].into_iter().chain(numbers).collect());
        }
    }
    let header = ["Device", "Quantity", "Lowest", "Mean", "Highest", "Last step"];
    page.table(Table::new(format!("The quantities over all steps.{cut}"), header, rows));
}

//! A case with candidates, written out again with their sizes fixed.

use super::CaseFile;
use crate::case::resized;
use crate::error::{InputError, Result};
use crate::output::csv_text;
use crate::{Candidate, CandidateIndex, Size};
use serde_json::{Map, Value as Json, json};

/// The case, and the table of its series.
pub const BUILT_FILE_NAMES: [&str; 2] = ["built.toml", "built-series.csv"];
const HEADING: &str =
    "# The case with the sizes that mguc chose. Its costs no longer include their capital.\n";
/// The series of a longer case go into a table, since a case file's size is limited.
const MOST_INLINE_STEPS: usize = 200;
const POWER_KEYS: [&str; 6] =
    ["max_kw", "min_kvar", "max_kvar", "charge_max_kw", "discharge_max_kw", "rating_kva"];
const ENERGY_KEYS: [&str; 5] = ["min_kwh", "max_kwh", "initial_kwh", "final_kwh", "final_min_kwh"];

impl CaseFile {
    /// The files of a case that stands alone: this scenario, with its candidates as ordinary devices of these `sizes`.
    pub fn built_files(&self, scenario: &str, sizes: &[Size]) -> Result<Vec<(&'static str, String)>> {
        let (case, mut keys) = (self.scenario(scenario)?, self.inline_keys(scenario)?);
        for candidate in case.candidates() {
            let unbuilt = candidate.unbuilt();
            let size = sizes.iter().find(|size| size.device == unbuilt.device).unwrap_or(&unbuilt);
            fix_size(&mut keys, &candidate, size);
        }
        let table = (case.steps > MOST_INLINE_STEPS).then(|| move_series_to_table(&mut keys, case.steps));
        let text = toml::Table::try_from(&keys).map_err(|error| {
            InputError::new(BUILT_FILE_NAMES[0], format!("it cannot be written: {error}"), "use sizes.csv")
        })?;
        Ok(BUILT_FILE_NAMES.into_iter().zip([format!("{HEADING}{text}")].into_iter().chain(table)).collect())
    }
}

fn fix_size(keys: &mut Json, candidate: &Candidate, size: &Size) {
    let section = match candidate.index {
        CandidateIndex::Generator(_) => "generator",
        CandidateIndex::Renewable(_) => "renewable",
        CandidateIndex::Storage(_) => "storage",
        CandidateIndex::Converter(_) => "converter",
    };
    let mut devices = keys[section].as_array().into_iter().flatten();
    let Some(index) = devices.position(|device| device["name"] == *candidate.largest.device) else { return };
    // A case cannot state a minimum above the maximum, so a converter that is too small to run is unavailable.
    let is_too_small =
        section == "converter" && keys[section][index]["min_kw"].as_f64().is_some_and(|kw| kw > size.kw);
    let fix = |device: &mut Map<String, Json>| {
        device.remove("invest");
        if section != "generator" {
            resize(device, &candidate.largest, size);
        } else if !size.is_built() {
            device.remove("must_run");
            device.insert("available".into(), false.into());
        }
        if is_too_small {
            device.remove("min_kw");
            device.insert("available".into(), false.into());
        }
    };
    if let Some(device) = keys[section][index].as_object_mut() {
        fix(device);
        if section == "generator" {
            device.insert("initial_on".into(), false.into());
        }
    }
    let forecasts = keys.get_mut("forecast").and_then(Json::as_object_mut).into_iter().flatten();
    let changes = forecasts.filter_map(|(_, forecast)| forecast.get_mut(section)?.get_mut(&size.device));
    changes.filter_map(Json::as_object_mut).for_each(fix);
}

fn resize(device: &mut Map<String, Json>, largest: &Size, size: &Size) {
    for (key, value) in device.iter_mut() {
        let (largest, size) = match key.as_str() {
            key if POWER_KEYS.contains(&key) => (largest.kw, size.kw),
            key if ENERGY_KEYS.contains(&key) => (largest.kwh.unwrap_or(0.0), size.kwh.unwrap_or(0.0)),
            _ => continue,
        };
        let numbers = match value {
            Json::Array(values) => values.as_mut_slice(),
            number => std::slice::from_mut(number),
        };
        for number in numbers {
            *number = number.as_f64().map_or(Json::Null, |own| json!(resized(own, largest, size) + 0.0));
        }
    }
    // A case cannot state a rating of 0.
    if size.kw == 0.0 {
        device.remove("rating_kva");
    }
}

/// Returns the table. Its headers name no unit, so that the reader converts nothing.
fn move_series_to_table(keys: &mut Json, steps: usize) -> String {
    let first = match keys["series"].as_array() {
        Some(rows) => {
            ("time", rows.iter().map(|row| row["time"].as_str().unwrap_or_default().into()).collect())
        }
        None => ("step", Vec::from_iter((1..=steps).map(|step| step.to_string()))),
    };
    keys["series"] = BUILT_FILE_NAMES[1].into();
    let mut columns = Vec::new();
    take_series(keys, steps, &mut columns);
    let header = [first.0.to_owned()].into_iter().chain((0..columns.len()).map(column_name)).collect();
    let row = |(step, label): (usize, String)| {
        [label].into_iter().chain(columns.iter().map(|values| values[step].to_string())).collect()
    };
    csv_text::<Vec<String>>([header].into_iter().chain(first.1.into_iter().enumerate().map(row)))
}

fn column_name(index: usize) -> String {
    format!("series_{}", index + 1)
}

/// Replaces each list of a number for every step by the name of its column.
fn take_series(value: &mut Json, steps: usize, columns: &mut Vec<Vec<f64>>) {
    let list = value.as_array().filter(|list| list.len() == steps);
    if let Some(numbers) = list.and_then(|list| list.iter().map(Json::as_f64).collect::<Option<Vec<f64>>>()) {
        let index = columns.iter().position(|known| *known == numbers).unwrap_or(columns.len());
        if index == columns.len() {
            columns.push(numbers);
        }
        *value = column_name(index).into();
    }
    match value {
        Json::Array(items) => items.iter_mut().for_each(|item| take_series(item, steps, columns)),
        Json::Object(entries) => entries.values_mut().for_each(|entry| take_series(entry, steps, columns)),
        _ => {}
    }
}

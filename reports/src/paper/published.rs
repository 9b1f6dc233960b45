//! The paper's own values. They are data beside the case, and the only numbers that are stored.

use mguc_instances::document::Range;
use mguc_instances::source::built_in_files;
use mguc_instances::table::Table;
use mguc_instances::text::read_text;
use mguc_instances::{InputError, limits};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

pub const SCENARIOS: [&str; 2] = ["SC1", "SC2"];

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Published {
    format: u32,
    pub(super) citation: String,
    pub(super) cost_saving_percent: f64,
    pub(super) sc1_hours_at_import_limit: Vec<usize>,
    pub(super) sc2_selling_hours: Vec<usize>,
    pub(super) sc2_cg1_resting_hours: Vec<usize>,
    pub(super) sc1_esd1_full_hours: Vec<usize>,
    pub(super) sc1_esd2_full_hours: Vec<usize>,
    pub(super) sc1_esd2_level_sum_kwh: f64,
    pub(super) voltage_hours: Vec<usize>,
    pub(super) highest_voltage_hour: usize,
    pub(super) lowest_voltage_hour: usize,
    pub(super) voltage_buses: Vec<String>,
    pub(super) peak_load_kw: f64,
    pub(super) peak_load_kvar: f64,
    scenario: Scenarios,
    pub(super) rural_system: RuralSystem,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "UPPERCASE", deny_unknown_fields)]
struct Scenarios {
    sc1: Scenario,
    sc2: Scenario,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    pub cost: f64,
    pub(super) purchase_kwh: f64,
    pub(super) esd1_level_sum_kwh: f64,
    /// The hourly tables, by column.
    #[serde(skip)]
    hourly: BTreeMap<String, Vec<f64>>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RuralSystem {
    pub miqp_cost: f64,
    pub saving_percent: [f64; 2],
    pub metaheuristics: Vec<(String, f64)>,
}

impl Scenario {
    /// Empty if the paper has no such column.
    pub(super) fn column(&self, name: &str) -> &[f64] {
        self.hourly.get(name).map_or(&[], Vec::as_slice)
    }

    /// Each generator with its states.
    pub fn commitment(&self) -> impl Iterator<Item = (&str, Vec<bool>)> {
        self.hourly.iter().filter_map(|(column, values)| {
            Some((column.strip_suffix("_on")?, values.iter().map(|&on| on == 1.0).collect()))
        })
    }
}

impl Published {
    /// Reads `published.toml` and `published.csv` from `folder`, or the built-in ones where it has none.
    pub fn read(folder: Option<&Path>) -> Result<Self, InputError> {
        let file = |name: &str| match folder.map(|folder| folder.join(name)).filter(|path| path.exists()) {
            Some(path) => read_text(&path, limits::TOML_BYTES).map(|text| (text, path)),
            None => Ok((
                built_in_files("ieee33")
                    .into_iter()
                    .flatten()
                    .filter(|file| file.0 == name)
                    .map(|file| file.1)
                    .collect(),
                name.into(),
            )),
        };
        let (text, path): (String, _) = file("published.toml")?;
        let damaged = |cause: &str| {
            InputError::new(
                path.display(),
                cause,
                "restore it from `mguc new DIR --from ieee33`, or delete it",
            )
        };
        let line = |error: &toml::de::Error| {
            text[..error.span().map_or(0, |span| span.start)].matches('\n').count() + 1
        };
        let mut published: Self =
            toml::from_str(&text).map_err(|error| damaged(error.message()).at(line(&error)))?;
        if published.format != 1 {
            return Err(damaged("its `format` is unknown to this mguc"));
        }
        let (text, path) = file("published.csv")?;
        let table = Table::from_text(text, &path, &["scenario", "hour"])?;
        let (scenario_column, hour_column) = (table.require("scenario")?, table.require("hour")?);
        for (name, scenario) in
            SCENARIOS.into_iter().zip([&mut published.scenario.sc1, &mut published.scenario.sc2])
        {
            let rows: Vec<usize> =
                (0..table.rows()).filter(|&row| table.text(row, scenario_column) == name).collect();
            for (hour, &row) in (1..).zip(&rows) {
                table.number(row, hour_column, Range::Between(f64::from(hour), f64::from(hour)))?;
            }
            for (column, header) in table.headers().enumerate().filter(|header| header.0 != scenario_column) {
                scenario.hourly.insert(
                    header.into(),
                    rows.iter()
                        .map(|&row| table.number(row, column, Range::Any))
                        .collect::<Result<_, _>>()?,
                );
            }
        }
        Ok(published)
    }

    /// In the order of [`SCENARIOS`].
    pub fn scenarios(&self) -> [&Scenario; 2] {
        [&self.scenario.sc1, &self.scenario.sc2]
    }
}

//! The instances of pglib-uc, the unit commitment benchmark: one bus, in MW and hours.

use super::feeder::{kilo, tidy, toml_text};
use super::notes::{Notes, rounded};
use crate::error::{InputError, Result, quoted};
use crate::limits;
use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use std::collections::BTreeMap;
use std::marker::PhantomData;

const FIX: &str = "correct it to pglib-uc's format, or fetch the file again";

type OtherKeys = BTreeMap<String, IgnoredAny>;

#[derive(Deserialize)]
struct Instance {
    time_periods: f64,
    demand: Vec<f64>,
    reserves: Option<Vec<f64>>,
    thermal_generators: Named<Thermal>,
    renewable_generators: Option<Named<Renewable>>,
    #[serde(flatten)]
    other: OtherKeys,
}

#[derive(Deserialize)]
struct Thermal {
    must_run: f64,
    power_output_minimum: f64,
    power_output_maximum: f64,
    ramp_up_limit: f64,
    ramp_down_limit: f64,
    ramp_startup_limit: f64,
    ramp_shutdown_limit: f64,
    time_up_minimum: f64,
    time_down_minimum: f64,
    power_output_t0: f64,
    unit_on_t0: f64,
    time_up_t0: f64,
    time_down_t0: f64,
    startup: Vec<Startup>,
    piecewise_production: Vec<Point>,
    #[serde(flatten)]
    other: OtherKeys,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Startup {
    lag: f64,
    cost: f64,
}

#[derive(Deserialize, Clone, PartialEq)]
#[serde(deny_unknown_fields)]
struct Point {
    mw: f64,
    cost: f64,
}

#[derive(Deserialize)]
struct Renewable {
    power_output_minimum: Vec<f64>,
    power_output_maximum: Vec<f64>,
    #[serde(flatten)]
    other: OtherKeys,
}

/// An object's entries in their order. A map would hide a repeated name.
struct Named<T>(Vec<(String, T)>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Named<T>;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("an object with an entry for each generator")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Named<T>, A::Error> {
                let mut entries = Vec::new();
                while let Some(entry) = map.next_entry()? {
                    entries.push(entry);
                }
                Ok(Named(entries))
            }
        }

        from.deserialize_map(Entries(PhantomData))
    }
}

/// Whether `text` looks like a pglib-uc instance. Nothing is validated.
pub fn is_instance(text: &str) -> bool {
    ["\"thermal_generators\"", "\"time_periods\""].iter().any(|key| text.contains(key))
}

/// The text of the case, and the notes on where it may differ from the instance.
pub(crate) fn convert(text: &str, file: &str, name: &str) -> Result<(String, Vec<String>)> {
    if text.len() as u64 > limits::NETWORK_BYTES {
        let cause = format!("the instance passes the limit of {} MiB", limits::NETWORK_BYTES >> 20);
        return Err(InputError::new(file, cause, "give it fewer periods or generators"));
    }
    let instance: Instance = serde_json::from_str(text).map_err(|error| {
        let message: String = error.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
        InputError::new(file, format!("not a valid pglib-uc instance: {message}"), FIX).at(error.line())
    })?;
    let has_reserves = instance.reserves.iter().flatten().any(|&mw| mw != 0.0);
    let mut writer = Writer { file, steps: instance.time_periods, has_reserves, notes: Notes::default() };
    let mut case = writer.system(&instance, name)?;
    for (name, unit) in &instance.thermal_generators.0 {
        case += &writer.thermal(name, unit)?;
    }
    for (name, plant) in instance.renewable_generators.iter().flat_map(|plants| &plants.0) {
        case += &writer.renewable(name, plant)?;
    }
    let notes = writer.notes.lines(|_, _| false);
    let case = notes.iter().map(|note| format!("# {note}\n")).collect::<String>() + &case;
    super::readable::require_readable(&[("case.toml", case.clone())], file)?;
    Ok((case, notes))
}

struct Writer<'a> {
    file: &'a str,
    steps: f64,
    has_reserves: bool,
    notes: Notes,
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

impl Writer<'_> {
    fn note_other_keys(&mut self, owner: &str, other: &OtherKeys) {
        for key in other.keys().filter(|key| *key != "name") {
            self.notes.sized("Keys that pglib-uc does not define are left out", key, &format!("of {owner}"));
        }
    }

    /// The values, each times `factor`, as a list with one for each period.
    fn series(&self, what: &str, values: &[f64], factor: f64) -> Result<String> {
        if values.len() as f64 != self.steps {
            let cause = format!("{what} has {} values, but `time_periods` is {}", values.len(), self.steps);
            return Err(InputError::new(self.file, cause, "give one value for each period"));
        }
        Ok(list(values.iter().map(|value| tidy(value * factor))))
    }

    fn system(&mut self, instance: &Instance, name: &str) -> Result<String> {
        self.note_other_keys("the instance", &instance.other);
        let mut text = format!(
            "# From a pglib-uc instance. It names no technologies, so a renewable is `solar` unless its \
                name contains \"wind\".\n\
             format = 1\nname = {}\nsteps = {}\n\n[demand]\nloads = [{{ p_kw = 1 }}]\nscale = {}\n",
            toml_text(&super::case_text::usable_name(name)),
            self.steps,
            self.series("`demand`", &instance.demand, 1e3)?,
        );
        if let Some(reserves) = &instance.reserves {
            let kw = self.series("`reserves`", reserves, 1e3)?;
            if self.has_reserves {
                text += &format!("\n[spinning_reserve]\nkw = {kw}\n");
            }
        }
        Ok(text)
    }

    fn thermal(&mut self, name: &str, unit: &Thermal) -> Result<String> {
        if !unit.startup.is_sorted_by(|a, b| a.lag < b.lag) {
            let cause = format!("the lags in `startup` of {} do not rise", quoted(name));
            return Err(InputError::new(self.file, cause, "list its entries by rising `lag`"));
        }
        self.note_other_keys(&quoted(name), &unit.other);
        self.note_differences(name, unit);
        let (is_on, min_mw) = (unit.unit_on_t0 != 0.0, unit.power_output_minimum);
        let mut points = unit.piecewise_production.clone();
        points.dedup();
        let entry =
            |entry: &Startup| format!("{{ after_h = {}, cost = {} }}", tidy(entry.lag), tidy(entry.cost));
        let keys = [
            ("name", toml_text(name)),
            ("min_kw", kilo(min_mw)),
            ("max_kw", kilo(unit.power_output_maximum)),
            (
                "cost_curve",
                list(points.iter().map(|point| format!("[{}, {}]", kilo(point.mw), tidy(point.cost)))),
            ),
            ("startup_cost", tidy(unit.startup.first().map_or(0.0, |entry| entry.cost))),
            ("startup_costs", list(unit.startup.iter().skip(1).map(entry))),
            ("ramp_up_kw_per_h", kilo(unit.ramp_up_limit)),
            ("ramp_down_kw_per_h", kilo(unit.ramp_down_limit)),
            // pglib-uc's ramp limits apply to the output above the minimum, even at start-up and shutdown.
            ("startup_ramp_kw", kilo(unit.ramp_startup_limit.min(min_mw + unit.ramp_up_limit))),
            ("shutdown_ramp_kw", kilo(unit.ramp_shutdown_limit.min(min_mw + unit.ramp_down_limit))),
            ("min_up_h", tidy(unit.time_up_minimum)),
            ("min_down_h", tidy(unit.time_down_minimum)),
            ("must_run", tidy(unit.must_run)),
            ("initial_on", tidy(unit.unit_on_t0)),
            ("initial_h", tidy(if is_on { unit.time_up_t0 } else { unit.time_down_t0 })),
            ("initial_kw", kilo(if is_on { unit.power_output_t0 } else { 0.0 })),
        ];
        Ok(format!("\n[[generator]]\n{}", keys.map(|(key, value)| format!("{key} = {value}\n")).concat()))
    }

    /// Notes the data for which the benchmark's reference model gives a different cost.
    fn note_differences(&mut self, name: &str, unit: &Thermal) {
        if let [first, _, ..] = &unit.startup[..]
            && first.lag > unit.time_down_minimum.max(1.0)
        {
            let finding =
                "Units that can restart sooner than their first `lag` then pay that entry's start-up cost";
            self.notes.sized(finding, name, &format!("{} h", first.lag));
        }
        let from_ramp_mw = unit.power_output_minimum + unit.ramp_down_limit;
        let lost_mw = unit.ramp_shutdown_limit.min(unit.power_output_maximum) - from_ramp_mw;
        if self.has_reserves && unit.must_run == 0.0 && lost_mw > 1e-9 {
            let finding = "Units offer less reserve before a shutdown than in the reference model, since \
                `shutdown_ramp_kw` limits their reserve too; the cost may be higher";
            self.notes.sized(finding, name, &format!("by up to {} MW", rounded(lost_mw)));
        }
        let slope = |pair: &[Point]| (pair[1].cost - pair[0].cost) / (pair[1].mw - pair[0].mw);
        let slopes: Vec<f64> = unit.piecewise_production.windows(2).map(slope).collect();
        if slopes.windows(2).any(|pair| pair[1] < pair[0] - 1e-6 * pair[0].abs()) {
            self.notes.add(
                "Costs that are not convex are kept as they are, whereas the reference model uses their \
                    convex envelope",
                name,
            );
        }
    }

    fn renewable(&mut self, name: &str, plant: &Renewable) -> Result<String> {
        self.note_other_keys(&quoted(name), &plant.other);
        let (least, most) = (&plant.power_output_minimum, &plant.power_output_maximum);
        let max_mw = least.iter().chain(most).fold(0.0, |max: f64, mw| max.max(mw.abs()));
        let shares = |key: &str, mw: &[f64]| {
            self.series(
                &format!("`{key}` of {}", quoted(name)),
                mw,
                if max_mw > 0.0 { 1.0 / max_mw } else { 0.0 },
            )
        };
        let kind = if name.to_lowercase().contains("wind") { "wind" } else { "solar" };
        let mut text = format!(
            "\n[[renewable]]\nname = {}\nkind = \"{kind}\"\nmax_kw = {}\navailable = {}\n",
            toml_text(name),
            kilo(max_mw),
            shares("power_output_maximum", most)?
        );
        let min_available = shares("power_output_minimum", least)?;
        if least.iter().any(|&mw| mw != 0.0) {
            text += &format!("min_available = {min_available}\n");
        }
        Ok(text)
    }
}

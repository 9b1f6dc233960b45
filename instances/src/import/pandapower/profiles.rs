//! SimBench's `profiles`: a year of factors, in a table each for loads, renewables, power plants and storage.

use super::frame::{Frame, Row};
use crate::error::{InputError, Result, quoted};
use crate::import::feeder::{Calendar, Profile};
use crate::import::notes::{Notes, rounded};
use jiff::civil::DateTime;
use serde_json::Value;
use std::collections::HashMap;
use std::rc::Rc;

const TABLES: [&str; 4] = ["load", "renewables", "powerplants", "storage"];
const SIMBENCH_TIME: &str = "%d.%m.%Y %H:%M";

/// What a profile is wanted for, which says where it is and what it may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Use {
    ActiveLoad,
    ReactiveLoad,
    /// A share of a plant's output, and so never negative.
    Renewable,
    /// The output of a plant that is kept as a fixed load.
    Output,
    Storage,
}

#[derive(Default)]
pub(super) struct Profiles {
    calendar: Option<Rc<Calendar>>,
    /// By table and header.
    columns: HashMap<(&'static str, String), Vec<f64>>,
    used: HashMap<(Use, String), Rc<Profile>>,
}

impl Profiles {
    pub(super) fn read(network: &Value, file: &str, notes: &mut Notes) -> Result<Self> {
        let mut profiles = Self::default();
        let mut times: Vec<Value> = Vec::new();
        for table in TABLES {
            let frame = Frame::read(&network["profiles"], table, file)?;
            let headers: Vec<&String> = frame.columns().iter().filter(|header| *header != "time").collect();
            let own_times: Vec<Value> = frame.rows().map(|row| row.cell("time").clone()).collect();
            if headers.is_empty() || own_times.is_empty() {
                continue;
            }
            if !times.is_empty() && own_times != times {
                let cause = format!("the profiles of `{table}` have other times than those before them");
                return Err(InputError::new(file, cause, "give every table in `profiles` the same rows"));
            }
            times = own_times;
            for header in headers {
                let values = frame.rows().map(|row| row.optional(header).unwrap_or(f64::NAN)).collect();
                profiles.columns.insert((table, header.clone()), values);
            }
        }
        if !times.is_empty() {
            profiles.calendar = calendar(&times).map(Rc::new);
            if profiles.calendar.is_none() {
                let size = format!("{} rows", times.len());
                notes.sized(
                    "Left out: profiles without a `time` column as SimBench writes it",
                    "profiles",
                    &size,
                );
            }
        }
        Ok(profiles)
    }

    pub(super) fn calendar_if_used(&self) -> Option<Rc<Calendar>> {
        self.calendar.clone().filter(|_| !self.used.is_empty())
    }

    /// The profile that an element names.
    pub(super) fn of(&mut self, row: &Row<'_>, purpose: Use, notes: &mut Notes) -> Option<Rc<Profile>> {
        let name = row.text("profile").filter(|_| self.calendar.is_some())?;
        let (tables, header, suffix) = match purpose {
            Use::ActiveLoad => (&TABLES[..1], format!("{name}_pload"), ""),
            Use::ReactiveLoad => (&TABLES[..1], format!("{name}_qload"), ""),
            Use::Renewable => (&TABLES[1..3], name, "_available"),
            Use::Output => (&TABLES[1..3], name, "_output"),
            Use::Storage => (&TABLES[3..], name, "_storage"),
        };
        if let Some(profile) = self.used.get(&(purpose, header.clone())) {
            return Some(profile.clone());
        }
        let found = tables.iter().find_map(|&table| self.columns.get(&(table, header.clone())));
        let Some(values) = found.filter(|values| values.iter().all(|value| value.is_finite())) else {
            let size = format!("{}, {} kW", quoted(&header), rounded(row.or("p_mw", 0.0) * 1e3));
            notes.sized("Kept flat: elements whose profile is missing or has gaps", &row.label(), &size);
            return None;
        };
        let mut values = values.clone();
        let least = values.iter().copied().fold(0.0, f64::min);
        if purpose == Use::Renewable && least < 0.0 {
            let size = format!("down to {} of the output", rounded(least));
            notes.sized("Negative values in the profiles of renewables are set to 0", &header, &size);
            values.iter_mut().for_each(|value| *value = value.max(0.0));
        }
        let peak = values.iter().fold(1.0, |peak, value| value.abs().max(peak));
        let profile = Rc::new(Profile { name: format!("{header}{suffix}"), values, peak });
        self.used.insert((purpose, header), profile.clone());
        Some(profile)
    }
}

/// SimBench's times are those of German clocks, with their changes.
fn calendar(times: &[Value]) -> Option<Calendar> {
    let parse = |time: &Value| DateTime::strptime(SIMBENCH_TIME, time.as_str()?).ok();
    let times: Vec<DateTime> = times.iter().map(parse).collect::<Option<_>>()?;
    let text = |time: &DateTime| time.strftime("%Y-%m-%dT%H:%M").to_string();
    let start = times.first()?;
    let day_later = start.checked_add(jiff::Span::new().days(1)).ok()?;
    let mut keys = "time_zone = \"Europe/Berlin\"\n".to_owned();
    if times.contains(&day_later) {
        keys += &format!(
            "from = \"{}\" # the first day; --from and --to pick another\nto = \"{}\"\n",
            text(start),
            text(&day_later)
        );
    }
    Some(Calendar { times: times.iter().map(text).collect(), keys })
}

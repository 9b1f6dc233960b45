//! What both importers read: a network in per-unit of 1 MVA and of each bus's own voltage.

use super::line::Line;
use num_complex::Complex64;
use std::rc::Rc;

/// A whole network as it is read, or the radial part of it that one substation feeds.
#[derive(Debug, Default)]
pub(super) struct Feeder {
    pub buses: Vec<Bus>,
    /// At least one. A radial feeder has just one.
    pub substations: Vec<Substation>,
    pub lines: Vec<Line>,
    pub shunts: Vec<Shunt>,
    pub loads: Vec<Demand>,
    pub plants: Vec<Plant>,
    pub calendar: Option<Rc<Calendar>>,
}

#[derive(Debug, Clone)]
pub(super) struct Bus {
    pub name: String,
    pub kv: f64,
    pub min_pu: Option<f64>,
    pub max_pu: Option<f64>,
    /// Whether it is the internal star point of a three-winding transformer, where no voltage can be
    /// measured.
    pub is_star_point: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Substation {
    pub label: String,
    pub bus: usize,
    pub voltage_pu: f64,
    /// Whether the file's own optimiser may move that voltage.
    pub is_controllable: bool,
    pub limits: GridLimits,
}

/// The grid's limits that the file states. The others get placeholder values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct GridLimits {
    pub import_mw: Option<f64>,
    pub export_mw: Option<f64>,
    pub min_mvar: Option<f64>,
    pub max_mvar: Option<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Shunt {
    pub bus: usize,
    /// At the step that the file has.
    pub admittance_pu: Complex64,
    pub steps: Option<Steps>,
}

/// The equal steps of a shunt that may be switched.
#[derive(Debug, Clone)]
pub(super) struct Steps {
    pub label: String,
    pub step_pu: Complex64,
    pub count: i32,
    pub initial: i32,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Demand {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
    pub profile: Option<Rc<Profile>>,
    pub shed_price: Option<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Plant {
    pub name: String,
    pub bus: usize,
    /// `generator`, `renewable` or `storage`.
    pub section: &'static str,
    /// The most power that it supplies or absorbs.
    pub size_kw: f64,
    pub keys: Keys,
    /// The profile that its keys name.
    pub profile: Option<Rc<Profile>>,
}

/// A device's keys, with their values as TOML.
pub(super) type Keys = Vec<(&'static str, String)>;

/// A column of the series, with a value for each of the calendar's times.
#[derive(Debug)]
pub(super) struct Profile {
    pub name: String,
    pub values: Vec<f64>,
    /// The largest absolute value, or 1 if that is larger.
    pub peak: f64,
}

/// The times of a network's profiles.
#[derive(Debug)]
pub(super) struct Calendar {
    pub times: Vec<String>,
    /// The top-level keys that say how to read them, and that pick the first day.
    pub keys: String,
}

impl Feeder {
    pub(super) fn root(&self) -> &Substation {
        &self.substations[0]
    }
}

impl Shunt {
    pub(super) fn fixed(bus: usize, admittance_pu: Complex64) -> Self {
        Self { bus, admittance_pu, steps: None }
    }

    /// A shunt that consumes this power at 1 pu.
    pub(super) fn taking(bus: usize, p_mw: f64, q_mvar: f64) -> Self {
        Self::fixed(bus, Complex64::new(p_mw, -q_mvar))
    }

    pub(super) fn taken_kva(&self) -> Complex64 {
        self.admittance_pu.conj() * 1e3
    }
}

/// A number for a case file, without the noise of a unit conversion.
pub(super) fn tidy(value: f64) -> String {
    to_digits(value, 12).to_string()
}

/// A number to so many significant digits, and without a sign on zero.
pub(super) fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().map_or(value, |value: f64| value + 0.0)
}

/// MW as kW for a case file. Files write "no limit" as infinity or as a huge number.
pub(super) fn kilo(mega: f64) -> String {
    tidy((mega * 1e3).clamp(-1e9, 1e9))
}

/// `min_kvar` is left out where it is the default, so that a new `max_kvar` moves both ends.
pub(super) fn reactive_keys([min_mvar, max_mvar]: [f64; 2]) -> Keys {
    let least = (min_mvar != -max_mvar).then(|| ("min_kvar", kilo(min_mvar)));
    least.into_iter().chain([("max_kvar", kilo(max_mvar))]).collect()
}

pub(super) fn toml_text(text: &str) -> String {
    toml::Value::from(text).to_string()
}

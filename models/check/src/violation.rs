//! A broken rule, and where it is.

use mguc_instances::Case;
use serde::{Deserialize, Serialize};

/// A rule that is broken, or would have to be.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// Counted from 1.
    pub step: usize,
    pub rule: String,
    /// The device, bus or branch.
    pub subject: Option<String>,
    pub amount: f64,
    pub unit: String,
    pub message: String,
    #[serde(default)]
    pub forecast: Option<String>,
    /// The step with which its outage begins, counted from 1.
    #[serde(default)]
    pub outage: Option<usize>,
}

/// A step's number from 1, in the case that this one is a part of, and its name in words.
fn named(case: &Case, step: usize) -> (usize, String) {
    let number = case.derivation.skipped_steps + step + 1;
    let time = case.times.as_ref().map_or(String::new(), |times| format!(" ({})", times[step]));
    (number, format!("step {number}{time}"))
}

impl Violation {
    /// `step` counts from 0, and `text` holds `{}` where the amount and its unit go.
    pub fn new(
        case: &Case,
        step: usize,
        rule: &str,
        subject: Option<&str>,
        (amount, unit): (f64, &str),
        text: &str,
    ) -> Self {
        let digits = (3.0 - amount.abs().log10().floor()).clamp(0.0, 6.0) as usize;
        let rounded: f64 = format!("{amount:.digits$}").parse().unwrap_or(amount);
        // A constraint with tiny coefficients is violated by a tiny amount, which must not read as 0.
        let rounded =
            if rounded == 0.0 && amount != 0.0 { format!("{amount:.3e}") } else { rounded.to_string() };
        let (number, place) = named(case, step);
        let is_islanded = case.grid.is_some() && !case.is_connected(step) && !case.derivation.is_outage;
        let mode = if is_islanded { ", while islanded" } else { "" };
        let text =
            text.replacen("{}", &format!("{rounded} {unit}"), 1).replacen("{name}", subject.unwrap_or(""), 1);
        Self {
            step: number,
            rule: rule.into(),
            subject: subject.map(str::to_owned),
            amount,
            unit: unit.into(),
            message: format!("{place}{mode}: {text}"),
            forecast: None,
            outage: None,
        }
    }

    /// Says that it is in the outage that begins with `first_step` of `case`, counted from 0.
    pub fn place_in_outage(&mut self, case: &Case, first_step: usize) {
        let (number, place) = named(case, first_step);
        self.outage = Some(number);
        self.message.insert_str(0, &format!("in the outage from {place}, "));
    }

    /// Says that it is in the forecast of this name.
    pub fn place_in_forecast(&mut self, name: &str) {
        self.forecast = Some(name.to_owned());
        self.message.insert_str(0, &format!("in forecast {name}, "));
    }
}

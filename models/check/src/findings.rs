//! Collects the violations and the costs of one forecast or outage.

use crate::tolerance::Tolerance;
use crate::{Cost, Violation};
use mguc_instances::{Case, Medium};
use mguc_schedule::{DeviceSchedule, Schedule};

/// The most violations that are listed.
pub(crate) const LISTED: usize = 100;

/// What has been found so far.
pub(crate) struct Findings<'a> {
    pub case: &'a Case,
    /// The site's, or that of the device that is being checked.
    pub tolerance: Tolerance,
    /// By carrier, what takes the place of the site's.
    pub of_carriers: Vec<Tolerance>,
    pub violations: Vec<Violation>,
    pub cost: Cost,
}

impl Findings<'_> {
    /// Runs `check` under the tolerance of a device that moves up to `kw` and holds up to `kwh`.
    pub fn on_device(
        &mut self,
        device: &DeviceSchedule,
        (kw, kwh): (f64, f64),
        check: impl FnOnce(&mut Self),
    ) {
        self.under(self.tolerance.of_device(device, kw, kwh), check);
    }

    /// Runs `check` under another `tolerance`.
    pub fn under(&mut self, tolerance: Tolerance, check: impl FnOnce(&mut Self)) {
        let of_site = std::mem::replace(&mut self.tolerance, tolerance);
        check(self);
        self.tolerance = of_site;
    }

    /// For the rules on the whole site's balance of a `medium`.
    pub fn tolerance_of(&self, medium: Medium) -> Tolerance {
        if let Medium::Carrier(index) = medium { self.of_carriers[index] } else { self.tolerance }
    }

    /// Records a violation unless `excess` is within the tolerance. NaN is a violation.
    pub fn at_most_zero(
        &mut self,
        step: usize,
        rule: &str,
        subject: Option<&str>,
        excess: (f64, &str),
        text: &str,
    ) {
        let tolerance = match excess.1 {
            "h" => 1e-6,
            "kWh" => self.tolerance.kwh,
            _ => self.tolerance.kw,
        };
        if excess.0 > tolerance || excess.0.is_nan() {
            self.record(Violation::new(self.case, step, rule, subject, excess, text));
        }
    }

    /// The same for a sum over the schedule's devices and branches, each of which brings its own rounding.
    pub fn sum_at_most_zero(
        &mut self,
        schedule: &Schedule,
        step: usize,
        rule: &str,
        excess_kw: f64,
        text: &str,
    ) {
        let is_electric =
            |device: &&DeviceSchedule| !device.kind.is_of_carriers() || device.p_kw[step] != 0.0;
        let terms = schedule.devices.iter().filter(is_electric).count()
            + schedule.branches.first().map_or(0, Vec::len);
        if excess_kw > self.tolerance.kw * (terms as f64).sqrt() / 2.0 || excess_kw.is_nan() {
            self.at_most_zero(step, rule, None, (excess_kw, "kW"), text);
        }
    }

    pub fn record(&mut self, violation: Violation) {
        if self.violations.len() < LISTED {
            self.violations.push(violation);
        }
    }
}

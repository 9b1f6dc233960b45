//! How far a schedule may stray from a rule, by the rounding of its values and by a solver's own tolerance.

use mguc_schedule::{DeviceSchedule, Schedule};

/// Covers three decimals of rounding in kW or kWh.
const MOST_ROUNDING: f64 = 0.003;
/// Of the site's peak power. Solvers meet each rule to 1e-6 of it.
const SOLVERS_SHARE: f64 = 3e-6;
/// Of a device's own size, however large the site around it is.
const DEVICE_SHARE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// Also in kvar and kVA.
    pub kw: f64,
    pub kwh: f64,
    site_kw: f64,
    step_h: f64,
    resolution: f64,
}

impl Tolerance {
    /// For the rules on a whole site, whose peak power is `site_kw`.
    pub fn of_site(schedule: &Schedule, site_kw: f64, step_h: f64) -> Self {
        let resolution = resolution(schedule.devices.iter().flat_map(values));
        Self::new(site_kw, step_h, resolution, site_kw, site_kw)
    }

    /// For a device of that site, which moves up to `size_kw` and holds up to `size_kwh`.
    pub fn of_device(self, device: &DeviceSchedule, size_kw: f64, size_kwh: f64) -> Self {
        Self::new(self.site_kw, self.step_h, resolution(values(device)), size_kw, size_kwh)
    }

    fn new(site_kw: f64, step_h: f64, resolution: f64, size_kw: f64, size_kwh: f64) -> Self {
        let most = MOST_ROUNDING + SOLVERS_SHARE * site_kw;
        let kw = most.min(2.0 * resolution + DEVICE_SHARE * size_kw);
        let kwh = most.min(resolution + kw * step_h + SOLVERS_SHARE * size_kwh.min(site_kw));
        Self { kw, kwh, site_kw, step_h, resolution }
    }

    /// What rounding alone may have moved one value by, twice over.
    pub fn rounding_kw(self) -> f64 {
        self.resolution
    }

    /// For an energy that is summed from the powers of so many steps. Their errors may add up only as
    /// random ones do, so an error that always points one way is caught.
    pub fn kwh_over(self, steps: usize) -> f64 {
        self.kwh.max(self.kw * self.step_h * (steps as f64).sqrt())
    }
}

fn values(device: &DeviceSchedule) -> impl Iterator<Item = &f64> + Clone {
    device.p_kw.iter().chain(&device.q_kvar).chain(&device.carrier_kw).chain(&device.energy_kwh)
}

/// The last decimal place that the values use, from the third to the sixth, which our own files have.
fn resolution<'a>(values: impl Iterator<Item = &'a f64> + Clone) -> f64 {
    let is_multiple = |value: f64, place: f64| (value / place - (value / place).round()).abs() < 1e-4;
    let is_rounded_to = |&place: &f64| values.clone().all(|&value| is_multiple(value, place));
    [1e-3, 1e-4, 1e-5].into_iter().find(is_rounded_to).unwrap_or(1e-6)
}

/// The same for all of one device's values.
pub(crate) fn resolution_of(device: &DeviceSchedule) -> f64 {
    resolution(values(device).chain(device.quantities.values().flatten()))
}

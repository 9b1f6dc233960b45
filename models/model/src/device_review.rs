//! Holds a schedule against the models of its other devices, to find a mistake in one of them.

use crate::component::Component;
use crate::components::{OtherDevices, largest_magnitude};
use crate::{Model, Powers, Problem};
use mguc_instances::Case;
use mguc_instances::device::POWER;
use mguc_schedule::Schedule;

/// A bound of more than this many times a quantity's values makes a tolerance of 1e-6 of it a percent of them.
const LOOSEST_BOUND: f64 = 1e4;

impl Problem<'_> {
    /// The expected cost of the other devices in `schedule` by their models, in currency.
    pub fn cost_of_other_devices(&self, schedule: &Schedule) -> f64 {
        if self.case.other_devices.is_empty() {
            return 0.0;
        }
        let mut model = Model::default();
        for step in 0..self.steps.len() {
            let mut powers = Powers { step, links: Vec::new(), grid: None, groups: Vec::new() };
            OtherDevices.declare(&mut model.builder, self, &mut powers, None);
            model.powers.push(powers);
        }
        OtherDevices.add(&mut model, self);
        // A column that no schedule states is fixed.
        let program = &model.builder.program;
        let values = model.stated_values(self, schedule).into_iter().zip(&program.bounds.lower);
        let x: Vec<f64> = values.map(|(value, &fixed)| value.unwrap_or(fixed)).collect();
        self.cost_unit * program.linear_cost(&x)
    }
}

/// A warning for each quantity whose bound lies so far beyond its values in `schedule` that the tolerances matter.
pub fn loose_bounds(case: &Case, schedule: &Schedule) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, device) in case.other_devices.iter().enumerate() {
        let continuous = device.schema().quantities.iter().filter(|quantity| !quantity.is_integer);
        for quantity in [POWER].into_iter().chain(continuous.map(|quantity| quantity.name)) {
            let values =
                schedule.paths().filter_map(|path| path.device(&device.name)?.quantity(quantity)).flatten();
            let largest = values.fold(0.0, |largest: f64, value| largest.max(value.abs()));
            // A quantity that stays at 0 is only the solvers' noise. The loads still give a power its scale.
            let usual = if quantity == POWER { largest.max(case.peak_load_kw()) } else { largest };
            let bound = largest_magnitude(case, index, quantity);
            if usual > 1e-3 && bound > LOOSEST_BOUND * usual {
                warnings.push(format!(
                    "`{quantity}` of `{}` has a bound of {bound}, but reaches only {largest:.3}. The tolerances grow \
                     with the bounds, so the result may be inexact; give it a tighter bound",
                    device.name
                ));
            }
        }
    }
    warnings
}

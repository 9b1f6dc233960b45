//! The balance of active power in each step.

use crate::findings::Findings;
use crate::power_flow::shunts_kw;
use mguc_instances::Case;
use mguc_schedule::Schedule;

fn imbalance_kw(case: &Case, schedule: &Schedule, step: usize) -> f64 {
    let supply_kw: f64 = schedule.devices.iter().map(|device| device.p_kw[step]).sum();
    let network = case.network.as_ref().zip(schedule.voltages_pu.get(step));
    let shunts_kw = network.map_or(0.0, |(network, voltages_pu)| {
        shunts_kw(&network.fixed_at(schedule.positions_in(step)), voltages_pu)
    });
    (supply_kw - case.load_kw(step) - shunts_kw - schedule.losses_kw(step)).abs()
}

/// The balance is held to the whole site's tolerance. Says so where a schedule uses over 1% of a device's size of that.
pub fn imbalance_warning(case: &Case, schedule: &Schedule) -> Option<String> {
    /// A result's files are rounded to this.
    const NOISE_KW: f64 = 1e-3;
    let units = case.generators.iter().map(|own| (own.max_kw, &own.name));
    let plants = case.renewables.iter().map(|own| (own.max_kw, &own.name));
    let storages = case.storages.iter().map(|own| (own.charge_max_kw.max(own.discharge_max_kw), &own.name));
    let loads = case.flexible_loads.iter().map(|own| (own.max_kw, &own.name));
    let devices = units.chain(plants).chain(storages).chain(loads).filter(|device| device.0 > 0.0);
    let (size_kw, name) = devices.min_by(|one, other| one.0.total_cmp(&other.0))?;
    let forecasts = case.outcomes().zip(schedule.forecasts());
    let imbalances = forecasts
        .flat_map(|((_, case), own)| (0..case.steps).map(|step| (imbalance_kw(case, own, step), step)));
    let (kw, step) = imbalances.max_by(|one, other| one.0.total_cmp(&other.0))?;
    (kw > NOISE_KW.max(0.01 * size_kw)).then(|| {
        format!(
            "in step {} supply is {kw:.3} kW from the load. That is within the tolerance of a site of this size, but \
             it is {:.0}% of what `{name}` can move",
            step + 1,
            100.0 * kw / size_kw
        )
    })
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for step in 0..case.steps {
        let imbalance_kw = imbalance_kw(case, schedule, step);
        let text = "supply is {} from the load and the stated losses";
        findings.sum_at_most_zero(schedule, step, "power_balance", imbalance_kw, text);
        let gained_kw =
            schedule.branches.get(step).into_iter().flatten().map(|flow| -flow.loss_kw).fold(0.0, f64::max);
        findings.at_most_zero(
            step,
            "power_balance",
            None,
            (gained_kw, "kW"),
            "a branch states a negative loss of {}",
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check;

    #[test]
    fn an_imbalance_that_passes_is_told_if_it_is_large_for_a_device() {
        let text = "format = 1\nsteps = 2\ndemand.loads = [{ p_kw = 1e6 }]\n\
                    grid = { import_max_kw = 2e6, export_max_kw = 0, buy_price = 1, sell_price = 0 }\n\
                    flexible_load = [{ name = 'pump', max_kw = 2, energy_kwh = 1 }]";
        let case = mguc_instances::CaseFile::from_toml(text).unwrap().default_scenario().unwrap();
        let mut schedule = Schedule::idle(&case, false);
        (schedule.devices[0].p_kw[0], schedule.devices[1].p_kw[0]) = (1e6 + 1.0, -1.0);
        for (kw, is_told) in [(0.019, false), (0.021, true)] {
            schedule.devices[0].p_kw[1] = 1e6 - schedule.devices[1].p_kw[1] - kw;
            assert!(check(&case, &schedule).unwrap().rules_ok);
            assert_eq!(
                imbalance_warning(&case, &schedule).is_some_and(|text| text.contains("`pump`")),
                is_told
            );
        }
    }
}

//! The grid's rules, and what its energy costs.

use crate::findings::Findings;
use crate::reactive;
use mguc_schedule::{DeviceKind, Schedule};

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    let Some((grid, device)) = case.grid.as_ref().zip(schedule.of_kind(DeviceKind::Grid).next()) else {
        return;
    };
    for (step, &kw) in device.p_kw.iter().enumerate() {
        let mut rule =
            |rule, excess_kw, text| findings.at_most_zero(step, rule, Some("grid"), (excess_kw, "kW"), text);
        if case.is_connected(step) {
            rule("import_max", kw - grid.import_max_kw_at(step), "the import is {} above its limit");
            rule("export_max", -kw - grid.export_max_kw_at(step), "the export is {} above its limit");
            rule(
                "grid_minimum",
                (grid.import_min_kw - kw).min(grid.export_min_kw + kw),
                "the exchange is {} below its minimum",
            );
        } else {
            rule("islanded", kw.abs(), "{} are exchanged with the grid");
        }
        findings.cost.purchases += case.step_h * grid.buy_price.at(step) * kw.max(0.0);
        findings.cost.sales += case.step_h * grid.sell_price.at(step) * kw.min(0.0);
        reactive::check(findings, step, device, &grid.reactive, case.is_connected(step));
    }
}

//! Tap changers and switched shunts: the range of each position, and the cost of its moves.

use crate::Violation;
use crate::findings::Findings;
use mguc_schedule::Schedule;

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for (index, regulator) in case.network.iter().flat_map(|network| network.regulators()).enumerate() {
        let (lowest, highest) = (*regulator.positions.start(), *regulator.positions.end());
        let mut before = regulator.initial_position;
        for step in 0..case.steps {
            // A schedule on one bus states none, and leaves each where it began.
            let position =
                schedule.positions_in(step).get(index).copied().unwrap_or(regulator.initial_position);
            let beyond = position.abs_diff(position.max(lowest).min(highest));
            if beyond > 0 {
                let text = format!(
                    "{{name}} is at {position}, which is {{}} outside its range of {lowest} to {highest}"
                );
                let excess = (f64::from(beyond), if beyond == 1 { "position" } else { "positions" });
                findings.record(Violation::new(case, step, "position", Some(&regulator.name), excess, &text));
            }
            if !case.derivation.is_outage {
                findings.cost.switching += regulator.move_cost * f64::from(position.abs_diff(before));
            }
            before = position;
        }
    }
}

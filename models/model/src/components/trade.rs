//! What the grid can trade, by the power balance and the other devices' bounds. The narrower these ranges are, the
//! fewer binaries a bill needs, and the tighter their "big M".

use crate::amount::Amount;
use crate::{Builder, Path, Powers, Problem, Subject};
use std::ops::Range;

/// As a share of the base power. A limit that moves with the load must never bind, or it would have a price of its own.
const ROOM: f64 = 0.01;

/// The least and the most net import in a step, in kW, with only the devices that `counts` picks.
fn net_range_kw(
    b: &Builder,
    problem: &Problem<'_>,
    powers: &Powers,
    counts: fn(Subject) -> bool,
) -> (f64, f64) {
    let others = powers
        .links
        .iter()
        .filter(|link| link.subject != Subject::Grid && link.sign != 0.0 && counts(link.subject));
    let terms: Vec<_> = others.map(|link| (b.column(link.variable), link.sign)).collect();
    let ((least_supply, most_supply), (least_loss, most_loss)) =
        (b.program.bounds.activity_range(&terms), problem.loss_range());
    let load_kw = problem.steps[powers.step].load_kw();
    (
        load_kw + problem.base_kw * (least_loss.min(0.0) - most_supply - ROOM),
        load_kw + problem.base_kw * (most_loss.max(0.0) - least_supply + ROOM),
    )
}

/// The kW bought and sold in a step, unless it is islanded. The grid never does both at once.
pub(super) fn traded_kw(b: &Builder, problem: &Problem<'_>, powers: &Powers) -> Option<[Amount; 2]> {
    let (grid, (least_kw, most_kw)) = (powers.grid?, net_range_kw(b, problem, powers, |_| true));
    Some([
        Amount::of(b, grid.supplied, problem.base_kw).narrowed(least_kw, most_kw.max(0.0)),
        Amount::of(b, grid.taken, problem.base_kw).narrowed(-most_kw, (-least_kw).max(0.0)),
    ])
}

/// The least net import over some successive `times`. In all of them together, a battery gives no more than it holds.
pub(super) fn least_net_kwh(
    b: &Builder,
    problem: &Problem<'_>,
    path: &Path<'_>,
    powers: &[Powers],
    times: Range<usize>,
) -> f64 {
    let is_no_battery = |subject| !matches!(subject, Subject::Storage(_));
    let least_kw = times.map(|time| net_range_kw(b, problem, &powers[path.scheduled(time)], is_no_battery).0);
    let stored_kwh: f64 = path.case.storages.iter().map(|storage| storage.ceiling_kwh()).sum();
    problem.case.step_h * least_kw.sum::<f64>() - stored_kwh
}

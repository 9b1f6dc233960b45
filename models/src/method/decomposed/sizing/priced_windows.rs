//! The Lagrangian decomposition in time, with a copy of the sizes in each window.

use super::descent::Planned;
use super::envelope::Envelope;
use crate::method::decomposed::commitments::Decomposition;
use crate::method::decomposed::windows::cost_split::Root;
use crate::method::decomposed::windows::lagrangian::Windows;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::scaling::Scaling;
use mguc_schedule::Result;

/// One pass aims to raise the bound by no more than this share. A higher aim would widen the box.
const MOST_RISE: f64 = 0.005;

/// One pass over the windows. Their copies stay in a box, outside of which the LP alone proves the aim.
pub(super) fn run(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    envelope: &Envelope,
    root: &Planned,
    nodes: u64,
) -> Result<()> {
    let (Some(closing), Some(bound), Some(incumbent), false) =
        (monitor.closing_bound(), monitor.incumbent.bound(), state.incumbent_design(), monitor.is_finished())
    else {
        return Ok(());
    };
    let (aim, clock) =
        (closing.min(bound + MOST_RISE * monitor.incumbent.magnitude(bound)), &monitor.budget.clock);
    let Some(mut range) = envelope.box_below(aim, clock) else { return Ok(()) };
    // The windows start from the incumbent.
    for (column, value) in incumbent.into_iter().enumerate() {
        (range.lower[column], range.upper[column]) =
            (range.lower[column].min(value), range.upper[column].max(value));
    }
    let program = state.master.program();
    let (scaling, mut rows) = (Scaling::of(program), Vec::new());
    let multipliers = envelope.blended_multipliers(&range, aim, program.rows.len(), clock);
    for (row, multiplier) in scaling.rows(&program.rows).iter().zip(multipliers).filter(|own| own.1 != 0.0) {
        let mut row = row.clone();
        scaling.unscale_columns(&mut row);
        rows.push((row, multiplier));
    }
    state.master.release_sizes(&range);
    monitor.observer.reach(Stage::PricedSizes);
    Windows::new(Root { x: root.x.clone(), rows, pruned_bound: aim }).round(state, monitor, nodes)
}

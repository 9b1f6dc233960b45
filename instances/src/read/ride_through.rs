//! `[ride_through]`.

use crate::document::{Range, Section};
use crate::error::Result;
use crate::{Grid, Load, RideThrough};

/// Returns `None` for 0 hours, which is how a scenario lifts the rule.
pub(super) fn read(
    top: &Section<'_>,
    loads: &[Load],
    grid: Option<&Grid>,
    warnings: &mut Vec<String>,
) -> Result<Option<RideThrough>> {
    let Some(node) = top.get("ride_through") else { return Ok(None) };
    let hours = node.section("[ride_through]", &["hours"])?.number("hours", Range::NonNegative)?;
    if hours > 0.0 && grid.is_none() {
        warnings.push(format!(
            "{}: the case has no `[grid]` to lose, so `[ride_through]` has no effect",
            node.place()
        ));
    }
    let critical = loads.iter().map(|load| load.critical).collect();
    Ok((hours > 0.0).then_some(RideThrough { hours, critical }))
}

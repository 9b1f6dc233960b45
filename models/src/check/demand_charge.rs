//! The peak that each demand charge pays for.

use super::Findings;
use crate::{DeviceKind, Schedule};
use serde::{Deserialize, Serialize};

/// One demand charge over the whole horizon.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Peak {
    pub name: String,
    /// The highest import of the steps where it applies.
    pub peak_kw: f64,
    pub cost: f64,
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> Vec<Peak> {
    let mut peaks = Vec::new();
    for charge in &findings.case.demand_charges {
        let imports = schedule.of_kind(DeviceKind::Grid).flat_map(|grid| grid.p_kw.iter().enumerate());
        let peak_kw =
            imports.filter(|&(step, _)| charge.applies.is_set(step)).map(|(_, &kw)| kw).fold(0.0, f64::max);
        let cost = charge.price_per_kw * (peak_kw - charge.peak_so_far_kw).max(0.0);
        findings.cost.demand_charges += cost;
        peaks.push(Peak { name: charge.name.clone(), peak_kw, cost });
    }
    peaks
}

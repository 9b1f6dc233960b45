//! The peak that each demand charge pays for.

use crate::findings::Findings;
use mguc_schedule::{DeviceKind, Schedule};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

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
        let period = |step: usize| findings.case.month(step).filter(|_| charge.monthly);
        let mut peaks_kw = BTreeMap::new();
        for (step, &kw) in imports.filter(|&(step, _)| charge.applies.is_set(step)) {
            let peak_kw: &mut f64 = peaks_kw.entry(period(step)).or_default();
            *peak_kw = peak_kw.max(kw);
        }
        let mut cost = 0.0;
        for (&own, peak_kw) in &peaks_kw {
            let so_far_kw = if own == period(0) { charge.peak_so_far_kw } else { 0.0 };
            let share = if own == period(findings.case.steps - 1) { 1.0 - charge.later_share } else { 1.0 };
            cost += share * charge.price_per_kw * (peak_kw - so_far_kw.max(charge.peak_floor_kw)).max(0.0);
        }
        let peak_kw = peaks_kw.into_values().fold(0.0, f64::max);
        findings.cost.demand_charges += cost;
        peaks.push(Peak { name: charge.name.clone(), peak_kw, cost });
    }
    peaks
}

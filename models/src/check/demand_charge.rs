//! The peak that each demand charge pays for.

use super::Findings;
use crate::{DeviceKind, Schedule};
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
        let mut paid_kw = BTreeMap::from([(period(0), charge.peak_so_far_kw)]);
        let mut peak_kw: f64 = 0.0;
        for (step, &kw) in imports.filter(|&(step, _)| charge.applies.is_set(step)) {
            let paid_kw = paid_kw.entry(period(step)).or_insert(0.0);
            (*paid_kw, peak_kw) = (paid_kw.max(kw), peak_kw.max(kw));
        }
        paid_kw.entry(period(0)).and_modify(|kw| *kw -= charge.peak_so_far_kw);
        paid_kw.entry(period(findings.case.steps - 1)).and_modify(|kw| *kw *= 1.0 - charge.later_share);
        let cost = charge.price_per_kw * paid_kw.values().sum::<f64>();
        findings.cost.demand_charges += cost;
        peaks.push(Peak { name: charge.name.clone(), peak_kw, cost });
    }
    peaks
}

//! What becomes of each carrier over the horizon. With forecasts, these are expected values, as the cost is.

use super::words::MOST_LINES;
use crate::energies::Energies;
use crate::facts::Facts;
use crate::number::grouped;
use crate::sources::{digits_for, energy_kwh};
use mguc_instances::Case;
use mguc_models::{DeviceKind, Schedule};
use serde::Serialize;

/// Less than this is a solver's noise.
pub(crate) const NOTICEABLE_KWH: f64 = 1e-2;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Totals {
    pub name: String,
    /// The demand, less what goes unserved.
    pub served_kwh: f64,
    pub unserved_kwh: f64,
    pub vented_kwh: f64,
    #[serde(skip)]
    digits: usize,
}

impl Totals {
    /// One for each carrier.
    pub fn all(case: &Case, schedule: &Schedule) -> Vec<Self> {
        (0..case.carriers.len()).map(|index| Self::new(&Energies { case, schedule }, index)).collect()
    }

    fn new(energies: &Energies<'_>, index: usize) -> Self {
        let kwh = |kind, sign| {
            energies.expected(|case, own| {
                own.of_kind(kind).nth(index).map_or(0.0, |row| energy_kwh(&row.carrier_kw, sign, case.step_h))
            })
        };
        let demand_kwh = energies.expected(|case, _| {
            (0..case.steps).map(|step| case.step_h * case.carriers[index].demand_kw.at(step)).sum()
        });
        let (carrier, unserved_kwh) = (&energies.case.carriers[index], kwh(DeviceKind::Unserved, 1.0));
        Self {
            name: carrier.name.clone(),
            served_kwh: (demand_kwh - unserved_kwh).max(0.0),
            unserved_kwh,
            vented_kwh: kwh(DeviceKind::Vented, -1.0),
            digits: digits_for(energies.case, carrier.demand_kw.highest()),
        }
    }

    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        let [served_kwh, unserved_kwh, vented_kwh] =
            [self.served_kwh, self.unserved_kwh, self.vented_kwh].map(|kwh| factor * kwh);
        Self { served_kwh, unserved_kwh, vented_kwh, ..self }
    }

    /// An amount of this carrier, which never reads as 0 if it is noticeable.
    pub fn amount(&self, kwh: f64) -> String {
        format!("{} kWh", grouped(kwh, if (NOTICEABLE_KWH..1.0).contains(&kwh) { 2 } else { self.digits }))
    }
}

pub(crate) fn facts(case: &Case, schedule: &Schedule) -> Facts {
    let expected = if case.forecasts.is_empty() { "" } else { ", as expected values" };
    let line = |own: &Totals| {
        let others = [(own.unserved_kwh, "NOT served"), (own.vented_kwh, "vented")];
        let others = others.iter().filter(|other| other.0 > NOTICEABLE_KWH);
        let others: String = others.map(|(kwh, fate)| format!(", {} {fate}", own.amount(*kwh))).collect();
        match own.served_kwh + own.unserved_kwh > 0.0 {
            true => {
                format!("{}: {} of demand served{others}{expected}", own.name, own.amount(own.served_kwh))
            }
            false => {
                format!("{}: no demand{others}{}", own.name, if others.is_empty() { "" } else { expected })
            }
        }
    };
    let all = Totals::all(case, schedule);
    let more = all.get(MOST_LINES).map(|_| "and more, which --json lists".into());
    all.iter().take(MOST_LINES).map(line).chain(more).map(|line| ("Carrier", line)).collect()
}

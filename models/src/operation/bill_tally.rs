//! How far a tariff's bill has come after any step of a result, without its case.

use crate::{DeviceKind, DeviceSchedule};
use mguc_check::Metered;
use mguc_instances::tariff::Tariff;
use mguc_instances::{BillSoFar, Case};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct BillTally {
    tariff: Tariff,
    /// By step.
    buy_price: Vec<f64>,
    sell_price: Vec<f64>,
}

impl BillTally {
    pub fn new(case: &Case) -> Option<Self> {
        let (mut tariff, grid) = (case.tariff()?.clone(), case.grid.as_ref()?);
        // What a window hands on is priced as the utility does.
        tariff.outlook = None;
        tariff.not_modelled.clear();
        let [buy_price, sell_price] = [&grid.buy_price, &grid.sell_price]
            .map(|price| (0..case.steps).map(|step| price.at(step)).collect());
        Some(Self { tariff, buy_price, sell_price })
    }

    /// Whether a file's tally can be used on the steps with these `times`, which include the last one's end.
    pub fn covers(&self, times: &[String]) -> bool {
        [self.buy_price.len() + 1, self.sell_price.len() + 1] == [times.len(); 2]
            && self.tariff.is_consistent()
            && self.tariff.billing_months(times.iter()).is_some()
    }

    /// After the steps with these `times`, which are the first of those that it covers.
    pub fn after(&self, times: &[String], step_h: f64, devices: &[DeviceSchedule]) -> Option<BillSoFar> {
        let import_kw = &devices.iter().find(|device| device.kind == DeviceKind::Grid)?.p_kw;
        let metered = Metered { step_h, import_kw, buy_price: &self.buy_price, sell_price: &self.sell_price };
        Some(mguc_check::bill(&self.tariff, &self.tariff.billing_months(times.iter())?, &metered).1)
    }
}

/// What is doubtful about going on from an `earlier` bill under the tariff of `case`.
pub(super) fn doubt(earlier: Option<&BillTally>, case: &Case) -> Option<String> {
    let mut own = BillTally::new(case)?.tariff;
    let Some(earlier) = earlier else {
        return Some("it has no tariff, so the bill starts as the case says".into());
    };
    own.so_far.clone_from(&earlier.tariff.so_far);
    (own != earlier.tariff).then(|| {
        "its tariff differs from the case's. The month's energy, credits and timed peaks are carried only for periods of \
         the same name"
            .into()
    })
}

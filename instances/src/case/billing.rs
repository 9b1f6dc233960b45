//! A case's tariff, and the months that it bills.

use super::data::CaseData;
use crate::tariff::{BillingMonth, Tariff};

#[doc(hidden)]
impl CaseData {
    pub fn tariff(&self) -> Option<&Tariff> {
        self.grid.as_ref()?.tariff.as_deref()
    }

    pub fn tariff_mut(&mut self) -> Option<&mut Tariff> {
        self.grid.as_mut()?.tariff.as_deref_mut()
    }

    /// The tariff, with the months of the case's steps.
    pub fn billing(&self) -> Option<(&Tariff, Vec<BillingMonth>)> {
        let tariff = self.tariff()?;
        let months = tariff.billing_months(self.times.iter().flatten().chain(&self.inputs.end));
        Some((tariff, months.expect("a case with a tariff has dates")))
    }
}

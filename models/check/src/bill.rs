//! A tariff's bill, by month and item.

use serde::{Deserialize, Serialize};

/// What the utility charges for the horizon. With forecasts, each number is an expected value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bill {
    /// The tariff's name.
    pub tariff: String,
    /// The sum of the cost's `purchases`, `sales`, `demand_charges` and `fixed_charges`.
    pub total: f64,
    pub months: Vec<BillMonth>,
    /// The credits of net metering that are left at the end. They are worth nothing in `total`.
    pub credits_left_kwh: f64,
    /// The parts of the rate that the bill leaves out or simplifies, in words.
    pub not_modelled: Vec<String>,
}

/// What the horizon's steps in one calendar month add to that month's bill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BillMonth {
    /// As in `2025-06`.
    pub month: String,
    /// The share of the month that the steps cover.
    pub share: f64,
    pub bought_kwh: f64,
    pub sold_kwh: f64,
    /// The highest import of those steps.
    pub peak_kw: f64,
    pub total: f64,
    pub items: Vec<BillItem>,
}

/// One line of a month's bill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BillItem {
    pub kind: BillItemKind,
    pub name: String,
    /// In the [unit of its kind](BillItemKind::unit), if that has one.
    pub quantity: Option<f64>,
    /// Negative for a credit.
    pub amount: f64,
}

/// What a line of a bill is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BillItemKind {
    /// A period's energy at the price of its first tier, or what a later tier adds to that. It is in `purchases`.
    Energy,
    /// It is in `demand_charges`.
    Demand,
    /// It is in `sales`.
    Export,
    /// It is in `fixed_charges`.
    Fixed,
    /// What a minimum charge adds. It is in `fixed_charges`.
    Minimum,
}

impl BillItemKind {
    /// As `result.json` and `bill.csv` have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Energy => "energy",
            Self::Demand => "demand",
            Self::Export => "export",
            Self::Fixed => "fixed",
            Self::Minimum => "minimum",
        }
    }

    /// Of an item's quantity. It is empty if there is none.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Energy | Self::Export => "kWh",
            Self::Demand => "kW",
            Self::Fixed | Self::Minimum => "",
        }
    }
}

impl BillMonth {
    /// The sum of its items of one kind.
    pub fn amount(&self, kind: BillItemKind) -> f64 {
        self.items.iter().filter(|item| item.kind == kind).fold(0.0, |sum, item| sum + item.amount)
    }
}

impl Bill {
    /// The sum of its items of one kind.
    pub fn amount(&self, kind: BillItemKind) -> f64 {
        self.months.iter().map(|month| month.amount(kind)).sum()
    }

    /// The expected bill of forecasts with these probabilities. The calendar alone decides which items a bill has.
    pub(crate) fn expected<'a>(bills: impl Iterator<Item = (f64, &'a Self)> + Clone) -> Option<Self> {
        let mut all = bills.clone().next()?.1.clone();
        all.numbers().for_each(|number| *number = 0.0);
        for (probability, bill) in bills {
            all.numbers().zip(bill.clone().numbers()).for_each(|(sum, own)| *sum += probability * *own);
        }
        Some(all)
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        let of_months = self.months.iter_mut().flat_map(|month| {
            let items =
                month.items.iter_mut().flat_map(|item| item.quantity.iter_mut().chain([&mut item.amount]));
            items.chain([&mut month.bought_kwh, &mut month.sold_kwh, &mut month.peak_kw, &mut month.total])
        });
        of_months.chain([&mut self.total, &mut self.credits_left_kwh])
    }
}

//! What a tariff charges. The first tier's price of each step is in the grid's `buy_price`, and what an export
//! earns at once is in its `sell_price`.

use super::so_far::BillSoFar;
use super::when::When;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Tariff {
    pub name: String,
    /// A time belongs to the first that holds. There is at least one.
    pub energy: Vec<EnergyPeriod>,
    pub demand: Vec<DemandRate>,
    /// The dates that count as Sundays, in ISO 8601 and in rising order.
    pub(crate) holidays: Vec<String>,
    /// From January.
    pub months: [MonthRules; 12],
    pub ratchet: Option<Ratchet>,
    pub fixed: Periodic,
    pub minimum: Periodic,
    pub net_metering: Option<NetMetering>,
    /// The last month of the tariff's year, from 0 for January.
    pub true_up_month: usize,
    pub so_far: BillSoFar,
    /// Only in a window of a longer case.
    pub outlook: Option<Outlook>,
    /// The parts of the rate that are left out or simplified, in words.
    #[serde(skip)]
    pub not_modelled: Vec<String>,
}

/// A time-of-use period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct EnergyPeriod {
    pub name: String,
    pub(crate) when: When,
}

/// What differs from month to month.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct MonthRules {
    /// By energy period, the price of the first tier. They are 0 if the case gives its own `buy_price`.
    pub prices: Vec<f64>,
    pub tier_groups: Vec<TierGroup>,
    /// By energy period, the period that gets its credits in the next month.
    pub heirs: Vec<usize>,
}

/// The periods whose energy counts together towards some tiers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct TierGroup {
    pub periods: Vec<usize>,
    /// Whether the month has no other period.
    pub counts_all: bool,
    /// From the second.
    pub tiers: Vec<EnergyTier>,
}

/// A tier begins at the lower of its two limits. It has at least one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct EnergyTier {
    pub from_kwh: Option<Limit>,
    /// Per kW of billing demand.
    pub from_kwh_per_kw: Option<Limit>,
    /// What its price adds to that of the tier before.
    pub added_price: f64,
}

/// An amount for a month, or for each of its days.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Limit {
    pub amount: f64,
    pub is_daily: bool,
}

impl Limit {
    pub fn in_month(self, days: f64) -> f64 {
        if self.is_daily { self.amount * days } else { self.amount }
    }
}

/// A price on a month's highest import.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct DemandRate {
    pub name: String,
    pub(crate) when: When,
    /// Whether it holds at all times of its months. It is then paid on the billing demand.
    pub is_flat: bool,
    /// Whether its prices are for each day of the month.
    pub is_daily: bool,
    /// The kW at which each tier begins, from 0, and its price per kW, which is never negative.
    pub tiers: Vec<(f64, f64)>,
}

/// A floor under each month's billing demand.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Ratchet {
    /// Of an earlier month's peak.
    pub share: f64,
    /// How many earlier months count.
    pub lookback_months: usize,
    /// From January, whether a month's peak counts.
    pub months: [bool; 12],
    pub floor_kw: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Periodic {
    pub per_day: f64,
    pub per_month: f64,
    pub per_year: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct NetMetering {
    /// What each kWh of credit earns that is left when the tariff's year ends.
    pub surplus_price: f64,
}

/// How a window weighs its last month, which goes on after it. Credits that are left keep their period's price.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub struct Outlook {
    /// The factor on the limits of the energy tiers.
    pub tier_scale: f64,
    /// By demand charge, the share of its price that the window bears.
    pub demand_shares: Vec<f64>,
}

impl Tariff {
    pub(crate) fn whens(&self) -> impl Iterator<Item = &When> {
        self.energy.iter().map(|own| &own.when).chain(self.demand.iter().map(|own| &own.when))
    }

    /// Whether a kWh may cost other than the step's `buy_price`, or earn other than its `sell_price`.
    pub fn moves_energy_prices(&self) -> bool {
        self.net_metering.is_some()
            || self.minimum != Periodic::default()
            || self.months.iter().any(|month| !month.tier_groups.is_empty())
    }

    /// The most that any tier takes off the price of its period's first.
    pub fn deepest_discount(&self) -> f64 {
        let mut deepest: f64 = 0.0;
        for group in self.months.iter().flat_map(|month| &month.tier_groups) {
            let mut discount = 0.0;
            for tier in &group.tiers {
                discount -= tier.added_price;
                deepest = deepest.max(discount);
            }
        }
        deepest
    }

    /// Whether every index is in its range. One that was read from a result's file may have been edited.
    pub fn is_consistent(&self) -> bool {
        let count = self.energy.len();
        let is_sound = |month: &MonthRules| {
            let grouped = month.tier_groups.iter().flat_map(|group| &group.periods);
            [month.prices.len(), month.heirs.len()] == [count; 2]
                && month.heirs.iter().chain(grouped).all(|&period| period < count)
                && month.tier_groups.iter().all(|group| !group.periods.is_empty())
        };
        count > 0 && self.outlook.is_none() && self.months.iter().all(is_sound)
    }
}

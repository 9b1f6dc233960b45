//! A validated tariff: its rules, its calendar, and how far its bill has come.

mod marks;
mod months;
mod rules;
mod so_far;
mod when;

pub(crate) use marks::is_rate;
pub use months::BillingMonth;
pub(crate) use months::wall_time;
pub use rules::{
    DemandRate, EnergyPeriod, EnergyTier, Limit, MonthRules, NetMetering, Outlook, Periodic, Ratchet, Tariff,
    TierGroup,
};
pub use so_far::BillSoFar;
pub(crate) use so_far::MOST_PAST_MONTHS;
pub(crate) use when::{DAY_MINUTES, Moment, Span, When};

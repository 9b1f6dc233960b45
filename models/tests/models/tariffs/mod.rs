//! Tariffs: bills worked out by hand, random rates against other methods, and bills that go on from earlier ones.

mod by_hand;
mod continued;
mod random;
mod random_rate;

use crate::support::assert_near;
use mguc_models::{Bill, Check};

/// Rows of a series that begin at midnight on the last day of a month of 2025, each with its cells.
fn rows(month: u32, step_h: usize, cells: impl IntoIterator<Item = String>) -> String {
    const DAYS: [usize; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let row = |(step, cells): (usize, String)| {
        let (mut month, hours) = (month as usize - 1, step * step_h);
        let mut day = DAYS[month] - 1 + hours / 24;
        while day >= DAYS[month % 12] {
            (day, month) = (day - DAYS[month % 12], month + 1);
        }
        let date = format!("{}-{:02}-{:02}", 2025 + month / 12, month % 12 + 1, day + 1);
        format!("{{ time = '{date}T{:02}:00', {cells} }}", hours % 24)
    };
    format!("series = [{}]", cells.into_iter().enumerate().map(row).collect::<Vec<_>>().join(", "))
}

/// The bill, which must add up to the cost's four parts.
#[track_caller]
fn bill_of(check: &Check) -> &Bill {
    let (bill, cost) = (check.bill.as_ref().unwrap(), check.cost);
    let tolerance = 1e-9 * (1.0 + cost.purchases.abs());
    assert_near(
        bill.total,
        cost.purchases + cost.sales + cost.demand_charges + cost.fixed_charges,
        tolerance,
    );
    assert_near(
        bill.total,
        bill.months.iter().flat_map(|month| &month.items).map(|item| item.amount).sum(),
        tolerance,
    );
    bill
}

//! How a window weighs a tariff's month that goes on after it.

use mguc_instances::tariff::Outlook;
use mguc_instances::{Case, CaseData};

/// `window` ends before step `end` of `whole`.
pub(super) fn set(window: &mut CaseData, whole: &Case, end: usize) {
    let Some((tariff, months)) = window.billing() else { return };
    let Some(last) = months.last() else { return };
    let later_steps = (end..whole.steps).take_while(|&step| whole.month(step) == Some(&last.name)).count();
    let bounds = whole.times.iter().flatten().chain(&whole.inputs().end).skip(end).take(later_steps + 1);
    let later = tariff.billing_months(bounds).and_then(|mut months| months.pop());
    if later.is_none() && last.of_year == tariff.true_up_month {
        // Nothing goes on: the credits are settled too.
        return;
    }
    // The limits shrink as if the rest of the month went like its part so far, so the window sees the tier in which
    // the month will end. A higher peak also serves the later steps, so the window bears only its share of the price.
    let so_far = tariff.carried_into(&tariff.so_far, last).share + last.share;
    let share = |(index, inside): (usize, &Vec<usize>)| {
        let after = later.as_ref().map_or(0, |month| month.demand_steps[index].len());
        inside.len() as f64 / (inside.len() + after).max(1) as f64
    };
    let outlook = Outlook {
        tier_scale: later.as_ref().map_or(1.0, |month| (so_far / (so_far + month.share)).clamp(0.0, 1.0)),
        demand_shares: last.demand_steps.iter().enumerate().map(share).collect(),
    };
    window.tariff_mut().into_iter().for_each(|tariff| tariff.outlook = Some(outlook.clone()));
}

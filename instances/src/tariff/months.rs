//! A horizon's steps on a tariff's calendar.

use super::rules::Tariff;
use super::so_far::{BillSoFar, MOST_PAST_MONTHS};
use super::when::Moment;
use jiff::civil::{Date, DateTime};
use std::ops::Range;

/// The steps that lie in one calendar month.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BillingMonth {
    /// As in `2025-06`.
    pub name: String,
    /// From 0 for January.
    pub of_year: usize,
    /// Of the whole month.
    pub days: f64,
    /// The share of the month that the steps cover, by the clock on the wall.
    pub share: f64,
    /// Whether the steps reach the month's end.
    pub is_finished: bool,
    pub steps: Range<usize>,
    /// By energy period.
    pub energy_steps: Vec<Vec<usize>>,
    /// By demand charge.
    pub demand_steps: Vec<Vec<usize>>,
}

/// The date and time in a step's label, without its offset.
pub(crate) fn wall_time(label: &str) -> Option<DateTime> {
    label.parse().ok()
}

fn month_name(date: Date) -> String {
    format!("{:04}-{:02}", date.year(), date.month())
}

/// The months since the year 0.
fn month_number(name: &str) -> Option<i64> {
    let (year, month) = name.rsplit_once('-')?;
    Some(12 * i64::from(year.parse::<i16>().ok()?) + i64::from(month.parse::<i8>().ok()?) - 1)
}

impl Tariff {
    pub(crate) fn moment(&self, time: DateTime) -> Moment {
        const SUNDAY: usize = 6;
        let is_holiday =
            !self.holidays.is_empty() && self.holidays.binary_search(&time.date().to_string()).is_ok();
        Moment {
            month: time.month() as usize - 1,
            weekday: if is_holiday { SUNDAY } else { time.weekday().to_monday_zero_offset() as usize },
            minute: 60 * time.hour() as u16 + time.minute() as u16,
        }
    }

    pub(crate) fn energy_period(&self, at: Moment) -> Option<usize> {
        self.energy.iter().position(|period| period.when.holds(at))
    }

    /// The months of some steps. `bounds` gives the start of each step, and the end of the last. It is `None` if one
    /// of them is no date and time.
    pub fn billing_months<'a>(&self, bounds: impl Iterator<Item = &'a String>) -> Option<Vec<BillingMonth>> {
        let bounds: Vec<DateTime> = bounds.map(|label| wall_time(label)).collect::<Option<_>>()?;
        let month_of = |time: &DateTime| (time.year(), time.month());
        let (mut months, mut first) = (Vec::new(), 0);
        for starts in bounds.split_last()?.1.chunk_by(|one, next| month_of(one) == month_of(next)) {
            let steps = first..first + starts.len();
            let (start, end) = (starts[0], bounds[steps.end]);
            let days = f64::from(start.days_in_month());
            let mut month = BillingMonth {
                name: month_name(start.date()),
                of_year: start.month() as usize - 1,
                days,
                share: end.duration_since(start).as_secs_f64() / (86_400.0 * days),
                is_finished: month_of(&end) != month_of(&start),
                steps: steps.clone(),
                energy_steps: vec![Vec::new(); self.energy.len()],
                demand_steps: vec![Vec::new(); self.demand.len()],
            };
            for (step, &start) in steps.zip(starts) {
                let at = self.moment(start);
                month.energy_steps[self.energy_period(at)?].push(step);
                let charges = self.demand.iter().zip(&mut month.demand_steps);
                charges.filter(|(charge, _)| charge.when.holds(at)).for_each(|(_, steps)| steps.push(step));
            }
            first = month.steps.end;
            months.push(month);
        }
        Some(months)
    }

    /// `so_far`, moved on into `month`. Each month that it leaves hands on its peak and its credits.
    pub fn carried_into(&self, so_far: &BillSoFar, month: &BillingMonth) -> BillSoFar {
        let fresh = || BillSoFar { month: month.name.clone(), ..BillSoFar::default() };
        let numbers = month_number(&so_far.month).zip(month_number(&month.name));
        let Some((from, to)) = numbers.filter(|(from, to)| from <= to) else { return fresh() };
        let mut old = so_far.clone();
        for left in (from..to).map(|number| number.rem_euclid(12) as usize) {
            let mut new = fresh();
            let kept = old.past_peaks_kw.len().saturating_sub(MOST_PAST_MONTHS - 1);
            new.past_peaks_kw = [&old.past_peaks_kw[kept..], &[old.peak_kw]].concat();
            if left != self.true_up_month {
                (new.year_share, new.year_charges) = (old.year_share, old.year_charges);
                for (period, &heir) in self.energy.iter().zip(&self.months[left].heirs) {
                    if let Some(kwh) = old.credits_kwh.get(&period.name) {
                        *new.credits_kwh.entry(self.energy[heir].name.clone()).or_default() += kwh;
                    }
                }
            }
            old = new;
        }
        old
    }
}

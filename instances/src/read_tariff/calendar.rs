//! What follows for each month from the periods that it has: its groups of tiers, and where its credits go.

use super::energy::Written;
use crate::document::Section;
use crate::error::{Result, quoted};
use crate::tariff::{EnergyTier, Moment, MonthRules, TierGroup, When};

/// Prices that differ by less are the same but for rounding.
const SAME_PRICE: f64 = 1e-12;

/// A typical week of a month, as each stretch's period and its minutes. Every month has the same stretches.
type Week = Vec<(usize, f64)>;

/// `adders` go onto every price of their month. Doubts join `not_modelled`.
pub(super) fn month_rules(
    section: &Section<'_>,
    periods: &[Written],
    adders: [f64; 12],
    tiers_by_period: bool,
    not_modelled: &mut Vec<String>,
) -> Result<[MonthRules; 12]> {
    let weeks: Vec<Week> = (0..12).map(|month| week(section, periods, month)).collect::<Result<_>>()?;
    for (index, Written { period, .. }) in periods.iter().enumerate() {
        // A rate may list a period that its schedules give no time.
        if !period.when.0.is_empty() && weeks.iter().flatten().all(|stretch| stretch.0 != index) {
            not_modelled.push(format!(
                "the energy period {} never applies, since a time belongs to the first period that holds. List it \
                 before those that cover its times",
                quoted(&period.name)
            ));
        }
    }
    let (mut are_apart, mut largest_error) = (false, 0.0_f64);
    let rules = std::array::from_fn(|month| {
        let minutes = minutes_by_period(weeks[month].iter(), periods.len());
        let present: Vec<usize> = (0..periods.len()).filter(|&period| minutes[period] > 0.0).collect();
        let limits =
            |period: usize| periods[period].tiers.iter().map(|tier| (tier.from_kwh, tier.from_kwh_per_kw));
        let have_same_limits = present.iter().all(|&period| limits(period).eq(limits(present[0])));
        let mut tier_groups = if have_same_limits && !tiers_by_period {
            let (tiers, error) = pooled(periods, &present, &minutes);
            largest_error = largest_error.max(error);
            vec![TierGroup { periods: present, counts_all: true, tiers }]
        } else {
            are_apart |= !tiers_by_period;
            present
                .iter()
                .map(|&own| TierGroup {
                    periods: vec![own],
                    counts_all: present.len() == 1,
                    tiers: periods[own].tiers.clone(),
                })
                .collect()
        };
        tier_groups.retain(|group| !group.tiers.is_empty());
        MonthRules {
            prices: periods.iter().map(|period| period.price + adders[month]).collect(),
            tier_groups,
            heirs: heirs(&weeks[month], &weeks[(month + 1) % 12], periods.len()),
        }
    });
    not_modelled.extend(are_apart.then(|| {
        "the periods of a month have different tiers, so each period's tiers count only that period's energy. \
         `tiers_by_period = true` confirms that"
            .into()
    }));
    not_modelled.extend((largest_error > SAME_PRICE).then(|| {
        format!(
            "the tiers count all of a month's energy, but the price changes between them by another amount in each \
             period. The mean change over the hours is used, which is off by up to {largest_error:.5} per kWh. If each \
             period counts its own energy, set `tiers_by_period = true`"
        )
    }));
    Ok(rules)
}

fn week(section: &Section<'_>, periods: &[Written], month: usize) -> Result<Week> {
    let edges = When::edges(periods.iter().map(|own| &own.period.when));
    let mut week = Vec::new();
    for (weekday, day) in
        ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"].iter().enumerate()
    {
        for stretch in edges.windows(2) {
            let at = Moment { month, weekday, minute: stretch[0] };
            let Some(period) = periods.iter().position(|own| own.period.when.holds(at)) else {
                let (hour, minute) = (at.minute / 60, at.minute % 60);
                let cause = format!(
                    "no energy period holds at {hour:02}:{minute:02} on a {day} of month {}",
                    month + 1
                );
                return Err(section.error("energy", cause, "end the list with a period that has no `when`"));
            };
            week.push((period, f64::from(stretch[1] - stretch[0])));
        }
    }
    Ok(week)
}

fn minutes_by_period<'a>(stretches: impl Iterator<Item = &'a (usize, f64)>, count: usize) -> Vec<f64> {
    let mut minutes = vec![0.0; count];
    stretches.for_each(|&(period, own)| minutes[period] += own);
    minutes
}

/// The tiers that the `present` periods share, and the most by which they misprice a kWh of any of them.
fn pooled(periods: &[Written], present: &[usize], minutes: &[f64]) -> (Vec<EnergyTier>, f64) {
    let (mut tiers, all_minutes) = (periods[present[0]].tiers.clone(), minutes.iter().sum::<f64>());
    let (mut errors, mut largest_error) = (vec![0.0; present.len()], 0.0_f64);
    for (index, tier) in tiers.iter_mut().enumerate() {
        let added = |period: usize| periods[period].tiers[index].added_price;
        let excess: f64 = present.iter().map(|&own| minutes[own] * (added(own) - tier.added_price)).sum();
        tier.added_price += excess / all_minutes;
        for (error, &period) in errors.iter_mut().zip(present) {
            *error += tier.added_price - added(period);
            largest_error = largest_error.max(f64::abs(*error));
        }
    }
    (tiers, largest_error)
}

/// Credits stay with their period. If the next month lacks it, they go to the one that takes over most of its hours.
fn heirs(week: &Week, next: &Week, count: usize) -> Vec<usize> {
    let heir = |period: usize| {
        if next.iter().any(|stretch| stretch.0 == period) {
            return period;
        }
        let taken_over = week.iter().zip(next).filter(|pair| pair.0.0 == period).map(|pair| pair.1);
        let minutes = minutes_by_period(taken_over, count);
        (0..count).fold(period, |best, own| if minutes[own] > minutes[best] { own } else { best })
    };
    (0..count).map(heir).collect()
}

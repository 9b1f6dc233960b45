//! Lays a tariff on a case's steps, in place of its prices and its demand charges.

use super::plain::{self, Plain};
use super::source::{self, Exports, Found};
use crate::document::Range::{NonNegative, Positive};
use crate::document::{Node, Section};
use crate::error::{Result, quoted};
use crate::source::Source;
use crate::tariff::{BillingMonth, DAY_MINUTES, Tariff, When, wall_time};
use crate::{CaseData, Series, plausibility};
use jiff::SignedDuration;
use jiff::civil::DateTime;

/// Gives `case`, which was read from `root`, its tariff if it has one.
pub(crate) fn attach(case: &mut CaseData, root: &Node, source: &Source) -> Result<()> {
    let Some(grid_keys) = root.get("grid") else { return Ok(()) };
    let Some(found) = source::find(grid_keys, source)? else { return Ok(()) };
    let mut plain = plain::read(&found)?;
    let given = grid_keys.get("tariff").unwrap_or(grid_keys);
    let bounds = case.times.iter().flatten().chain(&case.inputs.end);
    let Some(months) = case.month(0).and_then(|_| plain.tariff.billing_months(bounds)) else {
        let fix = "give `series` a column of dates and times";
        return Err(given.error("a tariff follows the calendar, but the steps have no dates", fix));
    };
    require_unbroken_steps(case, &plain.tariff, given)?;
    begin_bill(&mut plain, &months[0])?;
    let doubts =
        [rate_doubts(case, &found, &plain, &months)?, clock_doubts(case, root, &plain.tariff)].concat();
    plain.tariff.not_modelled.extend(doubts);
    case.warnings.extend(plain.tariff.not_modelled.iter().map(|doubt| format!("{}: {doubt}", found.place)));
    // The dates decide the bill, so all of them belong in the hash.
    case.hashed.times.clone_from(&case.times);
    case.inputs.paths.extend(found.path.clone());

    let has_prices = plain.section.get("energy").is_some();
    let replaced = [
        (grid_keys.get("buy_price").filter(|_| has_prices), "`buy_price`"),
        (grid_keys.get("sell_price").filter(|_| found.exports != Exports::SellPrice), "`sell_price`"),
        (root.get("demand_charge").filter(|_| !case.demand_charges.is_empty()), "`[[demand_charge]]`"),
    ];
    for (node, key) in replaced {
        let warning =
            |node: &Node| format!("{}: {key} is not used, since the tariff takes its place", node.place());
        case.warnings.extend(node.map(warning));
    }
    if !has_prices && grid_keys.get("buy_price").is_none() {
        return Err(
            given.error("the tariff has no energy prices", "add `buy_price` to `[grid]`, even if it is 0")
        );
    }
    case.demand_charges.clear();
    let known = plausibility::warnings(case);
    case.warnings.retain(|warning| !known.contains(warning));
    let (steps, Some(grid)) = (case.steps, &mut case.grid) else { return Ok(()) };
    if has_prices {
        grid.buy_price = by_step(steps, &months, |month, period| plain.tariff.months[month].prices[period]);
    }
    match found.exports {
        Exports::SellPrice => {}
        Exports::NetMetering => grid.sell_price = grid.buy_price.clone(),
        Exports::NetBilling => {
            grid.sell_price = by_step(steps, &months, |_, period| plain.sell_prices[period].unwrap_or(0.0));
        }
    }
    grid.tariff = Some(Box::new(plain.tariff));
    let doubts = plausibility::warnings(case);
    case.warnings.extend(doubts.into_iter().map(|doubt| if has_prices { of_tariff(&doubt) } else { doubt }));
    Ok(())
}

/// A doubt about the prices of a case that has no `buy_price` of its own, and no column to convert.
fn of_tariff(doubt: &str) -> String {
    if !doubt.contains("`buy_price`") {
        return doubt.to_owned();
    }
    let doubt = doubt.split("; a column converts").next().unwrap_or(doubt);
    doubt
        .replace("`buy_price`", "the tariff's energy price")
        .replace("one per MWh?", "one in cents, or per MWh?")
}

/// `price` gets the month of the year and the energy period.
fn by_step(steps: usize, months: &[BillingMonth], price: impl Fn(usize, usize) -> f64) -> Series {
    let mut prices = vec![0.0; steps];
    for month in months {
        for (period, steps) in month.energy_steps.iter().enumerate() {
            steps.iter().for_each(|&step| prices[step] = price(month.of_year, period));
        }
    }
    Series::varying(prices)
}

/// A step has one price, so it must lie within one month, one energy period and the same demand charges.
fn require_unbroken_steps(case: &CaseData, tariff: &Tariff, given: &Node) -> Result<()> {
    let edges = When::edges(tariff.whens());
    let prices_at = |time: DateTime| {
        let at = tariff.moment(time);
        let charges: Vec<bool> = tariff.demand.iter().map(|charge| charge.when.holds(at)).collect();
        (at.month, tariff.energy_period(at), charges)
    };
    let next_edge = |time: DateTime| {
        let minute = tariff.moment(time).minute;
        let edge = edges.iter().find(|&&edge| edge > minute).unwrap_or(&DAY_MINUTES);
        time.start_of_day().checked_add(SignedDuration::from_mins((*edge).into())).ok()
    };
    let labels = || case.times.iter().flatten().chain(&case.inputs.end);
    for (label, next) in labels().zip(labels().skip(1)) {
        let Some((start, next)) = wall_time(label).zip(wall_time(next)) else { continue };
        // Where the clocks change, a step ends before the next begins, or before its length has passed.
        let end =
            start.saturating_add(SignedDuration::from_secs((case.step_h * 3600.0).round() as i64)).min(next);
        let mut inside =
            std::iter::successors(next_edge(start), |&time| next_edge(time)).take_while(|&time| time < end);
        if let Some(time) = inside.find(|&time| prices_at(time) != prices_at(start)) {
            let cause = format!(
                "the tariff's period or month changes at {}, within the step that begins at {label}",
                time.strftime("%H:%M")
            );
            let next = tariff.moment(time).minute + 1;
            let fix = match next % 15 {
                0 => format!(
                    "`hours` end before their second time, so write {:02}:{:02}",
                    next / 60,
                    next % 60
                ),
                _ => "set a `step_minutes` at which a step begins at that time".into(),
            };
            return Err(given.error(cause, fix));
        }
    }
    Ok(())
}

/// Puts what the keys say of the first month's earlier days into the tariff.
fn begin_bill(Plain { section, tariff, .. }: &mut Plain<'_>, first: &BillingMonth) -> Result<()> {
    let so_far = &mut tariff.so_far;
    so_far.month.clone_from(&first.name);
    if let Some(kw) = section.optional("peak_so_far_kw", NonNegative)? {
        (so_far.is_begun, so_far.peak_kw) = (true, kw);
        let timed = tariff.demand.iter().filter(|charge| !charge.is_flat);
        so_far.timed_peaks_kw = timed.map(|charge| (charge.name.clone(), kw)).collect();
    }
    if let Some(kwh) = section.optional("bought_so_far_kwh", NonNegative)? {
        let groups = &tariff.months[first.of_year].tier_groups;
        if tariff.net_metering.is_some() || groups.iter().any(|group| !group.counts_all) {
            let cause = "`bought_so_far_kwh` is one sum, but the bill counts the energy of each period";
            return Err(section.error("bought_so_far_kwh", cause, "remove it, and use --start-from"));
        }
        so_far.is_begun = true;
        so_far
            .energy_kwh
            .extend(groups.first().map(|group| (tariff.energy[group.periods[0]].name.clone(), kwh)));
    }
    Ok(())
}

/// What the case's steps and its rule on exports leave out of the rate.
fn rate_doubts(
    case: &CaseData,
    found: &Found,
    plain: &Plain<'_>,
    months: &[BillingMonth],
) -> Result<Vec<String>> {
    let Plain { section, tariff, sell_prices } = plain;
    let mut doubts = Vec::new();
    let tiers = || tariff.months.iter().flat_map(|month| &month.tier_groups).flat_map(|group| &group.tiers);
    let has_tiers_per_kw = tiers().any(|tier| tier.from_kwh_per_kw.is_some());
    let step_minutes = (case.step_h * 6e4).round() / 1e3;
    let metered = section.optional("demand_minutes", Positive)?;
    if let Some(minutes) =
        metered.filter(|&own| own != step_minutes && (has_tiers_per_kw || !tariff.demand.is_empty()))
    {
        let effect = if minutes < step_minutes { "higher" } else { "lower" };
        doubts.push(format!(
            "demand is metered over {minutes} min, but peaks are taken over the steps of {step_minutes} min, so the real \
             demand charges may be {effect}"
        ));
    }
    if tariff.ratchet.is_some() && tariff.demand.iter().any(|charge| !charge.is_flat) {
        doubts.push("the ratchet is not applied to the demand charges that hold only at some times".into());
    } else if tariff.ratchet.is_some() && tariff.demand.is_empty() && !has_tiers_per_kw {
        doubts.push("the ratchet has no demand charge to apply to".into());
    }
    if tariff.ratchet.as_ref().is_some_and(|own| own.share > 0.0) && section.get("past_peaks_kw").is_none() {
        let doubt = "the ratchet knows no peak before the first step, unless an earlier result gives them. State them as \
                     `past_peaks_kw`";
        doubts.push(doubt.into());
    }
    if case.grid.as_ref().is_some_and(|grid| grid.export_max_kw > 0.0) {
        doubts.extend(export_doubts(found, section, sell_prices, months));
        let is_hourly =
            found.export_rule.as_ref().is_some_and(|rule| rule.to_lowercase().ends_with("hourly"));
        if found.exports == Exports::NetBilling && is_hourly && step_minutes < 60.0 {
            doubts.push(
                "the rate nets imports and exports over each hour, but they are netted in each step".into(),
            );
        }
    }
    Ok(doubts)
}

fn export_doubts(
    found: &Found,
    section: &Section<'_>,
    sell_prices: &[Option<f64>],
    months: &[BillingMonth],
) -> Vec<String> {
    let mut doubts = Vec::from_iter(found.export_rule.as_ref().filter(|_| found.exports == Exports::SellPrice).map(|rule| {
        format!("its rule on exports, {}, is not applied: they earn `sell_price`. Set `exports = \"tariff\"` to apply it", quoted(rule))
    }));
    if found.exports == Exports::NetBilling {
        let is_used = |period: usize| months.iter().any(|month| !month.energy_steps[period].is_empty());
        if sell_prices.iter().enumerate().any(|(period, price)| price.is_none() && is_used(period)) {
            doubts.push("it gives no price for the exports of some periods, so those earn nothing".into());
        }
    } else if sell_prices.iter().flatten().any(|&price| price != 0.0) {
        let advice = match (found.exports, &found.export_rule) {
            (Exports::NetMetering, _) => " under net metering, where a surplus earns `surplus_price`",
            // The doubt above says how to apply the rate's own rule.
            (_, Some(_)) => "",
            (_, None) => ". Set `exports = \"net_billing\"` to use them",
        };
        doubts.push(format!("its prices for exports are not used{advice}"));
    }
    if found.exports != Exports::NetMetering && section.get("surplus_price").is_some() {
        doubts.push("`surplus_price` is not used, since there is no net metering".into());
    }
    doubts
}

/// Where the steps' clock or their weekdays may not be the site's.
fn clock_doubts(case: &CaseData, root: &Node, tariff: &Tariff) -> Vec<String> {
    let labels = || case.times.iter().flatten();
    let is_utc =
        case.inputs.time_zone.as_deref() == Some("UTC") || labels().all(|label| label.ends_with("+00:00"));
    let mut doubts = Vec::new();
    if is_utc && root.get("time_zone").is_none() && When::edges(tariff.whens()).len() > 2 {
        doubts.push("its hours are read in UTC, as the series are. Set `time_zone` to the site's".into());
    }
    let mut times = case.inputs.tables.iter().filter_map(|table| table.time.as_ref());
    let has_weekdays = tariff.whens().flat_map(|when| &when.0).any(|span| span.weekdays.contains(&false));
    if let Some(first) =
        labels().next().filter(|_| has_weekdays && times.all(|own| own.repeats_each.is_some()))
    {
        doubts.push(format!(
            "the series are a typical year, so the weekdays are those of {}. Check that the load's weekends fall on them",
            first.split('-').next().unwrap_or(first)
        ));
    }
    doubts
}

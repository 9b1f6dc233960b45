//! A tariff's plain keys.

use super::energy::{self, Written};
use super::source::{Exports, Found};
use super::{calendar, times};
use crate::document::Range::{self, Any, Flag, NonNegative, Positive, Share};
use crate::document::{Node, Section, Value};
use crate::error::{Result, quoted};
use crate::tariff::{
    BillSoFar, DemandRate, EnergyPeriod, MOST_PAST_MONTHS, NetMetering, Periodic, Ratchet, Tariff, When,
};

const MOST_PERIODS: usize = 100;
const KEYS: [&str; 19] = [
    "name",
    "energy",
    "demand",
    "holidays",
    "monthly_adders",
    "tiers_by_period",
    "ratchet",
    "demand_minutes",
    "fixed_per_day",
    "fixed_per_month",
    "fixed_per_year",
    "minimum_per_day",
    "minimum_per_month",
    "minimum_per_year",
    "surplus_price",
    "true_up_month",
    "past_peaks_kw",
    "peak_so_far_kw",
    "bought_so_far_kwh",
];

/// A tariff before it is laid on the case's steps.
pub(super) struct Plain<'a> {
    pub section: Section<'a>,
    pub tariff: Tariff,
    /// By energy period.
    pub sell_prices: Vec<Option<f64>>,
}

pub(super) fn read(found: &Found) -> Result<Plain<'_>> {
    let section = found.keys.section("the tariff", &KEYS)?;
    let mut periods = each(&section, "energy", energy::read, |own| &own.period.name)?;
    if section.get("energy").is_none() {
        if section.get("monthly_adders").is_some() || found.exports != Exports::SellPrice {
            let cause = "it has no energy prices, which `monthly_adders`, net metering and net billing need";
            return Err(section.error(
                "monthly_adders",
                cause,
                "add `energy`, or remove `monthly_adders` and `exports`",
            ));
        }
        let period = EnergyPeriod { name: "all hours".into(), when: When::always() };
        periods.push(Written { period, price: 0.0, sell_price: None, tiers: Vec::new() });
    }
    let mut not_modelled = found.not_modelled.clone();
    let tiers_by_period = section.number_or("tiers_by_period", Flag, 0.0)? == 1.0;
    let months =
        calendar::month_rules(&section, &periods, adders(&section)?, tiers_by_period, &mut not_modelled)?;
    let surplus_price = section.number_or("surplus_price", NonNegative, 0.0)?;
    let tariff = Tariff {
        name: section.get("name").map_or(Ok("tariff".into()), |name| name.name("name"))?,
        energy: periods.iter().map(|own| own.period.clone()).collect(),
        demand: each(&section, "demand", demand, |own| &own.name)?,
        holidays: times::holidays(&section)?,
        months,
        ratchet: section
            .get("ratchet")
            .filter(|own| !matches!(own.value, Value::Flag(false)))
            .map(ratchet)
            .transpose()?,
        fixed: periodic(&section, "fixed", Any)?,
        minimum: periodic(&section, "minimum", NonNegative)?,
        net_metering: (found.exports == Exports::NetMetering).then_some(NetMetering { surplus_price }),
        true_up_month: section
            .get("true_up_month")
            .map_or(Ok(12), |own| own.count("true_up_month", 1, 12))?
            - 1,
        so_far: BillSoFar { past_peaks_kw: past_peaks_kw(&section)?, ..BillSoFar::default() },
        outlook: None,
        not_modelled,
    };
    Ok(Plain { section, tariff, sell_prices: periods.iter().map(|own| own.sell_price).collect() })
}

/// The entries of the list `key`, whose names must differ. `read` also gets each one's number from 1.
fn each<T>(
    section: &Section<'_>,
    key: &str,
    read: fn(&Node, usize) -> Result<T>,
    name: fn(&T) -> &String,
) -> Result<Vec<T>> {
    let nodes = section.get(key).map_or(&[][..], times::one_or_more);
    if nodes.len() > MOST_PERIODS {
        let cause = format!("`{key}` has more entries than the limit of {MOST_PERIODS}");
        return Err(section.error(key, cause, "merge those that have the same prices"));
    }
    let mut all: Vec<T> = Vec::new();
    for (node, number) in nodes.iter().zip(1..) {
        let own = read(node, number)?;
        if all.iter().any(|other| name(other) == name(&own)) {
            let cause = format!("the name {} is repeated in the tariff's `{key}`", quoted(name(&own)));
            return Err(node.error(cause, "give each a name of its own"));
        }
        all.push(own);
    }
    Ok(all)
}

fn demand(node: &Node, number: usize) -> Result<DemandRate> {
    let (section, name) = energy::named(node, "demand", number, &["price_per_kw", "daily"])?;
    let (mut tiers, mut from_kw) = (Vec::new(), 0.0);
    for tier in energy::tier_sections(&section, "price_per_kw", &["up_to_kw"])? {
        let price = tier.number("price_per_kw", Any)?;
        if price < 0.0 {
            let cause = format!("its price is {price} per kW, and a credit for a peak is not modelled");
            return Err(tier.error(
                "price_per_kw",
                cause,
                "take it off another charge that has the same times",
            ));
        }
        tiers.push((from_kw, price));
        let up_to_kw = tier.number_or("up_to_kw", Positive, f64::INFINITY)?;
        if up_to_kw < from_kw {
            return Err(tier.error(
                "up_to_kw",
                "it ends before the tier before it does",
                "let the limits rise",
            ));
        }
        from_kw = up_to_kw;
    }
    Ok(DemandRate {
        name,
        when: times::when(&section)?,
        is_flat: !times::is_timed(&section),
        is_daily: section.number_or("daily", Flag, 0.0)? == 1.0,
        tiers,
    })
}

fn ratchet(node: &Node) -> Result<Ratchet> {
    let section =
        node.section("the tariff's `ratchet`", &["share", "lookback_months", "months", "floor_kw"])?;
    let lookback = |own: &Node| own.count("lookback_months", 1, MOST_PAST_MONTHS);
    let has_only_floor = section.get("floor_kw").is_some() && node.entries().len() == 1;
    Ok(Ratchet {
        share: if has_only_floor { 0.0 } else { section.number("share", Share)? },
        lookback_months: section.get("lookback_months").map_or(Ok(11), lookback)?,
        months: times::months(&section)?,
        floor_kw: section.number_or("floor_kw", NonNegative, 0.0)?,
    })
}

fn periodic(section: &Section<'_>, kind: &str, range: Range) -> Result<Periodic> {
    let per = |period: &str| section.number_or(&format!("{kind}_per_{period}"), range, 0.0);
    Ok(Periodic { per_day: per("day")?, per_month: per("month")?, per_year: per("year")? })
}

fn adders(section: &Section<'_>) -> Result<[f64; 12]> {
    section.get("monthly_adders").map_or(Ok([0.0; 12]), |node| times::by_month(node, "monthly_adders", Any))
}

fn past_peaks_kw(section: &Section<'_>) -> Result<Vec<f64>> {
    let nodes = section.get("past_peaks_kw").map_or(&[][..], times::one_or_more);
    nodes.iter().map(|own| own.number("past_peaks_kw", NonNegative)).collect()
}

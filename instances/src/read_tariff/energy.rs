//! A tariff's energy periods and their tiers.

use super::times;
use crate::document::Range::{Any, Positive};
use crate::document::{Node, Section};
use crate::error::{Result, quoted};
use crate::tariff::{EnergyPeriod, EnergyTier, Limit};

const MOST_TIERS: usize = 20;
const LIMIT_KEYS: [[&str; 2]; 2] =
    [["up_to_kwh", "up_to_kwh_daily"], ["up_to_kwh_per_kw", "up_to_kwh_per_kw_daily"]];

/// An energy period as it is written.
pub(super) struct Written {
    pub period: EnergyPeriod,
    /// Of the first tier.
    pub price: f64,
    pub sell_price: Option<f64>,
    /// From the second.
    pub tiers: Vec<EnergyTier>,
}

/// The section with its name, which is its number from 1 unless it has one.
pub(super) fn named<'a>(
    node: &'a Node,
    kind: &str,
    number: usize,
    keys: &[&str],
) -> Result<(Section<'a>, String)> {
    let mut section =
        node.section(&format!("the tariff's `{kind}`"), &[&["name", "when", "tiers"], keys].concat())?;
    let unnamed = format!("{} {number}", if kind == "demand" { "demand charge" } else { "period" });
    let name = section.get("name").map_or(Ok(unnamed), |name| name.name("name"))?;
    section.title = format!("the tariff's {kind} {}", quoted(&name));
    Ok((section, name))
}

/// The entries of `tiers`. Without that key, the section is its own only tier.
pub(super) fn tier_sections<'a>(
    section: &Section<'a>,
    price: &str,
    limits: &[&str],
) -> Result<Vec<Section<'a>>> {
    let Some(node) = section.get("tiers") else {
        return Ok(vec![Section { node: section.node, title: section.title.clone() }]);
    };
    if section.get(price).is_some() {
        return Err(section.error(price, format!("it has both `{price}` and `tiers`"), "remove one of them"));
    }
    let wanted = format!("a list of 1 to {MOST_TIERS} tables");
    let entries = node.list("tiers", &wanted)?;
    if !(1..=MOST_TIERS).contains(&entries.len()) {
        return Err(node.wrong_type("tiers", &wanted));
    }
    let mut tiers = Vec::new();
    for (entry, number) in entries.iter().zip(1..) {
        let tier =
            entry.section(&format!("tier {number} of {}", section.title), &[&[price], limits].concat())?;
        match (limits.iter().find(|key| tier.get(key).is_some()), number == entries.len()) {
            (Some(key), true) => {
                return Err(tier.error(
                    key,
                    "the last tier has a limit",
                    "remove it, or add a tier for the rest",
                ));
            }
            (None, false) => {
                return Err(tier.error(
                    price,
                    "it has no limit, but is not the last",
                    format!("add `{}`", limits[0]),
                ));
            }
            _ => tiers.push(tier),
        }
    }
    Ok(tiers)
}

pub(super) fn read(node: &Node, number: usize) -> Result<Written> {
    let (section, name) = named(node, "energy", number, &["price", "sell_price"])?;
    let sections = tier_sections(&section, "price", LIMIT_KEYS.as_flattened())?;
    let prices: Vec<f64> = sections.iter().map(|tier| tier.number("price", Any)).collect::<Result<_>>()?;
    let mut tiers: Vec<EnergyTier> = Vec::new();
    for (ended, pair) in sections.iter().zip(prices.windows(2)) {
        let [from_kwh, from_kwh_per_kw] = LIMIT_KEYS.map(|keys| limit(ended, keys));
        let tier = EnergyTier {
            from_kwh: from_kwh?,
            from_kwh_per_kw: from_kwh_per_kw?,
            added_price: pair[1] - pair[0],
        };
        if tiers.last().is_some_and(|before| !follows(before, &tier)) {
            let fix = "let no limit fall from tier to tier. Where both kinds are used, give the tiers with a limit in kWh \
                       the limit in kWh per kW of their block too";
            return Err(ended.error(
                "price",
                "it may end before the tier before it does, which is not modelled",
                fix,
            ));
        }
        tiers.push(tier);
    }
    // A higher peak moves energy from the next block back into this one. If that saved money, the model could claim
    // a peak that the schedule does not have.
    for (index, tier) in tiers.iter().enumerate().filter(|(_, tier)| tier.from_kwh_per_kw.is_some()) {
        let in_block =
            tiers[index..].iter().take_while(|own| own.from_kwh_per_kw == tier.from_kwh_per_kw).count();
        if prices[index] < prices[index + in_block] {
            let cause = "its limit is in kWh per kW and the price rises after it, so a higher peak would lower the bill. \
                         That is not modelled";
            return Err(sections[index].error(
                "price",
                cause,
                "give the limit in kWh, at the peak that you expect",
            ));
        }
    }
    Ok(Written {
        period: EnergyPeriod { name, when: times::when(&section)? },
        price: prices[0],
        sell_price: section.optional("sell_price", Any)?,
        tiers,
    })
}

fn limit(tier: &Section<'_>, [monthly, daily]: [&str; 2]) -> Result<Option<Limit>> {
    match (tier.optional(monthly, Positive)?, tier.optional(daily, Positive)?) {
        (Some(_), Some(_)) => {
            Err(tier.error(daily, format!("it has both `{monthly}` and `{daily}`"), "remove one"))
        }
        (monthly, daily) => Ok(monthly.or(daily).map(|amount| Limit { amount, is_daily: daily.is_some() })),
    }
}

/// Whether `next` begins no earlier than `before`, in any month and at any demand.
fn follows(before: &EnergyTier, next: &EnergyTier) -> bool {
    let pairs = [(before.from_kwh, next.from_kwh), (before.from_kwh_per_kw, next.from_kwh_per_kw)];
    let size = |limit: Option<Limit>, days| limit.map_or(f64::INFINITY, |limit| limit.in_month(days));
    pairs
        .into_iter()
        .all(|(before, next)| [28.0, 31.0].into_iter().all(|days| size(before, days) <= size(next, days)))
}

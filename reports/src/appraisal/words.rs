//! An appraisal's figures as a client reads them.

use super::comparison::Estimate;
use super::finance::Purchase;
use crate::number::{self, grouped, significant};
use crate::units::in_currency;
use mguc_instances::Case;

/// In whole units of the currency.
pub(super) fn sum(case: &Case, value: f64) -> String {
    in_currency(case, &grouped(value, 0))
}

/// Such as `$10 to $12`. It is rounded outwards, so that it stays proved.
pub(super) fn range(case: &Case, estimate: &Estimate) -> String {
    // A cent of rounding noise must not make a range of an exact figure.
    const NOISE: f64 = 0.01;
    match (estimate.least, estimate.most) {
        (Some(least), Some(most)) if most - least < NOISE => sum(case, estimate.value),
        (Some(least), Some(most)) => {
            // A currency that follows its number is written only once.
            let (bare, first) = (grouped(least.floor(), 0), sum(case, least.floor()));
            format!("{} to {}", if first.starts_with(&bare) { bare } else { first }, sum(case, most.ceil()))
        }
        (Some(least), None) => format!("at least {}", sum(case, least.floor())),
        (None, Some(most)) => format!("at most {}", sum(case, most.ceil())),
        (None, None) => "an unknown amount".into(),
    }
}

/// The same figure as a loss.
pub(super) fn negated(estimate: &Estimate) -> Estimate {
    let minus = |limit: Option<f64>| limit.map(|own| -own);
    Estimate { value: -estimate.value, least: minus(estimate.most), most: minus(estimate.least) }
}

/// With up to `digits` decimals, and no needless ones.
pub(super) fn trimmed(value: f64, digits: usize) -> String {
    number::trimmed(grouped(value, digits))
}

/// An energy, a size or a count.
pub(super) fn quantity(value: f64) -> String {
    trimmed(value, if value.abs() < 100.0 { 1 } else { 0 })
}

pub(super) fn years(value: f64) -> String {
    let number = trimmed(value, 1);
    format!("{number} year{}", if number == "1" { "" } else { "s" })
}

pub(super) fn share(value: f64) -> String {
    format!("{}%", grouped(100.0 * value, 1))
}

pub(super) fn rate(value: f64) -> String {
    format!("{}%", trimmed(100.0 * value, 3))
}

pub(super) fn price(case: &Case, value: f64) -> String {
    in_currency(case, &significant(value, 3))
}

/// Such as `100 kW, 300 kWh`.
pub(super) fn size(purchase: &Purchase) -> String {
    let parts = [(purchase.kw, "kW"), (purchase.kwh, "kWh")];
    let parts = parts.into_iter().filter_map(|(value, unit)| Some(format!("{} {unit}", quantity(value?))));
    let carrier = purchase.carrier.as_ref().map_or(String::new(), |name| format!(" of {name}"));
    parts.collect::<Vec<_>>().join(", ") + &carrier
}

/// Such as `a, b and c`.
pub(super) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// An option's name within a sentence.
pub(super) fn named(name: &str) -> String {
    format!("“{name}”")
}

/// A key of the case in words, such as `battery: capital per kWh`.
pub fn key_in_words(key: &str) -> String {
    const WORDS: [(&str, &str); 7] = [
        ("invest.per_kwh", "capital per kWh"),
        ("invest.per_kw", "capital per kW"),
        ("invest.cost", "fixed capital"),
        ("invest.", ""),
        ("fixed_per", "fixed charge per"),
        ("kwh", "kWh"),
        ("_kw", "_kW"),
    ];
    /// What stands before a name, and its words.
    const LISTS: [(&str, &str); 11] = [
        ("generator.", ""),
        ("renewable.", ""),
        ("storage.", ""),
        ("fuel.", ""),
        ("carrier.", ""),
        ("converter.", ""),
        ("flexible_load.", ""),
        ("constraint.", "constraint "),
        ("demand_charge.", "demand charge "),
        ("grid.tariff.demand.", "demand charge "),
        ("grid.tariff.energy.", "energy period "),
    ];
    let split = key.rfind(".invest.").or(key.rfind('.'));
    let (owner, own) = split.map_or(("", key), |at| (&key[..at], &key[at + 1..]));
    let own = WORDS.iter().fold(own.to_owned(), |text, (from, to)| text.replace(from, to)).replace('_', " ");
    let listed = LISTS.iter().find_map(|(list, words)| Some((words, owner.strip_prefix(list)?)));
    let owner = match (listed, owner) {
        (Some((words, name)), _) => {
            format!("{words}{}", name.trim_matches(['"', '\'']).replace(".tiers.", ", tier "))
        }
        (_, "" | "finance") => return own,
        (_, "grid.tariff.demand") => "demand charge".into(),
        _ => owner.replace("grid.tariff", "tariff").replace(".tiers.", ", tier ").replace(['.', '_'], " "),
    };
    format!("{owner}: {own}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_instances::CaseFile;

    #[test]
    fn a_key_is_put_into_words() {
        for (key, words) in [
            ("grid.tariff.demand.price_per_kw", "demand charge: price per kW"),
            ("grid.tariff.energy.evening.price", "energy period evening: price"),
            ("grid.tariff.fixed_per_month", "tariff: fixed charge per month"),
            ("storage.no_1.invest.per_kwh", "no_1: capital per kWh"),
            ("finance.discount_rate", "discount rate"),
        ] {
            assert_eq!(key_in_words(key), words);
        }
    }

    #[test]
    fn a_range_is_rounded_outwards() {
        let estimate = Estimate { value: 0.0, least: Some(-1000.2), most: Some(7.1) };
        for (currency, text) in [("$", "-$1,001 to $8"), ("AUD", "-1,001 to 8 AUD")] {
            let toml =
                format!("format = 1\nsteps = 1\ncurrency = '{currency}'\ndemand.loads = [{{ p_kw = 1 }}]");
            let case = CaseFile::from_toml(&toml).unwrap().default_scenario().unwrap();
            assert_eq!(range(&case, &estimate), text);
        }
    }
}

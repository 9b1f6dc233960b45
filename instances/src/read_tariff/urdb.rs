//! Puts a rate of OpenEI's Utility Rate Database into a tariff's plain keys.

use super::times::by_month;
use super::urdb_rest::{self, Fields};
use crate::document::Range::{Any, Flag, NonNegative, Positive, Share};
use crate::document::{Node, Value};
use crate::error::{Result, list, quoted, suggest};
use crate::limits::NAME_CHARS;
use crate::tariff::MOST_PAST_MONTHS;
use serde_json::{Map, Value as Json, json};

const KW_PER_HP: f64 = 0.7457;
/// Some programs write 1e38 for a tier without a limit, and others 0.
const NO_LIMIT: f64 = 1e12;

pub(super) struct Translated {
    pub keys: Json,
    /// `dgrules`.
    pub export_rule: Option<String>,
    pub not_modelled: Vec<String>,
}

pub(super) fn is_rate(node: &Node) -> bool {
    crate::tariff::is_rate(node.entries().iter().map(|entry| entry.0.as_str()))
}

/// `label` picks one of several `items`.
pub(super) fn translate(file: &Node, label: Option<&Node>) -> Result<Translated> {
    let mut rate =
        Rate { fields: Fields::of(pick(file, label)?, "the rate")?, keys: Map::new(), notes: Vec::new() };
    let name = rate.name();
    rate.keys.extend(name.map(|name| ("name".into(), name.into())));
    rate.energy()?;
    rate.demand()?;
    rate.ratchet()?;
    rate.periodic(
        "fixed",
        ["fixedchargefirstmeter", "fixedchargeunits"],
        &[("fixedmonthlycharge", "month")],
    )?;
    let older = [("minmonthlycharge", "month"), ("annualmincharge", "year")];
    rate.periodic("minimum", ["mincharge", "minchargeunits"], &older)?;
    if rate.keys.keys().all(|key| key == "name") {
        let fix = "ask the Utility Rate Database's API for the rate with `detail=full`";
        return Err(rate.fields.node.error("the rate has no charges", fix));
    }
    let stated = rate.fields.take("dgrules").map(|rule| rule.text("dgrules")).transpose()?;
    let is_net =
        rate.fields.take("usenetmetering").is_some_and(|flag| flag.number("usenetmetering", Flag) == Ok(1.0));
    let export_rule = stated.or(is_net.then_some("Net Metering")).map(str::to_owned);
    rate.notes.extend(urdb_rest::not_modelled(&rate.fields));
    let mut seen = std::collections::HashSet::new();
    rate.notes.retain(|note| seen.insert(note.clone()));
    Ok(Translated { keys: rate.keys.into(), export_rule, not_modelled: rate.notes })
}

fn pick<'a>(file: &'a Node, label: Option<&Node>) -> Result<&'a Node> {
    if let Some(error) = file.get("error") {
        let message = error.get("message").unwrap_or(error).text("error").map_or(String::new(), quoted);
        return Err(
            file.error(format!("it holds no rate, but the API's error {message}"), "download the rate again")
        );
    }
    let rates = file
        .get("items")
        .map_or(Ok(std::slice::from_ref(file)), |own| own.list("items", "a list of rates"))?;
    let labels: Vec<&str> = rates
        .iter()
        .map(|rate| rate.get("label").and_then(|own| own.text("label").ok()).unwrap_or(""))
        .collect();
    match (label, rates) {
        (_, []) => {
            Err(file.error("its `items` hold no rate", "check the label that you gave the API as `getpage`"))
        }
        (None, [rate]) => Ok(rate),
        (None, _) => Err(file.error(
            format!("it holds {} rates, with the labels {}", rates.len(), list(&labels)),
            "pick one, as in `tariff = { file = \"rates.json\", label = \"LABEL\" }`",
        )),
        (Some(node), _) => {
            let wanted = node.text("label")?;
            let missing = || {
                node.error(
                    format!("no rate has the label {}", quoted(wanted)),
                    suggest(wanted, labels.iter().copied()),
                )
            };
            labels.iter().position(|own| *own == wanted).map(|index| &rates[index]).ok_or_else(missing)
        }
    }
}

struct Rate<'a> {
    fields: Fields<'a>,
    keys: Map<String, Json>,
    notes: Vec<String>,
}

/// One tier of a structure.
struct Tier<'a> {
    node: &'a Node,
    /// With its `adj`.
    price: f64,
    is_priced: bool,
    max: Option<f64>,
    /// In lower case.
    unit: Option<String>,
    sell: Option<f64>,
}

impl<'a> Rate<'a> {
    fn name(&mut self) -> Option<String> {
        let parts = ["utility", "name"].map(|key| self.fields.take(key).and_then(|node| node.text(key).ok()));
        let name = parts.into_iter().flatten().collect::<Vec<_>>().join(": ");
        let name: String =
            name.chars().map(|own| if own.is_control() { ' ' } else { own }).take(NAME_CHARS).collect();
        (!name.trim().is_empty()).then_some(name)
    }

    /// The tiers of each period of the structure `key`.
    fn structure(&mut self, key: &str) -> Result<Vec<Vec<Tier<'a>>>> {
        let wanted = "a list of periods, each of which is a list of tiers";
        let mut periods = Vec::new();
        for period in self.fields.take(key).map_or(Ok(&[][..]), |node| node.list(key, wanted))? {
            let tiers = period.list(key, wanted)?.iter().map(|tier| self.tier(tier, key));
            periods.push(tiers.collect::<Result<_>>()?);
        }
        Ok(periods)
    }

    fn tier(&mut self, node: &'a Node, structure: &str) -> Result<Tier<'a>> {
        let mut fields = Fields::of(node, "a tier")?;
        let is_unlimited =
            |max: &&Node| matches!(max.value, Value::Number(max) if max == 0.0 || max >= NO_LIMIT);
        let max = fields.take("max").filter(|max| !is_unlimited(max)).map(|max| max.number("max", Positive));
        let (rate, adj) = (fields.number("rate", Any)?, fields.number("adj", Any)?);
        let is_energy = structure == "energyratestructure";
        let tier = Tier {
            node,
            price: rate.unwrap_or(0.0) + adj.unwrap_or(0.0),
            is_priced: rate.or(adj).is_some(),
            max: max.transpose()?,
            unit: fields.lower_text("unit")?,
            sell: if is_energy { fields.number("sell", Any)? } else { None },
        };
        self.notes.extend(
            fields
                .left()
                .map(|(key, _)| format!("{} in a tier of `{structure}` is not modelled", quoted(key))),
        );
        Ok(tier)
    }

    /// Takes the limit off a structure's last tier.
    fn open_end(&mut self, key: &str, last: Option<&mut Map<String, Json>>) {
        let Some(last) = last else { return };
        let count = last.len();
        last.retain(|key, _| !key.starts_with("up_to"));
        if last.len() < count {
            self.notes
                .push(format!("the last tier of `{key}` has a `max`; its price is used above that too"));
        }
    }

    /// For each of so many periods, its `when`. `kind` is `energy` or `demand`.
    fn whens(&mut self, kind: &str, count: usize) -> Result<Vec<Vec<Json>>> {
        let mut whens = vec![Vec::new(); count];
        for (days, key) in [("weekdays", "weekdayschedule"), ("weekends", "weekendschedule")] {
            let key = format!("{kind}{key}");
            let rows = schedule(self.fields.require(&key)?, &key, count)?;
            for (month, row) in rows.iter().enumerate().filter(|&(month, row)| !rows[..month].contains(row)) {
                let months: Vec<usize> =
                    (month..12).filter(|&own| rows[own] == *row).map(|own| own + 1).collect();
                let (mut hours, mut hour) = (vec![Vec::new(); count], 0);
                for run in row.chunk_by(|one, next| one == next) {
                    hours[run[0]].push(format!("{hour:02}:00-{:02}:00", hour + run.len()));
                    hour += run.len();
                }
                for (when, hours) in whens.iter_mut().zip(hours).filter(|own| !own.1.is_empty()) {
                    when.push(json!({ "months": months, "days": days, "hours": hours }));
                }
            }
        }
        Ok(whens)
    }

    fn energy(&mut self) -> Result<()> {
        let periods = self.structure("energyratestructure")?;
        if periods.is_empty() {
            return Ok(());
        }
        let mut energy = Vec::new();
        for ((tiers, when), number) in periods.iter().zip(self.whens("energy", periods.len())?).zip(1..) {
            if when.is_empty() {
                continue;
            }
            let mut written = energy_tiers(tiers, &mut self.notes)?;
            self.open_end("energyratestructure", written.last_mut());
            let mut period = json!({ "name": format!("period {number}"), "when": when, "tiers": written });
            if let Some(sell) = tiers.iter().find_map(|tier| tier.sell) {
                period["sell_price"] = sell.into();
                if tiers.iter().filter_map(|tier| tier.sell).any(|own| own != sell) {
                    self.notes.push("`sell` differs from tier to tier, and only the first is read".into());
                }
            }
            energy.push(period);
        }
        self.keys.insert("energy".into(), energy.into());
        if let Some(node) = self.fields.take("fueladjustmentsmonthly") {
            self.keys.insert("monthly_adders".into(), by_month(node, "fueladjustmentsmonthly", Any)?.into());
        }
        Ok(())
    }

    fn demand(&mut self) -> Result<()> {
        let mut charges = Vec::new();
        let is_priced = |periods: &[Vec<Tier<'_>>]| periods.iter().flatten().any(|tier| tier.price != 0.0);
        let flat = self.structure("flatdemandstructure")?;
        if is_priced(&flat) {
            let by_month =
                indices(self.fields.require("flatdemandmonths")?, "flatdemandmonths", 12, flat.len())?;
            let when = |period: usize| {
                let months: Vec<usize> = (1..=12).filter(|month| by_month[month - 1] == period).collect();
                Vec::from_iter((!months.is_empty()).then(|| json!({ "months": months })))
            };
            let whens = (0..flat.len()).map(when).collect();
            charges.extend(self.charges(["flat", "flatdemandstructure", "flatdemandunit"], &flat, whens)?);
        }
        let timed = self.structure("demandratestructure")?;
        if is_priced(&timed) {
            let whens = self.whens("demand", timed.len())?;
            charges.extend(self.charges(
                ["period", "demandratestructure", "demandrateunit"],
                &timed,
                whens,
            )?);
        }
        self.keys.extend((!charges.is_empty()).then(|| ("demand".into(), charges.into())));
        let window = self.fields.number("demandwindow", NonNegative)?;
        self.keys.extend(window.map(|minutes| ("demand_minutes".into(), minutes.into())));
        Ok(())
    }

    /// The periods of a demand structure that are used and cost anything.
    fn charges(
        &mut self,
        [name, key, unit_key]: [&str; 3],
        periods: &[Vec<Tier<'_>>],
        whens: Vec<Vec<Json>>,
    ) -> Result<Vec<Json>> {
        let stated_unit = self.fields.lower_text(unit_key)?;
        let mut charges = Vec::new();
        for ((tiers, when), number) in periods.iter().zip(whens).zip(1..) {
            if when.is_empty() || tiers.iter().all(|tier| tier.price == 0.0) {
                continue;
            }
            let unit_of = |tier: &Tier<'_>| tier.unit.clone().or(stated_unit.clone()).unwrap_or("kw".into());
            let unit = unit_of(&tiers[0]);
            let is_mixed = tiers.iter().any(|tier| tier.unit.is_some() && unit_of(tier) != unit);
            let (power, is_daily) =
                unit.strip_suffix(" daily").map_or((&unit[..], false), |power| (power, true));
            if is_mixed || !["kw", "kva", "hp"].contains(&power) {
                let cause = format!("the unit of `{key}` is {}, or differs from tier to tier", quoted(&unit));
                return Err(tiers[0]
                    .node
                    .error(cause, "give all tiers one of kW, kVA and hp, with or without ` daily`"));
            }
            self.notes
                .extend((power == "kva").then(|| {
                    format!("`{key}` is per kVA, and is charged per kW, as at a power factor of 1")
                }));
            self.notes.extend(is_daily.then(|| {
                format!("`{key}` is daily, which is read as a price on the month's peak for each day")
            }));
            let kw = if power == "hp" { KW_PER_HP } else { 1.0 };
            let keys = |tier: &Tier<'_>| {
                let entries =
                    [("price_per_kw", Some(tier.price / kw)), ("up_to_kw", tier.max.map(|max| max * kw))];
                given(entries)
            };
            let mut written: Vec<_> = tiers.iter().map(keys).collect();
            self.open_end(key, written.last_mut());
            charges.push(json!({ "name": format!("{name} {number}"), "when": when, "daily": is_daily, "tiers": written }));
        }
        Ok(charges)
    }

    fn ratchet(&mut self) -> Result<()> {
        let mut share = self.fields.number("lookbackpercent", Share)?;
        let range =
            self.fields.take("lookbackrange").map(|own| own.count("lookbackrange", 0, MOST_PAST_MONTHS));
        let flags = self.fields.take("lookbackmonths").map(|own| by_month(own, "lookbackmonths", Flag));
        let (range, flags) = (range.transpose()?, flags.transpose()?);
        if share.is_none() && (range.is_some() || flags.is_some()) {
            self.notes.push("its ratchet has no `lookbackpercent`, and is not modelled".into());
        }
        if let Some(node) = self.fields.take("demandratchetpercentage") {
            let shares = by_month(node, "demandratchetpercentage", Share)?;
            if share.is_none() && shares.iter().all(|&own| own == shares[0]) {
                share = Some(shares[0]);
            } else if shares.iter().any(|&own| Some(own) != share) {
                let note = "`demandratchetpercentage` differs by month or from `lookbackpercent`, and is not modelled";
                self.notes.push(note.into());
            }
        }
        let Some(share) = share else { return Ok(()) };
        if range.is_none() && flags.is_none() {
            self.notes
                .push("its ratchet does not say how far it looks back, so 11 months are assumed".into());
        }
        let months: Vec<usize> =
            (1..=12).filter(|month| flags.is_none_or(|flags| flags[month - 1] == 1.0)).collect();
        let ratchet = json!({ "share": share, "lookback_months": range.unwrap_or(11), "months": months });
        self.keys.insert("ratchet".into(), ratchet);
        Ok(())
    }

    /// A fixed or a minimum charge. The `older` fields of earlier versions of the API name their period.
    fn periodic(&mut self, kind: &str, [key, unit_key]: [&str; 2], older: &[(&str, &str)]) -> Result<()> {
        let range = if kind == "fixed" { Any } else { NonNegative };
        let (amount, unit) = (self.fields.number(key, range)?, self.fields.take(unit_key));
        if let Some(amount) = amount {
            let period = match unit {
                Some(node) => {
                    let unit = node.text(unit_key)?.to_lowercase();
                    let period = ["day", "month", "year"].into_iter().find(|own| unit == format!("$/{own}"));
                    period.ok_or_else(|| node.wrong_type(unit_key, "\"$/day\", \"$/month\" or \"$/year\""))?
                }
                None => {
                    self.notes.push(format!("`{key}` has no `{unit_key}`, so it is taken to be for a month"));
                    "month"
                }
            };
            self.keys.insert(format!("{kind}_per_{period}"), amount.into());
        }
        for (older_key, period) in older {
            let Some(own) = self.fields.number(older_key, range)? else { continue };
            let plain_key = format!("{kind}_per_{period}");
            if amount.is_none() || kind == "minimum" && !self.keys.contains_key(&plain_key) {
                self.keys.insert(plain_key, own.into());
            } else if self.keys.get(&plain_key) != Some(&own.into()) {
                self.notes.push(format!("`{older_key}` is not charged, since `{key}` takes its place"));
            }
        }
        Ok(())
    }
}

fn given<'k>(entries: impl IntoIterator<Item = (&'k str, Option<f64>)>) -> Map<String, Json> {
    entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?.into()))).collect()
}

/// A tier in kWh per kW that tiers in kWh follow, and that has no price, is the heading of their block.
fn energy_tiers(tiers: &[Tier<'_>], notes: &mut Vec<String>) -> Result<Vec<Map<String, Json>>> {
    let mut keys = Vec::new();
    for tier in tiers {
        keys.push(match tier.unit.as_deref() {
            None | Some("kwh") => "up_to_kwh",
            Some("kwh daily") => "up_to_kwh_daily",
            Some("kwh/kw") => "up_to_kwh_per_kw",
            Some("kwh/kw daily") => "up_to_kwh_per_kw_daily",
            // The unit is only that of the limit.
            Some(_) if tier.max.is_none() => "up_to_kwh",
            Some(unit) => {
                let cause = format!("a tier's limit in {} is not modelled", quoted(unit));
                return Err(tier.node.error(cause, "convert it to kWh, kWh daily, kWh/kW or kWh/kW daily"));
            }
        });
    }
    let is_per_kw = |index: usize| keys[index].contains("per_kw");
    let (mut written, mut block) = (Vec::new(), None);
    for (index, tier) in tiers.iter().enumerate() {
        if is_per_kw(index) {
            let is_heading = tier.price == 0.0 && index + 1 < tiers.len() && !is_per_kw(index + 1);
            block = is_heading.then_some((keys[index], tier.max));
            if is_heading {
                continue;
            }
        }
        if !tier.is_priced {
            notes.push("a tier of `energyratestructure` has no `rate`, so its energy is free".into());
        }
        written.push(given([("price", Some(tier.price)), (keys[index], tier.max)].into_iter().chain(block)));
    }
    Ok(written)
}

/// By month and hour, the index of one of so many periods.
fn schedule(node: &Node, key: &str, periods: usize) -> Result<Vec<Vec<usize>>> {
    let wanted = "12 lists of 24 periods";
    let rows = node.list(key, wanted)?;
    if rows.len() != 12 {
        return Err(node.error(format!("`{key}` has {} months", rows.len()), format!("make it {wanted}")));
    }
    rows.iter().map(|row| indices(row, key, 24, periods)).collect()
}

fn indices(node: &Node, key: &str, count: usize, periods: usize) -> Result<Vec<usize>> {
    let wanted = format!("a list of {count} periods, counted from 0");
    let items = node.list(key, &wanted)?;
    if items.len() != count {
        return Err(
            node.error(format!("`{key}` has {} values here", items.len()), format!("make it {wanted}"))
        );
    }
    let index = |item: &Node| {
        let fix = format!("one of the structure's periods, from 0 to {}", periods - 1);
        item.count(key, 0, periods - 1).map_err(|_| item.wrong_type(key, &fix))
    };
    items.iter().map(index).collect()
}

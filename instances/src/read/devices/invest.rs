//! A device's `invest`, and `[finance]`.

use super::Reader;
use crate::document::Range::{NonNegative, Positive, Share};
use crate::document::{Node, Section, Value};
use crate::error::{Result, quoted};
use crate::{CaseData, Finance, Generator, Invest, Storage, limits};

const KEY: &str = "invest";
const COMMON_KEYS: [&str; 4] = ["per_kw", "cost", "lifetime_years", "upkeep_share"];
/// A horizon of fewer days misses a part of the seasons.
const DAYS_FOR_A_YEAR: f64 = 360.0;

/// A key of `invest` that rounds a size, with the device's key of that size.
type Stepped = (&'static str, &'static str);

/// `invest = false` lets a scenario take a candidate as standing already.
fn given<'a>(device: &Section<'a>) -> Option<&'a Node> {
    device.get(KEY).filter(|node| !matches!(node.value, Value::Flag(false)))
}

fn read(
    reader: &mut Reader<'_, '_>,
    device: &Section<'_>,
    own_keys: &[&str],
    stepped: &[Stepped],
) -> Result<Option<Invest>> {
    let Some(node) = given(device) else { return Ok(None) };
    let keys: Vec<&str> =
        COMMON_KEYS.iter().chain(own_keys).copied().chain(stepped.iter().map(|keys| keys.0)).collect();
    let misplaced = ["per_kwh", "step_kw", "step_kwh"].into_iter().filter(|key| !keys.contains(key));
    if let Some((key, node)) = misplaced.filter_map(|key| Some((key, node.get(key)?))).next() {
        let fix = "remove it: a generator is built whole or not at all, and only a battery has a size in kWh";
        return Err(node.error(format!("{}: `{key}` has no meaning for this device", device.title), fix));
    }
    if !matches!(node.value, Value::Table(_)) {
        return Err(node.wrong_type(KEY, "a table, as in `{ per_kw = 900, lifetime_years = 25 }`, or false"));
    }
    let section = node.section(&format!("`{KEY}` of {}", device.title), &keys)?;
    for &(step_key, size_key) in stepped {
        let Some(step) = section.optional(step_key, Positive)? else { continue };
        let largest = device.number(size_key, NonNegative)?;
        if largest > step * limits::SIZE_STEPS as f64 {
            let cause = format!("`{step_key}` allows more sizes than the limit of {}", limits::SIZE_STEPS);
            return Err(section.error(step_key, cause, format!("lower `{size_key}`, or leave the step out")));
        }
        if largest > 0.0 && step > largest {
            let finding =
                format!("`{step_key}` ({step}) is above `{size_key}` ({largest}), so only 0 can be built");
            reader.warn(&section, step_key, finding);
        }
    }
    let invest = Invest {
        per_kw: section.number_or("per_kw", NonNegative, 0.0)?,
        per_kwh: section.number_or("per_kwh", NonNegative, 0.0)?,
        cost: section.number_or("cost", NonNegative, 0.0)?,
        lifetime_years: section.number("lifetime_years", Positive)?,
        upkeep_share: section.number_or("upkeep_share", Share, 0.0)?,
        step_kw: section.optional("step_kw", Positive)?,
        step_kwh: section.optional("step_kwh", Positive)?,
    };
    if invest.lifetime_years < limits::SHORTEST_LIFETIME_YEARS {
        let cause = format!("`lifetime_years` is below the limit of {}", limits::SHORTEST_LIFETIME_YEARS);
        return Err(section.error("lifetime_years", cause, "give the years until the device is replaced"));
    }
    if invest.per_kw + invest.per_kwh + invest.cost == 0.0 {
        reader.warn(device, KEY, format!("its `{KEY}` names no capital, so building it is free"));
    }
    Ok(Some(invest))
}

pub(super) fn of_generator(
    reader: &mut Reader<'_, '_>,
    section: &Section<'_>,
    unit: &Generator,
) -> Result<Option<Invest>> {
    let Some(invest) = read(reader, section, &[], &[])? else { return Ok(None) };
    if unit.initial_on {
        let cause = "it has `invest`, so it is not built yet, and cannot be on at the start";
        return Err(section.error("initial_on", cause, "set `initial_on = false`"));
    }
    if unit.must_run.highest() > 0.0 {
        reader.warn(section, "must_run", "it must run, so it is built whatever that costs".into());
    }
    Ok(Some(invest))
}

/// For a renewable or a converter.
pub(super) fn of_power(reader: &mut Reader<'_, '_>, section: &Section<'_>) -> Result<Option<Invest>> {
    read(reader, section, &[], &[("step_kw", "max_kw")])
}

pub(super) fn of_storage(
    reader: &mut Reader<'_, '_>,
    section: &Section<'_>,
    storage: &Storage,
) -> Result<Option<Invest>> {
    let stepped = [("step_kw", "discharge_max_kw"), ("step_kwh", "max_kwh")];
    let Some(invest) = read(reader, section, &["per_kwh"], &stepped)? else { return Ok(None) };
    for (size_key, size, other_key, other) in [
        ("discharge_max_kw", storage.discharge_max_kw, "charge_max_kw", storage.charge_max_kw),
        ("max_kwh", storage.max_kwh, "initial_kwh", storage.initial_kwh),
    ] {
        if size == 0.0 && other > 0.0 {
            let cause = format!("it has `invest`, so `{other_key}` is a share of `{size_key}`, which is 0");
            return Err(section.error(size_key, cause, format!("raise it, or set `{other_key}` to 0 too")));
        }
    }
    if invest.per_kwh == 0.0 && invest.per_kw + invest.cost > 0.0 && storage.max_kwh > 0.0 {
        let finding =
            format!("its `{KEY}` has no `per_kwh`, so the kWh that are built may be more than it needs");
        reader.warn(section, KEY, finding);
    }
    Ok(Some(invest))
}

pub(in crate::read) fn finance(top: &Section<'_>) -> Result<Option<Finance>> {
    let Some(node) = top.get("finance") else { return Ok(None) };
    let section = node.section("[finance]", &["discount_rate"])?;
    Ok(Some(Finance { discount_rate: section.number("discount_rate", Share)? }))
}

pub(in crate::read) fn require_finance(top: &Section<'_>, case: &CaseData) -> Result<()> {
    let Some(first) = case.candidates().into_iter().next().filter(|_| case.finance.is_none()) else {
        return Ok(());
    };
    let cause = format!("{} has `{KEY}`, but there is no `[finance]`", quoted(&first.largest.device));
    Err(top.error("finance", cause, "add `[finance]` with a yearly `discount_rate`, such as 0.06"))
}

/// Says so if the steps are too few to choose a design by. The case must have its tariff by now.
pub(crate) fn short_horizon_warning(case: &CaseData) -> Option<String> {
    let hours = case.steps as f64 * case.step_h;
    if !case.has_candidates() || hours > 24.0 * DAYS_FOR_A_YEAR - 1e-6 {
        return None;
    }
    let mut warning = format!(
        "the horizon has only {} hours, which is too short to stand for a year: the sizes are chosen as if the \
         whole year were like it",
        (hours * 100.0).round() / 100.0
    );
    if overweighs_demand_charges(case) {
        warning += ". It bears only its share of a year's capital, but each of its demand charges in full";
    }
    Some(warning)
}

/// Whether the horizon pays a demand charge for a longer time than it covers.
fn overweighs_demand_charges(case: &CaseData) -> bool {
    let begins_month = |time: &String| time.contains("-01T00:00");
    let first = case.times.as_ref().and_then(|times| times.first());
    let has_whole_months =
        first.is_some_and(begins_month) && case.inputs.end.as_ref().is_some_and(begins_month);
    let is_billed_on_demand = case.billing().is_some_and(|(tariff, _)| !tariff.demand.is_empty());
    case.demand_charges.iter().any(|charge| !charge.monthly || !has_whole_months)
        || is_billed_on_demand && !has_whole_months
}

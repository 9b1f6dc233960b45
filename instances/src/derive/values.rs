//! Every value of a case that may vary, as one list.

use crate::device::{Device, Varying};
use crate::{CaseData, Period, Series};

/// The kind of a value that is blended. It is exhaustive on purpose: a caller must say how to blend each
/// kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blend {
    /// A number, such as a power or a price.
    Amount,
    /// Any flag but the two below.
    Flag,
    /// A generator's `available`.
    MayRun,
    /// A generator's `must_run`.
    MustRun,
}

/// The values, in an order that is the same for cases with the same devices. [`settle`] must follow.
pub(super) fn all(data: &mut CaseData) -> Vec<(Blend, &mut Series)> {
    fn opened(plain: f64, varying: &mut Option<Series>) -> (Blend, &mut Series) {
        (Blend::Amount, varying.get_or_insert_with(|| Series::constant(plain)))
    }
    let mut values = vec![(Blend::Amount, &mut data.load_scale)];
    for load in &mut data.loads {
        values.push((Blend::Amount, &mut load.profile));
        values.extend(load.shed_price.as_mut().map(|price| (Blend::Amount, price)));
    }
    if let Some(grid) = &mut data.grid {
        values.extend([
            (Blend::Amount, &mut grid.buy_price),
            (Blend::Amount, &mut grid.sell_price),
            (Blend::Flag, &mut grid.connected),
            opened(grid.import_max_kw, &mut grid.varying_import_max_kw),
            opened(grid.export_max_kw, &mut grid.varying_export_max_kw),
        ]);
    }
    for unit in &mut data.generators {
        values.extend([
            (Blend::MayRun, &mut unit.available),
            (Blend::MustRun, &mut unit.must_run),
            opened(unit.cost_per_kwh, &mut unit.varying_cost_per_kwh),
        ]);
    }
    for plant in &mut data.renewables {
        values.extend([(Blend::Amount, &mut plant.available), opened(0.0, &mut plant.min_available)]);
    }
    let stores = data.storages.iter_mut().chain(&mut data.carrier_stores);
    values.extend(stores.map(|s| opened(s.min_kwh, &mut s.varying_min_kwh)));
    values.extend(data.flexible_loads.iter_mut().map(|load| (Blend::Flag, &mut load.available)));
    for (varying, series) in data.other_devices.iter_mut().flat_map(Device::varying_mut) {
        values.push((if varying == Varying::Flag { Blend::Flag } else { Blend::Amount }, series));
    }
    for carrier in &mut data.carriers {
        values.push((Blend::Amount, &mut carrier.demand_kw));
        values.extend(carrier.shed_price.as_mut().map(|price| (Blend::Amount, price)));
    }
    for converter in &mut data.converters {
        values.extend([
            (Blend::Amount, &mut converter.efficiency),
            (Blend::Amount, &mut converter.cost_per_kwh),
            (Blend::Flag, &mut converter.available),
        ]);
    }
    values.extend(data.fuels.iter_mut().map(|fuel| (Blend::Amount, &mut fuel.price)));
    values.extend(data.demand_charges.iter_mut().map(|charge| (Blend::Flag, &mut charge.applies)));
    values.extend(data.spinning_reserve.as_mut().map(|reserve| (Blend::Amount, &mut reserve.kw)));
    for constraint in &mut data.constraints {
        values.extend(constraint.sum.iter_mut().map(|term| (Blend::Amount, &mut term.coefficient)));
        if constraint.over == Period::Step {
            values
                .extend(constraint.min.iter_mut().chain(&mut constraint.max).map(|own| (Blend::Amount, own)));
        }
    }
    let emitted = data.emissions.iter_mut().flat_map(|emissions| &mut emissions.sum);
    values.extend(emitted.map(|term| (Blend::Amount, &mut term.coefficient)));
    values
}

/// Brings the plain numbers in line with the series that they sum up.
pub(super) fn settle(data: &mut CaseData) {
    fn close(plain: &mut f64, varying: &mut Option<Series>, sum_up: fn(&Series) -> f64) {
        if let Some(series) = varying.take() {
            (*plain, *varying) = (sum_up(&series), series.if_varying());
        }
    }
    if let Some(grid) = &mut data.grid {
        close(&mut grid.import_max_kw, &mut grid.varying_import_max_kw, Series::highest);
        close(&mut grid.export_max_kw, &mut grid.varying_export_max_kw, Series::highest);
    }
    for unit in &mut data.generators {
        close(&mut unit.cost_per_kwh, &mut unit.varying_cost_per_kwh, Series::mean);
    }
    for plant in &mut data.renewables {
        plant.min_available.take_if(|least| least.highest() == 0.0);
    }
    for storage in data.stores_mut() {
        close(&mut storage.min_kwh, &mut storage.varying_min_kwh, Series::lowest);
    }
}

/// A copy of the first of `cases`, in which each series that differs among them is combined. `value` gets
/// the series' kind, the step and each case's value. The cases must have no [differing key](differing_key).
pub fn blend(cases: &[&CaseData], value: impl Fn(Blend, usize, &[f64]) -> f64) -> CaseData {
    let own = |case: &CaseData| CaseData { forecasts: Vec::new(), ..case.clone() };
    let mut sources: Vec<CaseData> = cases.iter().map(|case| own(case)).collect();
    let sources: Vec<_> = sources.iter_mut().map(all).collect();
    let mut data = own(cases[0]);
    let steps = data.steps;
    for (index, (kind, series)) in all(&mut data).into_iter().enumerate() {
        if sources.iter().any(|source| *source[index].1 != *series) {
            let at = |step| sources.iter().map(|source| source[index].1.at(step)).collect::<Vec<f64>>();
            *series = Series::varying((0..steps).map(|step| value(kind, step, &at(step))).collect());
        }
    }
    settle(&mut data);
    data
}

/// A key in which two cases differ, other than in the values that may vary.
pub fn differing_key(one: &CaseData, other: &CaseData) -> Option<String> {
    let skeleton = |case: &CaseData| {
        let mut data = CaseData { scenario: String::new(), forecasts: Vec::new(), ..case.clone() };
        for storage in data.stores_mut() {
            // Its default follows `min_kwh`.
            let default_kwh = storage.initial_kwh.clamp(storage.min_kwh_at(case.steps - 1), storage.max_kwh);
            if storage.final_kwh == default_kwh {
                storage.final_kwh = storage.initial_kwh;
            }
        }
        all(&mut data).into_iter().for_each(|(_, series)| *series = Series::constant(0.0));
        settle(&mut data);
        serde_json::to_value(&data).expect("plain data serialises")
    };
    // The hash may leave this one out.
    let is_other_share =
        one.loads.iter().zip(&other.loads).any(|(one, other)| one.critical != other.critical);
    first_difference(&skeleton(one), &skeleton(other)).or(is_other_share.then(|| "critical".into()))
}

/// The innermost key, or an empty one if the values differ as a whole.
fn first_difference(one: &serde_json::Value, other: &serde_json::Value) -> Option<String> {
    use serde_json::Value::{Array, Object};
    match (one, other) {
        (Object(ones), Object(others)) => ones.keys().chain(others.keys()).find_map(|key| {
            let inner = first_difference(&one[key], &other[key])?;
            Some(if inner.is_empty() { key.clone() } else { inner })
        }),
        (Array(ones), Array(others)) if ones.len() == others.len() => {
            ones.iter().zip(others).find_map(|(one, other)| first_difference(one, other))
        }
        _ => (one != other).then(String::new),
    }
}

//! What sets an alternative apart from the baseline, besides its candidates.

use mguc_instances::Case;
use serde::Serialize;
use serde_json::{Map, Value, json};

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(super) struct Difference {
    /// In words, such as "the fuel prices or stocks".
    pub what: String,
    /// Whether somebody may have to pay for it, and the case does not say how much.
    pub needs_capital: bool,
}

pub(super) const LOAD: &str = "the load";
/// The beginnings of the keys that say what a device costs to run.
const PRICE_KEYS: [&str; 8] = [
    "cost_",
    "varying_cost_",
    "startup_cost",
    "cold_",
    "shutdown_cost",
    "wear_cost",
    "shortfall_price",
    "start_cost",
];
/// The same for how it is run. Any other key counts as equipment, so that nothing passes for free by oversight.
const USE_KEYS: [&str; 6] =
    ["initial_", "final_", "free_final_level", "must_run", "min_kwh", "varying_min_kwh"];
const CONNECTION_KEYS: [&str; 7] =
    ["bus", "import_", "export_", "varying_import_", "varying_export_", "voltage_pu", "reactive"];

fn keys_of(part: &impl Serialize) -> Map<String, Value> {
    match json!(part) {
        Value::Object(keys) => keys,
        _ => Map::new(),
    }
}

/// Takes out the keys that begin with any of `beginnings`.
fn take(keys: &mut Map<String, Value>, beginnings: &[&str]) -> Value {
    let (taken, rest) = std::mem::take(keys)
        .into_iter()
        .partition(|(key, _)| beginnings.iter().any(|own| key.starts_with(own)));
    *keys = rest;
    Value::Object(taken)
}

/// The devices that are there without being bought.
fn existing_devices(case: &Case) -> Vec<(&str, Map<String, Value>)> {
    let generators = case.generators.iter().filter(|own| own.invest.is_none() && own.max_kw > 0.0);
    let plants = case.renewables.iter().filter(|own| own.invest.is_none() && own.max_kw > 0.0);
    let converters = case.converters.iter().filter(|own| own.invest.is_none() && own.max_kw > 0.0);
    let stores = case.stores().filter(|own| own.invest.is_none());
    let mut devices: Vec<_> = generators.map(|own| (own.name.as_str(), keys_of(own))).collect();
    devices.extend(plants.map(|own| (own.name.as_str(), keys_of(own))));
    devices.extend(stores.map(|own| (own.name.as_str(), keys_of(own))));
    devices.extend(converters.map(|own| (own.name.as_str(), keys_of(own))));
    devices.extend(case.flexible_loads.iter().map(|own| (own.name.as_str(), keys_of(own))));
    devices.extend(case.other_devices.iter().map(|own| (own.name.as_str(), keys_of(own))));
    devices
}

fn aspects(case: &Case) -> Vec<(Difference, Value)> {
    let mut aspects = Vec::new();
    let mut add = |what: &str, needs_capital, value| {
        aspects.push((Difference { what: what.into(), needs_capital }, value));
    };
    for (name, mut keys) in existing_devices(case) {
        add(&format!("the running costs of {name}"), false, take(&mut keys, &PRICE_KEYS));
        add(&format!("how {name} is run"), false, take(&mut keys, &USE_KEYS));
        add(&format!("the device {name}"), true, Value::Object(keys));
    }
    let load_w: Vec<f64> = (0..case.steps).map(|step| (1e3 * case.load_kw(step)).round()).collect();
    add(LOAD, true, json!(load_w));
    for carrier in &case.carriers {
        let (name, demand_w) =
            (&carrier.name, (0..case.steps).map(|step| (1e3 * carrier.demand_kw.at(step)).round()));
        // A carrier without a demand only links devices, which are compared as such.
        if carrier.demand_kw.highest() > 0.0 {
            add(&format!("the demand for {name}"), true, json!(demand_w.collect::<Vec<_>>()));
        }
        if carrier.can_vent {
            add(&format!("the venting of {name}"), true, Value::Null);
        }
        add(&format!("the price of unserved {name}"), false, json!(carrier.shed_price));
        add(
            &format!("the critical share of {name}"),
            false,
            json!(case.ride_through.as_ref().map(|_| carrier.critical)),
        );
    }
    add("the network", true, json!(case.network));
    let mut grid = keys_of(&case.grid);
    add("the grid connection", true, take(&mut grid, &CONNECTION_KEYS));
    add("the hours in which the grid is there", false, take(&mut grid, &["connected"]));
    add("the tariff", false, json!([grid, case.demand_charges]));
    for fuel in &case.fuels {
        add(&format!("the price or stock of {}", fuel.name), false, json!([fuel.price, fuel.stock]));
    }
    let shed_prices: Vec<_> = case.loads.iter().map(|load| &load.shed_price).collect();
    add("the price of unserved load", false, json!(shed_prices));
    add("the price of CO2", false, json!(case.emissions.as_ref().map_or(0.0, |own| own.price_per_kg)));
    add("the reserve", false, json!([case.reserve, case.spinning_reserve]));
    add("the outage that the site must survive", false, json!(case.ride_through));
    add("the constraints", false, json!(case.constraints));
    aspects
}

/// Both cases must have the same steps.
pub(super) fn differences(baseline: &Case, alternative: &Case) -> Vec<Difference> {
    let mut found = Vec::new();
    let chances = |case: &Case| case.outcomes().map(|own| own.0).collect::<Vec<_>>();
    let pairs: Vec<(&Case, &Case)> = if chances(baseline) == chances(alternative) {
        baseline.outcomes().zip(alternative.outcomes()).map(|(one, other)| (one.1, other.1)).collect()
    } else {
        found.push(Difference { what: "the forecasts".into(), needs_capital: false });
        vec![(baseline, alternative)]
    };
    for (one, other) in pairs {
        let (ones, others) = (aspects(one), aspects(other));
        for (own, theirs) in [(&ones, &others), (&others, &ones)] {
            for (aspect, value) in own {
                // The prices of a device that only one side has are no difference of their own.
                let counterpart = theirs.iter().find(|known| known.0 == *aspect);
                if counterpart.map_or(aspect.needs_capital, |known| known.1 != *value)
                    && !found.contains(aspect)
                {
                    found.push(aspect.clone());
                }
            }
        }
    }
    found
}

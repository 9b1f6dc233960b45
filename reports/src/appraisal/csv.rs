//! The appraisal as tables for a spreadsheet. An unknown value is an empty cell.

use super::study::{Outcome, Study};
use super::whole::Appraisal;
use crate::number::trimmed;
use mguc_instances::output::{csv_text, decimal};
use serde::Serialize;
use serde_json::{Value, json};

/// The tables in the folder `tables`, without their ending.
pub const TABLE_NAMES: [&str; 7] =
    ["options", "sizes", "generators", "fuels", "cash-flows", "sweeps", "sweep-sizes"];

/// Each column with its place in an option's JSON, so that the two cannot disagree.
const OPTION_COLUMNS: [(&str, &str); 41] = [
    ("status", "/status"),
    ("verdict", "/against_baseline/verdict"),
    ("capital", "/capital"),
    ("cost_per_year", "/cost_per_year"),
    ("saving_per_year", "/against_baseline/saving_per_year/value"),
    ("saving_least", "/against_baseline/saving_per_year/least"),
    ("saving_most", "/against_baseline/saving_per_year/most"),
    ("npv", "/against_baseline/npv/value"),
    ("npv_least", "/against_baseline/npv/least"),
    ("npv_most", "/against_baseline/npv/most"),
    ("simple_payback_years", "/against_baseline/simple_payback_years"),
    ("discounted_payback_years", "/against_baseline/discounted_payback_years"),
    ("irr", "/against_baseline/irr"),
    ("verdict_against_optimised", "/against_optimised/verdict"),
    ("saving_against_optimised", "/against_optimised/saving_per_year/value"),
    ("npv_against_optimised", "/against_optimised/npv/value"),
    ("cost_per_kwh", "/cost_per_kwh"),
    ("operating_cost", "/year/operating_cost"),
    ("bill", "/year/bill"),
    ("bill_energy", "/year/bill_parts/energy"),
    ("bill_demand", "/year/bill_parts/demand"),
    ("bill_fixed", "/year/bill_parts/fixed"),
    ("bill_exports", "/year/bill_parts/exports"),
    ("peak_kw", "/year/peak_kw"),
    ("generator_cost", "/year/generator_cost"),
    ("unserved_cost", "/year/unserved_cost"),
    ("other_cost", "/year/other_cost"),
    ("served_kwh", "/year/served_kwh"),
    ("shed_kwh", "/year/shed_kwh"),
    ("bought_kwh", "/year/bought_kwh"),
    ("sold_kwh", "/year/sold_kwh"),
    ("renewable_kwh", "/year/renewable_kwh"),
    ("renewable_share", "/year/renewable_share"),
    ("co2_kg", "/year/co2_kg"),
    ("survival_median_h", "/survival/median/hours"),
    ("survival_median_is_exact", "/survival/median/is_exact"),
    ("survival_shortest_h", "/survival/shortest/hours"),
    ("survival_shortest_is_exact", "/survival/shortest/is_exact"),
    ("gap", "/gap"),
    ("folder", "/folder"),
    ("reason", "/reason"),
];
const SIZE_COLUMNS: [&str; 7] =
    ["device", "kw", "kwh", "capital", "lifetime_years", "upkeep_per_year", "is_at_limit"];
const CASH_FLOW_COLUMNS: [&str; 8] = [
    "year",
    "capital",
    "operating_saving",
    "upkeep",
    "salvage",
    "net",
    "present_value",
    "cumulative_present_value",
];

fn cell(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(text)) => text.clone(),
        Some(Value::Bool(flag)) => flag.to_string(),
        Some(Value::Number(number)) => trimmed(decimal(number.as_f64().unwrap_or_default(), 8)),
        _ => String::new(),
    }
}

/// The options, each with the cells that begin its rows.
struct Source<'a> {
    header: &'a [&'a str],
    options: Vec<(Vec<String>, &'a Outcome)>,
}

impl Source<'_> {
    fn summary(&self) -> String {
        let header =
            self.header.iter().copied().chain(OPTION_COLUMNS.map(|own| own.0)).map(String::from).collect();
        let rows = self.options.iter().map(|(first, option)| {
            let fields = json!(option);
            first.iter().cloned().chain(OPTION_COLUMNS.map(|own| cell(fields.pointer(own.1)))).collect()
        });
        csv_text::<Vec<String>>([header].into_iter().chain(rows))
    }

    /// A row for each of an option's `items`, with these `fields` of it. The field `name` is headed `named`.
    fn list<T: Serialize>(
        &self,
        named: &str,
        fields: &[&str],
        items: fn(&Outcome) -> Option<&Vec<T>>,
    ) -> String {
        let heading = |&field: &&str| if field == "name" { named.to_owned() } else { field.to_owned() };
        let mut rows = vec![self.header.iter().chain(fields).map(heading).collect::<Vec<_>>()];
        for (first, option) in &self.options {
            rows.extend(items(option).into_iter().flatten().map(|item| {
                let item = json!(item);
                first.iter().cloned().chain(fields.iter().map(|field| cell(item.get(field)))).collect()
            }));
        }
        csv_text(rows)
    }

    fn sizes(&self) -> String {
        self.list("", &SIZE_COLUMNS, |own| Some(&own.purchases))
    }
}

fn options(study: &Study, first: Vec<String>) -> impl Iterator<Item = (Vec<String>, &Outcome)> {
    study.options.iter().map(move |own| (first.iter().cloned().chain([own.name.clone()]).collect(), own))
}

/// In the order of [`TABLE_NAMES`].
pub(super) fn tables(Appraisal { study, sweeps }: &Appraisal) -> [String; 7] {
    let own = Source { header: &["option"], options: options(study, Vec::new()).collect() };
    let points = sweeps.iter().flat_map(|sweep| {
        sweep.points.iter().flat_map(|point| {
            options(
                &point.study,
                vec![sweep.key.clone(), point.value.to_string(), sweep.is_factor.to_string()],
            )
        })
    });
    let swept = Source { header: &["key", "value", "is_factor", "option"], options: points.collect() };
    [
        own.summary(),
        own.sizes(),
        own.list("generator", &["name", "run_hours", "starts", "kwh"], |own| {
            Some(&own.year.as_ref()?.generators)
        }),
        own.list("fuel", &["name", "burnt", "unit", "cost"], |own| Some(&own.year.as_ref()?.fuels)),
        own.list("", &CASH_FLOW_COLUMNS, |own| Some(&own.against_baseline.as_ref()?.cash_flows)),
        swept.summary(),
        swept.sizes(),
    ]
}

//! The tables that a case's values name, gathered before any is read.

use super::conversion::Conversion;
use super::spec::{Spec, TABLE_KEYS, zone};
use crate::device::DeviceType;
use crate::document::{Node, Range, Section, Value};
use crate::error::Result;
use crate::table::ColumnName;
use crate::time::zone::Zone;
use crate::{limits, sum_keys};

pub(crate) const VARYING_KEYS: [&str; 21] = [
    "scale",
    "profile",
    "shed_price",
    "buy_price",
    "sell_price",
    "connected",
    "import_max_kw",
    "export_max_kw",
    "available",
    "min_available",
    "must_run",
    "cost_per_kwh",
    "min_kwh",
    "price",
    "applies",
    "kw",
    "co2_kg_per_kwh",
    "min",
    "max",
    "demand_kw",
    "efficiency",
];
/// Those that have any of these keys.
pub(crate) const VARYING_SECTIONS: [&str; 13] = [
    "demand",
    "loads",
    "grid",
    "generator",
    "renewable",
    "storage",
    "flexible_load",
    "fuel",
    "demand_charge",
    "spinning_reserve",
    "constraint",
    "carrier",
    "converter",
];
pub(super) const STEP_MINUTES: Range = Range::Between(0.01, 44_640.0);

pub(super) struct Plan<'a> {
    pub zone: Option<Zone>,
    pub step_minutes: Option<f64>,
    /// What the top of the case says for every table.
    format: Spec,
    /// The spec of `series`, and what it says of its columns.
    pub series: Option<(Spec, Conversion)>,
    /// The specs that values use, each with its first use. That which sets the steps of `series` leads.
    pub specs: Vec<(Spec, &'a Node)>,
    /// The columns that values name, each with its file.
    columns: Vec<(Option<String>, ColumnName)>,
    /// The most items of any value that is a list.
    pub longest_list: Option<usize>,
}

/// The keys of a value that is written as a table.
pub(super) fn value_section<'n>(node: &'n Node, key: &str) -> Result<Section<'n>> {
    node.section(&format!("`{key}`"), &[&["column", "times", "plus"][..], &TABLE_KEYS].concat())
}

fn varying_values<'n>(node: &'n Node, found: &mut Vec<(&'n str, &'n Node)>) {
    if let Value::List(items) = &node.value {
        items.iter().for_each(|item| varying_values(item, found));
    }
    for (key, value) in node.entries() {
        match key.as_str() {
            key if VARYING_KEYS.contains(&key) => found.push((key, value)),
            key if VARYING_SECTIONS.contains(&key) => varying_values(value, found),
            "sum" => found.extend(sum_keys::coefficients(value).into_iter().map(|term| ("sum", term.1))),
            _ => {}
        }
    }
}

impl<'a> Plan<'a> {
    pub(super) fn read(top: &Section<'a>, device_types: &[DeviceType]) -> Result<Self> {
        let format = Spec::default().with_format(top)?;
        let mut plan = Self {
            zone: top.get("time_zone").map(zone).transpose()?,
            step_minutes: top.optional("step_minutes", STEP_MINUTES)?,
            series: top.get("series").map(|node| series(node, &format)).transpose()?,
            format,
            specs: Vec::new(),
            columns: Vec::new(),
            longest_list: None,
        };
        let mut values = Vec::new();
        varying_values(top.node, &mut values);
        for schema in device_types.iter().map(DeviceType::schema) {
            if let Some(Value::List(devices)) = top.get(schema.section).map(|node| &node.value) {
                let entries =
                    devices.iter().flat_map(Node::entries).filter(|entry| schema.may_vary(&entry.0));
                values.extend(entries.map(|(key, node)| (key.as_str(), node)));
            }
        }
        for (key, node) in values {
            let (spec, column) = match (&node.value, &plan.series) {
                (Value::Text(header), Some((spec, _))) => (spec.clone(), ColumnName::Header(header.clone())),
                (Value::Table(_), _) => {
                    let section = value_section(node, key)?;
                    let column = ColumnName::read(section.require("column")?, "column")?;
                    let Some((spec, _)) = plan.spec_of(&section)? else { continue };
                    (spec, column)
                }
                (Value::List(items), _) if !items.is_empty() => {
                    plan.longest_list = plan.longest_list.max(Some(items.len()));
                    continue;
                }
                _ => continue,
            };
            plan.columns.push((spec.file.clone(), column));
            if plan.specs.iter().all(|known| known.0 != spec) {
                plan.specs.push((spec, node));
            }
            if plan.specs.len() > limits::SERIES_TABLES {
                let cause =
                    format!("the values come from more than the limit of {} tables", limits::SERIES_TABLES);
                return Err(node.error(cause, "put some of them side by side in one file"));
            }
        }
        if let Some(((spec, _), node)) = plan.series.as_ref().zip(top.get("series")) {
            // If every value reads this file in some other way, the first of them knows best.
            let position =
                |is_it: &dyn Fn(&Spec) -> bool| plan.specs.iter().position(|known| is_it(&known.0));
            // A counter's intervals end at the last row, so it has one fewer than the other columns.
            let used = position(&|known| known.file == spec.file && known.is_counter)
                .or_else(|| position(&|known| known == spec))
                .or_else(|| position(&|known| known.file == spec.file));
            let leader = used.map_or_else(|| spec.clone(), |index| plan.specs.remove(index).0);
            plan.specs.insert(0, (leader, node));
        }
        Ok(plan)
    }

    /// The columns that values name in the file of `spec`.
    pub(super) fn columns_of(&self, spec: &Spec) -> Vec<ColumnName> {
        self.columns.iter().filter(|own| own.0 == spec.file).map(|own| own.1.clone()).collect()
    }

    pub(super) fn format(&self) -> &Spec {
        &self.format
    }

    /// A value's spec and the conversion that it inherits. `None` if it has no table to read.
    pub(super) fn spec_of(&self, section: &Section<'_>) -> Result<Option<(Spec, Conversion)>> {
        let file = section.get("file").map(|node| node.text("file")).transpose()?;
        let (inherited, conversion) = match &self.series {
            Some((spec, own)) if file.is_none() || file == spec.file.as_deref() => (spec.clone(), *own),
            _ if file.is_none() => return Ok(None),
            _ => (self.format.clone(), Conversion::default()),
        };
        Ok(Some((inherited.with(section)?, conversion)))
    }

    /// Whether the case has one table and says nothing about its times, as in the first release.
    pub(super) fn is_plain(&self) -> bool {
        let is_bare = |spec: &Spec| *spec == Spec { file: spec.file.clone(), ..self.format.clone() };
        self.zone.is_none()
            && self.series.is_some()
            && matches!(&self.specs[..], [(spec, _)] if is_bare(spec))
    }
}

fn series(node: &Node, format: &Spec) -> Result<(Spec, Conversion)> {
    match &node.value {
        Value::Text(file) => Ok((Spec { file: Some(file.clone()), ..format.clone() }, Conversion::default())),
        Value::Table(_) => {
            let section = node.section("`series`", &TABLE_KEYS)?;
            section.require("file")?;
            Ok((format.clone().with(&section)?, Conversion::read(&section)?))
        }
        Value::List(rows) => match rows.iter().find(|row| !matches!(row.value, Value::Table(_))) {
            Some(Node { value: Value::Text(_), .. }) => Err(node.error(
                "`series` lists several files, but takes one",
                "keep the file that sets the steps, and let other values name their own `file`, as in \
                 `buy_price = { file = \"price.csv\", column = \"price\" }`",
            )),
            Some(row) => Err(row.wrong_type("series", "a list of rows, each as `{ column = value, ... }`")),
            None => Ok((format.clone(), Conversion::default())),
        },
        _ => Err(node.wrong_type("series", "the path of a CSV or .xlsx file, or a list of rows")),
    }
}

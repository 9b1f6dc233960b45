//! The keys that say which table a value comes from, and how to read it.

use crate::document::{Node, Range, Section, Value};
use crate::error::{Result, list};
use crate::table::{ColumnName, DecimalMark};
use crate::text::named_encoding;
use crate::time::stamp::DateOrder;
use crate::time::zone::Zone;
use encoding_rs::Encoding;

pub(super) const TABLE_KEYS: [&str; 14] = [
    "file",
    "time_column",
    "time_zone",
    "stamps",
    "where",
    "energy",
    "counter",
    "blank",
    "irregular",
    "typical_year",
    "sheet",
    "encoding",
    "decimal_mark",
    "date_order",
];

/// Two values with equal specs share one reading of their table.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Spec {
    /// `None` for rows that stand in the case file.
    pub file: Option<String>,
    pub sheet: Option<String>,
    pub encoding: Option<&'static Encoding>,
    pub mark: Option<DecimalMark>,
    pub order: Option<DateOrder>,
    pub time_columns: Option<Vec<ColumnName>>,
    pub time_zone: Option<String>,
    pub are_ends: Option<bool>,
    pub typical_year: Option<bool>,
    pub is_irregular: bool,
    pub is_counter: bool,
    /// Each header with the texts that it may hold.
    pub filter: Vec<(String, Vec<String>)>,
}

pub(super) fn zone(node: &Node) -> Result<Zone> {
    let name = node.text("time_zone")?;
    Zone::parse(name).ok_or_else(|| {
        let alike = Zone::names_like(name);
        let wanted = match &alike[..] {
            [] => {
                "an IANA name such as \"Europe/Berlin\", or \"UTC\", or an offset such as \"+10:00\"".into()
            }
            alike => format!("an IANA name: did you mean {}?", list(alike)),
        };
        node.wrong_type("time_zone", &wanted)
    })
}

fn choice<T: Copy, const N: usize>(
    section: &Section<'_>,
    key: &str,
    choices: [(&str, T); N],
) -> Result<Option<T>> {
    let Some(node) = section.get(key) else { return Ok(None) };
    let text = node.text(key)?;
    let chosen = choices.iter().find(|choice| choice.0 == text).map(|choice| choice.1);
    let wanted = choices.map(|choice| format!("\"{}\"", choice.0)).join(" or ");
    chosen.map(Some).ok_or_else(|| node.wrong_type(key, &wanted))
}

pub(super) fn flag(section: &Section<'_>, key: &str) -> Result<Option<bool>> {
    Ok(section.optional(key, Range::Flag)?.map(|flag| flag == 1.0))
}

fn one_or_more(node: &Node) -> &[Node] {
    match &node.value {
        Value::List(items) if !items.is_empty() => items,
        _ => std::slice::from_ref(node),
    }
}

fn filter(node: &Node) -> Result<Vec<(String, Vec<String>)>> {
    if !matches!(node.value, Value::Table(_)) {
        return Err(node.wrong_type("where", "a table of headers and values, as in `{ Name = \"SUD\" }`"));
    }
    let text = |node: &Node| match &node.value {
        Value::Text(text) => Ok(text.trim().to_owned()),
        Value::Number(number) => Ok(number.to_string()),
        Value::Flag(flag) => Ok(flag.to_string()),
        _ => Err(node.wrong_type("where", "a text or a number for each header, or a list of them")),
    };
    let entry = |(header, node): &(String, Node)| {
        Ok((header.clone(), one_or_more(node).iter().map(text).collect::<Result<_>>()?))
    };
    node.entries().iter().map(entry).collect()
}

impl Spec {
    /// This with the keys that may stand at the top of a case too.
    pub(super) fn with_format(mut self, section: &Section<'_>) -> Result<Self> {
        let marks = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];
        let orders = [("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy), ("ymd", DateOrder::Ymd)];
        self.mark = choice(section, "decimal_mark", marks)?.or(self.mark);
        self.order = choice(section, "date_order", orders)?.or(self.order);
        self.encoding = section.get("encoding").map(named_encoding).transpose()?.or(self.encoding);
        Ok(self)
    }

    /// This with all the keys of `section`.
    pub(super) fn with(self, section: &Section<'_>) -> Result<Self> {
        let mut spec = self.with_format(section)?;
        let text = |key| section.get(key).map(|node| node.text(key).map(str::to_owned)).transpose();
        spec.file = text("file")?.or(spec.file);
        spec.sheet = text("sheet")?.or(spec.sheet);
        if let Some(node) = section.get("time_column") {
            let columns = one_or_more(node).iter().map(|node| ColumnName::read(node, "time_column"));
            spec.time_columns = Some(columns.collect::<Result<_>>()?);
        }
        section.get("time_zone").map(zone).transpose()?;
        spec.time_zone = text("time_zone")?.or(spec.time_zone);
        spec.are_ends = choice(section, "stamps", [("start", false), ("end", true)])?.or(spec.are_ends);
        spec.typical_year = flag(section, "typical_year")?.or(spec.typical_year);
        spec.is_irregular = flag(section, "irregular")?.unwrap_or(spec.is_irregular);
        spec.is_counter = flag(section, "counter")?.unwrap_or(spec.is_counter);
        if let Some(node) = section.get("where") {
            let own = filter(node)?;
            spec.filter.retain(|inherited| own.iter().all(|entry| entry.0 != inherited.0));
            spec.filter.extend(own);
        }
        Ok(spec)
    }
}

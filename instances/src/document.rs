//! TOML as a tree that remembers its lines, read key by key with checked types and ranges.
//!
//! Where a method of [`Node`] takes a `key`, that is what its error calls the value.

use crate::error::{InputError, Result, quoted, suggest};
use crate::limits;
use crate::names::kilo_unit;
use std::sync::Arc;
use toml::de::{DeTable, DeValue};

/// A TOML value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Value {
    /// An integer or a float.
    Number(f64),
    /// `true` or `false`.
    Flag(bool),
    /// A string, or a date or time as text.
    Text(String),
    /// An array.
    List(Arc<Vec<Node>>),
    /// Keys with their values, in the order of the file.
    Table(Arc<Vec<(String, Node)>>),
}

/// A value with the file and the line that it came from.
#[derive(Debug, Clone)]
pub struct Node {
    /// The value, not yet checked.
    pub value: Value,
    /// 0 for a value from memory, whose `file` is then its path among the keys.
    pub(crate) line: usize,
    file: Arc<str>,
}

/// The numbers that a key takes. None takes NaN or infinity.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Range {
    /// Any number of magnitude up to 1e12.
    Any,
    /// 0 or more.
    NonNegative,
    /// Above 0.
    Positive,
    /// From 0 to 1.
    Share,
    /// Above 0, up to 1.
    Fraction,
    /// 0 or 1, which may be written as `false` or `true`.
    Flag,
    /// From the first number to the second, including both.
    Between(f64, f64),
}

impl Range {
    /// What the value must be, if it is not.
    pub(crate) fn complaint(self, value: f64) -> Option<String> {
        let (holds, rule) = match self {
            _ if !value.is_finite() => (false, "a finite number"),
            _ if value.abs() > limits::MAGNITUDE => (false, "between -1e12 and 1e12"),
            Self::Any => (true, ""),
            Self::NonNegative => (value >= 0.0, "0 or more"),
            Self::Positive => (value > 0.0, "above 0"),
            Self::Share => ((0.0..=1.0).contains(&value), "between 0 and 1"),
            Self::Fraction => (value > 0.0 && value <= 1.0, "above 0 and at most 1"),
            Self::Flag => (value == 0.0 || value == 1.0, "true, false, 1 or 0"),
            Self::Between(low, high) => {
                return (!(low..=high).contains(&value)).then(|| format!("between {low} and {high}"));
            }
        };
        (!holds).then(|| rule.to_owned())
    }

    pub(crate) fn fix(self, rule: &str) -> String {
        let hint = if matches!(self, Self::Share | Self::Fraction) { "; 90% is 0.9" } else { "" };
        format!("make it {rule}{hint}")
    }
}

struct Converter {
    file: Arc<str>,
    line_ends: Vec<usize>,
}

impl Converter {
    fn line(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset) + 1
    }

    fn table(&self, table: &DeTable<'_>) -> Value {
        let entries = table
            .iter()
            .map(|(key, value)| (key.get_ref().to_string(), self.node(value.get_ref(), key.span().start)));
        Value::Table(Arc::new(entries.collect()))
    }

    fn node(&self, value: &DeValue<'_>, offset: usize) -> Node {
        let value = match value {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(n) => {
                Value::Number(i128::from_str_radix(n.as_str(), n.radix()).map_or(f64::INFINITY, |n| n as f64))
            }
            DeValue::Float(n) => Value::Number(n.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(time) => Value::Text(time.to_string()),
            DeValue::Array(items) => {
                let items = items.iter().map(|item| self.node(item.get_ref(), item.span().start));
                Value::List(Arc::new(items.collect()))
            }
            DeValue::Table(table) => self.table(table),
        };
        Node { value, line: self.line(offset), file: self.file.clone() }
    }
}

/// Where a key belongs that is often added at the end of a case, and so falls into its last section.
fn home_of(key: &str) -> Option<&'static str> {
    match key {
        "shed_price" | "scale" | "critical" => Some("under `[demand]`"),
        "steps" | "step_minutes" | "series" | "time_zone" | "from" | "to" | "decimal_mark" | "date_order" => {
            Some("to the top of the file, above every section")
        }
        _ => None,
    }
}

impl Node {
    /// Parses TOML; `file` is what messages call it.
    pub fn parse(text: &str, file: &str) -> Result<Self> {
        let count = |marks: &[u8]| text.bytes().filter(|b| marks.contains(b)).count();
        if count(b",=[{") > limits::TOML_VALUES || count(b".\n") > 2 * limits::TOML_VALUES {
            let cause = format!("the file holds more than the limit of {} values", limits::TOML_VALUES);
            return Err(InputError::new(file, cause, "move long tables into CSV files"));
        }
        let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
        let converter = Converter { file: file.into(), line_ends };
        let table = DeTable::parse(text).map_err(|error| {
            let line = converter.line(error.span().map_or(0, |span| span.start));
            let source = quoted(text.lines().nth(line - 1).unwrap_or("").trim());
            let cause = format!("not valid TOML at {source}: {}", error.message().trim());
            let fix = "write `key = value`, each key once, with text in straight quotes, a decimal \
                       point in numbers and `/` in paths";
            InputError::new(file, cause, fix).at(line)
        })?;
        Ok(Self { value: converter.table(table.get_ref()), line: 1, file: converter.file })
    }

    pub(crate) fn in_memory(value: Value, path: &str) -> Self {
        Self { value, line: 0, file: path.into() }
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        self.line == 0
    }

    /// An error at this value's line.
    pub fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError::new(&self.file, cause, fix).at(self.line)
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    pub(crate) fn place(&self) -> String {
        if self.is_in_memory() { self.file.to_string() } else { format!("{}:{}", self.file, self.line) }
    }

    pub(crate) fn entries(&self) -> &[(String, Node)] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    /// The value of `key`, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// An error that says what this value is, and that it should be `wanted`.
    pub fn wrong_type(&self, key: &str, wanted: &str) -> InputError {
        let found = match &self.value {
            Value::Number(number) => format!("the number {number}"),
            Value::Flag(flag) => format!("`{flag}`"),
            Value::Text(text) => format!("the text {}", quoted(text)),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        };
        self.error(format!("`{key}` is {found}"), format!("make it {wanted}"))
    }

    /// This value as a number in `range`.
    pub fn number(&self, key: &str, range: Range) -> Result<f64> {
        let number = match self.value {
            Value::Number(number) => number,
            Value::Flag(flag) if range == Range::Flag => f64::from(u8::from(flag)),
            _ if range == Range::Flag => return Err(self.wrong_type(key, "true, false, 1 or 0")),
            _ => return Err(self.wrong_type(key, "a number, without quotes or a unit")),
        };
        match range.complaint(number) {
            Some(rule) => {
                Err(self.error(format!("`{key}` is {number}, but must be {rule}"), range.fix(&rule)))
            }
            None => Ok(number),
        }
    }

    /// This value as a whole number from `min` to `max`.
    pub fn count(&self, key: &str, min: usize, max: usize) -> Result<usize> {
        let number = self.number(key, Range::Any)?;
        let wanted = format!("a whole number from {min} to the limit of {max}");
        if number.fract() != 0.0 || number < min as f64 || number > max as f64 {
            return Err(self.wrong_type(key, &wanted));
        }
        Ok(number as usize)
    }

    /// This value as text.
    pub fn text(&self, key: &str) -> Result<&str> {
        if let Value::Text(text) = &self.value {
            Ok(text)
        } else {
            Err(self.wrong_type(key, "text in quotes"))
        }
    }

    /// A name, which may be written as a number.
    pub fn name(&self, key: &str) -> Result<String> {
        let name = match &self.value {
            Value::Number(_) => self.number(key, Range::Any)?.to_string(),
            _ => self.text(key)?.trim().to_owned(),
        };
        if is_valid_name(&name) { Ok(name) } else { Err(self.wrong_type(key, NAME_RULE)) }
    }

    /// This value as a list. If it is none, the error asks for `wanted`.
    pub fn list(&self, key: &str, wanted: &str) -> Result<&[Node]> {
        if let Value::List(items) = &self.value { Ok(items) } else { Err(self.wrong_type(key, wanted)) }
    }

    /// This table, refusing any key that is not in `known`.
    pub fn section(&self, title: &str, known: &[&str]) -> Result<Section<'_>> {
        if !matches!(self.value, Value::Table(_)) {
            return Err(self.wrong_type(title, "one table of keys"));
        }
        match self.entries().iter().find(|(key, _)| !known.contains(&key.as_str())) {
            Some((key, node)) => {
                let in_kilo = known.iter().find_map(|wanted| Some((wanted, kilo_unit(key, wanted)?)));
                let fix = match in_kilo {
                    Some((wanted, unit)) => {
                        format!("loads and limits are in {unit}: convert the value, and call it `{wanted}`")
                    }
                    None => match home_of(key).filter(|_| title.starts_with('[')) {
                        Some(home) => format!("move it {home}"),
                        None => suggest(key, known.iter().copied()),
                    },
                };
                Err(node.error(format!("unknown key {} in {title}", quoted(key)), fix))
            }
            None => Ok(Section { node: self, title: title.to_owned() }),
        }
    }

    /// Refuses a document without `format = 1`.
    pub fn require_format_1(&self) -> Result<()> {
        let Some(format) = self.get("format") else {
            return Err(self.error("the key `format` is missing", "start the file with `format = 1`"));
        };
        let version = format.number("format", Range::Any)?;
        if version == 1.0 {
            return Ok(());
        }
        Err(format
            .error(format!("format {version} is unknown to this mguc"), "use `format = 1`, or a newer mguc"))
    }
}

pub(crate) const NAME_RULE: &str = "a name of 1 to 200 characters on one line";

pub(crate) fn is_valid_name(name: &str) -> bool {
    (1..=limits::NAME_CHARS).contains(&name.chars().count()) && !name.chars().any(char::is_control)
}

/// A table whose keys are all known.
#[derive(Debug)]
pub struct Section<'a> {
    pub(crate) node: &'a Node,
    pub(crate) title: String,
}

impl<'a> Section<'a> {
    /// The value of `key`, if it is given.
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.node.get(key)
    }

    /// The value of `key`, or an error that asks for it.
    pub fn require(&self, key: &str) -> Result<&'a Node> {
        let missing =
            || self.node.error(format!("{} lacks the key `{key}`", self.title), format!("add `{key}`"));
        self.get(key).ok_or_else(missing)
    }

    pub(crate) fn number(&self, key: &str, range: Range) -> Result<f64> {
        self.require(key)?.number(key, range)
    }

    pub(crate) fn optional(&self, key: &str, range: Range) -> Result<Option<f64>> {
        self.get(key).map(|node| node.number(key, range)).transpose()
    }

    /// The number at `key`, which must be in `range`, or `default` if the key is left out.
    pub fn number_or(&self, key: &str, range: Range, default: f64) -> Result<f64> {
        Ok(self.optional(key, range)?.unwrap_or(default))
    }

    /// An error at `key`'s line, or at the section's if the key is left out.
    pub(crate) fn error(&self, key: &str, cause: impl AsRef<str>, fix: impl Into<String>) -> InputError {
        self.get(key).unwrap_or(self.node).error(format!("{}: {}", self.title, cause.as_ref()), fix)
    }

    /// Refuses a `low` key above a `high` key, pointing at the override if a scenario set one.
    pub(crate) fn ordered(&self, low: (&str, f64), high: (&str, f64)) -> Result<()> {
        if low.1 <= high.1 {
            return Ok(());
        }
        let line = |key| self.get(key).map_or(0, |node| node.line);
        let is_given = |key| self.get(key).is_some_and(Node::is_in_memory);
        let overridden_later = !is_given(low.0)
            && (is_given(high.0)
                || line(high.0) > line(low.0) + self.node.entries().len()
                || line(low.0) == 0);
        let cause = format!("`{}` ({}) is above `{}` ({})", low.0, low.1, high.0, high.1);
        let fix = format!("lower `{}` or raise `{}`", low.0, high.0);
        Err(self.error(if overridden_later { high.0 } else { low.0 }, cause, fix))
    }
}

//! The values that vary, in any of their forms, and the record of where each came from.

use super::column::Column;
use super::conversion::Conversion;
use super::files::Files;
use super::horizon::{self, Horizon};
use super::meaning::Meaning;
use super::plan::{Plan, value_section};
use super::request::Request;
use super::rows::Cell;
use super::series_table::{SeriesTable, find_values};
use super::spec::Spec;
use crate::document::{Node, Range, Section, Value};
use crate::error::{InputError, Result, quoted};
use crate::inputs::{Inputs, SeriesRead};
use crate::intervals::released;
use crate::steps::{Cover, Steps};
use crate::table::ColumnName;
use crate::{Series, Window};
use std::collections::{HashMap, HashSet};

pub(super) struct Timeline<'a> {
    pub steps: usize,
    pub step_h: f64,
    horizon: Horizon,
    files: &'a Files,
    plan: Plan<'a>,
    /// Each with the rows in each step, once a value has needed them.
    tables: Vec<(SeriesTable, Option<Cover>)>,
    /// The columns read so far, by their table, their index and how they were read.
    columns: HashMap<String, Series>,
    read: Vec<SeriesRead>,
    warnings: Vec<String>,
}

/// A value that names a column.
struct Named<'a> {
    spec: Option<Spec>,
    column: ColumnName,
    conversion: Conversion,
    written: Option<(&'a str, &'a Node)>,
}

impl<'a> Timeline<'a> {
    pub(super) fn read(
        top: &Section<'a>,
        files: &'a Files,
        window: &Window,
        request: &Request<'_>,
    ) -> Result<Self> {
        let plan = Plan::read(top, request.device_types)?;
        let open = |(spec, node): &(Spec, &Node)| {
            let node = if spec.file.is_none() { top.require("series")? } else { node };
            SeriesTable::open(files, &plan, spec, node)
        };
        let mut tables: Vec<SeriesTable> = plan.specs.iter().map(open).collect::<Result<_>>()?;
        let (most_steps, default_steps) = (request.size.steps, request.default_steps);
        let mut horizon = horizon::Reader { top, files, plan: &plan, window, most_steps, default_steps }
            .read(&mut tables)?;
        let mut warnings = Vec::new();
        for table in &tables {
            warnings.extend_from_slice(table.table.warnings());
            warnings.extend(table.axis.iter().flat_map(|axis| axis.warnings(true)));
        }
        warnings.append(&mut horizon.warnings);
        Ok(Self {
            steps: horizon.steps,
            step_h: horizon.step_h,
            horizon,
            files,
            plan,
            tables: tables.into_iter().map(|table| (table, None)).collect(),
            columns: HashMap::new(),
            read: Vec::new(),
            warnings,
        })
    }

    /// What the top of the case says for every table.
    pub(super) fn format(&self) -> Spec {
        self.plan.format().clone()
    }

    /// The start of each step.
    pub(super) fn times(&self) -> Option<Vec<String>> {
        self.horizon.clock.as_ref().map(Steps::labels)
    }

    /// The times that enter the case's hash.
    pub(super) fn hashed_times(&self) -> Result<Option<Vec<String>>> {
        let Some((table, _)) = self.tables.first().filter(|_| self.plan.is_plain()) else {
            return Ok(self.times());
        };
        let cover = self.horizon.cover(table)?;
        if !cover.steps().all(|parts| matches!(parts, [part] if part.seconds == part.row_s)) {
            return Ok(self.times());
        }
        let order = table.spec.order.or(table.axis.as_ref().and_then(|axis| axis.marks.order));
        Ok(released::labels(&table.table, cover.steps().map(|parts| parts[0].row), order))
    }

    /// What was read, and the warnings about it.
    pub(super) fn finish(mut self) -> (Inputs, Vec<String>) {
        let mut seen = HashSet::new();
        self.warnings.retain(|warning| seen.insert(warning.clone()));
        let clock = self.horizon.clock;
        let found_order = || self.tables.iter().find_map(|(table, _)| table.axis.as_ref()?.marks.order);
        let inputs = Inputs {
            paths: self.files.paths(),
            tables: self.tables.iter().map(|(table, _)| table.described(self.step_h)).collect(),
            series: self.read,
            end: clock.as_ref().map(Steps::end_label),
            time_zone: clock
                .as_ref()
                .filter(|clock| clock.zone.is_anchored())
                .map(|clock| clock.zone.name().to_owned()),
            steps: clock,
            date_order: self.plan.format().order.or_else(found_order),
        };
        (inputs, self.warnings)
    }

    /// `owner` is the section's name in a scenario, such as `grid`.
    pub(super) fn required(
        &mut self,
        section: &Section<'_>,
        owner: &str,
        key: &str,
        meaning: Meaning,
    ) -> Result<Series> {
        self.series(section.require(key)?, owner, key, meaning)
    }

    pub(super) fn or(
        &mut self,
        section: &Section<'_>,
        owner: &str,
        key: &str,
        meaning: Meaning,
        default: f64,
    ) -> Result<Series> {
        Ok(self.optional(section, owner, key, meaning)?.unwrap_or_else(|| Series::constant(default)))
    }

    pub(super) fn optional(
        &mut self,
        section: &Section<'_>,
        owner: &str,
        key: &str,
        meaning: Meaning,
    ) -> Result<Option<Series>> {
        section.get(key).map(|node| self.series(node, owner, key, meaning)).transpose()
    }

    /// A series that a table's cell gives: a number or a column's name.
    pub(super) fn of_cell(
        &mut self,
        cell: &Cell<'_>,
        owner: &str,
        key: &str,
        meaning: Meaning,
    ) -> Result<Series> {
        match cell {
            Cell::Inline(node, _) => self.series(node, owner, key, meaning),
            Cell::File(..) if cell.number(Range::Any).is_ok() => {
                cell.number(meaning.range()).map(Series::constant)
            }
            Cell::File(..) => {
                let named = self.column_of_series(&cell.name()?, meaning);
                self.column(&named, format!("{owner}.{key}"), meaning, |cause, fix| cell.error(&cause, fix))
            }
        }
    }

    pub(super) fn series(&mut self, node: &Node, owner: &str, key: &str, meaning: Meaning) -> Result<Series> {
        let name = format!("{owner}.{key}");
        let named = match &node.value {
            Value::Number(_) | Value::Flag(_) => {
                return node.number(key, meaning.range()).map(Series::constant);
            }
            Value::List(items) => return self.list(node, items, name, key, meaning),
            Value::Text(header) => self.column_of_series(header, meaning),
            Value::Table(_) => self.written(node, key, meaning)?,
        };
        self.column(&named, name, meaning, |cause, fix| node.error(format!("`{key}`: {cause}"), fix))
    }

    fn list(
        &mut self,
        node: &Node,
        items: &[Node],
        name: String,
        key: &str,
        meaning: Meaning,
    ) -> Result<Series> {
        let items = self.horizon.window_of(items).ok_or_else(|| {
            let steps = if self.horizon.first.is_some() { self.horizon.all_steps } else { self.steps };
            let cause = format!("`{key}` has {} values, but the case has {steps} steps", items.len());
            node.error(cause, "give one value per step, or a single number")
        })?;
        let clipped = |item: &Node| meaning.clipped(item.number(key, Range::Any).ok()?);
        if items.iter().any(|item| clipped(item).is_some()) {
            self.warnings.push(format!("{}: `{key}` lies just outside 0 to 1, and is clipped", node.place()));
        }
        let value = |item| clipped(item).map_or_else(|| item.number(key, meaning.range()), Ok);
        let values = Series::varying(items.into_iter().map(value).collect::<Result<_>>()?);
        let (quantity, factor) = meaning.quantity();
        self.read.push(SeriesRead {
            name,
            quantity,
            source: None,
            is_energy: false,
            is_counter: false,
            values: values.clone(),
            factor,
        });
        Ok(values)
    }

    fn column_of_series(&self, header: &str, meaning: Meaning) -> Named<'static> {
        let (spec, conversion) = self.plan.series.clone().unzip();
        let conversion = conversion.unwrap_or_default().inherited_by(meaning);
        Named { spec, column: ColumnName::Header(header.to_owned()), conversion, written: None }
    }

    /// `{ file = "prices.csv", column = "price", times = 0.001, plus = 0.05 }`.
    fn written<'n>(&self, node: &'n Node, key: &'n str, meaning: Meaning) -> Result<Named<'n>> {
        let section = value_section(node, key)?;
        let (spec, inherited) = self.plan.spec_of(&section)?.unzip();
        let conversion = Conversion::of_value(&section, inherited.unwrap_or_default(), meaning)?;
        Ok(Named {
            spec,
            column: ColumnName::read(section.require("column")?, "column")?,
            conversion,
            written: Some((key, node)),
        })
    }

    fn column(
        &mut self,
        named: &Named<'_>,
        name: String,
        meaning: Meaning,
        error: impl Fn(String, String) -> InputError,
    ) -> Result<Series> {
        let Some(spec) = &named.spec else {
            let column = match &named.column {
                ColumnName::Header(header) => quoted(header),
                ColumnName::Number(number) => number.to_string(),
            };
            let fix = "add `series = \"series.csv\"`, or write `{ file = \"series.csv\", column = \"NAME\" }`, or a number without quotes";
            return Err(error(format!("{column} names a column, but the case has no `series`"), fix.into()));
        };
        // A table of loads names columns of `series`, which the plan knows only as its leader.
        let table_index = self.tables.iter().position(|(table, _)| table.spec == *spec).unwrap_or(0);
        let (table, cover) = &mut self.tables[table_index];
        let (index, guess) =
            find_values(&table.table, &named.column)?.map_err(|(cause, fix)| error(cause, fix))?;
        self.warnings.extend(guess);
        let cache_key =
            format!("{table_index} {index} {meaning:?} {:?} {}", named.conversion, named.written.is_some());
        // Many loads share a few profiles, which are recorded once.
        if let Some(values) = self.columns.get(&cache_key).filter(|_| name.starts_with("load")) {
            return Ok(values.clone());
        }
        let cover = match cover {
            Some(cover) => cover,
            None => cover.insert(self.horizon.cover(table)?),
        };
        let column = Column {
            source: table,
            index,
            cover,
            step_s: self.horizon.step_s(),
            meaning,
            conversion: named.conversion,
            written: named.written,
        };
        let read = column.read()?;
        self.warnings.extend(cover.warnings.iter().cloned().chain(read.warnings));
        let values = Series::varying(read.values);
        let (quantity, factor) = meaning.quantity();
        let source = Some((table_index, table.table.column_name(index)));
        self.read.push(SeriesRead {
            name,
            quantity,
            source,
            is_energy: read.is_energy,
            is_counter: named.conversion.is_counter(),
            values: values.clone(),
            factor,
        });
        self.columns.insert(cache_key, values.clone());
        Ok(values)
    }
}

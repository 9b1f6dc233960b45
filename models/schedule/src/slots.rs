//! Which step of which forecast and outage a row of a result's files is for.

use crate::outage_steps;
use mguc_instances::document::Range;
use mguc_instances::table::Table;
use mguc_instances::{Case, InputError};
use std::collections::HashMap;

type Result<T> = std::result::Result<T, InputError>;

pub(super) const FORECAST_COLUMN: &str = "forecast";
pub(super) const OUTAGE_COLUMN: &str = "outage";
const FIX: &str = "check it against the case, scenario and window that it was solved for";

/// The steps of one forecast, or of one outage in it.
pub(super) struct Section {
    pub forecast: usize,
    pub steps: std::ops::Range<usize>,
    /// Where its first step stands, if all sections' steps are put in one row.
    pub first_slot: usize,
}

/// All the steps that one set of files holds.
pub(super) struct Slots<'a> {
    pub case: &'a Case,
    pub is_for_outages: bool,
    pub sections: Vec<Section>,
    pub count: usize,
    /// By forecast and first step.
    index: HashMap<(usize, usize), usize>,
}

impl<'a> Slots<'a> {
    pub fn new(case: &'a Case, is_for_outages: bool) -> Self {
        let mut slots = Self { case, is_for_outages, sections: Vec::new(), count: 0, index: HashMap::new() };
        for (forecast, (_, own)) in case.outcomes().enumerate() {
            let spans =
                if is_for_outages { outage_steps(own) } else { std::iter::once(0..case.steps).collect() };
            for steps in spans {
                slots.index.insert((forecast, steps.start), slots.sections.len());
                slots.sections.push(Section { forecast, steps: steps.clone(), first_slot: slots.count });
                slots.count += steps.len();
            }
        }
        slots
    }

    /// Such as `step 5 of the outage from step 4`.
    fn describe(&self, slot: usize) -> String {
        let section = &self.sections[self.sections.partition_point(|section| section.first_slot <= slot) - 1];
        let mut text = format!("step {}", section.steps.start + slot - section.first_slot + 1);
        if self.is_for_outages {
            text += &format!(" of the outage from step {}", section.steps.start + 1);
        }
        if let Some(forecast) = self.case.forecasts.get(section.forecast) {
            text += &format!(" in forecast `{}`", forecast.name);
        }
        text
    }
}

/// Finds each row's slot and item, and makes sure that every pair comes exactly once.
pub(super) struct Roll<'a> {
    table: &'a Table,
    slots: &'a Slots<'a>,
    step_column: usize,
    forecast_column: Option<usize>,
    outage_column: Option<usize>,
    names: Vec<String>,
    index: HashMap<String, usize>,
    seen: Vec<bool>,
}

impl<'a> Roll<'a> {
    pub fn new(table: &'a Table, slots: &'a Slots<'a>, names: Vec<String>) -> Result<Self> {
        let has_forecasts = !slots.case.forecasts.is_empty();
        if has_forecasts && table.find(FORECAST_COLUMN)?.is_none() {
            let cause = "the case has forecasts, but this table has no column `forecast`";
            return Err(table.header_error(cause, FIX));
        }
        Ok(Self {
            table,
            slots,
            step_column: table.require("step")?,
            forecast_column: has_forecasts.then(|| table.require(FORECAST_COLUMN)).transpose()?,
            outage_column: slots.is_for_outages.then(|| table.require(OUTAGE_COLUMN)).transpose()?,
            index: names.iter().cloned().zip(0..).collect(),
            seen: vec![false; names.len() * slots.count],
            names,
        })
    }

    /// A step of the case, counted from 0.
    fn step(&self, row: usize, column: usize) -> Result<usize> {
        let (step, steps) = (self.table.number(row, column, Range::Any)?, self.slots.case.steps);
        if step.fract() != 0.0 || !(1.0..=steps as f64).contains(&step) {
            let cause = format!("there is no step {step}: the case has {steps}");
            return Err(self.table.cell_error(row, column, &cause, FIX));
        }
        Ok(step as usize - 1)
    }

    fn forecast(&self, row: usize) -> Result<usize> {
        let Some(column) = self.forecast_column else { return Ok(0) };
        let name = self.table.name(row, column)?;
        let found = self.slots.case.forecasts.iter().position(|forecast| forecast.name == name);
        found.ok_or_else(|| {
            self.table.cell_error(row, column, &format!("the case has no forecast `{name}`"), FIX)
        })
    }

    fn slot(&self, row: usize) -> Result<usize> {
        let step = self.step(row, self.step_column)?;
        let first = self.outage_column.map_or(Ok(0), |column| self.step(row, column))?;
        let section =
            self.slots.index.get(&(self.forecast(row)?, first)).map(|&index| &self.slots.sections[index]);
        let Some(section) = section.filter(|section| section.steps.contains(&step)) else {
            let cause =
                format!("the case has no outage from step {} that lasts into step {}", first + 1, step + 1);
            return Err(self.table.row_error(row, &cause, FIX));
        };
        Ok(section.first_slot + step - first)
    }

    pub fn mark(&mut self, row: usize, name: &str) -> Result<(usize, usize)> {
        let (slot, shown) = (self.slot(row)?, || name.replace('\n', "-"));
        let unknown = || self.table.row_error(row, &format!("the case has no `{}`", shown()), FIX);
        let item = *self.index.get(name).ok_or_else(unknown)?;
        if std::mem::replace(&mut self.seen[slot * self.names.len() + item], true) {
            let cause = format!("`{}` is repeated in {}", shown(), self.slots.describe(slot));
            let is_of_forecasts =
                self.forecast_column.is_none() && self.table.find(FORECAST_COLUMN)?.is_some();
            return Err(self.table.row_error(
                row,
                &cause,
                if is_of_forecasts { FIX } else { "delete one of the rows" },
            ));
        }
        Ok((slot, item))
    }

    pub fn finish(self) -> Result<()> {
        let Some(missing) = self.seen.iter().position(|seen| !seen) else { return Ok(()) };
        let name = self.names[missing % self.names.len()].replace('\n', "-");
        let cause = format!("no row gives `{name}` in {}", self.slots.describe(missing / self.names.len()));
        Err(self.table.header_error(cause, "add the row, or solve the case again"))
    }
}

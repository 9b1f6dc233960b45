//! A given on/off pattern for some or all generators.

use mguc_instances::internal::{Range, Table};
use mguc_instances::{Case, InputError};
use std::collections::BTreeMap;
use std::path::Path;

/// A generator that it does not name stays free.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Commitment(BTreeMap<String, Vec<bool>>);

impl Commitment {
    /// Fixes one generator, with a state for each step.
    #[must_use]
    pub fn with(mut self, generator: &str, on: Vec<bool>) -> Self {
        self.0.insert(generator.to_owned(), on);
        self
    }

    /// Reads a `schedule.csv`, or a table with a row per step and a column `NAME` or `NAME_on`
    /// per generator. If it has a column `scenario`, only the case's scenario is read.
    pub fn read(path: &Path, case: &Case) -> Result<Self, InputError> {
        let names = case.generators.iter().map(|unit| unit.name.as_str());
        let table = Table::open(path, &names.chain(["step", "hour", "device", "on"]).collect::<Vec<_>>())?;
        let scenario = table.find("scenario")?;
        let is_wanted = |&row: &usize| {
            scenario.is_none_or(|column| table.name(row, column).is_ok_and(|name| name == case.scenario))
        };
        let rows: Vec<usize> = (0..table.rows()).filter(is_wanted).collect();
        let cells = match table.find("device")? {
            Some(device) => long_cells(&table, case, &rows, device)?,
            None => wide_cells(&table, case, &rows)?,
        };
        let step_column = table.find("step")?.or(table.find("hour")?);
        let mut commitment = Self::default();
        for (name, cells) in cells {
            let mut on = vec![None; case.steps];
            for (position, (row, column)) in cells.into_iter().enumerate() {
                let step = step_column
                    .map_or(Ok(position as f64 + 1.0), |column| table.number(row, column, Range::Any))?;
                let slot = on
                    .get_mut((step as usize).wrapping_sub(1))
                    .filter(|slot| slot.is_none() && step.fract() == 0.0);
                let cause = format!(
                    "step {step} of `{name}` is repeated, or is not one of the case's {} steps",
                    case.steps
                );
                *slot
                    .ok_or_else(|| table.row_error(row, &cause, "give each step once, counting from 1"))? =
                    Some(table.number(row, column, Range::Flag)? == 1.0);
            }
            if let Some(step) = on.iter().position(Option::is_none) {
                let cause =
                    format!("no row gives `{name}` in step {} of scenario `{}`", step + 1, case.scenario);
                return Err(table.header_error(cause, format!("give all {} steps", case.steps)));
            }
            commitment.0.insert(name, on.into_iter().flatten().collect());
        }
        if commitment.0.is_empty() {
            return Err(table.header_error(
                "it names none of the case's generators",
                "add a column of 1 and 0 for each generator to fix",
            ));
        }
        Ok(commitment)
    }

    pub(crate) fn state(&self, generator: &str, step: usize) -> Option<bool> {
        self.0.get(generator).map(|on| on[step])
    }

    pub(crate) fn validate(&self, case: &Case) -> Result<(), InputError> {
        let fits = |name: &str, steps: usize| {
            steps == case.steps && case.generators.iter().any(|unit| unit.name == name)
        };
        match self.0.iter().find(|(name, on)| !fits(name, on.len())) {
            Some((name, _)) => {
                let fix = format!("name the case's generators, each with {} states", case.steps);
                Err(InputError::new("--commitment", format!("`{name}` does not fit the case"), fix))
            }
            None => Ok(()),
        }
    }

    /// The case's generators that stay free.
    pub(crate) fn unnamed<'a>(&self, case: &'a Case) -> Vec<&'a str> {
        case.generators
            .iter()
            .map(|unit| unit.name.as_str())
            .filter(|&name| !self.0.contains_key(name))
            .collect()
    }
}

/// Each generator's cells as (row, column).
type Cells = BTreeMap<String, Vec<(usize, usize)>>;

fn long_cells(table: &Table, case: &Case, rows: &[usize], device: usize) -> Result<Cells, InputError> {
    let on = table.require("on")?;
    let mut cells = Cells::new();
    for &row in rows {
        let name = table.name(row, device)?;
        if case.generators.iter().any(|unit| unit.name == name) {
            cells.entry(name.to_owned()).or_default().push((row, on));
        } else if !table.text(row, on).is_empty() {
            return Err(table.cell_error(
                row,
                device,
                &format!("the case has no generator `{name}`"),
                "correct the name",
            ));
        }
    }
    Ok(cells)
}

fn wide_cells(table: &Table, case: &Case, rows: &[usize]) -> Result<Cells, InputError> {
    let mut cells = Cells::new();
    for unit in &case.generators {
        if let Some(column) = table.find(&format!("{}_on", unit.name))?.or(table.find(&unit.name)?) {
            cells.insert(unit.name.clone(), rows.iter().map(|&row| (row, column)).collect());
        }
    }
    Ok(cells)
}

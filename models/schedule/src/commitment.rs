//! A given on/off pattern for some or all generators.

use mguc_instances::document::Range;
use mguc_instances::output::require_complete;
use mguc_instances::rows_by_time;
use mguc_instances::table::Table;
use mguc_instances::{Case, ErrorKind, Generator, InputError};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// A generator that it does not name stays free.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Commitment {
    states: BTreeMap<String, Vec<bool>>,
    /// Doubts about how its file was read.
    warnings: Vec<String>,
}

impl Commitment {
    /// Fixes one generator, with a state for each step.
    #[must_use]
    pub fn with(mut self, generator: &str, on: Vec<bool>) -> Self {
        self.states.insert(generator.to_owned(), on);
        self
    }

    /// Reads a `schedule.csv`, or a table with a row per step and a column `NAME` or `NAME_on`
    /// per generator. If it has a column `scenario`, only the case's scenario is read. Rows that
    /// have times are matched to the steps by them.
    pub fn read(path: &Path, case: &Case) -> Result<Self, InputError> {
        let names = case.generators.iter().map(|unit| unit.name.as_str());
        if path.ends_with("schedule.csv") {
            require_complete(path.parent().unwrap_or(path))?;
        }
        let table =
            Arc::new(Table::open(path, &names.chain(["step", "hour", "device", "on"]).collect::<Vec<_>>())?);
        // In a table with a column per generator, a generator may bear the name of one of the other columns.
        let is_long = table.find("device")?.is_some() && table.find("on")?.is_some();
        let is_state =
            |name: &str| !is_long && case.generators.iter().any(|unit| unit.name.eq_ignore_ascii_case(name));
        let label = |name: &str| -> Result<Option<usize>, InputError> {
            let has_own_column = table.find(&format!("{name}_on"))?.is_some();
            Ok(table.find(name)?.filter(|_| has_own_column || !is_state(name)))
        };
        let (scenario, device) = (label("scenario")?, label("device")?);
        let numbering = (label("step")?, label("hour")?);
        // Every forecast of a result has the same states. Another column of that name splits the steps.
        let holds_every_step = |&forecast: &usize| {
            let Some(device) = device else { return false };
            let is_like_first = |&row: &usize| {
                [forecast, device].iter().all(|&column| table.text(row, column) == table.text(0, column))
            };
            (0..table.rows()).filter(is_like_first).count() >= case.steps
        };
        let forecast = table.find("forecast")?.filter(holds_every_step);
        let is_wanted = |&row: &usize| {
            scenario.is_none_or(|column| table.name(row, column).is_ok_and(|name| name == case.scenario))
                && forecast.is_none_or(|column| table.text(row, column) == table.text(0, column))
        };
        let rows: Vec<usize> = (0..table.rows()).filter(is_wanted).collect();
        let cells = match device {
            Some(device) => long_cells(&table, case, &rows, device)?,
            None => wide_cells(&table, case, &rows)?,
        };
        let mut commitment = Self { warnings: table.warnings().to_vec(), ..Self::default() };
        let state_columns: Vec<usize> = cells.values().map(|cells| cells.1).collect();
        let mut matched: Option<(Vec<usize>, Vec<Vec<usize>>)> = None;
        for (name, (rows, column)) in cells {
            // In a table with a column per generator, they all have the same rows.
            let steps = match matched.take().filter(|matched| matched.0 == rows) {
                Some((_, steps)) => steps,
                None => rows_of_steps(
                    &table,
                    case,
                    &name,
                    &rows,
                    &state_columns,
                    numbering,
                    &mut commitment.warnings,
                )?,
            };
            let on = steps.iter().map(|rows| state(&table, rows, column)).collect::<Result<_, _>>()?;
            commitment.states.insert(name, on);
            matched = Some((rows, steps));
        }
        if commitment.states.is_empty() {
            return Err(table.header_error(
                "it names none of the case's generators",
                "add a column of 1 and 0 for each generator to fix",
            ));
        }
        Ok(commitment)
    }

    /// Doubts about how its file was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether `generator` is on in `step`, unless it stays free.
    pub fn state(&self, generator: &str, step: usize) -> Option<bool> {
        self.states.get(generator).map(|on| on[step])
    }

    /// Refuses a commitment that names a generator or a step which `case` lacks.
    pub fn validate(&self, case: &Case) -> Result<(), InputError> {
        let fits = |name: &str, steps: usize| {
            steps == case.steps && case.generators.iter().any(|unit| unit.name == name)
        };
        match self.states.iter().find(|(name, on)| !fits(name, on.len())) {
            Some((name, _)) => {
                let fix = format!("name the case's generators, each with {} states", case.steps);
                Err(InputError::new("--commitment", format!("`{name}` does not fit the case"), fix))
            }
            None => Ok(()),
        }
    }

    /// The case's generators that stay free.
    pub fn unnamed<'a>(&self, case: &'a Case) -> Vec<&'a str> {
        case.generators
            .iter()
            .map(|unit| unit.name.as_str())
            .filter(|&name| !self.states.contains_key(name))
            .collect()
    }
}

/// The state that all the rows of one step give.
fn state(table: &Table, rows: &[usize], column: usize) -> Result<bool, InputError> {
    // A solver's binary values are whole only to within its tolerance.
    let is_nearly_whole = |value: &f64| value.abs().min((value - 1.0).abs()) <= 1e-5;
    let is_on = |row| {
        let nearly = table.number(row, column, Range::Any).ok().filter(is_nearly_whole);
        nearly.map_or_else(|| table.number(row, column, Range::Flag), Ok).map(|flag| flag > 0.5)
    };
    let on = is_on(rows[0])?;
    for &row in &rows[1..] {
        if is_on(row)? != on {
            let fix = "switch units only where steps begin, or shorten the case's `step_minutes`";
            return Err(table.cell_error(row, column, "the state changes within a step", fix));
        }
    }
    Ok(on)
}

/// Which of a generator's `rows` fall into each step: by their times, their numbers or their order.
fn rows_of_steps(
    table: &Arc<Table>,
    case: &Case,
    name: &str,
    rows: &[usize],
    state_columns: &[usize],
    (step_column, hour_column): (Option<usize>, Option<usize>),
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<usize>>, InputError> {
    let numbered = |column: Option<usize>| {
        let step = |(position, &row): (usize, &usize)| {
            Ok((
                column.map_or(Ok(position as f64 + 1.0), |column| table.number(row, column, Range::Any))?,
                row,
            ))
        };
        by_number(table, case, name, rows.iter().enumerate().map(step).collect::<Result<_, InputError>>()?)
    };
    if step_column.is_some() {
        // A schedule that was saved for this very case bears the times that were read then.
        let is_own = |steps: &[Vec<usize>], times: &[String], time| {
            steps.iter().zip(times).all(|(rows, label)| table.text(rows[0], time) == label)
        };
        match (numbered(step_column), case.hashed_times().zip(table.find("time")?)) {
            (steps, _) if case.times.is_none() => return steps,
            (Ok(steps), Some((times, time))) if is_own(&steps, times, time) => return Ok(steps),
            _ => {}
        }
    }
    let timed = rows_by_time(table, rows, state_columns, case).map_err(|mut error| {
        if error.kind() == ErrorKind::NotCovered {
            error.fix = "give a row for each of the case's times; to apply the rows in their order, remove their times".into();
        }
        error
    })?;
    let Some((steps, doubts)) = timed else { return numbered(step_column.or(hour_column)) };
    if warnings.iter().all(|known| !doubts.contains(known)) {
        warnings.extend(doubts);
    }
    if steps.len() == case.steps {
        Ok(steps)
    } else {
        by_number(table, case, name, (1..).map(f64::from).zip(steps.concat()).collect())
    }
}

/// Puts each (step, row) in its place, and makes sure that every step comes once.
fn by_number(
    table: &Table,
    case: &Case,
    name: &str,
    rows: Vec<(f64, usize)>,
) -> Result<Vec<Vec<usize>>, InputError> {
    let mut steps = vec![Vec::new(); case.steps];
    for (step, row) in rows {
        let slot = steps
            .get_mut((step as usize).wrapping_sub(1))
            .filter(|slot| slot.is_empty() && step.fract() == 0.0);
        let Some(slot) = slot else {
            let cause = format!(
                "step {step} of `{name}` is repeated, or is not one of the case's {} steps",
                case.steps
            );
            return Err(table.row_error(row, &cause, "give each step once, counting from 1"));
        };
        slot.push(row);
    }
    if let Some(step) = steps.iter().position(Vec::is_empty) {
        let cause = format!("no row gives `{name}` in step {} of scenario `{}`", step + 1, case.scenario);
        return Err(table.header_error(cause, format!("give all {} steps", case.steps)));
    }
    Ok(steps)
}

/// Each generator's rows, and the column of its states.
type Cells = BTreeMap<String, (Vec<usize>, usize)>;

fn long_cells(table: &Table, case: &Case, rows: &[usize], device: usize) -> Result<Cells, InputError> {
    let on = table.require("on")?;
    let mut cells = Cells::new();
    for &row in rows {
        let name = table.name(row, device)?;
        if case.generators.iter().any(|unit| unit.name == name) {
            cells.entry(name.into_owned()).or_insert((Vec::new(), on)).0.push(row);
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
    // Each generator's columns `NAME_on` and `NAME`.
    let columns = |unit: &Generator| Ok((table.find(&format!("{}_on", unit.name))?, table.find(&unit.name)?));
    let found: Vec<_> = case.generators.iter().map(columns).collect::<Result<_, InputError>>()?;
    // The column `G_on` is not that of `G`, if a generator named `G_on` has no other.
    let is_a_name = |column: &usize| found.contains(&(None, Some(*column)));
    let (mut cells, mut owners) = (Cells::new(), BTreeMap::new());
    for (unit, &(with_suffix, plain)) in case.generators.iter().zip(&found) {
        let Some(column) = with_suffix.filter(|own| plain.is_none() || !is_a_name(own)).or(plain) else {
            continue;
        };
        if let Some(other) = owners.insert(column, &unit.name) {
            let cause = format!("one column could be that of `{other}` or of `{}`", unit.name);
            return Err(table.header_error(cause, "give each a column with exactly its name"));
        }
        cells.insert(unit.name.clone(), (rows.to_vec(), column));
    }
    Ok(cells)
}

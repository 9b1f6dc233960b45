//! The steps of a case, from its tables or from `steps`, and each table's rows in them.

use super::files::Files;
use super::plan::{Plan, STEP_MINUTES};
use super::series_table::SeriesTable;
use crate::document::Section;
use crate::error::{ErrorKind, InputError, Result, quoted};
use crate::intervals::{Axis, Marks, released, untimed_doubt};
use crate::steps::{self, Cover, Part, Request, Steps};
use crate::time::calendar::duration_label;
use crate::time::zone::Zone;
use crate::window::Window;

pub(super) struct Horizon {
    pub steps: usize,
    pub step_h: f64,
    /// The steps before the window is cut out.
    pub all_steps: usize,
    /// Where the window starts among them, if it keeps to them.
    pub first: Option<usize>,
    /// `None` if the steps have no times.
    pub clock: Option<Steps>,
    pub warnings: Vec<String>,
}

pub(super) struct Reader<'a> {
    pub top: &'a Section<'a>,
    pub files: &'a Files,
    pub plan: &'a Plan<'a>,
    pub window: &'a Window,
    pub most_steps: usize,
    pub default_steps: Option<usize>,
}

impl Reader<'_> {
    /// `tables` are those of the plan's specs, and get their times here.
    pub(super) fn read(&self, tables: &mut [SeriesTable]) -> Result<Horizon> {
        let found = self.by_found_times(tables);
        let misfit = || tables[0].axis.as_ref()?.refuse_misfits().err();
        let fault = self.plan.is_plain().then(|| misfit().or(found.as_ref().err().cloned())).flatten();
        let horizon = match fault.and_then(|fault| self.by_released_times(tables[0].clone(), &fault)) {
            Some((horizon, table)) => {
                tables[0] = table;
                horizon
            }
            None => found?,
        };
        let stated = self.top.get("steps").map(|node| node.count("steps", 1, self.most_steps)).transpose()?;
        if let Some(stated) = stated.filter(|&stated| stated != horizon.all_steps && stated != horizon.steps)
        {
            let cause = format!("`steps` is {stated}, but the series has {} rows", horizon.all_steps);
            return Err(self.top.error("steps", cause, "make them agree, or remove `steps`"));
        }
        Ok(horizon)
    }

    fn by_found_times(&self, tables: &mut [SeriesTable]) -> Result<Horizon> {
        for table in tables.iter_mut() {
            table.place(self.files, self.plan.zone.as_ref())?;
        }
        let has_series = self.plan.series.is_some();
        let timed = (0..tables.len()).filter(|&index| tables[index].axis.is_some());
        let leader = match has_series {
            true => tables[0].axis.is_some().then_some(0),
            false => timed.min_by_key(|&index| tables[index].axis.as_ref().map(Axis::coarseness)),
        };
        let Some(leader) = leader else { return self.by_rows(tables.first()) };
        self.share_one_clock(tables, leader)?;
        let axes = tables.iter().enumerate().filter_map(|(index, table)| Some((index, table.axis.as_ref()?)));
        let (leading, others): (Vec<_>, Vec<_>) = axes.partition(|axis| axis.0 == leader);
        self.by_times(leading[0].1, &others.iter().map(|other| other.1).collect::<Vec<_>>())
    }

    /// A case that opened while fewer times were found must still open. If the table's whole
    /// time is faulty, the part that was used then will do, provided that it gives the same step.
    fn by_released_times(
        &self,
        mut table: SeriesTable,
        error: &InputError,
    ) -> Option<(Horizon, SeriesTable)> {
        let found = table.axis.take().map(|axis| axis.marks).or_else(|| table.first_marks());
        let columns = released::columns(&table.table);
        let is_same = found.as_ref().is_some_and(|marks| marks.columns == columns);
        if is_same || error.kind() == ErrorKind::SeveralSeries {
            return None;
        }
        let mut horizon = if columns.is_empty() {
            self.by_rows(Some(&table)).ok()?
        } else {
            table.keys.columns = Some(columns);
            let horizon = self.by_found_times(std::slice::from_mut(&mut table)).ok()?;
            table.axis.as_ref().map_or(Ok(()), Axis::refuse_misfits).ok()?;
            horizon
        };
        let keeps_step =
            |marks: &Marks| marks.are_dates || (marks.step_s as f64 - horizon.step_h * 3600.0).abs() < 1.0;
        if !found.is_none_or(|marks| keeps_step(&marks)) {
            return None;
        }
        let step = duration_label((horizon.step_h * 3600.0).round() as i64);
        let warning = format!(
            "{}: {}. So the rows are taken in their order, as steps of {step}; to use their times, {}",
            error.file, error.cause, error.fix
        );
        horizon.warnings = vec![warning];
        Some((horizon, table))
    }

    /// Without a zone for the case, times that state none can only be compared with their like.
    fn share_one_clock(&self, tables: &mut [SeriesTable], leader: usize) -> Result<()> {
        let axes = || {
            [leader]
                .into_iter()
                .chain(0..tables.len())
                .filter_map(|index| Some((index, tables[index].axis.as_ref()?)))
        };
        let is_dateless = axes().all(|(_, axis)| axis.period_text() == Some("day"));
        let anchored = axes().find(|(_, axis)| axis.zone.is_anchored());
        let floating = axes().find(|(_, axis)| !axis.zone.is_anchored());
        if let Some(((_, anchored), (_, floating))) = anchored.zip(floating).filter(|_| !is_dateless) {
            let cause = format!(
                "its times state no zone, while those of {} are in {}",
                anchored.table.file(),
                anchored.zone.name()
            );
            let fix =
                "put the site's zone at the top of the case file, as in `time_zone = \"Europe/Berlin\"`";
            return Err(floating.table.header_error(cause, fix));
        }
        let clock = axes().find(|(_, axis)| !axis.marks.repeats()).filter(|_| anchored.is_none());
        let Some((clock, zone)): Option<(usize, Zone)> =
            clock.map(|(index, axis)| (index, axis.zone.clone()))
        else {
            return Ok(());
        };
        for (_, table) in tables.iter_mut().enumerate().filter(|(index, _)| *index != clock) {
            table.place(self.files, Some(&zone))?;
        }
        Ok(())
    }

    fn by_times(&self, leader: &Axis, others: &[&Axis]) -> Result<Horizon> {
        let row_minutes = leader.marks.step_s as f64 / 60.0;
        let minutes = self.plan.step_minutes.filter(|stated| (stated - row_minutes).abs() > 0.01);
        if let Some(minutes) =
            minutes.filter(|minutes| (minutes - (minutes * 60.0).round() / 60.0).abs() > 0.001)
        {
            let cause = format!("`step_minutes` is {minutes}, which is no whole number of seconds");
            return Err(self.top.error(
                "step_minutes",
                cause,
                "round it, or remove it: the times set the step",
            ));
        }
        let is_stated =
            self.plan.step_minutes.is_some() && (!self.plan.is_plain() || leader.has_mixed_rows());
        let mut clock = steps::pick(&Request {
            leader,
            leader_is_series: self.plan.series.is_some(),
            others,
            zone: self.plan.zone.as_ref(),
            step_s: minutes
                .map(|minutes| (minutes * 60.0).round() as i64)
                .or(is_stated.then_some(leader.marks.step_s)),
            window: self.window,
            most_steps: self.most_steps,
        })?;
        let mut step_minutes = clock.step_s as f64 / 60.0;
        if STEP_MINUTES.complaint(step_minutes).is_some() {
            return Err(self.top.error(
                "series",
                "the times are more than a month apart",
                "check the time column",
            ));
        }
        if leader.marks.is_one_row() {
            step_minutes = self.plan.step_minutes.unwrap_or(step_minutes);
        }
        Ok(Horizon {
            steps: clock.len(),
            step_h: step_minutes / 60.0,
            all_steps: clock.all,
            first: clock.first,
            warnings: std::mem::take(&mut clock.warnings),
            clock: Some(clock),
        })
    }

    /// Without times, each row of `leader` is a step.
    fn by_rows(&self, leader: Option<&SeriesTable>) -> Result<Horizon> {
        let top = self.top;
        let stated = top.get("steps").map(|node| node.count("steps", 1, self.most_steps)).transpose()?;
        let rows = leader.map(|leader| leader.rows.len());
        let Some(all_steps) = rows.or(stated).or(self.plan.longest_list).or(self.default_steps) else {
            return Err(top.error(
                "steps",
                "the number of steps is unknown",
                "add `steps`, a `series` table, or a list with a value for each step",
            ));
        };
        let row = |flag: &str, given: &Option<String>, default: usize| {
            let Some(given) = given else { return Ok(default) };
            given.parse().ok().filter(|row| (1..=all_steps).contains(row)).ok_or_else(|| {
                let fix =
                    format!("give a row from 1 to {all_steps}; a time needs a `time` column in the series");
                top.error("series", format!("{flag} {} picks no row", quoted(given)), fix)
            })
        };
        let window = row("--from", &self.window.from, 1)? - 1..row("--to", &self.window.to, all_steps)?;
        if window.is_empty() {
            return Err(top.error("series", "--from and --to leave no step", "put --to after --from"));
        }
        if window.len() > self.most_steps {
            let cause = format!("{} steps are more than the limit of {}", window.len(), self.most_steps);
            return Err(top.error("series", cause, "pick a window with --from and --to"));
        }
        let doubt = leader.filter(|_| self.plan.step_minutes.is_none()).and_then(|leader| {
            let doubt = untimed_doubt(&leader.table, &leader.rows, &leader.keys)?;
            Some(format!(
                "{}: {doubt}. Each row is taken as an hour; set `step_minutes` or `time_column`",
                leader.table.file()
            ))
        });
        Ok(Horizon {
            steps: window.len(),
            step_h: self.plan.step_minutes.unwrap_or(60.0) / 60.0,
            all_steps,
            first: Some(window.start),
            clock: None,
            warnings: doubt.into_iter().collect(),
        })
    }
}

impl Horizon {
    /// For a list of so many `items`, each step's item and how long that lasts. There must be one for each step, or for
    /// each of all steps.
    fn items_in_steps(&self, items: usize) -> Option<Vec<(usize, i64)>> {
        let divided =
            self.clock.as_ref().map(|clock| &clock.divided_rows).filter(|rows| rows.len() == self.steps);
        let first = match (self.first, divided) {
            (Some(first), _) if items == self.all_steps && first + self.steps <= items => first,
            _ if items == self.steps => 0,
            (_, Some(rows)) if items == self.all_steps => return Some(rows.clone()),
            (_, Some(rows)) if items == rows[rows.len() - 1].0 + 1 - rows[0].0 => {
                return Some(rows.iter().map(|&(index, row_s)| (index - rows[0].0, row_s)).collect());
            }
            _ => return None,
        };
        Some((first..first + self.steps).map(|index| (index, self.step_s())).collect())
    }

    /// Each step's item, if `items` has one for each step, or for each of all steps.
    pub(super) fn window_of<'a, T>(&self, items: &'a [T]) -> Option<Vec<&'a T>> {
        Some(self.items_in_steps(items.len())?.into_iter().map(|(index, _)| &items[index]).collect())
    }

    pub(super) fn step_s(&self) -> i64 {
        (self.step_h * 3600.0).round().max(1.0) as i64
    }

    fn in_their_order(&self, rows: &[u32]) -> Option<Cover> {
        let part =
            |(index, row_s): (usize, i64)| Part { row: rows[index] as usize, seconds: self.step_s(), row_s };
        Some(Cover::part_by_part(self.items_in_steps(rows.len())?.into_iter().map(part).collect()))
    }

    pub(super) fn cover(&self, table: &SeriesTable) -> Result<Cover> {
        let file = table.table.file();
        let (mut cover, warning) = match (&table.axis, &self.clock) {
            (Some(axis), Some(clock)) => return Cover::new(axis, clock),
            (None, clock) => {
                let so = format!(
                    "its {} rows are not one for each of the {} steps",
                    table.rows.len(),
                    self.all_steps
                );
                let cover = self.in_their_order(&table.rows).ok_or_else(|| table.lacks_times(&so))?;
                (cover, clock.as_ref().map(|_| format!("{file}: no times are found in it, so each row is taken as a step; `time_column` names them")))
            }
            (Some(axis), None) => {
                axis.refuse_misfits()?;
                let rows = axis.even_rows().filter(|_| axis.marks.step_s == self.step_s());
                let cover = rows.and_then(|rows| self.in_their_order(&rows)).ok_or_else(|| {
                    let cause = format!(
                        "its {} rows of {} cannot be matched to the {} steps of {}, because `series` has no times",
                        table.rows.len(),
                        duration_label(axis.marks.step_s),
                        self.all_steps,
                        duration_label(self.step_s())
                    );
                    table.table.header_error(cause, "give `series` a time column, or set `step_minutes` so that the rows agree")
                })?;
                (
                    cover,
                    Some(format!(
                        "{file}: `series` has no times, so this file's rows are taken in their order; `time_column` names them"
                    )),
                )
            }
        };
        cover.warnings.extend(warning);
        Ok(cover)
    }
}

//! The keys of a branch's tap changer, and of a shunt's stages.

use super::rows::{Cell, Rows};
use crate::document::{Range, Section};
use crate::error::{Result, quoted};
use crate::names::header_key;
use crate::{Network, Stages, TapChanger, limits};

pub(crate) const TAP_COLUMNS: [&str; 4] = ["ratio_step", "ratio_min", "ratio_max", "tap_cost"];
pub(crate) const STAGE_COLUMNS: [&str; 3] = ["stages", "initial_stages", "switch_cost"];
pub(super) const RATIO: Range = Range::Between(limits::LOWEST_RATIO, limits::HIGHEST_RATIO);
const RATIO_STEP: Range = Range::Between(limits::SMALLEST_RATIO_STEP, limits::HIGHEST_RATIO);

/// One kind of regulator's keys. A row that has any of them must have the first `needed`.
pub(super) struct Keys {
    columns: &'static [&'static str],
    needed: usize,
    kind: &'static str,
}

pub(super) const TAP: Keys = Keys { columns: &TAP_COLUMNS, needed: 3, kind: "a tap changer" };
pub(super) const STAGES: Keys = Keys { columns: &STAGE_COLUMNS, needed: 1, kind: "a switched shunt" };

impl Keys {
    /// A table's `other` columns, and these. A file without the like of them is left without, so that its
    /// `status` is not taken for a misspelt `stages`, nor its `tap` for `tap_cost`.
    pub(super) fn known_in(&self, rows: &Rows<'_>, other: &[&'static str]) -> Vec<&'static str> {
        let is_alike = |header: &str| {
            let key = header_key(header);
            let is_near = |own: &&str| strsim::damerau_levenshtein(&key, &header_key(own)) <= 1;
            key.len() < 40 && self.columns.iter().any(is_near)
        };
        let is_meant = match rows {
            Rows::Inline { .. } => true,
            Rows::File(table) => table.headers().any(is_alike),
        };
        other.iter().chain(self.columns.iter().filter(|_| is_meant)).copied().collect()
    }

    /// Whether `rows` can hold such regulators. A file may have any other columns, so one that has only some of
    /// these is read without them.
    pub(super) fn apply_to(&self, rows: &Rows<'_>, warnings: &mut Vec<String>) -> bool {
        let Rows::File(table) = rows else { return true };
        let is_absent = |column: &&&str| matches!(table.find(column), Ok(None));
        let Some(absent) = self.columns[..self.needed].iter().find(is_absent) else { return true };
        warnings.extend(self.columns.iter().find(|column| !is_absent(column)).map(|present| {
            let (file, kind) = (table.file(), self.kind);
            format!(
                "{file}: the column `{present}` is ignored, since {kind} also needs the column `{absent}`"
            )
        }));
        false
    }

    /// The row's cells in the order of the keys. A dash or NaN is none.
    fn cells<'a>(&self, rows: &'a Rows<'_>, row: usize) -> Result<Vec<Option<Cell<'a>>>> {
        let is_blank =
            |cell: &Cell<'_>| matches!(*cell, Cell::File(table, row, at) if table.is_blank(row, at));
        self.columns.iter().map(|key| Ok(rows.cell(row, key)?.filter(|cell| !is_blank(cell)))).collect()
    }

    /// Refuses a row that has some of the keys, but lacks one that is needed. A file's column may be filled
    /// with zeros where it does not apply.
    fn refuse_part(&self, cells: &[Option<Cell<'_>>], owner: &str) -> Result<()> {
        let keys = || self.columns.iter().zip(cells);
        let given = keys().find_map(|(key, cell)| Some((key, cell.as_ref().filter(|own| !is_filler(own))?)));
        let Some(((given, cell), (absent, _))) = given.zip(keys().find(|own| own.1.is_none())) else {
            return Ok(());
        };
        let needed = self.columns[..self.needed].iter().map(|key| format!("`{key}`")).collect::<Vec<_>>();
        let fix = format!("give {} {}, or remove `{given}`", self.kind, needed.join(", "));
        Err(cell.error(&format!("{owner} has `{given}`, but no `{absent}`"), fix))
    }
}

fn is_filler(cell: &Cell<'_>) -> bool {
    matches!(cell, Cell::File(..)) && cell.number(Range::Any).is_ok_and(|number| number == 0.0)
}

fn cost(cell: Option<&Cell<'_>>) -> Result<f64> {
    cell.map_or(Ok(0.0), |cell| cell.number(Range::NonNegative))
}

/// That of the branch in `row`, which has this `name` and `ratio`.
pub(super) fn tap_changer(
    rows: &Rows<'_>,
    row: usize,
    name: &str,
    ratio: f64,
    is_at_from: bool,
) -> Result<Option<TapChanger>> {
    let (cells, owner) = (TAP.cells(rows, row)?, format!("branch {}", quoted(name)));
    if cells.iter().flatten().all(is_filler) {
        return Ok(None);
    }
    let [Some(step), Some(least), Some(most), tap_cost] = &cells[..] else {
        return TAP.refuse_part(&cells, &owner).map(|()| None);
    };
    let tap = TapChanger {
        is_at_from,
        ratio,
        ratio_step: step.number(RATIO_STEP)?,
        ratio_min: least.number(RATIO)?,
        ratio_max: most.number(RATIO)?,
        tap_cost: cost(tap_cost.as_ref())?,
        initial_position: 0,
    };
    let TapChanger { ratio_step, ratio_min, ratio_max, .. } = tap;
    if ratio_min > ratio_max {
        let cause = format!("on {owner}, `ratio_min` ({ratio_min}) is above `ratio_max` ({ratio_max})");
        return Err(least.error(&cause, "lower `ratio_min` or raise `ratio_max`"));
    }
    if !(ratio_min..=ratio_max).contains(&ratio) {
        let cause =
            format!("on {owner}, `ratio` ({ratio}) is outside its limits of {ratio_min} to {ratio_max}");
        let fix = "set `ratio` to the one that the tap starts at, or widen `ratio_min` and `ratio_max`";
        return Err(if ratio < ratio_min { least } else { most }.error(&cause, fix));
    }
    let positions = tap.positions().count();
    if positions > limits::POSITIONS {
        let cause = format!(
            "{owner} has {positions} tap positions in steps of {ratio_step}, more than the limit of {}",
            limits::POSITIONS
        );
        return Err(step.error(&cause, "raise `ratio_step`, or narrow the limits; a step of 1.25% is 0.0125"));
    }
    Ok(Some(tap))
}

/// Those of the shunt in `row`, which is at `bus`.
pub(super) fn stages(rows: &Rows<'_>, row: usize, bus: &str) -> Result<Option<Stages>> {
    let (cells, owner) = (STAGES.cells(rows, row)?, format!("the shunt at bus {}", quoted(bus)));
    let [Some(count), initial, switch_cost] = &cells[..] else {
        return STAGES.refuse_part(&cells, &owner).map(|()| None);
    };
    let whole = |cell: &Cell<'_>, key: &str, (least, most): (i32, i32), hint: &str| {
        let number = cell.number(Range::Any)?;
        if number.fract() == 0.0 && (f64::from(least)..=f64::from(most)).contains(&number) {
            return Ok(number as i32);
        }
        let fix = format!("make it a whole number from {least} to {most}{hint}");
        Err(cell.error(&format!("{owner} has `{key}` of {number}"), fix))
    };
    let most = limits::POSITIONS as i32 - 1;
    let count = whole(count, "stages", (1, most), ", or leave it out for a shunt that is always in")?;
    let initial = initial.as_ref().map(|cell| whole(cell, "initial_stages", (0, count), ", its `stages`"));
    Ok(Some(Stages { count, initial: initial.unwrap_or(Ok(0))?, switch_cost: cost(switch_cost.as_ref())? }))
}

pub(super) fn refuse_too_many(section: &Section<'_>, network: &Network) -> Result<()> {
    let count = network.branches.iter().filter(|branch| branch.tap_changer.is_some()).count()
        + network.shunts.iter().filter(|shunt| shunt.stages.is_some()).count();
    if count <= limits::REGULATORS {
        return Ok(());
    }
    let cause =
        format!("{count} tap changers and switched shunts are more than the limit of {}", limits::REGULATORS);
    Err(section.error("branches", cause, "keep the keys only for those that move under load"))
}

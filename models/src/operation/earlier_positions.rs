//! The regulators' positions in an earlier result, as positions of a later case.

use crate::Schedule;
use mguc_instances::document::Range;
use mguc_instances::output::decimal;
use mguc_instances::table::Table;
use mguc_instances::{InputError, Network, Regulator, RegulatorPlace};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

type Result<T> = std::result::Result<T, InputError>;

/// Far past any regulator's range.
const ANY_POSITION: Range = Range::Between(-1e6, 1e6);
/// Two settings that differ by less than this share of a position are the same.
const SAME_POSITIONS: f64 = 1e-3;

/// What a regulator's positions stand for. A later case may count them otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Scale {
    Tap { is_at_from: bool, ratio: f64, ratio_step: f64 },
    Shunt { p_kw: f64, q_kvar: f64 },
}

impl Scale {
    pub fn of(network: &Network, regulator: &Regulator) -> Option<Self> {
        Some(match regulator.place {
            RegulatorPlace::Branch(index) => {
                let tap = network.branches[index].tap_changer.as_ref()?;
                Self::Tap { is_at_from: tap.is_at_from, ratio: tap.ratio, ratio_step: tap.ratio_step }
            }
            RegulatorPlace::Shunt(index) => {
                Self::Shunt { p_kw: network.shunts[index].p_kw, q_kvar: network.shunts[index].q_kvar }
            }
        })
    }

    /// The setting at position 0, and its change for each position: a ratio at either end, or kW and kvar.
    fn line(self) -> ([f64; 2], [f64; 2]) {
        match self {
            Self::Tap { is_at_from: true, ratio, ratio_step } => ([ratio, 1.0], [ratio_step, 0.0]),
            Self::Tap { is_at_from: false, ratio, ratio_step } => ([1.0, ratio], [0.0, ratio_step]),
            Self::Shunt { p_kw, q_kvar } => ([0.0; 2], [p_kw, q_kvar]),
        }
    }

    fn setting_at(self, position: i32) -> [f64; 2] {
        let (first, step) = self.line();
        [0, 1].map(|part| first[part] + f64::from(position) * step[part])
    }

    fn has_at(self, position: i32, setting: [f64; 2]) -> bool {
        let (own, (_, step)) = (self.setting_at(position), self.line());
        (own[0] - setting[0]).hypot(own[1] - setting[1]) <= SAME_POSITIONS * step[0].hypot(step[1])
    }

    fn in_words(self, position: i32) -> String {
        let [one, other] = self.setting_at(position);
        match self {
            Self::Tap { .. } => format!("a ratio of {}", decimal(one * other, 6)),
            Self::Shunt { .. } => format!("{} kW and {} kvar", decimal(one, 3), decimal(other, 3)),
        }
    }
}

/// The positions in `step`, counted from 1, of the regulators that have these `scales`.
pub(super) fn read(
    folder: &Path,
    scales: &BTreeMap<String, Scale>,
    forecast: Option<&str>,
    step: usize,
) -> Result<BTreeMap<String, i32>> {
    let table =
        Table::open(&folder.join(Schedule::POSITIONS_FILE_NAMES[0]), &["step", "device", "position"])?;
    let (number, name, position) =
        (table.require("step")?, table.require("device")?, table.require("position")?);
    let of_forecast =
        forecast.map(|own| table.require("forecast").map(|column| (column, own))).transpose()?;
    let (ratio, mut positions) = (table.find("ratio")?, BTreeMap::new());
    for row in 0..table.rows() {
        if table.number(row, number, Range::Positive)? != step as f64
            || of_forecast.is_some_and(|(column, own)| table.name(row, column).is_ok_and(|name| name != own))
        {
            continue;
        }
        let name = String::from(table.name(row, name)?);
        let Some(&scale) = scales.get(&name) else {
            let cause = format!("result.json has no regulator `{}`", name.escape_debug());
            return Err(table.row_error(row, &cause, "change only the numbers in this file"));
        };
        let value = table.number(row, position, ANY_POSITION)?;
        if value.fract() != 0.0 {
            let cause = format!("{value} lies between two positions");
            return Err(table.cell_error(row, position, &cause, "write a whole number"));
        }
        // A spreadsheet may save a ratio with fewer digits, but not so few that it names another position.
        if let (Scale::Tap { ratio: first, ratio_step, .. }, Some(stated)) =
            (scale, table.optional(row, ratio, Range::Any)?)
            && ((stated - first) / ratio_step).round() != value
        {
            let cause = format!("position {value} has {}, not {stated}", scale.in_words(value as i32));
            return Err(table.cell_error(
                row,
                position,
                &cause,
                "correct one of them, or leave `ratio` empty",
            ));
        }
        if positions.insert(name, value as i32).is_some() {
            return Err(table.row_error(row, "this regulator's step is repeated", "give each step once"));
        }
    }
    match scales.keys().find(|name| !positions.contains_key(*name)) {
        Some(name) => {
            Err(table.header_error(format!("`{name}` has no position in step {step}"), "add its row"))
        }
        None => Ok(positions),
    }
}

/// Turns the `positions` of the result in `folder`, which has these `scales`, into those of `network` that have the
/// same ratio or power. Returns the doubts.
pub(super) fn carry_over(
    positions: &mut BTreeMap<String, i32>,
    scales: &BTreeMap<String, Scale>,
    network: &Network,
    folder: &Path,
    is_measured: impl Fn(&str, &str) -> bool,
) -> Result<Vec<String>> {
    let (earlier, mut doubts) = (std::mem::take(positions), Vec::new());
    for regulator in network.regulators().iter().filter(|own| !is_measured(&own.name, "position")) {
        let name = &regulator.name;
        let (Some(&was), Some(&then), Some(now)) =
            (earlier.get(name), scales.get(name), Scale::of(network, regulator))
        else {
            doubts.push(format!("it has no `{name}`, which starts as the case says"));
            continue;
        };
        let same = regulator.positions.clone().filter(|&own| now.has_at(own, then.setting_at(was)));
        let setting = then.in_words(was);
        let Some(position) = same.min_by_key(|own| own.abs_diff(was)) else {
            let (lowest, highest) = (*regulator.positions.start(), *regulator.positions.end());
            let place = match (then, now) {
                (Scale::Tap { is_at_from: one, .. }, Scale::Tap { is_at_from: other, .. })
                    if one != other =>
                {
                    " at the branch's other end"
                }
                _ => "",
            };
            let cause = format!(
                "it leaves `{name}` at position {was}, with {setting}{place}. None of this case's positions, {lowest} to \
                 {highest}, has that"
            );
            let fix = format!("give its `position` with --state, in a table `[\"{name}\"]`");
            return Err(InputError::new(folder.display(), cause, fix));
        };
        if position != was {
            doubts.push(format!(
                "it leaves `{name}` at position {was}, with {setting}. In this case that is position {position}, \
                 where it starts"
            ));
        }
        positions.insert(name.clone(), position);
    }
    Ok(doubts)
}

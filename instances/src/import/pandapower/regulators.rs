//! pandapower's tap changers and stepped shunts: which of them may move, and what they are in each position.

use super::frame::{self, Frame, Row};
use super::json::parse;
use super::reader::Reader;
use crate::import::feeder::Steps;
use crate::import::line::{Changer, Circuit, Tap};
use crate::import::regulators::{Regulators, note_fixed_shunt, note_fixed_tap};
use crate::limits;
use num_complex::Complex64;
use serde_json::Value;
use std::collections::HashSet;
use std::ops::RangeInclusive;

/// The labels of the transformers and shunts that a controller in service moves.
pub(super) fn controlled(network: &Value, file: &str) -> HashSet<String> {
    // A table that cannot be read gets its note among the other tables.
    let controllers = Frame::read(network, "controller", file).unwrap_or_default();
    let labels = |row: Row<'_>| {
        let stored = row.cell("object");
        let class = stored["_class"].as_str()?;
        let is_for_shunts = class.ends_with("ShuntController");
        let text = stored["_object"].as_str().filter(|_| is_for_shunts || class.ends_with("TapControl"))?;
        let fields = parse(text, file).ok()?;
        // pandapower 2 has the second name of each pair.
        let field = |names: [&str; 2]| names.into_iter().find_map(|name| fields.get(name));
        let (table, indexes) = match is_for_shunts {
            true => ("shunt", fields.get("shunt_index")?),
            false => (field(["element", "trafotable"])?.as_str()?, field(["element_index", "tid"])?),
        };
        let indexes = indexes.get("_object").unwrap_or(indexes);
        let indexes = indexes.as_array().map_or(std::slice::from_ref(indexes), Vec::as_slice);
        Some(Vec::from_iter(indexes.iter().filter_map(frame::number).map(|index| format!("{table} {index}"))))
    };
    controllers.rows().filter(|row| row.is("in_service")).filter_map(labels).flatten().collect()
}

/// A changer that is to move, before its circuits are known.
pub(super) struct FreeTap {
    changer: Changer,
    /// From its position in the file.
    moves: RangeInclusive<i32>,
    /// The column of its type, if that is empty.
    missing_type: Option<String>,
}

impl FreeTap {
    /// The changes to the transformer's row that move it this far.
    fn moved_by(&self, moves: i32) -> Vec<(&str, Value)> {
        let position = (&self.changer.column[..], (self.changer.position + f64::from(moves)).into());
        self.missing_type.iter().map(|column| (&column[..], "Ratio".into())).chain([position]).collect()
    }

    /// `circuit` is given the transformer's `row` with the tap in each position.
    pub(super) fn with_circuits(
        &self,
        row: &Row<'_>,
        circuit: impl Fn(&Row<'_>) -> Result<Circuit, &'static str>,
    ) -> Result<Tap, &'static str> {
        let at = |moves| Ok((moves, circuit(&row.with(&self.moved_by(moves)))?));
        Ok(Tap {
            changers: vec![self.changer.clone()],
            circuits: self.moves.clone().map(at).collect::<Result<_, _>>()?,
        })
    }
}

/// The changes to a transformer's row that put its `free` tap where it starts.
pub(super) fn at_start(free: Option<&FreeTap>) -> Vec<(&str, Value)> {
    free.map_or(Vec::new(), |free| free.moved_by(0))
}

impl Reader<'_> {
    /// The transformer's changer that may move, if any. Each that stays gets a note.
    pub(super) fn free_tap(&mut self, row: &Row<'_>) -> Option<FreeTap> {
        let label = row.label();
        let range = |tap: &'static str| {
            let limits = row.optional(&format!("{tap}_min")).zip(row.optional(&format!("{tap}_max")));
            Some((tap, limits.filter(|(lowest, highest)| lowest < highest)?))
        };
        let mut ranges = ["tap", "tap2"].into_iter().filter_map(range);
        let is_marked = row.is_set("oltc") || row.is_set("autoTap") || self.controlled.contains(&label);
        let Some((tap, (lowest, highest))) = ranges.next() else {
            if is_marked && self.regulators != Regulators::None {
                note_fixed_tap(self.notes, &label, "`tap_min` and `tap_max` give it no range");
            }
            return None;
        };
        if !self.is_free(is_marked) {
            let finding = match self.regulators {
                Regulators::None => "Taps stay where the file has them, as asked",
                _ => {
                    "Taps that are not marked as moving under load stay where the file has them. To free them, set \
                      `oltc`, or import with `regulators` set to `all`"
                }
            };
            self.notes.about("network", &["branches"]).add(finding, &label);
            return None;
        }
        if ranges.next().is_some() {
            note_fixed_tap(self.notes, &label, "`tap2_pos`, since a branch has one tap changer");
        }
        let (column, kind) = (format!("{tap}_pos"), format!("{tap}_changer_type"));
        let is_tabled = tap == "tap" && row.is_set("tap_dependency_table");
        let lacks_type = row.has(&kind) && row.text(&kind).is_none_or(|kind| kind.is_empty()) && !is_tabled;
        // pandapower's power flow has a changer without a type or a position at neutral.
        let position =
            row.optional(&column).filter(|_| !lacks_type).or(row.optional(&format!("{tap}_neutral")));
        let moves = position.and_then(|at| Some((at, whole(at - lowest)?, whole(highest - at)?)));
        let Some((position, down, up)) = moves.filter(|(_, down, up)| down + up < limits::POSITIONS as i32)
        else {
            let reason = format!("it is at none of its positions, or has more than {}", limits::POSITIONS);
            note_fixed_tap(self.notes, &label, &reason);
            return None;
        };
        if lacks_type {
            let finding = "pandapower ignores the position of a tap without a `tap_changer_type`. These are read as \
                `Ratio`, starting at neutral; give them that type to replay a schedule";
            self.notes.about("network", &["branches"]).add(finding, &label);
        }
        let changer = Changer { label, column, position };
        Some(FreeTap { changer, moves: -down..=up, missing_type: lacks_type.then_some(kind) })
    }

    /// The steps of a shunt that may be switched. `admittance_pu` gives that of each step, if the file has it.
    pub(super) fn free_steps(
        &mut self,
        row: &Row<'_>,
        admittance_pu: impl Fn(i32) -> Option<Complex64>,
    ) -> Option<Steps> {
        let (label, most) = (row.label(), row.optional("max_step").filter(|most| *most >= 1.0)?);
        let is_marked = most > 1.0 || self.controlled.contains(&label);
        if !self.is_free(is_marked) {
            if is_marked {
                self.notes
                    .about("network", &["shunts"])
                    .add("Shunts stay at the file's `step`, as asked", &label);
            }
            return None;
        }
        let counts = whole(most).zip(whole(row.or("step", 1.0))).filter(|(count, initial)| initial <= count);
        let Some((count, initial)) = counts else {
            let reason = format!("it is at none of its steps, or has more than {}", limits::POSITIONS - 1);
            note_fixed_shunt(self.notes, &label, &reason);
            return None;
        };
        // A table need not list the step at which the shunt is off.
        let is_in_step = |step_pu: Complex64, step: i32| {
            let is_near = |own: Complex64| (own - step_pu * f64::from(step)).norm() <= 1e-9 * step_pu.norm();
            admittance_pu(step).map_or(step == 0, is_near)
        };
        let Some(step_pu) = admittance_pu(1).filter(|&own| (0..=count).all(|step| is_in_step(own, step)))
        else {
            note_fixed_shunt(self.notes, &label, "its table does not have equal steps");
            return None;
        };
        (step_pu != Complex64::ZERO).then_some(Steps { label, step_pu, count, initial })
    }

    fn is_free(&self, is_marked: bool) -> bool {
        self.regulators == Regulators::All || is_marked && self.regulators == Regulators::Marked
    }
}

/// A count of moves that a regulator in a case can have.
fn whole(moves: f64) -> Option<i32> {
    (moves.fract() == 0.0 && (0.0..limits::POSITIONS as f64).contains(&moves)).then_some(moves as i32)
}

//! Decides which tap changers and stepped shunts a case can hold exactly. The others stay fixed, with a note.

use super::feeder::Feeder;
use super::line::{Circuit, Line, Tap};
use super::notes::{Notes, rounded};
use crate::limits;
use std::str::FromStr;

/// Relative. It leaves room for rounding, and for nothing that a power flow would show.
const TOLERANCE: f64 = 1e-9;
pub(super) const CHANGING_IMPEDANCE: &str = "its impedance changes with the position";

/// Which of pandapower's tap changers and stepped shunts an import leaves for the solve to move.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regulators {
    /// Those that the file marks as moving under load, and shunts with several steps.
    #[default]
    Marked,
    /// Every tap changer that has a range, and every shunt.
    All,
    /// All stay where the file has them.
    None,
}

impl FromStr for Regulators {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "marked" => Ok(Self::Marked),
            "all" => Ok(Self::All),
            "none" => Ok(Self::None),
            _ => Err("give `marked`, `all` or `none`"),
        }
    }
}

pub(super) fn note_fixed_tap(notes: &mut Notes, label: &str, reason: &str) {
    let finding = "Taps that a case cannot move exactly stay where the file has them";
    notes.about("network", &["branches"]).sized(finding, label, reason);
}

pub(super) fn note_fixed_shunt(notes: &mut Notes, label: &str, reason: &str) {
    let finding = "Shunts that a case cannot switch exactly stay at the file's `step`";
    notes.about("network", &["shunts"]).sized(finding, label, reason);
}

/// Afterwards, each tap that is left changes only the ratio at its line's `from` end, and does so in equal steps.
pub(super) fn settle(feeder: &mut Feeder, notes: &mut Notes) {
    for line in &mut feeder.lines {
        let Some(tap) = line.tap.take() else { continue };
        match facing_its_tap(line, &tap) {
            Ok(turned) => *line = turned,
            Err(reason) => tap.changers.iter().for_each(|own| note_fixed_tap(notes, &own.label, reason)),
        }
    }
    let count = feeder.lines.iter().filter(|line| line.tap.is_some()).count()
        + feeder.shunts.iter().filter(|shunt| shunt.steps.is_some()).count();
    if count > limits::REGULATORS || feeder.lines.is_empty() {
        let too_many = format!("one of {count}, and the limit is {}", limits::REGULATORS);
        let reason = if feeder.lines.is_empty() { "there is only one bus" } else { &too_many };
        let changers =
            feeder.lines.iter_mut().filter_map(|line| line.tap.take()).flat_map(|tap| tap.changers);
        changers.for_each(|own| note_fixed_tap(notes, &own.label, reason));
        let steps = feeder.shunts.iter_mut().filter_map(|shunt| shunt.steps.take());
        steps.for_each(|own| note_fixed_shunt(notes, &own.label, reason));
    }
    for line in &mut feeder.lines {
        take_lowest_rating(line, notes);
        note_moving_tap(line, notes);
    }
    for steps in feeder.shunts.iter().filter_map(|shunt| shunt.steps.as_ref()) {
        let finding = "The solve switches these shunts in each step, at no cost until you set `switch_cost`. A \
            position is pandapower's `step`";
        let size = format!("0 to {}, starting at {}", steps.count, steps.initial);
        notes.about("network", &["shunts"]).sized(finding, &steps.label, &size);
    }
}

/// Whether two circuits differ in nothing but their ratios and ratings.
pub(super) fn is_same_impedance(one: &Circuit, other: &Circuit) -> bool {
    let values = |own: &Circuit| [own.impedance_pu, own.ends_pu[0], own.ends_pu[1]];
    values(one)
        .into_iter()
        .zip(values(other))
        .all(|(one, other)| (one - other).norm() <= TOLERANCE * one.norm())
}

/// pandapower holds a transformer's impedance constant as seen from the winding without the tap. So a tap on the
/// low side needs the line turned round.
fn facing_its_tap(line: &Line, tap: &Tap) -> Result<Line, &'static str> {
    if tap.circuits.len() < 2 {
        return Err("it cannot move together with the tap in parallel");
    }
    let as_listed = Line { tap: Some(tap.clone()), ..line.clone() };
    let has_one_impedance = |line: &Line| line.circuits().all(|own| is_same_impedance(&line.circuit, own));
    let Some(line) = [as_listed.clone(), as_listed.turned()].into_iter().find(has_one_impedance) else {
        return Err(match tap.changers.len() {
            1 => CHANGING_IMPEDANCE,
            _ => "it is in parallel with a tap that differs",
        });
    };
    let (step, ratio) = (line.tap.as_ref().map_or(0.0, Tap::ratio_step), line.circuit.ratio);
    let is_in_step = |(moves, own): (&i32, &Circuit)| {
        (ratio + f64::from(*moves) * step - own.ratio).abs() <= TOLERANCE * step.abs().max(1e-3)
    };
    if line.circuits().all(|own| (own.ratio - ratio).abs() < limits::SMALLEST_RATIO_STEP) {
        Err("it does not change the size of the ratio")
    } else if !line.tap.iter().flat_map(|tap| &tap.circuits).all(is_in_step) {
        Err("its ratio changes in unequal steps")
    } else if step.abs() < limits::SMALLEST_RATIO_STEP
        || !line.circuits().all(|own| (limits::LOWEST_RATIO..=limits::HIGHEST_RATIO).contains(&own.ratio))
    {
        Err("its ratios lie outside a case's limits")
    } else if line.circuit.ends_pu[0].re < -TOLERANCE * line.circuit.ends_pu[0].norm() {
        Err("its π model has a negative conductance at the tap")
    } else {
        Ok(line)
    }
}

/// The current in the tapped winding depends on the position, and a branch has one rating.
fn take_lowest_rating(line: &mut Line, notes: &mut Notes) {
    let ratings_kva = || line.circuits().filter_map(|own| own.limit_kva);
    let Some((least_kva, most_kva)) = ratings_kva().reduce(f64::min).zip(ratings_kva().reduce(f64::max))
    else {
        return;
    };
    if most_kva > least_kva * (1.0 + TOLERANCE) {
        let finding = "A transformer whose tap moves gets the rating that holds in every position";
        let size = format!("{} kVA, and up to {} kVA in some", rounded(least_kva), rounded(most_kva));
        notes.about("network", &["branches"]).sized(finding, &line.label, &size);
    }
    line.circuit.limit_kva = Some(least_kva);
}

fn note_moving_tap(line: &Line, notes: &mut Notes) {
    let Some(tap) = &line.tap else { return };
    let sign = if tap.ratio_step() < 0.0 { '-' } else { '+' };
    for changer in &tap.changers {
        let finding = "The solve moves these taps in each step, at no cost until you set `tap_cost`, and follows no \
            voltage set point";
        let size = format!("{} = {} {sign} position", changer.column, changer.position);
        notes.about("network", &["branches"]).sized(finding, &changer.label, &size);
        if tap.changers.len() > 1 {
            let finding = "The taps of parallel transformers move together, as one";
            notes.about("network", &["branches"]).add(finding, &changer.label);
        }
    }
}

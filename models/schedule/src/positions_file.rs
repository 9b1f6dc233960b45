//! The positions of the tap changers and the switched shunts, as `positions.csv`.

use super::slots::{Roll, Slots};
use mguc_instances::document::Range;
use mguc_instances::output::decimal;
use mguc_instances::table::Table;
use mguc_instances::{InputError, Network, Regulator, RegulatorPlace, TapChanger};
use std::path::Path;

/// Of the schedule, and of its outages.
pub(super) const FILE_NAMES: [&str; 2] = ["positions.csv", "outage-positions.csv"];
pub(super) const COLUMNS: [&str; 5] = ["step", "device", "kind", "position", "ratio"];
/// Far past any regulator's range, which the checker tests.
const ANY_POSITION: Range = Range::Between(-1e6, 1e6);
/// A spreadsheet may save a ratio with fewer digits, but not so few that it names another position.
const RATIO_TOLERANCE_STEPS: f64 = 0.499;

fn tap_changer<'a>(network: &'a Network, regulator: &Regulator) -> Option<&'a TapChanger> {
    match regulator.place {
        RegulatorPlace::Branch(index) => network.branches[index].tap_changer.as_ref(),
        RegulatorPlace::Shunt(_) => None,
    }
}

/// The cells of one step, without its number.
pub(super) fn rows(network: &Network, regulators: &[Regulator], positions: &[i32]) -> Vec<Vec<String>> {
    let row = |(regulator, &position): (&Regulator, &i32)| {
        let ratio = tap_changer(network, regulator).map(|tap| decimal(tap.ratio_at(position), 8));
        let kind = if ratio.is_some() { "tap" } else { "shunt" };
        vec![regulator.name.clone(), kind.into(), position.to_string(), ratio.unwrap_or_default()]
    };
    regulators.iter().zip(positions).map(row).collect()
}

/// Fills `positions`, which are by slot and regulator. A network without regulators has no file.
pub(super) fn read(
    positions: &mut [Vec<i32>],
    slots: &Slots<'_>,
    network: &Network,
    folder: &Path,
) -> Result<(), InputError> {
    let regulators = network.regulators();
    if regulators.is_empty() {
        return Ok(());
    }
    let path = folder.join(FILE_NAMES[usize::from(slots.is_for_outages)]);
    if !path.exists() {
        let cause = "there is no such file, and the case's tap changers and switched shunts need it";
        return Err(InputError::new(
            path.display(),
            cause,
            "put it beside the schedule, or solve this case again",
        ));
    }
    let table = Table::open(&path, &COLUMNS)?;
    let mut roll = Roll::new(&table, slots, regulators.iter().map(|own| own.name.clone()).collect())?;
    let (name, position, ratio) =
        (table.require("device")?, table.require("position")?, table.find("ratio")?);
    for row in 0..table.rows() {
        let (slot, index) = roll.mark(row, &table.name(row, name)?)?;
        let number = table.number(row, position, ANY_POSITION)?;
        if number.fract() != 0.0 {
            let cause = format!("{number} lies between two positions");
            return Err(table.cell_error(row, position, &cause, "write a whole number"));
        }
        positions[slot][index] = number as i32;
        let stated = table.optional(row, ratio, Range::Any)?;
        let Some((tap, stated)) = tap_changer(network, &regulators[index]).zip(stated) else { continue };
        let expected = tap.ratio_at(number as i32);
        if (stated - expected).abs() > RATIO_TOLERANCE_STEPS * tap.ratio_step {
            let cause = format!("position {number} has the ratio {}, not {stated}", decimal(expected, 6));
            return Err(table.cell_error(
                row,
                position,
                &cause,
                "correct one of them, or leave `ratio` empty",
            ));
        }
    }
    roll.finish()
}

//! pandapower's three-winding transformer: three two-winding ones that meet at a star point.

use super::frame::Row;
use super::options::Options;
use super::transformer::{Nameplate, TapTable, magnetising_pu, note_spline, tabled_factor, tap_factor};
use crate::error::Result;
use crate::import::line::Circuit;
use crate::import::notes::{Notes, rounded};
use num_complex::Complex64;

pub(super) const SIDES: [&str; 3] = ["hv", "mv", "lv"];

pub(super) struct Star {
    /// From the high side's bus to the star point, and from there to the two others.
    pub arms: [Circuit; 3],
    /// At the star point, whose voltage level is that of the high side's bus.
    pub shunt_pu: Complex64,
}

fn by_side(read: impl Fn(&str) -> Result<f64>) -> Result<[f64; 3]> {
    Ok([read(SIDES[0])?, read(SIDES[1])?, read(SIDES[2])?])
}

pub(super) fn star(
    row: &Row<'_>,
    bus_kv: [f64; 3],
    options: &Options,
    taps: &TapTable<'_>,
    notes: &mut Notes,
) -> Result<Star> {
    let tabled = taps.step(row)?;
    note_spline(row, notes);
    let winding_kv = by_side(|side| row.number(&format!("vn_{side}_kv")))?;
    let rated_mva = by_side(|side| row.number(&format!("sn_{side}_mva")))?;
    let arms_percent_per_mva = arms_percent_per_mva(row, tabled, rated_mva, notes)?;
    let loss_side = row.text("loss_side").unwrap_or_else(|| options.loss_side.clone());
    let (iron_kw, no_load_percent) = (row.or("pfe_kw", 0.0), row.or("i0_percent", 0.0));
    let arms = [0, 1, 2].map(|arm| {
        let has_losses = loss_side == SIDES[arm];
        let plate = Nameplate {
            winding_kv: [winding_kv[0], winding_kv[arm]],
            tap_factors: tap_factors(row, tabled, arm, notes),
            rated_mva: rated_mva[arm],
            impedance_percent: arms_percent_per_mva[arm] * rated_mva[arm],
            high_shares: [0.5; 2],
            iron_kw: if has_losses { iron_kw } else { 0.0 },
            no_load_percent: if has_losses { no_load_percent } else { 0.0 },
            shift_degrees: row.or(&format!("shift_{}_degree", SIDES[arm]), 0.0),
        };
        let mut circuit = plate.circuit([bus_kv[0], bus_kv[arm]], options.is_tee);
        // Converting the T model leaves a slightly negative resistance in an arm that has none.
        if plate.impedance_percent.re == 0.0 {
            circuit.impedance_pu.re = 0.0;
        }
        // The star point is no winding, so only the current at the arm's own bus is rated.
        let ratio = if arm == 0 { circuit.ratio } else { 1.0 };
        circuit.limit_kva = Some(1e3 * rated_mva[arm] * ratio * bus_kv[arm] / winding_kv[arm]);
        circuit
    });
    let mut shunt_pu = Complex64::ZERO;
    if loss_side == "star" {
        shunt_pu =
            magnetising_pu(iron_kw, no_load_percent, rated_mva[0]) * (bus_kv[0] / winding_kv[0]).powi(2);
    }
    Ok(Star { arms, shunt_pu })
}

/// The file has the impedances hv-mv, mv-lv and lv-hv, each on the lower rating of its two windings.
fn arms_percent_per_mva(
    row: &Row<'_>,
    tabled: Option<Row<'_>>,
    rated_mva: [f64; 3],
    notes: &mut Notes,
) -> Result<[Complex64; 3]> {
    let percent = |column: String| {
        tabled.and_then(|step| step.optional(&column)).map_or_else(|| row.number(&column), Ok)
    };
    let z_percent = by_side(|side| percent(format!("vk_{side}_percent")))?;
    let r_percent = by_side(|side| percent(format!("vkr_{side}_percent")))?;
    if (0..3).any(|pair| !(0.0..=z_percent[pair]).contains(&r_percent[pair])) {
        return Err(row.error("a `vkr` is negative, or above its `vk`", "correct its short-circuit voltages"));
    }
    let pairs = [0, 1, 2].map(|pair| {
        let x_percent = (z_percent[pair].powi(2) - r_percent[pair].powi(2)).sqrt();
        Complex64::new(r_percent[pair], x_percent) / rated_mva[pair].min(rated_mva[(pair + 1) % 3])
    });
    let mut arms = [0, 1, 2].map(|arm| (pairs[arm] + pairs[(arm + 2) % 3] - pairs[(arm + 1) % 3]) / 2.0);
    // A case has no negative resistance. The two paths through that arm keep their sums.
    if let Some(arm) = (0..3).find(|&arm| arms[arm].re < 0.0) {
        let negative = arms[arm].re;
        arms.iter_mut().for_each(|other| other.re = (other.re + negative).max(0.0));
        let finding = "A negative resistance in the star equivalent of a three-winding transformer is moved \
            into the other arms. The losses may then be over 10% too high or too low, and voltages 0.001 pu \
            off";
        let size = format!("{}% in the {} arm", rounded(negative * rated_mva[arm]), SIDES[arm]);
        notes.sized(finding, &row.label(), &size);
    }
    Ok(arms)
}

/// The factors by which the tap scales the rated voltages at an arm's two ends.
fn tap_factors(row: &Row<'_>, tabled: Option<Row<'_>>, arm: usize, notes: &mut Notes) -> [Complex64; 2] {
    let mut factors = [Complex64::ONE; 2];
    if row.text("tap_side").as_deref() != Some(SIDES[arm]) {
        return factors;
    }
    let factor = tabled.map_or_else(|| tap_factor(row, "tap", notes), |step| tabled_factor(&step));
    let bus_end = usize::from(arm > 0);
    if !row.is_set("tap_at_star_point") {
        factors[bus_end] = factor;
    } else if tabled.is_some() || row.optional("tap_step_degree").is_some() {
        factors[1 - bus_end] = factor.inv();
    } else if factor != Complex64::ONE {
        let finding = "Taps at a star point without a `tap_step_degree` are ignored, as in pandapower";
        notes.sized(finding, &row.label(), &format!("{}%", rounded((factor.norm() - 1.0) * 100.0)));
    }
    factors
}

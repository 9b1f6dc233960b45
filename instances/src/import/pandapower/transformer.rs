//! pandapower's two-winding transformer: a T behind a ratio, with up to two tap changers.

use super::frame::{Frame, Row};
use crate::error::Result;
use crate::import::line::Circuit;
use crate::import::notes::{Notes, rounded};
use num_complex::Complex64;
use std::collections::HashMap;

/// What `trafo_characteristic_table` gives for one position of a tap.
#[derive(Clone, Copy)]
struct TapStep {
    factor: Complex64,
    z_percent: Option<f64>,
    r_percent: Option<f64>,
}

/// By the characteristic and the position.
pub(super) struct TapTable(HashMap<(String, String), TapStep>);

impl TapTable {
    pub(super) fn new(frame: &Frame) -> Self {
        let step = |row: Row<'_>| {
            let factor =
                Complex64::from_polar(row.or("voltage_ratio", 1.0), row.or("angle_deg", 0.0).to_radians());
            let step = TapStep {
                factor,
                z_percent: row.optional("vk_percent"),
                r_percent: row.optional("vkr_percent"),
            };
            ((row.reference("id_characteristic"), row.reference("step")), step)
        };
        Self(frame.rows().map(step).collect())
    }

    fn step(&self, row: &Row<'_>) -> Result<Option<TapStep>> {
        if !row.is_set("tap_dependency_table") {
            return Ok(None);
        }
        let step = self.0.get(&(row.reference("id_characteristic_table"), row.reference("tap_pos")));
        let cause = "`trafo_characteristic_table` has no row for its tap's position";
        step.copied()
            .map(Some)
            .ok_or_else(|| row.error(cause, "add the row, or clear `tap_dependency_table`"))
    }
}

/// The factor by which the changer `tap` or `tap2` moves its side's rated voltage.
fn tap_factor(row: &Row<'_>, tap: &str, notes: &mut Notes) -> Complex64 {
    let column = |name: &str| format!("{tap}_{name}");
    let steps = row
        .optional(&column("pos"))
        .zip(row.optional(&column("neutral")))
        .map_or(0.0, |(at, zero)| at - zero);
    let change = steps * row.or(&column("step_percent"), 0.0) / 100.0;
    let step_radians = row.or(&column("step_degree"), 0.0).to_radians();
    // Files from before pandapower 3 have a flag in place of the changer's type.
    let kind = match row.text(&column("changer_type")) {
        Some(kind) => kind,
        None if row.has(&column("changer_type")) => String::new(),
        None if row.is_set(&column("phase_shifter")) => "Ideal".into(),
        None => "Ratio".into(),
    };
    match kind.as_str() {
        "Ratio" | "Symmetrical" => 1.0 + Complex64::from_polar(change, step_radians),
        "Ideal" if step_radians != 0.0 => Complex64::cis(steps * step_radians),
        "Ideal" => Complex64::cis(2.0 * (change / 2.0).clamp(-1.0, 1.0).asin()),
        _ => {
            if change != 0.0 {
                let finding = "Taps without a changer's type, ignored as pandapower ignores them";
                notes.sized(finding, &row.label(), &format!("{}%", rounded(change * 100.0)));
            }
            Complex64::ONE
        }
    }
}

/// `bus_kv` is that of the high side, and then of the low.
pub(super) fn circuit(
    row: &Row<'_>,
    bus_kv: [f64; 2],
    is_tee: bool,
    taps: &TapTable,
    notes: &mut Notes,
) -> Result<Circuit> {
    let tabled = taps.step(row)?;
    let winding_kv = [row.number("vn_hv_kv")?, row.number("vn_lv_kv")?];
    let mut rated_kv = winding_kv.map(Complex64::from);
    for tap in ["tap", "tap2"] {
        let side = row.text(&format!("{tap}_side"));
        if let Some(side) = ["hv", "lv"].iter().position(|name| side.as_deref() == Some(name)) {
            rated_kv[side] *= match tabled {
                Some(step) if tap == "tap" => step.factor,
                _ => tap_factor(row, tap, notes),
            };
        }
    }
    if row.is_set("tap_dependent_impedance") {
        let size = format!("{}% at its neutral", row.or("vk_percent", 0.0));
        notes.sized(
            "Not modelled: the change of an impedance with the tap, in pandapower 2's form",
            &row.label(),
            &size,
        );
    }
    let rated_mva = row.number("sn_mva")?;
    let referral = (rated_kv[1].norm() / bus_kv[1]).powi(2);
    let z_percent = tabled.and_then(|step| step.z_percent).map_or_else(|| row.number("vk_percent"), Ok)?;
    let r_percent = tabled.and_then(|step| step.r_percent).map_or_else(|| row.number("vkr_percent"), Ok)?;
    let x_percent = (z_percent.powi(2) - r_percent.powi(2)).sqrt().copysign(z_percent);
    let impedance_pu = Complex64::new(r_percent, x_percent) / 100.0 / rated_mva * referral;
    let high_arm_pu = Complex64::new(
        impedance_pu.re * row.or("leakage_resistance_ratio_hv", 0.5),
        impedance_pu.im * row.or("leakage_reactance_ratio_hv", 0.5),
    );
    let iron_mw = row.or("pfe_kw", 0.0) / 1e3;
    let no_load_mva = row.or("i0_percent", 0.0) / 100.0 * rated_mva;
    let magnetising_mvar = (no_load_mva.powi(2) - iron_mw.powi(2)).max(0.0).sqrt();
    let magnetising_pu = Complex64::new(iron_mw, -magnetising_mvar) / referral;
    let ratio = rated_kv[0] / rated_kv[1] / (bus_kv[0] / bus_kv[1]);
    // Each winding has its rated current. The high side's is that of the impedance, over the ratio.
    let rated_share = (ratio.norm() * bus_kv[0] / winding_kv[0]).min(bus_kv[1] / winding_kv[1]);
    let circuit = if is_tee {
        Circuit::from_tee([high_arm_pu, impedance_pu - high_arm_pu], magnetising_pu)
    } else {
        Circuit::new(impedance_pu, magnetising_pu, None)
    };
    Ok(Circuit {
        ratio: if (ratio.norm() - 1.0).abs() < 1e-12 { 1.0 } else { ratio.norm() },
        shift_degrees: row.or("shift_degree", 0.0) + ratio.arg().to_degrees(),
        limit_kva: Some(rated_mva * 1e3 * rated_share),
        ..circuit
    })
}

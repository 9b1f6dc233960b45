//! pandapower's two-winding transformer: an ideal transformer and a T model, with up to two tap changers.

use super::frame::{Frame, Row};
use crate::error::Result;
use crate::import::line::Circuit;
use crate::import::notes::{Notes, rounded};
use num_complex::Complex64;
use std::collections::HashMap;

/// The rows of `trafo_characteristic_table`, by the characteristic and the tap's position.
pub(super) struct TapTable<'a>(HashMap<(String, String), Row<'a>>);

impl<'a> TapTable<'a> {
    pub(super) fn new(frame: &'a Frame) -> Self {
        Self(
            frame
                .rows()
                .map(|row| ((row.reference("id_characteristic"), row.reference("step")), row))
                .collect(),
        )
    }

    pub(super) fn step(&self, row: &Row<'_>) -> Result<Option<Row<'a>>> {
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

pub(super) fn tabled_factor(step: &Row<'_>) -> Complex64 {
    Complex64::from_polar(step.or("voltage_ratio", 1.0), step.or("angle_deg", 0.0).to_radians())
}

/// The factor by which the changer `tap` or `tap2` moves its side's rated voltage.
pub(super) fn tap_factor(row: &Row<'_>, tap: &str, notes: &mut Notes) -> Complex64 {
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
                let finding = "Taps without a tap changer type are ignored, as in pandapower";
                notes.sized(finding, &row.label(), &format!("{}%", rounded(change * 100.0)));
            }
            Complex64::ONE
        }
    }
}

/// Each pair has the high side first.
pub(super) struct Nameplate {
    pub winding_kv: [f64; 2],
    pub tap_factors: [Complex64; 2],
    pub rated_mva: f64,
    pub impedance_percent: Complex64,
    /// The parts of the resistance and of the reactance that lie on the high side.
    pub high_shares: [f64; 2],
    pub iron_kw: f64,
    pub no_load_percent: f64,
    pub shift_degrees: f64,
}

/// The magnetising admittance at the rated voltage.
pub(super) fn magnetising_pu(iron_kw: f64, no_load_percent: f64, rated_mva: f64) -> Complex64 {
    let (iron_mw, no_load_mva) = (iron_kw / 1e3, no_load_percent / 100.0 * rated_mva);
    Complex64::new(iron_mw, -(no_load_mva.powi(2) - iron_mw.powi(2)).max(0.0).sqrt())
}

impl Nameplate {
    pub(super) fn read(row: &Row<'_>, taps: &TapTable<'_>, notes: &mut Notes) -> Result<Self> {
        let tabled = taps.step(row)?;
        note_spline(row, notes);
        let mut tap_factors = [Complex64::ONE; 2];
        for tap in ["tap", "tap2"] {
            let side = row.text(&format!("{tap}_side"));
            if let Some(side) = ["hv", "lv"].iter().position(|name| side.as_deref() == Some(name)) {
                tap_factors[side] *= match tabled {
                    Some(step) if tap == "tap" => tabled_factor(&step),
                    _ => tap_factor(row, tap, notes),
                };
            }
        }
        let percent =
            |column| tabled.and_then(|step| step.optional(column)).map_or_else(|| row.number(column), Ok);
        let (z_percent, r_percent) = (percent("vk_percent")?, percent("vkr_percent")?);
        let x_percent = (z_percent.powi(2) - r_percent.powi(2)).sqrt().copysign(z_percent);
        Ok(Self {
            winding_kv: [row.number("vn_hv_kv")?, row.number("vn_lv_kv")?],
            tap_factors,
            rated_mva: row.number("sn_mva")?,
            impedance_percent: Complex64::new(r_percent, x_percent),
            high_shares: ["leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"]
                .map(|own| row.or(own, 0.5)),
            iron_kw: row.or("pfe_kw", 0.0),
            no_load_percent: row.or("i0_percent", 0.0),
            shift_degrees: row.or("shift_degree", 0.0),
        })
    }

    pub(super) fn circuit(&self, bus_kv: [f64; 2], is_tee: bool) -> Circuit {
        let Self { winding_kv, rated_mva, high_shares, .. } = *self;
        let rated_kv = [0, 1].map(|side| winding_kv[side] * self.tap_factors[side]);
        let referral = (rated_kv[1].norm() / bus_kv[1]).powi(2);
        let impedance_pu = self.impedance_percent / 100.0 / rated_mva * referral;
        let high_arm_pu = Complex64::new(impedance_pu.re * high_shares[0], impedance_pu.im * high_shares[1]);
        let magnetising_pu = magnetising_pu(self.iron_kw, self.no_load_percent, rated_mva) / referral;
        let ratio = rated_kv[0] / rated_kv[1] / (bus_kv[0] / bus_kv[1]);
        // Each winding has its rated current. The current on the high side is the current in the
        // impedance divided by the ratio.
        let rated_share = (ratio.norm() * bus_kv[0] / winding_kv[0]).min(bus_kv[1] / winding_kv[1]);
        let circuit = if is_tee {
            Circuit::from_tee([high_arm_pu, impedance_pu - high_arm_pu], magnetising_pu)
        } else {
            Circuit::new(impedance_pu, magnetising_pu, None)
        };
        Circuit {
            ratio: if (ratio.norm() - 1.0).abs() < 1e-12 { 1.0 } else { ratio.norm() },
            shift_degrees: self.shift_degrees + ratio.arg().to_degrees(),
            limit_kva: Some(rated_mva * 1e3 * rated_share),
            ..circuit
        }
    }
}

pub(super) fn note_spline(row: &Row<'_>, notes: &mut Notes) {
    if row.is_set("tap_dependent_impedance") {
        let size = format!("{}% at the neutral tap", row.or("vk_percent", row.or("vk_hv_percent", 0.0)));
        let finding = "Not modelled: the change of an impedance with the tap, in pandapower 2's form";
        notes.sized(finding, &row.label(), &size);
    }
}

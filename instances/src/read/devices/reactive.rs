//! The limits on reactive power, which several kinds of device share.

use super::Reader;
use crate::ReactiveLimits;
use crate::document::Range::{Any, Between, Fraction, NonNegative};
use crate::document::Section;
use crate::error::Result;

pub(super) const KEYS: [&str; 4] = ["min_power_factor", "min_power_factor_absorbing", "min_kvar", "max_kvar"];

/// A power factor or an efficiency. The first range has the hint on percentages.
pub(super) fn factor(section: &Section<'_>, key: &str) -> Result<Option<f64>> {
    section.optional(key, Fraction)?;
    section.optional(key, Between(0.001, 1.0))
}

pub(super) fn read(reader: &Reader<'_, '_>, section: &Section<'_>) -> Result<ReactiveLimits> {
    let min_power_factor = factor(section, "min_power_factor")?;
    let min_power_factor_absorbing = factor(section, "min_power_factor_absorbing")?.or(min_power_factor);
    let max_kvar = section.number_or("max_kvar", NonNegative, f64::INFINITY)?;
    let min_kvar = section.number_or("min_kvar", Any, -max_kvar)?;
    if min_kvar > 0.0 {
        return Err(section.error(
            "min_kvar",
            "`min_kvar` is above 0",
            "write absorbed reactive power with a minus sign",
        ));
    }
    if reader.buses.has_network() && min_power_factor.is_none() && max_kvar.is_infinite() {
        let fix = "add `min_power_factor` (1 for no reactive power), or `max_kvar`";
        return Err(section.error("min_power_factor", "on a network its reactive power needs a limit", fix));
    }
    Ok(ReactiveLimits { min_power_factor, min_power_factor_absorbing, min_kvar, max_kvar })
}

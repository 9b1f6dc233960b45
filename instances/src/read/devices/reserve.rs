//! `[reserve]` and `[spinning_reserve]`.

use super::Reader;
use crate::document::Node;
use crate::document::Range::{Flag, NonNegative};
use crate::error::Result;
use crate::read::meaning::Meaning;
use crate::{Reserve, SpinningReserve};

const SPINNING_KEYS: [&str; 6] =
    ["kw", "share_of_load", "share_of_solar", "share_of_wind", "duration_h", "counts_import"];

pub(in crate::read) fn read(node: &Node) -> Result<Reserve> {
    let section = node.section("[reserve]", &["share_of_load", "counts_import"])?;
    Ok(Reserve {
        share_of_load: section.number("share_of_load", NonNegative)?,
        counts_import: section.number_or("counts_import", Flag, 0.0)? == 1.0,
    })
}

pub(in crate::read) fn read_spinning(reader: &mut Reader<'_, '_>, node: &Node) -> Result<SpinningReserve> {
    let section = node.section("[spinning_reserve]", &SPINNING_KEYS)?;
    let kw = reader.timeline.or(&section, "spinning_reserve", "kw", Meaning::PowerLimit, 0.0)?;
    let duration_h = section.number_or("duration_h", NonNegative, reader.timeline.step_h)?;
    let mut share = |key: &str| -> Result<f64> {
        let share = section.number_or(key, NonNegative, 0.0)?;
        if share > 1.0 {
            reader.warn(&section, key, format!("`{key}` is {share}: is it a percentage? 20% is 0.2"));
        }
        Ok(share)
    };
    Ok(SpinningReserve {
        kw,
        share_of_load: share("share_of_load")?,
        share_of_solar: share("share_of_solar")?,
        share_of_wind: share("share_of_wind")?,
        duration_h,
        counts_import: section.number_or("counts_import", Flag, 0.0)? == 1.0,
    })
}

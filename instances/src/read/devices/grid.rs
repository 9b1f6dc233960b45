//! `[grid]`.

use super::{Reader, reactive};
use crate::document::Node;
use crate::document::Range::{Between, NonNegative, Positive};
use crate::error::Result;
use crate::read::meaning::Meaning;
use crate::{Grid, Network, read_tariff};

const KEYS: [&str; 12] = [
    "bus",
    "import_max_kw",
    "export_max_kw",
    "import_min_kw",
    "export_min_kw",
    "buy_price",
    "sell_price",
    "tariff",
    "exports",
    "connected",
    "voltage_pu",
    "co2_kg_per_kwh",
];

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    network: Option<&Network>,
) -> Result<Grid> {
    let section = node.section("[grid]", &[&KEYS[..], &reactive::KEYS].concat())?;
    let voltages = network
        .map(|network| network.voltage_limits_pu(network.root))
        .map_or(Positive, |(min, max)| Between(min, max));
    let timeline = &mut *reader.timeline;
    let import_max_kw = timeline.required(&section, "grid", "import_max_kw", Meaning::PowerLimit)?;
    let export_max_kw = timeline.required(&section, "grid", "export_max_kw", Meaning::PowerLimit)?;
    let has_tariff = read_tariff::is_given(node);
    let has_export_rule = section.get("exports").is_some_and(|rule| rule.text("exports") != Ok("sell_price"));
    if has_export_rule && !has_tariff {
        let fix = "add `tariff`, or set `exports = \"sell_price\"`";
        return Err(section.error("exports", "`exports` names a tariff's rule, but there is no tariff", fix));
    }
    // The tariff's prices are filled in once the steps are known.
    let mut price = |key, is_in_tariff| match is_in_tariff {
        true => timeline.or(&section, "grid", key, Meaning::Price, 0.0),
        false => timeline.required(&section, "grid", key, Meaning::Price),
    };
    let grid = Grid {
        bus: reader.buses.of(&section)?,
        import_min_kw: section.number_or("import_min_kw", NonNegative, 0.0)?,
        import_max_kw: import_max_kw.highest(),
        varying_import_max_kw: import_max_kw.if_varying(),
        export_min_kw: section.number_or("export_min_kw", NonNegative, 0.0)?,
        export_max_kw: export_max_kw.highest(),
        varying_export_max_kw: export_max_kw.if_varying(),
        buy_price: price("buy_price", has_tariff)?,
        sell_price: price("sell_price", has_export_rule)?,
        connected: timeline.or(&section, "grid", "connected", Meaning::Permit, 1.0)?,
        voltage_pu: section.optional("voltage_pu", voltages)?,
        reactive: reactive::read(reader, &section)?,
        tariff: None,
    };
    section.ordered(("import_min_kw", grid.import_min_kw), ("import_max_kw", grid.import_max_kw))?;
    section.ordered(("export_min_kw", grid.export_min_kw), ("export_max_kw", grid.export_max_kw))?;
    Ok(grid)
}

//! What is built: its tiles and its section on a page, and its lines in a summary.

use crate::carriers::words::measured_in;
use crate::document::{Document, Tile};
use crate::facts::Facts;
use crate::number::{NONE, grouped, significant};
use crate::table::Table;
use crate::units::{amount, money_label};
use mguc_instances::Case;
use mguc_models::{BuiltDevice, Design};

const MOST_TILES: usize = 4;
const MOST_LINES: usize = 12;

fn is_built(device: &BuiltDevice) -> bool {
    device.kw > 0.0 || device.kwh.is_some_and(|kwh| kwh > 0.0)
}

fn size_in_words(case: &Case, device: &BuiltDevice) -> String {
    let energy = device.kwh.map_or(String::new(), |kwh| format!("{} kWh, ", significant(kwh, 4)));
    let carrier = measured_in(case, &device.name).map_or(String::new(), |name| format!(" of {name}"));
    format!("{energy}{} kW{carrier}", significant(device.kw, 4))
}

pub(crate) fn facts(case: &Case, design: &Design) -> Facts {
    let line = |device: &BuiltDevice| {
        if !is_built(device) {
            return format!("{}: nothing", device.name);
        }
        let limit = if device.is_at_limit { " (at a limit)" } else { "" };
        format!(
            "{}: {}{limit}, for {}",
            device.name,
            size_in_words(case, device),
            amount(case, device.capital)
        )
    };
    let mut facts: Facts = design.devices.iter().take(MOST_LINES).map(|own| ("Build", line(own))).collect();
    facts.extend(design.devices.get(MOST_LINES).map(|_| ("Build", "and more, which --json lists".into())));
    let [capital, yearly] = [design.capital, design.cost_per_year].map(|own| amount(case, own));
    facts.push(("Capital", format!("{capital}, which costs {yearly} a year with its upkeep")));
    facts
}

pub(crate) fn tiles(case: &Case, design: &Design) -> Vec<Tile> {
    let built = Vec::from_iter(design.devices.iter().filter(|device| is_built(device)));
    if built.is_empty() {
        return vec![Tile::new("Build", "Nothing".into(), "this schedule uses none of the candidates")];
    }
    if built.len() > MOST_TILES {
        let note = format!("for {} of capital", amount(case, design.capital));
        return vec![Tile::new("Build", format!("{} devices", built.len()), note)];
    }
    let tile = |device: &BuiltDevice| {
        let note = format!("for {} of capital", amount(case, device.capital));
        Tile::new(
            format!("Build: {}", device.name),
            size_in_words(case, device).replace(" k", "\u{a0}k"),
            note,
        )
    };
    built.into_iter().map(tile).collect()
}

pub(crate) fn add(page: &mut Document, case: &Case, design: &Design) {
    page.heading("What to build");
    let row = |device: &BuiltDevice| {
        let remark = match (is_built(device), device.is_at_limit) {
            (false, _) => "not built",
            (true, true) => "at a limit",
            (true, false) => "",
        };
        vec![
            measured_in(case, &device.name)
                .map_or(device.name.clone(), |name| format!("{} ({name})", device.name)),
            significant(device.kw, 4),
            device.kwh.map_or(NONE.into(), |kwh| significant(kwh, 4)),
            grouped(device.capital, 0),
            device.lifetime_years.to_string(),
            grouped(device.cost_per_year, 0),
            remark.into(),
        ]
    };
    let [capital, yearly] = ["Capital", "Cost a year"].map(|name| money_label(case, name));
    let header = ["Device", "Power (kW)", "Energy (kWh)", &capital, "Lifetime (years)", &yearly, "Remark"];
    page.table(Table::new(
        format!(
            "The candidates, and what is built of each.{}",
            if case.converters.iter().any(|own| own.invest.is_some()) {
                " A converter's power is that of its output."
            } else {
                ""
            }
        ),
        header,
        design.devices.iter().map(row),
    ));
    let rate_percent = 100.0 * case.finance.map_or(0.0, |finance| finance.discount_rate);
    page.text(format!(
        "The cost a year is the annuity of the capital over the lifetime, at a discount rate of {}%, and the upkeep. \
         The total cost includes this period's share of it. The proof is about that total: near its lowest point, \
         quite different sizes can cost almost the same.",
        (rate_percent * 1e4).round() / 1e4
    ));
}

//! Writes an imported feeder as a case that solves as it is and invites editing.

use super::Imported;
use super::feeder::{Feeder, tidy};
use crate::output::csv_text;

pub(super) fn toml_text(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub(super) fn write(feeder: &Feeder, name: &str) -> Imported {
    let mut notes = feeder.notes.lines();
    notes.push(
        "Placeholders to replace: the grid's prices and limits, and the flat load in series.csv".into(),
    );
    let (low_pu, high_pu) = feeder.voltage_limits_pu.unwrap_or_else(|| {
        notes.push("The file sets no voltage limits: 0.9 to 1.1 pu is assumed".into());
        (0.9, 1.1)
    });
    let root_pu = feeder.root_voltage_pu;
    let site_kva: f64 = feeder.loads.iter().map(|load| load.p_kw.hypot(load.q_kvar)).sum();
    let tie_kw = tidy((2.0 * site_kva).ceil().max(1.0));
    let name: String = name.chars().filter(|c| !c.is_control()).take(100).collect();
    let mut case: String = notes.iter().map(|note| format!("# {note}\n")).collect();
    case += &format!(
        "format = 1\nname = {}\nseries = \"series.csv\" # one row per step\n\n\
         [network]\nnominal_kv = {} # every impedance is referred to this voltage\n\
         voltage_min_pu = {}\nvoltage_max_pu = {}\nbranches = \"branches.csv\"\n\n\
         [demand]\nloads = \"loads.csv\"\nscale = \"load\"\n\n\
         [grid]\nbus = {}\nvoltage_pu = {}\nimport_max_kw = {tie_kw}\nexport_max_kw = {tie_kw}\n\
         max_kvar = {tie_kw}\nbuy_price = \"price\"\nsell_price = 0\n",
        toml_text(if name.trim().is_empty() { "imported" } else { &name }),
        tidy(feeder.nominal_kv),
        tidy(low_pu.min(root_pu)),
        tidy(high_pu.max(root_pu)),
        toml_text(&feeder.buses[feeder.root]),
        tidy(root_pu),
    );
    for plant in &feeder.plants {
        let (name, bus) = (toml_text(&plant.name), toml_text(&feeder.buses[plant.bus]));
        case += &format!("\n[[{}]]\nname = {name}\nbus = {bus}\n", plant.section);
        case.extend(plant.keys.iter().map(|(key, value)| format!("{key} = {value}\n")));
    }
    let bus = |index: usize| feeder.buses[index].clone();
    let header = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
    let branches = feeder.lines.iter().map(|line| {
        let limit = line.limit_kva.map_or("none".into(), tidy);
        vec![bus(line.from), bus(line.to), tidy(line.r_ohm), tidy(line.x_ohm), limit]
    });
    let mut loads: Vec<_> =
        feeder.loads.iter().map(|l| vec![bus(l.bus), tidy(l.p_kw), tidy(l.q_kvar)]).collect();
    if loads.is_empty() {
        loads.push(vec![bus(feeder.root), "0".into(), "0".into()]);
    }
    let hours: String = (1..=24).map(|hour| format!("{hour},1,0.1\n")).collect();
    let files = vec![
        ("case.toml", case),
        (
            "branches.csv",
            csv_text([header(&["from", "to", "r_ohm", "x_ohm", "limit_kva"])].into_iter().chain(branches)),
        ),
        ("loads.csv", csv_text([header(&["bus", "p_kw", "q_kvar"])].into_iter().chain(loads))),
        ("series.csv", format!("step,load,price\n{hours}")),
    ];
    Imported { files, notes }
}

//! Writes an imported feeder as a case that can be solved as it is, and is easy to edit.

use super::feeder::{
    Calendar, Demand, Feeder, Keys, Profile, Shunt, Steps, kilo, reactive_keys, tidy, toml_text,
};
use super::line::{Circuit, Line};
use super::placeholders::{PRICE, STEPS};
use super::voltage_limits::VoltageLimits;
use crate::output::csv_text;
use crate::read::{BRANCH_COLUMNS, LIMIT_COLUMNS, LOAD_COLUMNS, SHUNT_COLUMNS, STAGE_COLUMNS, TAP_COLUMNS};
use num_complex::Complex64;
use std::collections::BTreeMap;

type Table = Vec<Vec<String>>;

pub(super) fn usable_name(name: &str) -> String {
    let name: String = name.chars().filter(|c| !c.is_control()).take(100).collect();
    if name.trim().is_empty() { "imported".into() } else { name }
}

/// The case's files as (name, contents), starting with `case.toml`.
pub(super) fn write(
    feeder: &Feeder,
    limits: &VoltageLimits,
    name: &str,
    notes: &[String],
) -> Vec<(&'static str, String)> {
    let (branches, shunts) = branches_and_shunts(feeder);
    let root = feeder.root();
    let mut case: String = notes.iter().map(|note| format!("# {note}\n")).collect();
    case += &format!(
        "format = 1\nname = {}\nseries = \"series.csv\" # one row per step\n{}",
        toml_text(&usable_name(name)),
        feeder.calendar.as_ref().map_or("", |calendar| &calendar.keys),
    );
    let mut files = vec![("loads.csv", names_table(loads(feeder))), ("series.csv", series(feeder))];
    if !feeder.lines.is_empty() {
        case += &format!(
            "\n[network]\nnominal_kv = {} # every impedance is referred to this voltage\n\
             voltage_min_pu = {}\nvoltage_max_pu = {}\nbranches = \"branches.csv\"\n",
            tidy(feeder.buses[root.bus].kv),
            tidy(limits.common_pu[0]),
            tidy(limits.common_pu[1]),
        );
        files.insert(0, ("branches.csv", names_table(branches)));
    }
    if !shunts.is_empty() {
        case += "shunts = \"shunts.csv\"\n";
        let rows = shunts.iter().map(|shunt| shunt_row(feeder, shunt));
        files.push(("shunts.csv", names_table(table(&[SHUNT_COLUMNS, STAGE_COLUMNS].concat(), 3, rows))));
    }
    if !limits.exceptions_pu.is_empty() {
        case += "buses = \"buses.csv\" # the buses that have their own voltage limits\n";
        let row = |&(bus, [min_pu, max_pu]): &(usize, [f64; 2])| {
            vec![feeder.buses[bus].name.clone(), tidy(min_pu), tidy(max_pu)]
        };
        files
            .push(("buses.csv", names_table(table(&LIMIT_COLUMNS, 3, limits.exceptions_pu.iter().map(row)))));
    }
    case += &format!(
        "\n[demand]\nloads = \"loads.csv\"\n{}\n[grid]\n",
        if feeder.calendar.is_some() { "" } else { "scale = \"load\"\n" },
    );
    case.extend(grid(feeder).iter().map(|(key, value)| format!("{key} = {value}\n")));
    for plant in &feeder.plants {
        let (name, bus) = (toml_text(&plant.name), toml_text(&feeder.buses[plant.bus].name));
        case += &format!("\n[[{}]]\nname = {name}\nbus = {bus}\n", plant.section);
        case.extend(plant.keys.iter().map(|(key, value)| format!("{key} = {value}\n")));
    }
    files.insert(0, ("case.toml", case));
    files
}

fn shunt_row(feeder: &Feeder, shunt: &Shunt) -> Vec<String> {
    let steps = shunt.steps.as_ref();
    let kva = steps.map_or(shunt.taken_kva(), |steps| Shunt::fixed(shunt.bus, steps.step_pu).taken_kva());
    let stages = steps.map(|steps| [steps.count, steps.initial, 0].map(|number| number.to_string()));
    [[feeder.buses[shunt.bus].name.clone(), tidy(kva.re), tidy(kva.im)], stages.unwrap_or_default()].concat()
}

fn tap_cells(line: &Line) -> Option<[String; 4]> {
    let ratios = || line.circuits().map(|circuit| circuit.ratio);
    let step = line.tap.as_ref()?.ratio_step().abs();
    Some([step, ratios().reduce(f64::min)?, ratios().reduce(f64::max)?, 0.0].map(tidy))
}

fn grid(feeder: &Feeder) -> Keys {
    let root = feeder.root();
    let placeholder_mw = (2.0 * site_kva(feeder)).ceil().clamp(1.0, 1e9) / 1e3;
    let mut keys = vec![
        ("bus", toml_text(&feeder.buses[root.bus].name)),
        ("voltage_pu", tidy(root.voltage_pu)),
        ("import_max_kw", kilo(root.limits.import_mw.unwrap_or(placeholder_mw))),
        ("export_max_kw", kilo(root.limits.export_mw.unwrap_or(placeholder_mw))),
    ];
    keys.extend(reactive_keys([
        root.limits.min_mvar.unwrap_or(-placeholder_mw),
        root.limits.max_mvar.unwrap_or(placeholder_mw),
    ]));
    keys.extend([("buy_price", toml_text("price")), ("sell_price", "0".into())]);
    keys
}

/// A table whose first column holds buses. A row that starts with a word such as `Total` would be
/// refused as a spreadsheet's sum, so then the third column, which holds numbers, goes first.
fn names_table(mut rows: Table) -> String {
    let is_like_a_sum = |row: &Vec<String>| {
        let name = row[0].to_lowercase();
        name.starts_with("total") || name.trim_end_matches(':') == "sum"
    };
    if rows.iter().any(is_like_a_sum) {
        rows.iter_mut().for_each(|row| row[..3].rotate_right(1));
    }
    csv_text(rows)
}

/// The most power that the grid may have to supply or absorb, ignoring the series losses.
fn site_kva(feeder: &Feeder) -> f64 {
    let peak = |load: &Demand| load.profile.as_ref().map_or(1.0, |profile| profile.peak);
    let loads = feeder.loads.iter().map(|load| load.p_kw.hypot(load.q_kvar) * peak(load));
    let all_in_kva = |steps: &Steps| 1e3 * f64::from(steps.count) * steps.step_pu.norm();
    let shunts =
        feeder.shunts.iter().map(|shunt| shunt.steps.as_ref().map_or(shunt.taken_kva().norm(), all_in_kva));
    let lines = feeder.lines.iter().map(|line| 1e3 * line.circuit.ends_pu.iter().sum::<Complex64>().norm());
    let plants_kw: f64 = feeder.plants.iter().map(|plant| plant.size_kw).sum();
    loads.chain(shunts).chain(lines).sum::<f64>().max(plants_kw / 2.0)
}

/// A table with its header. Past the first `required` columns, one that is empty is left out.
fn table(header: &[&str], required: usize, rows: impl Iterator<Item = Vec<String>>) -> Table {
    let mut rows: Table = rows.collect();
    let is_used: Vec<bool> = (0..header.len())
        .map(|column| column < required || rows.iter().any(|row| !row[column].is_empty()))
        .collect();
    rows.insert(0, header.iter().map(|&name| name.to_owned()).collect());
    let used = |row: Vec<String>| row.into_iter().zip(&is_used).filter(|cell| *cell.1).map(|cell| cell.0);
    rows.into_iter().map(|row| used(row).collect()).collect()
}

/// A branch in a case has the same shunt admittance at both ends. Any difference becomes bus shunts.
fn branches_and_shunts(feeder: &Feeder) -> (Table, Vec<Shunt>) {
    let ohm_per_pu = feeder.buses[feeder.root().bus].kv.powi(2);
    let mut shunts = feeder.shunts.clone();
    let mut rows = Vec::new();
    for line in &feeder.lines {
        let Circuit { impedance_pu, ends_pu, ratio, limit_kva, .. } = line.circuit;
        // A bus's shunt would not follow a moving tap, so that end keeps all of its admittance.
        let wanted_pu = if line.tap.is_some() { ends_pu[0] } else { (ends_pu[0] + ends_pu[1]) / 2.0 };
        let shared_pu = Complex64::new(wanted_pu.re.max(0.0), wanted_pu.im);
        for (bus, end_pu, ratio) in [(line.from, ends_pu[0], ratio), (line.to, ends_pu[1], 1.0)] {
            if (end_pu - shared_pu).norm() > 1e-12 * end_pu.norm() {
                shunts.push(Shunt::fixed(bus, (end_pu - shared_pu) / ratio.powi(2)));
            }
        }
        let (ohm, microsiemens) = (impedance_pu * ohm_per_pu, 2e6 * shared_pu / ohm_per_pu);
        let unless = |value: f64, default: &str| Some(tidy(value)).filter(|text| text != default);
        let mut row = vec![
            feeder.buses[line.from].name.clone(),
            feeder.buses[line.to].name.clone(),
            tidy(ohm.re.max(0.0)),
            tidy(ohm.im),
            limit_kva.map_or("none".into(), tidy),
            if line.tap.is_some() { tidy(ratio) } else { unless(ratio, "1").unwrap_or_default() },
            unless(microsiemens.im, "0").unwrap_or_default(),
            unless(microsiemens.re, "0").unwrap_or_default(),
        ];
        row.extend(tap_cells(line).unwrap_or_default());
        rows.push(row);
    }
    shunts.retain(|shunt| shunt.admittance_pu != Complex64::ZERO || shunt.steps.is_some());
    (table(&[&BRANCH_COLUMNS[..], &TAP_COLUMNS].concat(), 5, rows.into_iter()), shunts)
}

fn loads(feeder: &Feeder) -> Table {
    let row = |load: &Demand| {
        vec![
            feeder.buses[load.bus].name.clone(),
            tidy(load.p_kw),
            tidy(load.q_kvar),
            load.profile.as_ref().map_or(String::new(), |profile| profile.name.clone()),
            load.shed_price.map_or(String::new(), tidy),
        ]
    };
    let none = feeder.loads.is_empty().then(|| Demand { bus: feeder.root().bus, ..Demand::default() });
    table(&LOAD_COLUMNS, 3, feeder.loads.iter().chain(&none).map(row))
}

fn series(feeder: &Feeder) -> String {
    let Some(Calendar { times, .. }) = feeder.calendar.as_deref() else {
        let hours: String = (1..=STEPS).map(|hour| format!("{hour},1,{PRICE}\n")).collect();
        return format!("step,load,price\n{hours}");
    };
    let of_loads = feeder.loads.iter().filter_map(|load| load.profile.as_deref());
    let of_plants = feeder.plants.iter().filter_map(|plant| plant.profile.as_deref());
    let profiles: BTreeMap<&str, &Profile> = of_loads.chain(of_plants).map(|p| (&p.name[..], p)).collect();
    let header = ["time", "price"].into_iter().chain(profiles.keys().copied()).map(String::from).collect();
    let rows = times.iter().enumerate().map(|(row, time)| {
        let values = profiles.values().map(|profile| profile.values[row].to_string());
        [time.clone(), PRICE.to_string()].into_iter().chain(values).collect::<Vec<_>>()
    });
    csv_text([header].into_iter().chain(rows))
}

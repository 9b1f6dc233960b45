//! Networks saved with `pandapower.to_json`.

mod devices;
mod frame;

use super::feeder::{Feeder, Line};
use crate::document::is_valid_name;
use crate::error::{InputError, Result};
use frame::{Frame, Row};
use serde_json::Value;
use std::collections::{HashMap, HashSet};

const READ_TABLES: [&str; 10] =
    ["bus", "ext_grid", "switch", "line", "trafo", "load", "sgen", "gen", "storage", "poly_cost"];
/// pandapower's examples mark a line without a rating by a current such as 99999 kA.
const UNRATED_KA: f64 = 100.0;

struct Bus {
    /// `None` if it is out of service.
    index: Option<usize>,
    kv: f64,
}

struct Reader<'a> {
    network: &'a Value,
    file: &'a str,
    feeder: Feeder,
    buses: HashMap<String, Bus>,
    /// The labels of lines and transformers behind an open switch.
    switched_off: HashSet<String>,
}

pub(super) fn read(text: &str, file: &str) -> Result<Feeder> {
    let fix = "save the network with pandapower.to_json";
    let invalid = |error: serde_json::Error| {
        InputError::new(file, format!("not valid JSON: {error}"), fix).at(error.line())
    };
    if text.bytes().filter(|&b| b == b',').count() > 1_000_000 {
        return Err(InputError::new(
            file,
            "the file passes the limit of 1000000 values",
            "import one feeder at a time",
        ));
    }
    let mut document: Value = serde_json::from_str(&without_nan(text)).map_err(invalid)?;
    let network = match document.get_mut("_object").map(Value::take) {
        Some(Value::String(inner)) => serde_json::from_str(&without_nan(&inner)).map_err(invalid)?,
        Some(network) => network,
        None => document,
    };
    if network.get("bus").is_none() {
        return Err(InputError::new(file, "this is not a pandapower network: it has no `bus` table", fix));
    }
    let mut reader = Reader {
        network: &network,
        file,
        feeder: Feeder::default(),
        buses: HashMap::new(),
        switched_off: HashSet::new(),
    };
    reader.read_buses()?;
    reader.grid()?;
    reader.switches()?;
    reader.branches("line", ["from_bus", "to_bus"], Reader::line)?;
    reader.branches("trafo", ["hv_bus", "lv_bus"], Reader::transformer)?;
    reader.devices()?;
    reader.note_other_tables();
    Ok(reader.feeder)
}

/// Python writes `NaN` and `Infinity`, which JSON lacks.
fn without_nan(text: &str) -> String {
    [": NaN", ": Infinity", ": -Infinity"]
        .iter()
        .fold(text.to_owned(), |text, word| text.replace(word, ": null"))
}

impl Reader<'_> {
    fn frame(&self, table: &str) -> Result<Frame> {
        Frame::read(self.network, table, self.file)
    }

    fn bus(&self, row: &Row<'_>, column: &str) -> Result<&Bus> {
        let index = row.reference(column);
        self.buses
            .get(&index)
            .ok_or_else(|| row.error(&format!("unknown bus {index}"), "add it to the bus table"))
    }

    /// The bus of an element that is in service. Any other element gets a note.
    fn live_bus(&mut self, row: &Row<'_>) -> Result<Option<usize>> {
        let bus = self.bus(row, "bus")?.index.filter(|_| row.is("in_service"));
        if bus.is_none() {
            self.feeder.notes.add("Left out: elements that are out of service", row.label());
        }
        Ok(bus)
    }

    fn read_buses(&mut self) -> Result<()> {
        let frame = self.frame("bus")?;
        let names: HashSet<String> =
            frame.rows().filter_map(|row| row.text("name")).filter(|n| is_valid_name(n)).collect();
        let use_names = names.len() == frame.rows().count();
        if !use_names {
            self.feeder.notes.add("Names are missing or repeated, so the index is used", "bus");
        }
        let mut limits_pu = Vec::new();
        for row in frame.rows() {
            let bus = Bus {
                index: row.is("in_service").then_some(self.feeder.buses.len()),
                kv: row.number("vn_kv")?,
            };
            if self.buses.insert(row.index(), bus).is_some() {
                return Err(row.error("the index is repeated", "give each bus an index of its own"));
            }
            self.feeder.buses.push(row.text("name").filter(|_| use_names).unwrap_or_else(|| row.index()));
            let limits = row.optional("min_vm_pu").zip(row.optional("max_vm_pu"));
            limits_pu.extend(limits.filter(|&(low, high)| 0.5 <= low && low < high && high <= 1.4));
        }
        if limits_pu.windows(2).any(|pair| pair[0] != pair[1]) {
            self.feeder.notes.add("Voltage limits differ by bus, and the widest are used", "bus");
        }
        self.feeder.voltage_limits_pu = limits_pu.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Ok(())
    }

    fn grid(&mut self) -> Result<()> {
        let mut found = false;
        for row in self.frame("ext_grid")?.rows() {
            let Some(bus) = self.live_bus(&row)? else { continue };
            if std::mem::replace(&mut found, true) {
                self.feeder.notes.add("Not modelled: further grid connections", row.label());
                continue;
            }
            self.feeder.root = bus;
            self.feeder.root_voltage_pu = row.or("vm_pu", 1.0);
            self.feeder.nominal_kv = self.bus(&row, "bus")?.kv;
        }
        let fix = "add an ext_grid; for an island, set `connected = false` in the case afterwards";
        if found { Ok(()) } else { Err(InputError::new(self.file, "there is no ext_grid in service", fix)) }
    }

    fn switches(&mut self) -> Result<()> {
        for row in self.frame("switch")?.rows() {
            let element = row.reference("element");
            match (row.text("et").as_deref(), row.is("closed")) {
                (Some("l"), false) => drop(self.switched_off.insert(format!("line {element}"))),
                (Some("t"), false) => drop(self.switched_off.insert(format!("trafo {element}"))),
                (Some("b"), false) => {
                    self.feeder.notes.add("Left out: open switches between buses", row.label())
                }
                (Some("b"), true) => {
                    let (from, to) = (self.bus(&row, "bus")?, self.bus(&row, "element")?);
                    let limit_kva = row.optional("in_ka").map(|ka| 3_f64.sqrt() * from.kv * ka * 1e3);
                    // pandapower's power flow gives a switch's impedance R/X = 2 by default.
                    let x_ohm = row.or("z_ohm", 0.0) * self.referral(from.kv) / 5_f64.sqrt();
                    if let Some((from, to)) = from.index.zip(to.index) {
                        let label = self.branch_label(&row, from, to);
                        self.feeder.lines.push(Line {
                            label,
                            from,
                            to,
                            r_ohm: 2.0 * x_ohm,
                            x_ohm,
                            limit_kva,
                        });
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The factor that refers ohms at `kv` to the feeder's nominal voltage.
    fn referral(&self, kv: f64) -> f64 {
        (self.feeder.nominal_kv / kv).powi(2)
    }

    fn branch_label(&self, row: &Row<'_>, from: usize, to: usize) -> String {
        format!("{} ({}-{})", row.label(), self.feeder.buses[from], self.feeder.buses[to])
    }

    fn branches(
        &mut self,
        table: &str,
        ends: [&str; 2],
        circuit: fn(&mut Self, &Row<'_>, [f64; 2]) -> Result<Circuit>,
    ) -> Result<()> {
        for row in self.frame(table)?.rows() {
            let (from, to) = (self.bus(&row, ends[0])?, self.bus(&row, ends[1])?);
            let kv = [from.kv, to.kv];
            let Some((from, to)) = from.index.zip(to.index).filter(|_| row.is("in_service")) else {
                self.feeder.notes.add("Left out: elements that are out of service", row.label());
                continue;
            };
            let label = self.branch_label(&row, from, to);
            if self.switched_off.contains(&row.label()) {
                self.feeder.notes.add("Left out: branches behind an open switch", label);
                continue;
            }
            let (one, count) = (circuit(self, &row, kv)?, row.or("parallel", 1.0));
            let limit_kva = one.limit_kva.map(|kva| kva * count * row.or("df", 1.0)).filter(|kva| *kva > 0.0);
            self.feeder.lines.push(Line {
                label,
                from,
                to,
                r_ohm: one.r_ohm / count,
                x_ohm: one.x_ohm / count,
                limit_kva,
            });
        }
        Ok(())
    }

    fn line(&mut self, row: &Row<'_>, [kv, _]: [f64; 2]) -> Result<Circuit> {
        if row.or("c_nf_per_km", 0.0) != 0.0 || row.or("g_us_per_km", 0.0) != 0.0 {
            self.feeder.notes.add("Not modelled: line charging (capacitance and conductance)", row.label());
        }
        let referred_km = row.number("length_km")? * self.referral(kv);
        Ok(Circuit {
            r_ohm: row.number("r_ohm_per_km")? * referred_km,
            x_ohm: row.number("x_ohm_per_km")? * referred_km,
            limit_kva: row
                .optional("max_i_ka")
                .filter(|&ka| ka < UNRATED_KA)
                .map(|ka| 3_f64.sqrt() * kv * ka * 1e3),
        })
    }

    fn transformer(&mut self, row: &Row<'_>, [high_kv, low_kv]: [f64; 2]) -> Result<Circuit> {
        let (rated_mva, rated_low_kv) = (row.number("sn_mva")?, row.number("vn_lv_kv")?);
        let ratio = row.number("vn_hv_kv")? / rated_low_kv / (high_kv / low_kv);
        let is_tapped =
            row.optional("tap_pos").is_some_and(|position| position != row.or("tap_neutral", position));
        for (applies, finding) in [
            (
                is_tapped || (ratio - 1.0).abs() > 1e-9,
                "Not modelled: off-nominal transformer ratios and taps",
            ),
            (
                row.or("pfe_kw", 0.0) != 0.0 || row.or("i0_percent", 0.0) != 0.0,
                "Not modelled: transformers' iron losses and magnetising current",
            ),
            (
                row.or("shift_degree", 0.0) != 0.0,
                "Not modelled: phase shifts, which change no flow in a radial network",
            ),
        ] {
            if applies {
                self.feeder.notes.add(finding, row.label());
            }
        }
        let ohm_per_percent = rated_low_kv.powi(2) / rated_mva / 100.0 * self.referral(low_kv);
        let (z_percent, r_percent) = (row.number("vk_percent")?, row.number("vkr_percent")?);
        Ok(Circuit {
            r_ohm: r_percent * ohm_per_percent,
            x_ohm: (z_percent.powi(2) - r_percent.powi(2)).sqrt().copysign(z_percent) * ohm_per_percent,
            limit_kva: Some(rated_mva * 1e3),
        })
    }

    fn note_other_tables(&mut self) {
        for (table, stored) in self.network.as_object().into_iter().flatten() {
            let is_result = table.starts_with("res_") || table.starts_with('_') || table.ends_with("geodata");
            if stored["_class"] == "DataFrame" && !is_result && !READ_TABLES.contains(&&table[..]) {
                let labels = self
                    .frame(table)
                    .map_or(vec![table.clone()], |frame| frame.rows().map(|row| row.label()).collect());
                for label in labels {
                    self.feeder.notes.add("Not modelled: other elements", label);
                }
            }
        }
    }
}

/// One of a branch's parallel circuits.
struct Circuit {
    r_ohm: f64,
    x_ohm: f64,
    limit_kva: Option<f64>,
}

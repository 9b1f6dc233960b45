//! MATPOWER cases in format 2.

use super::cost::Cost;
use super::feeder::{Bus, Demand, Feeder, GridLimits, Shunt, Substation, tidy};
use super::fixes::IMPORT_A_PART;
use super::generator::{Duty, Unit};
use super::line::{Circuit, Line};
use super::matlab::{self, Fields, Matrix};
use super::notes::{Notes, rounded};
use crate::error::{InputError, Result};
use crate::limits;
use num_complex::Complex64;
use std::collections::{HashMap, HashSet};

const REFERENCE_BUS: f64 = 3.0;
const ISOLATED_BUS: f64 = 4.0;
const BUS_TYPES: [f64; 4] = [1.0, 2.0, REFERENCE_BUS, ISOLATED_BUS];
const PIECEWISE_COST: f64 = 1.0;
const POLYNOMIAL_COST: f64 = 2.0;

struct Reader<'a> {
    file: &'a str,
    fields: &'a Fields<'a>,
    notes: &'a mut Notes,
    feeder: Feeder,
    /// By bus number; `None` for an isolated bus.
    bus_index: HashMap<String, Option<usize>>,
    /// The reference buses that have a generator in service.
    held_buses: HashSet<usize>,
}

pub(super) fn read(text: &str, file: &str, notes: &mut Notes) -> Result<Feeder> {
    if text.len() as u64 > limits::NETWORK_BYTES {
        let cause = format!("the file passes the limit of {} MiB", limits::NETWORK_BYTES >> 20);
        return Err(InputError::new(file, cause, IMPORT_A_PART));
    }
    let fields = matlab::run(text, file)?;
    let mut reader = Reader {
        file,
        fields: &fields,
        notes,
        feeder: Feeder::default(),
        bus_index: HashMap::new(),
        held_buses: HashSet::new(),
    };
    let base_mva = reader.matrix("baseMVA", 1)?.as_scalar().filter(|mva| *mva > 0.0);
    let base_mva = base_mva
        .ok_or_else(|| InputError::new(file, "mpc.baseMVA is not a positive number", "correct it"))?;
    reader.buses()?;
    reader.branches(base_mva)?;
    reader.generators()?;
    reader.note_idle_references();
    let is_read = |name: &str| ["version", "baseMVA", "bus", "branch", "gen", "gencost"].contains(&name);
    for (name, value) in fields.iter().filter(|(name, _)| !is_read(name)) {
        let field = format!("mpc.{name}");
        match value.as_ref().map(|matrix| matrix.rows().len()) {
            Some(rows) => reader.notes.sized("Not modelled: other tables", &field, &format!("{rows} rows")),
            None => reader.notes.add("Not read: names and other text", &field),
        }
    }
    Ok(reader.feeder)
}

impl<'a> Reader<'a> {
    fn field(&self, name: &str) -> Option<&'a Matrix> {
        self.fields.get(name)?.as_ref()
    }

    /// Whether the field is `[]`.
    fn is_empty(&self, name: &str) -> bool {
        self.field(name).is_some_and(|matrix| matrix.rows().len() == 0)
    }

    fn matrix(&self, name: &str, columns: usize) -> Result<&'a Matrix> {
        let matrix = self.field(name).filter(|matrix| matrix.columns >= columns);
        matrix.ok_or_else(|| {
            let cause = format!("mpc.{name} is missing, or has fewer than {columns} columns");
            InputError::new(self.file, cause, "save the case in MATPOWER's format 2")
        })
    }

    fn row_error(&self, matrix: &Matrix, row: usize, cause: String, fix: &str) -> InputError {
        let mut error = InputError::new(self.file, cause, fix);
        error.line = matrix.lines.get(row).copied();
        error
    }

    fn bus(&self, matrix: &Matrix, row: usize, number: f64) -> Result<Option<usize>> {
        let unknown = || self.row_error(matrix, row, format!("unknown bus {number}"), "add it to mpc.bus");
        self.bus_index.get(&number.to_string()).copied().ok_or_else(unknown)
    }

    fn buses(&mut self) -> Result<()> {
        let matrix = self.matrix("bus", 13)?;
        for (row, bus) in matrix.rows().enumerate() {
            let &[
                number,
                kind,
                p_mw,
                q_mvar,
                shunt_mw,
                shunt_mvar,
                _,
                voltage_pu,
                _,
                mut kv,
                _,
                max_pu,
                min_pu,
                ..,
            ] = bus
            else {
                continue;
            };
            let (name, index) = (number.to_string(), self.feeder.buses.len());
            if self.bus_index.insert(name.clone(), (kind != ISOLATED_BUS).then_some(index)).is_some() {
                return Err(self.row_error(
                    matrix,
                    row,
                    format!("bus {name} is repeated"),
                    "number each bus once",
                ));
            }
            if !BUS_TYPES.contains(&kind) {
                let cause = format!("bus {name} has the type {kind}");
                return Err(self.row_error(matrix, row, cause, "give it the type 1, 2, 3 or 4"));
            }
            if p_mw != 0.0 || q_mvar != 0.0 {
                let (p_kw, q_kvar) = (p_mw * 1e3, q_mvar * 1e3);
                self.feeder.loads.push(Demand { bus: index, p_kw, q_kvar, ..Demand::default() });
            }
            // MATPOWER gives the reactive power that a shunt injects.
            self.feeder.shunts.push(Shunt::taking(index, shunt_mw, -shunt_mvar));
            if kind == REFERENCE_BUS {
                self.feeder.substations.push(Substation {
                    label: format!("bus {name}"),
                    limits: GridLimits::default(),
                    bus: index,
                    voltage_pu,
                    is_controllable: min_pu < max_pu,
                });
                if kv == 0.0 {
                    kv = 1.0;
                    self.notes.add(
                        "Reference buses have no base voltage, so impedances are referred to 1 kV",
                        &name,
                    );
                }
            }
            let limit = |pu: f64| (pu.is_finite() && max_pu != 0.0).then_some(pu);
            self.feeder.buses.push(Bus {
                name,
                kv,
                min_pu: limit(min_pu),
                max_pu: limit(max_pu),
                is_star_point: false,
            });
        }
        if self.feeder.substations.is_empty() {
            return Err(InputError::new(
                self.file,
                "there is no reference bus",
                "give the grid's bus type 3",
            ));
        }
        Ok(())
    }

    fn branches(&mut self, base_mva: f64) -> Result<()> {
        if self.is_empty("branch") {
            return Ok(());
        }
        let matrix = self.matrix("branch", 11)?;
        for (row, branch) in matrix.rows().enumerate() {
            let &[from, to, r, x, b, rating_mva, _, _, ratio, shift_degrees, status, ref angles @ ..] =
                branch
            else {
                continue;
            };
            let label = format!("{from}-{to}");
            let ends = self.bus(matrix, row, from)?.zip(self.bus(matrix, row, to)?);
            let Some((from, to)) = ends.filter(|_| status != 0.0) else {
                self.notes.add("Left out: branches that are out of service", &label);
                continue;
            };
            if let &[low, high, ..] = angles
                && (low != 0.0 && low > -360.0 || high != 0.0 && high < 360.0)
            {
                let size = format!("{low} to {high} degrees");
                self.notes.sized("Not modelled: limits on the angle across a branch", &label, &size);
            }
            let limit_kva = (rating_mva > 0.0 && rating_mva.is_finite()).then_some(rating_mva * 1e3);
            let circuit = Circuit {
                ratio: if ratio == 0.0 { 1.0 } else { ratio },
                shift_degrees,
                ..Circuit::new(Complex64::new(r, x) / base_mva, Complex64::new(0.0, b * base_mva), limit_kva)
            };
            self.feeder.lines.push(Line { label, from, to, circuit, tap: None });
        }
        Ok(())
    }

    fn generators(&mut self) -> Result<()> {
        if !self.fields.contains_key("gen") || self.is_empty("gen") {
            return Ok(());
        }
        let matrix = self.matrix("gen", 10)?;
        let costs: Vec<&[f64]> = self.field("gencost").map_or(Vec::new(), |costs| costs.rows().collect());
        let substation_at: HashMap<usize, usize> =
            self.feeder.substations.iter().map(|s| s.bus).zip(0..).collect();
        let mut grids = HashSet::new();
        for (row, values) in matrix.rows().enumerate() {
            let &[bus, set_mw, _, max_mvar, min_mvar, set_pu, _, status, max_mw, min_mw, ref rest @ ..] =
                values
            else {
                continue;
            };
            let name = format!("gen{}", row + 1);
            let Some(bus) = self.bus(matrix, row, bus)?.filter(|_| status > 0.0) else {
                self.notes.summed("Left out: generators that are out of service", &name, max_mw * 1e3, "kW");
                continue;
            };
            let cost_row = costs.get(row).copied().unwrap_or_default();
            let unit = Unit {
                name,
                bus,
                range_mw: [min_mw, max_mw],
                range_mvar: [min_mvar, max_mvar],
                cost: cost(cost_row),
                duty: Duty::Scheduled,
                set_mw,
                set_pu: Some(set_pu),
            };
            let substation = substation_at.get(&bus);
            if let Some(&substation) = substation {
                // Of several generators at a bus, MATPOWER takes the last one's voltage.
                self.feeder.substations[substation].voltage_pu = set_pu;
                self.held_buses.insert(bus);
            }
            if min_mw < 0.0 && max_mw <= 0.0 {
                self.dispatchable_load(&unit);
            } else if substation.is_some() && grids.insert(bus) {
                self.note_grid(&unit);
            } else {
                let reactive_cost = costs.get(row + matrix.rows().len()).and_then(|row| cost(row));
                self.note_unread_keys(&unit, rest, reactive_cost);
                let mut plant = unit.into_plant(self.notes);
                if let &[_, startup, shutdown, ..] = cost_row {
                    plant.keys.extend([("startup_cost", tidy(startup)), ("shutdown_cost", tidy(shutdown))]);
                }
                self.feeder.plants.push(plant);
            }
        }
        Ok(())
    }

    /// Notes the reference buses without a generator. MATPOWER treats those as PQ buses, and makes
    /// another generator's bus the reference.
    fn note_idle_references(&mut self) {
        for grid in self.feeder.substations.iter().filter(|grid| !self.held_buses.contains(&grid.bus)) {
            let finding = "Reference buses without a generator in service get a grid connection, although \
                MATPOWER has no source there; set `connected = false` for an island";
            self.notes.about("grid", &["connected"]).sized(
                finding,
                &grid.label,
                &format!("{} pu", rounded(grid.voltage_pu)),
            );
        }
    }

    /// MATPOWER writes a dispatchable load as a generator with a negative range, at a fixed power factor.
    fn dispatchable_load(&mut self, unit: &Unit) {
        let ([min_mw, max_mw], [min_mvar, max_mvar]) = (unit.range_mw, unit.range_mvar);
        let kvar_per_kw = if min_mvar == 0.0 { max_mvar } else { min_mvar } / min_mw;
        let shed_price = unit.cost.as_ref().map_or(0.0, |cost| cost.per_kwh(min_mw, max_mw).max(0.0));
        let distance = unit.cost.as_ref().map_or(0.0, |cost| cost.distance_from_chord(min_mw, max_mw));
        let error = if distance > 0.0 {
            format!(", off by up to {} per hour", rounded(distance))
        } else {
            String::new()
        };
        let size =
            format!("{} kW at {} per kWh{error}", rounded((max_mw - min_mw) * 1e3), rounded(shed_price));
        self.notes.sized("Dispatchable loads become loads that may be shed", &unit.name, &size);
        for (mw, shed_price) in [(-max_mw, None), (max_mw - min_mw, Some(shed_price))] {
            let (bus, p_kw) = (unit.bus, mw * 1e3);
            let load = Demand { bus, p_kw, q_kvar: p_kw * kvar_per_kw, shed_price, profile: None };
            self.feeder.loads.extend((mw != 0.0).then_some(load));
        }
    }

    fn note_grid(&mut self, unit: &Unit) {
        let [min_kw, max_kw] = unit.range_mw.map(|mw| rounded(mw * 1e3));
        let price = unit.cost.as_ref().map(|cost| cost.per_kwh(0.0, unit.range_mw[1].min(1e6)));
        let price = price.map_or(String::new(), |price| format!(", {} per kWh", rounded(price)));
        let finding = "Generators at a reference bus become the grid connection, and their limits and costs \
            are not kept";
        self.notes.about("grid", &["import_max_kw", "export_max_kw", "buy_price"]).sized(
            finding,
            &unit.name,
            &format!("{min_kw} to {max_kw} kW{price}"),
        );
    }

    /// `rest` holds the columns of `mpc.gen` from PC1 on.
    fn note_unread_keys(&mut self, unit: &Unit, rest: &[f64], reactive_cost: Option<Cost>) {
        if let &[low_mw, high_mw, _, _, min_mvar, max_mvar, ..] = rest
            && low_mw != high_mw
        {
            let [kw, min_kvar, max_kvar] = [high_mw, min_mvar, max_mvar].map(|mega| rounded(mega * 1e3));
            let size = format!("{min_kvar} to {max_kvar} kvar at {kw} kW");
            self.notes.sized("Not modelled: capability curves", &unit.name, &size);
        }
        let ramps = [(8, 2.0), (7, 6.0), (6, 60.0)].into_iter();
        let mut ramps_mw_per_h = ramps.filter_map(|(column, per_h)| Some(rest.get(column)? * per_h));
        if let Some(mw_per_h) = ramps_mw_per_h.find(|ramp| *ramp > 0.0 && ramp.is_finite()) {
            let size = format!("{} kW per hour", rounded(mw_per_h * 1e3));
            let finding = "Not modelled: ramps, which MATPOWER's own OPF ignores too";
            self.notes
                .about("generator", &["ramp_up_kw_per_h", "ramp_down_kw_per_h"])
                .sized(finding, &unit.name, &size);
        }
        if let Some(per_h) = reactive_cost.map(|cost| cost.at(unit.range_mvar[1])).filter(|cost| *cost != 0.0)
        {
            let size = format!("{} per hour at the maximum reactive power", rounded(per_h));
            self.notes.sized("Not modelled: costs of reactive power", &unit.name, &size);
        }
    }
}

/// A row of `mpc.gencost`.
fn cost(row: &[f64]) -> Option<Cost> {
    let &[model, _, _, count, ref values @ ..] = row else { return None };
    if model == POLYNOMIAL_COST {
        Some(Cost::Polynomial(values.get(..count as usize)?.iter().rev().copied().collect()))
    } else if model == PIECEWISE_COST {
        let values = values.get(..(count as usize).checked_mul(2)?)?;
        Some(Cost::Pieces(values.chunks(2).map(|point| (point[0], point[1])).collect()))
    } else {
        None
    }
}

//! MATPOWER cases in format 2.

use super::feeder::{Demand, Feeder, Line, Plant, tidy};
use super::matlab::{self, Matrix, Workspace};
use crate::error::{InputError, Result};
use std::collections::HashMap;

const REFERENCE_BUS: f64 = 3.0;
const ISOLATED_BUS: f64 = 4.0;
const POLYNOMIAL_COST: f64 = 2.0;

struct Reader<'a> {
    file: &'a str,
    workspace: &'a Workspace,
    feeder: Feeder,
    /// By bus number; `None` for an isolated bus.
    bus_index: HashMap<String, Option<usize>>,
}

pub(super) fn read(text: &str, file: &str) -> Result<Feeder> {
    let workspace = matlab::run(text, file)?;
    let mut reader =
        Reader { file, workspace: &workspace, feeder: Feeder::default(), bus_index: HashMap::new() };
    let base_mva = reader.matrix(".baseMVA", 1)?.as_scalar().filter(|mva| *mva > 0.0);
    let base_mva = base_mva
        .ok_or_else(|| InputError::new(file, "mpc.baseMVA is not a positive number", "correct it"))?;
    reader.buses()?;
    reader.branches(base_mva)?;
    reader.generators()?;
    let is_read =
        |name: &str| [".version", ".baseMVA", ".bus", ".branch", ".gen", ".gencost"].contains(&name);
    let mut others: Vec<&String> = workspace
        .values
        .keys()
        .chain(&workspace.unread)
        .filter(|name| name.starts_with('.') && !is_read(name))
        .collect();
    others.sort();
    for name in others {
        reader.feeder.notes.add("Not modelled: other fields", format!("mpc{name}"));
    }
    Ok(reader.feeder)
}

impl<'a> Reader<'a> {
    fn matrix(&self, name: &str, columns: usize) -> Result<&'a Matrix> {
        let matrix = self.workspace.values.get(name).filter(|matrix| matrix.columns >= columns);
        matrix.ok_or_else(|| {
            let cause = format!("mpc{name} is missing, or has fewer than {columns} columns");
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
        let matrix = self.matrix(".bus", 13)?;
        let mut root = None;
        let mut limits_pu = Vec::new();
        for (row, bus) in matrix.rows().enumerate() {
            let (name, kind, p_mw, q_mvar) = (bus[0].to_string(), bus[1], bus[2], bus[3]);
            let index = self.feeder.buses.len();
            if self.bus_index.insert(name.clone(), (kind != ISOLATED_BUS).then_some(index)).is_some() {
                return Err(self.row_error(
                    matrix,
                    row,
                    format!("bus {name} is repeated"),
                    "number each bus once",
                ));
            }
            if p_mw != 0.0 || q_mvar != 0.0 {
                self.feeder.loads.push(Demand { bus: index, p_kw: p_mw * 1e3, q_kvar: q_mvar * 1e3 });
            }
            if bus[4] != 0.0 || bus[5] != 0.0 {
                self.feeder
                    .notes
                    .add("Not modelled: shunts", format!("{} kvar at bus {name}", tidy(bus[5] * 1e3)));
            }
            if kind == REFERENCE_BUS && root.is_none() {
                root = Some((index, bus[7], bus[9]));
            } else if kind == REFERENCE_BUS {
                self.feeder.notes.add("Not modelled: further reference buses", &name);
            } else if bus[12] > 0.0 && bus[12] < bus[11] {
                limits_pu.push((bus[12], bus[11]));
            }
            self.feeder.buses.push(name);
        }
        let no_root =
            || InputError::new(self.file, "there is no reference bus", "give the grid's bus type 3");
        (self.feeder.root, self.feeder.root_voltage_pu, self.feeder.nominal_kv) = root.ok_or_else(no_root)?;
        if self.feeder.nominal_kv == 0.0 {
            self.feeder.nominal_kv = 1.0;
            self.feeder.notes.add("No base voltage, so ohms are referred to 1 kV", "the reference bus");
        }
        if limits_pu.windows(2).any(|pair| pair[0] != pair[1]) {
            self.feeder.notes.add("Voltage limits differ by bus, and the widest are used", "mpc.bus");
        }
        self.feeder.voltage_limits_pu = limits_pu.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Ok(())
    }

    fn branches(&mut self, base_mva: f64) -> Result<()> {
        let matrix = self.matrix(".branch", 11)?;
        let base_ohm = self.feeder.nominal_kv.powi(2) / base_mva;
        for (row, branch) in matrix.rows().enumerate() {
            let label = format!("{}-{}", branch[0], branch[1]);
            let ends = self.bus(matrix, row, branch[0])?.zip(self.bus(matrix, row, branch[1])?);
            let notes = &mut self.feeder.notes;
            let Some((from, to)) = ends.filter(|_| branch[10] != 0.0) else {
                notes.add("Left out: branches that are out of service", label);
                continue;
            };
            for (applies, finding) in [
                (branch[4] != 0.0, "Not modelled: line charging"),
                (branch[8] != 0.0 && branch[8] != 1.0, "Not modelled: off-nominal transformer ratios"),
                (branch[9] != 0.0, "Not modelled: phase shifts, which change no flow in a radial network"),
            ] {
                if applies {
                    notes.add(finding, &label);
                }
            }
            let limit_kva = (branch[5] > 0.0 && branch[5].is_finite()).then(|| branch[5] * 1e3);
            self.feeder.lines.push(Line {
                label,
                from,
                to,
                r_ohm: branch[2] * base_ohm,
                x_ohm: branch[3] * base_ohm,
                limit_kva,
            });
        }
        Ok(())
    }

    fn generators(&mut self) -> Result<()> {
        if self.workspace.values.get(".gen").is_none_or(|matrix| matrix.columns == 0) {
            return Ok(());
        }
        let matrix = self.matrix(".gen", 10)?;
        let costs: Vec<&[f64]> =
            self.workspace.values.get(".gencost").map_or(Vec::new(), |costs| costs.rows().collect());
        let mut has_grid = false;
        for (row, unit) in matrix.rows().enumerate() {
            let name = format!("gen{}", row + 1);
            let Some(bus) = self.bus(matrix, row, unit[0])?.filter(|_| unit[7] > 0.0) else {
                self.feeder.notes.add("Left out: generators that are out of service", name);
                continue;
            };
            if bus == self.feeder.root && !std::mem::replace(&mut has_grid, true) {
                self.feeder.root_voltage_pu = unit[5];
                self.feeder
                    .notes
                    .add("The reference bus's generator became the grid, without its limits and cost", name);
                continue;
            }
            let kilo = |mega: f64| tidy((mega * 1e3).clamp(-1e9, 1e9));
            let mut keys = vec![
                ("min_kw", kilo(unit[9].max(0.0))),
                ("max_kw", kilo(unit[8].max(0.0))),
                ("min_kvar", kilo(unit[4].min(0.0))),
                ("max_kvar", kilo(unit[3].max(0.0))),
                ("initial_on", "true".into()),
            ];
            keys.extend(costs.get(row).and_then(|cost| cost_keys(cost)).unwrap_or_else(|| {
                self.feeder
                    .notes
                    .add("Generators without a quadratic or linear cost, given 0.3 per kWh", &name);
                vec![("cost_per_kwh", "0.3".into())]
            }));
            self.feeder.notes.add("Not modelled: generators' set points and ramps", &name);
            self.feeder.plants.push(Plant { name, bus, section: "generator", keys });
        }
        Ok(())
    }
}

fn cost_keys(cost: &[f64]) -> Option<Vec<(&'static str, String)>> {
    let [model, startup, shutdown, count, coefficients @ ..] = cost else { return None };
    let coefficients =
        coefficients.get(..*count as usize).filter(|c| *model == POLYNOMIAL_COST && c.len() <= 3)?;
    let of_degree = |degree: usize| coefficients.iter().rev().nth(degree).copied().unwrap_or(0.0);
    Some(vec![
        ("cost_per_h", tidy(of_degree(0))),
        ("cost_per_kwh", tidy(of_degree(1) / 1e3)),
        ("cost_per_kw2h", tidy(of_degree(2) / 1e6)),
        ("startup_cost", tidy(*startup)),
        ("shutdown_cost", tidy(*shutdown)),
    ])
}

//! A schedule as `schedule.csv`, `buses.csv` and `branches.csv`.

use super::{BranchFlow, DeviceKind, Schedule};
use mguc_instances::internal::{Range, Table, csv_text, decimal, require_complete};
use mguc_instances::{Case, InputError, Network};
use std::collections::HashMap;
use std::path::Path;

const DEVICE_COLUMNS: [&str; 7] = ["step", "device", "kind", "on", "p_kw", "q_kvar", "energy_kwh"];
const BUS_COLUMNS: [&str; 3] = ["step", "bus", "voltage_pu"];
const PRICE_COLUMN: &str = "marginal_price_per_kwh";
/// The bus of a case without a network, as in `shed:load`.
const ONLY_BUS: &str = "load";
const BRANCH_COLUMNS: [&str; 6] = ["step", "from", "to", "p_kw", "q_kvar", "loss_kw"];

type Result<T> = std::result::Result<T, InputError>;

fn power(value: f64) -> String {
    decimal(value, 6)
}

/// A table with `rows(step)` for each step. The time, if the case has one, follows `columns`.
/// `later_columns` follow that, so that those of the first release keep their places.
fn by_step(
    case: &Case,
    columns: &[&str],
    later_columns: &[&str],
    rows: impl Fn(usize) -> Vec<Vec<String>>,
) -> String {
    let line = |first: String, mut cells: Vec<String>, time: Option<&str>| {
        cells.insert(0, first);
        cells.splice(columns.len()..columns.len(), time.map(str::to_owned));
        cells
    };
    let time = |step: usize| case.times.as_ref().map(|times| times[step].as_str());
    let names = columns[1..].iter().chain(later_columns).map(|&column| column.to_owned()).collect();
    let header = line(columns[0].into(), names, time(0).map(|_| "time"));
    let body = (0..case.steps).flat_map(|step| {
        rows(step).into_iter().map(move |cells| line((step + 1).to_string(), cells, time(step)))
    });
    csv_text::<Vec<String>>([header].into_iter().chain(body))
}

/// Finds each row's step and item, and makes sure that every pair comes exactly once.
struct Roll<'a> {
    table: &'a Table,
    step_column: usize,
    steps: usize,
    names: Vec<String>,
    index: HashMap<String, usize>,
    seen: Vec<bool>,
}

impl<'a> Roll<'a> {
    fn new(table: &'a Table, case: &Case, names: Vec<String>) -> Result<Self> {
        let (index, seen) = (names.iter().cloned().zip(0..).collect(), vec![false; names.len() * case.steps]);
        Ok(Self { table, step_column: table.require("step")?, steps: case.steps, names, index, seen })
    }

    fn mark(&mut self, row: usize, name: &str) -> Result<(usize, usize)> {
        const FIX: &str = "check it against the case, scenario and window that it was solved for";
        let step = self.table.number(row, self.step_column, Range::Any)?;
        if step.fract() != 0.0 || !(1.0..=self.steps as f64).contains(&step) {
            let cause = format!("there is no step {step}: the case has {}", self.steps);
            return Err(self.table.cell_error(row, self.step_column, &cause, FIX));
        }
        let shown = name.replace('\n', "-");
        let item = *self
            .index
            .get(name)
            .ok_or_else(|| self.table.row_error(row, &format!("the case has no `{shown}`"), FIX))?;
        let step = step as usize - 1;
        if std::mem::replace(&mut self.seen[step * self.names.len() + item], true) {
            return Err(self.table.row_error(
                row,
                &format!("`{shown}` is repeated in step {}", step + 1),
                "delete one of the rows",
            ));
        }
        Ok((step, item))
    }

    fn finish(self) -> Result<()> {
        let Some(missing) = self.seen.iter().position(|seen| !seen) else { return Ok(()) };
        let (name, step) =
            (self.names[missing % self.names.len()].replace('\n', "-"), missing / self.names.len() + 1);
        Err(self.table.header_error(
            format!("no row gives `{name}` in step {step}"),
            "add the row, or solve the case again",
        ))
    }
}

impl Schedule {
    /// The three CSV files as (name, contents).
    pub fn to_files(&self, case: &Case) -> std::result::Result<Vec<(&'static str, String)>, crate::Error> {
        crate::check::require_fit(case, self)?;
        let optional = |values: &[f64], step: usize| values.get(step).copied().map(power).unwrap_or_default();
        let devices = by_step(case, &DEVICE_COLUMNS, &[], |step| {
            let row = |device: &super::DeviceSchedule| {
                let on = device.on.get(step).map(|&on| u8::from(on).to_string()).unwrap_or_default();
                let [p, q, energy] =
                    [&device.p_kw, &device.q_kvar, &device.energy_kwh].map(|values| optional(values, step));
                vec![device.name.clone(), device.kind.to_string(), on, p, q, energy]
            };
            self.devices.iter().map(row).collect()
        });
        let network = case.network.as_ref().filter(|_| !self.voltages_pu.is_empty());
        let buses = by_step(case, &BUS_COLUMNS, &[PRICE_COLUMN], |step| {
            let row = |bus: usize, name: &str, voltage_pu: f64| {
                let price = self.marginal_prices.get(step).and_then(|prices| prices.get(bus));
                vec![
                    name.to_owned(),
                    decimal(voltage_pu, 8),
                    price.map_or(String::new(), |&price| decimal(price, 8)),
                ]
            };
            match network {
                Some(network) => (0..network.buses.len())
                    .map(|bus| row(bus, &network.buses[bus], self.voltages_pu[step][bus]))
                    .collect(),
                None if case.network.is_none() => vec![row(0, ONLY_BUS, 1.0)],
                None => Vec::new(),
            }
        });
        let branches = by_step(case, &BRANCH_COLUMNS, &[], |step| {
            let Some(Network { buses, branches, .. }) = network else { return Vec::new() };
            let flows = branches.iter().zip(&self.branches[step]);
            flows
                .map(|(b, f)| {
                    vec![
                        buses[b.from].clone(),
                        buses[b.to].clone(),
                        power(f.p_kw),
                        power(f.q_kvar),
                        power(f.loss_kw),
                    ]
                })
                .collect()
        });
        Ok(vec![("schedule.csv", devices), ("buses.csv", buses), ("branches.csv", branches)])
    }

    /// Reads the files that [`Schedule::to_files`] gives from `folder`, which may also be the
    /// `schedule.csv` itself, under any name. It leaves out the marginal prices.
    pub fn read(case: &Case, folder: &Path) -> Result<Self> {
        let is_file = folder.is_file();
        let path = if is_file { folder.to_owned() } else { folder.join("schedule.csv") };
        let folder = path.parent().unwrap_or(folder);
        require_complete(folder)?;
        let devices = Table::open(&path, &DEVICE_COLUMNS)?;
        // A schedule that comes alone states no flows, like one of a model without a network.
        let is_alone = is_file && !folder.join("buses.csv").exists();
        let buses = case
            .network
            .as_ref()
            .filter(|_| !is_alone)
            .map(|_| Table::open(&folder.join("buses.csv"), &BUS_COLUMNS))
            .transpose()?;
        let network = case.network.as_ref().zip(buses.filter(|buses| buses.rows() > 0));
        let mut schedule = Self::idle(case, network.is_some());
        schedule.read_devices(case, &devices)?;
        if let Some((network, buses)) = network {
            schedule.read_voltages(case, network, &buses)?;
            schedule.read_branches(
                case,
                network,
                &Table::open(&folder.join("branches.csv"), &BRANCH_COLUMNS)?,
            )?;
        }
        Ok(schedule)
    }

    fn read_devices(&mut self, case: &Case, table: &Table) -> Result<()> {
        let mut roll =
            Roll::new(table, case, self.devices.iter().map(|device| device.name.clone()).collect())?;
        let [name, kind, on, p, q, energy] =
            ["device", "kind", "on", "p_kw", "q_kvar", "energy_kwh"].map(|c| table.require(c));
        let (name, kind, on, p, q, energy) = (name?, kind?, on?, p?, q?, energy?);
        let has_reactive: Vec<bool> = self.devices.iter().map(|device| !device.q_kvar.is_empty()).collect();
        for row in 0..table.rows() {
            let (step, index) = roll.mark(row, table.name(row, name)?)?;
            let device = &mut self.devices[index];
            if !table.text(row, kind).eq_ignore_ascii_case(&device.kind.to_string()) {
                let cause = format!("the case's `{}` is of kind `{}`", device.name, device.kind);
                return Err(table.cell_error(
                    row,
                    kind,
                    &cause,
                    "correct the kind, or check against the right case",
                ));
            }
            let q_kvar = if has_reactive[index] {
                Some(table.number(row, q, Range::Any)?)
            } else {
                table.optional(row, Some(q), Range::Any)?
            };
            // Reactive power where none belongs is kept, so that the checker sees it.
            if device.q_kvar.is_empty() && q_kvar.is_some_and(|kvar| kvar != 0.0) {
                device.q_kvar = vec![0.0; case.steps];
            }
            device.set(step, table.number(row, p, Range::Any)?, q_kvar);
            match device.kind {
                DeviceKind::Generator => device.on[step] = table.number(row, on, Range::Flag)? == 1.0,
                DeviceKind::Storage => device.energy_kwh[step] = table.number(row, energy, Range::Any)?,
                _ => {}
            }
        }
        roll.finish()
    }

    fn read_voltages(&mut self, case: &Case, network: &Network, table: &Table) -> Result<()> {
        let mut roll = Roll::new(table, case, network.buses.clone())?;
        let (name, voltage) = (table.require("bus")?, table.require("voltage_pu")?);
        for row in 0..table.rows() {
            let (step, bus) = roll.mark(row, table.name(row, name)?)?;
            self.voltages_pu[step][bus] = table.number(row, voltage, Range::Positive)?;
        }
        roll.finish()
    }

    fn read_branches(&mut self, case: &Case, network: &Network, table: &Table) -> Result<()> {
        // No name holds a line break, so it cannot join two pairs into the same key.
        let key = |from: &str, to: &str| format!("{from}\n{to}");
        let keys =
            network.branches.iter().map(|branch| key(&network.buses[branch.from], &network.buses[branch.to]));
        let mut roll = Roll::new(table, case, keys.collect())?;
        let [from, to, p, q, loss] =
            ["from", "to", "p_kw", "q_kvar", "loss_kw"].map(|column| table.require(column));
        let (from, to, p, q, loss) = (from?, to?, p?, q?, loss?);
        for row in 0..table.rows() {
            let (step, branch) = roll.mark(row, &key(table.name(row, from)?, table.name(row, to)?))?;
            let number = |column| table.number(row, column, Range::Any);
            self.branches[step][branch] =
                BranchFlow { p_kw: number(p)?, q_kvar: number(q)?, loss_kw: number(loss)? };
        }
        roll.finish()
    }
}

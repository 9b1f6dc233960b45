//! A schedule as `schedule.csv`, `buses.csv` and `branches.csv`, and its outages as three more.

use super::slots::{FORECAST_COLUMN, OUTAGE_COLUMN, Roll, Slots};
use super::{BranchFlow, DeviceKind, DeviceSchedule, Outage, Schedule, positions_file, sizes_file};
use mguc_instances::document::Range;
use mguc_instances::output::{csv_text, decimal, require_complete};
use mguc_instances::table::Table;
use mguc_instances::{Carrier, Case, InputError, Network};
use std::path::Path;

/// The devices, buses and branches: of the schedule, and of its outages.
const FILE_NAMES: [[&str; 3]; 2] = [
    ["schedule.csv", "buses.csv", "branches.csv"],
    ["outage-schedule.csv", "outage-buses.csv", "outage-branches.csv"],
];
const DEVICE_COLUMNS: [&str; 7] = ["step", "device", "kind", "on", "p_kw", "q_kvar", "energy_kwh"];
/// Only a case with carriers has this column, and this file of their prices.
const CARRIER_COLUMN: &str = "carrier_kw";
const CARRIERS_FILE_NAME: &str = "carriers.csv";
const BUS_COLUMNS: [&str; 3] = ["step", "bus", "voltage_pu"];
const PRICE_COLUMN: &str = "marginal_price_per_kwh";
/// The bus of a case without a network, as in `shed:load`.
const ONLY_BUS: &str = "load";
const BRANCH_COLUMNS: [&str; 6] = ["step", "from", "to", "p_kw", "q_kvar", "loss_kw"];

type Result<T> = std::result::Result<T, InputError>;

fn power(value: f64) -> String {
    decimal(value, 6)
}

/// One forecast's schedule, or one of its outages.
struct Part<'a> {
    schedule: &'a Schedule,
    steps: std::ops::Range<usize>,
    /// What tells it from the other parts: each column with its cell.
    keys: Vec<(&'static str, String)>,
}

/// A table with the `rows` of each part and each of its steps. The time, if the case has one, follows
/// `columns`. `later_columns` and the keys follow that, so that those of the first release keep their places.
fn by_step(
    case: &Case,
    parts: &[Part<'_>],
    columns: &[&str],
    later_columns: &[&str],
    rows: impl Fn(&Schedule, usize) -> Vec<Vec<String>>,
) -> String {
    let line = |first: String, mut cells: Vec<String>, time: Option<&str>| {
        cells.insert(0, first);
        cells.splice(columns.len()..columns.len(), time.map(str::to_owned));
        cells
    };
    let time = |step: usize| case.times.as_ref().map(|times| times[step].as_str());
    let keys = parts[0].keys.iter().map(|key| &key.0);
    let names =
        columns[1..].iter().chain(later_columns).chain(keys).map(|&column| column.to_owned()).collect();
    let header = line(columns[0].into(), names, time(0).map(|_| "time"));
    let steps = parts.iter().flat_map(|part| part.steps.clone().map(move |step| (part, step)));
    let body = steps.flat_map(|(part, step)| {
        rows(part.schedule, step - part.steps.start).into_iter().map(move |mut cells| {
            cells.extend(part.keys.iter().map(|key| key.1.clone()));
            line((step + 1).to_string(), cells, time(step))
        })
    });
    csv_text::<Vec<String>>([header].into_iter().chain(body))
}

/// The carriers' column and the quantities of the case's schemas, each once.
fn quantity_columns(case: &Case) -> Vec<&'static str> {
    let mut columns =
        Vec::from_iter((!case.carriers.is_empty() || !case.converters.is_empty()).then_some(CARRIER_COLUMN));
    for quantity in case.other_devices.iter().flat_map(|device| device.schema().quantities) {
        columns.extend((!columns.contains(&quantity.name)).then_some(quantity.name));
    }
    columns
}

fn device_rows(schedule: &Schedule, step: usize, quantities: &[&str]) -> Vec<Vec<String>> {
    let optional = |values: &Vec<f64>| values.get(step).copied().map(power).unwrap_or_default();
    let row = |device: &DeviceSchedule| {
        let on = device.on.get(step).map(|&on| u8::from(on).to_string()).unwrap_or_default();
        let [p, q, energy] = [&device.p_kw, &device.q_kvar, &device.energy_kwh].map(optional);
        // A whole number is written as one, so that a state reads as 1 and 0.
        let own_cell =
            |value: f64| if value.fract() == 0.0 { format!("{}", value + 0.0) } else { power(value) };
        let own = quantities.iter().map(|&name| match device.quantities.get(name) {
            Some(values) => own_cell(values[step]),
            None if name == CARRIER_COLUMN => optional(&device.carrier_kw),
            None => String::new(),
        });
        [device.name.clone(), device.kind_name(), on, p, q, energy].into_iter().chain(own).collect()
    };
    schedule.devices.iter().map(row).collect()
}

fn bus_rows(case: &Case, schedule: &Schedule, step: usize, has_prices: bool) -> Vec<Vec<String>> {
    let row = |(bus, (name, &voltage_pu)): (usize, (&str, &f64))| {
        let price = schedule.marginal_prices.get(step).and_then(|prices| prices.get(bus));
        let price = has_prices.then(|| price.map_or(String::new(), |&price| decimal(price, 8)));
        [name.to_owned(), decimal(voltage_pu, 8)].into_iter().chain(price).collect()
    };
    let Some(network) = &case.network else { return vec![row((0, (ONLY_BUS, &1.0)))] };
    let voltages_pu = schedule.voltages_pu.get(step).into_iter().flatten();
    network.buses.iter().map(String::as_str).zip(voltages_pu).enumerate().map(row).collect()
}

fn branch_rows(case: &Case, schedule: &Schedule, step: usize) -> Vec<Vec<String>> {
    let Some((Network { buses, branches, .. }, flows)) =
        case.network.as_ref().zip(schedule.branches.get(step))
    else {
        return Vec::new();
    };
    let row = |(branch, flow): (&mguc_instances::Branch, &BranchFlow)| {
        let ends = [branch.from, branch.to].map(|bus| buses[bus].clone());
        ends.into_iter().chain([flow.p_kw, flow.q_kvar, flow.loss_kw].map(power)).collect()
    };
    branches.iter().zip(flows).map(row).collect()
}

fn carrier_rows(case: &Case, schedule: &Schedule, step: usize) -> Vec<Vec<String>> {
    let row = |(index, carrier): (usize, &Carrier)| {
        let price = schedule.carrier_prices.get(step).and_then(|prices| prices.get(index));
        vec![carrier.name.clone(), price.map_or(String::new(), |&price| decimal(price, 8))]
    };
    case.carriers.iter().enumerate().map(row).collect()
}

fn tables(case: &Case, parts: &[Part<'_>], has_prices: bool) -> [String; 3] {
    let quantities = quantity_columns(case);
    let price_column: &[&str] = if has_prices { &[PRICE_COLUMN] } else { &[] };
    [
        by_step(case, parts, &DEVICE_COLUMNS, &quantities, |part, step| device_rows(part, step, &quantities)),
        by_step(case, parts, &BUS_COLUMNS, price_column, |part, step| bus_rows(case, part, step, has_prices)),
        by_step(case, parts, &BRANCH_COLUMNS, &[], |part, step| branch_rows(case, part, step)),
    ]
}

impl Schedule {
    /// The files of the devices, buses and branches of the schedule, and of its outages.
    pub const FILE_NAMES: [[&str; 3]; 2] = FILE_NAMES;

    /// The file of the sizes, which a case with candidates has too.
    pub const SIZES_FILE_NAME: &str = sizes_file::FILE_NAME;

    /// The files of the tap changers' and switched shunts' positions: in the schedule, and in its outages.
    pub const POSITIONS_FILE_NAMES: [&str; 2] = positions_file::FILE_NAMES;

    /// Every file that [`Schedule::to_files`] may give.
    #[doc(hidden)]
    pub const ALL_FILE_NAMES: [&str; 10] = {
        let [[devices, buses, branches], outages] = FILE_NAMES;
        let ([positions, outage_positions], sizes) = (positions_file::FILE_NAMES, sizes_file::FILE_NAME);
        [
            devices,
            buses,
            branches,
            outages[0],
            outages[1],
            outages[2],
            sizes,
            positions,
            outage_positions,
            CARRIERS_FILE_NAME,
        ]
    };

    /// With the devices' values as its files round them, which changes the cost in its last digits.
    #[doc(hidden)]
    #[must_use]
    pub fn as_saved(&self) -> Self {
        let mut devices = self.devices.clone();
        for device in &mut devices {
            let lists =
                [&mut device.p_kw, &mut device.q_kvar, &mut device.carrier_kw, &mut device.energy_kwh];
            for value in lists.into_iter().chain(device.quantities.values_mut()).flatten() {
                *value = power(*value).parse().unwrap_or(*value);
            }
        }
        let further_forecasts = self.further_forecasts.iter().map(Self::as_saved).collect();
        Self { devices, further_forecasts, ..self.clone() }
    }

    /// The CSV files as (name, contents): three, and those of any outages, carriers, positions and sizes.
    pub fn to_files(&self, case: &Case) -> std::result::Result<Vec<(&'static str, String)>, crate::Error> {
        self.require_fit(case)?;
        let (mut forecasts, mut outages) = (Vec::new(), Vec::new());
        for (index, schedule) in self.forecasts().enumerate() {
            let keys =
                Vec::from_iter(case.forecasts.get(index).map(|own| (FORECAST_COLUMN, own.name.clone())));
            for &Outage { first_step, ref dispatch } in &schedule.outages {
                let keys = [&[(OUTAGE_COLUMN, (first_step + 1).to_string())], &keys[..]].concat();
                let steps = first_step..case.steps.min(first_step + dispatch.steps());
                outages.push(Part { schedule: dispatch, steps, keys });
            }
            forecasts.push(Part { schedule, steps: 0..case.steps, keys });
        }
        let mut files: Vec<_> = FILE_NAMES[0].into_iter().zip(tables(case, &forecasts, true)).collect();
        if !outages.is_empty() {
            let count = if self.voltages_pu.is_empty() { 1 } else { 3 };
            files.extend(FILE_NAMES[1].into_iter().zip(tables(case, &outages, false)).take(count));
        }
        if !case.carriers.is_empty() {
            let rows = |part: &Self, step| carrier_rows(case, part, step);
            files.push((
                CARRIERS_FILE_NAME,
                by_step(case, &forecasts, &["step", "carrier", PRICE_COLUMN], &[], rows),
            ));
        }
        if let Some(network) = case.network.as_ref().filter(|_| !self.positions.is_empty()) {
            let regulators = network.regulators();
            let rows =
                |part: &Self, step| positions_file::rows(network, &regulators, part.positions_in(step));
            for (name, parts) in positions_file::FILE_NAMES.into_iter().zip([forecasts, outages]) {
                if !parts.is_empty() {
                    files.push((name, by_step(case, &parts, &positions_file::COLUMNS, &[], rows)));
                }
            }
        }
        if case.has_candidates() {
            files.push((sizes_file::FILE_NAME, sizes_file::text(&self.sizes)));
        }
        Ok(files)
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
        let open_buses = |slots: &Slots<'_>| {
            Table::open(&folder.join(FILE_NAMES[usize::from(slots.is_for_outages)][1]), &BUS_COLUMNS)
        };
        let slots = Slots::new(case, false);
        let buses = (case.network.is_some() && !is_alone).then(|| open_buses(&slots)).transpose()?;
        let buses = buses.filter(|buses| buses.rows() > 0);
        let has_network = buses.is_some();
        let mut forecasts = Self::read_sections(&slots, devices, buses, folder)?;

        // The checker tells of outages that have no file.
        let (slots, path) = (Slots::new(case, true), folder.join(FILE_NAMES[1][0]));
        if case.ride_through.is_some() && slots.count > 0 && path.exists() {
            let buses = has_network.then(|| open_buses(&slots)).transpose()?;
            let dispatches =
                Self::read_sections(&slots, Table::open(&path, &DEVICE_COLUMNS)?, buses, folder)?;
            for (section, dispatch) in slots.sections.iter().zip(dispatches) {
                forecasts[section.forecast]
                    .outages
                    .push(Outage { first_step: section.steps.start, dispatch });
            }
        }
        Ok(Self { sizes: sizes_file::read(case, folder)?, ..Self::of_forecasts(forecasts) })
    }

    /// It takes the tables, so that each is freed before the next is opened.
    fn read_sections(
        slots: &Slots<'_>,
        devices: Table,
        buses: Option<Table>,
        folder: &Path,
    ) -> Result<Vec<Self>> {
        let mut all = Self::idle_for(slots.case, slots.count, slots.is_for_outages, buses.is_some());
        all.read_devices(slots, &{ devices })?;
        if let Some((network, buses)) = slots.case.network.as_ref().zip(buses) {
            all.read_voltages(slots, network, &{ buses })?;
            let path = folder.join(FILE_NAMES[usize::from(slots.is_for_outages)][2]);
            all.read_branches(slots, network, &Table::open(&path, &BRANCH_COLUMNS)?)?;
            positions_file::read(&mut all.positions, slots, network, folder)?;
        }
        let sections = slots.sections.iter();
        Ok(sections.map(|own| all.part(own.first_slot..own.first_slot + own.steps.len())).collect())
    }

    fn read_devices(&mut self, slots: &Slots<'_>, table: &Table) -> Result<()> {
        let mut roll =
            Roll::new(table, slots, self.devices.iter().map(|device| device.name.clone()).collect())?;
        let [name, kind, on, p, q, energy] =
            ["device", "kind", "on", "p_kw", "q_kvar", "energy_kwh"].map(|c| table.require(c));
        let (name, kind, on, p, q, energy) = (name?, kind?, on?, p?, q?, energy?);
        let has_reactive: Vec<bool> = self.devices.iter().map(|device| !device.q_kvar.is_empty()).collect();
        for row in 0..table.rows() {
            let (step, index) = roll.mark(row, &table.name(row, name)?)?;
            let device = &mut self.devices[index];
            if !table.text(row, kind).eq_ignore_ascii_case(&device.kind_name()) {
                let cause = format!("the case's `{}` is of kind `{}`", device.name, device.kind_name());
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
                device.q_kvar = vec![0.0; slots.count];
            }
            device.set(step, table.number(row, p, Range::Any)?, q_kvar);
            for (quantity, values) in &mut device.quantities {
                values[step] = table.number(row, table.require(quantity)?, Range::Any)?;
            }
            if device.kind.is_of_carriers() {
                device.carrier_kw[step] = table.number(row, table.require(CARRIER_COLUMN)?, Range::Any)?;
            }
            match device.kind {
                DeviceKind::Generator => device.on[step] = table.number(row, on, Range::Flag)? == 1.0,
                DeviceKind::Storage | DeviceKind::CarrierStore => {
                    device.energy_kwh[step] = table.number(row, energy, Range::Any)?
                }
                _ => {}
            }
        }
        roll.finish()
    }

    fn read_voltages(&mut self, slots: &Slots<'_>, network: &Network, table: &Table) -> Result<()> {
        let mut roll = Roll::new(table, slots, network.buses.clone())?;
        let (name, voltage) = (table.require("bus")?, table.require("voltage_pu")?);
        for row in 0..table.rows() {
            let (step, bus) = roll.mark(row, &table.name(row, name)?)?;
            self.voltages_pu[step][bus] = table.number(row, voltage, Range::Positive)?;
        }
        roll.finish()
    }

    fn read_branches(&mut self, slots: &Slots<'_>, network: &Network, table: &Table) -> Result<()> {
        // No name holds a line break, so it cannot join two pairs into the same key.
        let key = |from: &str, to: &str| format!("{from}\n{to}");
        let keys =
            network.branches.iter().map(|branch| key(&network.buses[branch.from], &network.buses[branch.to]));
        let mut roll = Roll::new(table, slots, keys.collect())?;
        let [from, to, p, q, loss] =
            ["from", "to", "p_kw", "q_kvar", "loss_kw"].map(|column| table.require(column));
        let (from, to, p, q, loss) = (from?, to?, p?, q?, loss?);
        for row in 0..table.rows() {
            let (step, branch) = roll.mark(row, &key(&table.name(row, from)?, &table.name(row, to)?))?;
            let number = |column| table.number(row, column, Range::Any);
            self.branches[step][branch] =
                BranchFlow { p_kw: number(p)?, q_kvar: number(q)?, loss_kw: number(loss)? };
        }
        roll.finish()
    }
}

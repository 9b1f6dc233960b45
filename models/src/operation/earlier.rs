//! Starts a case where an earlier result stands. It needs that result's files, but not its case.

use super::period_tally::Change;
use super::{Ledger, bill_tally, earlier_positions};
use crate::{DeviceKind, DeviceSchedule, Formulation};
use mguc_instances::device::POWER;
use mguc_instances::document::Range;
use mguc_instances::output::require_complete;
use mguc_instances::table::Table;
use mguc_instances::text::read_text;
use mguc_instances::{Case, InputError, Measured, Period, Regulator, State, Window, derive, limits};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Result<T> = std::result::Result<T, InputError>;

const FIX: &str = "give the folder that `solve --out` or `simulate --out` wrote";
const OLDER_RESULT: &str = "an older mguc wrote it, so only states, outputs and levels are carried; its steps are \
                            taken to be as long as the case's";
const OLDER_LEDGER: &str = "an older mguc wrote it, so fuel, peaks and flexible loads' energy are carried as they were \
                            solved, whatever schedule.csv now says, and flexible loads start off";
const NO_POSITIONS: &str =
    "copperplate chose no positions, so the regulators start where they did in that result";

#[derive(Deserialize)]
struct Stated {
    format: u32,
    status: String,
    objective: Option<f64>,
    #[serde(default)]
    formulation: String,
    #[serde(default)]
    window: Window,
    #[serde(default)]
    ledger: Option<Ledger>,
}

/// The devices of an earlier schedule that bear on the state.
struct Course {
    devices: Vec<DeviceSchedule>,
    /// By step. Empty if there are none with a date.
    times: Vec<String>,
    steps: usize,
}

/// The state that the result in `folder` has when `case` begins, and the doubts on what is not `measured`.
pub(super) fn state_at_start(
    case: &Case,
    folder: &Path,
    measured: Option<&Measured>,
) -> Result<(State, Vec<String>)> {
    let folder = if folder.is_file() { folder.parent().unwrap_or(folder) } else { folder };
    require_complete(folder)?;
    let stated = read_stated(&folder.join("result.json"))?;
    let forecast = stated.ledger.as_ref().and_then(|ledger| ledger.forecast.clone());
    let carried = stated.ledger.as_ref().map(Ledger::other_devices).unwrap_or_default();
    let mut course = Course::read(&folder.join("schedule.csv"), forecast.as_deref(), &carried)?;
    let mut doubts = Vec::from_iter(
        forecast.map(|name| format!("its state is that of its most probable forecast, `{name}`")),
    );
    let mut ledger = match stated.ledger {
        Some(ledger) => course.require_fit(ledger, folder)?,
        None => {
            doubts.push(OLDER_RESULT.into());
            course.bare_ledger(case)
        }
    };
    let has_offset =
        |time: &String| time.split_once('T').is_some_and(|(_, clock)| clock.contains(['+', '-', 'Z']));
    let starts = case.times.iter().flatten().take(1).zip(&ledger.times);
    if starts.into_iter().any(|(own, earlier)| has_offset(own) != has_offset(earlier)) {
        let fix = "solve the earlier case again with the same `time_zone`";
        return Err(InputError::new(
            folder.display(),
            "only one of it and the case has times with a zone",
            fix,
        ));
    }
    let steps = course.steps_before(case, &ledger, &stated.window, &mut doubts).map_err(|cause| {
        InputError::new(folder.display(), cause, "start the case where one of its steps ends, with --from")
    })?;
    doubts.extend(powers_past_limits(case, &course.devices, steps));
    let has_sums =
        [&ledger.fuel_burnt, &ledger.peaks_kw, &ledger.flexible_kwh].iter().any(|sums| !sums.is_empty());
    match &ledger.tally {
        Some(tally) => {
            doubts.extend(tally.follow_edits(&ledger.start, &mut course.devices, steps));
            doubts.extend(tally.uncounted(&course.devices, steps));
        }
        None => doubts.extend(has_sums.then(|| OLDER_LEDGER.into())),
    }
    ledger.add_up(&course.devices, course.steps);
    let month = steps.checked_sub(1).and_then(|last| ledger.times.get(last)?.get(..7));
    let mut state = ledger.devices_after(steps, &course.devices, month);
    let is_measured = |name: &str, key: &str| measured.is_some_and(|measured| measured.gives(name, key));
    // A load without pauses needs its energy anew in each horizon.
    for load in
        case.flexible_loads.iter().filter(|load| (0..case.steps).all(|step| load.available.is_set(step)))
    {
        if ledger.unbroken_loads.contains(&load.name) && !load.is_first_run_cut {
            let taken_kwh = state.flexible_kwh.remove(&load.name).unwrap_or(0.0);
            if taken_kwh > 1e-3 && steps < course.steps && !is_measured(&load.name, "delivered_kwh") {
                doubts.push(format!(
                    "`{}` never pauses, so it needs its whole `energy_kwh` again. To count the {taken_kwh:.3} kWh \
                     that it has taken, give them as `delivered_kwh` in --state",
                    load.name
                ));
            }
        }
    }
    let rest_h = (course.steps - steps) as f64 * ledger.step_h;
    doubts.extend(restart_periods(case, &ledger, &mut state, rest_h, is_measured));
    doubts.extend(bill_tally::doubt(ledger.bill(), case));
    doubts.extend(misfits(case, &state, folder, is_measured)?);
    if let Some(network) = &case.network {
        let is_carried = |own: &Regulator| {
            ledger.regulators.contains_key(&own.name) && !is_measured(&own.name, "position")
        };
        if steps > 0 && network.regulators().iter().any(is_carried) {
            if stated.formulation == Formulation::Copperplate.to_string() {
                doubts.push(NO_POSITIONS.into());
            } else {
                state.positions =
                    earlier_positions::read(folder, &ledger.regulators, ledger.forecast.as_deref(), steps)?;
            }
        }
        let (positions, scales) = (&mut state.positions, &ledger.regulators);
        doubts.extend(earlier_positions::carry_over(positions, scales, network, folder, is_measured)?);
    }
    Ok((state, doubts.into_iter().map(|doubt| format!("{}: {doubt}", folder.display())).collect()))
}

fn read_stated(path: &Path) -> Result<Stated> {
    if !path.is_file() {
        return Err(InputError::new(path.display(), "no such file", FIX));
    }
    let stated: Stated = serde_json::from_str(&read_text(path, limits::RESULT_BYTES)?).map_err(|error| {
        InputError::new(path.display(), format!("this is not a result: {error}"), FIX).at(error.line())
    })?;
    if stated.format != 1 {
        return Err(InputError::new(
            path.display(),
            "its `format` is not 1",
            "use the mguc that wrote it, or a newer one",
        ));
    }
    if stated.objective.is_none() {
        let cause =
            format!("this result holds no schedule: its status is `{}`", stated.status.escape_debug());
        return Err(InputError::new(path.display(), cause, "start from a result that has one"));
    }
    Ok(stated)
}

/// A meter's value in W, or in another device's row, would otherwise be counted without a word.
fn powers_past_limits(case: &Case, devices: &[DeviceSchedule], steps: usize) -> Vec<String> {
    let units = case.generators.iter().map(|own| (&own.name[..], DeviceKind::Generator, own.max_kw));
    let loads = case.flexible_loads.iter().map(|own| (&own.name[..], DeviceKind::Flexible, own.max_kw));
    let storages = case.stores().map(|own| {
        let kind = if own.carrier.is_some() { DeviceKind::CarrierStore } else { DeviceKind::Storage };
        (&own.name[..], kind, own.charge_max_kw.max(own.discharge_max_kw))
    });
    let converters = case.converters.iter().map(|own| (&own.name[..], DeviceKind::Converter, own.max_kw));
    let grid =
        case.grid.iter().map(|own| ("grid", DeviceKind::Grid, own.import_max_kw.max(own.export_max_kw)));
    let doubt = |(name, kind, limit_kw): (&str, DeviceKind, f64)| {
        let device = devices.iter().find(|own| own.name == name && own.kind == kind)?;
        let step = device.own_kw()[..steps]
            .iter()
            .position(|kw| kw.abs() > Measured::METER_MARGIN * limit_kw + 1e-3)?;
        Some(format!(
            "`{name}` moves {} kW in step {}, over 10% above its limit of {limit_kw} kW in this case. That is counted: is it in kW?",
            device.own_kw()[step].abs(),
            step + 1
        ))
    };
    units.chain(loads).chain(storages).chain(converters).chain(grid).filter_map(doubt).collect()
}

/// Takes out of `state` the constraints' sums that the case does not continue, and returns the doubts. The
/// earlier horizon has `rest_h` to go. Only a case that plans just that rest again is the same horizon.
fn restart_periods(
    case: &Case,
    ledger: &Ledger,
    state: &mut State,
    rest_h: f64,
    is_measured: impl Fn(&str, &str) -> bool,
) -> Vec<String> {
    let is_other_horizon = rest_h > 0.0 && (rest_h - case.steps as f64 * case.step_h).abs() > 1e-6;
    let mut doubts = Vec::new();
    for constraint in case.constraints.iter().filter(|constraint| constraint.over != Period::Step) {
        let (name, over) = (&constraint.name, constraint.over);
        let doubt = match state.constraints.get(name).filter(|was| was.over == over).copied() {
            None => Some(format!(
                "it has no constraint `{name}` over the {}, so that sum starts at 0",
                over.name()
            )),
            Some(was) if over == Period::Horizon && is_other_horizon => {
                state.constraints.remove(name);
                (was.used != 0.0).then(|| {
                    format!(
                        "the case has a horizon of its own, so the sum of `{name}` starts at 0. To count the {:.3} \
                         so far, give that as `used` in --state",
                        was.used
                    )
                })
            }
            Some(was) if was.used == 0.0 => None,
            Some(was) => {
                match ledger.tally.as_ref().and_then(|own| own.constraints.get(name)?.change_to(constraint)) {
                    Some(Change::Terms) => {
                        state.constraints.entry(name.clone()).and_modify(|period| period.used = 0.0);
                        Some(format!(
                            "its constraint `{name}` has other terms, so that sum starts at 0. To count what the \
                         period has used, give that as `used` in --state"
                        ))
                    }
                    Some(Change::Coefficients) => Some(format!(
                        "its constraint `{name}` has other coefficients, by which the sum so far is {:.3}. To start \
                     from another sum, give that as `used` in --state",
                        was.used
                    )),
                    None => None,
                }
            }
        };
        doubts.extend(doubt.filter(|_| !is_measured(name, "used")));
    }
    doubts
}

/// What the state cannot give the case. It is an error if it is of another site altogether.
fn misfits(
    case: &Case,
    state: &State,
    folder: &Path,
    is_measured: impl Fn(&str, &str) -> bool,
) -> Result<Vec<String>> {
    // Each name with its key in a measured state, and whether the result has it.
    let units = case.generators.iter().map(|own| (&own.name, "on", state.generators.contains_key(&own.name)));
    let storages =
        case.stores().map(|own| (&own.name, "level_kwh", state.levels_kwh.contains_key(&own.name)));
    let devices: Vec<(&String, &str, bool)> = units.chain(storages).collect();
    if !devices.is_empty() && devices.iter().all(|device| !device.2) {
        let cause = "it has none of the case's generators and batteries";
        return Err(InputError::new(folder.display(), cause, "start from a result for the same site"));
    }
    let fuels = case.fuels.iter().map(|own| (&own.name, "stock", state.fuel_burnt.contains_key(&own.name)));
    let charges =
        case.demand_charges.iter().map(|own| (&own.name, "peak_kw", state.peaks_kw.contains_key(&own.name)));
    let missing =
        devices.into_iter().chain(fuels).chain(charges).filter(|own| !own.2 && !is_measured(own.0, own.1));
    let mut doubts: Vec<String> =
        missing.map(|(name, ..)| format!("it has no `{name}`, which starts as the case says")).collect();
    for device in &case.other_devices {
        let (name, carried) = (&device.name, state.other_devices.get(&device.name));
        for (quantity, _) in device.initial_values() {
            if !carried.is_some_and(|own| own.contains_key(quantity)) && !is_measured(name, quantity) {
                doubts.push(format!("it has no `{quantity}` of `{name}`, which starts as the case says"));
            }
        }
    }
    for unit in case.generators.iter().filter(|unit| !is_measured(&unit.name, "p_kw")) {
        if let Some(was) = state.generators.get(&unit.name).filter(|was| was.p_kw > unit.max_kw + 1e-3) {
            doubts.push(format!("`{}` ran at {} kW, and starts from its `max_kw`", unit.name, was.p_kw));
        }
    }
    let off = state.generators.iter().filter(|(name, was)| !was.on && !is_measured(name, "on"));
    for (name, was) in off.filter(|(_, was)| was.p_kw > 1e-3) {
        doubts.push(format!("`{name}` gives {} kW with `on` at 0, and is taken to be off", was.p_kw));
    }
    let is_new_month = state.month.is_some() && state.month.as_deref() != case.month(0);
    let afresh =
        case.demand_charges.iter().filter(|own| is_new_month && own.monthly && own.peak_floor_kw == 0.0);
    for charge in afresh.filter(|charge| !is_measured(&charge.name, "peak_kw")) {
        doubts.push(format!(
            "demand charge `{}` starts a new month at 0 kW. A short solve may then pay dearly to import nothing; \
             set its `peak_floor_kw` to the peak that you expect",
            charge.name
        ));
    }
    for storage in case.stores().filter(|storage| !is_measured(&storage.name, "level_kwh")) {
        let limits_kwh = storage.min_kwh_at(0) - 1e-3..=storage.max_kwh + 1e-3;
        if let Some(kwh) = state.levels_kwh.get(&storage.name).filter(|kwh| !limits_kwh.contains(kwh)) {
            doubts.push(format!(
                "`{}` {}",
                storage.name,
                if *kwh < 0.0 {
                    format!("is at {kwh} kWh, so it starts empty")
                } else {
                    format!("starts at {kwh} kWh, outside its limits")
                }
            ));
        }
    }
    Ok(doubts)
}

impl Course {
    /// `carried` names the other devices that bear on the state, each with its quantities.
    fn read(
        path: &Path,
        forecast: Option<&str>,
        carried: &BTreeMap<String, BTreeSet<String>>,
    ) -> Result<Self> {
        let table = Table::open(path, &["step", "device", "kind"])?;
        let [step, name, kind, on, power, energy] =
            ["step", "device", "kind", "on", "p_kw", "energy_kwh"].map(|column| table.require(column));
        let (step, name, kind, on, power, energy) = (step?, name?, kind?, on?, power?, energy?);
        let (time, forecast_column) = (table.find("time")?, table.find("forecast")?);
        let mut times = BTreeMap::new();
        let mut rows: BTreeMap<String, BTreeMap<usize, usize>> = BTreeMap::new();
        for row in 0..table.rows() {
            if forecast_column
                .zip(forecast)
                .is_some_and(|(column, own)| table.name(row, column).is_ok_and(|name| name != own))
            {
                continue;
            }
            let number = table.number(row, step, Range::Positive)?;
            let earlier = rows.entry(table.name(row, name)?.into()).or_default().insert(number as usize, row);
            if earlier.is_some() || number.fract() != 0.0 {
                return Err(table.row_error(
                    row,
                    "this device's step is repeated, or is no whole number",
                    "give each step once",
                ));
            }
            times.extend(time.map(|time| (number as usize, table.text(row, time))));
        }
        let steps = rows.values().filter_map(|own| own.keys().next_back().copied()).max().unwrap_or(0);
        let mut devices = Vec::new();
        for (name, rows) in rows {
            if rows.len() != steps {
                return Err(
                    table.header_error(format!("`{name}` lacks some of the {steps} steps"), "add its rows")
                );
            }
            let column = |column, range| {
                rows.values().map(|&row| table.number(row, column, range)).collect::<Result<Vec<f64>>>()
            };
            if let Some(quantities) = carried.get(&name) {
                let mut device = DeviceSchedule::new(name, DeviceKind::Other, 0, column(power, Range::Any)?);
                for quantity in quantities.iter().filter(|&quantity| quantity != POWER) {
                    device.quantities.insert(quantity.clone(), column(table.require(quantity)?, Range::Any)?);
                }
                devices.push(device);
                continue;
            }
            let is_kind = |own: DeviceKind| table.text(rows[&1], kind).eq_ignore_ascii_case(&own.to_string());
            let kinds = [
                DeviceKind::Generator,
                DeviceKind::Storage,
                DeviceKind::Grid,
                DeviceKind::Flexible,
                DeviceKind::Converter,
                DeviceKind::CarrierStore,
            ];
            let Some(kind) = kinds.into_iter().find(|&own| is_kind(own)) else { continue };
            let (states, energy_kwh) = match kind {
                DeviceKind::Generator => (column(on, Range::Flag)?, Vec::new()),
                DeviceKind::Storage | DeviceKind::CarrierStore => (Vec::new(), column(energy, Range::Any)?),
                _ => (Vec::new(), Vec::new()),
            };
            let (on, p_kw) = (states.iter().map(|&state| state == 1.0).collect(), column(power, Range::Any)?);
            let feeds_in = |&(_, &kw): &(&usize, &f64)| kind == DeviceKind::Flexible && kw > 1e-3;
            if let Some((&row, _)) = rows.values().zip(&p_kw).find(feeds_in) {
                let fix = "write what it takes with a minus, since power is positive into the network";
                return Err(table.cell_error(row, power, "a flexible load gives power", fix));
            }
            let mut device = DeviceSchedule::new(name, kind, 0, p_kw);
            (device.on, device.energy_kwh) = (on, energy_kwh);
            if kind.is_of_carriers() {
                let range = if kind == DeviceKind::Converter { Range::NonNegative } else { Range::Any };
                device.carrier_kw = column(table.require("carrier_kw")?, range)?;
            }
            devices.push(device);
        }
        let times = times.into_values().filter(|time| time.contains('T')).map(str::to_owned).collect();
        Ok(Self { devices, times, steps })
    }

    /// Refuses a ledger with other steps, or with a device that would silently keep its first state.
    fn require_fit(&self, ledger: Ledger, folder: &Path) -> Result<Ledger> {
        let is_missing = |&(name, kind): &(&str, DeviceKind)| {
            // A ledger does not tell a battery from a store of another carrier.
            let is_of_kind = |own: DeviceKind| {
                own == kind || [own, kind] == [DeviceKind::CarrierStore, DeviceKind::Storage]
            };
            !self.devices.iter().any(|own| own.name == name && is_of_kind(own.kind))
        };
        let units = ledger.start.generators.keys().map(|name| (&name[..], DeviceKind::Generator));
        let storages = ledger.start.levels_kwh.keys().map(|name| (&name[..], DeviceKind::Storage));
        let missing = units.chain(storages).find(is_missing);
        let others = ledger.start.other_devices.keys().map(|name| (&name[..], DeviceKind::Other));
        let uncounted =
            ledger.tally.iter().flat_map(|tally| tally.counted_devices()).chain(others).find(is_missing);
        let cause = match (missing, uncounted) {
            _ if !ledger.covers(self.steps) => {
                "its result.json and schedule.csv differ in their steps".into()
            }
            (Some((name, _)), _) => {
                format!("its schedule.csv has no generator or battery `{name}`, which result.json has")
            }
            (_, Some((name, _))) => {
                format!("its schedule.csv has no `{name}` of the kind that result.json has")
            }
            (None, None) => return Ok(ledger),
        };
        Err(InputError::new(
            folder.display(),
            cause,
            "change only numbers in schedule.csv, or solve that case again",
        ))
    }

    /// For a result without one. Its units are taken to have started as the case's do.
    fn bare_ledger(&self, case: &Case) -> Ledger {
        let mut ledger = Ledger { step_h: case.step_h, times: self.times.clone(), ..Ledger::default() };
        ledger.start.generators = derive::initial_state(case).generators;
        let is_unit = |name: &String| self.devices.iter().any(|own| own.name == *name && !own.on.is_empty());
        ledger.start.generators.retain(|name, _| is_unit(name));
        ledger
    }

    /// How many of its steps have passed when `case` begins, or why that cannot be told.
    fn steps_before(
        &self,
        case: &Case,
        ledger: &Ledger,
        window: &Window,
        doubts: &mut Vec<String>,
    ) -> std::result::Result<usize, String> {
        let start = case.times.as_ref().filter(|_| case.month(0).is_some()).map(|times| &times[0]);
        if let Some((start, [first, .., last] | [first @ last])) = start.zip(Some(&ledger.times[..])) {
            // An older result does not say when its last step ends.
            let is_past_the_end = ledger.times.len() == self.steps && start > last;
            let found =
                ledger.times.iter().position(|time| time == start).or(is_past_the_end.then_some(self.steps));
            return found.ok_or(format!(
                "the case starts at {start}, but this result's steps run from {first} to {last}"
            ));
        }
        let number = |window: &Window| window.from.as_ref()?.parse::<usize>().ok();
        let Some(own_first) = number(&case.window).filter(|&own| own > 1) else {
            if start.is_some() || !ledger.times.is_empty() {
                doubts.push("only one of it and the case has dates, so the case starts where it ends".into());
            }
            return Ok(self.steps);
        };
        let first = number(window).unwrap_or(1);
        own_first.checked_sub(first).filter(|&steps| steps <= self.steps).ok_or(format!(
            "the case starts with step {own_first}, but this result has the steps {first} to {}",
            first + self.steps - 1
        ))
    }
}

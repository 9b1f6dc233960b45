//! Starts a case where an earlier result stands. It needs that result's files, but not its case.

use super::Ledger;
use crate::{DeviceKind, DeviceSchedule};
use mguc_instances::internal::{Range, Table, derive, limits, read_text, require_complete};
use mguc_instances::{Case, InputError, State, Window};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

type Result<T> = std::result::Result<T, InputError>;

const FIX: &str = "give the folder that `solve --out` or `simulate --out` wrote";
const OLDER_RESULT: &str = "an older mguc wrote it, so only states, outputs and levels are carried; its steps are \
                            taken to be as long as the case's";

#[derive(Deserialize)]
struct Stated {
    format: u32,
    status: String,
    objective: Option<f64>,
    #[serde(default)]
    window: Window,
    #[serde(default)]
    ledger: Option<Ledger>,
}

/// The generators and batteries of an earlier schedule.
struct Course {
    devices: Vec<DeviceSchedule>,
    /// By step. Empty if there are none with a date.
    times: Vec<String>,
    steps: usize,
}

/// `case` with the state that the result in `folder` has when the case begins. Doubts join its warnings.
pub fn start_from_result(case: &Case, folder: &Path) -> Result<Case> {
    let folder = if folder.is_file() { folder.parent().unwrap_or(folder) } else { folder };
    require_complete(folder)?;
    let stated = read_stated(&folder.join("result.json"))?;
    let forecast = stated.ledger.as_ref().and_then(|ledger| ledger.forecast.clone());
    let course = Course::read(&folder.join("schedule.csv"), forecast.as_deref())?;
    let mut doubts = Vec::from_iter(
        forecast.map(|name| format!("its state is that of its most probable forecast, `{name}`")),
    );
    let ledger = match stated.ledger {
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
    let month = steps.checked_sub(1).and_then(|last| ledger.times.get(last)?.get(..7));
    let mut state = ledger.state_after(steps, &course.devices, month);
    // A load without pauses needs its energy anew in each horizon.
    for load in
        case.flexible_loads.iter().filter(|load| (0..case.steps).all(|step| load.available.is_set(step)))
    {
        if ledger.unbroken_loads.contains(&load.name) {
            state.flexible_kwh.remove(&load.name);
        }
    }
    doubts.extend(misfits(case, &state, folder)?);
    let mut data = (**case).clone();
    derive::start_from(&mut data, &state);
    data.warnings.extend(doubts.into_iter().map(|doubt| format!("{}: {doubt}", folder.display())));
    Ok(derive::seal(data))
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

/// What the state cannot give the case. It is an error if it is of another site altogether.
fn misfits(case: &Case, state: &State, folder: &Path) -> Result<Vec<String>> {
    let units = case.generators.iter().map(|unit| (&unit.name, state.generators.contains_key(&unit.name)));
    let storages =
        case.storages.iter().map(|storage| (&storage.name, state.levels_kwh.contains_key(&storage.name)));
    let devices: Vec<(&String, bool)> = units.chain(storages).collect();
    if !devices.is_empty() && devices.iter().all(|device| !device.1) {
        let cause = "it has none of the case's generators and batteries";
        return Err(InputError::new(folder.display(), cause, "start from a result for the same site"));
    }
    let fuels = case.fuels.iter().map(|fuel| (&fuel.name, state.fuel_burnt.contains_key(&fuel.name)));
    let charges =
        case.demand_charges.iter().map(|charge| (&charge.name, state.peaks_kw.contains_key(&charge.name)));
    let missing = devices.into_iter().chain(fuels).chain(charges).filter(|named| !named.1);
    let mut doubts: Vec<String> =
        missing.map(|(name, _)| format!("it has no `{name}`, which starts as the case says")).collect();
    for unit in &case.generators {
        if let Some(was) = state.generators.get(&unit.name).filter(|was| was.p_kw > unit.max_kw + 1e-3) {
            doubts.push(format!("`{}` ran at {} kW, and starts from its `max_kw`", unit.name, was.p_kw));
        }
    }
    for (name, was) in state.generators.iter().filter(|(_, was)| !was.on && was.p_kw > 1e-3) {
        doubts.push(format!("`{name}` gives {} kW with `on` at 0, and is taken to be off", was.p_kw));
    }
    let is_new_month = state.month.is_some() && state.month.as_deref() != case.month(0);
    for charge in
        case.demand_charges.iter().filter(|own| is_new_month && own.monthly && own.peak_floor_kw == 0.0)
    {
        doubts.push(format!(
            "demand charge `{}` starts a new month at 0 kW. A short solve may then pay dearly to import nothing; \
             set its `peak_floor_kw` to the peak that you expect",
            charge.name
        ));
    }
    for storage in &case.storages {
        let limits_kwh = storage.min_kwh_at(0) - 1e-3..=storage.max_kwh + 1e-3;
        if let Some(kwh) = state.levels_kwh.get(&storage.name).filter(|kwh| !limits_kwh.contains(kwh)) {
            doubts.push(format!("`{}` starts at {kwh} kWh, outside its limits", storage.name));
        }
    }
    Ok(doubts)
}

impl Course {
    fn read(path: &Path, forecast: Option<&str>) -> Result<Self> {
        let table = Table::open(path, &["step", "device", "kind"])?;
        let [step, name, kind, on, power, energy] =
            ["step", "device", "kind", "on", "p_kw", "energy_kwh"].map(|column| table.require(column));
        let (step, name, kind, on, power, energy) = (step?, name?, kind?, on?, power?, energy?);
        let (time, forecast_column) = (table.find("time")?, table.find("forecast")?);
        let mut times = BTreeMap::new();
        let mut rows: BTreeMap<&str, BTreeMap<usize, usize>> = BTreeMap::new();
        for row in 0..table.rows() {
            if forecast_column
                .zip(forecast)
                .is_some_and(|(column, own)| table.name(row, column).is_ok_and(|name| name != own))
            {
                continue;
            }
            let number = table.number(row, step, Range::Positive)?;
            let earlier = rows.entry(table.name(row, name)?).or_default().insert(number as usize, row);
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
            let is_kind = |own: DeviceKind| table.text(rows[&1], kind).eq_ignore_ascii_case(&own.to_string());
            let Some(kind) =
                [DeviceKind::Generator, DeviceKind::Storage].into_iter().find(|&own| is_kind(own))
            else {
                continue;
            };
            let (states, energy_kwh) = match kind {
                DeviceKind::Generator => (column(on, Range::Flag)?, Vec::new()),
                _ => (Vec::new(), column(energy, Range::Any)?),
            };
            let (on, p_kw) = (states.iter().map(|&state| state == 1.0).collect(), column(power, Range::Any)?);
            devices.push(DeviceSchedule {
                name: name.into(),
                kind,
                bus: 0,
                on,
                p_kw,
                q_kvar: Vec::new(),
                energy_kwh,
            });
        }
        let times = times.into_values().filter(|time| time.contains('T')).map(str::to_owned).collect();
        Ok(Self { devices, times, steps })
    }

    /// Refuses a ledger with other steps, or with a device that would silently keep its first state.
    fn require_fit(&self, ledger: Ledger, folder: &Path) -> Result<Ledger> {
        let mut names = ledger.start.generators.keys().chain(ledger.start.levels_kwh.keys());
        let cause = match names.find(|&name| self.devices.iter().all(|device| device.name != *name)) {
            _ if !ledger.covers(self.steps) => {
                "its result.json and schedule.csv differ in their steps".into()
            }
            Some(name) => {
                format!("its schedule.csv has no generator or battery `{name}`, which result.json has")
            }
            None => return Ok(ledger),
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
        ledger.start.generators.retain(|name, _| self.devices.iter().any(|device| device.name == *name));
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

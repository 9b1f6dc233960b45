//! pandapower's switches, lines and impedances, and what becomes of a branch with an open end.

use super::frame::{self, Row};
use super::others;
use super::reader::{Place, Reader};
use super::regulators::at_start;
use super::three_windings::{self, SIDES};
use super::transformer::{Nameplate, TapTable};
use crate::error::{InputError, Result};
use crate::import::feeder::{Bus, Shunt};
use crate::import::line::{Circuit, Line, Tap};
use crate::import::notes::Notes;
use crate::import::regulators::{CHANGING_IMPEDANCE, is_same_impedance, note_fixed_tap};
use num_complex::Complex64;
use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

/// pandapower's examples mark a line without a rating by a current such as 99999 kA.
const UNRATED_KA: f64 = 100.0;
const DEFAULT_HZ: f64 = 50.0;
const INCOMPLETE_TABLE: &str = "its table lacks a position, or has a faulty one";

/// The temperature coefficient of a line's resistance, per degree above 20 °C.
const DEFAULT_ALPHA: f64 = 4e-3;

/// The switches at the ends of branches, each by its branch's label and its bus's index.
#[derive(Default)]
struct EndSwitches {
    open: HashSet<(String, String)>,
    ratings_ka: HashMap<(String, String), f64>,
}

fn rating_kva(kv: f64, ka: Option<f64>) -> Option<f64> {
    ka.filter(|&ka| 0.0 < ka && ka < UNRATED_KA).map(|ka| 3_f64.sqrt() * kv * ka * 1e3)
}

impl Reader<'_> {
    pub(super) fn branches(&mut self) -> Result<()> {
        let switches = self.switches()?;
        let hz = self.network.get("f_hz").map_or(Some(DEFAULT_HZ), frame::number);
        let hz =
            hz.ok_or_else(|| InputError::new(self.file, "`f_hz` holds no number", "set it to 50 or 60"))?;
        let tap_table = self.frame("trafo_characteristic_table")?;
        let taps = TapTable::new(&tap_table);
        for (table, ends) in [
            ("line", ["from_bus", "to_bus"]),
            ("trafo", ["hv_bus", "lv_bus"]),
            ("impedance", ["from_bus", "to_bus"]),
        ] {
            for row in self.frame(table)?.rows() {
                let places = [self.place(&row, ends[0])?, self.place(&row, ends[1])?];
                // A line to a bus that is out of service stays charged, as behind an open switch.
                let has_buses = table == "line" || places.iter().all(|place| place.is_in_service);
                if !row.is("in_service") || !has_buses {
                    self.note_out_of_service(&row);
                    continue;
                }
                let kv = places.map(|place| place.kv);
                let (circuit, tap) = match table {
                    "line" => (line(&row, kv[0], hz, self.options.is_warm)?, None),
                    "trafo" => self.two_windings(&row, kv, &taps)?,
                    _ => (self.impedance(&row)?, None),
                };
                let times = |circuit: Circuit| circuit.times(row.or("parallel", 1.0));
                self.connect(
                    &row,
                    places,
                    ends.map(Some),
                    (times(circuit), tap.map(|tap| tap.map(times))),
                    &switches,
                );
            }
        }
        let transformers = self.frame("trafo3w")?;
        let mut names = self.feeder.buses.iter().map(|bus| bus.name.clone()).collect();
        transformers.rows().try_for_each(|row| self.three_windings(&row, &taps, &switches, &mut names))
    }

    fn two_windings(
        &mut self,
        row: &Row<'_>,
        kv: [f64; 2],
        taps: &TapTable<'_>,
    ) -> Result<(Circuit, Option<Tap>)> {
        let (free, is_tee) = (self.free_tap(row), self.options.is_tee);
        let read =
            |row: &Row<'_>, notes: &mut Notes| Ok(Nameplate::read(row, taps, notes)?.circuit(kv, is_tee));
        let circuit = read(&row.with(&at_start(free.as_ref())), self.notes)?;
        let moved =
            |row: &Row<'_>| read(row, &mut Notes::default()).map_err(|_: InputError| INCOMPLETE_TABLE);
        Ok((circuit, free.and_then(|free| self.tap(row, &circuit, free.with_circuits(row, moved)))))
    }

    /// The `found` tap of a transformer with this `circuit`, or else a note on why it stays.
    fn tap(
        &mut self,
        row: &Row<'_>,
        circuit: &Circuit,
        found: std::result::Result<Tap, &str>,
    ) -> Option<Tap> {
        let found = match found {
            _ if row.is_set("tap_dependent_impedance") => Err(CHANGING_IMPEDANCE),
            _ if circuit.is_coupler() => Err("it has no impedance"),
            found => found,
        };
        found.map_err(|reason| note_fixed_tap(self.notes, &row.label(), reason)).ok()
    }

    fn three_windings(
        &mut self,
        row: &Row<'_>,
        taps: &TapTable<'_>,
        switches: &EndSwitches,
        bus_names: &mut HashSet<String>,
    ) -> Result<()> {
        let columns = SIDES.map(|side| format!("{side}_bus"));
        let places =
            [self.place(row, &columns[0])?, self.place(row, &columns[1])?, self.place(row, &columns[2])?];
        if !row.is("in_service") {
            self.note_out_of_service(row);
            return Ok(());
        }
        let (free, kv) = (self.free_tap(row), places.map(|place| place.kv));
        let star =
            three_windings::star(&row.with(&at_start(free.as_ref())), kv, &self.options, taps, self.notes)?;
        let tapped = SIDES.iter().position(|side| row.text("tap_side").as_deref() == Some(side)).unwrap_or(0);
        let moved = |row: &Row<'_>| {
            let moved = three_windings::star(row, kv, &self.options, taps, &mut Notes::default());
            let arms = moved.map_err(|_| INCOMPLETE_TABLE)?.arms;
            let is_kept = |arm: usize| arm == tapped || is_same_impedance(&arms[arm], &star.arms[arm]);
            (0..3).all(is_kept).then_some(arms[tapped]).ok_or(CHANGING_IMPEDANCE)
        };
        let found = free.map(|free| free.with_circuits(row, moved));
        let mut tap = found.and_then(|found| self.tap(row, &star.arms[tapped], found));
        let mut name = format!("{} star", row.label());
        while !bus_names.insert(name.clone()) {
            name.push('\'');
        }
        let point = Place { bus: self.feeder.buses.len(), is_in_service: true, kv: places[0].kv };
        self.feeder.buses.push(Bus { name, kv: point.kv, min_pu: None, max_pu: None, is_star_point: true });
        self.feeder.shunts.push(Shunt::fixed(point.bus, star.shunt_pu));
        for (arm, circuit) in star.arms.into_iter().enumerate().filter(|own| places[own.0].is_in_service) {
            let (mut ends, mut columns) = ([point, places[arm]], [None, Some(&columns[arm][..])]);
            if arm == 0 {
                ends.reverse();
                columns.reverse();
            }
            self.connect(row, ends, columns, (circuit, tap.take_if(|_| arm == tapped)), switches);
        }
        Ok(())
    }

    /// Adds a branch, taking its switches into account. `columns` name the bus of each end that may have
    /// a switch.
    fn connect(
        &mut self,
        row: &Row<'_>,
        places: [Place; 2],
        columns: [Option<&str>; 2],
        (circuit, tap): (Circuit, Option<Tap>),
        switches: &EndSwitches,
    ) {
        // pandapower fills a missing `max_loading_percent` with 0.
        let loading = row.optional("max_loading_percent").filter(|percent| *percent > 0.0);
        let share = row.or("df", 1.0) * loading.map_or(1.0, |percent| percent / 100.0);
        let keys = columns.map(|column| Some((row.label(), row.reference(column?))));
        let rated = |mut circuit: Circuit| {
            circuit.limit_kva = circuit.limit_kva.map(|kva| kva * share).filter(|kva| *kva > 0.0);
            for (end, ratio) in [(0, circuit.ratio), (1, 1.0)] {
                let switch_ka = keys[end].as_ref().and_then(|key| switches.ratings_ka.get(key)).copied();
                let switch_kva = rating_kva(places[end].kv * ratio, switch_ka);
                circuit.limit_kva = circuit.limit_kva.into_iter().chain(switch_kva).reduce(f64::min);
            }
            circuit
        };
        let parts = (rated(circuit), tap.map(|tap| tap.map(rated)));
        let is_open = keys.map(|key| key.is_some_and(|key| switches.open.contains(&key)));
        let is_dropped = self.options.drops_open_branches && is_open.contains(&true);
        let is_closed = [0, 1].map(|end| places[end].is_in_service && !is_open[end] && !is_dropped);
        self.add_branch(row, places.map(|place| place.bus), is_closed, parts);
    }

    fn add_branch(
        &mut self,
        row: &Row<'_>,
        buses: [usize; 2],
        is_closed: [bool; 2],
        (circuit, tap): (Circuit, Option<Tap>),
    ) {
        let [from, to] = buses;
        let label =
            format!("{} ({}-{})", row.label(), self.feeder.buses[from].name, self.feeder.buses[to].name);
        match is_closed.iter().position(|&is_closed| is_closed) {
            Some(_) if is_closed == [true; 2] => {
                self.feeder.lines.push(Line { label, from, to, circuit, tap })
            }
            Some(end) => {
                self.notes
                    .about("network", &["shunts"])
                    .add("Branches that are open at one end are kept only as shunts", &label);
                self.feeder.shunts.push(Shunt::fixed(buses[end], circuit.with_far_end_open(end)));
            }
            None => self.notes.add("Left out: branches behind open switches", &label),
        }
    }

    fn switches(&mut self) -> Result<EndSwitches> {
        let mut switches = EndSwitches::default();
        let r_over_x = self.options.switch_r_over_x;
        for row in self.frame("switch")?.rows() {
            let end = |table: &str| (format!("{table} {}", row.reference("element")), row.reference("bus"));
            match (row.text("et").as_deref(), row.is("closed")) {
                (Some(kind @ ("l" | "t" | "t3")), is_closed) => {
                    let end = end(match kind {
                        "l" => "line",
                        "t" => "trafo",
                        _ => "trafo3w",
                    });
                    switches.ratings_ka.extend(row.optional("in_ka").map(|ka| (end.clone(), ka)));
                    switches.open.extend((!is_closed).then_some(end));
                }
                (Some("b"), false) => self.notes.add("Left out: open switches between buses", &row.label()),
                (Some("b"), true) => {
                    let (from, to) = (self.place(&row, "bus")?, self.place(&row, "element")?);
                    if from.kv != to.kv {
                        let finding = "Closed switches between buses of different nominal voltages are treated as \
                                ideal transformers";
                        self.notes.sized(finding, &row.label(), &format!("{} and {} kV", from.kv, to.kv));
                    }
                    let x_pu = row.or("z_ohm", 0.0) / from.kv.powi(2) / r_over_x.hypot(1.0);
                    let limit_kva = rating_kva(from.kv, row.optional("in_ka"));
                    let circuit =
                        Circuit::new(Complex64::new(r_over_x * x_pu, x_pu), Complex64::ZERO, limit_kva);
                    if from.is_in_service && to.is_in_service {
                        self.add_branch(&row, [from.bus, to.bus], [true; 2], (circuit, None));
                    }
                }
                _ => {}
            }
        }
        Ok(switches)
    }

    fn impedance(&mut self, row: &Row<'_>) -> Result<Circuit> {
        let base_mva = row.number("sn_mva")?;
        let (r, x) = (row.number("rft_pu")?, row.number("xft_pu")?);
        if (row.or("rtf_pu", r), row.or("xtf_pu", x)) != (r, x) {
            let size = others::sizes(row, &["rft_pu", "xft_pu", "rtf_pu", "xtf_pu"]);
            self.notes.sized("Not modelled: impedances that differ by direction", &row.label(), &size);
        }
        let end = |g, b| Complex64::new(row.or(g, 0.0), row.or(b, 0.0)) * base_mva;
        Ok(Circuit {
            ends_pu: [end("gf_pu", "bf_pu"), end("gt_pu", "bt_pu")],
            ..Circuit::new(Complex64::new(r, x) / base_mva, Complex64::ZERO, None)
        })
    }
}

fn line(row: &Row<'_>, kv: f64, hz: f64, is_warm: bool) -> Result<Circuit> {
    let (km, ohm_per_pu) = (row.number("length_km")?, kv.powi(2));
    let warming = row.or("alpha", if row.has("alpha") { 0.0 } else { DEFAULT_ALPHA })
        * (row.or("temperature_degree_celsius", 20.0) - 20.0);
    let r_ohm_per_km = row.number("r_ohm_per_km")? * if is_warm { 1.0 + warming } else { 1.0 };
    let ohm_per_km = Complex64::new(r_ohm_per_km, row.number("x_ohm_per_km")?);
    let siemens_per_km =
        Complex64::new(row.or("g_us_per_km", 0.0) * 1e-6, TAU * hz * row.or("c_nf_per_km", 0.0) * 1e-9);
    let limit_kva = rating_kva(kv, row.optional("max_i_ka"));
    Ok(Circuit::new(ohm_per_km * km / ohm_per_pu, siemens_per_km * km * ohm_per_pu, limit_kva))
}

//! The checker's rules for tap changers and switched shunts, on schedules that are made by hand.

use crate::support::{assert_near, parse};
use mguc_instances::Case;
use mguc_models::power_flow::{power_flow, shunts_kw};
use mguc_models::{Check, Schedule, check};

const OUT: &str = "from = 'a', to = 'b'";
const BACK: &str = "from = 'b', to = 'a'";

/// A branch without impedance from `a`, at 1 pu, to a heater of 100 kW a stage. The grid and the engine are free.
fn case(ends: &str, more: &str) -> Case {
    parse(&format!(
        "format = 1\nsteps = 3\n[network]\nnominal_kv = 1\nvoltage_min_pu = 0.5\nvoltage_max_pu = 1.4\n\
         branches = [{{ {ends}, r_ohm = 0, x_ohm = 0, limit_kva = 'none', ratio_step = 0.1, ratio_min = 0.8, \
         ratio_max = 1.1, tap_cost = 2 }}]\n\
         shunts = [{{ bus = 'b', p_kw = 100, stages = 2, initial_stages = 1, switch_cost = 0.25 }}]\n\
         [demand]\nloads = [{{ bus = 'b', p_kw = 50 }}]\n\
         [grid]\nbus = 'a'\nvoltage_pu = 1\nimport_max_kw = 1e3\nexport_max_kw = 0\nmax_kvar = 1\nbuy_price = 0\nsell_price = 0\n\
         [[generator]]\nname = 'G'\nbus = 'a'\nmin_kw = 0\nmax_kw = 1e3\ncost_per_kwh = 0\ninitial_on = true\nmin_power_factor = 1\n{more}"
    ))
}

/// The exact schedule at these positions, in which the device of this `name` supplies everything.
fn supplied_by(name: &str, case: &Case, positions: &[[i32; 2]]) -> Schedule {
    let mut schedule = Schedule::idle(case, true);
    let network = case.network.as_ref().unwrap();
    let is_turned = !network.branches[0].tap_changer.as_ref().unwrap().is_at_from;
    schedule.devices.iter_mut().for_each(|device| device.on.fill(true));
    for (step, &[tap, stages]) in positions.iter().enumerate() {
        let ratio = 1.0 + 0.1 * f64::from(tap);
        let voltage_pu = if is_turned { ratio } else { 1.0 / ratio };
        let kw = 50.0 + 100.0 * f64::from(stages) * voltage_pu.powi(2);
        schedule.positions[step] = vec![tap, stages];
        schedule.voltages_pu[step].fill(voltage_pu);
        schedule.voltages_pu[step][network.root] = 1.0;
        schedule.branches[step][0].p_kw = kw;
        schedule.devices.iter_mut().find(|device| device.name == name).unwrap().p_kw[step] = kw;
    }
    schedule
}

fn exact(case: &Case, positions: [[i32; 2]; 3]) -> Schedule {
    supplied_by("grid", case, &positions)
}

fn broken(verdict: &Check) -> Vec<(usize, &str)> {
    verdict.violations.iter().chain(&verdict.ac_findings).map(|own| (own.step, &own.rule[..])).collect()
}

#[test]
fn each_move_is_paid_from_the_initial_position_on() {
    for ends in [OUT, BACK] {
        let case = case(ends, "");
        let verdict = check(&case, &exact(&case, [[-2, 2], [1, 0], [1, 0]])).unwrap();
        assert_eq!(broken(&verdict), []);
        assert_eq!((verdict.cost.switching, verdict.cost.total), (10.75, 10.75));
        assert_eq!(check(&case, &exact(&case, [[0, 1]; 3])).unwrap().cost.total, 0.0);
    }
}

#[test]
fn a_position_past_either_end_is_a_violation() {
    let case = case(BACK, "");
    for (positions, name) in
        [([-3, 1], "tap:a-b"), ([2, 1], "tap:a-b"), ([0, 3], "shunt:b"), ([0, -1], "shunt:b")]
    {
        let verdict = check(&case, &exact(&case, [[0, 1], positions, [0, 1]])).unwrap();
        let found = verdict.violations.iter().find(|own| own.rule == "position").unwrap();
        assert_eq!((found.step, found.subject.as_deref(), found.amount), (2, Some(name), 1.0));
        assert!(!verdict.rules_ok && found.message.contains("1 position outside its range of"), "{found:?}");
    }
    let mut wild = exact(&case, [[0, 1]; 3]);
    wild.positions = vec![vec![i32::MIN, i32::MAX], vec![i32::MAX, i32::MIN], vec![-10, 0]];
    let verdict = check(&case, &wild).unwrap();
    assert!(!verdict.rules_ok && !verdict.ac_ok);
}

#[test]
fn the_balance_and_the_power_flow_are_at_each_steps_positions() {
    let case = case(OUT, "");
    let with = |index: usize, position| {
        let mut schedule = exact(&case, [[1, 2]; 3]);
        schedule.positions[1][index] = position;
        check(&case, &schedule).unwrap()
    };
    assert_eq!(broken(&with(0, 0)), [(2, "ac_mismatch"), (2, "ac_voltage_error"), (2, "ac_flow_error")]);
    assert_eq!(broken(&with(1, 1)), [(2, "power_balance"), (2, "ac_mismatch"), (2, "ac_flow_error")]);
    let mut without = exact(&case, [[0, 1]; 3]);
    without.positions.clear();
    assert!(check(&case, &without).is_err());
}

#[test]
fn without_positions_everything_stays_where_it_began() {
    let case = case(OUT, "");
    let network = case.network.as_ref().unwrap();
    assert_near(power_flow(network, &[0.0.into(); 2], 1.0).unwrap().slack_kva.re, 100.0, 1e-9);
    assert_eq!(shunts_kw(&network.fixed_at(&[0, 2]), &[1.0, 0.5]), 50.0);
    assert_eq!(shunts_kw(&network.fixed_at(&[0, 0]), &[1.0, 0.5]), 0.0);
    let mut on_one_bus = Schedule::idle(&case, false);
    on_one_bus.devices[0].p_kw.fill(50.0);
    let verdict = check(&case, &on_one_bus).unwrap();
    assert!(verdict.rules_ok && verdict.cost.switching == 0.0, "{verdict:?}");
    assert_near(verdict.max_mismatch_kva.unwrap(), 100.0, 1e-9);
}

fn with_forecasts() -> (Case, Schedule) {
    let case = case(OUT, "[forecast.one]\nprobability = 0.25\n[forecast.two]\nprobability = 0.75");
    let mut schedule = exact(&case, [[1, 1]; 3]);
    schedule.further_forecasts = vec![exact(&case, [[0, 2], [0, 1], [0, 1]])];
    (case, schedule)
}

#[test]
fn each_forecast_has_its_own_positions() {
    let (case, mut schedule) = with_forecasts();
    let verdict = check(&case, &schedule).unwrap();
    assert_eq!(broken(&verdict), []);
    assert_eq!(verdict.forecasts.iter().map(|own| own.cost.switching).collect::<Vec<_>>(), [2.0, 0.5]);
    assert_eq!(verdict.cost.switching, 0.875);
    schedule.further_forecasts = vec![exact(&case, [[0, 3], [0, 1], [0, 1]])];
    assert_eq!(check(&case, &schedule).unwrap().violations[0].forecast.as_deref(), Some("two"));
}

fn with_outages(positions: [i32; 2]) -> (Case, Schedule) {
    let case = case(OUT, "[ride_through]\nhours = 1");
    let mut schedule = exact(&case, [[0, 1]; 3]);
    let outage = |step: usize| {
        let own = mguc_check::outage_cases(&case, &schedule)(step..step + 1);
        mguc_models::Outage::new(step, supplied_by("G", &own, &[if step == 1 { positions } else { [-1, 0] }]))
    };
    schedule.outages = (0..3).map(outage).collect();
    (case, schedule)
}

#[test]
fn in_an_outage_moves_are_free_but_the_range_holds() {
    let (case, schedule) = with_outages([1, 2]);
    let verdict = check(&case, &schedule).unwrap();
    assert_eq!((broken(&verdict), verdict.outages, verdict.cost.total), (vec![], 3, 0.0));
    let (case, schedule) = with_outages([2, 2]);
    let verdict = check(&case, &schedule).unwrap();
    assert_eq!((broken(&verdict), verdict.violations[0].outage), (vec![(2, "position")], Some(2)));
}

/// Reads the schedule back from its files, with one text in positions.csv replaced.
fn read_back(case: &Case, schedule: &Schedule, (old, new): (&str, &str)) -> Result<Schedule, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in schedule.to_files(case).unwrap() {
        assert!(name != "positions.csv" || text.contains(old), "{text}");
        let text = if name == "positions.csv" { text.replacen(old, new, 1) } else { text };
        if !text.is_empty() {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
    }
    Schedule::read(case, folder.path()).map_err(|error| error.to_string())
}

#[test]
fn positions_are_read_back_for_each_forecast_and_outage() {
    for (case, schedule) in [with_forecasts(), with_outages([1, 2])] {
        let positions = |own: &Schedule| own.paths().map(|path| path.positions.clone()).collect::<Vec<_>>();
        assert_eq!(positions(&read_back(&case, &schedule, ("", "")).unwrap()), positions(&schedule));
    }
}

#[test]
fn a_bad_file_of_positions_is_refused() {
    let case = case(OUT, "");
    let schedule = exact(&case, [[-2, 2], [1, 0], [0, 0]]);
    let files = schedule.to_files(&case).unwrap();
    let whole = &files.iter().find(|file| file.0 == "positions.csv").unwrap().1;
    for (old, new, words) in [
        (&whole[..], "", "positions.csv: there is no such file, and the case's tap changers"),
        ("tap,-2,", "tap,-1.5,", "between two positions"),
        ("tap,-2,", "tap,-1,", "has the ratio 0.9"),
        ("tap,-2,", "tap,,", "positions.csv:2"),
        ("tap,-2,", "tap,1e30,", "positions.csv:2"),
        ("1,shunt:b", "1,shunt:a", "shunt:a"),
        ("1,shunt:b", "2,shunt:b", "shunt:b"),
        ("1,shunt:b", "4,shunt:b", "positions.csv:3"),
        ("3,shunt:b,shunt,0,\n", "", "shunt:b"),
        ("position,", "tap_pos,", "position"),
    ] {
        let error = read_back(&case, &schedule, (old, new)).unwrap_err();
        assert!(error.contains(words), "{new}: {error}");
    }
    // A position outside the range is for the checker to name.
    let edited = read_back(&case, &schedule, ("shunt,2,", "shunt,3,")).unwrap();
    assert!(broken(&check(&case, &edited).unwrap()).contains(&(1, "position")));
}

//! Windows, joined into one schedule.

use crate::site_parts::perhaps_added;
use crate::support::{assert_near, parse, settings, solved};
use crate::tree_parts::perhaps_branched;
use crate::wide_case;
use mguc_instances::derive::without_forecasts;
use mguc_instances::{Case, CaseFile};
use mguc_models::operation::{Rolling, Simulator};
use mguc_models::{DeviceKind, Formulation, Settings, Solution, Status, check, solve};
use rayon::prelude::*;

/// Both lengths are in steps.
fn simulated(
    planned: &Case,
    actual: Option<&Case>,
    settings: &Settings,
    [horizon, advance]: [usize; 2],
) -> Solution {
    let rolling =
        Rolling { horizon_h: horizon as f64 * planned.step_h, advance_h: advance as f64 * planned.step_h };
    let mut simulator = Simulator::new(planned, actual, settings, rolling).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut journal = simulator.resume(folder.path()).unwrap();
    while simulator.windows_done() < simulator.windows()
        && simulator.advance(&mut journal, &Default::default()).unwrap()
    {}
    simulator.finish().unwrap().1
}

/// Six hours of 10 kW across the end of a month.
fn site(grid: &str, rest: &str) -> CaseFile {
    let rows = ["06-30T21", "06-30T22", "06-30T23", "07-01T00", "07-01T01", "07-01T02"];
    let rows = rows.map(|hour| format!("{{ time = '2025-{hour}:00', kw = 10 }}")).join(", ");
    CaseFile::from_toml(&format!(
        "format = 1\nseries = [{rows}]\n[demand]\nloads = [{{ p_kw = 1, profile = 'kw' }}]\n[grid]\n\
         import_max_kw = 100\nexport_max_kw = 0\nsell_price = 0\n{grid}\n{rest}"
    ))
    .unwrap()
}

const UNIT: &str =
    "[[generator]]\nname = 'G'\nmin_kw = 5\nmax_kw = 10\ncost_per_kwh = 2\ninitial_on = false\n";
const BATTERY: &str = "[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 20\ninitial_kwh = 10\ncharge_max_kw = 10\n\
                       discharge_max_kw = 10\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

#[test]
fn each_part_of_the_state_is_carried() {
    let burner = UNIT.replace("cost_per_kwh = 2", "fuel = 'oil'\nfuel_curve = [[5, 5], [10, 10]]")
        + "[[fuel]]\nname = 'oil'\nprice = 0.5\nstock = 25";
    let charge = "[[demand_charge]]\nprice_per_kw = 3\npeak_so_far_kw = 4\n";
    let flexible =
        "[[flexible_load]]\nname = 'F'\nmax_kw = 4\nenergy_kwh = 8\navailable = [0, 1, 1, 1, 1, 0]\n";
    for (grid, rest, lengths, cost) in [
        // The start in the first hour holds for four.
        ("buy_price = [9, 1, 1, 1, 1, 1]", format!("{UNIT}min_up_h = 4"), [1, 1], 20.0 + 3.0 * 15.0 + 20.0),
        // The second start comes after three hours off.
        (
            "buy_price = [9, 1, 1, 1, 9, 1]",
            format!("{UNIT}initial_h = 0\nstartup_costs = [{{ after_h = 3, cost = 7 }}]"),
            [1, 1],
            87.0,
        ),
        (
            "buy_price = 9",
            format!("{UNIT}startup_ramp_kw = 5\nramp_up_kw_per_h = 2"),
            [1, 1],
            120.0 + 7.0 * 9.0,
        ),
        ("buy_price = [1, 2, 1.1, 2, 1.2, 2]", BATTERY.into(), [3, 1], 66.0),
        ("buy_price = 1", burner, [2, 1], 47.5),
        ("buy_price = 1", charge.into(), [2, 2], 78.0),
        ("buy_price = 1", format!("{charge}monthly = true"), [2, 2], 108.0),
        ("buy_price = 1", format!("{charge}monthly = true\npeak_floor_kw = 7"), [2, 2], 78.0),
        // Each window takes its share of the run, in its cheaper hour.
        ("buy_price = [1, 2, 1, 2, 3, 1]", flexible.into(), [2, 2], 100.0 + 2.0 * 2.0 + 4.0 + 2.0 * 3.0),
        ("buy_price = [1, 2, 1, 2, 3, 1]", format!("{flexible}min_kw = 4"), [5, 1], 112.0),
    ] {
        let case = site(grid, &rest).default_scenario().unwrap();
        let found = simulated(&case, None, &Settings::default(), lengths);
        assert_eq!(
            (found.status, found.bound, found.gap),
            (Status::Feasible, None, None),
            "{rest}: {found:?}"
        );
        assert!((found.objective.unwrap() - cost).abs() < 0.01, "{rest} should cost {cost}: {found:?}");
        let months = found.simulation.unwrap().months;
        assert_eq!(months.iter().map(|month| &month.name[..]).collect::<Vec<_>>(), ["2025-06", "2025-07"]);
        assert_near(months[0].cost.total + months[1].cost.total, cost, 0.01);
    }
}

#[test]
fn a_monthly_charge_starts_afresh_in_a_whole_solve_too() {
    let rest = format!("{UNIT}[[demand_charge]]\nprice_per_kw = 4\npeak_so_far_kw = 10\nmonthly = true");
    // June's peak is paid for. In July the unit is cheaper than one.
    let found = solved(&site("buy_price = 1", &rest).default_scenario().unwrap(), Formulation::Minlp);
    assert_near(found.objective.unwrap(), 30.0 + 60.0, 0.01);
    let floored = site("buy_price = 1", &format!("{rest}\npeak_floor_kw = 5")).default_scenario().unwrap();
    assert_near(solved(&floored, Formulation::Minlp).objective.unwrap(), 30.0 + 45.0, 0.01);
}

#[test]
fn a_window_pays_only_its_share_of_a_peak() {
    // Over two hours the unit is cheaper than the peak, and over six it is not.
    let case = site("buy_price = 1", &format!("{UNIT}[[demand_charge]]\nprice_per_kw = 3"))
        .default_scenario()
        .unwrap();
    assert_near(simulated(&case, None, &Settings::default(), [2, 1]).objective.unwrap(), 90.0, 0.01);
}

#[test]
fn the_next_window_keeps_on_what_an_outage_or_the_reserve_counts_on() {
    let running = UNIT.replace("initial_on = false", "initial_on = true");
    for (rest, on) in [
        // The outage from the second hour needs the unit in the third and the fourth.
        (format!("{running}[ride_through]\nhours = 3"), [true; 6]),
        // Its offer in the second hour would be none, if it stopped in the third.
        (
            format!("{running}shutdown_ramp_kw = 5\n[spinning_reserve]\nkw = [0, 4, 0, 0, 0, 0]"),
            [false, true, true, false, false, false],
        ),
    ] {
        let found = simulated(
            &site("buy_price = 1", &rest).default_scenario().unwrap(),
            None,
            &Settings::default(),
            [2, 2],
        );
        assert_eq!(found.schedule.unwrap().device("G").unwrap().on, on, "{rest}");
        assert!(found.warnings[0].starts_with("--horizon is raised"));
    }
}

#[test]
fn a_window_leaves_enough_for_the_outage_that_begins_with_the_next() {
    // Unbound, the battery would be empty after the dear hours. The load then turns out higher than planned.
    let rest = format!(
        "{BATTERY}final_min_kwh = 0\n[ride_through]\nhours = 1\n[scenario.more]\ndemand.scale = [0.5, 0.5, 0.9, 0.9, 0.9, 0.9]"
    );
    let file = site("buy_price = [9, 9, 1, 1, 1, 1]", &rest);
    let (planned, actual) =
        (file.scenario_with("base", "demand.scale = 0.5").unwrap(), file.scenario("more").unwrap());
    for (actual, horizon, cost) in [(None, 2, 45.0 + 15.0), (Some(&actual), 4, 81.0 + 27.0)] {
        assert_near(
            simulated(&planned, actual, &Settings::default(), [horizon, 2]).objective.unwrap(),
            cost,
            0.01,
        );
    }
}

#[test]
fn a_window_that_cannot_meet_the_final_level_goes_without() {
    let case = site("buy_price = 1\nconnected = [1, 0, 0, 1, 1, 1]", BATTERY).default_scenario().unwrap();
    let found = simulated(&case, None, &Settings::default(), [3, 1]);
    assert_eq!(found.simulation.unwrap().loosened_windows, [1]);
    assert_near(found.objective.unwrap(), 60.0, 0.01);
}

#[test]
fn the_commitment_is_the_forecasts_and_the_dispatch_is_what_happened() {
    let scenarios = "[scenario.dear]\ngrid.buy_price = [1, 9, 1, 1, 1, 1]\n[scenario.cut]\ngrid.connected = [1, 1, 1, 0, 1, 1]";
    let file = site("buy_price = [1, 1, 1, 1, 9, 1]", &format!("{UNIT}{scenarios}"));
    let planned = file.default_scenario().unwrap();
    // The unit runs where the price was to be high, and then as little as it can.
    let found = simulated(&planned, Some(&file.scenario("dear").unwrap()), &Settings::default(), [4, 2]);
    assert_eq!(found.schedule.unwrap().device("G").unwrap().on, [false, false, false, false, true, false]);
    assert_near(found.objective.unwrap(), 40.0 + 90.0 + 15.0, 0.01);

    let found = simulated(&planned, Some(&file.scenario("cut").unwrap()), &Settings::default(), [4, 2]);
    assert_eq!(found.simulation.unwrap().recommitted_windows, [2]);
    assert_near(found.objective.unwrap(), 80.0, 0.01);
}

/// It burns 2 an hour and 0.8 for each kWh, so 10 at its full output.
fn burner(stock: f64) -> String {
    UNIT.replace("cost_per_kwh = 2", "quick_start = true\nfuel = 'oil'\nfuel_curve = [[5, 6], [10, 10]]")
        + &format!("[[fuel]]\nname = 'oil'\nprice = 0.5\nstock = {stock:?}\n")
}

#[test]
fn a_stock_is_kept_for_the_steps_that_need_it_most() {
    let large = |stock| burner(stock).replace("max_kw = 10", "max_kw = 20").replace("[10, 10]", "[20, 18]");
    for (grid, rest, cost) in [
        // Burnt in the first windows, it would cost 200.
        ("buy_price = [1, 1, 1, 1, 9, 9]", burner(20.0), 40.0 + 10.0),
        // The relaxation runs half a unit in the islanded hours, for 9 where it takes 10.
        ("buy_price = [2, 1, 1, 1, 1, 1]\nconnected = [1, 1, 1, 1, 0, 0]", large(30.0), 30.0 + 15.0),
        // Each outage needs 10, up to the last.
        ("buy_price = [9, 8, 7, 1, 1, 0]", burner(20.0) + "[ride_through]\nhours = 1", 5.0 + 170.0),
    ] {
        let found =
            simulated(&site(grid, &rest).default_scenario().unwrap(), None, &Settings::default(), [2, 1]);
        assert_eq!(found.status, Status::Feasible, "{grid}: {found:?}");
        assert_near(found.objective.unwrap(), cost, 0.01);
        assert_eq!(found.simulation.unwrap().rationed_fuels, ["oil"]);
    }
}

#[test]
fn a_stock_is_kept_for_a_unit_that_must_run_to_be_ready() {
    // Each hour at its minimum takes 6, and the last outage 4 more. That leaves 8 for the dear hours.
    let rest = burner(48.0).replace("quick_start = true", "") + "[ride_through]\nhours = 1";
    let case = site("buy_price = [9, 9, 9, 9, 0, 0]", &rest).default_scenario().unwrap();
    let found = simulated(&case, None, &Settings::default(), [2, 1]);
    assert_eq!(found.status, Status::Feasible, "{found:?}");
    assert!(found.check.unwrap().fuels[0].burnt <= 44.0 + 1e-3);
}

#[test]
fn a_stock_that_suffices_is_not_rationed() {
    let case = site("buy_price = [9, 9, 0, 0, 0, 0]", &burner(21.0)).default_scenario().unwrap();
    let found = simulated(&case, None, &Settings::default(), [1, 1]);
    assert_near(found.objective.unwrap(), 10.0, 0.01);
    assert!(found.simulation.unwrap().rationed_fuels.is_empty());
}

#[test]
fn a_flexible_load_keeps_its_rules_across_windows_and_months() {
    let lengths = (1..=4).flat_map(|horizon| (1..=horizon).map(move |advance| [horizon, advance]));
    for (lengths, min_run_h) in lengths.flat_map(|lengths| [1, 3, 4].map(|hours| (lengths, hours))) {
        for (keys, short_kwh) in [("energy_kwh = 13", 0.0), ("energy_kwh = 22\nshortfall_price = 9", 2.0)] {
            let rest = format!(
                "[[flexible_load]]\nname = 'F'\nmin_kw = 3\nmax_kw = 4\navailable = [0, 1, 1, 1, 1, 1]\n\
                 start_cost = 1\nmin_run_h = {min_run_h}\n{keys}"
            );
            let case = site("buy_price = [1, 1, 3, 1, 2, 1]", &rest).default_scenario().unwrap();
            let found = simulated(&case, None, &Settings::default(), lengths);
            assert_eq!(found.status, Status::Feasible, "{lengths:?} {rest}: {found:?}");
            let months = found.simulation.unwrap().months;
            assert_near(months[0].cost.total + months[1].cost.total, found.objective.unwrap(), 1e-3);
            assert_near(months[0].shortfall_kwh, 0.0, 1e-3);
            assert_near(months[1].shortfall_kwh, short_kwh, 1e-3);
        }
    }
}

/// `MGUC_SIMULATED_CASES` asks for more.
#[test]
fn random_cases_pass_the_check_as_a_whole_and_cost_no_less_than_their_bound() {
    let asked: Option<u64> = std::env::var("MGUC_SIMULATED_CASES").ok().map(|count| count.parse().unwrap());
    let (count, least_finished) = asked.map_or((120, 23), |count| (count, count / 12 + 1));
    let is_finished = |number: u64| {
        let case = parse(&perhaps_branched(number, perhaps_added(number, wide_case::toml(number))));
        let buses = case.network.as_ref().map_or(1, |network| network.buses.len());
        if !(4..=24).contains(&case.steps) || buses > 6 {
            return false;
        }
        let mut settings = settings(Formulation::Minlp);
        settings.work_limit = Some(100_000);
        let advance = 1 + number as usize % 4;
        let simulate = || simulated(&case, None, &settings, [advance + number as usize % 5, advance]);
        let found = std::panic::catch_unwind(std::panic::AssertUnwindSafe(simulate))
            .unwrap_or_else(|_| panic!("case {number}"));
        let Some(schedule) = found.schedule.filter(|_| found.status == Status::Feasible) else {
            return false;
        };
        let (whole, cost) = (without_forecasts(&case), found.objective.unwrap());
        assert!(
            check(&whole, &schedule).is_ok_and(|verdict| verdict.rules_ok && verdict.ac_ok),
            "case {number}"
        );
        let turnover: f64 = found.cost.unwrap().parts().map(|part| part.1.abs()).sum();
        let best = solve(&whole, &settings).unwrap();
        assert!(
            best.status != Status::Infeasible
                && best.bound.is_none_or(|bound| bound <= cost + 1e-4 * turnover),
            "case {number}"
        );
        let months = found.simulation.unwrap().months;
        assert_near(months.iter().map(|month| month.cost.total).sum(), cost, 1e-6 * turnover);
        schedule.of_kind(DeviceKind::Generator).count() > 0
    };
    let finished = (0..count).into_par_iter().filter(|&number| is_finished(number)).count() as u64;
    println!("{finished} of {count} cases were simulated to their end");
    assert!(finished >= least_finished);
}

//! Small cases whose dispatch is worked out by hand.

use super::{CYCLING, ENGINE, FOLLOWING, assert_runs, battery, grid, run, site, solar};
use crate::support::assert_near;
use mguc_models::operation::OperatingRule;

/// From 2 to 20 kW, for 0.5 an hour and 0.35 a kWh.
const SMALL: &str = "[[generator]]\nname = 'S'\nmin_kw = 2\nmax_kw = 20\ncost_per_h = 0.5\ncost_per_kwh = 0.35\ninitial_on = false\n";

#[test]
fn load_following_charges_only_from_renewables_and_from_an_engines_minimum() {
    let toml =
        site(&[20.0, 30.0, 30.0, 4.0, 5.0], &[ENGINE, &battery(0.0), &solar(&[80.0, 0.0, 0.0, 0.0, 0.0])]);
    let powers: [(_, &[f64]); 3] = [
        ("PV", &[60.0, 0.0, 0.0, 0.0, 0.0]),
        ("B", &[-40.0, 30.0, 10.0, -6.0, 5.0]),
        ("G", &[0.0, 0.0, 20.0, 10.0, 0.0]),
    ];
    assert_runs(FOLLOWING, &toml, &powers, 2.0 * 2.0 + 0.3 * 30.0);
}

#[test]
fn cycle_charging_runs_at_full_output_until_the_set_point() {
    let toml = site(&[20.0; 6], &[ENGINE, &battery(0.0)]);
    let cost = |hours: f64| hours * (2.0 + 0.3 * 50.0);
    assert_runs(CYCLING, &toml, &[("G", &[50.0, 50.0, 50.0, 0.0, 0.0, 0.0])], cost(3.0));
    let to = |set_point| OperatingRule::CycleCharging { set_point };
    assert_runs(to(0.6), &toml, &[("G", &[50.0, 50.0, 0.0, 0.0, 0.0, 50.0])], cost(3.0));
    assert_runs(to(0.0), &toml, &[("G", &[50.0, 0.0, 50.0, 0.0, 0.0, 50.0])], cost(3.0));
    // The last 10 kWh take less than the full output.
    assert_runs(to(1.0), &toml, &[("G", &[50.0, 50.0, 50.0, 30.0, 0.0, 0.0])], cost(3.0) + 11.0);
}

#[test]
fn the_set_point_gives_way_to_the_load_and_to_the_sun() {
    for shedding in ["", "shed_price = 5\n"] {
        let toml = site(&[20.0, 70.0], &[shedding, ENGINE, &battery(0.0)]);
        assert_runs(CYCLING, &toml, &[("G", &[50.0, 50.0]), ("B", &[-30.0, 20.0])], 34.0);
    }
    let toml = site(&[20.0; 3], &[ENGINE, &battery(0.0), &solar(&[0.0, 25.0, 0.0])]);
    assert_runs(CYCLING, &toml, &[("G", &[50.0, 0.0, 0.0]), ("B", &[-30.0, -5.0, 20.0])], 17.0);
}

#[test]
fn energy_from_an_engine_is_kept_while_the_grid_is_cheaper() {
    let grid = grid("[1, 0.2, 0.4]") + "connected = [0, 1, 1]\n";
    let toml = site(&[20.0; 3], &[&grid, ENGINE, &battery(0.0)]);
    let rule = OperatingRule::CycleCharging { set_point: 0.0 };
    assert_runs(rule, &toml, &[("B", &[-30.0, 0.0, 20.0]), ("grid", &[0.0, 20.0, 0.0])], 17.0 + 4.0);
}

#[test]
fn the_cheapest_adequate_combination_runs() {
    let toml = site(&[15.0, 40.0, 60.0], &[ENGINE, SMALL]);
    let powers: [(_, &[f64]); 2] = [("G", &[0.0, 40.0, 50.0]), ("S", &[15.0, 0.0, 10.0])];
    assert_runs(FOLLOWING, &toml, &powers, 5.75 + 14.0 + 21.0);
}

#[test]
fn a_start_is_weighed_over_the_minimum_up_time() {
    // At 15 kW the small unit saves 0.75 an hour.
    let running = ENGINE.replace("false", "true");
    for (keys, small_kw, cost) in
        [("startup_cost = 1\n", 0.0, 13.0), ("startup_cost = 1\nmin_up_h = 2\n", 15.0, 12.5)]
    {
        assert_runs(FOLLOWING, &site(&[15.0; 2], &[&running, SMALL, keys]), &[("S", &[small_kw; 2])], cost);
    }
}

#[test]
fn a_concave_curve_is_dispatched_at_its_true_cost() {
    let curved = "[[generator]]\nname = 'C'\nmin_kw = 0\nmax_kw = 40\ninitial_on = true\n\
                  cost_curve = [[0, 0], [20, 10], [40, 12]]\n";
    // Its convex envelope, of 0.3 a kWh, would beat the grid in both steps.
    let toml = site(&[20.0, 40.0], &[&grid("0.4"), curved]);
    assert_runs(FOLLOWING, &toml, &[("C", &[0.0, 40.0])], 8.0 + 12.0);
}

#[test]
fn each_reserve_starts_a_unit_or_holds_energy_back() {
    for reserve in ["[spinning_reserve]\nkw = 12\n", "[reserve]\nshare_of_load = 0.3\n"] {
        assert_runs(FOLLOWING, &site(&[40.0], &[reserve, ENGINE, SMALL]), &[("S", &[2.0])], 14.6);
    }
    // The engine's headroom and the battery's level must add up to 30 kW, whichever of the two gives.
    let toml = site(&[20.0; 2], &["[spinning_reserve]\nkw = 30\n", ENGINE, &battery(55.0)]);
    assert_runs(FOLLOWING, &toml, &[("B", &[10.0, 10.0]), ("G", &[10.0, 10.0])], 10.0);
}

#[test]
fn minimum_times_and_ramps_hold_a_unit() {
    let prices = grid("[1, 0.1, 0.1, 1, 1]");
    let toml = site(&[30.0; 5], &[&prices, ENGINE, "min_up_h = 2\nmin_down_h = 2\n"]);
    assert_runs(FOLLOWING, &toml, &[("G", &[30.0, 10.0, 0.0, 0.0, 30.0])], 11.0 + 7.0 + 3.0 + 30.0 + 11.0);
    // At 0.32 the grid is dearer for each kWh, but cheaper than running at all. So the unit comes down to stop.
    let ramps =
        "startup_ramp_kw = 25\nramp_up_kw_per_h = 15\nramp_down_kw_per_h = 20\nshutdown_ramp_kw = 10\n";
    let toml = site(&[50.0; 5], &[&grid("[1, 1, 0.32, 0.32, 0.32]"), ENGINE, ramps]);
    let cost = 4.0 * 2.0 + 0.3 * 95.0 + 35.0 + 0.32 * 120.0;
    assert_runs(FOLLOWING, &toml, &[("G", &[25.0, 40.0, 20.0, 10.0, 0.0])], cost);
}

#[test]
fn the_calendar_is_known_ahead() {
    let toml = site(&[30.0; 4], &[&grid("1"), ENGINE, "min_up_h = 2\navailable = [1, 0, 1, 1]\n"]);
    assert_runs(FOLLOWING, &toml, &[("G", &[0.0, 0.0, 30.0, 30.0])], 60.0 + 22.0);
    let toml = site(&[30.0; 3], &[&grid("0.1"), ENGINE, "min_down_h = 2\nmust_run = [1, 0, 1]\n"]);
    assert_runs(FOLLOWING, &toml, &[("G", &[10.0; 3])], 21.0);
    let storm = battery(0.0).replace("min_kwh = 0", "min_kwh = [0, 0, 60]");
    assert_runs(FOLLOWING, &site(&[10.0; 3], &[&grid("1"), &storm]), &[("B", &[0.0, -20.0, -40.0])], 90.0);
}

#[test]
fn a_stock_is_burnt_until_it_is_gone_and_then_load_is_shed() {
    let burner =
        "fuel = 'oil'\nfuel_curve = [[10, 4], [50, 12]]\n[[fuel]]\nname = 'oil'\nprice = 1\nstock = 16\n";
    let toml = site(&[40.0; 3], &["shed_price = 2\n", ENGINE, burner]);
    assert_runs(FOLLOWING, &toml, &[("G", &[40.0, 20.0, 0.0])], 4.0 + 18.0 + 16.0 + 120.0);
}

#[test]
fn a_battery_loses_energy_on_the_way_in_at_rest_and_on_the_way_out() {
    let lossy = battery(0.0).replace("efficiency = 1", "efficiency = 0.8") + "self_discharge_per_h = 0.5\n";
    let toml = site(&[10.0, 20.0], &[&grid("1"), &lossy, &solar(&[35.0, 0.0])]);
    assert_runs(FOLLOWING, &toml, &[("B", &[-25.0, 8.0])], 12.0);
}

#[test]
fn a_surplus_is_stored_then_sold_then_curtailed_and_the_battery_never_sells() {
    let grid = "[grid]\nimport_max_kw = 100\nexport_max_kw = 30\nbuy_price = 0.2\nsell_price = [0.1, 0.1, 0.1, 0.5]\n";
    let toml = site(&[10.0; 4], &[grid, &battery(0.0), &solar(&[60.0, 100.0, 0.0, 0.0])]);
    let powers: [(_, &[f64]); 2] = [("B", &[-40.0, -40.0, 10.0, 10.0]), ("grid", &[-10.0, -30.0, 0.0, 0.0])];
    assert_runs(FOLLOWING, &toml, &powers, -4.0);
    assert_runs(
        FOLLOWING,
        &site(&[10.0; 4], &[grid, ENGINE]),
        &[("G", &[0.0, 0.0, 0.0, 40.0])],
        6.0 + 14.0 - 15.0,
    );
}

#[test]
fn a_flexible_load_keeps_a_steady_pace_and_a_dump_load_comes_last() {
    let van = "[[flexible_load]]\nname = 'van'\nmax_kw = 20\nenergy_kwh = 40\n";
    let toml = site(&[10.0; 4], &[&grid("1"), van, &solar(&[0.0, 50.0, 0.0, 0.0])]);
    assert_runs(FOLLOWING, &toml, &[("van", &[-10.0, -20.0, -5.0, -5.0])], 50.0);
    let toml = site(&[96.0, 10.0, 10.0], &[&grid("1"), van]);
    assert_runs(FOLLOWING, &toml, &[("van", &[-4.0, -18.0, -18.0])], 156.0);
    let toml = site(&[10.0; 4], &[&grid("1"), van, "min_kw = 15\nmin_run_h = 2\n"]);
    assert_runs(FOLLOWING, &toml, &[("van", &[-20.0, -20.0, 0.0, 0.0])], 80.0);
    let toml = site(&[10.0; 2], &[&grid("[1, 3]"), van, "shortfall_price = 2\n"]);
    assert_runs(FOLLOWING, &toml, &[("van", &[-20.0, 0.0])], 30.0 + 30.0 + 40.0);
    let toml =
        site(&[4.0, 4.0], &[ENGINE, "[[flexible_load]]\nname = 'dump'\nmax_kw = 20\n", &solar(&[1.0, 50.0])]);
    assert_runs(FOLLOWING, &toml, &[("dump", &[-6.0, 0.0]), ("PV", &[0.0, 4.0])], 5.0);
}

#[test]
fn a_constraint_on_each_step_is_met() {
    let cap = "[[constraint]]\nname = 'cap'\nsum = { G.kw = 1, G.starts = 5 }\nmax = 35\n";
    assert_runs(FOLLOWING, &site(&[45.0; 2], &[ENGINE, SMALL, cap]), &[("G", &[30.0, 35.0])], 16.75 + 16.5);
    let gentle = "[[constraint]]\nname = 'gentle'\nsum = { B.charge_kw = 1, B.discharge_kw = 1 }\nmax = 15\n";
    let toml = site(&[20.0; 2], &[ENGINE, &battery(0.0), gentle]);
    assert_runs(CYCLING, &toml, &[("B", &[-15.0, -15.0])], 25.0);
}

#[test]
fn a_price_on_co2_enters_the_merit_order() {
    let toml =
        site(&[30.0], &[&grid("0.5"), ENGINE, "co2_kg_per_kwh = 1\n[emissions]\nprice_per_kg = 0.2\n"]);
    assert_runs(FOLLOWING, &toml, &[("G", &[0.0])], 15.0);
}

#[test]
fn a_network_adds_its_losses_and_passes_the_ac_check() {
    let toml = "format = 1\nsteps = 1\ndemand.loads = [{ bus = 2, p_kw = 90 }]\n\
                [network]\nnominal_kv = 1\nvoltage_min_pu = 0.85\nvoltage_max_pu = 1.1\n\
                branches = [{ from = 1, to = 2, r_ohm = 1, x_ohm = 0, limit_kva = 200 }]\n\
                [grid]\nbus = 1\nimport_max_kw = 200\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\n\
                min_power_factor = 0.9\n";
    // 100 A through 1 ohm drop 0.1 kV, and lose 10 kW.
    let solution = run(FOLLOWING, toml);
    assert_near(solution.objective.unwrap(), 100.0, 1e-4);
    assert!(solution.check.unwrap().ac_ok);
    // The root's voltage is free, so it rises until the far bus is within its limit.
    let raised = run(FOLLOWING, &toml.replace("0.85", "0.95"));
    assert_near(raised.objective.unwrap(), 90.0 + (90.0_f64 / 0.95).powi(2) / 1000.0, 1e-4);
}

//! Curves, fuel, charges, flexible loads and reserve on one bus: each rule's cost worked out by hand,
//! a schedule that breaks it, and a case that it makes infeasible.

use crate::support::{assert_near, everywhere, parse, settings, site_cases, solved};
use mguc_instances::Case;
use mguc_models::{Formulation, Schedule, Status, check, solve};

const GRID: &str = "[grid]\nimport_max_kw = 100\nexport_max_kw = 0\nbuy_price = [1, 3]\nsell_price = 0\n";
const UNIT: &str = "[[generator]]\nname = 'G'\nmin_kw = 4\nmax_kw = 16\ninitial_on = true\n";
const BATTERY: &str = "[[storage]]\nname = 'B'\nmin_kwh = 20\nmax_kwh = 100\ninitial_kwh = 50\ncharge_max_kw = 50\n\
                       discharge_max_kw = 50\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";
const PLANT: &str = "[[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 20\navailable = 1\n";
const VEHICLE: &str = "[[flexible_load]]\nname = 'EV'\nmax_kw = 8\nenergy_kwh = 10\n";
const BURNS: &str = "fuel = 'oil'\nfuel_curve = [[4, 2], [16, 8]]\n[[fuel]]\nname = 'oil'\n";

/// Two hours of 10 kW. A later key replaces an earlier one of its section.
pub fn site(parts: &[&str]) -> Case {
    let text = format!("format = 1\nsteps = 2\n[demand]\nloads = [{{ p_kw = 10 }}]\n{}", parts.join("\n"));
    let mut kept: Vec<&str> = Vec::new();
    for line in text.lines() {
        let key = |line: &str| line.split_once(" = ").map(|pair| pair.0.to_owned());
        let section = kept.iter().rposition(|line| line.starts_with('[')).unwrap_or(0);
        match kept[section..].iter_mut().find(|earlier| key(line).is_some() && key(earlier) == key(line)) {
            Some(earlier) => *earlier = line,
            None => kept.push(line),
        }
    }
    parse(&kept.join("\n"))
}

#[track_caller]
fn assert_costs(rows: &[(&[&str], f64)]) {
    for (parts, cost) in rows {
        for settings in everywhere(&settings(Formulation::Copperplate)) {
            let found = solve(&site(parts), &settings).unwrap();
            let is_near = |value: Option<f64>| value.is_some_and(|value| (value - cost).abs() < 0.01);
            let is_right =
                found.status == Status::Optimal && is_near(found.objective) && is_near(found.bound);
            assert!(is_right, "{parts:?} should cost {cost}: {found:?}");
        }
    }
}

#[test]
fn the_sites_with_proved_costs_agree_everywhere() {
    for row in site_cases() {
        for settings in everywhere(&row.settings) {
            let (found, cost) = (solve(&row.case, &settings).unwrap(), row.cost.unwrap());
            assert_eq!(found.status, Status::Optimal, "{}", row.name);
            assert_near(found.objective.unwrap(), cost, 0.001 + 1e-4 * cost);
            assert!(found.bound.unwrap() < cost + 0.001, "{}", row.name);
        }
    }
}

#[test]
fn curves_and_fuel_cost_what_they_should() {
    assert_costs(&[
        (&[UNIT, "cost_curve = [[4, 4], [8, 8], [16, 32]]"], 28.0),
        // The chord would give 16 an hour.
        (&[UNIT, "cost_curve = [[4, 4], [8, 20], [16, 28]]"], 44.0),
        // In step 2 it gives its cheap 8 kW, and the grid the rest at 3.
        (&[GRID, UNIT, "cost_curve = [[4, 8], [8, 12], [16, 52]]"], 10.0 + 18.0),
        (&[UNIT, "cost_curve = [[4, 4], [16, 16]]\ncost_per_h = 1\ncost_per_kwh = [1, 2]"], 52.0),
        (&[UNIT, "min_kw = 10\nmax_kw = 10\ncost_curve = [[10, 7]]"], 14.0),
        (&[UNIT, BURNS, "price = [1, 2]"], 15.0),
        // 3 units give 6 kWh, all in the dear step.
        (&[GRID, UNIT, BURNS, "price = 1\nstock = 3"], 10.0 + 3.0 + 12.0),
        // A negative price makes a convex fuel curve a concave cost: 10 kW burn 4, and not the chord's 6.
        (
            &[
                UNIT,
                "fuel = 'oil'\nfuel_curve = [[4, 2], [10, 4], [16, 10]]\n[[fuel]]\nname = 'oil'\nprice = -1",
            ],
            -8.0,
        ),
        // Fuel is free, but its stock lasts only for 7 kW, on the steep first piece.
        (
            &[
                GRID,
                UNIT,
                "fuel = 'oil'\nfuel_curve = [[4, 2], [8, 6], [16, 7]]\n[[fuel]]\nname = 'oil'\nprice = 0\nstock = 5",
            ],
            10.0 + 9.0,
        ),
        // Twins with concave costs do best with unequal shares: 4 and 16 kW.
        (
            &[
                "scale = 2",
                UNIT,
                "cost_curve = [[4, 4], [10, 16], [16, 19]]",
                UNIT,
                "name = 'H'\ncost_curve = [[4, 4], [10, 16], [16, 19]]",
            ],
            46.0,
        ),
    ]);
}

#[test]
fn a_curve_needs_a_binary_only_at_a_concave_bend() {
    let binaries = |keys| solved(&site(&[UNIT, keys]), Formulation::Copperplate).size.binaries;
    let plain = binaries("cost_per_kwh = 1");
    assert_eq!(binaries("cost_curve = [[4, 0.4], [7, 0.7], [10, 1], [16, 9]]"), plain);
    assert_eq!(binaries("cost_curve = [[4, 4], [7, 7], [10, 20], [16, 22]]"), plain + 2);
}

#[test]
fn a_start_costs_the_last_entry_that_its_pause_has_reached() {
    let unit = "cost_per_kwh = 0\ninitial_on = false\nstartup_cost = 1\n\
                startup_costs = [{ after_h = 2, cost = 5 }, { after_h = 4, cost = 9 }]";
    for (initial_h, cost) in [(1.99, 1.0), (2.0, 5.0), (3.99, 5.0), (4.0, 9.0)] {
        assert_costs(&[(&[UNIT, unit, &format!("initial_h = {initial_h}")], cost)]);
    }
    // Off for step 1, it starts after one hour, or after two with the hour before.
    let late = "scale = [0, 1]";
    assert_costs(&[
        (&[late, UNIT, unit, "initial_on = true"], 1.0),
        (&[late, UNIT, unit, "initial_h = 1"], 5.0),
    ]);
}

#[test]
fn the_grid_s_charges_and_limits_cost_what_they_should() {
    assert_costs(&[
        (&[GRID, "[[demand_charge]]\nprice_per_kw = 2"], 60.0),
        (&[GRID, "[[demand_charge]]\nprice_per_kw = 2\npeak_so_far_kw = 7"], 46.0),
        (&[GRID, "[[demand_charge]]\nprice_per_kw = 2\npeak_so_far_kw = 12"], 40.0),
        (&["scale = [2, 1]", GRID, "[[demand_charge]]\nprice_per_kw = 2\napplies = [0, 1]"], 70.0),
        // Shifting a kWh saves 2, so it pays under a charge of 1.5 and not under one of 2.5.
        (&[GRID, BATTERY, "[[demand_charge]]\nprice_per_kw = 1.5"], 20.0 + 30.0),
        (&[GRID, BATTERY, "[[demand_charge]]\nprice_per_kw = 2.5"], 40.0 + 25.0),
        (&[GRID, "import_max_kw = [14, 100]", BATTERY], 14.0 + 18.0),
        (&[GRID, "export_max_kw = [2, 5]\nsell_price = 0.5", PLANT], -3.5),
        (&["scale = [-1, 1]", GRID, "export_max_kw = 50\nsell_price = 0.5"], 25.0),
    ]);
}

#[test]
fn flexible_loads_and_firm_output_cost_what_they_should() {
    let pays_to_export = "export_max_kw = 50\nsell_price = -1";
    assert_costs(&[
        (&[GRID, VEHICLE], 40.0 + 8.0 + 6.0),
        (&[GRID, VEHICLE, "min_kw = 4"], 40.0 + 6.0 + 12.0),
        (&[GRID, VEHICLE, "energy_kwh = 5\navailable = [0, 1]"], 55.0),
        (&[GRID, pays_to_export, PLANT], 0.0),
        (&[GRID, pays_to_export, PLANT, "min_available = [1, 0.75]"], 15.0),
        (
            &[GRID, pays_to_export, PLANT, "min_available = 1", "[[flexible_load]]\nname = 'D'\nmax_kw = 7"],
            6.0,
        ),
        // The dump load takes 12 kW or nothing, so 2 kW are bought for it in step 1.
        (
            &[
                GRID,
                pays_to_export,
                PLANT,
                "min_available = [1, 0]",
                "[[flexible_load]]\nname = 'D'\nmin_kw = 12\nmax_kw = 1e9",
            ],
            2.0,
        ),
    ]);
    let two_runs = parse(&format!(
        "format = 1\nsteps = 4\n[demand]\nloads = [{{ p_kw = 0 }}]\n{}{}available = [1, 0, 1, 1]",
        GRID.replace("[1, 3]", "[1, 0, 4, 2]"),
        VEHICLE.replace("10", "6")
    ));
    assert_near(solved(&two_runs, Formulation::Copperplate).objective.unwrap(), 6.0 + 12.0, 1e-3);
}

#[test]
fn a_battery_s_levels_cost_what_they_should() {
    assert_costs(&[
        (&[GRID, BATTERY, "final_min_kwh = 0"], 0.0),
        (&[GRID, BATTERY, "final_min_kwh = 36"], 6.0),
        // It fills up at 1, and gives the load its 10 kWh at 3.
        (&[GRID, BATTERY, "final_value_per_kwh = 2"], 60.0 - 2.0 * 40.0),
        (&[GRID, "buy_price = [3, 1]", BATTERY, "min_kwh = [46, 20]"], 18.0 + 14.0),
        // It ends at 20, the nearest level within its limits.
        (&[GRID, BATTERY, "initial_kwh = 5"], 35.0),
        // Its 5 kWh are out of reach, and with a free end it need not charge.
        (&[GRID, "buy_price = 1", BATTERY, "initial_kwh = 5\nfinal_min_kwh = 0"], 20.0),
        (&[GRID, "buy_price = [1, 9]", BATTERY, "initial_kwh = 5\nfinal_min_kwh = 0"], 35.0),
        (&[GRID, BATTERY, "initial_kwh = 104"], 10.0 + 18.0),
        // It cannot charge at 1 to discharge at 3, but it may stay above its limit.
        (&[GRID, BATTERY, "initial_kwh = 120\nfinal_min_kwh = 116"], 10.0 + 18.0),
    ]);
}

#[test]
fn the_spinning_reserve_costs_what_it_should() {
    let (cheap, dear) = ("cost_per_kwh = 0", "cost_per_kwh = 5");
    assert_costs(&[
        // Keeping 8 kW spare leaves the free unit 8 kW.
        (&[GRID, UNIT, cheap, "[spinning_reserve]\nkw = [8, 0]"], 2.0),
        (&[GRID, UNIT, cheap, "[spinning_reserve]\nshare_of_load = 0.9"], 12.0),
        (&[GRID, UNIT, dear, "[spinning_reserve]\nkw = 5"], 40.0 + 24.0),
        (&[GRID, UNIT, dear, "[spinning_reserve]\nkw = 5\ncounts_import = true"], 40.0),
        // From 4 kW it can reach 10 and then 7 + 6, of which 3 stay spare.
        (&[GRID, UNIT, cheap, "ramp_up_kw_per_h = 6", "[spinning_reserve]\nkw = 3"], 3.0),
        (&[GRID, UNIT, cheap, "initial_on = false\nstartup_ramp_kw = 9", "[spinning_reserve]\nkw = 3"], 4.0),
        (
            &[
                GRID,
                UNIT,
                cheap,
                "available = [1, 0]\nshutdown_ramp_kw = 9",
                "[spinning_reserve]\nkw = [3, 0]",
            ],
            34.0,
        ),
        // Its 4 kW of import to spare cover 8 kW of solar, less what replaces the other 2.
        (
            &[
                GRID,
                "import_max_kw = 4",
                PLANT,
                "[spinning_reserve]\nshare_of_solar = 0.25\ncounts_import = true",
            ],
            0.0,
        ),
        (
            &[
                GRID,
                BATTERY,
                "discharge_max_kw = 3\ncharge_max_kw = 0",
                PLANT,
                "[spinning_reserve]\nshare_of_solar = 0.5",
            ],
            16.0,
        ),
        (
            &[
                GRID,
                BATTERY,
                "discharge_max_kw = 3\ncharge_max_kw = 0",
                PLANT,
                "[spinning_reserve]\nshare_of_wind = 0.5",
            ],
            0.0,
        ),
        // 9 kW for 2 hours at 75% keep 24 kWh above the minimum, so only 6 kWh give 4.5.
        (
            &[
                GRID,
                BATTERY,
                "charge_max_kw = 0\ndischarge_efficiency = 0.75\nfinal_min_kwh = 0",
                "[spinning_reserve]\nkw = 9\nduration_h = 2",
            ],
            10.0 + 3.0 * 5.5,
        ),
    ]);
}

fn schedule(parts: &[&str]) -> Schedule {
    solved(&site(parts), Formulation::Copperplate).schedule.unwrap()
}

#[test]
fn the_checker_catches_each_rule_that_is_added_to_a_solved_case() {
    let free = "cost_per_kwh = 0";
    let rows: [(&str, &[&str], &str); 19] = [
        ("fuel_stock", &[UNIT, BURNS, "price = 1"], "stock = 9.99"),
        ("import_max", &[GRID], "import_max_kw = [100, 9.99]"),
        ("export_max", &["scale = -1", GRID, "export_max_kw = 50"], "export_max_kw = [50, 9.99]"),
        ("min_available", &[PLANT], "min_available = [0.5, 0.501]"),
        ("flexible_power", &[GRID, VEHICLE], "min_kw = 2.01"),
        ("flexible_power", &[GRID, VEHICLE], "max_kw = 7.99"),
        ("flexible_energy", &[GRID, VEHICLE], "energy_kwh = 10.01"),
        ("flexible_available", &[GRID, VEHICLE, "energy_kwh = 5"], "available = [0, 1]"),
        ("final_level", &[GRID, BATTERY, "final_min_kwh = 36"], "final_min_kwh = 36.01"),
        ("storage_level", &[GRID, BATTERY], "min_kwh = [0, 50.01]\nfinal_min_kwh = 0"),
        // It has discharged below a minimum that it started under, and charged above such a maximum.
        ("storage_level", &[GRID, BATTERY, "final_min_kwh = 0"], "min_kwh = 60"),
        ("storage_level", &[GRID, BATTERY], "max_kwh = 40\nfinal_min_kwh = 0"),
        ("spinning_reserve", &[UNIT, free], "[spinning_reserve]\nkw = [0, 6.01]"),
        ("spinning_reserve", &[UNIT, free], "ramp_up_kw_per_h = 7\n[spinning_reserve]\nkw = 1.01"),
        (
            "spinning_reserve",
            &["scale = [1, 0]", UNIT, free],
            "shutdown_ramp_kw = 12\n[spinning_reserve]\nkw = [2.01, 0]",
        ),
        (
            "spinning_reserve",
            &[UNIT, free, "initial_on = false"],
            "startup_ramp_kw = 12\n[spinning_reserve]\nkw = 2.01",
        ),
        ("spinning_reserve", &[GRID], "[spinning_reserve]\nshare_of_load = 9.001\ncounts_import = true"),
        ("spinning_reserve", &[GRID, BATTERY], "[spinning_reserve]\nkw = 15.01\nduration_h = 2"),
        ("spinning_reserve", &[GRID, BATTERY], "[spinning_reserve]\nkw = 40.01\nduration_h = 0"),
    ];
    for (rule, parts, added) in rows {
        let verdict = check(&site(&[parts, &[added]].concat()), &schedule(parts)).unwrap();
        let mut rules: Vec<&str> = verdict.violations.iter().map(|violation| &violation.rule[..]).collect();
        rules.retain(|&other| (rule, other) != ("flexible_available", "flexible_energy"));
        rules.dedup();
        assert_eq!(rules, [rule], "{parts:?} with {added}");
    }
}

#[test]
fn the_checker_prices_a_schedule_that_the_model_has_not_seen() {
    let parts =
        [GRID, BATTERY, "final_min_kwh = 36", UNIT, "cost_per_kwh = 9\nmust_run = true\ninitial_on = false"];
    let keys = "cost_curve = [[4, 1], [16, 2]]\ninitial_h = 3\nstartup_costs = [{ after_h = 3, cost = 7 }]";
    let charged =
        site(&[GRID, BATTERY, "final_value_per_kwh = 0.5", UNIT, parts[4], keys, BURNS, "price = [1, 2]"]);
    // The unit gives 4 kW in both steps, and the battery the other 12 kWh.
    let cost = check(&charged, &schedule(&parts)).unwrap().cost;
    for (found, expected) in [
        (cost.generation, 74.0),
        (cost.startup, 7.0),
        (cost.fuel, 6.0),
        (cost.stored_energy, 6.0),
        (cost.total, 93.0),
    ] {
        assert_near(found, expected, 1e-4);
    }
    let peaks = check(
        &site(&[GRID, BATTERY, "[[demand_charge]]\nprice_per_kw = 2\npeak_so_far_kw = 5"]),
        &schedule(&[GRID, BATTERY]),
    )
    .unwrap();
    assert_near(peaks.demand_charges[0].peak_kw, 20.0, 1e-4);
    assert_near(peaks.cost.demand_charges, 30.0, 1e-4);
}

#[test]
fn each_rule_is_named_as_the_cause_with_its_amount() {
    const BENT: &str = "cost_curve = [[4, 4], [8, 8], [16, 32]]";
    let falling = &BURNS.replace("[[4, 2], [16, 8]]", "[[4, 8], [16, 2]]");
    let free = "cost_per_kwh = 0";
    let rows: [(&str, f64, &[&str]); 9] = [
        // More output would burn less, but the load cannot take it.
        ("fuel_stock", 3.0, &[UNIT, BENT, falling, "price = 1\nstock = 7"]),
        ("min_output", 2.0, &["scale = [1, 0.2]", UNIT, BENT, BURNS, "price = 1\nstock = 70"]),
        ("fuel_stock", 3.0, &[UNIT, BURNS, "price = 1\nstock = 7"]),
        ("spinning_reserve", 2.0, &[UNIT, free, "[spinning_reserve]\nkw = [0, 8]"]),
        ("spinning_reserve", 5.0, &[GRID, BATTERY, "initial_kwh = 5", "[spinning_reserve]\nkw = [0, 5]"]),
        ("min_available", 5.0, &[PLANT, "min_available = [0, 0.75]"]),
        ("flexible_energy", 6.0, &[GRID, "import_max_kw = 12", VEHICLE]),
        ("flexible_power", 1.0, &[GRID, "import_max_kw = [18, 12]", VEHICLE, "min_kw = 3"]),
        ("final_level", 4.0, &[GRID, "import_max_kw = 13", BATTERY, "final_min_kwh = 60"]),
    ];
    for (rule, amount, parts) in rows {
        let found = solved(&site(parts), Formulation::Copperplate);
        assert_eq!((found.status, &found.infeasibility[0].rule[..]), (Status::Infeasible, rule), "{found:?}");
        assert_near(found.infeasibility[0].amount, amount, 0.02);
    }
}

//! Costs that were worked out by hand or proved independently, on every solver and method.

use super::{BATTERY, SITE, UNIT, emitting, rule, site};
use crate::support::{
    assert_costs, assert_near, everywhere, parse, settings, small_file, solve_if_licensed, solved, stored,
};
use mguc_models::{Formulation, Status};

#[track_caller]
fn assert_all(devices: &str, rows: &[(&str, &str, Option<f64>)]) {
    for &(sum, keys, cost) in rows {
        assert_costs(&site(devices, sum, keys), cost, &format!("{sum}; {keys}"));
    }
}

#[test]
fn the_stored_cases_cost_what_was_proved() {
    let table = std::fs::read_to_string(small_file("../constraints/expected.csv")).unwrap();
    assert_eq!(table.lines().count(), 5);
    for (file, cost) in table.lines().skip(1).map(|line| line.split_once(',').unwrap()) {
        let (case, cost) = (stored(&format!("constraints/{file}")), cost.parse::<f64>().unwrap());
        for found in everywhere(&settings(Formulation::Copperplate))
            .iter()
            .filter_map(|own| solve_if_licensed(&case, own))
        {
            assert_eq!(found.status, Status::Optimal, "{file}: {found:?}");
            assert_near(found.objective.unwrap(), cost, 1e-4 * cost);
            assert!(found.bound.unwrap() <= cost + 1e-3, "{file}: {found:?}");
        }
    }
}

#[test]
fn a_generators_quantities() {
    assert_all(
        UNIT,
        &[
            ("G.on = 1", "max = [1, 0, 1, 1]", Some(840.0)),
            ("G.on = 1", "min = 1", Some(840.0)),
            ("G.on = 1", "min = 0.2; max = 0.8", None),
            ("G.starts = 1", "max = 1; over = 'horizon'", Some(780.0)),
            ("G.starts = 1", "max = 1; over = 'day'", Some(720.0)),
            ("G.hours = 1", "max = 23; over = 'horizon'", Some(840.0)),
            ("G.hours = 1", "min = 13; over = 'day'", Some(840.0)),
            ("G.kw = 1", "max = 8", Some(768.0)),
            ("G.kw = 1", "min = 7; max = 7", Some(960.0)),
            ("G.kw = [0, 1, 0, 2]", "max = 8", Some(864.0)),
            ("G.kwh = 1", "max = 200; over = 'horizon'", Some(760.0)),
            ("G.kwh = -1", "min = -90; over = 'day'", Some(780.0)),
            ("G.kw = 0", "min = 1", None),
            ("G.kw = 1", "max = 1e12", Some(720.0)),
        ],
    );
}

#[test]
fn the_grid_never_buys_and_sells_at_once() {
    assert_all(
        UNIT,
        &[
            ("grid.buy_kw = 1", "max = 4", Some(864.0)),
            ("grid.buy_kwh = 1", "min = 300; over = 'horizon'", Some(780.0)),
            ("grid.sell_kw = 1", "min = 2", None),
            ("grid.buy_kw = 1", "min = 11", None),
        ],
    );
    let larger = UNIT.replace("max_kw = 10", "max_kw = 20");
    assert_all(&larger, &[("grid.sell_kwh = 1", "min = 24", Some(1152.0))]);
}

#[test]
fn a_battery_never_charges_and_discharges_at_once() {
    assert_all(
        BATTERY,
        &[
            ("B.discharge_kwh = 1", "max = 60; over = 'day'", Some(720.0)),
            ("B.discharge_kw = 1", "max = 2.5", Some(840.0)),
            ("B.charge_kw = 1", "max = 5", Some(720.0)),
            ("B.charge_kwh = 1", "max = 120; over = 'horizon'", Some(720.0)),
            ("B.level_kwh = 1", "max = 30", Some(840.0)),
            ("B.discharge_kw = 1", "min = 1", None),
            ("B.charge_kw = 1", "min = [0, 1, 0, 0]", Some(744.0)),
            ("B.charge_kwh = 1", "min = 241; over = 'horizon'", None),
        ],
    );
}

#[test]
fn renewables_and_flexible_loads() {
    let plant = "[[renewable]]\nname = 'PV.1'\nkind = 'solar'\nmax_kw = 10\navailable = [1, 0, 0, 0]";
    assert_all(
        plant,
        &[
            ("PV.1.kwh = 1", "max = 60; over = 'horizon'", Some(900.0)),
            ("'PV.1'.kw = 1", "max = 2", Some(936.0)),
        ],
    );
    let load = "[[flexible_load]]\nname = 'F'\nmax_kw = 10\nenergy_kwh = 120";
    assert_all(
        load,
        &[("'F.kw' = 1", "max = 4", Some(1128.0)), ("F.kwh = 1", "max = 40; over = 'day'", None)],
    );
}

/// A generator whose fuel has its name.
fn burner(cost_per_kwh: f64, curve: &str, fuel: &str) -> String {
    let costs = format!("cost_per_kwh = {cost_per_kwh}\nfuel = 'G'\nfuel_curve = {curve}");
    format!("{}[[fuel]]\nname = 'G'\n{fuel}\n", UNIT.replace("cost_per_kwh = 2", &costs))
}

#[test]
fn a_fuel_curves_pieces_fill_in_order_whatever_would_pay() {
    let (convex, concave) = ("[[5, 5], [8, 6], [10, 10]]", "[[5, 5], [8, 11], [10, 11.5]]");
    // It takes 9 kW to burn 8 an hour, though the second piece alone would do with 6.5 kW.
    let floors = [
        ("G.burnt = 1", "min = [96, 0, 0, 0]", Some(1584.0)),
        ("G.burnt = -1", "max = [-96, 0, 0, 0]", Some(1584.0)),
    ];
    assert_all(&burner(5.0, convex, "price = 2"), &floors);
    // 8 an hour give only 6.5 kW.
    assert_all(&burner(0.0, concave, "price = 0"), &[("G.burnt = 1", "max = 96", Some(336.0))]);
    let unit = burner(0.0, concave, "price = 0\nco2_kg_per_unit = 1");
    assert_costs(
        &parse(&format!("{SITE}{unit}[emissions]\nprice_per_kg = 2")),
        Some(792.0),
        "a price on CO2",
    );
}

#[test]
fn units_are_merged_only_if_nothing_tells_them_apart() {
    let twins = format!("{UNIT}{}", UNIT.replace("'G'", "'H'"));
    for (sum, keys, cost, are_merged) in [
        ("H.on = 1", "min = 1", Some(840.0), false),
        ("G.kw = 1, H.kw = 2", "max = 8", Some(768.0), false),
        ("H.kw = 1, G.kw = 1", "max = 8", Some(768.0), true),
        ("G.starts = 1, H.starts = 1", "max = 1; over = 'horizon'", Some(780.0), true),
        ("G.starts = 1, H.starts = 1", "min = 4; over = 'horizon'", Some(720.0), false),
        ("G.starts = 1, H.starts = 1", "min = 5; over = 'horizon'", None, false),
    ] {
        let case = site(&twins, sum, keys);
        assert_costs(&case, cost, sum);
        let stages = solved(&case, Formulation::Copperplate).stages;
        assert_eq!(stages.iter().any(|stage| stage == "merged_units"), are_merged, "{sum}");
    }
    let cleaner = format!(
        "{SITE}{UNIT}co2_kg_per_kwh = 1\n{}[emissions]\nprice_per_kg = 9",
        UNIT.replace("'G'", "'H'")
    );
    assert_costs(&parse(&cleaner), Some(720.0), "a cleaner twin");
}

#[test]
fn tiny_and_huge_coefficients_mean_the_same() {
    for size in [1e-12, 1e-6, 1e9] {
        let keys = |limit: f64| format!("max = {:e}; over = 'horizon'", limit * size);
        assert_costs(&site(UNIT, &format!("G.kwh = {size:e}"), &keys(200.0)), Some(760.0), "kWh");
        assert_costs(&site(UNIT, &format!("G.starts = {size:e}"), &keys(1.0)), Some(780.0), "starts");
    }
    // A binary's tolerance times such a coefficient would let G run without H.
    let units = format!("{UNIT}{}", UNIT.replace("'G'", "'H'").replace("kwh = 2", "kwh = 5"));
    assert_all(
        &units,
        &[
            ("G.kw = 1, H.on = -1e12", "max = 0", Some(960.0)),
            ("G.kw = -1, H.on = 1e9", "min = 0", Some(960.0)),
        ],
    );
    let held = format!("{units}must_run = [0, 1, 0, 0]");
    assert_all(&held, &[("G.kw = 1, H.on = 1e9", "max = 1e9", Some(960.0))]);
}

#[test]
fn days_and_months_are_the_calendars() {
    let times = ["06-29T12", "06-30T00", "06-30T12", "07-01T00"]
        .map(|time| format!("{{ time = '2025-{time}:00', kw = 1 }}"));
    let dated = SITE
        .replace("[grid]", &format!("series = [{}]\n[grid]", times.join(", ")))
        .replace("[1, 3, 1, 3]", "3");
    // Each period saves 90, also one that the horizon cuts short.
    for (over, periods) in [("step", 4.0), ("day", 3.0), ("month", 2.0), ("horizon", 1.0)] {
        let case = parse(&format!(
            "{dated}{UNIT}{}",
            rule("rule", "G.kwh = 1", &format!("max = 90; over = '{over}'"))
        ));
        assert_costs(&case, Some(1440.0 - 90.0 * periods), over);
    }
}

#[test]
fn emissions_are_priced_and_capped() {
    for (keys, cost, kg) in [
        ("", 720.0, 360.0),
        ("price_per_kg = 0.5", 900.0, 360.0),
        ("price_per_kg = 3", 1680.0, 240.0),
        ("max_kg = 300", 840.0, 300.0),
    ] {
        let case = emitting(keys);
        assert_costs(&case, Some(cost), keys);
        let found = solved(&case, Formulation::Copperplate);
        assert_near(found.co2_kg.unwrap(), kg, 1e-3);
        assert_near(found.cost.unwrap().emissions, case.emissions.as_ref().unwrap().price_per_kg * kg, 1e-2);
    }
    assert_costs(&emitting("max_kg = 239"), None, "less than the grid emits");
    assert_eq!(solved(&parse(SITE), Formulation::Copperplate).co2_kg, None);
}

#[test]
fn a_constraint_holds_in_each_forecast() {
    let forecasts = |change: &str| {
        format!("max = 8; [forecast.a]; probability = 0.5; [forecast.b]; probability = 0.5; {change}")
    };
    for (change, cost) in [
        ("constraint.rule.max = 6", 792.0),
        ("constraint.rule.sum.G.kw = 0.5", 744.0),
        ("constraint.rule.max = [8, 8, 8, 4]", 864.0),
    ] {
        assert_costs(&site(UNIT, "G.kw = 1", &forecasts(change)), Some(cost), change);
    }
    let keys = "max_kg = 300\n[forecast.a]\nprobability = 0.5\n[forecast.b]\nprobability = 0.5\ngrid.co2_kg_per_kwh = 0";
    assert_costs(&emitting(keys), Some(0.5 * 840.0 + 0.5 * 720.0), "a cleaner grid");
}

#[test]
fn an_outage_knows_no_constraint_and_no_price_on_co2() {
    let unit = format!(
        "{UNIT}quick_start = true\nco2_kg_per_kwh = 1\n[ride_through]\nhours = 12\n[emissions]\nprice_per_kg = 9\nmax_kg = 0"
    );
    assert_costs(&site(&unit, "G.on = 1", "max = 0"), Some(960.0), "the generator runs only in outages");
}

#[test]
fn the_rolling_heuristic_of_a_long_horizon_keeps_a_cap_for_the_steps_that_need_it() {
    // Only the last step needs the generator, but it would pay in every other one.
    let limits_kw: Vec<u32> = (0..240).map(|step| if step == 239 { 0 } else { 100 }).collect();
    let long = SITE
        .replace("[1, 3, 1, 3]", "3")
        .replace("import_max_kw = 100", &format!("import_max_kw = {limits_kw:?}"));
    let case = parse(&format!("{long}{UNIT}{}", rule("rule", "G.kwh = 1", "max = 1200; over = 'horizon'")));
    let found = solved(&case, Formulation::Copperplate);
    assert!(found.stages.iter().any(|stage| stage == "rolling"), "{:?}", found.stages);
    assert_near(found.objective.unwrap(), 240.0 * 360.0 - 1200.0, 9.0);
}

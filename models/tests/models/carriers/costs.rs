//! Costs, prices and causes that were worked out by hand, and the cases with independently proved costs.

use super::{BOILER, CHP, PUMP, TANK, site};
use crate::support::{assert_costs, assert_near, certified, everywhere, small_file, stored, within};
use mguc_instances::CaseFile;
use mguc_models::{Commitment, Status, solve};

const HYDROGEN: &str = "[[carrier]]\nname = 'hydrogen'\n\
    [[converter]]\nname = 'electrolyser'\nfrom = 'electricity'\nto = 'hydrogen'\nmax_kw = 50\nefficiency = 0.8\n\
    [[converter]]\nname = 'cell'\nfrom = 'hydrogen'\nto = 'electricity'\nmax_kw = 50\nefficiency = 0.625\n";
const CHILLER: &str = "[[carrier]]\nname = 'cold'\ndemand_kw = 10\n\
    [[converter]]\nname = 'chiller'\nfrom = 'heat'\nto = 'cold'\nmax_kw = 50\nefficiency = 0.5\n";
const VENT: &str = "carrier.heat.can_vent = true";

fn assert_all(rows: &[(&[&str], &str, Option<f64>)]) {
    for &(parts, overrides, cost) in rows {
        assert_costs(&site(parts, overrides), cost, &format!("{}{overrides}", parts.concat()));
    }
}

#[test]
fn converters_meet_the_demand_at_least_cost() {
    let bottles = TANK.replace("tank", "bottles").replace("heat", "hydrogen");
    assert_all(&[
        (&[BOILER], "", Some(80.0)),
        (&[], "", None),
        (&[], "carrier.heat.shed_price = [2, 4]", Some(160.0)),
        (&[BOILER], "converter.boiler.cost_per_kwh = 0.5", Some(100.0)),
        (&[BOILER], "converter.boiler.efficiency = [0.8, 0.4]", Some(100.0)),
        (&[BOILER, PUMP], "", Some(70.0)),
        (&[BOILER, PUMP], "converter.pump.available = [false, true]", Some(80.0)),
        (
            &[BOILER, PUMP],
            "converter.pump.max_kw = 1e9; converter.pump.min_kw = 21; grid.import_max_kw = 1e9",
            Some(80.0),
        ),
        (&[BOILER], "converter.boiler.min_kw = 30; carrier.heat.shed_price = 2", Some(120.0)),
        (&[BOILER], "converter.boiler.min_kw = 30; carrier.heat.can_vent = true", Some(100.0)),
        (&[BOILER, CHILLER], "", Some(120.0)),
        // Two kWh at 1 take the place of one at 3.
        (&[BOILER, HYDROGEN, &bottles], "", Some(70.0)),
    ]);
}

#[test]
fn a_surplus_needs_a_vent_or_a_store() {
    let smaller = "generator.CHP.by_product = { per_kwh = 1, while_on_kw = 5 }";
    let half = CHP.replace("10", "5").replace("per_kwh = 3", "per_kwh = 1, while_on_kw = 2.5");
    let lossy = "storage.tank = { max_kwh = 0, charge_efficiency = 0.5, discharge_efficiency = 0.5 }";
    assert_all(&[
        (&[BOILER, CHP], "", Some(80.0)),
        (&[BOILER, CHP], VENT, Some(40.0)),
        (&[BOILER, CHP], smaller, Some(50.0)),
        (&[BOILER, &half, &half.replace("CHP", "twin")], "", Some(50.0)),
        (&[BOILER, CHP, TANK], "storage.tank.final_min_kwh = 0", Some(40.0)),
        // Charging and discharging at once would be a vent.
        (&[BOILER, CHP, TANK], lossy, Some(80.0)),
        (&[BOILER, CHP, TANK], &format!("{lossy}; {VENT}"), Some(40.0)),
        (&[BOILER, PUMP, TANK], "", Some(60.0)),
        (&[BOILER, PUMP, TANK], "storage.tank.charge_efficiency = 0.8", Some(62.5)),
        (&[BOILER, PUMP, TANK], "storage.tank.wear_cost_per_kwh = 0.25", Some(65.0)),
    ]);
}

#[test]
fn carriers_take_part_in_stocks_emissions_constraints_and_forecasts() {
    let rule = |sum: &str, max: f64| {
        format!("[[constraint]]\nname = 'c'\nsum = {{ {sum} = 1 }}\nmax = {max}\nover = 'horizon'\n")
    };
    let forecasts = "[forecast.mild]\nprobability = 0.5\n[forecast.cold]\nprobability = 0.5\n\
                     carrier.heat.demand_kw = 40\nconverter.boiler.efficiency = 0.4\n";
    assert_all(&[
        (&[BOILER], "fuel.gas.stock = 25; carrier.heat.shed_price = 2", Some(100.0)),
        (&[BOILER], "fuel.gas.co2_kg_per_unit = 1; emissions.price_per_kg = 0.8", Some(120.0)),
        (&[BOILER, PUMP], "fuel.gas.co2_kg_per_unit = 2; emissions.max_kg = 25", Some(75.0)),
        (&[BOILER, PUMP, &rule("pump.kwh", 10.0)], "", Some(75.0)),
        (&[BOILER, PUMP, &rule("gas.burnt", 12.5)], "", Some(75.0)),
        (&[BOILER, PUMP, TANK, &rule("tank.level_kwh", 10.0)], "", Some(65.0)),
        (&[BOILER, PUMP, TANK, &rule("tank.discharge_kwh", 4.0)], "", Some(68.0)),
        (&[BOILER, forecasts], "", Some(140.0)),
    ]);
}

#[test]
fn neither_reserve_counts_a_converter_or_a_store_of_heat() {
    let cell =
        "[[converter]]\nname = 'cell'\nfrom = 'gas'\nto = 'electricity'\nmax_kw = 50\nefficiency = 1\n";
    let full = "storage.tank.initial_kwh = 40";
    assert_all(&[
        (&[BOILER, cell, TANK], full, Some(56.0)),
        (&[BOILER, cell, TANK], &format!("{full}; spinning_reserve.kw = 1"), None),
        (&[BOILER, cell, TANK], &format!("{full}; reserve.share_of_load = 0"), None),
    ]);
}

#[test]
fn an_outage_serves_the_critical_share_from_what_is_left() {
    let rest = "grid.buy_price = [3, 1]; storage.tank.initial_kwh = 20; ride_through.hours = 1";
    let stock =
        "ride_through.hours = 1; carrier.heat.critical = 1; grid.buy_price = [3, 1]; fuel.gas.stock = 37.5";
    assert_all(&[
        (&[PUMP, TANK], rest, Some(60.0)),
        (&[PUMP, TANK], &format!("{rest}; carrier.heat.critical = 0.5"), Some(70.0)),
        (&[PUMP, TANK], &format!("{rest}; carrier.heat.critical = 1"), Some(80.0)),
        // The second hour's outage needs 25 units, so the boiler gives only 10 kWh in the first.
        (&[BOILER, PUMP], stock, Some(75.0)),
    ]);
}

#[test]
fn converters_and_stores_are_sized_and_built_as_chosen() {
    let pump = |per_kw: f64| {
        format!("converter.pump.invest = {{ lifetime_years = 1, per_kw = {} }}", 4380.0 * per_kw)
    };
    let large = |per_kw| format!("{}; converter.pump.min_kw = 30; {VENT}", pump(per_kw));
    let tank = "storage.tank.invest = { lifetime_years = 1, per_kw = 438, per_kwh = 1095 }";
    for (parts, overrides, kw, cost, capital) in [
        (&[BOILER, PUMP][..], pump(0.25), 20.0, 75.0, 5.0),
        (&[BOILER, PUMP], large(0.1), 30.0, 78.0, 3.0),
        (&[BOILER, PUMP], large(0.25), 0.0, 80.0, 0.0),
        (&[BOILER, PUMP, TANK], tank.into(), 20.0, 67.0, 7.0),
    ] {
        let case = site(parts, &overrides);
        assert_costs(&case, Some(cost), &overrides);
        let sizes = solve(&case, &within(1e-7)).unwrap().schedule.unwrap().sizes;
        assert_near(sizes[0].kw, kw, 1e-3);
        assert_costs(&case.built(&sizes), Some(cost - capital), &overrides);
        let text =
            format!("{}{}[scenario.sized]\n{}", super::SITE, parts.concat(), overrides.replace("; ", "\n"));
        let files = CaseFile::from_toml(&text).unwrap().built_files("sized", &sizes).unwrap();
        assert_costs(&crate::support::parse(&files[0].1), Some(cost - capital), &files[0].1);
    }
}

#[test]
fn heat_may_be_far_larger_or_smaller_than_the_electric_site() {
    for size in [1e-4, 1e5] {
        let overrides = format!(
            "carrier.heat.demand_kw = {}; converter.boiler = {{ max_kw = {most}, min_kw = {}, efficiency = {} }}; \
             generator.CHP.by_product.per_kwh = {}; storage.tank = {{ max_kwh = {most}, charge_max_kw = {most}, \
             discharge_max_kw = {most}, charge_efficiency = 0.5 }}",
            20.0 * size,
            18.0 * size,
            0.8 * size,
            3.0 * size,
            most = 50.0 * size,
        );
        // The CHP's surplus of the first hour leaves 15 for the second, which is below the boiler's minimum.
        assert_costs(&site(&[BOILER, CHP, TANK], &overrides), Some(80.0), &overrides);
        let lower = overrides.replace(&format!("min_kw = {}", 18.0 * size), "min_kw = 0");
        assert_costs(&site(&[BOILER, CHP, TANK], &lower), Some(65.0), &lower);
    }
}

#[test]
fn a_carrier_has_the_price_of_its_marginal_source() {
    for (parts, overrides, expected) in [
        (&[BOILER, PUMP][..], "", [0.5, 1.0]),
        (&[BOILER, PUMP, TANK], "storage.tank.charge_efficiency = 0.8", [0.5, 0.625]),
        (&[BOILER, CHP], VENT, [0.0, 0.0]),
        (&[PUMP], "carrier.heat.shed_price = 1.2", [0.5, 1.2]),
        (&[BOILER], "carrier.heat.demand_kw = 2e5; converter.boiler.max_kw = 1e6", [1.0, 1.0]),
    ] {
        let case = site(parts, overrides);
        for settings in everywhere(&within(1e-6)) {
            let schedule = solve(&case, &settings).unwrap().schedule.unwrap();
            assert!(schedule.marginal_prices.iter().all(|at_buses| at_buses.len() == 1));
            let prices = schedule.expected_carrier_prices(&case, 0).unwrap();
            prices.into_iter().zip(expected).for_each(|(price, expected)| assert_near(price, expected, 2e-3));
        }
    }
}

#[test]
fn an_infeasible_case_names_its_carrier_or_converter() {
    for (parts, overrides, words) in [
        (
            &[BOILER][..],
            "carrier.heat.demand_kw = [20, 5000]",
            "step 2: the supply of heat is 4950 kW short of its demand",
        ),
        (&[CHP], "generator.CHP.must_run = true", "10 kW of heat is left over, which `can_vent` would allow"),
        (&[BOILER], "converter.boiler.min_kw = 30", "boiler would have to run 10 kW below its `min_kw`"),
        (&[BOILER], "fuel.gas.stock = 45", "the stock of gas would be 5 units short"),
        (&[BOILER], "fuel.gas = { stock = 45, unit = 'L' }", "the stock of gas would be 5 L short"),
        (
            &[PUMP],
            "ride_through.hours = 1; carrier.heat.critical = 0.25",
            "heat is 5 kW short of its critical demand",
        ),
        (
            &[BOILER, TANK],
            "storage.tank = { final_kwh = 40, charge_max_kw = 5 }",
            "tank would end 30 kWh below",
        ),
    ] {
        let solution = solve(&site(parts, overrides), &within(1e-6)).unwrap();
        let causes: Vec<&str> = solution.infeasibility.iter().map(|cause| &cause.message[..]).collect();
        assert!(solution.status == Status::Infeasible && causes.concat().contains(words), "{causes:?}");
    }
}

#[test]
fn a_carrier_never_lacks_more_than_the_demand_that_must_be_served() {
    let causes = |overrides: &str| {
        let case = site(&[BOILER, TANK], &format!("converter.boiler.max_kw = 5; {overrides}"));
        let all = solve(&case, &within(1e-6)).unwrap().infeasibility;
        Vec::from_iter(all.into_iter().map(|own| (own.rule, own.amount.round())))
    };
    assert_eq!(causes("storage.tank.final_kwh = 10"), vec![("carrier_balance".to_owned(), 20.0); 2]);
    assert_eq!(
        causes("storage.tank.final_kwh = 40; carrier.heat.shed_price = 1"),
        [("final_level".to_owned(), 30.0)]
    );
}

#[test]
fn a_lack_of_electricity_for_a_converter_follows_the_carriers_cause_and_names_it() {
    let case = site(&[PUMP], "ride_through.hours = 1; carrier.heat.critical = 1");
    let causes = solve(&case, &within(1e-6)).unwrap().infeasibility;
    assert!(causes[0].message.ends_with("heat is 20 kW short of its critical demand"), "{causes:?}");
    let words = "10 kW short of the critical load, including any electricity for pump";
    assert!(causes.last().unwrap().message.ends_with(words), "{causes:?}");
}

#[test]
fn a_fixed_commitment_leaves_the_converters_free() {
    let mut settings = within(1e-6);
    settings.commitment = Some(Commitment::default().with("CHP", vec![false, true]));
    let case = site(&[BOILER, PUMP, CHP], &format!("{VENT}; converter.pump.min_kw = 5"));
    assert_near(solve(&case, &settings).unwrap().objective.unwrap(), 40.0, 1e-3);
}

#[test]
fn the_stored_cases_have_their_proved_costs_and_certificates() {
    let table = std::fs::read_to_string(small_file("../carriers/expected.csv")).unwrap();
    assert_eq!(table.lines().count(), 5);
    for (file, cost) in table.lines().skip(1).map(|line| line.split_once(',').unwrap()) {
        let (case, cost) = (stored(&format!("carriers/{file}")), cost.parse().unwrap());
        for settings in everywhere(&within(1e-6)) {
            assert_near(solve(&case, &settings).unwrap().objective.unwrap(), cost, 2e-3);
        }
        let proved = certified(&case, &within(1e-4));
        assert!(proved.status == Status::Optimal && proved.bound.unwrap() <= cost + 1e-3, "{file}");
    }
}

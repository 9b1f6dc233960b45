//! Carriers in a rolling horizon, in many outages, and where they are refused.

use super::{BOILER, CHP, PUMP, SITE, TANK, longer_site, site};
use crate::support::{assert_near, has_reached, parse, within};
use mguc_instances::Case;
use mguc_models::operation::{Ending, OperatingRule, Rolling, Simulator, operate, survival};
use mguc_models::{Solution, solve};

fn simulated(case: &Case, horizon_h: f64) -> Solution {
    let (settings, folder) = (within(1e-6), tempfile::tempdir().unwrap());
    let mut simulator = Simulator::new(case, None, &settings, Rolling { horizon_h, advance_h: 1.0 }).unwrap();
    let mut journal = simulator.resume(folder.path()).unwrap();
    for _ in 0..simulator.windows() {
        simulator.advance(&mut journal, &Default::default()).unwrap();
    }
    let solution = simulator.finish().unwrap().1;
    assert!(solution.check.as_ref().unwrap().rules_ok, "{solution:?}");
    solution
}

#[test]
fn a_tank_carries_its_level_from_window_to_window() {
    let case = longer_site(&[BOILER, PUMP, TANK], &[1.0, 3.0, 1.0, 3.0]);
    assert_near(simulated(&case, 2.0).objective.unwrap(), 120.0, 1e-3);
}

#[test]
fn a_boiler_keeps_its_stock_and_its_allowance_for_the_dearest_hours() {
    // The pump's heat costs 1.5, 2, 2.5 and 3, and the boiler may give only that of two hours.
    let prices = [3.0, 4.0, 5.0, 6.0];
    let site = SITE.replace("[1, 3]", &format!("{prices:?}"));
    let rule = "[[constraint]]\nname = 'c'\nsum = { boiler.kwh = 1 }\nmax = 40\nover = 'horizon'\n";
    let stocked = parse(&format!("{}{BOILER}{PUMP}", site.replace("price = 0.8", "price = 0.8\nstock = 50")));
    for case in [stocked, longer_site(&[BOILER, PUMP, rule], &prices)] {
        assert_near(simulated(&case, 1.0).objective.unwrap(), 180.0 + 70.0 + 40.0, 0.1);
    }
}

#[test]
fn an_outage_lasts_as_long_as_the_tank_and_the_fuel() {
    let text = SITE.replace("[1, 3]", "[1, 1, 1, 1, 1]").replace("price = 0.8", "price = 0.8\nstock = 50");
    let case = parse(&format!(
        "{text}critical = 1\n{BOILER}{PUMP}{}",
        TANK.replace("initial_kwh = 0", "initial_kwh = 20")
    ));
    let schedule = solve(&case, &within(1e-6)).unwrap().schedule.unwrap();
    let (found, _) = survival((&case, &schedule), &within(1e-6), 9, &Default::default(), &|_, _| {}).unwrap();
    assert_eq!((found[0].steps, found[0].ending), (3, Ending::Fails));
}

#[test]
fn lazy_outages_hold_heat_in_the_tank() {
    // Each outage needs 20 kWh in all, so only 10 kWh of the tank are left for the dear hours.
    let text = SITE.replace("[1, 3]", &format!("{:?}", [1.0, 3.0].repeat(110)));
    let tank = TANK.replace("initial_kwh = 0", "initial_kwh = 20").replace("max_kwh = 40", "max_kwh = 30");
    let case = parse(&format!("{text}critical = 0.01\n{PUMP}{tank}[ride_through]\nhours = 100\n"));
    let solution = solve(&case, &within(1e-6)).unwrap();
    let verdict = solution.check.as_ref().unwrap();
    assert!(has_reached(&solution, "lazy_outages") && verdict.rules_ok && verdict.outages == 220);
    let levels_kwh = &solution.schedule.as_ref().unwrap().device("tank").unwrap().energy_kwh;
    assert_near(levels_kwh[..100].iter().copied().fold(f64::INFINITY, f64::min), 20.0, 1e-3);
}

#[test]
fn a_rule_refuses_a_carrier_by_name() {
    let rule: OperatingRule = "load-following".parse().unwrap();
    let error = operate(&site(&[BOILER, CHP], ""), rule, &within(1e-6)).unwrap_err().to_string();
    assert!(error.contains("does not cover the `[[carrier]]` named `heat`"), "{error}");
}

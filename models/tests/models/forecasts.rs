//! One commitment for several forecasts. The costs are worked out by hand.

use crate::support::{assert_costs, assert_near, solved, three_hours};
use mguc_instances::Case;
use mguc_models::operation::hedging;
use mguc_models::{Formulation, Settings, check};

/// It costs 4 for each hour that it is on, and its power as much as the grid's.
const UNIT: &str = "[[generator]]\nname = 'G'\nmin_kw = 0\nmax_kw = 50\ncost_per_kwh = 1\ncost_per_h = 4\ninitial_on = false\n";

/// The case's own values at 75%, and the `rare` ones at 25%.
fn uncertain(demand: &str, rest: &str, rare: &str) -> Case {
    three_hours(
        demand,
        &format!("{rest}\n[forecast.rare]\nprobability = 0.25\n{rare}\n[forecast.usual]\nprobability = 0.75"),
    )
}

#[test]
fn each_cost_and_rule_counts_in_its_own_forecast() {
    let battery = "[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 10\ninitial_kwh = 0\ncharge_max_kw = 10\n\
                   discharge_max_kw = 10\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";
    let burner = UNIT
        .replace("cost_per_kwh = 1\ncost_per_h = 4", "fuel = 'oil'\nfuel_curve = [[0, 0], [50, 50]]")
        + "[[fuel]]\nname = 'oil'\nprice = 0.5\nstock = 20";
    let charge = "[[demand_charge]]\nprice_per_kw = 2\npeak_so_far_kw = 12";
    for (demand, rest, rare, cost) in [
        ("", "", "demand.scale = 2", Some(37.5)),
        ("", "", "demand.loads = [{ p_kw = 10, profile = [1, 3, 1] }]", Some(35.0)),
        ("", "", "grid.connected = [1, 0, 1]", None),
        // The unit is on in both, for the sake of one.
        ("", UNIT, "grid.connected = [1, 0, 1]", Some(34.0)),
        ("shed_price = 2", UNIT, "grid.connected = [1, 0, 1]", Some(32.5)),
        ("", UNIT, "generator.G.must_run = [1, 1, 0]", Some(38.0)),
        (
            "",
            &format!("connected = [0, 1, 1]\n{UNIT}"),
            "grid.connected = true\ngenerator.G.available = false",
            None,
        ),
        // The battery knows its forecast, and has its final level in each.
        ("", battery, "grid.buy_price = [1, 1, 5]", Some(30.0)),
        ("", &burner, "fuel.oil.price = 2", Some(0.75 * 20.0 + 0.25 * 30.0)),
        ("", charge, "demand.scale = [1, 2, 1]", Some(0.75 * 30.0 + 0.25 * 56.0)),
        (
            "",
            "[[flexible_load]]\nname = 'F'\nmax_kw = 9\nenergy_kwh = 4",
            "flexible_load.F.available = [1, 0, 1]",
            Some(35.0),
        ),
        // Each forecast has its own outages: in one the unit is needed for the second hour.
        ("scale = 0", &format!("{UNIT}[ride_through]\nhours = 1"), "demand.scale = [0, 1, 0]", Some(6.5)),
    ] {
        assert_costs(&uncertain(demand, rest, rare), cost, &format!("{demand} {rest} {rare}"));
    }
}

#[test]
fn each_forecast_has_its_cost_and_its_prices() {
    let found = solved(&uncertain("", "", "grid.buy_price = [1, 5, 1]"), Formulation::Minlp);
    let costs: Vec<_> =
        found.check.unwrap().forecasts.into_iter().map(|own| (own.name, own.cost.total.round())).collect();
    assert_eq!(costs, [("rare".into(), 70.0), ("usual".into(), 30.0)]);
    for (schedule, price) in found.schedule.unwrap().forecasts().zip([5.0, 1.0]) {
        assert_near(schedule.marginal_prices[1][0], price, 1e-3);
    }
    assert_near(found.marginal_prices.unwrap()[1], 2.0, 1e-3);
}

#[test]
fn the_checker_wants_one_commitment_and_every_forecast() {
    let case = uncertain("", UNIT, "demand.scale = 2");
    let mut schedule = solved(&case, Formulation::Minlp).schedule.unwrap();
    schedule.further_forecasts[0].devices[1].on[1] = true;
    schedule.devices[0].p_kw[2] += 1.0;
    let found = check(&case, &schedule).unwrap().violations;
    let found: Vec<_> =
        found.iter().map(|own| (own.forecast.as_deref(), own.step, own.rule.as_str())).collect();
    assert_eq!(found, [(Some("rare"), 3, "power_balance"), (Some("usual"), 2, "one_commitment")]);
    schedule.further_forecasts.clear();
    assert!(check(&case, &schedule).is_err());
}

#[test]
fn a_cause_names_its_forecast() {
    let causes = solved(&uncertain("", "", "demand.scale = [1, 11, 1]"), Formulation::Minlp).infeasibility;
    assert_eq!(causes[0].message, "in forecast rare, step 2: the supply is 10 kW short of the load");
}

#[test]
fn hedging_lies_between_the_mean_plan_and_foresight() {
    let compare = |case: &Case| {
        let mut solution = solved(case, Formulation::Minlp);
        hedging(case, &Settings::default(), &mut solution, &Default::default()).unwrap()
    };
    // The mean of 40 kW needs no unit. The rare 130 kW then shed 30, at 1 more than power costs.
    let found = compare(&uncertain("shed_price = 2", UNIT, "demand.scale = [1, 13, 1]"));
    let figures = [found.mean_plan_cost, found.hedging_saving, found.foresight_cost, found.foresight_saving];
    for (figure, expected) in figures.into_iter().zip([67.5, 3.5, 61.0, 3.0]) {
        assert_near(figure.unwrap(), expected, 1e-3);
    }
    assert!(found.notes.is_empty() && found.foresight_bound.unwrap() <= 61.0 + 1e-6);

    let found = compare(&uncertain("", UNIT, "demand.scale = [1, 13, 1]"));
    assert_eq!((found.mean_plan_cost, found.hedging_saving), (None, None));
    assert!(found.notes[0].starts_with("the mean forecast's commitment has no schedule"), "{found:?}");
}

//! Outages draw on the fuel stock. The costs are worked out by hand.

use crate::support::{assert_costs, assert_near, parse, solved, stored};
use mguc_instances::Case;
use mguc_models::operation::{Ending, Lasting, survival};
use mguc_models::{Formulation, Settings, Status, check};

/// It burns 1 for each kWh, which then costs half of the grid's price.
const UNIT: &str = "[[generator]]\nname = 'G'\nmin_kw = 0\nmax_kw = 10\ninitial_on = false\nquick_start = true\n\
                    fuel = 'oil'\nfuel_curve = [[0, 0], [10, 10]]\n";

/// Three hours of 10 kW.
fn tank(hours: f64, stock: f64, buy_price: &str, demand: &str, rest: &str) -> Case {
    parse(&format!(
        "format = 1\nsteps = 3\nride_through.hours = {hours:?}\nfuel = [{{ name = 'oil', price = 0.5, stock = {stock:?} }}]\n\
         grid = {{ import_max_kw = 100, export_max_kw = 0, buy_price = {buy_price}, sell_price = 0 }}\n\
         [demand]\nloads = [{{ p_kw = 10 }}]\n{demand}\n{rest}"
    ))
}

#[test]
fn the_schedule_leaves_what_each_outage_burns() {
    let small = UNIT.replace("10", "5");
    let twins = format!("{small}{}", small.replace("'G'", "'H'"));
    // Its first 5 kW burn 8, so 6 kW burn 8.4. The chord would give 6, and the cheap piece first 5.2.
    let concave = UNIT.replace("[0, 0], ", "[0, 0], [5, 8], ");
    let forecasts = format!(
        "{UNIT}[forecast.low]\nprobability = 0.5\ndemand.scale = 0.4\n[forecast.high]\nprobability = 0.5"
    );
    for (hours, stock, price, demand, rest, cost) in [
        // The last step may burn what its own outage would have.
        (1.0, 10.0, "1", "", UNIT, Some(25.0)),
        (2.0, 19.9, "1", "", UNIT, None),
        // Without outages it would burn all 15 in the dear hours. The last outage needs 10 of them.
        (0.0, 15.0, "[1, 1, 0]", "", UNIT, Some(12.5)),
        (1.0, 15.0, "[1, 1, 0]", "", UNIT, Some(17.5)),
        (1.0, 15.0, "[1, 1, 0]", "", &twins, Some(17.5)),
        (1.0, 8.3, "1", "critical = 0.6", &concave, None),
        (1.0, 8.4, "1", "critical = 0.6", &format!("{concave}cost_per_kwh = 1"), Some(30.0)),
        (1.0, 9.9, "1", "", &forecasts, None),
        (1.0, 10.0, "1", "", &forecasts, Some(0.5 * 7.0 + 0.5 * 25.0)),
    ] {
        assert_costs(
            &tank(hours, stock, price, demand, rest),
            cost,
            &format!("{hours} h on {stock}: {rest}"),
        );
    }
}

#[test]
fn an_empty_tank_is_the_cause() {
    let found = solved(&stored("causes/empty-tank.toml"), Formulation::Minlp);
    assert_eq!(found.status, Status::Infeasible);
    let cause = &found.infeasibility[0];
    assert_eq!(
        (&cause.rule[..], cause.subject.as_deref(), cause.outage),
        ("fuel_stock", Some("diesel"), Some(1))
    );
    assert!(
        cause.message.ends_with("the `stock` of diesel that is left would be 336 units short"),
        "{cause:?}"
    );
}

#[test]
fn the_checker_holds_an_outage_to_what_the_schedule_has_left() {
    let schedule = solved(&tank(1.0, 30.0, "1", "", UNIT), Formulation::Minlp).schedule.unwrap();
    assert!(check(&tank(1.0, 30.0, "1", "", UNIT), &schedule).unwrap().rules_ok);
    let mut thrifty = schedule.clone();
    for device in &mut thrifty.devices {
        device.p_kw[2] = if device.name == "G" { 0.0 } else { 10.0 };
    }
    // The schedule itself burns only 20, and leaves 5 for the last outage.
    let violations = check(&tank(1.0, 25.0, "1", "", UNIT), &thrifty).unwrap().violations;
    let found: Vec<_> = violations.iter().map(|own| (&own.rule[..], own.outage)).collect();
    assert_eq!(found, [("fuel_stock", Some(3))]);
    assert_near(violations[0].amount, 5.0, 1e-3);
}

#[test]
fn a_generator_lasts_as_long_as_the_fuel_that_is_left() {
    // The schedule burns 10 in the first hour, and no more.
    let case = tank(0.0, 20.0, "[1, 0, 0]", "", UNIT);
    let schedule = solved(&case, Formulation::Minlp).schedule.unwrap();
    let found =
        survival((&case, &schedule), &Settings::default(), 9, &Default::default(), &|_, _| {}).unwrap().0;
    let expected = [(2, Ending::Fails), (1, Ending::Fails), (1, Ending::Horizon)];
    assert_eq!(found, expected.map(|(steps, ending)| Lasting { steps, ending }));
}

#[test]
fn fuel_that_cannot_keep_a_unit_running_is_the_cause() {
    // It must be on to serve an outage, and burns 4 in each hour in which it is.
    let idling = UNIT.replace("quick_start = true", "").replace("[0, 0]", "[0, 4]");
    let found = solved(&tank(1.0, 11.0, "0", "", &idling), Formulation::Minlp);
    assert_eq!((found.status, &found.infeasibility[0].rule[..]), (Status::Infeasible, "fuel_stock"));
}

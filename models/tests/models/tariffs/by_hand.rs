//! Optima and bills that are worked out by hand.

use super::{bill_of, rows};
use crate::support::{assert_costs, assert_near, certified, parse, solved, within};
use mguc_instances::Case;
use mguc_models::{Formulation, Status};

/// Days from 30 June, each with its load. A load of 10 kW takes 240 kWh a day.
fn days(loads_kw: &[f64], grid: &str, rest: &str) -> Case {
    parse(&format!(
        "format = 1\n{}\ndemand.loads = [{{ p_kw = 1, profile = 'kw' }}]\n[grid]\nimport_max_kw = 100\n\
         export_max_kw = 100\n{grid}\n{rest}",
        rows(6, 24, loads_kw.iter().map(|kw| format!("kw = {kw}")))
    ))
}

fn tariff(keys: &str) -> String {
    format!("sell_price = 0\n[grid.tariff]\n{keys}")
}

fn engine(cost_per_kwh: f64) -> String {
    format!(
        "[[generator]]\nname = 'G'\nmin_kw = 0\nmax_kw = 10\ncost_per_kwh = {cost_per_kwh}\ninitial_on = true"
    )
}

/// June's last day without load, and two days of July with 480 kWh in all.
const JULY: [f64; 3] = [0.0, 10.0, 10.0];

#[test]
fn an_engine_takes_over_where_a_rising_tier_begins() {
    for (limit, cost) in [("up_to_kwh = 100", 10.0 + 76.0), ("up_to_kwh_daily = 10", 31.0 + 34.0)] {
        let keys = format!("energy.tiers = [{{ price = 0.1, {limit} }}, {{ price = 0.3 }}]");
        assert_costs(&days(&JULY, &tariff(&keys), &engine(0.2)), Some(cost), limit);
    }
}

#[test]
fn a_falling_tier_is_reached_only_through_the_dear_one() {
    let keys = "energy.tiers = [{ price = 0.5, up_to_kwh = 200 }, { price = 0.1 }]";
    // The grid costs 128 in all, and the engine 96 or 144.
    assert_costs(&days(&JULY, &tariff(keys), &engine(0.2)), Some(96.0), "the engine");
    assert_costs(&days(&JULY, &tariff(keys), &engine(0.3)), Some(128.0), "the grid");
    let proved = certified(&days(&JULY, &tariff(keys), &engine(0.3)), &within(1e-4));
    assert_near(proved.bound.unwrap(), 128.0, 0.02);
}

#[test]
fn a_block_in_kwh_per_kw_grows_with_the_peak() {
    let keys = "energy.tiers = [{ price = 0.5, up_to_kwh = 50, up_to_kwh_per_kw = 10 }, \
                { price = 0.3, up_to_kwh_per_kw = 10 }, { price = 0.1 }]";
    // 720 kWh at a peak of 20 kW: 50 at 0.5, 150 at 0.3 and 520 at 0.1.
    assert_costs(&days(&[0.0, 20.0, 10.0], &tariff(keys), ""), Some(122.0), "no choice");
    // Each kW off the peak saves 2.4 + 2 for 24 kWh of the engine, which cost 3.6.
    assert_costs(&days(&[0.0, 20.0, 10.0], &tariff(keys), &engine(0.15)), Some(122.0 - 8.0), "shaved");
}

#[test]
fn demand_tiers_rise_or_fall() {
    let keys = |first, second| {
        tariff(&format!(
            "energy.price = 0\ndemand.tiers = [{{ price_per_kw = {first}, up_to_kw = 4 }}, {{ price_per_kw = {second} }}]"
        ))
    };
    // One kW of the engine costs 4.8 over both days.
    assert_costs(&days(&JULY, &keys(1, 9), &engine(0.1)), Some(4.0 + 6.0 * 4.8), "rising");
    assert_costs(&days(&JULY, &keys(9, 1), &engine(0.1)), Some(36.0 + 6.0), "falling");
    assert_costs(&days(&JULY, &keys(11, 1), &engine(0.1)), Some(48.0), "falling, and avoided");
}

#[test]
fn a_ratchet_carries_a_peak_into_the_next_month() {
    let keys = |more: &str| {
        tariff(&format!("energy.price = 0\ndemand.price_per_kw = 2\nratchet.share = 0.5\n{more}"))
    };
    let loads_kw = [40.0, 10.0];
    assert_costs(&days(&loads_kw, &keys(""), ""), Some(80.0 + 40.0), "June's peak");
    assert_costs(
        &days(&loads_kw, &keys("ratchet.months = [1]"), ""),
        Some(80.0 + 20.0),
        "June does not count",
    );
    assert_costs(&days(&loads_kw, &keys("ratchet.floor_kw = 45"), ""), Some(180.0), "a contract");
    let past = "ratchet.lookback_months = 2\npast_peaks_kw = [900, 100, 60]";
    assert_costs(&days(&loads_kw, &keys(past), ""), Some(100.0 + 60.0), "April, and then May");
    assert_costs(
        &days(&loads_kw, &keys(&format!("{past}\npeak_so_far_kw = 1")), ""),
        Some(60.0),
        "June is paid",
    );
    // A kW off June's peak costs 2.4. It saves 2 in June and 1 in July.
    assert_costs(&days(&loads_kw, &keys(""), &engine(0.1)), Some(120.0 - 6.0), "shaved for July's sake");
}

#[test]
fn fixed_and_minimum_charges_are_prorated() {
    let fixed = "energy.price = 0\nfixed_per_day = 1\nfixed_per_month = 930\nfixed_per_year = 11160";
    assert_costs(&days(&JULY, &tariff(fixed), ""), Some(3.0 + 2.0 * (31.0 + 60.0)), "fixed");
    // Up to the minimum of 60 in July, the grid's energy is free. June pays its 30 for nothing.
    let daily = "energy.price = 0.5\nminimum_per_day = 30";
    assert_costs(&days(&JULY, &tariff(daily), &engine(0.2)), Some(30.0 + 60.0 + 72.0), "monthly");
    // The three days owe 91 of the yearly minimum, wherever the energy is bought.
    let yearly = "energy.price = 0.5\nminimum_per_year = 11160";
    assert_costs(&days(&JULY, &tariff(yearly), &engine(0.2)), Some(91.0 + 0.2 * 298.0), "yearly");
    let apart = format!("{yearly}\ntrue_up_month = 6");
    assert_costs(&days(&JULY, &tariff(&apart), &engine(0.2)), Some(91.0 + 72.0), "in two years");
}

#[test]
fn a_month_in_credit_keeps_it_and_pays_the_minimum() {
    let grid = "exports = 'net_billing'\n[grid.tariff]\nenergy = { price = 0.5, sell_price = 0.1 }\nminimum_per_day = 5";
    assert_costs(&days(&[-10.0, 10.0], grid, ""), Some(-24.0 + 5.0 + 120.0), "net billing");
}

#[test]
fn net_metering_carries_credits_until_the_true_up() {
    let grid = |more: &str| {
        format!(
            "exports = 'net_metering'\n[grid.tariff]\nenergy = [{{ name = 'June', price = 0.2, when.months = 6 }}, \
             {{ name = 'rest', price = 0.5 }}]\nsurplus_price = 0.05\n{more}"
        )
    };
    let loads_kw = [-10.0, 20.0, -5.0];
    assert_costs(&days(&loads_kw, &grid(""), ""), Some(0.5 * 120.0), "into another period");
    assert_costs(&days(&loads_kw, &grid("true_up_month = 6"), ""), Some(-12.0 + 180.0), "paid out");
    // The engine earns credits only as long as they can be used.
    assert_costs(&days(&loads_kw, &grid(""), &engine(0.3)), Some(0.3 * 120.0), "no more than is needed");
    let check = solved(&days(&[-10.0, 5.0], &grid(""), ""), Formulation::Copperplate).check.unwrap();
    assert_near(bill_of(&check).credits_left_kwh, 120.0, 1e-3);
    assert_near(check.cost.total, 0.0, 1e-6);
}

#[test]
fn a_bill_lists_each_month_and_item() {
    // 30 June 2025 is a Monday, and the next day is a holiday here.
    let case = parse(&format!(
        "format = 1\n{}\ndemand.loads = [{{ p_kw = 1, profile = 'kw' }}]\n[grid]\nimport_max_kw = 100\nexport_max_kw = 100\n\
         sell_price = 0.05\n[grid.tariff]\nholidays = [2025-07-01]\nfixed_per_day = 2\n\
         monthly_adders = [0, 0, 0, 0, 0, 0, 0.1, 0, 0, 0, 0, 0]\n\
         energy = [{{ name = 'day', price = 0.3, when = {{ days = 'weekdays', hours = '12:00-24:00' }} }}, {{ name = 'night', price = 0.1 }}]\n\
         demand = [{{ name = 'any', price_per_kw = 0.1, daily = true }}, {{ name = 'late', price_per_kw = 4, when.hours = '12-24' }}]",
        rows(6, 12, [20, 10, -10, 5].map(|kw| format!("kw = {kw}")))
    ));
    let solution = solved(&case, Formulation::Copperplate);
    assert_eq!(solution.status, Status::Optimal);
    let lines = bill_of(solution.check.as_ref().unwrap()).months.iter().map(|month| {
        let items = month.items.iter().map(|item| format!("{} {:.2}", item.name, item.amount));
        format!("{}: {}", month.month, items.collect::<Vec<_>>().join(", "))
    });
    assert_eq!(
        lines.collect::<Vec<_>>(),
        [
            "2025-06: day 36.00, night 24.00, any 60.00, late 40.00, exports 0.00, fixed charge 2.00",
            "2025-07: night 12.00, any 15.50, late 20.00, exports -6.00, fixed charge 2.00"
        ]
    );
}

#[test]
fn a_tariff_without_energy_prices_adds_to_each_forecasts_own() {
    let grid = format!("buy_price = 0.1\n{}", tariff("demand.price_per_kw = 3"));
    let forecasts = "[forecast.usual]\nprobability = 0.75\n[forecast.high]\nprobability = 0.25\n\
                     grid.buy_price = 0.2\ndemand.scale = 2";
    let case = days(&JULY, &grid, forecasts);
    assert_costs(&case, Some(0.75 * (48.0 + 30.0) + 0.25 * (192.0 + 60.0)), "forecasts");
    let check = solved(&case, Formulation::Copperplate).check.unwrap();
    assert_near(bill_of(&check).months[1].peak_kw, 12.5, 1e-3);
}

#[test]
fn the_marginal_price_is_that_of_the_last_tier() {
    let keys = "energy.tiers = [{ price = 0.5, up_to_kwh = 200 }, { price = 0.1 }]";
    let schedule =
        solved(&days(&[1.0, 10.0, 10.0], &tariff(keys), ""), Formulation::Copperplate).schedule.unwrap();
    for (prices, expected) in schedule.marginal_prices.iter().zip([0.5, 0.1, 0.1]) {
        assert_near(prices[0], expected, 1e-3);
    }
}

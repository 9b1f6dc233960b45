//! Shadow prices, by hand and against finite differences.

use super::{BATTERY, UNIT, emitting, site};
use crate::support::{assert_near, everywhere, parse, settings, small, solve_if_licensed, solved};
use mguc_instances::Case;
use mguc_models::{Commitment, DeviceKind, Formulation, Solution, solve};

fn price(case: &Case) -> Option<f64> {
    solved(case, Formulation::Copperplate).constraints[0].shadow_price
}

#[test]
fn a_shadow_price_is_what_one_more_unit_of_room_saves() {
    for (devices, sum, keys, expected) in [
        (UNIT, "G.kwh = 1", "max = 200; over = 'horizon'", 1.0),
        (UNIT, "G.kwh = 1e-9", "max = 200e-9; over = 'horizon'", 1e9),
        (UNIT, "G.kwh = 1", "max = 300; over = 'horizon'", 0.0),
        // In two steps of 12 h.
        (UNIT, "G.kw = 1", "max = 8", 24.0),
        (UNIT, "G.kw = 1", "min = 7", 24.0),
        (UNIT, "G.kw = 1", "min = 7; max = 7", 48.0),
        // Any multiplier from 4 upwards is optimal here, since the battery can discharge no less.
        (BATTERY, "B.discharge_kwh = 1", "max = 0; over = 'day'", 4.0),
    ] {
        let case = site(devices, sum, keys);
        for found in everywhere(&settings(Formulation::Copperplate))
            .iter()
            .filter_map(|own| solve_if_licensed(&case, own))
        {
            assert_near(found.constraints[0].shadow_price.unwrap(), expected, 1e-3 * expected);
        }
    }
    assert_near(price(&emitting("max_kg = 330")).unwrap(), 2.0, 2e-3);
}

#[test]
fn a_constraint_on_whole_numbers_has_none() {
    let found =
        solved(&site(UNIT, "G.starts = 1, G.kw = 0", "max = 1; over = 'horizon'"), Formulation::Copperplate);
    assert_eq!((found.constraints[0].shadow_price, found.constraints[0].shadow_price_at(0, 3)), (None, None));
    assert!(found.constraints[0].shadow_price_note.contains("whole numbers"));
}

#[test]
fn each_forecast_has_its_own_and_the_result_their_expected_value() {
    let keys = "max = 8; [forecast.a]; probability = 0.75; [forecast.b]; probability = 0.25; grid.buy_price = [1, 3, 1, 5]";
    let result = solved(&site(UNIT, "G.kw = 1", keys), Formulation::Copperplate).constraints.remove(0);
    for (forecast, step, expected) in [(0, 0, 0.0), (0, 3, 12.0), (1, 1, 12.0), (1, 3, 36.0)] {
        assert_near(result.shadow_price_at(forecast, step).unwrap(), expected, 0.02);
    }
    assert_near(result.shadow_price.unwrap(), 0.75 * 24.0 + 0.25 * 48.0, 0.03);
}

fn commitment(solution: &Solution) -> Commitment {
    let units = solution.schedule.as_ref().unwrap().of_kind(DeviceKind::Generator);
    units.fold(Commitment::default(), |all, unit| all.with(&unit.name, unit.on.clone()))
}

#[test]
fn on_a_network_it_agrees_with_finite_differences_in_every_formulation() {
    use Formulation::{Copperplate, Lindistflow, Minlp, Miqp, Misocp};
    for name in ["feeder", "feeder-negative-price"] {
        for formulation in [Copperplate, Lindistflow, Misocp, Miqp, Minlp] {
            let capped = |kg: f64| small(name, &format!("grid.co2_kg_per_kwh = 1\nemissions.max_kg = {kg}"));
            let mut held = settings(formulation);
            // The dispatch also fixes `miqp`'s voltage bands, which a commitment cannot. So there is only one.
            held.voltage_steps = 0;
            let kg = 0.93 * solve(&capped(1e9), &held).unwrap().co2_kg.unwrap();
            let found = solve(&capped(kg), &held).unwrap();
            (held.commitment, held.gap) = (Some(commitment(&found)), Some(1e-6));
            let cost = |kg: f64| solve(&capped(kg), &held).unwrap().objective.unwrap();
            let (change, own_cost) = (0.002 * kg, cost(kg));
            let savings = [(own_cost - cost(kg + change)) / change, (cost(kg - change) - own_cost) / change];
            let price = found.constraints[0].shadow_price.unwrap();
            let (least, most) = (savings[0].min(savings[1]), savings[0].max(savings[1]));
            assert!(
                most > 0.0 && (0.97 * least..=1.03 * most).contains(&price),
                "{name} {formulation}: {price} {savings:?}"
            );
        }
    }
}

#[test]
fn a_marginal_price_includes_the_co2_and_never_a_trade_in_both_directions() {
    let prices = solved(&emitting("price_per_kg = 0.5"), Formulation::Copperplate).marginal_prices.unwrap();
    assert_near(prices[0], 1.25, 1e-3);
    // The grid is idle in the first step. Buying and selling at once there would meet the floor for nothing.
    let case = parse(
        "format = 1\ndemand = { loads = [{ p_kw = 10 }], scale = [0, 1] }\n\
         grid = { import_max_kw = 50, export_max_kw = 50, buy_price = 3, sell_price = [3, 0] }\n\
         generator = [{ name = 'G', min_kw = 0, max_kw = 20, cost_per_kwh = 2, initial_on = true, available = [0, 1] }]\n\
         constraint = [{ name = 'floor', sum = { grid.buy_kwh = 1 }, min = 4, over = 'horizon' }]",
    );
    let found = solved(&case, Formulation::Copperplate);
    assert_near(found.objective.unwrap(), 24.0, 1e-3);
    assert_near(found.constraints[0].shadow_price.unwrap(), 1.0, 1e-3);
}

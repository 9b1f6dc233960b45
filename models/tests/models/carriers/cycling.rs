//! CHP units that must cycle against a tank, because their heat cannot be vented.

use super::{BOILER, CHP, TANK, longer_site};
use crate::dice::Dice;
use crate::site_parts::stream;
use crate::support::{has_reached, within};
use mguc_models::{Status, solve};

/// A site on one bus whose CHP unit can always give more heat than is needed.
pub fn random(seed: u64, fewest_steps: usize, most_steps: usize) -> String {
    let dice = &mut Dice { random: stream(seed, 18), steps: 0, buses: 1, kw: 100.0, price: 0.2 };
    dice.steps = dice.count_between(fewest_steps, most_steps);
    let (step_h, heat_kw) =
        (dice.one_of(&[1.0, 1.0, 0.25, 2.0]), dice.one_of(&[0.1, 100.0, 100.0, 30_000.0]));
    let mut toml = format!(
        "format = 1\nstep_minutes = {}\ndemand = {{ loads = [{{ p_kw = 1, profile = {:?} }}], critical = 0 }}\n\
         grid = {{ import_max_kw = 500, export_max_kw = 50, buy_price = {:?}, sell_price = 0 }}\n\
         [[fuel]]\nname = 'gas'\nprice = 0.05\n[[carrier]]\nname = 'heat'\ndemand_kw = {:?}\n{}",
        60.0 * step_h,
        dice.series(80.0, 200.0),
        dice.series(0.1, 0.4),
        dice.series(0.05 * heat_kw, 0.8 * heat_kw),
        dice.maybe(0.3, "shed_price", 0.1, 1.0),
    );
    for number in 0..dice.one_of(&[1, 1, 2]) {
        let while_on = dice.one_of(&[0.0, 0.0, 0.3, 1.0]);
        toml += &format!(
            "[[generator]]\nname = 'CHP {number}'\nmin_kw = {:?}\nmax_kw = 100\ncost_per_kwh = {:?}\ncost_per_h = 2\n\
             startup_cost = {:?}\nmin_up_h = {:?}\ninitial_on = {}\n\
             by_product = {{ carrier = 'heat', per_kwh = {:?}, while_on_kw = {:?} }}\n",
            dice.one_of(&[20.0, 50.0, 80.0, 100.0]),
            dice.between(0.05, 0.15),
            dice.between(0.0, 5.0),
            step_h * dice.one_of(&[1.0, 1.0, 3.0]),
            dice.chance(0.5),
            (1.0 - while_on) * heat_kw / 100.0,
            while_on * heat_kw,
        );
    }
    let kwh = heat_kw * step_h * dice.between(0.5, 4.0);
    toml += &format!(
        "[[converter]]\nname = 'boiler'\nfrom = 'gas'\nto = 'heat'\nmax_kw = {heat_kw:?}\nefficiency = 0.8\n{}\
         [[storage]]\nname = 'tank'\ncarrier = 'heat'\nmin_kwh = {:?}\nmax_kwh = {kwh:?}\ninitial_kwh = {:?}\n\
         charge_max_kw = {:?}\ndischarge_max_kw = {:?}\ncharge_efficiency = {:?}\ndischarge_efficiency = {:?}\n{}{}",
        dice.maybe(0.3, "min_kw", 0.0, 0.2 * heat_kw),
        kwh * dice.one_of(&[0.0, 0.2]),
        kwh * dice.one_of(&[0.5, 0.5, 0.5, 0.05, 1.1]),
        heat_kw * dice.between(0.4, 1.2),
        heat_kw * dice.between(0.4, 1.2),
        dice.one_of(&[1.0, 0.97, 0.6]),
        dice.one_of(&[1.0, 0.9]),
        dice.maybe(0.5, "self_discharge_per_h", 0.0, 0.05),
        dice.maybe(0.5, "final_value_per_kwh", 0.0, 0.05),
    );
    if dice.chance(0.4) {
        toml += &format!(
            "[[carrier]]\nname = 'cold'\ndemand_kw = {:?}\nshed_price = 0.1\n\
             [[converter]]\nname = 'chiller'\nfrom = 'heat'\nto = 'cold'\nmax_kw = {heat_kw:?}\nefficiency = {:?}\n",
            dice.series(0.0, 0.3 * heat_kw),
            dice.series(0.5, 0.9),
        );
    }
    if dice.chance(0.3) {
        toml += &format!(
            "[forecast.usual]\nprobability = 0.5\n[forecast.other]\nprobability = 0.5\ncarrier.heat.demand_kw = {:?}\n",
            dice.series(0.05 * heat_kw, 0.8 * heat_kw)
        );
    }
    toml
}

/// The unit fills the tank in four hours, which then lasts for two. So 240 hours cost 160 × 20 for the unit, 80 × 30
/// for the grid, and 40 starts of 10. Without the starts, the bound would be 6.7% lower.
#[test]
fn the_bound_and_the_first_schedule_pay_for_the_starts_of_a_long_horizon() {
    let case = longer_site(&[BOILER, TANK, CHP, "startup_cost = 10\n"], &[3.0; 240]);
    let mut settings = within(0.002);
    settings.node_limit = Some(1);
    let solution = solve(&case, &settings).unwrap();
    assert!(has_reached(&solution, "rolling"));
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.bound.unwrap() <= 6000.01 && solution.objective.unwrap() >= 5999.99);
}

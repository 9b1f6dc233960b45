//! Small random feeders with so much solar power that their voltage reaches its upper limit.

use crate::dice::Dice;
use crate::site_parts::stream;

const LOAD_KW: f64 = 400.0;

pub fn toml(seed: u64) -> String {
    let mut dice = Dice { random: stream(seed, 32), steps: 0, buses: 0, kw: LOAD_KW, price: 0.15 };
    (dice.steps, dice.buses) = (dice.one_of(&[2, 3, 4]), dice.count_between(3, 7));
    let mut text = format!("format = 1\nsteps = {}\n", dice.steps) + &network(&mut dice) + &grid(&mut dice);
    for number in 0..dice.one_of(&[0, 1, 1, 2]) {
        text += &generator(&mut dice, number);
    }
    for number in 0..dice.one_of(&[1, 2, 3]) {
        text += &plant(&mut dice, number);
    }
    for number in 0..dice.one_of(&[0, 1, 1, 2]) {
        text += &battery(&mut dice, number);
    }
    text
}

/// With its loads.
fn network(dice: &mut Dice) -> String {
    let (mut branches, mut loads, share) = (Vec::new(), Vec::new(), 1.0 / dice.buses as f64);
    for bus in 2..=dice.buses {
        let from = (bus - dice.one_of(&[1, 1, 2])).max(1);
        let [r, x] = [3.6, 4.5].map(|most| share * dice.between(0.6, most));
        branches
            .push(format!("{{ from = {from}, to = {bus}, r_ohm = {r:?}, x_ohm = {x:?}, limit_kva = 3000 }}"));
        let kw = share * LOAD_KW * dice.between(0.6, 1.4);
        loads.push(format!("{{ bus = {bus}, p_kw = {kw:?}, q_kvar = {:?} }}", kw * dice.between(0.1, 0.5)));
    }
    format!(
        "[network]\nnominal_kv = 4.16\nvoltage_min_pu = {}\nvoltage_max_pu = {}\nbranches = [{}]\n\
         [demand]\nloads = [{}]\nscale = {:?}\n",
        dice.one_of(&[0.9, 0.95]),
        dice.one_of(&[1.03, 1.05]),
        branches.join(", "),
        loads.join(", "),
        dice.series(0.3, 1.0)
    )
}

fn grid(dice: &mut Dice) -> String {
    let (buy, share) = (dice.series(-0.02, 0.3), dice.between(0.5, 1.0));
    let sell: Vec<f64> = buy.iter().map(|buy| buy.min(share * buy)).collect();
    format!(
        "[grid]\nbus = 1\nimport_max_kw = 900\nexport_max_kw = {}\nbuy_price = {buy:?}\nsell_price = {sell:?}\n\
         voltage_pu = {}\n{}\n",
        dice.one_of(&[400, 1500, 3000]),
        dice.one_of(&[1.0, 1.02]),
        dice.one_of(&["min_power_factor = 0.7", "max_kvar = 1000", "max_kvar = 1000"])
    )
}

fn generator(dice: &mut Dice, number: usize) -> String {
    let kw = dice.between(150.0, 400.0);
    let keys = [
        (1.0, "min_kw", 0.1 * kw, 0.6 * kw),
        (1.0, "cost_per_kwh", 0.05, 0.3),
        (0.3, "cost_per_kw2h", 0.0, 2e-4),
        (0.8, "startup_cost", 0.0, 30.0),
        (0.5, "min_up_h", 1.0, 2.0),
        (0.3, "ramp_up_kw_per_h", 0.6 * kw, kw),
        (1.0, "min_power_factor", 0.8, 0.95),
    ];
    format!(
        "[[generator]]\nname = 'G{number}'\nbus = {}\nmax_kw = {kw:?}\ninitial_on = {}\n",
        dice.bus(),
        dice.chance(0.5)
    ) + &keys.map(|(share, key, low, high)| dice.maybe(share, key, low, high)).concat()
}

fn plant(dice: &mut Dice, number: usize) -> String {
    format!(
        "[[renewable]]\nname = 'PV{number}'\nkind = 'solar'\nbus = {}\nmax_kw = {:?}\navailable = {:?}\n\
         min_power_factor = {}\n",
        dice.bus().max(dice.buses - 2).max(2),
        dice.between(400.0, 1500.0),
        dice.series(0.2, 1.0),
        dice.one_of(&[1.0, 1.0, 0.95, 0.9, 0.8])
    )
}

fn battery(dice: &mut Dice, number: usize) -> String {
    let kw = dice.between(50.0, 350.0);
    format!(
        "[[storage]]\nname = 'B{number}'\nbus = {}\nmin_kwh = 0\nmax_kwh = {:?}\ninitial_kwh = {kw:?}\n\
         charge_max_kw = {kw:?}\ndischarge_max_kw = {kw:?}\ncharge_efficiency = 0.95\ndischarge_efficiency = {}\n",
        dice.bus(),
        2.0 * kw,
        dice.one_of(&[0.5, 0.9, 0.95])
    ) + &dice.maybe(0.3, "rating_kva", kw, 2.0 * kw)
}

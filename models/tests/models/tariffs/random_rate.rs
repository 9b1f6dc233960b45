//! Random small sites under random tariffs, in steps of six hours across the end of a month.

use super::rows;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

/// What a site has beyond one bus and certain values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extra {
    Nothing,
    Network,
    Forecasts,
    Outages,
}

pub fn site(seed: u64, steps: usize, extra: Extra) -> String {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let cells: Vec<String> = (0..steps)
        .map(|step| {
            let sun = if step % 4 == 2 { rng.random_range(0.2..1.0) } else { rng.random_range(0.0..0.2) };
            format!(
                "kw = {}, sun = {sun:.2}, link = {}",
                rng.random_range(2..30),
                u8::from(rng.random_bool(0.93))
            )
        })
        .collect();
    let on_bus = |bus: &str| {
        if extra == Extra::Network { format!("bus = '{bus}'\nmax_kvar = 30\n") } else { String::new() }
    };
    let bus = if extra == Extra::Network { "bus = 'b'" } else { "" };
    let exports =
        ["sell_price = 0.04", "sell_price = 0.15", "exports = 'net_metering'", "exports = 'net_billing'"];
    let rest = match extra {
        Extra::Nothing => "",
        Extra::Network => {
            "[network]\nnominal_kv = 0.4\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
             branches = [{ from = 'a', to = 'b', r_ohm = 0.05, x_ohm = 0.03, limit_kva = 120 }]"
        }
        Extra::Forecasts => {
            "[forecast.low]\nprobability = 0.4\ndemand.scale = 0.6\n[forecast.high]\nprobability = 0.6"
        }
        Extra::Outages => "[ride_through]\nhours = 6",
    };
    format!(
        "format = 1\n{}\n[demand]\nshed_price = 5\ncritical = 0.3\n[[demand.loads]]\n{bus}\np_kw = 1\nprofile = 'kw'\n\
         [grid]\n{}import_max_kw = 60\nexport_max_kw = {}\nconnected = 'link'\n{}\n[grid.tariff]\n{}\n\
         [[generator]]\nname = 'G'\n{}min_kw = 4\nmax_kw = 16\ncost_per_kwh = {:.2}\nstartup_cost = 3\ninitial_on = false\n\
         [[renewable]]\nname = 'PV'\nkind = 'solar'\n{}max_kw = {}\navailable = 'sun'\n\
         [[storage]]\nname = 'B'\n{bus}\nmin_kwh = 0\nmax_kwh = 90\ninitial_kwh = 40\ncharge_max_kw = 8\ndischarge_max_kw = 8\n\
         charge_efficiency = 0.95\ndischarge_efficiency = 0.95\n{rest}",
        rows(*[6, 12].choose(rng).unwrap(), 6, cells),
        on_bus("a"),
        [0, 40, 40].choose(rng).unwrap(),
        exports.choose(rng).unwrap(),
        tariff(rng),
        on_bus("b"),
        rng.random_range(0.1..0.5),
        on_bus("b"),
        [10, 50, 120].choose(rng).unwrap(),
    )
}

fn tariff(rng: &mut ChaCha8Rng) -> String {
    let whens = ["when.hours = '12:00-18:00', ", "when.months = [1, 7], ", ""];
    let mut limits = limits(rng);
    let periods: Vec<String> = whens[rng.random_range(0..3)..]
        .iter()
        .map(|when| {
            if rng.random_bool(0.15) {
                limits = self::limits(rng);
            }
            format!(
                "{{ {when}sell_price = {:.2}, {} }}",
                rng.random_range(0.0..0.12),
                energy_tiers(rng, &limits)
            )
        })
        .collect();
    let mut keys = vec![format!("energy = [{}]", periods.join(", "))];
    let mut charges = Vec::new();
    for when in ["", "when.hours = '18:00-06:00', "] {
        let ([first, second], kw) = ([0, 1].map(|_| rng.random_range(0..6)), rng.random_range(3..25));
        let tiers = format!("[{{ price_per_kw = {first}, up_to_kw = {kw} }}, {{ price_per_kw = {second} }}]");
        charges.extend(rng.random_bool(0.5).then(|| format!("{{ {when}tiers = {tiers} }}")));
    }
    keys.push(format!("demand = [{}]", charges.join(", ")));
    let options = [
        format!("ratchet.share = 0.8\npast_peaks_kw = [{}]", rng.random_range(0..25)),
        format!("peak_so_far_kw = {}", rng.random_range(0..20)),
        format!("minimum_per_day = {}", rng.random_range(5..90)),
        format!("minimum_per_year = {}", rng.random_range(2000..30000)),
        format!("surplus_price = {:.2}", rng.random_range(0.0..0.3)),
        "fixed_per_month = 100".into(),
        "true_up_month = 6".into(),
    ];
    keys.extend(options.into_iter().filter(|_| rng.random_bool(0.35)));
    keys.join("\n")
}

fn limits(rng: &mut ChaCha8Rng) -> Vec<String> {
    let kwh = rng.random_range(20..250);
    match rng.random_range(0..5) {
        0 => Vec::new(),
        1 => vec![format!("up_to_kwh_daily = {}", kwh / 20)],
        2 => vec![format!("up_to_kwh = {kwh}, up_to_kwh_per_kw = 8"), "up_to_kwh_per_kw = 8".into()],
        _ => vec![format!("up_to_kwh = {kwh}"), format!("up_to_kwh = {}", 2 * kwh)],
    }
}

fn energy_tiers(rng: &mut ChaCha8Rng, limits: &[String]) -> String {
    let mut prices: Vec<u32> = (0..=limits.len()).map(|_| rng.random_range(5..50)).collect();
    if limits.iter().any(|limit| limit.contains("per_kw")) {
        let last = prices.pop().unwrap();
        prices.push(prices.iter().copied().fold(last, u32::min));
    }
    let limit = |index: usize| limits.get(index).map_or(String::new(), |limit| format!(", {limit}"));
    let tiers =
        prices.iter().enumerate().map(|(index, cents)| format!("{{ price = 0.{cents:02}{} }}", limit(index)));
    format!("tiers = [{}]", tiers.collect::<Vec<_>>().join(", "))
}

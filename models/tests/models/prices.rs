//! Marginal prices, by hand and against small changes in load.

use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::site_rules::site;
use crate::support::{assert_near, everywhere, parse, settings, small_file, solve_if_licensed, solved};
use mguc_models::{Commitment, DeviceKind, Formulation, Schedule, Settings, Status, solve};
use toml::Table;

const GRID: &str = "[grid]\nimport_max_kw = 100\nexport_max_kw = 100\nbuy_price = [1, 3]\nsell_price = 0.5\n";
const UNIT: &str = "[[generator]]\nname = 'G'\nmin_kw = 4\nmax_kw = 16\ninitial_on = true\nmust_run = true\n";

#[test]
fn the_price_on_one_bus_is_that_of_what_would_serve_more_load() {
    let rows: [(&[&str], [f64; 2]); 7] = [
        (&[GRID], [1.0, 3.0]),
        (&[GRID, UNIT, "cost_per_kwh = 2"], [1.0, 2.0]),
        (&[GRID, UNIT, "cost_per_kwh = 0"], [0.5, 0.5]),
        (&[UNIT, "cost_curve = [[4, 4], [8, 20], [16, 28]]"], [1.0, 1.0]),
        (&["scale = [2, 1]", GRID, "[[demand_charge]]\nprice_per_kw = 10"], [11.0, 3.0]),
        // A kW of load takes another 0.9 kW of the free unit for the reserve.
        (&[GRID, UNIT, "cost_per_kwh = 0", "[spinning_reserve]\nshare_of_load = 0.9"], [1.9, 5.7]),
        (&["shed_price = 7", GRID, "connected = [1, 0]"], [1.0, 7.0]),
    ];
    for (parts, prices) in rows {
        for settings in everywhere(&settings(Formulation::Copperplate)) {
            let found = solve(&site(parts), &settings).unwrap().marginal_prices.unwrap();
            let is_right = found.iter().zip(prices).all(|(found, price)| (found - price).abs() < 1e-3);
            assert!(is_right, "{parts:?} on {} {}: {found:?}", settings.solver, settings.method);
        }
    }
}

#[test]
fn an_idle_grid_keeps_the_price_between_its_own() {
    for settings in everywhere(&settings(Formulation::Copperplate)) {
        let prices = solve(&site(&["scale = 0", GRID]), &settings).unwrap().marginal_prices.unwrap();
        assert!((0.499..1.001).contains(&prices[0]) && (0.499..3.001).contains(&prices[1]), "{prices:?}");
    }
}

/// The cost with the schedule's commitment and `kw` more load at one bus in one step. It is infinite
/// if there is no schedule then.
fn cost_with(
    toml: &str,
    settings: &Settings,
    schedule: &Schedule,
    (step, bus, kw): (usize, &str, f64),
) -> Option<f64> {
    let mut case: Table = toml.parse().unwrap();
    let scale = parse(toml).load_scale.clone();
    let steps = 0..schedule.marginal_prices.len();
    let profile: Vec<f64> =
        steps.map(|other| if other == step { 1.0 / scale.at(step) } else { 0.0 }).collect();
    let load = format!("bus = '{bus}'\np_kw = {kw:?}\nprofile = {profile:?}\nshed_price = 1e6");
    case["demand"]["loads"].as_array_mut().unwrap().push(load.parse::<Table>().unwrap().into());
    let mut fixed = settings.clone();
    let units = schedule.of_kind(DeviceKind::Generator);
    fixed.commitment =
        Some(units.fold(Commitment::default(), |all, unit| all.with(&unit.name, unit.on.clone())));
    let found = solve(&parse(&case.to_string()), &fixed).unwrap();
    if found.status == Status::Infeasible { Some(f64::INFINITY) } else { found.objective }
}

/// Returns whether the two differences agree, so that they pin the price down.
#[track_caller]
fn assert_between_differences(
    toml: &str,
    settings: &Settings,
    schedule: &Schedule,
    step: usize,
    bus: usize,
) -> bool {
    let case = parse(toml);
    let (name, kw) = (&case.network.as_ref().unwrap().buses[bus], 2e-3 * case.peak_load_kw());
    let [Some(less), Some(same), Some(more)] =
        [-kw, 0.0, kw].map(|kw| cost_with(toml, settings, schedule, (step, name, kw)))
    else {
        panic!("no schedule for\n{toml}")
    };
    let [saved, paid] = [same - less, more - same].map(|cost| cost / (kw * case.step_h));
    let prices = &schedule.marginal_prices;
    let price = prices[step][bus.min(prices[step].len() - 1)];
    let noise = 0.005 * saved.abs().min(paid.abs()) + 1e-6 * same.abs().max(1.0) / (kw * case.step_h);
    assert!(
        (saved.min(paid) - noise..=paid.max(saved) + noise).contains(&price),
        "step {step}, bus {name}: {price} is not between {saved} and {paid} in\n{toml}"
    );
    (paid - saved).abs() < 0.02 * price.abs()
}

fn exact(formulation: Formulation) -> Settings {
    let mut settings = settings(formulation);
    settings.gap = Some(1e-7);
    settings
}

#[test]
fn every_bus_of_a_feeder_has_the_price_that_a_little_more_load_pays() {
    for file in ["feeder.toml", "feeder-negative-price.toml"] {
        let toml = std::fs::read_to_string(small_file(file)).unwrap();
        let (case, settings) = (parse(&toml), exact(Formulation::Minlp));
        let schedule = solve(&case, &settings).unwrap().schedule.unwrap();
        let places =
            (0..case.steps).flat_map(|step| (0..schedule.voltages_pu[0].len()).map(move |bus| (step, bus)));
        let pinned =
            places.filter(|&(step, bus)| assert_between_differences(&toml, &settings, &schedule, step, bus));
        assert!(pinned.count() > 8, "{file}");
        let spread = |prices: &Vec<f64>| (prices[2] - prices[0]).abs() / prices[0].abs();
        assert!(schedule.marginal_prices.iter().any(|prices| spread(prices) > 0.01), "losses should show");
    }
}

#[test]
fn every_solver_and_method_gives_the_same_prices() {
    let case = crate::support::small("feeder", "");
    for formulation in [Formulation::Minlp, Formulation::Miqp, Formulation::Lindistflow] {
        let own = solved(&case, formulation).schedule.unwrap().marginal_prices.concat();
        for settings in everywhere(&settings(formulation)) {
            let Some(other) = solve_if_licensed(&case, &settings) else { continue };
            let other = other.schedule.unwrap().marginal_prices.concat();
            assert_eq!(other.len(), 16);
            for (other, own) in other.into_iter().zip(&own) {
                assert_near(other, *own, 0.01 * own.abs());
            }
        }
    }
}

#[test]
fn prices_in_random_cases_lie_between_the_differences() {
    let mut pinned = 0;
    for seed in 0..60 {
        let toml = perhaps_added(seed, RandomCase::new(seed).toml());
        let formulation =
            [Formulation::Minlp, Formulation::Lindistflow, Formulation::Copperplate][seed as usize % 3];
        let (case, settings) = (parse(&toml), exact(formulation));
        let found = solve(&case, &settings).unwrap();
        let Some(schedule) = found.schedule.filter(|_| found.gap.is_some_and(|gap| gap < 1e-6)) else {
            continue;
        };
        let (step, bus) =
            (seed as usize % case.steps, seed as usize % case.network.as_ref().unwrap().buses.len());
        pinned += usize::from(assert_between_differences(&toml, &settings, &schedule, step, bus));
    }
    assert!(pinned > 25, "{pinned}");
}

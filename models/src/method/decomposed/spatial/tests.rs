//! The pricing problem's bounds, against exact points from other searches.

use super::partition;
use super::step::{Pricing, Request, StepProgram};
use super::{MOST_BUS_STEPS, applies};
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use crate::{Settings, solve};
use mguc_instances::{Case, CaseFile};
use mguc_model::TYPICAL_STEP_COST;
use mguc_program::{Bounds, Clock};
use rand::{Rng, SeedableRng};

const TOLERANCE: f64 = 1e-3;
/// What an excess of 1e-7 can be worth.
const NOISE: f64 = 1e-3;

fn stored(name: &str) -> Case {
    CaseFile::open(format!("{}/../cases/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
        .default_scenario()
        .unwrap()
}

fn clock() -> Clock {
    Clock::start(None, Default::default())
}

fn minimise(step: &StepProgram, bounds: &Bounds, costs: &[f64], cutoff: f64, most_solves: usize) -> Pricing {
    step.minimise(&Request {
        bounds,
        costs,
        cutoff,
        tolerance: TOLERANCE,
        most_excess: 1e-7,
        most_solves,
        clock: &clock(),
    })
}

#[test]
fn no_bound_lies_above_an_exact_point_and_a_whole_search_closes_its_gap() {
    let (settings, mut random) = (Settings::default(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    for name in ["regulators/tap-2.toml", "reverse-flow/two-plants.toml", "reverse-flow/two-taps.toml"] {
        let case = stored(name);
        let problem = settings.problem(&case);
        let master = Master::new(&Monitor::new(&problem, &settings, clock(), &|_| {}), |_| {}).unwrap();
        let step = StepProgram::new(&problem, master.program(), 1, &partition::parts(&master)[1]);
        let bounds = step.bounds_within(&master.program().bounds);
        // Prices on the private powers too, so that losses pay in many of the draws.
        let mut draw = || {
            let mut costs = step.program.cost.clone();
            step.shared()
                .for_each(|shared| costs[shared.own] += TYPICAL_STEP_COST * random.random_range(-1.0..0.5));
            costs
        };
        let draws: Vec<Vec<f64>> = (0..12).map(|_| draw()).collect();
        let whole: Vec<Pricing> =
            draws.iter().map(|costs| minimise(&step, &bounds, costs, f64::INFINITY, 3000)).collect();
        for (costs, own) in draws.iter().zip(&whole) {
            let cost = |x: &Vec<f64>| costs.iter().zip(x).map(|(cost, value)| cost * value).sum::<f64>();
            let least = whole.iter().flat_map(|other| &other.points).map(cost).fold(f64::INFINITY, f64::min);
            assert!(
                (least - TOLERANCE - NOISE..=least + NOISE).contains(&own.bound),
                "{name}: {} {least}",
                own.bound
            );
            // A cutoff just above the optimum tightens most, and must not lose it.
            for (room, most_solves) in [(0.02, 3000), (1.0, 3000), (1.0, 3)] {
                let bound = minimise(&step, &bounds, costs, least + room, most_solves).bound;
                assert!(bound <= least + NOISE, "{name}: {bound} {least}");
            }
        }
    }
}

#[test]
fn it_applies_up_to_its_limit_on_the_size() {
    const BUSES: usize = 500;
    let branch = |bus: usize| format!("{{ from = 0, to = {bus}, r_ohm = 1, x_ohm = 1, limit_kva = 100 }}");
    let branches = (1..BUSES).map(branch).collect::<Vec<_>>().join(", ");
    for (steps, expected) in [(MOST_BUS_STEPS / BUSES, true), (MOST_BUS_STEPS / BUSES + 1, false)] {
        let text = format!(
            "format = 1\nsteps = {steps}\ndemand.loads = [{{ bus = 1, p_kw = 10 }}]\n\
             grid = {{ bus = 0, import_max_kw = 50, export_max_kw = 0, max_kvar = 50, buy_price = 1, sell_price = 0 }}\n\
             network = {{ nominal_kv = 10, voltage_min_pu = 0.9, voltage_max_pu = 1.1, branches = [{branches}] }}"
        );
        let (case, settings) =
            (CaseFile::from_toml(&text).unwrap().default_scenario().unwrap(), Settings::default());
        let problem = settings.problem(&case);
        let mut monitor = Monitor::new(&problem, &settings, clock(), &|_| {});
        assert!(!applies(&monitor) && monitor.offer(solve(&case, &settings).unwrap().schedule.unwrap()));
        assert_eq!(applies(&monitor), expected);
    }
}

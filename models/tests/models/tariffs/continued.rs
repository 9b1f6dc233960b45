//! A bill that goes on from an earlier result, or from one window to the next.

use super::random_rate::{Extra, site};
use super::{bill_of, rows};
use crate::support::{assert_near, parse, within};
use mguc_instances::{Case, CaseFile, Window};
use mguc_models::operation::{Rolling, Simulator, started_case};
use mguc_models::{Solution, Status, check, solve};
use rayon::prelude::*;

fn simulated(case: &Case, horizon_h: f64, advance_h: f64) -> Solution {
    let mut simulator = Simulator::new(case, None, &within(1e-4), Rolling { horizon_h, advance_h }).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut journal = simulator.resume(folder.path()).unwrap();
    (0..simulator.windows())
        .for_each(|_| assert!(simulator.advance(&mut journal, &Default::default()).unwrap()));
    simulator.finish().unwrap().1
}

#[test]
fn a_later_solve_pays_what_is_left_of_the_bill() {
    (600..640).into_par_iter().for_each(|seed| {
        let (toml, first) = (site(seed, 10, Extra::Nothing), 1 + seed as usize % 8);
        let case = parse(&toml);
        let whole = solve(&case, &within(1e-6)).unwrap();
        let (schedule, folder) = (whole.schedule.as_ref().unwrap(), tempfile::tempdir().unwrap());
        let files =
            schedule.to_files(&case).unwrap().into_iter().map(|(name, text)| (name.to_string(), text));
        for (name, text) in files.chain([("result.json".into(), serde_json::to_string(&whole).unwrap())]) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let time = Some(case.times.as_ref().unwrap()[first].clone());
        let part =
            |window| CaseFile::from_toml(&toml).unwrap().with_window(window).default_scenario().unwrap();
        let rest = started_case(part(Window::new(time.clone(), None)), Some(folder.path()), None).unwrap();
        let before = check(&part(Window::new(None, time)), &schedule.part(0..first)).unwrap();
        let after = check(&rest, &schedule.part(first..10)).unwrap();
        let total = bill_of(whole.check.as_ref().unwrap()).total;
        assert!((bill_of(&before).total + bill_of(&after).total - total).abs() < 1e-3, "{seed}\n{toml}");
        // The rest of an optimal schedule is optimal from its state, so the model must start as the checker does.
        let solved = solve(&rest, &within(1e-6)).unwrap();
        for cost in [solved.objective, solved.bound] {
            assert!(
                (cost.unwrap() - after.cost.total).abs() < 0.01,
                "{cost:?} {:?} {seed}\n{toml}",
                after.cost
            );
        }
    });
}

#[test]
fn a_simulation_has_the_bill_of_its_whole_schedule() {
    (700..725).into_par_iter().for_each(|seed| {
        let toml = site(seed, 12, Extra::Nothing);
        let case = parse(&toml);
        let solution = simulated(&case, 18.0, 12.0);
        assert_eq!(solution.status, Status::Feasible);
        let verdict = check(&case, solution.schedule.as_ref().unwrap()).unwrap();
        assert_eq!(bill_of(&verdict), bill_of(solution.check.as_ref().unwrap()));
        let simulation = solution.simulation.unwrap();
        assert_near(simulation.months.iter().map(|month| month.cost.total).sum(), verdict.cost.total, 1e-6);
        // Each window's model and checker weigh its last month alike.
        assert!(simulation.widest_window_gap.unwrap() < 1e-3, "{:?}\n{toml}", simulation.widest_window_gap);
        assert!(verdict.cost.total >= solve(&case, &within(1e-3)).unwrap().bound.unwrap() - 0.01, "{toml}");
    });
}

#[test]
fn a_window_of_a_day_looks_to_the_end_of_the_month() {
    // Ten days of July take 2,400 kWh, which cost the engine 480.
    for (keys, cost) in [
        ("energy.tiers = [{ price = 0.5, up_to_kwh = 300 }, { price = 0.1 }]", 150.0 + 210.0),
        ("energy.price = 0.1\ndemand.price_per_kw = 10", 240.0 + 100.0),
        ("energy.tiers = [{ price = 0.1, up_to_kwh = 1000 }, { price = 0.9 }]", 100.0 + 280.0),
    ] {
        let case = parse(&format!(
            "format = 1\n{}\nfrom = 2025-07-01T00:00:00\ndemand.loads = [{{ p_kw = 1, profile = 'kw' }}]\n\
             generator = [{{ name = 'G', min_kw = 0, max_kw = 10, cost_per_kwh = 0.2, initial_on = true }}]\n\
             [grid]\nimport_max_kw = 100\nexport_max_kw = 0\nsell_price = 0\n[grid.tariff]\n{keys}",
            rows(6, 24, vec!["kw = 10".to_owned(); 11])
        ));
        assert_near(simulated(&case, 24.0, 24.0).objective.unwrap(), cost, 0.05);
    }
}

//! The spatial search, on feeders whose SOC relaxation is far from exact.

use crate::support::{assert_near, certified, everywhere, has_reached, proved_costs, stored};
use mguc_models::{Method, Settings, Status, solve};

#[test]
fn the_stored_feeders_close_at_their_proved_costs_with_every_solver() {
    for (case, cost) in proved_costs("reverse-flow") {
        for settings in everywhere(&Settings::default()).iter().filter(|own| own.method == Method::Decomposed)
        {
            let found = solve(&case, settings).unwrap();
            assert_eq!(found.status, Status::Optimal, "{} with {}", case.name, settings.solver);
            assert!(has_reached(&found, "spatial_branching") && found.warnings.is_empty(), "{found:?}");
            assert!(found.bound.unwrap() <= cost + 1e-3);
            assert_near(found.objective.unwrap(), cost, 1e-3 + 1e-4 * cost.abs());
        }
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let with = |threads| {
        let mut settings = Settings::default();
        settings.threads = threads;
        let found = solve(&stored("reverse-flow/two-taps.toml"), &settings).unwrap();
        (found.objective, found.bound, found.cone_iterations)
    };
    assert_eq!(with(1), with(2));
}

#[test]
fn a_certificate_does_not_claim_what_only_the_spatial_search_proves() {
    let found = certified(&stored("reverse-flow/two-plants.toml"), &Settings::default());
    assert_eq!(found.status, Status::Feasible);
    assert!(found.reason.unwrap().contains("the search closed the gap, but its certificate does not"));
    assert!(found.certificate.unwrap().search_bound > found.bound.map(|bound| bound + 1.0));
}

#[test]
fn a_work_limit_ends_it_with_a_valid_bound() {
    let (case, cost) = proved_costs("reverse-flow").remove(0);
    for limit in (1000..5000).step_by(500) {
        let mut settings = Settings::default();
        settings.work_limit = Some(limit);
        assert!(solve(&case, &settings).unwrap().bound.unwrap() <= cost + 1e-3, "{limit}");
    }
}

//! Formulations from outside, against the built-in ones.

use crate::support::{assert_near, everywhere, has_reached, parse, settings, small, solved};
use mguc_models::audit::solve_audited;
use mguc_models::benchmarks::build_whole_model;
use mguc_models::extend::{NetworkModel, NetworkStep, constraint};
use mguc_models::{Error, Formulation, Method, Settings, Status, solve};
use strum::{VariantArray, VariantNames};

#[derive(Debug, Clone, Copy)]
enum Custom {
    /// As `misocp`.
    Cones,
    /// As `lindistflow`.
    Lossless,
    /// No current at all, which the sweeps must not take for the true one.
    ZeroCurrents,
    /// A branch that carries any power away from the root has a fixed current.
    AllOrNothing,
}

impl NetworkModel for Custom {
    fn name(&self) -> String {
        format!("{self:?}")
    }

    fn has_losses(&self) -> bool {
        !matches!(self, Self::Lossless)
    }

    fn relate(&self, step: &mut NetworkStep<'_>) {
        for branch in step.branches() {
            match self {
                Self::Cones => step.require_cone(&branch),
                Self::Lossless | Self::ZeroCurrents => {
                    step.require("zero", &branch, constraint!(branch.current_squared == 0.0))
                }
                Self::AllOrNothing => {
                    let is_used = step.binary("used", &branch);
                    step.require("flow", &branch, constraint!(branch.active <= branch.limit * is_used));
                    step.require("current", &branch, constraint!(branch.current_squared == 0.5 * is_used));
                }
            }
        }
    }
}

#[test]
fn a_copy_of_a_built_in_formulation_costs_the_same_everywhere() {
    let case = small("feeder-1", "");
    for (custom, built_in) in [
        (Custom::Cones, Formulation::Misocp),
        (Custom::Lossless, Formulation::Lindistflow),
        (Custom::ZeroCurrents, Formulation::Lindistflow),
    ] {
        let (expected, own) = (solved(&case, built_in), Settings::default().with_network_model(custom));
        let cost = expected.objective.unwrap();
        for settings in everywhere(&own) {
            let solution = solve(&case, &settings).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{settings:?}");
            assert_near(solution.objective.unwrap(), cost, 2e-4 * cost.abs());
            assert_eq!(solution.size, build_whole_model(&case, &settings).unwrap());
            assert!(!has_reached(&solution, "swept_cuts") && !has_reached(&solution, "swept_dispatch"));
        }
        solve_audited(&case, &own, &expected.schedule.unwrap(), None).unwrap();
    }
}

#[test]
fn a_formulation_with_binaries_is_never_solved_as_its_relaxation() {
    let case = parse(
        "format = 1\nsteps = 1\ndemand.loads = [{ bus = 'b', p_kw = 1000 }]\n\
         [network]\nnominal_kv = 10\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
         branches = [{ from = 'a', to = 'b', r_ohm = 5, x_ohm = 0, limit_kva = 1200 }]\n\
         [grid]\nbus = 'a'\nimport_max_kw = 2000\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\nmax_kvar = 1",
    );
    let mut settings = Settings::default().with_network_model(Custom::AllOrNothing);
    assert!(
        matches!(solve(&case, &settings), Err(Error::Unsupported(message)) if message.contains("Method::Direct"))
    );

    settings.method = Method::Direct;
    let solution = solve(&case, &settings).unwrap();
    assert_eq!(
        (solution.status, solution.size),
        (Status::Optimal, build_whole_model(&case, &settings).unwrap())
    );
    // The resistance is 0.05 pu on 1,000 kW. A fractional binary would lose less.
    assert_near(solution.objective.unwrap(), 1000.0 * (1.0 + 0.05 * 0.5), 0.01);
    assert!(solution.marginal_prices.is_none());
}

#[test]
fn custom_alone_is_an_error_and_is_not_listed() {
    let error = solve(&small("feeder-1", ""), &settings(Formulation::Custom)).unwrap_err();
    assert!(error.to_string().contains("no custom formulation was given"));
    let names: Vec<String> =
        <Formulation as VariantArray>::VARIANTS.iter().map(ToString::to_string).collect();
    assert_eq!(names, <Formulation as VariantNames>::VARIANTS);
    assert!(!names.contains(&"custom".to_owned()));
}

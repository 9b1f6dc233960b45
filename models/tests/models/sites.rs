//! What real sites need, each with a cost worked out by hand.

use crate::support::{assert_near, everywhere, parse, settings, small_file, solved};
use mguc_instances::CaseFile;
use mguc_models::{Commitment, Formulation, Status, solve};

const GRID: &str = "[grid]\nbus = 'yard'\nimport_max_kw = 100\nexport_max_kw = 0\nbuy_price = [1, 3]\nsell_price = 0\nmax_kvar = 100\n";
const BATTERY: &str = "[[storage]]\nname = 'B'\nbus = 'hall'\nmin_kwh = 0\nmax_kwh = 100\ninitial_kwh = 50\ncharge_max_kw = 50\n\
                       discharge_max_kw = 50\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";
const GENERATOR: &str = "[[generator]]\nname = 'G'\nbus = 'hall'\nmin_kw = 5\nmax_kw = 20\ncost_per_kwh = 2\ninitial_on = false\nmax_kvar = 9\n";

/// Two hours of 10 kW and 6 kvar, behind a line without losses.
fn site(load: &str, rest: &str) -> mguc_instances::Case {
    parse(&format!(
        "format = 1\nname = 'site'\nsteps = 2\n[network]\nnominal_kv = 0.4\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
         branches = [{{ from = 'yard', to = 'hall', r_ohm = 0, x_ohm = 0, limit_kva = 'none' }}]\n\
         [demand]\nloads = [{{ bus = 'hall', p_kw = 10, q_kvar = 6{load} }}]\n{rest}"
    ))
}

#[test]
fn each_feature_costs_what_it_should() {
    for (load, rest, cost) in [
        ("", GRID.to_owned(), 40.0),
        (", profile = [2, 0.5]", GRID.into(), 35.0),
        (", shed_price = 2.5", GRID.into(), 35.0),
        ("", format!("{GRID}{GENERATOR}"), 30.0),
        ("", format!("{GRID}{GENERATOR}available = [1, 0]"), 40.0),
        ("", format!("{GRID}{GENERATOR}must_run = true"), 35.0),
        ("", format!("{}{GENERATOR}", GRID.replace("max_kvar = 100", "max_kvar = 2")), 35.0),
        ("", format!("{GRID}{BATTERY}"), 20.0),
        ("", format!("{GRID}{BATTERY}final_kwh = 45"), 15.0),
        ("", format!("{GRID}{BATTERY}wear_cost_per_kwh = 0.5"), 25.0),
        // The level after one hour must be 60 / 0.8 = 75, of which 40 is left from the start.
        ("", format!("{GRID}{BATTERY}self_discharge_per_h = 0.2"), 45.0),
        // Beside 6 kvar a rating of 10 kVA leaves 8 kW: the grid covers the other 2.
        (
            "",
            format!(
                "{}{BATTERY}final_kwh = 34\nrating_kva = 10",
                GRID.replace("max_kvar = 100", "max_kvar = 0")
            ),
            8.0,
        ),
        ("", format!("{BATTERY}final_kwh = 30\nrating_kva = 12\nwear_cost_per_kwh = 0.1"), 2.0),
    ] {
        for settings in [Formulation::Minlp, Formulation::Lindistflow]
            .into_iter()
            .flat_map(|formulation| everywhere(&settings(formulation)))
        {
            let found = solve(&site(load, &rest), &settings).unwrap();
            let is_right = found.status == Status::Optimal && (found.objective.unwrap() - cost).abs() < 0.005;
            assert!(is_right, "{load} {rest} should cost {cost}: {found:?}");
        }
    }
}

#[test]
fn a_case_that_only_the_relaxation_can_meet_gets_no_schedule() {
    // The caps on the currents rule out the surplus, unless many plants make them loose.
    for (min_kw, plants, is_capped) in [(600, 0, true), (566, 25, false)] {
        let plant = |number| {
            format!(
                "[[renewable]]\nname = 'W{number}'\nkind = 'wind'\nbus = 2\nmax_kw = 1\navailable = 1\nmax_kvar = 0\n"
            )
        };
        let text = std::fs::read_to_string(small_file("feeder.toml")).unwrap()
            + &(0..plants).map(plant).collect::<String>();
        let overrides = format!(
            "generator.G.min_kw = {min_kw}\ngenerator.G.must_run = true\nstorage.B.charge_max_kw = 0\nstorage.B.discharge_max_kw = 0"
        );
        let case = CaseFile::from_toml(&text).unwrap().scenario_with("base", &overrides).unwrap();
        assert_eq!(solved(&case, Formulation::Misocp).status, Status::Optimal);
        let found = solved(&case, Formulation::Minlp);
        // Otherwise only SCIP takes the exact model, and so can tell that no real schedule exists.
        let status = if is_capped || mguc_models::Solver::Scip.version().is_some() {
            Status::Infeasible
        } else {
            Status::NoSolution
        };
        assert_eq!((found.status, found.objective), (status, None));
        let is_surplus_named =
            found.warnings.iter().chain(&found.reason).any(|text| text.contains("surplus"));
        assert_eq!(is_surplus_named, !is_capped, "{found:?}");
    }
}

#[test]
fn a_commitment_is_held() {
    let mut fixed = settings(Formulation::Minlp);
    fixed.commitment = Some(Commitment::default().with("G", vec![true, false]));
    let found = solve(&site("", &format!("{GRID}{GENERATOR}")), &fixed).unwrap();
    assert_near(found.objective.unwrap(), 45.0, 1e-4);
    fixed.commitment = Some(Commitment::default().with("G", vec![true]));
    assert!(solve(&site("", &format!("{GRID}{GENERATOR}")), &fixed).is_err());
}

#[test]
fn long_minimum_times_hold() {
    // Past 100 steps the windows use running totals. The unit is needed only in step 11.
    let connected: Vec<bool> = (0..150).map(|step| step != 10).collect();
    for hours in [100, 101, 120] {
        let case = parse(&format!(
            "format = 1\nname = 'long'\nsteps = 150\n[demand]\nloads = [{{ p_kw = 10 }}]\n{}connected = {connected:?}\n{GENERATOR}min_up_h = {hours}",
            GRID.replace("[1, 3]", "1")
        ));
        let cost = 1500.0 + f64::from(hours - 1) * 5.0 + 10.0;
        assert_near(solved(&case, Formulation::Minlp).objective.unwrap(), cost, 0.01);
    }
}

#[test]
fn slow_ramps_hold() {
    // The rows on ramps look back 12 steps. A free unit starts at 5 kW and gains 1 kW an hour.
    for hours in [11, 12, 13, 14] {
        let unit =
            GENERATOR.replace("20", &(5 + hours).to_string()).replace("cost_per_kwh = 2", "cost_per_kwh = 0");
        let case = parse(&format!(
            "format = 1\nname = 'slow'\nsteps = 20\n[demand]\nloads = [{{ p_kw = 30 }}]\n{}{unit}\
             startup_ramp_kw = 5\nramp_up_kw_per_h = 1\nmin_up_h = 16",
            GRID.replace("[1, 3]", "1")
        ));
        let bought_kwh: i32 = (0..20).map(|step: i32| 25 - step.min(hours)).sum();
        assert_near(solved(&case, Formulation::Minlp).objective.unwrap(), bought_kwh.into(), 0.01);
    }
}

#[test]
fn twins_keep_their_hot_starts_in_any_window() {
    // Past 200 steps of warmth, identical units are no longer merged. Each of the two is needed
    // in steps 1 and 203, so its second start comes 201 hours after its stop, unless it runs one
    // more hour at 5 kW.
    let connected: Vec<bool> = (0..203).map(|step| step != 0 && step != 202).collect();
    for (hours, second_start) in [(200, 5.0 + 1.0), (201, 1.0)] {
        let unit = format!(
            "{GENERATOR}startup_cost = 1\ncold_startup_cost = 7\ncold_after_h = {hours}\ninitial_h = 999\n"
        );
        let case = parse(&format!(
            "format = 1\nname = 'twins'\nsteps = 203\n[demand]\nloads = [{{ p_kw = 30 }}]\n{}connected = {connected:?}\n{unit}{}",
            GRID.replace("[1, 3]", "1"),
            unit.replace("'G'", "'H'")
        ));
        let cost = 201.0 * 30.0 + 2.0 * 60.0 + 2.0 * (7.0 + second_start);
        assert_near(solved(&case, Formulation::Minlp).objective.unwrap(), cost, 0.01);
    }
}

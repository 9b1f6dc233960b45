//! The benchmark report, from rows that are written here.

use crate::Desk;
use mguc_instances::library::{Part, best_known, part};
use mguc_reports::bench::{Row, RunStatus};

/// HiGHS proves the optimum of 100 after 20 s, and has it from 5 s on.
fn solver(case: u32) -> Row {
    Row {
        case: format!("c{case}"),
        formulation: "copperplate".into(),
        solver: "highs".into(),
        method: "direct".into(),
        repeat: 1,
        status: RunStatus::Optimal,
        objective: Some(100.0),
        bound: Some(100.0),
        seconds: Some(20.0),
        trace: Some("[[5,100,90],[20,100,100]]".into()),
        time_limit_s: Some(60.0),
        quadratic_terms: Some(0),
        ..Row::default()
    }
}

/// It answers after one second.
fn program(name: &str, case: u32, cost: f64) -> Row {
    Row {
        solver: Row::PROGRAM.into(),
        method: Row::PROGRAM.into(),
        entrant: Some(name.into()),
        entrant_settings: Some(r#"["python3","my ga.py","--fast"]"#.into()),
        status: RunStatus::Feasible,
        objective: Some(cost),
        bound: None,
        seconds: Some(1.0),
        trace: Some(format!("[[1,{cost},null]]")),
        ..solver(case)
    }
}

/// Reports on `rows` in the folder `a`, and returns `report.md`.
fn report(desk: &Desk, rows: impl IntoIterator<Item = Row>) -> String {
    let files = mguc_reports::bench::files(&rows.into_iter().collect::<Vec<_>>()).unwrap();
    desk.write("a/results.csv", str::from_utf8(&files[1].1).unwrap());
    desk.run("report a --shift 0", 0);
    desk.read("a/report.md")
}

#[track_caller]
fn assert_says(page: &str, sentences: &[&str]) {
    for words in sentences {
        assert!(page.contains(words), "{words}\n{page}");
    }
}

#[test]
fn a_quick_heuristic_near_the_optimum_ranks_first_by_quality_and_not_at_all_by_proof() {
    let desk = Desk::new();
    let runs = |case| [solver(case), program("ga", case, 100.007), program("rough", case, 125.0)];
    let infeasible =
        Row { status: RunStatus::Infeasible, objective: None, bound: None, trace: None, ..solver(9) };
    let page = report(&desk, (1..=8).flat_map(runs).chain([infeasible]));
    assert_says(
        page.split("## Ranking").next().unwrap(),
        &[
            "only highs direct is in this ranking, with 9 of 9 runs solved",
            "ga ranks first, with a primal integral of 1.00 s and a mean final gap of 0.0070%. Its lead over all others is significant.",
            "highs direct ends with better schedules, at a mean gap of 0%.",
            "for lack of a proof: ga in place 1 of 3, at a mean final gap of 0.0070%; rough in place 3 of 3",
            "In 8 of 8 cases the best known cost is only the best of these runs.",
            "without any known schedule are left out: 1.",
        ],
    );
    let column = |name| desk.column("a/ranking.csv", name);
    assert_eq!(column("Solver"), ["highs direct", "ga", "rough"]);
    assert_eq!(column("Rank"), ["1", "", ""]);
    assert_eq!(column("quality_rank"), ["2", "1", "3"]);
    assert_eq!(column("primal_integral_s")[2], "12.8");
    assert_eq!(column("runs_within_0_1_percent"), ["8", "8", "0"]);
    assert_eq!(column("time_to_1_percent_s"), ["5", "1", "60"]);

    let file = desk.read("a/ranking.csv");
    let released = "Formulation,Rank,Solver,Solved,Mean (s),Primal integral (s),Peak memory (MB),Seed spread,Mean's interval (s),Rank's interval,part,";
    assert!(file.starts_with(released));
    let mut numbers = file.lines().skip(1).flat_map(|line| line.split(',').skip(11));
    assert!(numbers.all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok()), "{file}");
}

#[test]
fn an_entrants_claims_and_failures_are_shown_as_such() {
    let desk = Desk::new();
    let claim =
        |case, cost| Row { status: RunStatus::Optimal, bound: Some(cost), ..program("bold", case, cost) };
    let crash = Row {
        status: RunStatus::Crashed,
        cpu_seconds: Some(4.0),
        wall_seconds: Some(1.0),
        objective: None,
        message: Some("<b>ZeroDivisionError".into()),
        ..program("bold", 3, 100.0)
    };
    let page = report(&desk, (1..=3).map(solver).chain([claim(1, 100.0), claim(2, 110.0), crash]));
    assert_says(
        &page,
        &[
            "| bold (own claim) | 1/3 |",
            "Checked costs disprove 1 of the 2 lower bounds that bold claims",
            "| bold | program | python3 \"my ga.py\" --fast | 3 | 1 | 2 | 1 |",
            "| bold | crashed | &lt;b&gt;ZeroDivisionError | 1 | c3 |",
            "optimal (bound disproved)",
            "bold used more cores than \\`threads\\` allows in 1 of 3 runs",
        ],
    );
    assert!(!desk.read("a/index.html").contains("<b>"));
}

#[test]
fn different_settings_under_one_name_are_never_pooled() {
    let desk = Desk::new();
    let tuned = |value: &str| Row {
        entrant: Some("tuned".into()),
        entrant_settings: Some(format!(r#"{{"presolve":"{value}"}}"#)),
        ..solver(1)
    };
    let page =
        report(&desk, [tuned("off"), tuned("on"), solver(1), Row { node_limit: Some(5), ..solver(1) }]);
    assert_says(
        &page,
        &["tuned ran with 2 different settings", "| tuned \\#2 | highs direct | presolve = on |"],
    );
    let names = ["highs direct", "highs direct, node limit 5", "tuned #1", "tuned #2"];
    assert_eq!(desk.column("a/ranking.csv", "Solver"), names);
    assert!(!page.contains("The effect of"));
}

#[test]
fn unit_forms_have_a_table_of_their_own_and_stay_out_of_the_solvers_effect() {
    let desk = Desk::new();
    let runs = |case| {
        let default = Row { variables: Some(1000), nodes: Some(90), lp_bound: Some(96.0), ..solver(case) };
        let tight = Row {
            ramping_form: Some("tight".into()),
            lp_bound: (case > 1).then_some(99.0),
            seconds: Some(2.0),
            ..default.clone()
        };
        [default, tight, Row { solver: "scip".into(), seconds: Some(40.0), ..solver(case) }]
    };
    assert_says(
        &report(&desk, (1..=8).flat_map(runs)),
        &[
            "(direct; 8 cases), scip takes 2.00 times as long as highs",
            "| highs direct | default | 8 | 1,000 | – | 4.00% (7) | – | 90 | 20.00 | 8/8 |",
            "| highs direct | ramping=tight | 8 | 1,000 | – | 1.00% (7) | – | 90 | 2.00 | 8/8 |",
        ],
    );
    assert!(!desk.path("a/tables/method-effect.tex").exists());
}

#[test]
fn the_test_part_is_ranked_apart_and_known_by_its_hash() {
    let desk = Desk::new();
    let instance = |wanted| best_known().iter().find(|(name, _)| part(name) == Some(wanted)).unwrap();
    let copy_of = |wanted, seconds| {
        let best = instance(wanted).1;
        Row {
            formulation: "minlp".into(),
            input_hash: Some(best.input_hash.clone()),
            objective: Some(best.cost),
            bound: None,
            trace: None,
            seconds: Some(seconds),
            ..solver(1)
        }
    };
    let namesake = Row {
        case: instance(Part::Test).0.clone(),
        input_hash: Some("another".into()),
        ..copy_of(Part::Test, 8.0)
    };
    let page = report(&desk, [copy_of(Part::Test, 2.0), copy_of(Part::Tuning, 4.0), namesake.clone()]);
    assert_says(&page, &["On the library's test part (minlp) only", "## The library's tuning part"]);
    assert_eq!(desk.column("a/ranking-by-part.csv", "part"), ["test", "tuning", "own"]);
    assert_eq!(desk.column("a/ranking-by-part.csv", "mean_time_s"), ["2", "4", "8"]);
    assert_eq!(desk.column("a/ranking.csv", "mean_time_s"), ["4"]);

    // A table of the earlier report must not pass for one of this report.
    desk.write("a/tables/mine.tex", "mine");
    report(&desk, [namesake]);
    for name in ["tables/time-test.tex", "figures/quality-test-1.pdf"] {
        assert!(!desk.path(&format!("a/{name}")).exists() && desk.path(&format!("a/{name}.old")).exists());
    }
    assert_eq!(desk.read("a/tables/mine.tex"), "mine");
}

#[test]
fn a_crowded_figure_keeps_the_entrant_and_a_solvers_false_bound_stays_in_view() {
    let desk = Desk::new();
    let variant = |threads| Row { threads: Some(threads), ..solver(1) };
    let claim = |case| Row { bound: Some(150.0), ..program("bold", case, 200.0) };
    let wrong = Row { solver: "scip".into(), bound: Some(120.0), objective: Some(120.0), ..solver(1) };
    let rows = (2..=14).map(variant).chain((1..=9).flat_map(|case| [solver(case), claim(case)]));
    assert_says(
        &report(&desk, rows.chain([wrong])),
        &["Only 12 of 16 contenders", "scip direct: another run's checked cost", "there are 4 more warnings"],
    );
    assert!(desk.read("a/figures/quality-1.svg").contains("bold"));
}

#[test]
fn a_paper_gets_labelled_tables_pdf_figures_and_the_machine() {
    let desk = Desk::new();
    let stamped = |day: u32| Row {
        started_at: Some(format!("2025-03-0{day}T06:00:00Z")),
        cpu: Some("Some CPU".into()),
        machine_memory_mb: Some(16384.0),
        load_average: Some(f64::from(day)),
        ..solver(day)
    };
    let page = report(&desk, (1..=3).flat_map(|day| [stamped(day), program("a_b%", day, 101.0)]));
    assert_says(
        &page,
        &["2025-03-01 to 2025-03-03", "Some CPU", "16.0 GB", "load average of 2.0, and at most 3.0"],
    );
    for name in ["time", "quality", "entrants"] {
        assert_says(
            &desk.read(&format!("a/tables/{name}.tex")),
            &[&format!("\\label{{tab:bench-{name}}}"), "\\toprule\n"],
        );
    }
    assert_says(&desk.read("a/tables/quality.tex"), &["& a\\_b\\% &"]);
    for name in ["profile", "gap", "quality"] {
        assert!(std::fs::read(desk.path(&format!("a/figures/{name}-1.pdf"))).unwrap().starts_with(b"%PDF"));
    }
}

#[test]
fn a_certifying_run_is_ranked_apart_and_is_solved_only_once_verified() {
    let certifying = |case, seconds, verified: Option<bool>| Row {
        certificate: Some(true),
        verified,
        verified_bound: verified.filter(|&is_verified| is_verified).map(|_| 99.999),
        seconds: Some(seconds),
        verify_seconds: verified.map(|_| seconds / 2.0),
        ..solver(case)
    };
    let runs = [
        certifying(1, 20.0, Some(true)),
        certifying(2, 45.0, Some(true)),
        certifying(3, 1.0, Some(false)),
        certifying(4, 1.0, None),
    ];
    let page = report(&Desk::new(), (1..=4).map(solver).chain(runs));
    assert_says(
        &page,
        &[
            "Of the 4 runs of highs direct, certifying, 2 have a verified certificate",
            "Certifying takes 1.50 times as long as the plain solve, as a geometric mean over the 2 of 4 cases",
            "Verifying takes 0.500 times as long as certifying",
            "| c2 | copperplate | highs direct, certifying | 1/1 | 99.99 |",
            "| 2/4 |",
            "**Warning:** c3, copperplate, highs direct, certifying: its certificate is not verified",
            "**Warning:** c4, copperplate, highs direct, certifying: it made no certificate",
        ],
    );
    assert!(!report(&Desk::new(), [solver(1)]).contains("Certificates"));
}

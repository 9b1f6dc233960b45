//! The tutorials and the guide, followed word for word.

use crate::Desk;

/// Does what `page` says to the case in `folder`. Returns all that is printed, and the number of commands.
fn follow(desk: &Desk, page: &str, folder: &str) -> (String, usize) {
    let (case, mut printed, mut commands) = (format!("{folder}/case.toml"), String::new(), 0);
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("toml", text) => {
                let so_far = std::fs::read_to_string(desk.path(&case)).unwrap_or_default();
                desk.write(&case, &(so_far + text));
            }
            ("diff", lines) => {
                let without = |sign: char| -> String {
                    lines
                        .lines()
                        .filter(|line| !line.starts_with(sign))
                        .map(|line| format!("{}\n", &line[1..]))
                        .collect()
                };
                desk.edit(&case, &without('+'), &without('-'));
            }
            ("csv", text) => desk.write(&format!("{folder}/outage.csv"), text),
            ("sh", lines) => {
                for line in lines.lines() {
                    let output = desk.run(line.strip_prefix("mguc ").unwrap(), 0);
                    let mut warnings = output.stderr.lines().filter(|line| line.contains("warning"));
                    let explained = [
                        "most probable forecast",
                        "within a run of its available steps",
                        "too short to stand for a year",
                        "has reached a limit on its size",
                    ];
                    let is_explained = |line: &str| explained.iter().any(|words| line.contains(words));
                    assert!(warnings.all(is_explained), "{}", output.stderr);
                    (printed, commands) = (printed + &output.stdout, commands + 1);
                }
            }
            (_, shown) => assert!(printed.contains(shown.trim_end()), "{printed}"),
        }
    }
    (printed, commands)
}

#[test]
fn the_guide_runs_and_prints_what_it_shows() {
    let desk = Desk::new();
    let (printed, commands) = follow(&desk, include_str!("../../../docs/guide.md"), "depot");
    assert_eq!(commands, 9);
    for figure in ["1,274.43", "534.66 expected", "87.66 more", "33.74 less", "14 of 14 solved", "2025-07"] {
        assert!(printed.contains(figure), "{figure} is not in {printed}");
    }
    desk.run("check depot wednesday", 0);
}

#[test]
fn the_page_on_carriers_runs_and_prints_what_it_shows() {
    assert_eq!(follow(&Desk::new(), include_str!("../../../docs/carriers.md"), "plant").1, 1);
}

#[test]
fn the_tutorial_runs_and_prints_what_it_shows() {
    let desk = Desk::new();
    let (printed, commands) = follow(&desk, include_str!("../../../docs/tutorial.md"), "site");
    assert_eq!(commands, 6);
    assert!(
        printed.contains("islanded in steps: 73–88") && printed.contains("AC check  passed"),
        "{printed}"
    );
}

/// The first appraisal solves the year. To keep the test short, the later ones solve only a month of it.
#[test]
fn the_sizing_tutorial_runs_and_its_answer_lies_in_the_proved_range() {
    let (desk, page) = (Desk::new(), include_str!("../../../docs/sizing-tutorial.md"));
    let month = "mguc appraise store --from 2025-04-01 --to 2025-05-01 --s";
    let (_, commands) = follow(&desk, &page.replace("mguc appraise store --s", month), "store");
    assert_eq!(commands, 6);
    let column = |folder: &str, name| desk.column(&format!("store/{folder}/tables/options.csv"), name);
    let figure = |name| column("report", name)[1].parse::<f64>().unwrap();
    let stated = page.split("a net present value of about $").nth(1).unwrap().split(' ').next().unwrap();
    let stated: f64 = stated.replace(',', "").parse().unwrap();
    // The page rounds it to thousands.
    assert!((figure("npv_least") - 500.0..figure("npv_most") + 500.0).contains(&stated), "{stated}");
    let result = desk.read("store/report/runs/2-best-design/result.json");
    let billed =
        serde_json::from_str::<serde_json::Value>(&result).unwrap()["check"]["bill"]["total"].as_f64();
    assert!((figure("bill") - billed.unwrap()).abs() < 0.01, "{billed:?}");
    for folder in ["designs", "offer"] {
        assert_eq!(column(folder, "verdict"), ["", "saves", "saves"]);
    }
    assert_eq!(desk.read("store/sweeps/index.html").matches("<h2>Sensitivity to").count(), 2);
}

#[test]
fn the_entrant_s_tutorial_runs_and_ranks_its_heuristic() {
    let (desk, page) = (Desk::new(), include_str!("../../../docs/entrants.md"));
    desk.copy("examples/entrant", ".");
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("python", text) => assert_eq!(text, desk.read("merit_order.py")),
            ("toml", text) => assert_eq!(text, desk.read("suite.toml")),
            (_, lines) => lines.lines().for_each(|line| _ = desk.run(line.strip_prefix("mguc ").unwrap(), 0)),
        }
    }
    let rows = mguc_reports::bench::read(&[desk.path("results")]).unwrap();
    let cost =
        |entrant: Option<&str>| rows.iter().find(|row| row.entrant.as_deref() == entrant).unwrap().objective;
    let best = mguc_instances::library::best_known()["ten-unit"].cost;
    let gap = format!("{:.2}%", 100.0 * (cost(Some("merit-order")).unwrap() / best - 1.0));
    assert!(
        page.contains(&format!("lies {gap} above")) && desk.read("results/report.md").contains(&gap),
        "{gap}"
    );
    assert!(cost(Some("priority-list")).is_some());
}

use crate::Desk;

fn assert_complete_as(desk: &Desk, out: &str, mark: &str) {
    let tables = ["1", "2", "3", "4", "5", "a1", "a2", "a3"]
        .into_iter()
        .flat_map(|n| ["csv", "md", "tex"].map(|ending| format!("tables/table-{n}{mark}.{ending}")));
    let figures = (1..=11)
        .flat_map(|n| ["svg", "png", "pdf"].map(|ending| format!("figures/figure-{n}{mark}.{ending}")));
    for file in tables.chain(figures).chain(["claims.csv".into()]) {
        assert!(desk.path(out).join(&file).metadata().is_ok_and(|data| data.len() > 30), "{file}");
    }
    // A file that is not announced could be refused only after the solves.
    let record: serde_json::Value = serde_json::from_str(&desk.read(&format!("{out}/.mguc.json"))).unwrap();
    let announced = mguc_reports::paper::file_names();
    for name in record["files"].as_object().unwrap().keys() {
        assert!(
            name.starts_with("schedules/") || name.ends_with(".old") || announced.contains(name),
            "{name}"
        );
    }
    let page = desk.read(&format!("{out}/index.html"));
    assert!(
        !page.contains("src=")
            && !page.contains("<link")
            && !page.contains("NaN")
            && page.contains("not an independent confirmation")
    );
}

/// A small case in `other.toml`, which stands in for the paper's.
fn write_two_scenarios(desk: &Desk) {
    let scenario = "\n[scenario.SC2]\ngrid.connected = true\n";
    desk.write(
        "other.toml",
        &(desk.read("feeder.toml").replace("format = 1", "format = 1\nscenario_name = 'SC1'") + scenario),
    );
}

fn verdict(desk: &Desk, out: &str, claim: &str) -> (String, String) {
    let column = |name| desk.column(&format!("{out}/claims.csv"), name);
    let row = column("claim").iter().position(|text| text.starts_with(claim)).unwrap();
    (column("ours")[row].clone(), column("verdict")[row].clone())
}

/// The page from a heading to the next.
fn section<'a>(page: &'a str, heading: &str) -> &'a str {
    page.split("<h2").find(|section| section.contains(&format!(">{heading}</h2>"))).expect(heading)
}

/// Each kind of claim has its own table and its own count, and what differs says by how much.
fn assert_kinds_are_apart(desk: &Desk, out: &str) {
    let page = desk.read(&format!("{out}/index.html"));
    let [kinds, verdicts, differences] =
        ["kind", "verdict", "difference"].map(|name| desk.column(&format!("{out}/claims.csv"), name));
    for (kind, heading) in [("main", "Main claims"), ("detail", "Details"), ("arithmetic", "Arithmetic")] {
        let own: Vec<&String> =
            kinds.iter().zip(&verdicts).filter(|row| row.0 == kind).map(|row| row.1).collect();
        assert_eq!(section(&page, heading).matches("data-label=\"verdict\"").count(), own.len(), "{kind}");
        let count = |verdict: &str| own.iter().filter(|own| **own == verdict).count();
        let words = match kind {
            "arithmetic" => {
                [format!("passes {} of", count("reproduced")), format!("of {} checks", own.len())]
            }
            _ => [
                format!("{} {},", own.len(), heading.to_lowercase()),
                format!(" {} differ", count("differs")),
            ],
        };
        let mut sentences = section(&page, "Findings").split(". ");
        assert!(sentences.any(|sentence| words.iter().all(|words| sentence.contains(words))), "{words:?}");
    }
    for (verdict, difference) in verdicts.iter().zip(&differences) {
        assert!(verdict != "differs" || difference.contains(|c: char| c.is_ascii_digit()), "{difference}");
    }
}

/// The verified costs are those of the plain solves, and anyone can verify them again.
fn assert_verified(desk: &Desk, case: &str, out: &str) {
    let column = |name| desk.column(&format!("{out}/tables/verified.csv"), name);
    assert_eq!(column("Verdict"), ["verified"; 4]);
    let page = desk.read(&format!("{out}/index.html"));
    assert!(section(&page, "Findings").contains("All 4 of our main costs are verified"));
    for (folder, shown) in column("Folder").iter().zip(column("Verified bound")) {
        let verdict = desk.run(&format!("verify {case} {out}/{folder} --json"), 0).json();
        let plain = desk.read(&format!("{out}/{}/result.json", folder.strip_suffix("-certified").unwrap()));
        let plain: serde_json::Value = serde_json::from_str(&plain).unwrap();
        assert!(plain["certificate"].is_null());
        assert!((verdict["objective"].as_f64().unwrap() - plain["objective"].as_f64().unwrap()).abs() < 1e-3);
        let rounded_by = verdict["bound"].as_f64().unwrap() - shown.replace(',', "").parse::<f64>().unwrap();
        assert!((0.0..0.01).contains(&rounded_by) && section(&page, "Verified costs").contains(&shown));
    }
}

#[test]
fn the_paper_is_reproduced_in_an_empty_folder() {
    let desk = Desk::new();
    let crate::Output { stdout: printed, stderr } = desk.run("reproduce", 0);
    assert!(!stderr.contains("warning"), "{stderr}");
    assert!(["Table 1.", "Table 4.", "9563.40", "6481.50"].iter().all(|text| printed.contains(text)));
    assert_complete_as(&desk, "out/reproduce", "");
    let verdict = |claim| verdict(&desk, "out/reproduce", claim);
    let (cost, judged) = verdict("The cost in SC1");
    assert!((8840.7..8850.4).contains(&cost.parse::<f64>().unwrap()) && judged == "differs");
    assert_eq!(verdict("CG1 runs all day").1, "reproduced");
    assert_eq!(verdict("Table 5 gives the stated saving"), ("0.15–0.35".into(), "differs".into()));
    assert_eq!(verdict("The MIQP's cost on the rural system").1, "cannot be tested");
    assert!(desk.read("out/reproduce/tables/table-5.csv").contains("563937.69"));
    desk.run("check ieee33 out/reproduce/schedules/SC2-minlp", 0);

    assert_verified(&desk, "ieee33", "out/reproduce");

    assert_complete_as(&desk, "out/reproduce", "-fitted");
    let page = desk.read("out/reproduce/index.html");
    let opening = section(&page, "Findings");
    assert!(page[..page.find("<h2").unwrap()].contains("An MIQP model for microgrid"));
    assert_eq!(opening.matches("<svg").count(), 1);
    for words in [
        "match Table 3 best with power factors of 0.8 for generators and 0.85 for renewables",
        "within 14.1 kW of the table in every hour",
        "in 7 on&#x2f;off states with the fit, and in 16 without it",
    ] {
        assert!(opening.contains(words), "{words}\n{printed}");
    }
    assert_kinds_are_apart(&desk, "out/reproduce");
    let cell = |claim: &str, name| {
        let column = |name| desk.column("out/reproduce/claims.csv", name);
        column(name)[column("claim").iter().position(|text| text.starts_with(claim)).unwrap()].clone()
    };
    let (cost, at_limit) = ("The cost in SC1", "The hours in which SC1 buys at the limit");
    assert_eq!([cost, at_limit].map(|claim| cell(claim, "kind")), ["main", "detail"]);
    assert!(cell(cost, "difference").starts_with("7.") && cell(cost, "difference").ends_with("% lower"));
    assert!(cell(at_limit, "difference").ends_with("against 1,000 kW"));
    assert_eq!(cell("The commitment in SC1", "difference"), "16 of 72 states");
    assert_eq!(cell("The cost in SC1", "over the unprinted inputs"), "cannot be decided");
    // Half a percent less load reproduces it.
    assert_eq!(cell("Purchases in SC2", "over the unprinted inputs"), "cannot be decided");
    assert_eq!(cell("Staying connected", "over the unprinted inputs"), "holds throughout");
    assert_eq!(
        ["Purchases in SC1", "Purchases in SC2"].map(|claim| cell(claim, "used by the fit")),
        ["yes", "no"]
    );
    assert_eq!(
        ["verdict", "verdict, fitted"].map(|name| cell("Purchases in SC1", name)),
        ["differs", "reproduced"]
    );
    let statuses = desk.column("out/reproduce/tables/power-factors.csv", "Status");
    assert_eq!([&statuses[0], statuses.last().unwrap()], ["optimal", "infeasible"]);
}

#[test]
fn the_page_says_what_is_ours_and_not_the_papers() {
    let desk = Desk::new();
    write_two_scenarios(&desk);
    desk.run("reproduce --case other.toml --out a", 0);
    let page = desk.read("a/index.html");
    assert_eq!(
        section(&page, "Departures from the printed equations").matches("data-label=\"Equations\"").count(),
        7
    );
    // Both models were solved and timed, and that is still no test of the claim.
    assert_eq!(desk.column("a/tables/times.csv", "Status"), ["optimal"; 4]);
    assert_eq!(verdict(&desk, "a", "The MIQP is quicker"), (String::new(), "untested".into()));
    let gaps = desk.column("a/tables/times.csv", "Gap asked (%)");
    for (solve, gap) in ["SC1-miqp", "SC1-minlp", "SC2-miqp", "SC2-minlp"].into_iter().zip(gaps) {
        let result: serde_json::Value =
            serde_json::from_str(&desk.read(&format!("a/schedules/{solve}/result.json"))).unwrap();
        assert!((gap.parse::<f64>().unwrap() - 100.0 * result["target_gap"].as_f64().unwrap()).abs() < 1e-9);
    }
    let released = "claim,published,ours,verdict,rule,inputs,over the unprinted inputs,\"ours, fitted\",\"verdict, fitted\",used by the fit,";
    assert!(desk.read("a/claims.csv").starts_with(released));
    assert_stand_ins_are_labelled_and_add_up(&desk, "a");
    assert_verified(&desk, "other.toml", "a");
}

fn assert_stand_ins_are_labelled_and_add_up(desk: &Desk, out: &str) {
    let page = desk.read(&format!("{out}/index.html"));
    for words in
        ["none of them is the paper", "are not implemented", "neither confirm nor refute", "0.17 to 0.36%"]
    {
        assert!(section(&page, "Table 5, on stand-ins").contains(words), "{words}");
    }
    assert_eq!(verdict(desk, out, "The MIQP's cost on the rural system").1, "cannot be tested");
    let column = |table: &str, name| desk.column(&format!("{out}/tables/{table}.csv"), name);
    let number = |text: &String| text.parse::<f64>().unwrap();
    let [systems, methods, optima, best, mean, worst] =
        ["System", "Method", "Optimum", "Best (%)", "Mean (%)", "Worst (%)"]
            .map(|name| column("stand-ins", name));
    let [cases, heuristics, costs] = ["Stand-in", "Method", "Cost"].map(|name| column("stand-in-runs", name));
    for row in 0..6 {
        let case = systems[row].strip_suffix(" (stand-in)").unwrap();
        let own = (0..costs.len()).filter(|&run| cases[run] == case && heuristics[run] == methods[row]);
        let mut percents: Vec<f64> =
            own.map(|run| 100.0 * (number(&costs[run]) / number(&optima[row]) - 1.0)).collect();
        percents.sort_by(f64::total_cmp);
        assert_eq!(percents.len(), if methods[row] == "grey-wolf" { 10 } else { 1 });
        let expected =
            [percents[0], percents.iter().sum::<f64>() / percents.len() as f64, percents[percents.len() - 1]];
        for (stated, expected) in [&best, &mean, &worst].into_iter().zip(expected) {
            assert!(expected > -1e-3 && (number(&stated[row]) - expected).abs() < 3e-3, "{case}");
        }
    }
    assert_eq!([&systems[6], &methods[6], &best[6]], ["rural (published)", "GWO", "0.35"]);
}

#[test]
fn an_infeasible_scenario_shows_as_such_and_the_rest_is_written() {
    let desk = Desk::new();
    write_two_scenarios(&desk);
    desk.edit("other.toml", "\"G\"", "'<b>a_b%&'");
    desk.edit("other.toml", "max_kw = 600", "max_kw = 101");
    assert!(
        desk.run("reproduce --case other.toml --out a", 3)
            .stdout
            .contains("SC1 as miqp ended with status infeasible: step 3")
    );
    assert_complete_as(&desk, "a", "");
    assert_eq!(verdict(&desk, "a", "The cost in SC1").1, "cannot be tested");
    assert_eq!(verdict(&desk, "a", "The cost in SC2").1, "differs");
    assert_kinds_are_apart(&desk, "a");
    assert_eq!(desk.column("a/tables/verified.csv", "Verdict")[..2], ["verified as infeasible", "verified"]);
    assert!(
        desk.read("a/tables/table-1.tex").contains("a\\_b\\%\\&")
            && !desk.read("a/index.html").contains("<b>")
    );
}

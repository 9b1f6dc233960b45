use crate::Desk;

fn assert_complete_as(desk: &Desk, out: &str, mark: &str) {
    let tables = ["1", "2", "3", "4", "5", "a1", "a2", "a3"]
        .into_iter()
        .flat_map(|n| ["csv", "md", "tex"].map(|ending| format!("tables/table-{n}{mark}.{ending}")));
    let figures =
        (1..=11).flat_map(|n| ["svg", "png"].map(|ending| format!("figures/figure-{n}{mark}.{ending}")));
    for file in tables.chain(figures).chain(["claims.csv".into()]) {
        assert!(desk.path(out).join(&file).metadata().is_ok_and(|data| data.len() > 30), "{file}");
    }
    // A file that is not announced could be refused only after the solves.
    let record: serde_json::Value = serde_json::from_str(&desk.read(&format!("{out}/.mguc.json"))).unwrap();
    let announced = mguc_reports::internal::paper::file_names();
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
            && page.contains("no independent confirmation")
    );
}

fn verdict(desk: &Desk, out: &str, claim: &str) -> (String, String) {
    let column = |name| desk.column(&format!("{out}/claims.csv"), name);
    let row = column("claim").iter().position(|text| text.starts_with(claim)).unwrap();
    (column("ours")[row].clone(), column("verdict")[row].clone())
}

#[test]
fn the_paper_is_reproduced_in_an_empty_folder() {
    let desk = Desk::new();
    let printed = desk.run("reproduce", 0).stdout;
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

    assert_complete_as(&desk, "out/reproduce", "-fitted");
    let page = desk.read("out/reproduce/index.html");
    let opening = &page[..page.find("<h2 id=\"Claims").unwrap()];
    assert!(opening.contains("An MIQP model for microgrid") && opening.matches("<svg").count() == 1);
    assert!(opening.contains("0.8 for generators and 0.85 for renewables, fitted"), "{printed}");
    assert!(
        opening.contains("within 14.1 kW in every hour, 7 of SC1&#x27;s states differ instead of 16"),
        "{printed}"
    );
    let cell = |claim: &str, name| {
        let column = |name| desk.column("out/reproduce/claims.csv", name);
        column(name)[column("claim").iter().position(|text| text.starts_with(claim)).unwrap()].clone()
    };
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
fn an_infeasible_scenario_shows_as_such_and_the_rest_is_written() {
    let desk = Desk::new();
    let scenario = "\n[scenario.SC2]\ngrid.connected = true\n";
    desk.write(
        "other.toml",
        &(desk.read("feeder.toml").replace("format = 1", "format = 1\nscenario_name = 'SC1'") + scenario),
    );
    desk.edit("other.toml", "\"G\"", "'<b>a_b%&'");
    desk.edit("other.toml", "max_kw = 600", "max_kw = 101");
    assert!(
        desk.run("reproduce --case other.toml --out a", 3)
            .stdout
            .contains("SC1 as miqp ended infeasible: step 3")
    );
    assert_complete_as(&desk, "a", "");
    assert_eq!(verdict(&desk, "a", "The cost in SC1").1, "cannot be tested");
    assert_eq!(verdict(&desk, "a", "The cost in SC2").1, "differs");
    assert!(
        desk.read("a/tables/table-1.tex").contains("a\\_b\\%\\&")
            && !desk.read("a/index.html").contains("<b>")
    );
}

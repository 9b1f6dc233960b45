//! A schedule's page, as the client who is handed it reads it.

use crate::Desk;

/// A load of 10 kW. Of each four steps, the sun covers one, the engine one, and the grid two.
fn site(top: &str, steps: usize) -> Desk {
    let desk = Desk::new();
    let rows = ["0.1,0\n", "0.9,0\n", "0.1,0\n", "0.1,1\n"].into_iter().cycle().take(steps);
    desk.write("series.csv", &format!("price,sun\n{}", rows.collect::<String>()));
    desk.write(
        "case.toml",
        &format!(
            "format = 1\nseries = 'series.csv'\n{top}\n[demand]\nloads = [{{ p_kw = 10 }}]\n\
             [grid]\nimport_max_kw = 50\nexport_max_kw = 0\nbuy_price = 'price'\nsell_price = 0\n\
             [[fuel]]\nname = 'oil'\nunit = 'L'\nprice = 1\nco2_kg_per_unit = 2\n\
             [[generator]]\nname = 'G'\nmin_kw = 10\nmax_kw = 10\nfuel = 'oil'\nfuel_curve = [[10, 3]]\n\
             initial_on = false\n[[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 10\navailable = 'sun'\n"
        ),
    );
    desk
}

/// What a reader sees, with `|` between the elements.
pub fn seen(html: &str) -> String {
    let body = &html[html.find("<body>").unwrap()..html.find("<script").unwrap_or(html.len())];
    let texts = body.split('<').filter_map(|part| Some(part.split_once('>')?.1.trim()));
    let text = texts.filter(|text| !text.is_empty()).collect::<Vec<_>>().join("|");
    text.replace("&#x27;", "'").replace("&#x2f;", "/")
}

impl Desk {
    /// What a reader sees of the page that `command` writes.
    #[track_caller]
    pub fn page_of(&self, command: &str, code: i32) -> String {
        self.run(&format!("{command} --out out"), code);
        seen(&self.read("out/index.html"))
    }
}

#[track_caller]
pub fn assert_in_order(page: &str, parts: &[&str]) {
    parts
        .iter()
        .fold(page, |rest, part| rest.split_once(part).unwrap_or_else(|| panic!("{part} in {rest}")).1);
}

#[test]
fn a_page_opens_with_the_answer_and_ends_with_the_solver() {
    let desk = site("currency = 'EUR'", 4);
    for (command, claim) in [
        ("solve .", "Within 0.01%. It is proved that no schedule costs less than "),
        ("simulate .", "Not known. This is a simulation"),
    ] {
        let page = desk.page_of(command, 0);
        let answer =
            "scenario base|Total cost|5.00 EUR|over 4 hours|Load served|40.00 kWh|Renewable share|25.0%";
        let fuel = "Fuel: oil|3.000 L|for 3.00 EUR|CO2|6.000 kg";
        let parts = ["Fuel|3.00 EUR|Electricity bought|2.00 EUR", "Grid|20.00 kWh (50.0%)"];
        assert_in_order(
            &page,
            &[answer, fuel, "Checked|Yes.", claim, parts[0], parts[1], "Solver details|Case"],
        );
        assert!(!page.split("Solver details|Case").next().unwrap().contains("minlp"), "{page}");
    }
}

#[test]
fn exports_and_unserved_load_do_not_flatter_the_answer() {
    let desk = site("", 4);
    desk.edit("case.toml", "export_max_kw = 0", "export_max_kw = 20");
    desk.edit("case.toml", "sell_price = 0", "sell_price = 0.01");
    desk.edit("case.toml", "max_kw = 10\navailable", "max_kw = 30\navailable");
    desk.edit("case.toml", "p_kw = 10", "p_kw = 10, shed_price = 0.2");
    let page = desk.page_of("solve .", 0);
    let tiles = "Load served|30.00 kWh|and 20.00 kWh sold to the grid|Load not served|10.00 kWh|Renewable share|33.3%";
    assert_in_order(
        &page,
        &[tiles, "Penalty for unserved load|2.00", "Electricity sold|-0.2000", "unserved load|10.00"],
    );
    assert!(!page.contains("shed:"));
}

#[test]
fn forecasts_give_expected_totals() {
    let desk = site(
        "forecast = { a.probability = 0.75, b = { probability = 0.25, renewable.PV.available = 0 } }",
        4,
    );
    let parts =
        ["Expected cost|5.25", "Renewable share|18.8%", "Grid|22.50 kWh", "most probable forecast, a"];
    assert_in_order(&desk.page_of("solve .", 0), &parts);
}

#[test]
fn a_claim_names_what_it_takes_for_granted_and_a_failure_comes_first() {
    let desk = site("", 4);
    desk.write("on.csv", "step,G\n1,1\n2,1\n3,1\n4,1\n");
    assert!(
        desk.page_of("solve . --commitment on.csv", 0)
            .contains("no schedule with the generators on and off as given")
    );
    let parts = [
        "An exact power flow does not confirm it",
        "Total cost",
        "Only in part",
        "network model lindistflow",
    ];
    assert_in_order(&desk.page_of("solve feeder.toml --formulation lindistflow", 0), &parts);
    let page = desk.page_of("solve short.toml", 3);
    assert_in_order(
        &page,
        &["No schedule meets every limit of this case.", "150 kW short", "Solver details"],
    );
    assert!(!page.contains("Total cost"));

    desk.edit("case.toml", "p_kw = 10", "p_kw = 10, profile = [1, 1, 1, 99]");
    let parts = ["unfinished, and this page covers 2 of its 4 steps", "Total cost|4.00|over 2 hours"];
    assert_in_order(&desk.page_of("simulate . --horizon 2h", 3), &parts);
}

#[test]
fn a_failed_check_stands_above_the_cost() {
    let desk = site("", 4);
    let case = mguc_instances::CaseFile::open(desk.path(".")).unwrap().default_scenario().unwrap();
    desk.run("solve . --out out", 0);
    let mut solution: mguc_models::Solution = serde_json::from_str(&desk.read("out/result.json")).unwrap();
    let idle = mguc_models::Schedule::idle(&case, false);
    (solution.check, solution.schedule) = (mguc_models::check(&case, &idle).ok(), Some(idle));
    let page = seen(&mguc_reports::schedule_page(&case, &solution));
    assert_in_order(&page, &["FAILED its check", "step 1", "Total cost", "Checked|It failed"]);
    assert!(!page.contains("It is proved"), "{page}");
}

#[test]
fn a_warning_keeps_its_words_but_not_its_backticks_or_folders() {
    let desk = site("", 4);
    desk.write(
        "my site/case.toml",
        &desk.read("case.toml").replace("[[generator]]", "[[fuel]]\nname = 'gas'\nprice = 1\n[[generator]]"),
    );
    desk.write("my site/series.csv", &desk.read("series.csv"));
    let page = desk.page_of(&format!("solve '{}'", desk.path("my site").display()), 0);
    assert_in_order(
        &page,
        &[
            "base|case.toml, line ",
            "no generator names it as its “fuel”",
            "Total cost",
            "series.csv: “price”",
        ],
    );
    assert!(!page.contains('`') && !page.contains("my site/"), "{page}");
}

#[test]
fn a_long_case_gives_totals_and_charts_that_zoom() {
    for (steps, remark, is_long) in
        [(200, "on in steps: 2, 6, 10,", false), (201, "on for 12.5 h (50 starts)", true)]
    {
        let desk = site("step_minutes = 15", steps);
        assert!(desk.run("solve . --out out", 0).stdout.contains(remark));
        let html = desk.read("out/index.html");
        assert!(seen(&html).contains(remark));
        assert_eq!([html.contains("<script"), html.contains("data-chart")], [is_long; 2]);
    }
}

#[test]
fn more_than_a_month_is_summed_by_month() {
    assert!(!site("", 744).page_of("solve .", 0).contains("By month"));
    let page = site("", 745).page_of("solve .", 0);
    let energy =
        "Month|Load|Bought|G|PV|days 1–30|7,200|3,600|1,800|1,800|days 31–32|250|130|60|60|All|7,450";
    let fuel = "Month|Fuel: oil (L)|CO2 (kg)|Peak import (kW)|days 1–30|540|1,080|10.0|days 31–32|18|36|10.0|All|558|1,116|10.0";
    assert_in_order(&page, &[energy, fuel, "Generators on|0|1", "Buying price (per kWh)|0.1|0.9"]);
}

#[test]
fn a_rule_has_months_too_and_names_no_solver() {
    let page = site("", 745).page_of("simulate . --rule load-following", 0);
    assert_in_order(&page, &["the rule load-following decided each step", "Each month's sums"]);
    assert!(!page.contains("|Solver|"), "{page}");
}

#[test]
fn long_lists_are_cut_and_say_so() {
    for (fuels, units, is_cut) in [(4, 40, false), (5, 41, true)] {
        let desk = Desk::new();
        let fuel = |number| format!("[[fuel]]\nname = 'F{number}'\nprice = 1\n");
        let unit = |number| {
            format!(
                "[[generator]]\nname = 'G{number}'\nmin_kw = 1\nmax_kw = 1\nmust_run = true\ninitial_on = true\n\
                 fuel = 'F{}'\nfuel_curve = [[1, 1]]\n",
                number % fuels
            )
        };
        let devices: String = (0..fuels).map(fuel).chain((0..units).map(unit)).collect();
        let top =
            format!("format = 1\nsteps = 201\nstep_minutes = 240\ndemand.loads = [{{ p_kw = {units} }}]");
        desk.write("case.toml", &format!("{top}\n{devices}"));
        let page = desk.page_of("solve .", 0);
        for note in ["more in the section Fuel", "Only the first fuels", "runs. Only the 40"] {
            assert_eq!(page.contains(note), is_cut, "{note}");
        }
        assert!(page.contains("Fuel: F3") && !page.contains("Fuel: F4"));
    }
}

#[test]
fn a_long_page_stands_alone_and_keeps_names_as_text() {
    let desk = site("currency = '<b>'", 800);
    desk.edit("case.toml", "'G'", "'</script><b>\"'");
    desk.edit("case.toml", "'L'", "'<b>'");
    for command in ["solve .", "simulate ."] {
        let page = desk.page_of(command, 0);
        let html = desk.read("out/index.html");
        assert!(html.matches("</script>").count() == 1 && !html.contains("<b>"));
        assert_eq!(html.matches("src=").count(), html.matches("src=\"data:image/png").count());
        // For print, and for a reader without scripts.
        assert_eq!(html.matches("data-chart").count(), html.matches("class=\"still\">").count());
        assert!(page.contains("Each day is drawn as its mean") && !page.contains('`'));
    }
}

#[test]
fn the_feeder_is_drawn_in_a_step_in_which_a_limit_binds() {
    let desk = Desk::new();
    // In step 1 the voltage and the loading are both near their limits. In step 2 only the rating binds.
    desk.write(
        "case.toml",
        "format = 1\n[network]\nnominal_kv = 10\nvoltage_min_pu = 0.95\nvoltage_max_pu = 1.05\n\
         branches = [{ from = 'a', to = 'b', r_ohm = 0.01, x_ohm = 0.01, limit_kva = 500 },\n\
         { from = 'a', to = 'c', r_ohm = 10, x_ohm = 0, limit_kva = 'none' }]\n[demand]\nshed_price = 9\n\
         loads = [{ bus = 'b', p_kw = 1, profile = [450, 600] }, { bus = 'c', p_kw = 400, profile = [1, 0] }]\n\
         [grid]\nbus = 'a'\nvoltage_pu = 1\nimport_max_kw = 2000\nexport_max_kw = 0\nmax_kvar = 900\n\
         buy_price = 0.1\nsell_price = 0\n",
    );
    let parts =
        ["The network in step 2, when the limits", "Binds in this step|Rating at branch a-b: 500.0 kVA"];
    assert_in_order(&desk.page_of("solve .", 0), &parts);
    desk.edit("case.toml", "600]", "400]");
    assert_in_order(
        &desk.page_of("solve .", 0),
        &["step 1, when it is nearest to its limits", "No voltage limit"],
    );
}

#[test]
fn survival_opens_with_the_shortest_outage() {
    for (steps, is_long) in [(4, false), (204, true)] {
        let desk = site("", steps);
        desk.run("solve . --out out", 0);
        desk.run("survival . out --up-to 2h", 0);
        let html = desk.read("out/survival.html");
        assert_in_order(
            &seen(&html),
            &["base|Shortest time to failure|0 h|from step 1", "Solver details|Case"],
        );
        assert_eq!([html.contains("data-chart"), html.contains("By day and hour")], [is_long; 2]);
    }
}

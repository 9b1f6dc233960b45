//! `appraise`, on sites whose best design can be worked out by hand. The present values and the rates of return
//! are those of `npv` and `irr` in numpy-financial 1.0.0.

use crate::{Desk, eventually};
use serde_json::{Value, json};

/// 100 kW at 0.20 cost 175,200 a year. 200 kW of solar cover the sunny half of each day, and so halve that.
const SITE: &str = "format = 1\nname = 'farm'\ncurrency = '$'\nstep_minutes = 720\n\
    [demand]\nloads = [{ p_kw = 100 }]\n\
    [grid]\nimport_max_kw = 200\nexport_max_kw = 0\nbuy_price = 0.2\nsell_price = 0\nco2_kg_per_kwh = 0.5\n\
    [[renewable]]\nname = 'roof'\nkind = 'solar'\navailable = [0.5, 0]\n";
const CANDIDATE: &str = "max_kw = 1000\ninvest = { per_kw = 1000, lifetime_years = 20, upkeep_share = 0.01 }\n\
    [finance]\ndiscount_rate = 0.08\n";
const FIXED: &str = "max_kw = 0\n[scenario.big]\nrenewable.roof.max_kw = 200\n";

fn desk_with(rest: &str) -> Desk {
    let desk = Desk::new();
    desk.write("farm.toml", &format!("{SITE}{rest}"));
    desk
}

#[track_caller]
fn appraise(desk: &Desk, arguments: &str, code: i32) -> Value {
    let found = desk.run(&format!("appraise {arguments} --gap 1e-7 --out report --json"), code).json();
    assert_eq!(found, serde_json::from_str::<Value>(&desk.read("report/appraisal.json")).unwrap());
    found
}

#[track_caller]
fn assert_near(found: &Value, wanted: f64) {
    let is_near = found.as_f64().is_some_and(|own| (own - wanted).abs() <= 1e-6 * wanted.abs().max(1.0));
    assert!(is_near, "{found} is not {wanted}");
}

#[track_caller]
fn assert_says(text: &(impl ToString + ?Sized), words: &str) {
    assert!(text.to_string().contains(words), "{words} is not in {}", text.to_string());
}

#[test]
fn the_best_design_is_held_against_the_site_with_nothing_built() {
    let desk = desk_with(CANDIDATE);
    let found = appraise(&desk, "farm.toml", 0);
    assert_eq!(
        (&found["format"], &found["best"], &found["project_years"]),
        (&json!(1), &json!("Best design"), &json!(20))
    );
    assert_eq!(found["headline"], "It pays to build roof (200 kW).");
    assert_says(&found["caveats"], "those of this period times 365.");
    let (baseline, design) = (&found["options"][0], &found["options"][1]);
    assert_near(&baseline["cost_per_year"], 175_200.0);
    assert_near(&baseline["cost_per_kwh"], 0.2);
    for (place, wanted) in [
        ("/capital", 200_000.0),
        ("/cost_per_year", 87_600.0 + 2000.0 + 20_370.441_765),
        ("/year/bill", 87_600.0),
        ("/year/served_kwh", 876_000.0),
        ("/year/co2_kg", 219_000.0),
        ("/year/renewable_share", 0.5),
        ("/survival/shortest/hours", 0.0),
        ("/against_baseline/npv/value", 640_433.418_078),
        ("/against_baseline/npv/least", 640_433.418_078),
        ("/against_baseline/cash_flows/20/cumulative_present_value", 640_433.418_078),
        ("/against_baseline/irr", 0.427_654_073),
        ("/against_baseline/simple_payback_years", 200_000.0 / 85_600.0),
    ] {
        assert_near(design.pointer(place).unwrap_or(&Value::Null), wanted);
    }
    // The yearly cost is the very one that the optimiser minimised.
    let result: Value = serde_json::from_str(&desk.read("report/runs/2-best-design/result.json")).unwrap();
    assert_near(&design["cost_per_year"], 365.0 * result["objective"].as_f64().unwrap());
    desk.run("check farm.toml report/runs/2-best-design", 0);
    desk.run("check report/runs/1-nothing-built/built.toml report/runs/1-nothing-built --scenario base", 0);
    assert_eq!(desk.column("report/tables/options.csv", "verdict"), ["", "saves"]);
    assert_eq!(desk.column("report/tables/sizes.csv", "device"), ["roof"]);

    let page = desk.read("report/index.html");
    let place = |words: &str| page.find(words).unwrap_or_else(|| panic!("{words} is not on the page"));
    assert!(place("It pays to build") < place("$640,433") && place("$640,433") < place("<h2>"));
    assert!(place("Tax and depreciation") < place("Solver details") && place("in advance") < place("<table"));
    assert!(!page.contains('`') && !page.contains("<script") && !page.contains("src="));
    let links: Vec<&str> = page.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert_eq!(links.len(), 2);
    assert!(
        links.iter().all(|link| desk.path("report").join(link.replace("&#x2f;", "/")).is_file()),
        "{links:?}"
    );
}

#[test]
fn the_project_life_and_the_discount_rate_can_be_set() {
    let desk = desk_with(CANDIDATE);
    let longer = &appraise(&desk, "farm.toml --project-life 25", 0)["options"][1]["against_baseline"];
    assert_near(&longer["npv"]["value"], 696_310.935_043);
    assert_near(&longer["irr"], 0.427_646_803);
    assert_near(&longer["cash_flows"][20]["capital"], -200_000.0);
    let undiscounted = &appraise(&desk, "farm.toml --discount-rate 0", 0)["options"][1]["against_baseline"];
    assert_near(&undiscounted["npv"]["value"], 20.0 * 85_600.0 - 200_000.0);
    assert_near(&undiscounted["discounted_payback_years"], 200_000.0 / 85_600.0);
}

#[test]
fn equipment_without_a_price_is_never_taken_as_free() {
    let desk = desk_with(FIXED);
    let said = desk.run("appraise farm.toml --discount-rate 5% --project-life 10 --out report", 0);
    assert_says(&said.stderr, "--capital 'big=AMOUNT:YEARS'");
    assert_says(&said.stdout, "has an unknown capital cost");
    let found = appraise(&desk, "farm.toml --discount-rate 5% --project-life 10", 0);
    let (big, against) = (&found["options"][1], &found["options"][1]["against_baseline"]);
    assert_eq!(against["verdict"], "capital_unknown");
    assert_near(&against["saving_before_capital_per_year"]["value"], 87_600.0);
    let unknown =
        [&found["best"], &big["capital"], &big["cost_per_kwh"], &against["npv"], &against["saving_per_year"]];
    assert!(
        unknown.into_iter().chain([&against["simple_payback_years"], &against["irr"]]).all(Value::is_null)
    );
    assert!(!desk.read("report/index.html").contains("<th scope=\"row\">Net present value"));

    assert_says(
        &desk.run("appraise farm.toml --capital big=150000:10 --out report", 2).stderr,
        "--discount-rate",
    );
    let found =
        appraise(&desk, "farm.toml --capital big=1e5:10:2% --capital big=5e4:10:0.02 --discount-rate 5%", 0);
    assert_near(&found["options"][1]["against_baseline"]["npv"]["value"], 503_258.775_009);
    assert_eq!(found["best"], "big");
    let found = appraise(&desk, "farm.toml --capital big=1e6:10 --discount-rate 5%", 0);
    assert_eq!((&found["best"], &found["headline"]), (&json!("base"), &json!("No alternative pays.")));
}

#[test]
fn a_candidate_that_stands_already_or_another_load_has_an_unknown_capital_but_a_price_has_none() {
    let desk = desk_with(&format!(
        "{CANDIDATE}[scenario.standing]\nrenewable.roof.invest = false\n[scenario.frugal]\ndemand.scale = 0.5\n\
         [scenario.cheap]\ngrid.buy_price = 0.01\n"
    ));
    let found = appraise(&desk, "farm.toml --scenario standing --scenario frugal --scenario cheap", 0);
    let verdicts = [1, 2, 3].map(|index| &found["options"][index]["against_baseline"]["verdict"]);
    assert_eq!(verdicts, ["capital_unknown", "capital_unknown", "saves"]);
    assert!(found["best"].is_null());
    assert_says(&found["headline"], "among the options that could be valued");
    assert_says(&found["caveats"], "438,000 kWh a year, against 876,000 kWh");
    assert_says(&found["caveats"], "“cheap” differs from the baseline in the tariff");
}

#[test]
fn options_that_cost_the_same_are_not_ranked() {
    let desk = desk_with(&format!("{CANDIDATE}[scenario.twin]\n"));
    let found = appraise(&desk, "farm.toml --scenario base --scenario twin", 0);
    assert_eq!((&found["best"], &found["shortlist"]), (&Value::Null, &json!(["Best design", "twin"])));
    assert_says(&found["headline"], "too close to rank");

    desk.edit("farm.toml", "per_kw = 1000", "per_kw = 9000");
    let found = appraise(&desk, "farm.toml", 0);
    assert_eq!(found["headline"], "No design was found that pays.");
    assert_eq!(found["options"][1]["against_baseline"]["verdict"], "too_close");
}

#[test]
fn a_baseline_that_cannot_carry_the_load_gets_a_statement_and_no_saving() {
    let desk = desk_with(CANDIDATE);
    desk.edit("farm.toml", "import_max_kw = 200", "import_max_kw = [50, 200]");
    let found = appraise(&desk, "farm.toml", 3);
    assert_says(&found["headline"], "The baseline cannot be operated");
    let (baseline, design) = (&found["options"][0], &found["options"][1]);
    assert!(
        baseline["cost_per_year"].is_null()
            && baseline["reason"].is_string()
            && design["against_baseline"].is_null()
    );
    assert_near(&design["capital"], 200_000.0);
    assert!(!desk.read("report/index.html").contains("What it returns"));

    desk.edit("farm.toml", "[grid]", "shed_price = 1\n[grid]");
    let found = appraise(&desk, "farm.toml", 0);
    assert_near(&found["options"][0]["year"]["shed_kwh"], 219_000.0);
    assert_says(&found["caveats"], "$219,000 a year less for unserved load");
}

#[test]
fn a_sweep_solves_anew_only_what_its_key_changes() {
    let desk = desk_with(CANDIDATE);
    let sweeps = "--sweep renewable.roof.invest.per_kw=9000,1000 --sweep grid.buy_price=x0.5 \
                  --sweep renewable.roof.invest.lifetime_years=40";
    let found = appraise(&desk, &format!("farm.toml {sweeps}"), 0);
    let design = |sweep: usize, point: usize| &found["sweeps"][sweep]["points"][point]["options"][1];
    assert_eq!(design(0, 0), &found["options"][1]);
    assert_near(&design(0, 1)["purchases"][0]["kw"], 0.0);
    assert_near(&design(1, 0)["against_baseline"]["saving_per_year"]["value"], 43_800.0 - 22_370.441_765);
    assert_eq!(found["sweeps"][2]["points"][0]["project_years"], 20);
    assert_eq!(desk.path("report/runs").read_dir().unwrap().count(), 6);
    assert_eq!(desk.column("report/tables/sweep-sizes.csv", "value"), ["1000", "9000", "0.5", "40"]);
    let page = desk.read("report/index.html");
    assert!(page.contains("Sensitivity to roof: capital per kW") && !page.contains("invest."));

    // The results of the sweeps must not pass for a part of the next appraisal.
    appraise(&desk, "farm.toml", 0);
    assert!(desk.path("report/runs/3-best-design/result.json.old").exists());
    assert!(!desk.path("report/runs/3-best-design/index.html").exists());
}

#[test]
fn forecasts_give_expected_values() {
    let desk = desk_with(&format!(
        "{CANDIDATE}[forecast.low]\nprobability = 0.75\n[forecast.high]\nprobability = 0.25\ndemand.scale = [1, 2]\n"
    ));
    let found = appraise(&desk, "farm.toml", 0);
    let year = &found["options"][1]["year"];
    assert_near(&year["served_kwh"], 985_500.0);
    assert_near(&year["bought_kwh"], 547_500.0);
    assert_near(&found["options"][1]["against_baseline"]["npv"]["value"], 640_433.418_078);
    assert_says(
        &desk.run("appraise farm.toml --baseline-rule load-following --out b", 2).stderr,
        "forecasts",
    );
}

/// A rule leaves the battery empty, and buys 50 kW at 0.10 and at 0.30. The optimiser buys it all at 0.10, and
/// the engine, whose kWh costs 0.05, then saves half of the rest.
const DEPOT: &str = "format = 1\nstep_minutes = 720\n[demand]\nloads = [{ p_kw = 50 }]\n\
    [grid]\nimport_max_kw = 200\nexport_max_kw = 0\nbuy_price = [0.1, 0.3]\nsell_price = 0\n\
    [[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 600\ninitial_kwh = 0\ncharge_max_kw = 50\n\
    discharge_max_kw = 50\ncharge_efficiency = 1\ndischarge_efficiency = 1\n\
    [finance]\ndiscount_rate = 0\n[[fuel]]\nname = 'gas'\nunit = 'm³'\nprice = 0.25\n\
    [[generator]]\nname = 'engine'\nmin_kw = 10\nmax_kw = 50\nfuel = 'gas'\nfuel_curve = [[10, 2], [50, 10]]\n\
    invest = { cost = 10000, lifetime_years = 10 }\n";

#[test]
fn better_operation_is_shown_apart_from_the_investment() {
    let desk = Desk::new();
    desk.write("depot.toml", DEPOT);
    let found = appraise(&desk, "depot.toml --baseline-rule load-following", 0);
    let [rule, optimised, design] = [0, 1, 2].map(|index| &found["options"][index]);
    assert_eq!([&rule["name"], &optimised["name"]], ["Nothing built, load following", "Optimised operation"]);
    assert_near(&rule["cost_per_year"], 87_600.0);
    assert_near(&optimised["against_baseline"]["saving_per_year"]["least"], 43_800.0);
    assert_near(&design["against_optimised"]["saving_per_year"]["value"], 20_900.0);
    assert_near(&design["against_baseline"]["saving_per_year"]["value"], 64_700.0);
    let year = &design["year"];
    assert_eq!(optimised["year"]["generators"], json!([]));
    assert_near(&year["generators"][0]["run_hours"], 8760.0);
    assert_near(&year["generators"][0]["starts"], 365.0);
    assert_near(&year["fuels"][0]["burnt"], 87_600.0);
    let page = desk.read("report/index.html");
    assert!(page.contains("what the investment itself brings") && page.contains("Fuel burnt, gas (m³)"));

    let found = appraise(&desk, "depot.toml --baseline-rule cycle-charging --set-point 50%", 0);
    assert_says(&found["caveats"], "a set point of 50%");

    // The steps that a failing rule has served must not pass for a cheap year.
    desk.edit("depot.toml", "import_max_kw = 200", "import_max_kw = [200, 0]");
    let found = appraise(&desk, "depot.toml --baseline-rule load-following", 4);
    assert_says(&found["headline"], "cannot be operated by its rule");
    assert!(found["options"][0]["year"].is_null() && found["options"][2]["against_baseline"].is_null());
}

#[test]
fn the_energy_that_a_new_battery_starts_with_is_no_saving() {
    let desk = desk_with(
        "max_kw = 0\n[finance]\ndiscount_rate = 0\n\
         [[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 600\ninitial_kwh = 600\nfinal_min_kwh = 0\n\
         charge_max_kw = 50\ndischarge_max_kw = 50\ncharge_efficiency = 1\ndischarge_efficiency = 1\n\
         invest = { per_kwh = 100, lifetime_years = 10 }\n",
    );
    let found = appraise(&desk, "farm.toml", 0);
    let against = &found["options"][1]["against_baseline"];
    assert_near(&against["saving_per_year"]["value"], 43_800.0 - 6000.0);
    assert_near(&against["saving_per_year"]["least"], -6000.0);
    assert_eq!(against["verdict"], "too_close");
    assert_says(&found["caveats"], "less energy in its batteries than the baseline, by 219,000 kWh");
}

#[test]
fn further_cases_are_compared_only_on_the_same_terms() {
    let desk = desk_with("max_kw = 0\n");
    let other = format!("{SITE}{CANDIDATE}");
    desk.write("solar/case.toml", &other);
    let found = appraise(&desk, "farm.toml solar --sweep renewable.roof.invest.per_kw=500", 0);
    assert_eq!(found["best"], "solar");
    assert_near(&found["sweeps"][0]["points"][0]["options"][1]["capital"], 100_000.0);
    for (from, to, words) in [
        ("[0.5, 0]", "[0.5, 0, 0]", "it has 3 steps of 720 min, but the baseline has 2"),
        ("'$'", "'EUR'", "its `currency` is EUR"),
        ("lifetime_years = 20", "lifetime_years = 0.5", "make it 1 or more"),
    ] {
        desk.write("other.toml", &other.replace(from, to));
        assert_says(&desk.run("appraise farm.toml other.toml --out refused", 2).stderr, words);
    }
    desk.write("other.toml", &other.replace("0.08", "0.03"));
    assert_says(&desk.run("appraise farm.toml solar other.toml --out refused", 2).stderr, "--discount-rate");
    assert!(!desk.path("refused").exists());
}

#[test]
fn bad_flags_are_refused_before_any_solve() {
    let desk = desk_with(CANDIDATE);
    desk.write("plain.toml", &format!("{SITE}max_kw = 1"));
    desk.run("new depot --from commercial", 0);
    desk.run("new store --from sizing", 0);
    for (arguments, words) in [
        ("plain.toml", "nothing to compare"),
        ("farm.toml --baseline today", "no scenario is named `today`"),
        ("farm.toml --scenario base --scenario base", "have this name"),
        ("farm.toml --capital big=1:1", "one of `Best design`"),
        ("farm.toml --capital big=120,000:12", "thousands separators"),
        ("farm.toml --capital big=120000", "NAME=AMOUNT:YEARS"),
        ("farm.toml --discount-rate 6", "such as 0.06 or 6%"),
        ("farm.toml --set-point 50%", "only cycle charging"),
        ("farm.toml --project-life 0", "from 1 to 100"),
        ("farm.toml --sweep grid.buy_price=1,x2", "either factors"),
        ("farm.toml --sweep grid.buy_price=nan", "KEY=V1,V2"),
        ("farm.toml --sweep renewable.roof.per_kw=1", "did you mean `renewable.roof.invest.per_kw`?"),
        ("farm.toml --sweep renewable.rof.max_kw=1", "did you mean `roof`?"),
        ("farm.toml --sweep renewable.roof.invest.per_kw=1,-1", "0 or more"),
        ("store --from 2025-06-02 --to 2025-06-09", "would pay 52 bills"),
        ("depot --baseline no-battery", "would pay 365 bills"),
    ] {
        assert_says(&desk.run(&format!("appraise {arguments} --out report"), 2).stderr, words);
    }
    assert!(!desk.path("report").exists());
    desk.write("report/index.html", "mine");
    assert_says(&desk.run("appraise farm.toml --out report", 2).stderr, "mguc did not write");
    assert_eq!(desk.read("report/index.html"), "mine");
}

#[test]
fn names_stay_text_in_the_page_the_tables_and_the_folders() {
    let desk = desk_with(&format!("{CANDIDATE}[scenario.'=../<b>&']\n"));
    desk.edit("farm.toml", "'roof'", "'<i>roof'");
    desk.edit("farm.toml", "'$'", "'<u>'");
    appraise(&desk, "farm.toml --scenario '=../<b>&' --sweep 'renewable.<i>roof.invest.per_kw=1,2'", 0);
    let page = desk.read("report/index.html");
    assert!(page.contains("&lt;i&gt;roof") && ["<i>", "<u>", "<b>&"].iter().all(|tag| !page.contains(tag)));
    assert_says(&desk.read("report/tables/options.csv"), "\n'=../<b>&,");
    assert!(desk.path("report/runs/2-b/result.json").is_file());
}

#[test]
fn ctrl_c_leaves_a_report_that_claims_nothing() {
    let desk = Desk::new();
    desk.run("generate --buses 30 --steps 168 --generators 12 --out big", 0);
    desk.write("big/case.toml", &(desk.read("big/case.toml") + "\n[scenario.dear]\ngrid.buy_price = 1\n"));
    let mut command = desk.command("appraise big --scenario dear --gap 0 --out report");
    let mut child =
        command.stdout(std::process::Stdio::null()).stderr(std::process::Stdio::null()).spawn().unwrap();
    eventually("the start", || desk.path("report").exists());
    // SAFETY: the child has not been waited for, so its id is still its own.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    assert_eq!(child.wait().unwrap().code(), Some(4));
    let found: Value = serde_json::from_str(&desk.read("report/appraisal.json")).unwrap();
    assert!(found["best"].is_null() && found["options"][1]["against_baseline"].is_null());
    assert_says(&desk.read("report/index.html"), "was interrupted before its turn");
}

#[test]
fn an_option_with_other_prices_does_not_pass_for_an_investment() {
    let desk = Desk::new();
    desk.write("depot.toml", &format!("{DEPOT}[scenario.cheap]\nfuel.gas.price = 0.1\n"));
    let found =
        appraise(&desk, "depot.toml --baseline-rule load-following --scenario base --scenario cheap", 0);
    assert_says(&found["headline"], "“cheap” include changed inputs (the price or stock of gas)");
    assert_says(&found["caveats"], "vary them with --sweep");
    let page = desk.read("report/index.html");
    assert!(page.contains("cheap (changed inputs)") && !page.contains("investment itself"));
    assert!(!page.contains('…') && page.contains("1: Nothing built, load following."));
}

#[test]
fn the_page_has_the_bill_and_each_warning_once() {
    let desk = Desk::new();
    desk.write("site/load.csv", "time,kw\n2025-06-01T00:00Z,10\n2025-06-01T01:00Z,30\n");
    desk.write(
        "site/a.toml",
        "format = 1\ncurrency = '$'\nseries = 'load.csv'\n\
         demand = { loads = [{ p_kw = 1, profile = 'kw' }], critical = 0.5 }\n\
         grid = { import_max_kw = 50, export_max_kw = 0, sell_price = 0, tariff = 'rate.toml' }\n\
         [scenario.flat]\ngrid.buy_price = 1\n",
    );
    desk.write(
        "site/rate.toml",
        "name = 'Shop'\nfixed_per_day = 24\nenergy = [{ price = 2, when.hours = '01:00-02:00' }, { price = 1 }]",
    );
    let rule = "site/a.toml --baseline-rule cycle-charging --scenario base --scenario flat";
    let found = appraise(&desk, rule, 0);
    assert_eq!(found["options"].as_array().unwrap().len(), 3);
    let year = &found["options"][0]["year"];
    assert_near(&year["bill_parts"]["energy"], 70.0 * 4380.0);
    assert_near(&year["bill_parts"]["fixed"], 8760.0);
    assert_near(&year["peak_kw"], 30.0);
    let page = desk.read("report/index.html");
    let (mind, rest) = page.split_once("<h2>What it returns").unwrap();
    for words in
        ["are read in UTC", "for “flat”: a.toml, line 7: “buy_price” is not used", "a simple rule that"]
    {
        assert_eq!((mind.matches(words).count(), rest.matches(words).count()), (1, 0), "{words}: {mind}");
    }
    assert!(!page.contains("first tier") && page.contains("can lose the whole saving"));
    assert!(["Shop", "Highest import", "50% of the load"].iter().all(|words| rest.contains(words)));
    let swept = desk.run("appraise site/a.toml --sweep grid.tariff.fixed_per_month=0,1 --out b", 2);
    assert_says(&swept.stderr, "lies in the tariff's file");
}

#[test]
fn a_plant_of_fixed_size_is_not_called_nothing() {
    let desk = desk_with(&format!(
        "{CANDIDATE}[[renewable]]\nname = 'field'\nkind = 'solar'\navailable = 0\nmax_kw = 9\n\
         invest = {{ per_kw = 1000, lifetime_years = 20 }}\n[scenario.offer]\nrenewable.roof.invest = false\n"
    ));
    let found = appraise(&desk, "farm.toml --scenario offer", 0);
    assert_says(&found["answer"][1], "“offer” differs from the baseline in the device roof.");
    assert_eq!(
        appraise(&desk, "farm.toml --baseline offer", 0)["options"][0]["name"],
        "offer, nothing added"
    );
    let found = appraise(&desk, "farm.toml --scenario base --capital base=50000:25", 0);
    assert_near(&found["options"][1]["capital"], 250_000.0);
    assert_says(
        &desk.read("report/runs/1-nothing-built/index.html"),
        "<title>Nothing built: schedule for farm",
    );
}

#[test]
fn salvage_is_no_payback() {
    let found = appraise(&desk_with(CANDIDATE), "farm.toml --project-life 2", 0);
    let against = &found["options"][1]["against_baseline"];
    assert!(against["discounted_payback_years"].is_null());
    assert_near(&against["npv_without_salvage"], 85_600.0 / 1.08 + 85_600.0 / 1.08 / 1.08 - 200_000.0);
    assert_says(&found["answer"][1], "positive only through the salvage value");
}

#[test]
fn a_sweeps_plot_has_the_cases_own_value_and_no_empty_panel() {
    let desk = desk_with(CANDIDATE);
    let sweep = "farm.toml --sweep renewable.roof.invest.per_kw=9500";
    assert_eq!(appraise(&desk, sweep, 0)["sweeps"][0]["own_value"], 1000.0);
    let page = desk.read("report/index.html");
    assert!(page.contains("own value is 1,000.") && page.contains("Size (kW)"));
    desk.edit("farm.toml", "per_kw = 1000", "per_kw = 9000");
    appraise(&desk, sweep, 0);
    assert!(!desk.read("report/index.html").contains("Size (kW)"));
}

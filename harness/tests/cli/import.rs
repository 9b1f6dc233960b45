//! Imported networks against pandapower's power flow, and their pages.

use crate::Desk;
use std::collections::BTreeMap;

fn voltages_pu(desk: &Desk, case: &str) -> BTreeMap<String, f64> {
    let printed = desk.run(&format!("powerflow {case}"), 0).stdout;
    let row = |line: &str| line.split_once(',').map(|(bus, pu)| (bus.to_owned(), pu.parse().unwrap()));
    printed.lines().skip(1).filter_map(row).collect()
}

#[test]
fn voltages_are_pandapowers() {
    let desk = Desk::new();
    desk.copy("cases/import", "nets");
    let [files, buses, voltages] =
        ["file", "bus", "voltage_pu"].map(|name| desk.column("nets/voltages.csv", name));
    let mut expected: BTreeMap<&str, BTreeMap<&str, f64>> = BTreeMap::new();
    for ((file, bus), pu) in files.iter().zip(&buses).zip(&voltages) {
        expected.entry(file).or_default().insert(bus, pu.parse().unwrap());
    }
    assert_eq!(expected.len(), 9);
    for (file, theirs) in expected {
        let printed = desk.run(&format!("import nets/{file} --out {file}"), 0).stdout;
        let cases: Vec<&str> = printed.lines().filter_map(|line| line.rsplit(' ').next()).collect();
        assert_eq!(cases.len(), if file == "two-substations.json" { 2 } else { 1 });
        let ours: BTreeMap<String, f64> = cases.iter().flat_map(|case| voltages_pu(&desk, case)).collect();
        assert_eq!(ours.len(), theirs.len(), "{file}");
        for (bus, pu) in theirs {
            assert!((ours[bus] - pu).abs() < 1e-7, "{file}, bus {bus}: {} against {pu}", ours[bus]);
        }
        for case in cases {
            assert_eq!(
                desk.run(&format!("solve {case} --to 2 --json"), 0).json()["status"],
                "optimal",
                "{case}"
            );
        }
    }
    assert!(desk.path("two-substations.json/at-east-1/case.toml").exists());
}

#[test]
fn matpowers_ratio_charging_and_shunts_are_carried_over() {
    let desk = Desk::new();
    desk.write(
        "net.m",
        "mpc.baseMVA = 10;\nmpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1 1; 2 1 0 0 1 2 1 1 0 0.4 1 1.2 0.9];\n\
         mpc.branch = [1 2 0.01 0.1 0.2 0 0 0 0.95 0 1];\n",
    );
    desk.run("import net.m --out net", 0);
    // Without loads the network divides the voltage: 1 / 0.95 over |1 + z y|, where y = 0.1 + 0.3j.
    let expected_pu = 1.0 / 0.95 / f64::hypot(1.0 + 0.001 - 0.03, 0.003 + 0.01);
    assert!((voltages_pu(&desk, "net")["2"] - expected_pu).abs() < 1e-7);
}

#[test]
fn no_case_is_written_if_one_would_replace_a_file() {
    let desk = Desk::new();
    desk.copy("cases/import", "nets");
    desk.write("out/at-east-1/loads.csv", "mine");
    desk.run("import nets/two-substations.json --out out", 2);
    assert!(!desk.path("out/case.toml").exists() && desk.read("out/at-east-1/loads.csv") == "mine");
}

#[test]
fn the_page_shows_the_most_stressed_step_and_the_limits_that_bind() {
    let desk = Desk::new();
    desk.write(
        "case.toml",
        "format = 1\nsteps = 4\n[network]\nnominal_kv = 10\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
         branches = [{ from = 'a', to = '<b>&', r_ohm = 1, x_ohm = 1, limit_kva = 500, ratio = 1.02, b_us = 2000 },\n\
         { from = 'a', to = 'c', r_ohm = 10, x_ohm = 0, limit_kva = 'none' }]\n\
         buses = [{ bus = 'c', voltage_min_pu = 0.96 }]\n\
         [demand]\nloads = [{ bus = '<b>&', p_kw = 600 }, { bus = 'c', p_kw = 390 }]\nscale = [0.5, 0.9, 1, 0.5]\n\
         shed_price = 9\n[grid]\nbus = 'a'\nvoltage_pu = 1\nimport_max_kw = 2000\nexport_max_kw = 0\nmax_kvar = 900\n\
         buy_price = 0.1\nsell_price = 0\n",
    );
    desk.run("solve . --out out", 0);
    let page = desk.read("out/index.html");
    let cells = page.replace("<td class=\"number\">", "<td>").replace("</td><td>", "|");
    for words in [
        "The network in step 3,",
        "100.0% of 500.0 kVA",
        "Rating|branch a-&lt;b&gt;&amp;|500.0 kVA|2|2–3",
        "Lowest voltage|bus c|0.96 pu|1|3",
        "<title>Bus &lt;b&gt;&amp;: ",
    ] {
        assert!(cells.contains(words), "{words}");
    }
    assert!(!page.contains("<b>"));
}

#[test]
fn a_generated_feeder_solves_and_is_drawn_on_both_sides_of_the_size_that_has_names() {
    let desk = Desk::new();
    for (buses, is_named) in [(20, true), (71, false)] {
        desk.run(&format!("generate --feeder --buses {buses} --steps 2 --out {buses}"), 0);
        assert!(desk.read(&format!("{buses}/case.toml")).contains("shunts"));
        let result = desk.run(&format!("solve {buses} --json --out {buses}/out"), 0).json();
        assert_eq!(result["check"]["ac_ok"], true);
        let page = desk.read(&format!("{buses}/out/index.html"));
        assert_eq!((page.matches("<title>Bus ").count(), page.contains("utility grid")), (buses, is_named));
    }
}

#[test]
fn the_flag_chooses_what_moves_and_the_power_flow_says_where_it_stands() {
    let desk = Desk::new();
    desk.copy("cases/import", "nets");
    let flow = |file: &str, which: &str| {
        desk.run(&format!("import nets/{file}.json --regulators {which} --out {file}-{which}"), 0);
        desk.run(&format!("powerflow {file}-{which}"), 0)
    };
    let (free, fixed) = (flow("low-side-tap", "marked"), flow("low-side-tap", "none"));
    assert_eq!(free.stdout, fixed.stdout);
    assert!(free.stderr.contains("with 2 of 3 stages") && !fixed.stderr.contains("initial positions"));
    assert!(!flow("second-tap", "marked").stderr.contains("initial positions"));
    assert!(flow("second-tap", "all").stderr.contains("at the initial positions: tap:"));
    desk.run("import nets/second-tap.json --regulators some --out some", 2);
}

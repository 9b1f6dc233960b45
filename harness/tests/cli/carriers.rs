//! Heat and other carriers in every output, on cases that can be worked out by hand.

use crate::Desk;
use crate::pages::{assert_in_order, seen};
use serde_json::Value;

/// In the first of each two steps the CHP unit is out. The pump gives 4 kW of heat for 0.10, the boiler 5 kW for
/// 0.50, and 3 kW go unserved for 3; the load costs 1. In the second, the CHP unit runs for 2 and vents 10 kW.
fn site(steps: usize, more: &str) -> Desk {
    let desk = Desk::new();
    let rows = ["0.1,12,0\n", "0.4,10,1\n"].into_iter().cycle().take(steps);
    desk.write("series.csv", &format!("price,heat,chp\n{}", rows.collect::<String>()));
    desk.write(
        "case.toml",
        &format!(
            "format = 1\nseries = 'series.csv'\ndemand = {{ loads = [{{ p_kw = 10 }}], critical = 0 }}\n\
             [grid]\nimport_max_kw = 50\nexport_max_kw = 0\nbuy_price = 'price'\nsell_price = 0\n\
             [[fuel]]\nname = 'gas'\nprice = 0.09\nco2_kg_per_unit = 0.18\n\
             [[carrier]]\nname = 'heat'\ndemand_kw = 'heat'\ncan_vent = true\nshed_price = 1\ncritical = 0.25\n\
             [[generator]]\nname = 'CHP'\nmin_kw = 10\nmax_kw = 10\ncost_per_kwh = 0.2\navailable = 'chp'\n\
             initial_on = false\nby_product = {{ carrier = 'heat', per_kwh = 2 }}\n\
             [[converter]]\nname = 'boiler'\nfrom = 'gas'\nto = 'heat'\nmax_kw = 5\nefficiency = 0.9\n\
             [[converter]]\nname = 'pump'\nfrom = 'electricity'\nto = 'heat'\nmax_kw = 4\nefficiency = 4\n{more}"
        ),
    );
    desk
}

/// It gives 2 kW in place of unserved heat, and is refilled with what would be vented.
const TANK: &str = "[[storage]]\nname = 'tank'\ncarrier = 'heat'\nmin_kwh = 0\nmax_kwh = 2\ninitial_kwh = 2\n\
                    charge_max_kw = 2\ndischarge_max_kw = 2\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() < 1e-4 * expected.abs().max(1.0),
        "{value} for {expected}"
    );
}

#[test]
fn the_summary_and_the_files_give_each_balance_and_its_price() {
    let desk = site(2, "");
    let summary = desk.run("solve . --out out", 0).stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    let electricity = "Electricity Gives kWh Takes kWh grid 11.00 0.00 islanded in steps: none CHP 10.00 – on in \
                       steps: 2 pump – 1.00 runs in steps: 1 Carrier: heat";
    let heat = [
        "CHP 20.00 –",
        "boiler 5.00 –",
        "pump 4.00 –",
        "unserved 3.00 –",
        "vented – 10.00",
        "demand – 22.00",
    ];
    assert_in_order(&summary, &["heat: 19.00 kWh of demand served, 3.00 kWh NOT served, 10.00 kWh vented"]);
    assert_in_order(&summary, &[&[electricity], &heat[..]].concat());

    let result: Value = serde_json::from_str(&desk.read("out/result.json")).unwrap();
    assert_near(&result["objective"], 6.6);
    for (field, kwh) in [("served_kwh", 19.0), ("unserved_kwh", 3.0), ("vented_kwh", 10.0)] {
        assert_near(&result["carriers"][0][field], kwh);
    }
    for (step, price) in [1.0, 0.0].into_iter().enumerate() {
        assert_near(&result["carriers"][0]["marginal_prices"][step], price);
    }
    let flows = desk.column("out/carrier-flows.csv", "kw");
    let flows_kw: Vec<f64> =
        flows.iter().map(|kw| (kw.parse::<f64>().unwrap() * 1e3).round() / 1e3).collect();
    assert_eq!(flows_kw, [0.0, 5.0, 4.0, 3.0, 0.0, -12.0, 20.0, 0.0, 0.0, 0.0, -10.0, -10.0]);
    desk.run("check . out/carriers.csv", 0);
}

#[test]
fn a_page_never_counts_heat_as_electricity() {
    let page = site(2, TANK).page_of("solve .", 0);
    let tiles =
        "Electric load served|20.00 kWh|Served: heat|21.00 kWh|and 8.00 kWh vented|Not served: heat|1.00 kWh";
    let electricity = "Where the electricity comes from|Grid|11.00 kWh (52.4%)|Generators|10.00 kWh (47.6%)|Where the \
                       heat comes from|CHP|20.00 kWh (69.0%)|boiler|5.00 kWh";
    let section =
        ["Level (kWh)", "The balance of heat", "tank|2.00|2.00", "What one more kWh of heat would cost"];
    assert_in_order(&page, &[&[tiles, "Penalty for unserved heat|1.00", electricity], &section[..]].concat());
    let dispatch = page.split_once("Electricity by device").unwrap().1.split("Carrier: heat").next().unwrap();
    assert!(!dispatch.contains("tank") && !dispatch.contains("boiler"), "{dispatch}");
    assert!(!page.to_lowercase().contains("batter") && !page.contains("oad not served"), "{page}");
}

#[test]
fn a_fuel_cell_is_a_source_only_if_a_fuel_feeds_it_or_it_empties_a_store() {
    let desk = Desk::new();
    let case = |hydrogen_from: &str| {
        format!(
            "format = 1\nsteps = 1\ndemand.loads = [{{ p_kw = 10 }}]\nfuel = [{{ name = 'gas', price = 1 }}]\n\
             renewable = [{{ name = 'PV', kind = 'solar', max_kw = 6, available = 1 }}]\n\
             carrier = [{{ name = 'hydrogen' }}]\nconverter = [\n\
             {{ name = 'maker', from = '{hydrogen_from}', to = 'hydrogen', max_kw = 9, efficiency = 0.8 }},\n\
             {{ name = 'cell', from = 'hydrogen', to = 'electricity', max_kw = 9, efficiency = 0.5 }}]\n"
        )
    };
    desk.write("case.toml", &case("gas"));
    assert_in_order(&desk.page_of("solve .", 0), &["Renewable share|60.0%", "Converters|4.00 kWh (40.0%)"]);
    assert!(desk.run("solve .", 0).stdout.contains("hydrogen: no demand\n"));
    let store = TANK.replace("'heat'", "'hydrogen'").replace("= 2", "= 8") + "final_kwh = 0\n";
    desk.write("case.toml", &(case("electricity") + &store));
    assert_in_order(&desk.page_of("solve .", 0), &["Renewable share|60.0%", "Converters|4.00 kWh (40.0%)"]);
    // The 8 kWh of hydrogen for the night are made by day, but for what the store loses for good.
    for (initial_kwh, bars) in
        [(0, "Solar|20.00 kWh (100%)"), (4, "Solar|15.00 kWh (88.2%)|Converters|2.00 kWh")]
    {
        let sun = format!("max_kw = 20, available = [{}, 0]", 1.0 - f64::from(initial_kwh) / 16.0);
        let text =
            case("electricity").replace("steps = 1", "steps = 2").replace("max_kw = 6, available = 1", &sun);
        let store = store.replace("initial_kwh = 8", &format!("initial_kwh = {initial_kwh}"));
        desk.write("case.toml", &(text.replace("p_kw = 10", "p_kw = 1, profile = [10, 4]") + &store));
        assert_in_order(&desk.page_of("solve .", 0), &[bars]);
    }
}

#[test]
fn a_balance_is_merged_by_kind_only_when_the_colours_run_out() {
    let page = |boilers: usize| {
        let boiler = |number| {
            format!(
                "[[converter]]\nname = 'B{number}'\nfrom = 'gas'\nto = 'heat'\nmax_kw = 0.5\nefficiency = 1\n"
            )
        };
        let page = site(2, &(1..=boilers).map(boiler).collect::<String>()).page_of("solve .", 0);
        page.rsplit_once("Carrier: heat").unwrap().1.split("The balance of heat").next().unwrap().to_owned()
    };
    assert_in_order(&page(2), &["CHP|boiler|pump|B1|B2|unserved|vented|demand"]);
    assert_in_order(&page(3), &["generators|converters|unserved|vented|demand"]);
}

#[test]
fn forecasts_and_outages_show_the_carrier_too() {
    let forecasts = "[forecast.mild]\nprobability = 0.75\n[forecast.cold]\nprobability = 0.25\n\
                     carrier.heat.demand_kw = [16, 10]\n";
    let desk = site(2, &format!("{TANK}[ride_through]\nhours = 1\n{forecasts}"));
    let page = desk.page_of("solve .", 0);
    let rule = "each must also serve 25% of the demand for heat";
    let parts = [
        "Not served: heat|2.00 kWh",
        "Unserved heat (kWh)",
        "in each step, for heat",
        "critical demand",
        rule,
    ];
    assert_in_order(&page, &parts);
    assert_eq!(desk.column("out/carrier-flows.csv", "forecast").last().unwrap(), "cold");
    assert!(desk.run("survival . out", 0).stdout.contains(rule));
    assert!(seen(&desk.read("out/survival.html")).contains("together with 25% of the demand for heat"));
}

#[test]
fn a_long_case_has_each_carrier_by_month_and_by_hour() {
    let desk = site(24 * 32, "");
    let page = desk.page_of("solve .", 0);
    let months = "Each month's heat, in kWh.|Month|Demand|CHP|From boiler|From pump|unserved|Vented";
    let sums = "All|8,448|7,680|1,920|1,536|1,152|3,840";
    assert_in_order(
        &page,
        &["Each month's electricity", "Demand for heat (kW)", "Marginal price of heat", months, sums],
    );
}

#[test]
fn a_simulation_and_an_inspection_name_the_carrier() {
    let desk = site(4, TANK);
    let simulated = desk.run("simulate . --horizon 2h --out out", 0).stdout;
    assert_in_order(
        &simulated,
        &["heat: 42.00 kWh of demand served, 2.00 kWh NOT served", "Unserved electricity"],
    );
    assert!(seen(&desk.read("out/index.html")).contains("The balance of heat"));
    let read = "heat: a demand of 44.00 kWh, at up to 12.00 kW; given by CHP, boiler, pump; stored in tank";
    let converters =
        ["boiler: gives 0.9 kWh of heat per unit of gas", "pump: gives 4 kWh of heat per kWh of electricity"];
    assert_in_order(&desk.run("inspect .", 0).stdout, &[&[read], &converters[..]].concat());
}

#[test]
fn an_appraisal_counts_heat_apart_and_sees_a_converter_change() {
    let candidate = "[[converter]]\nname = 'new'\nfrom = 'gas'\nto = 'heat'\nmax_kw = 20\nefficiency = 0.8\n\
                     invest = { per_kw = 100, lifetime_years = 10 }\n[finance]\ndiscount_rate = 0\n\
                     [scenario.bigger]\nconverter.pump.max_kw = 5\n[scenario.warmer]\ncarrier.heat.demand_kw = 9\n";
    let desk = site(2, candidate);
    let command =
        "appraise . --scenario base --scenario bigger --scenario warmer --gap 0.001% --out out --json";
    let options = desk.run(command, 0).json()["options"].clone();
    let (before, best) = (&options[0]["year"], &options[1]);
    // A year has 4,380 of these horizons.
    for (value, once) in [
        (&before["served_kwh"], 20.0),
        (&before["shed_kwh"], 0.0),
        (&before["unserved_cost"], 3.0),
        (&before["co2_kg"], 1.0),
        (&before["carriers"][0]["unserved_kwh"], 3.0),
        (&best["year"]["converters"][2]["kwh"], 3.0),
    ] {
        assert_near(value, 4380.0 * once);
    }
    assert!(best["cost_per_kwh"].is_null() && best["purchases"][0]["carrier"] == "heat", "{best}");
    for (option, what) in [(2, "the device pump"), (3, "the demand for heat")] {
        assert_eq!(options[option]["differences"][0]["what"], what);
        assert_eq!(options[option]["against_baseline"]["verdict"], "capital_unknown");
    }
    assert_in_order(&seen(&desk.read("out/index.html")), &["3 kW of heat", "Demand shed, heat (kWh)|13,140"]);
}

#[test]
fn the_files_of_carriers_never_replace_a_users_or_outlive_their_result() {
    let desk = site(2, "");
    for name in ["carriers.csv", "carrier-flows.csv"] {
        desk.write(&format!("{name}.d/{name}"), "mine");
        assert!(desk.run(&format!("solve . --out {name}.d"), 2).stderr.contains("mguc did not write"));
    }
    desk.run("solve . --out out", 0);
    desk.run("solve feeder.toml --out out", 0);
    for name in ["out/carriers.csv", "out/carrier-flows.csv"] {
        assert!(!desk.path(name).exists() && desk.path(&format!("{name}.old")).exists(), "{name}");
    }
    assert!(!desk.read("out/result.json").contains("\"carriers\""));
}

#[test]
fn a_carriers_name_stays_text() {
    let desk = site(2, TANK);
    desk.edit("case.toml", "'heat'", "'=<b>x'");
    desk.edit("series.csv", "heat", "=<b>x");
    desk.run("solve . --out out", 0);
    assert!(!desk.read("out/index.html").contains("<b>x"));
    assert!(desk.read("out/carrier-flows.csv").contains("1,'=<b>x,tank,"));
}

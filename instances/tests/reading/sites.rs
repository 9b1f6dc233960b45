//! The keys for curves, fuel, charges, flexible loads and reserve.

use crate::{assert_refused, read};
use mguc_instances::{Case, CaseFile, InputError};

pub const SITE: &str = "format = 1
steps = 4
[demand]
loads = [{ p_kw = 50 }]
[grid]
import_max_kw = [100, 40, 100, 100]
export_max_kw = 0
buy_price = 0.2
sell_price = 0
[spinning_reserve]
share_of_load = 0.1
[[fuel]]
name = 'oil'
price = 1
stock = 90
[[demand_charge]]
price_per_kw = 5
[[generator]]
name = 'oil'
min_kw = 10
max_kw = 50
initial_on = false
cost_curve = [[10, 1], [30, 2], [50, 4]]
fuel = 'oil'
fuel_curve = [[10, 3], [50, 14]]
startup_cost = 2
startup_costs = [{ after_h = 1, cost = 3 }, { after_h = 5, cost = 4 }]
[[renewable]]
name = 'PV'
kind = 'solar'
max_kw = 30
available = [0, 0.5, 1, 0.5]
min_available = [0, 0.5, 0.2, 0]
[[storage]]
name = 'B'
min_kwh = [10, 10, 30, 20]
max_kwh = 60
initial_kwh = 15
charge_max_kw = 20
discharge_max_kw = 20
charge_efficiency = 1
discharge_efficiency = 1
[[flexible_load]]
name = 'EV'
min_kw = 6
max_kw = 8
available = [1, 1, 0, 0]
energy_kwh = 14
";

fn site_with(good: &str, bad: &str) -> Result<Case, InputError> {
    read(&[("case.toml", SITE.replacen(good, bad, 1).as_bytes())])
}

#[test]
fn nonsense_is_placed() {
    for (good, bad, words) in [
        ("[50, 4]]", "[49, 4]]", "ends at 49 kW, but `max_kw` is 50"),
        ("[[10, 3],", "[[0, 3],", "starts at 0 kW, but `min_kw` is 10"),
        ("[30, 2]", "[10, 2]", "rising kW"),
        ("[30, 2]", "[30, 2, 1]", "point 2 of `cost_curve` is not a pair"),
        ("[[10, 1], [30, 2], [50, 4]]", "[10, 1, 50, 4]", "not a pair"),
        ("[[10, 1], [30, 2], [50, 4]]", "[]", "has 0 points"),
        ("[50, 14]", "[50, -14]", "0 or more"),
        ("fuel = 'oil'", "fuel = 'oils'", "did you mean `oil`"),
        ("after_h = 5", "after_h = 1", "rising `after_h`"),
        ("cost = 4", "cost = 2.5", "let the costs rise"),
        ("cost = 3", "cost = 1", "let the costs rise"),
        ("{ after_h = 5, cost = 4 }", "[5, 4]", "[{ after_h = 4, cost = 30 }]"),
        ("startup_cost = 2", "startup_cost = [2]", "call the list `startup_costs`"),
        ("initial_kwh = 15", "final_kwh = 'free'\ninitial_kwh = 15", "`final_min_kwh = 0`"),
        ("after_h = 5", "lag = 5", "unknown key `lag`"),
        ("4 }]", "4 }]\ncold_after_h = 3\ncold_startup_cost = 9", "keep one of them"),
        ("[0, 0.5, 0.2, 0]", "0.2", "in step 1 `min_available` (0.2) is above `available` (0)"),
        ("[10, 10, 30, 20]", "[10, 10, 61, 20]", "above `max_kwh`"),
        ("initial_kwh = 15", "final_min_kwh = 61\ninitial_kwh = 15", "above `max_kwh`"),
        ("initial_kwh = 15", "final_min_kwh = 1\nfinal_kwh = 30\ninitial_kwh = 15", "remove one"),
        ("energy_kwh = 14", "energy_kwh = 16.1", "in steps 1 to 2 it can take only 16"),
        ("energy_kwh = 14", "energy_kwh = 9", "lower `min_kw`"),
        ("energy_kwh = 14", "energy_kwh = 5", "lower `min_kw`"),
        ("energy_kwh = 14", "energy_kwh = 14\nmin_run_h = 3", "steps 1 to 2 are shorter than `min_run_h`"),
        ("energy_kwh = 14", "energy_kwh = 8\nmin_run_h = 2", "12.000 kWh at `min_kw` within `min_run_h`"),
        ("energy_kwh = 14", "shortfall_price = 1", "no meaning for a dump load"),
        ("energy_kwh = 14", "shortfall_price = -1\nenergy_kwh = 14", "0 or more"),
        ("min_kw = 6", "min_run_h = 1", "`min_run_h` has no meaning while `min_kw` is 0"),
        ("min_kw = 6", "start_cost = 1", "`start_cost` has no meaning while `min_kw` is 0"),
        ("min_kw = 6", "min_kw = 9", "above `max_kw`"),
        ("name = 'EV'", "name = 'B'", "repeated"),
        ("[100, 40, 100, 100]", "[100, -40, 100, 100]", "0 or more"),
        ("price_per_kw = 5", "price_per_kw = -5", "0 or more"),
        ("stock = 90", "stock = -1", "0 or more"),
    ] {
        let line = SITE[..SITE.find(good).unwrap()].matches('\n').count() + 1;
        assert_refused(site_with(good, bad), "case.toml", line, words);
    }
    for (gone, words) in
        [("fuel = 'oil'\n", "`fuel`"), ("fuel_curve = [[10, 3], [50, 14]]\n", "`fuel_curve`")]
    {
        assert_refused(site_with(gone, ""), "case.toml", 18, &format!("lacks the key {words}"));
    }
    for fitting in ["6", "8", "12", "16", "0", "17\nshortfall_price = 1"] {
        site_with("energy_kwh = 14", &format!("energy_kwh = {fitting}")).unwrap();
    }
}

#[test]
fn a_field_that_was_a_number_stays_one() {
    let case = site_with("initial_on", "cost_per_kwh = [1, 2, 3, 6]\ninitial_on").unwrap();
    let (grid, unit, storage) = (case.grid.as_ref().unwrap(), &case.generators[0], &case.storages[0]);
    assert_eq!((grid.import_max_kw, grid.import_max_kw_at(1)), (100.0, 40.0));
    assert_eq!((unit.cost_per_kwh, unit.cost_per_kwh_at(3)), (3.0, 6.0));
    assert_eq!((storage.min_kwh, storage.min_kwh_at(2), storage.final_kwh), (10.0, 30.0, 20.0));
    assert_eq!(case.warnings, [""; 0]);
}

#[test]
fn what_is_odd_is_warned_of() {
    for (good, odd, words) in [
        ("initial_kwh = 15", "initial_kwh = 5", "below `min_kwh` (10)"),
        ("initial_kwh = 15", "initial_kwh = 65", "above `max_kwh` (60)"),
        ("[[10, 3], [50, 14]]", "[[10, 0.37], [50, 0.29]]", "is it per kWh"),
        ("initial_kwh = 15", "initial_kwh = 15\nfinal_value_per_kwh = 200", "per MWh"),
        ("share_of_load = 0.1", "share_of_load = 10", "percentage"),
        ("energy_kwh = 14", "min_run_h = 3", "so it cannot start"),
        ("[1, 1, 0, 0]", "false", "takes nothing"),
        ("[[fuel]]", "[[fuel]]\nname = 'gas'\nprice = 1\n[[fuel]]", "`gas`: no generator"),
    ] {
        assert!(site_with(good, odd).unwrap().warnings.concat().contains(words), "{odd}");
    }
}

#[test]
fn every_key_moves_the_hash_and_takes_an_override() {
    let file = CaseFile::from_toml(SITE).unwrap();
    let mut hashes = std::collections::HashSet::new();
    for change in [
        "",
        "grid.import_max_kw = [100, 41, 100, 100]",
        "grid.export_max_kw = [0, 1, 0, 0]",
        "grid.export_max_kw = [1, 0, 0, 0]",
        "spinning_reserve.duration_h = 2",
        "fuel.oil.stock = 91",
        "demand_charge.1.applies = [1, 0, 0, 0]",
        "generator.oil.cost_per_kwh = [1, 0, 0, 0]",
        "generator.oil.cost_per_kwh = [0, 1, 0, 0]",
        "generator.oil.cost_curve = [[10, 1], [50, 4]]",
        "generator.oil.fuel_curve = [[10, 1], [50, 4]]",
        "generator.oil.startup_costs = []",
        "renewable.PV.min_available = 0",
        "storage.B.min_kwh = [10, 11, 30, 20]",
        "storage.B.final_min_kwh = 0",
        "flexible_load.EV.power_factor = 0.9",
    ] {
        assert!(hashes.insert(file.scenario_with("base", change).unwrap().fingerprint()), "{change}");
    }
}

#[test]
fn a_scenario_may_switch_to_the_other_way_and_is_named_in_its_errors() {
    let scenarios = "[scenario.fixed]\nstorage.B.final_kwh = 25\ngenerator.oil = { cold_after_h = 1, cold_startup_cost = 5 }\n";
    let text = SITE.replace("initial_kwh", "final_min_kwh = 22\ninitial_kwh") + scenarios;
    let file = CaseFile::from_toml(&text).unwrap();
    let fixed = file.scenario("fixed").unwrap();
    assert!(fixed.storages[0].free_final_level.is_none() && fixed.generators[0].startup_costs.is_empty());
    assert!(
        file.scenario_with("fixed", "storage.B.final_value_per_kwh = 1").unwrap().storages[0]
            .free_final_level
            .is_some()
    );
    let larger = CaseFile::from_toml(&format!("{text}[scenario.larger]\ngenerator.oil.max_kw = 60"));
    assert!(
        larger
            .unwrap()
            .default_scenario()
            .unwrap_err()
            .cause
            .ends_with("`max_kw` is 60, in scenario `larger`")
    );
}

#[test]
fn every_key_that_varies_may_have_a_file_of_its_own() {
    let table = "time,x\n2025-01-01 00:00,0\n2025-01-01 00:30,1\n2025-01-01 01:00,1\n2025-01-01 01:30,1\n";
    let case = |key: &str| {
        let mut text = SITE
            .replace("steps = 4", "step_minutes = 60")
            .replace("min_kw = 6\n", "")
            .replace("= 14\n", "= 8\n");
        for list in [
            "[100, 40, 100, 100]",
            "[0, 0.5, 1, 0.5]",
            "[0, 0.5, 0.2, 0]",
            "[10, 10, 30, 20]",
            "[1, 1, 0, 0]",
        ] {
            text = text.replace(list, "1");
        }
        let folder = crate::folder(&[("case.toml", text.as_bytes()), ("x.csv", table.as_bytes())]);
        let overrides = format!("{key} = {{ file = 'x.csv', column = 'x' }}");
        CaseFile::open(folder.path()).unwrap().scenario_with("base", &overrides).unwrap()
    };
    type First = fn(&Case) -> f64;
    let rows: [(&str, f64, First); 9] = [
        ("grid.import_max_kw", 0.5, |case| case.grid.as_ref().unwrap().import_max_kw_at(0)),
        ("grid.export_max_kw", 0.5, |case| case.grid.as_ref().unwrap().export_max_kw_at(0)),
        ("generator.oil.cost_per_kwh", 0.5, |case| case.generators[0].cost_per_kwh_at(0)),
        ("renewable.PV.min_available", 0.5, |case| case.renewables[0].min_available.as_ref().unwrap().at(0)),
        ("storage.B.min_kwh", 0.5, |case| case.storages[0].min_kwh_at(0)),
        ("fuel.oil.price", 0.5, |case| case.fuels[0].price.at(0)),
        ("spinning_reserve.kw", 0.5, |case| case.spinning_reserve.as_ref().unwrap().kw.at(0)),
        ("demand_charge.1.applies", 1.0, |case| case.demand_charges[0].applies.at(0)),
        ("flexible_load.EV.available", 0.0, |case| case.flexible_loads[0].available.at(0)),
    ];
    for (key, expected, first) in rows {
        assert_eq!((case(key).steps, first(&case(key))), (2, expected), "{key}");
        let is_limit = key.ends_with("kw") || key.ends_with("min_kwh");
        assert_eq!(case(key).warnings.concat().contains("changes within 1 of the steps"), is_limit, "{key}");
    }
}

#[test]
fn lists_are_read_up_to_their_limits() {
    let repeated = |count: usize, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<String>();
    for over in [0, 1] {
        let last = 100 + over - 1;
        let points = repeated(last + 1, &|n| format!("[{}, 1],", 10.0 + 40.0 * n as f64 / last as f64));
        let entries = repeated(20 + over - 1, &|n| format!("{{ after_h = {}, cost = 4 }},", n + 2));
        let charges = repeated(200 + over - 1, &|_| "[[demand_charge]]\nprice_per_kw = 1\n".into());
        let fuels = repeated(1000 + over - 1, &|n| format!("[[fuel]]\nname = {n}\nprice = 1\n"));
        for (good, long) in [
            ("[10, 1], [30, 2], [50, 4]", points),
            ("{ after_h = 5, cost = 4 }", entries),
            ("[[generator]]", charges + "[[generator]]"),
            ("[[generator]]", fuels + "[[generator]]"),
        ] {
            let refusal = site_with(good, &long).err().map(|error| error.to_string().contains("limit"));
            assert_eq!(refusal, (over == 1).then_some(true), "{good}");
        }
    }
}

//! `invest` and `[finance]`, and the case with its sizes fixed.

use mguc_instances::{Case, CaseFile, Size};

const SITE: &str = "format = 1\nsteps = 2\nfinance.discount_rate = 0.05\ndemand.loads = [{ p_kw = 10 }]\n\
    [[generator]]\nname = 'G'\nmin_kw = 1\nmax_kw = 9\ncost_per_kwh = 1\ninvest = { cost = 5, lifetime_years = 9 }\n\
    [[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 40\navailable = 0.5\nmax_kvar = 8\n\
    invest = { per_kw = 900, lifetime_years = 25 }\n\
    [[storage]]\nname = 'B'\nmin_kwh = 10\nmax_kwh = 100\ninitial_kwh = 50\nfinal_min_kwh = 20\ncharge_max_kw = 25\n\
    discharge_max_kw = 50\nrating_kva = 60\ncharge_efficiency = 1\ndischarge_efficiency = 1\n\
    invest = { per_kwh = 300, per_kw = 100, lifetime_years = 12 }\n";

fn changed(overrides: &str) -> Result<Case, String> {
    CaseFile::from_toml(SITE).unwrap().scenario_with("base", overrides).map_err(|error| error.to_string())
}

#[test]
fn a_mistake_is_named_with_its_fix() {
    for (overrides, words) in [
        ("finance.discount_rate = 8", "`discount_rate` is 8"),
        ("generator.G.initial_on = true", "set `initial_on = false`"),
        ("generator.G.invest.step_kw = 3", "`step_kw` has no meaning"),
        ("renewable.PV.invest.per_kwh = 3", "`per_kwh` has no meaning"),
        ("renewable.PV.invest.per_kw = -1", "`per_kw` is -1"),
        ("renewable.PV.invest.step_kw = 0.00003", "more sizes than the limit"),
        ("renewable.PV.invest.lifetime_years = 0.0009", "below the limit"),
        ("renewable.PV.invest = true", "or false"),
        ("storage.B.discharge_max_kw = 0", "is a share of `discharge_max_kw`"),
    ] {
        let error = changed(overrides).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
    changed("renewable.PV.invest = { step_kw = 0.00005, lifetime_years = 0.001 }").unwrap();
    let unfinanced = CaseFile::from_toml(&SITE.replace("finance.discount_rate = 0.05", "")).unwrap();
    assert!(unfinanced.default_scenario().unwrap_err().to_string().contains("add `[finance]`"));
}

#[test]
fn a_scenario_changes_one_key_or_takes_the_device_as_standing() {
    let invest = changed("storage.B.invest.per_kwh = 200").unwrap().storages[0].invest.unwrap();
    assert_eq!((invest.per_kwh, invest.per_kw), (200.0, 100.0));
    assert_eq!(changed("renewable.PV.invest = false").unwrap().candidates().len(), 2);
    assert!(!changed("generator.G.invest = false").unwrap().generators[0].initial_on);
    assert_ne!(
        changed("finance.discount_rate = 0.06").unwrap().fingerprint(),
        changed("").unwrap().fingerprint()
    );
}

#[test]
fn doubtful_candidates_and_short_horizons_get_a_warning() {
    let warns = |overrides, words| changed(overrides).unwrap().warnings.iter().any(|own| own.contains(words));
    assert!(warns("renewable.PV.invest.per_kw = 0", "building it is free"));
    assert!(warns("renewable.PV.invest.step_kw = 41", "only 0 can be built"));
    assert!(warns("generator.G.must_run = true", "whatever that costs"));
    assert!(warns("storage.B.invest.per_kwh = 0", "may be more than it needs"));
    assert!(warns("renewable.PV.max_kw = 10001", "so large a limit"));
    assert!(!warns("renewable.PV.max_kw = 10000", "the peak load is"));
    assert!(warns("steps = 8639", "too short to stand for a year"));
    assert!(!warns("steps = 8640", "too short"));
}

#[test]
fn the_warning_says_when_a_demand_charge_weighs_too_much() {
    let rows =
        Vec::from_iter((1..=30).map(|day| format!("{{ time = '2025-06-{day:02}T00:00' }}"))).join(", ");
    let grid = "[grid]\nimport_max_kw = 50\nexport_max_kw = 0\nsell_price = 0\nbuy_price = 1";
    for (charge, to, is_overweighed) in [
        ("tariff.demand.price_per_kw = 9", "2025-07-01", false),
        ("tariff.demand.price_per_kw = 9", "2025-06-30", true),
        ("[[demand_charge]]\nprice_per_kw = 9\nmonthly = true", "2025-07-01", false),
        ("[[demand_charge]]\nprice_per_kw = 9", "2025-07-01", true),
    ] {
        let toml = SITE.replace("steps = 2", &format!("series = [{rows}]\nto = '{to}'"));
        let case =
            CaseFile::from_toml(&format!("{toml}{grid}\n{charge}")).unwrap().default_scenario().unwrap();
        let has_warning = case.warnings.iter().any(|own| own.contains("demand charges in full"));
        assert_eq!(has_warning, is_overweighed, "{charge} to {to}");
    }
}

/// The longer case has its series in a table. Its steps pass a change of the clocks.
#[test]
fn the_written_case_is_the_built_one() {
    let designs = [
        vec![Size::new("G", 9.0, None), Size::new("PV", 13.7, None), Size::new("B", 12.1, Some(33.3))],
        vec![Size::new("B", 50.0, Some(0.0))],
    ];
    for (steps, sizes) in [200, 201].into_iter().flat_map(|steps| designs.iter().map(move |own| (steps, own)))
    {
        let row = |step: usize| {
            let (day, hour) = (20 + step / 24, step % 24);
            format!("2025-10-{day}T{hour:02}:00Z,{},{}\n", step % 37, 5 + step % 7)
        };
        let folder = tempfile::tempdir().unwrap();
        let toml = SITE
            .replace("steps = 2", "series = 's.csv'\ntime_zone = 'Europe/Berlin'")
            .replace("available = 0.5", "available = { column = 'sun', times = 0.025 }")
            + "[forecast.a]\nprobability = 0.5\n[forecast.b]\nprobability = 0.5\nstorage.B.min_kwh = 'floor'\n\
               generator.G.available = true\n";
        std::fs::write(folder.path().join("case.toml"), toml).unwrap();
        std::fs::write(
            folder.path().join("s.csv"),
            format!("time,sun,floor\n{}", String::from_iter((0..steps).map(row))),
        )
        .unwrap();
        let file = CaseFile::open(folder.path()).unwrap();
        let files = file.built_files("base", sizes).unwrap();
        assert_eq!(files.len(), steps - 199);
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let written = CaseFile::open(folder.path().join("built.toml")).unwrap().default_scenario().unwrap();
        let built = file.default_scenario().unwrap().built(sizes);
        assert_eq!(written.outcomes().count(), 2);
        for ((_, written), (_, built)) in written.outcomes().zip(built.outcomes()) {
            assert_eq!(serde_json::json!(**written), serde_json::json!(**built));
        }
    }
}

//! `[[constraint]]` and `[emissions]`, from the command line.

use crate::Desk;

/// Two days in steps of 12 h. The generator saves 1 per kWh, and may give 180 kWh in each period.
fn desk(over: &str, has_dates: bool) -> Desk {
    let desk = Desk::new();
    let series = if has_dates { "series = 'times.csv'" } else { "steps = 4\nstep_minutes = 720" };
    desk.write(
        "times.csv",
        "time,n\n2025-06-30T00:00,1\n2025-06-30T12:00,1\n2025-07-01T00:00,1\n2025-07-01T12:00,1\n",
    );
    desk.write(
        "site.toml",
        &format!(
            "format = 1\n{series}\ndemand.loads = [{{ p_kw = 10 }}]\n\
             grid = {{ import_max_kw = 50, export_max_kw = 0, buy_price = [4, 3, 4, 3], sell_price = 0, co2_kg_per_kwh = 0.5 }}\n\
             generator = [{{ name = 'G', min_kw = 0, max_kw = 10, cost_per_kwh = 2, initial_on = true }}]\n\
             renewable = [{{ name = 'PV', kind = 'solar', max_kw = 5, available = 0 }}]\n\
             [[constraint]]\nname = 'cap'\nsum = {{ G.kwh = 1, PV.kwh = 1 }}\nmax = 180\nover = '{over}'\n"
        ),
    );
    desk
}

/// What the constraint has used at the start of a solve with these `flags`, and that solve's warnings.
fn used(desk: &Desk, flags: &str) -> (f64, String) {
    let output = desk.run(&format!("solve site.toml --json {flags}"), 0);
    let used = output.json()["ledger"]["start"]["constraints"]["cap"]["used"].as_f64().unwrap();
    ((used * 100.0).round() / 100.0, output.stderr)
}

#[test]
fn a_result_gives_the_slack_the_shadow_price_and_the_co2() {
    let desk = desk("day", true);
    let summary = desk.run("solve site.toml --out plan", 0).stdout;
    assert!(summary.contains("CO2       60.00 kg"), "{summary}");
    assert!(
        summary.contains(
            "cap: least slack 0 kWh, in steps 1–2; shadow price 2.000 per kWh, summed over all days"
        ),
        "{summary}"
    );
    assert!(summary.contains("with the commitment fixed"));
    assert_eq!(
        desk.read("plan/constraints.csv"),
        "constraint,first_step,last_step,sum,min,max,slack,shadow_price,time\n\
         cap,1,2,180,,180,0,1,2025-06-30T00:00\ncap,3,4,180,,180,0,1,2025-07-01T00:00\n"
    );
    assert!(desk.read("plan/index.html").contains("Shadow price"));
    desk.run("check site.toml plan", 0);
    desk.run("survival site.toml plan", 0);
    // An outage is free of the constraint, so the generator carries the load to the end.
    assert_eq!(desk.column("plan/survival.csv", "ending"), ["horizon"; 4]);

    desk.edit("site.toml", "max = 180", "max = 170");
    assert!(
        desk.run("check site.toml plan", 1).stdout.contains("constraint `cap` is 10 kWh above its `max`")
    );
    desk.run("solve feeder.toml --out plan", 0);
    assert!(!desk.path("plan/constraints.csv").exists() && desk.path("plan/constraints.csv.old").exists());
}

#[test]
fn a_name_stays_text_in_every_file() {
    let desk = desk("day", false);
    desk.edit("site.toml", "'cap'", "'=1+<script>&\" {} >= 5 \\ end'");
    desk.run("solve site.toml --out plan", 0);
    assert!(desk.read("plan/constraints.csv").contains("\n\"'=1+<script>"));
    assert!(
        desk.read("plan/index.html").contains("&lt;script&gt;")
            && !desk.read("plan/index.html").contains("+<script>")
    );
    desk.run("export site.toml --out model.lp", 0);
    assert!(desk.read("model.lp").contains("_constraint__1__script__________5___end_t2"));
}

#[test]
fn a_day_or_a_month_goes_on_with_what_it_has_used() {
    for (over, has_dates) in [("day", true), ("day", false), ("month", true)] {
        let desk = desk(over, has_dates);
        desk.run("solve site.toml --out plan", 0);
        assert_eq!(used(&desk, "--start-from plan --from 3").0, 0.0);
        assert_eq!(used(&desk, "--start-from plan --from 2 --out rest").0, 120.0);
        assert_eq!(desk.column("rest/constraints.csv", "last_step"), ["1", "3"]);
        assert_eq!(desk.column("rest/constraints.csv", "sum"), ["180", "180"]);
        assert!(desk.run("check site.toml rest", 0).stdout.contains("cap at 120.0 so far"));
        assert_eq!(used(&desk, "--start-from rest --from 3").0, 0.0);
        assert_eq!(used(&desk, "--start-from rest --from 4").0, 120.0);

        desk.run("solve site.toml --to 1 --out first", 0);
        desk.edit("first/schedule.csv", "PV,solar,,0.000000", "PV,solar,,1");
        assert_eq!(used(&desk, "--start-from first --from 2").0, 132.0);
    }
}

#[test]
fn a_horizon_goes_on_only_if_its_rest_is_planned_again() {
    let desk = desk("horizon", true);
    desk.run("solve site.toml --out plan", 0);
    assert!(used(&desk, "--start-from plan --from 3").0 >= 60.0);
    let (sum, warnings) = used(&desk, "--start-from plan --from 3 --to 3");
    assert!(sum == 0.0 && warnings.contains("give that as `used` in --state"), "{warnings}");
    desk.run("solve site.toml --to 2 --out first", 0);
    assert_eq!(used(&desk, "--start-from first --from 3"), (0.0, String::new()));

    desk.edit("site.toml", "'horizon'", "'day'");
    assert!(used(&desk, "--start-from plan --from 2").1.contains("no constraint `cap` over the day"));
}

#[test]
fn a_sum_of_other_terms_does_not_go_on() {
    let desk = desk("day", true);
    desk.run("solve site.toml --to 1 --out first", 0);
    assert_eq!(used(&desk, "--start-from first --from 2"), (120.0, String::new()));
    desk.edit("site.toml", "G.kwh = 1", "G.kwh = 2");
    let (sum, warnings) = used(&desk, "--start-from first --from 2");
    assert!(sum == 120.0 && warnings.contains("`cap` has other coefficients"), "{warnings}");
    desk.edit("site.toml", "G.kwh = 2", "G.kwh = 0, G.hours = 1");
    let (sum, warnings) = used(&desk, "--start-from first --from 2");
    assert!(sum == 0.0 && warnings.contains("`cap` has other terms"), "{warnings}");
}

#[test]
fn a_measured_sum_counts_and_may_make_the_case_infeasible() {
    let desk = desk("horizon", false);
    desk.write("now.toml", "cap.used = 100");
    let result = desk.run("solve site.toml --state now.toml --json", 0).json();
    assert!((result["objective"].as_f64().unwrap() - (1680.0 - 160.0)).abs() < 0.01);
    desk.write("now.toml", "cap.used = 180.00001");
    desk.run("solve site.toml --state now.toml", 0);
    desk.write("now.toml", "cap.used = 200");
    assert!(
        desk.run("solve site.toml --state now.toml", 3)
            .stdout
            .contains("`cap` would be 20 kWh above its `max`")
    );
    desk.write("now.toml", "caps.used = 200");
    assert!(desk.run("solve site.toml --state now.toml", 2).stderr.contains("did you mean `cap`?"));
}

#[test]
fn a_simulation_rations_each_month_and_gives_no_shadow_price() {
    let desk = desk("month", true);
    let summary = desk.run("simulate site.toml --horizon 12h --out run", 0).stdout;
    assert!(
        summary.contains("cap rationed") && summary.contains("give none for the whole horizon"),
        "{summary}"
    );
    assert!(summary.contains("CO2 (kg)"));
    assert_eq!(desk.column("run/constraints.csv", "sum"), ["180", "180"]);
    assert_eq!(desk.column("run/constraints.csv", "shadow_price"), ["", ""]);
    desk.run("check site.toml run", 0);
}

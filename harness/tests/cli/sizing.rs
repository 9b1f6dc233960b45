//! Cases with candidates, through each command.

use crate::Desk;

/// The best design is 20 kW of solar, for a cost of 25.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write(
        "site.toml",
        "format = 1\ncurrency = '$'\nfinance.discount_rate = 0\ndemand.loads = [{ p_kw = 10 }]\n\
         grid = { import_max_kw = 100, export_max_kw = 0, buy_price = [1, 3], sell_price = 0 }\n\
         [[renewable]]\nname = '<PV>'\nkind = 'solar'\nmax_kw = 40\navailable = [0.25, 0.5]\n\
         invest = { per_kw = 4380, lifetime_years = 1, step_kw = 1 }\n\
         [scenario.standing]\nrenewable.'<PV>'.invest = false\n",
    );
    desk
}

#[test]
fn a_solve_gives_the_sizes_and_a_case_with_them_fixed() {
    let desk = desk();
    let output = desk.run("solve site.toml --certificate --out out", 0);
    assert!(output.stdout.contains("<PV>: 20.00 kW, for $87,600.00"), "{}", output.stdout);
    assert!(output.stderr.contains("too short to stand for a year"));
    assert!(!output.stdout.contains("curtailed: 1"), "what is not built is not curtailed: {}", output.stdout);
    assert_eq!(desk.read("out/sizes.csv"), "device,kw,kwh\n<PV>,20,\n");
    let page = desk.read("out/index.html");
    assert!(page.contains("Build: &lt;PV&gt;") && !page.contains("<PV>"));
    let fixed = desk.run("solve out/built.toml --json", 0).json();
    assert!((fixed["objective"].as_f64().unwrap() - 5.0).abs() < 1e-4 && fixed["design"].is_null());
    for command in ["check", "verify", "survival"] {
        desk.run(&format!("{command} site.toml out"), 0);
    }
    desk.edit("out/sizes.csv", ",20,", ",19,");
    assert!(desk.run("check site.toml out", 1).stdout.contains("outside what is available"));
    desk.run("verify site.toml out", 1);
}

#[test]
fn an_earlier_design_does_not_pass_for_that_of_a_later_result() {
    let desk = desk();
    desk.run("solve site.toml --out out", 0);
    desk.run("solve out/built.toml --out out", 0);
    assert!(desk.path("out/built.toml").exists(), "it was an input");
    desk.run("solve site.toml --out out", 0);
    desk.run("solve site.toml --scenario standing --out out", 0);
    assert!(!desk.path("out/sizes.csv").exists() && desk.path("out/built.toml.old").exists());
}

#[test]
fn what_needs_known_sizes_is_refused_by_name() {
    let desk = desk();
    desk.run("solve site.toml --out out", 0);
    for (arguments, what) in [
        ("simulate site.toml --out sim", "a simulation"),
        ("solve site.toml --start-from out", "--start-from"),
    ] {
        let error = desk.run(arguments, 2).stderr;
        assert!(error.contains(&format!("{what} needs devices of known sizes")), "{error}");
    }
    desk.run("simulate out/built.toml --out sim", 0);
}

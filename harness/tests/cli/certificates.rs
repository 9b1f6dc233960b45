//! Certificates in `solve`, `bench` and the library.

use crate::Desk;

#[test]
fn a_solve_says_how_to_verify_and_not_that_it_has() {
    let desk = Desk::with_site();
    assert!(desk.run("solve site.toml --certificate", 2).stderr.contains("add --out DIR"));
    let printed = desk.run("solve site.toml --certificate --out 'my result'", 0);
    assert!(printed.stderr.contains("mguc verify site.toml 'my result'"), "{}", printed.stderr);
    for text in [printed.stdout, desk.read("my result/index.html")] {
        assert!(text.contains("is a certificate of this bound") && text.contains("mguc verify"), "{text}");
        assert!(!text.contains("verified"), "{text}");
    }
    desk.run("solve site.toml --certificate --commitment 'my result/schedule.csv' --out b", 2);
    assert!(!desk.path("b").exists());
}

#[test]
fn a_later_result_leaves_no_stale_certificate() {
    let desk = Desk::with_site();
    for later in [
        "solve site.toml --out a/house-day",
        "simulate site.toml --out a/house-day",
        "instances house-day --out a",
    ] {
        desk.run("solve site.toml --certificate --out a/house-day", 0);
        desk.run(later, 0);
        for name in ["certificate.txt", "certificate.vipr"] {
            let exists = |ending: &str| desk.path(&format!("a/house-day/{name}{ending}")).exists();
            assert!(!exists("") && exists(".old"), "{later}: {name}");
        }
    }
}

#[test]
fn a_users_file_of_that_name_stays() {
    let desk = Desk::with_site();
    desk.write("a/certificate.txt", "of the installer");
    assert!(desk.run("solve site.toml --certificate --out a", 2).stderr.contains("mguc did not write"));
    desk.run("solve site.toml --out a", 0);
    assert_eq!(desk.read("a/certificate.txt"), "of the installer");

    desk.run("solve site.toml --certificate --out b", 0);
    desk.edit("b/certificate.txt", "\nend", "\nmine\nend");
    desk.run("solve site.toml --certificate --out b", 0);
    assert!(desk.read("b/certificate.txt.edited").contains("mine"));
}

#[test]
fn a_benchmark_records_verified_bounds_apart_from_plain_runs() {
    let desk = Desk::with_site();
    let block = "[[runs]]\ncases = ['site.toml', 'short.toml']\n";
    desk.write("suite.toml", &format!("format = 1\n{block}"));
    desk.run("bench suite.toml --out a", 0);
    desk.write("suite.toml", &format!("format = 1\n{block}{block}certificate = true\n"));
    assert!(
        desk.run("bench suite.toml --out a", 0).stderr.starts_with("4 runs, of which 2 are already done")
    );
    let column = |name| desk.column("a/results.csv", name);
    assert_eq!(column("status"), ["optimal", "infeasible", "optimal", "infeasible"]);
    assert_eq!(column("verified"), ["", "", "true", "true"]);
    assert_eq!(
        column("verified_bound").iter().map(String::is_empty).collect::<Vec<_>>(),
        [true, true, false, true]
    );
    assert!((5.499..=5.5).contains(&column("verified_bound")[2].parse::<f64>().unwrap()));
    for name in ["certificate", "proof_seconds", "verify_seconds", "verify_memory_mb", "certificate_mb"] {
        assert_eq!(
            column(name).iter().map(String::is_empty).collect::<Vec<_>>(),
            [true, true, false, false],
            "{name}"
        );
    }
    assert!(desk.run("report a", 0).stdout.contains("2 have a verified certificate"));
    assert_eq!(desk.column("a/ranking.csv", "Solved"), ["2/2"; 2]);

    desk.write(
        "suite.toml",
        &format!("format = 1\ncertificate = true\n{block}entrants = ['priority-list']\n"),
    );
    assert!(
        desk.run("bench suite.toml --out b", 2).stderr.contains("suite.toml:2: `priority-list` is a program")
    );
}

#[test]
fn the_library_records_a_bound_as_verified_only_once_it_is() {
    let desk = Desk::new();
    let recorded = || desk.read("library/best.toml").parse::<toml::Table>().unwrap()["house-day"].clone();
    desk.write("library/best.toml", "");
    desk.run("solve house-day --out plain", 0);
    desk.run("record library plain", 0);
    let before = recorded();
    assert!(before.get("verified_bound").is_none());

    desk.run("solve house-day --certificate --out a", 0);
    let whole = desk.read("a/certificate.txt");
    let claim = whole.lines().find(|line| line.starts_with("bound ")).unwrap();
    desk.edit("a/certificate.txt", claim, "bound 1000");
    assert!(desk.run("record library a", 1).stderr.contains("nothing was recorded: a/certificate.txt:"));
    assert_eq!(recorded(), before);

    desk.write("a/certificate.txt", &whole);
    desk.run("record library a", 0);
    let after = recorded();
    let [bound, cost] = ["verified_bound", "cost"].map(|key| after[key].as_float().unwrap());
    assert!(bound <= cost && (bound - claim["bound ".len()..].parse::<f64>().unwrap()).abs() < 1e-4);
    assert!(["bounds", "closed", "seconds"].iter().all(|key| after.get(key) == before.get(key)));
}

#[test]
fn the_library_lists_no_verified_bound_above_its_cost() {
    let desk = Desk::new();
    for entry in desk.run("instances --json", 0).json().as_array().unwrap() {
        assert!(entry.get("verified_bound").unwrap().as_f64() <= entry["best_cost"].as_f64(), "{entry}");
    }
    assert!(desk.run("instances", 0).stdout.contains("Verified bound"));
}

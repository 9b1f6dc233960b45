//! `simulate`.

use crate::{Desk, eventually};
use std::process::Stdio;

/// So many days of quarter-hours from New Year, with a battery and a load that runs overnight.
fn site(days: usize, load_kw: impl Fn(usize) -> usize) -> Desk {
    let desk = Desk::new();
    let row = |step: usize| {
        let (time, price, is_night) =
            (1_735_689_600 + 900 * step, 1 + step % 96 / 24, step % 96 < 24 || step % 96 >= 80);
        format!("{time},{},0.{price},{}\n", load_kw(step), u8::from(is_night))
    };
    desk.write(
        "series.csv",
        &format!("time,kw,price,night\n{}", (0..96 * days).map(row).collect::<String>()),
    );
    desk.write(
        "case.toml",
        "format = 1\nseries = 'series.csv'\n[demand]\nloads = [{ p_kw = 1, profile = 'kw' }]\n[grid]\nimport_max_kw = 100\n\
         export_max_kw = 0\nbuy_price = 'price'\nsell_price = 0\n[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 40\ninitial_kwh = 20\n\
         charge_max_kw = 20\ndischarge_max_kw = 20\ncharge_efficiency = 0.9\ndischarge_efficiency = 0.9\n\
         [[flexible_load]]\nname = 'van'\nmax_kw = 11\nenergy_kwh = 30\navailable = 'night'\n",
    );
    desk
}

#[test]
fn a_year_of_quarter_hours_gives_one_checked_schedule_and_a_small_page() {
    let desk = site(365, |step| 10 + step % 7);
    let result = desk.run("simulate . --horizon 30h --out out --json", 0).json();
    assert_eq!(
        (&result["status"], &result["bound"], &result["gap"]),
        (&"feasible".into(), &().into(), &().into())
    );
    let months = result["simulation"]["months"].as_array().unwrap();
    let sum: f64 = months.iter().map(|month| month["cost"]["total"].as_f64().unwrap()).sum();
    assert!(months.len() == 12 && (sum - result["objective"].as_f64().unwrap()).abs() < 1e-6 * sum);
    assert!(desk.read("out/index.html").len() < 300_000);
    assert!(desk.run("check . out", 0).stderr.is_empty());
}

#[test]
fn a_killed_simulation_resumes_to_the_same_schedule() {
    let desk = site(40, |step| 10 + step % 5);
    desk.run("simulate . --out straight", 0);
    let journal = || {
        let files = desk.path("out").read_dir().into_iter().flatten().flatten();
        files.map(|file| file.path()).find(|path| path.to_string_lossy().contains(".mguc-simulation"))
    };
    // A full pipe on standard error stops it from finishing, however fast it is.
    let (_unread, mut full) = std::os::unix::net::UnixStream::pair().unwrap();
    full.set_nonblocking(true).unwrap();
    while std::io::Write::write(&mut full, &[0]).is_ok() {}
    full.set_nonblocking(false).unwrap();
    let stderr = Stdio::from(std::os::fd::OwnedFd::from(full));
    let mut child =
        desk.command("simulate . --out out").stderr(stderr).stdout(Stdio::null()).spawn().unwrap();
    eventually("a saved window", || journal().is_some_and(|path| path.metadata().unwrap().len() > 0));
    assert!(desk.run("simulate . --out out", 1).stderr.contains("another mguc is running"));
    child.kill().unwrap();
    child.wait().unwrap();
    let whole = std::fs::read(journal().unwrap()).unwrap();
    std::fs::write(journal().unwrap(), [&whole[..], &whole[..whole.len() / 2]].concat()).unwrap();

    assert!(desk.run("simulate . --out out", 0).stderr.contains("Resuming: 1 of 40"));
    assert_eq!((desk.read("out/schedule.csv"), journal()), (desk.read("straight/schedule.csv"), None));
}

#[test]
fn an_infeasible_window_keeps_the_steps_before_it() {
    let desk = site(5, |step| if step == 300 { 150 } else { 10 });
    let result = desk.run("simulate . --out out --json", 3).json();
    assert_eq!(
        (&result["simulation"]["steps_done"], &result["infeasibility"][0]["step"]),
        (&192.into(), &301.into())
    );
    assert!(desk.run("check . out", 0).stderr.contains("it holds 192 of 480 steps"));
    // Only the rules on the end are lifted.
    desk.edit("case.toml", "energy_kwh = 30", "energy_kwh = 31");
    desk.run("check . out", 1);

    desk.edit("series.csv", ",150,", ",10,");
    assert!(!desk.run("simulate . --out out", 0).stderr.contains("Resuming"));
}

#[test]
fn slips_in_the_flags_are_refused() {
    let desk = site(3, |_| 10);
    desk.write("case.toml", &(desk.read("case.toml") + "[scenario.larger]\nstorage.B.max_kwh = 50\n"));
    for (flags, words) in [
        ("--horizon 48", "with its unit"),
        ("--horizon -1h", "above 0"),
        ("--horizon 1d --advance 25h", "longer than the horizon"),
        ("--advance 20min", "--advance: it is 1.33 of the case's steps of 15 min"),
        ("--horizon 100min", "--horizon: it is 6.67"),
        ("--actual lager", "did you mean `larger`"),
        ("--actual larger", "differs from the planned one in `max_kwh`"),
    ] {
        let refusal = desk.run(&format!("simulate . --out out {flags}"), 2).stderr;
        assert!(refusal.contains(words), "{refusal}");
    }
}

//! Records the commit, and tells the program where the solvers' shared libraries lie.

use std::process::Command;

fn git(arguments: &[&str]) -> Option<String> {
    let output =
        Command::new("git").args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn main() {
    println!(
        "cargo::rustc-env=MGUC_COMMIT={}",
        git(&["rev-parse", "--short=12", "HEAD"]).unwrap_or("unknown".into())
    );
    for file in ["HEAD", "logs/HEAD"] {
        git(&["rev-parse", "--path-format=absolute", "--git-path", file])
            .inspect(|path| println!("cargo::rerun-if-changed={path}"));
    }
    println!("cargo::rerun-if-env-changed=MGUC_SCIP_LIB\ncargo::rerun-if-env-changed=SCIPOPTDIR");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        // For the archive of `just dist`. The old tag also serves the libraries' own dependencies.
        println!("cargo::rustc-link-arg=-Wl,--disable-new-dtags,-rpath,$ORIGIN/../lib/mguc");
    }
    let scip = std::env::var("MGUC_SCIP_LIB")
        .ok()
        .or(std::env::var("SCIPOPTDIR").ok().map(|folder| folder + "/lib"));
    let scip = scip.filter(|_| std::env::var_os("CARGO_FEATURE_SCIP").is_some());
    scip.inspect(|folder| println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}"));
}

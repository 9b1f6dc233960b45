//! Lists the library's stored schedules, so that a new one needs no change to the code.

use std::path::PathBuf;

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=library/schedules");
    let mut entries = Vec::new();
    for file in std::fs::read_dir("library/schedules")? {
        let path = std::path::absolute(file?.path())?;
        entries.push(format!("({:?}, include_str!({path:?})),", path.file_stem().unwrap_or_default()));
    }
    entries.sort();
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    std::fs::write(out.join("schedules.rs"), format!("&[{}]", entries.concat()))
}

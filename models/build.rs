//! Lets this crate's tests find SCIP's shared library.

fn main() {
    for variable in ["MGUC_SCIP_LIB", "SCIPOPTDIR"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    let own_scip = || std::env::var("SCIPOPTDIR").map(|folder| format!("{folder}/lib"));
    if let Ok(folder) = std::env::var("MGUC_SCIP_LIB").or_else(|_| own_scip()) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
}

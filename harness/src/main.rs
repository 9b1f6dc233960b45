use mguc_models::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let f = mguc_instances::CaseFile::open(&a[1]).unwrap();
    let case = if a[2] == "-" { f.default_scenario() } else { f.scenario(&a[2]) }.unwrap();
    let mut s = Settings::default();
    s.formulation = a[3].parse().unwrap();
    let s = solve(&case, &s).unwrap();
    println!("{} {:?} {:?} {:?} {:.2}s first {:?} {:?} {:?}", s.status, s.objective, s.bound, s.gap, s.seconds, s.first_schedule_seconds, s.size, s.reason);
}

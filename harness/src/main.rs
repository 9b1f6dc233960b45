use mguc_models::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    if a[1] == "gen" { let n = |i: usize| a[i].parse::<usize>().unwrap();
        for (f, t) in mguc_instances::internal::generate(&mguc_instances::internal::Recipe{buses:n(2),steps:n(3),generators:n(4),seed:n(5) as u64}).unwrap() { mguc_instances::internal::write_atomically(&std::path::Path::new(&a[6]).join(f), t).unwrap(); } return; }
    let f = mguc_instances::CaseFile::open(&a[1]).unwrap();
    let case = if a[2] == "-" { f.default_scenario() } else { f.scenario(&a[2]) }.unwrap();
    let mut s = Settings::default();
    s.formulation = a[3].parse().unwrap();
    s.gap = a.get(4).map(|g| g.parse().unwrap()); s.time_limit_s = a.get(5).map(|g| g.parse().unwrap());
    let s = solve(&case, &s).unwrap();
    println!("{} {:?} {:?} {:?} {:.2}s first {:?} {:?} {:?}", s.status, s.objective, s.bound, s.gap, s.seconds, s.first_schedule_seconds, (s.nodes,s.iterations,s.cone_iterations), s.reason);
}

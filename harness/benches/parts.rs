//! The time that each part of a solve takes.

use criterion::{Criterion, criterion_group, criterion_main};
use mguc_instances::CaseFile;
use mguc_models::benchmarks::{build_whole_model, solve_each_step};
use mguc_models::power_flow::{Complex64, power_flow};
use mguc_models::{Formulation, Settings, solve};

fn parts(criterion: &mut Criterion) {
    let read = || CaseFile::built_in("ieee33").unwrap().default_scenario().unwrap();
    let (case, exact) = (read(), Settings::default());
    let mut linearised = Settings::default();
    linearised.formulation = Formulation::Miqp;
    let network = case.network.as_ref().unwrap();
    let mut injections_kva = vec![Complex64::ZERO; network.buses.len()];
    case.loads.iter().for_each(|load| injections_kva[load.bus] -= Complex64::new(load.p_kw, load.q_kvar));
    let feeder = CaseFile::from_toml(include_str!("../../cases/small/feeder.toml"))
        .unwrap()
        .default_scenario()
        .unwrap();

    criterion.bench_function("read ieee33", |bencher| bencher.iter(read));
    criterion.bench_function("build the whole miqp", |bencher| {
        bencher.iter(|| build_whole_model(&case, &linearised).unwrap())
    });
    criterion
        .bench_function("24 subproblems", |bencher| bencher.iter(|| solve_each_step(&case, &exact).unwrap()));
    criterion.bench_function("power flow", |bencher| {
        bencher.iter(|| power_flow(network, &injections_kva, 1.0).unwrap())
    });
    criterion
        .bench_function("solve a small feeder", |bencher| bencher.iter(|| solve(&feeder, &exact).unwrap()));
}

criterion_group! { name = benches; config = Criterion::default().sample_size(20); targets = parts }
criterion_main!(benches);

#!/usr/bin/env bash
# Runs every lint and the fast Rust tests, on the incremental builds of scripts/quick.toml.
set -euo pipefail
cd "$(dirname "$0")/.."

# A test is left out if its name contains one of these. Add a new test here if it takes over two seconds.
slow_modules=(
  bench::process:: conformance:: differential:: fleets:: hard:: horizons:: library:: never_panics:: paper:: properties::
  limits::large_proofs outages::tests:: proofs:: reproduce:: sweep::tests:: thresholds:: tutorial:: unit_forms::
  sizing::long:: spatial:: regulators:: bytes::every_case isolate::tests:: workers::a_worker_does
)
slow_tests=(
  bench::a_killed_bench bench::only_what_changed cases::no_case_that_comes contract::a_wide_gap contract::highs::
  contract::no_bound devices::it_costs_what_a_storage engines::a_fallback entrants::the_limits
  export::every_formulation inline::every_
  irregular::any_times outages::each_rule prices::every_bus prices::prices_in_random several_files::any_file
  simulate::a_killed_simulation simulate::a_year simulation::random_cases site_rules::the_sites_with_proved
  sites::each_feature sites::twins solve::exit_codes stored::a_damaged_parquet
  costs::the_optimum_is_that_of costs::the_stored_cases tariffs::random tariffs::continued tariffs::no_value
  carriers::operation::lazy_outages export::a_model_with_carriers
)

skips=()
for name in "${slow_modules[@]}" "${slow_tests[@]}"; do
  skips+=(--skip "$name")
done

scripts/lint.sh
scripts/cargo.sh test --config scripts/quick.toml --tests --no-fail-fast -- --quiet "${skips[@]}"

fold -s -w 120 <<END
The lints and the fast tests pass. These were left out:
- The work gate, which \`./run gate\` runs.
- The Python tests, the doc tests and the slow Rust tests, which \`./run test\` runs.
  Slow modules: ${slow_modules[*]}
  Slow tests: ${slow_tests[*]}
END

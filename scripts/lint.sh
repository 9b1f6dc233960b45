#!/usr/bin/env bash
# Formats, lints and type checks for Rust, Python, JavaScript and shell, and the checks of imports and of licences.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_python lint
need_npm @biomejs/biome@2.6.12 typescript@7.1.2
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy

cargo fmt --all --check
typed=(scripts models/backends/src/python python/mguc python/mguc_program examples)
ruff format --no-cache --check "${typed[@]}" python/tests
ruff check --no-cache "${typed[@]}" python/tests
python3 -m mypy --strict --ignore-missing-imports --cache-dir "$cache/mypy" "${typed[@]}"
(cd reports && biome check --error-on-warnings && tsc)
shellcheck --external-sources run .ci/run scripts/*.sh
python3 -B scripts/test_import_cycles.py --quiet
python3 scripts/import_cycles.py
need_python wheel
python3 -B scripts/test_check_program.py --quiet
python3 -B scripts/test_notices.py --quiet
python3 -B scripts/notices.py --features scip,cbc
scripts/cargo.sh clippy --config scripts/quick.toml --all-targets -- --deny warnings

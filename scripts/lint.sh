#!/usr/bin/env bash
# Formats, lints and type checks for Rust, Python and shell.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_python lint
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy

cargo fmt --all --check
python=(scripts models/src/backend/python)
ruff format --no-cache --check --line-length 100 "${python[@]}"
ruff check --no-cache --line-length 100 "${python[@]}"
python3 -m mypy --strict --ignore-missing-imports --cache-dir "$cache/mypy" "${python[@]}"
shellcheck --external-sources run .ci/run scripts/*.sh
scripts/cargo.sh check
scripts/cargo.sh clippy --all-targets -- --deny warnings

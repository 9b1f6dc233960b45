#!/usr/bin/env bash
# Runs a cargo command on the whole workspace with every solver, in the one profile.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_solvers

claim_build_folder "$CARGO_TARGET_DIR"
[[ -d $CARGO_TARGET_DIR/release ]] || say "the first build compiles HiGHS and polars: about 10 minutes on two cores"

cargo "$1" "${cargo_options[@]}" "${@:2}"

program=${MGUC_BUILD_TO:-target/release/mguc}
if [[ $1 == build ]] && ! cmp -s "$CARGO_TARGET_DIR/release/mguc" "$program"; then
  mkdir -p "$(dirname "$program")"
  cp "$CARGO_TARGET_DIR/release/mguc" "$program.partial"
  mv "$program.partial" "$program"
fi

#!/usr/bin/env bash
# Runs a cargo command on the whole workspace with every solver, in the one profile.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_solvers

# Checkouts share the build folder, so that the solvers are built once. Cargo tells its own crates
# apart only by file times, so they are built anew when the checkout changes.
mkdir -p "$CARGO_TARGET_DIR"
if [[ $(cat "$CARGO_TARGET_DIR/checkout" 2>/dev/null) != "$PWD" ]]; then
  rm -rf "$CARGO_TARGET_DIR"/release/.fingerprint/mguc-*
  echo "$PWD" >"$CARGO_TARGET_DIR/checkout"
fi
[[ -d $CARGO_TARGET_DIR/release ]] || say "the first build compiles HiGHS and polars: about 10 minutes on two cores"

cargo "$1" "${cargo_options[@]}" "${@:2}"

program=${MGUC_BUILD_TO:-target/release/mguc}
if [[ $1 == build ]] && ! cmp -s "$CARGO_TARGET_DIR/release/mguc" "$program"; then
  mkdir -p "$(dirname "$program")"
  cp "$CARGO_TARGET_DIR/release/mguc" "$program.partial"
  mv "$program.partial" "$program"
fi

#!/usr/bin/env bash
# refresh-library.sh SECONDS NAME... solves instances with each open solver, and records what is better.
set -euo pipefail
mguc=target/release/mguc seconds=$1
results=()
for name in "${@:2}"; do
  for run in highs:decomposed scip:decomposed scip:direct; do
    out=out/library/$name/${run/:/-}
    # Exit code 4 is a run without a schedule, whose bound still counts.
    "$mguc" solve "$name" --solver "${run%:*}" --method "${run#*:}" --gap 5e-5 --time-limit "$seconds" --out "$out" || (($? == 4))
    results+=("$out")
  done
done
"$mguc" record instances/library "${results[@]}"

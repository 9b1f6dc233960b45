#!/usr/bin/env bash
# Plots every committed version of the baseline.
set -euo pipefail
baseline=benchmarks/baseline/results.csv
versions=$(mktemp -d)
trap 'rm -rf "$versions"' EXIT

folders=()
for commit in $(git log --reverse --diff-filter=AM --format=%h -- "$baseline"); do
  mkdir "$versions/$commit"
  git show "$commit:$baseline" >"$versions/$commit/results.csv"
  folders+=("$versions/$commit")
done
target/release/mguc history "${folders[@]}" --out out/baseline-history.svg

#!/usr/bin/env bash
# regress.sh REF PAIRS SUITE times this checkout against a git ref. The two take turns going
# first, so that a drift in the machine's speed hits both alike.
set -euo pipefail
ref=$1 pairs=$2 suite=$3
out=out/regress
other=$(mktemp -d)
trap 'rm -rf "$other"' EXIT

git clone --quiet --no-checkout . "$other"
git -C "$other" checkout --quiet --detach "$(git rev-parse --verify "$ref^{commit}")"
"$other/scripts/cargo.sh" build
scripts/cargo.sh build

rm -rf "$out"
for pair in $(seq -w "$pairs"); do
  sides=(old new)
  ((10#$pair % 2)) || sides=(new old)
  for side in "${sides[@]}"; do
    program=target/release/mguc
    [[ $side == new ]] || program=$other/$program
    "$program" bench "$suite" --out "$out/$side/$pair"
  done
done >&2
target/release/mguc compare "$out/old" "$out/new"

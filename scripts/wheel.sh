#!/usr/bin/env bash
# Writes the wheel into out/dist, in place of any earlier one.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_compilers
need_python wheel
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

python3 -m hatchling build --target wheel --directory "$stage" >&2
# Names the oldest C library that the program runs with, so that pip refuses an older system.
python3 -m auditwheel repair --only-plat --wheel-dir "$stage/tagged" "$stage"/*.whl 2>"$stage/log" ||
  { cat "$stage/log" >&2 && exit 1; }
mkdir -p out/dist
rm -f out/dist/mguc-*.whl
mv "$stage"/tagged/*.whl out/dist/
echo "Wrote" out/dist/mguc-*.whl

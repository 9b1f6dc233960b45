#!/usr/bin/env bash
# verify-library.sh SECONDS [NAME...] certifies instances, by default all, and records each bound that the verifier accepts.
set -euo pipefail
mguc=target/release/mguc seconds=$1
listed=$("$mguc" instances --json "${@:2}")
read -ra names < <(python3 -c 'import json, sys; print(*(row["name"] for row in json.load(sys.stdin)))' <<<"$listed")
failed=() uncertified=()
for name in "${names[@]}"; do
  out=out/library/$name/certified code=0
  "$mguc" solve "$name" --certificate --time-limit "$seconds" --out "$out" || code=$?
  # Exit code 4 is a run without a schedule, whose bound still counts.
  if ((code != 0 && code != 4)); then
    failed+=("$name")
  elif [[ ! -e $out/certificate.txt ]]; then
    uncertified+=("$name")
  elif ! "$mguc" record instances/library "$out"; then
    failed+=("$name")
  fi
done
echo "Verified $((${#names[@]} - ${#failed[@]} - ${#uncertified[@]})) of ${#names[@]} instances."
((${#uncertified[@]} == 0)) || echo "warning: no certificate was made for: ${uncertified[*]}" >&2
((${#failed[@]} == 0)) || { echo "error: the solve or the verification failed for: ${failed[*]}" >&2 && exit 1; }

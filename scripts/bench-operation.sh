#!/usr/bin/env bash
# Times outages, forecasts and simulations on one thread. Usage: bench-operation.sh MGUC FOLDER
set -euo pipefail

mguc=$(realpath "$1")
mkdir -p "$2"
cd "$2"

# Writes the case NAME from SOURCE, which is a built-in name or the flags of `generate`.
start() {
    local name=$1
    shift
    if [[ $1 == -* ]]; then
        "$mguc" generate "$@" --out "$name" --force
    else
        "$mguc" new "$name" --from "$1" --force
    fi >/dev/null 2>&1
}

# Scales the load by up to 5%, and the sun and the wind by up to 30%, in ten ways.
add_forecasts() {
    local number
    for number in $(seq 0 9); do
        awk -F, -v OFS=, -v n="$number" '
            NR == 1 { for (i = 1; i <= NF; i++) name[i] = $i; print; next }
            {
                for (i = 1; i <= NF; i++) {
                    swing = sin(n * (i + 1.7) + NR / 9)
                    if (name[i] == "load") $i *= 1 + 0.05 * swing
                    if (name[i] == "wind" || name[i] == "solar") { $i *= 1 + 0.3 * swing; if ($i > 1) $i = 1 }
                }
                print
            }' "$1/series.csv" >"$1/forecast-$number.csv"
        printf '\n[forecast.f%d]\nprobability = 0.1\nseries = "forecast-%d.csv"\n' "$number" "$number" >>"$1/case.toml"
    done
}

# Prints the result's main lines, the wall time, and the memory of the largest process.
measure() {
    echo "mguc $*"
    env time -f 'Took      %e s, %M kB' "$mguc" "$@" 2>&1 | grep -E '^(Windows|Status|Cost|Bound|Took|error)' | cut -c1-100
}

for source in ieee33-connected "--seed 1" "--seed 2"; do
    read -ra words <<<"$source"
    name=${source//[- ]/}
    start "$name-outages" "${words[@]}"
    printf '\n[ride_through]\nhours = 2\n' >>"$name-outages/case.toml"
    measure solve "$name-outages" --gap 0.1%
    start "$name-forecasts" "${words[@]}"
    add_forecasts "$name-forecasts"
    measure solve "$name-forecasts" --gap 0.1%
done

start year --buses 1 --steps 8760
rm -rf year/month year/whole
measure simulate year --to 720 --out year/month
measure simulate year --out year/whole
start month --steps 720
rm -rf month/whole
measure simulate month --out month/whole

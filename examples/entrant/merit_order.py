"""Commits the cheapest units until they cover the load and its reserve."""

import csv
import json
import sys
from pathlib import Path

case = json.loads(Path(sys.argv[1]).read_bytes())["case"]
steps, units = case["steps"], case["generator"]
nominal_kw = sum(load["p_kw"] for load in case["demand"]["loads"])
margin = 1 + case.get("reserve", {}).get("share_of_load", 0)
missing_kw = [margin * nominal_kw * scale for scale in case["demand"]["scale"]]

units.sort(key=lambda u: u["cost_per_kwh"] + u.get("cost_per_h", 0) / u["max_kw"])
states = {}
for unit in units:
    on = [int(kw > 1e-6) for kw in missing_kw]
    up, down = unit.get("min_up_h", 0), unit.get("min_down_h", 0)
    for t in range(steps):
        was_on = on[t - 1] if t else unit["initial_on"]
        if on[t] and not was_on:  # A start lasts for the minimum up time.
            on[t : t + up] = [1] * len(on[t : t + up])
        if was_on and any(on[t : t + down]):  # A stop that is too short is skipped.
            on[t] = 1
    missing_kw = [kw - state * unit["max_kw"] for kw, state in zip(missing_kw, on)]
    states[unit["name"]] = on

with Path(sys.argv[2], "commitment.csv").open("w", encoding="utf-8", newline="") as file:
    csv.writer(file).writerows([states.keys(), *zip(*states.values())])

"""Add devices to an imported case, solve a day, and replay it on the original network."""

import copy
import csv
import json
import math
import re
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandapower
import simbench
import tomllib
from pandapower_peer import bus_names, run_power_flow

TOLERANCE_PU = 1e-6
TOLERANCE_KVA = 0.1
HOURS = range(24)
LOAD_SHARES = [0.7 - 0.3 * math.cos(2 * math.pi * (hour - 5) / 24) for hour in HOURS]
PRICES = [0.35 if 17 <= hour < 21 else 0.2 if 7 <= hour < 17 else 0.08 for hour in HOURS]
SUN = [round(max(0.0, math.sin(math.pi * (hour - 6) / 12)), 6) for hour in HOURS]
ROWS_PER_HOUR = 4
# Where moves are free, many positions cost nearly the same, and the last of the gap closes slowly.
MOVING_GAP = ["--gap", "0.1%"]
# How the import's notes name what may move, and say where its position 0 lies.
MOVING_TAP = re.compile(r"`trafo (\d+)` \(tap_pos = (-?\d+) ([+-]) position\)")
SWITCHED_SHUNT = re.compile(r"`shunt (\d+)` \(0 to \d+, starting at \d+\)")

Row = dict[str, str]


def read_rows(file: Path) -> list[Row]:
    with file.open(newline="") as stream:
        return list(csv.DictReader(stream))


def by_step(file: Path) -> dict[int, list[Row]]:
    steps = defaultdict(list)
    for row in read_rows(file):
        steps[int(row["step"]) - 1].append(row)
    return steps


def at_profile_row(network: Any, first: int, count: int = 1) -> Any:
    """A copy of a SimBench network, at the mean of `count` rows of its profiles."""
    if "absolute" not in network:
        network["absolute"] = simbench.get_absolute_values(
            network, profiles_instead_of_study_cases=True
        )
    moment = copy.copy(network)
    for (table, column), frame in network["absolute"].items():
        if len(frame.columns):
            moment[table] = moment[table].copy()
            moment[table][column] = frame.iloc[first : first + count].mean()
    return moment


def add_devices(folder: Path, has_profiles: bool) -> dict[str, Any]:
    """Put a generator, a battery and a solar plant at the three largest loads. Return the case."""
    loads = sorted(read_rows(folder / "loads.csv"), key=lambda load: -float(load["p_kw"]))
    buses = [json.dumps(bus) for bus in dict.fromkeys(load["bus"] for load in loads)]
    kw = round(float(loads[2]["p_kw"]))
    text = (
        (folder / "case.toml").read_text().replace('buy_price = "price"', f"buy_price = {PRICES}")
    )
    if has_profiles:
        text = text.replace("format = 1\n", "format = 1\nstep_minutes = 60\n")
    else:
        text = text.replace('scale = "load"', f"scale = {LOAD_SHARES}")
    text += f"""
[[generator]]
name = "engine"
bus = {buses[0]}
min_kw = {0.3 * kw}
max_kw = {kw}
cost_per_kwh = 0.18
startup_cost = {0.1 * kw}
min_up_h = 3
initial_on = false
min_power_factor = 0.8

[[storage]]
name = "battery"
bus = {buses[1]}
min_kwh = 0
max_kwh = {2 * kw}
initial_kwh = {kw}
charge_max_kw = {kw / 2}
discharge_max_kw = {kw / 2}
charge_efficiency = 0.95
discharge_efficiency = 0.95

[[renewable]]
name = "roof"
kind = "solar"
bus = {buses[2]}
max_kw = {kw}
available = {SUN}
min_power_factor = 0.95
"""
    (folder / "case.toml").write_text(text.replace("sell_price = 0", "sell_price = 0.05"))
    return tomllib.loads(text)


def in_step(network: Any, case: dict[str, Any], step: int, devices: list[Row]) -> Any:
    """The network with the step's loads, and with each device as the schedule runs it."""
    if "profiles" in network:
        moment = at_profile_row(network, step * ROWS_PER_HOUR, ROWS_PER_HOUR)
    else:
        moment = copy.copy(network)
        moment.load = network.load.assign(scaling=network.load["scaling"] * LOAD_SHARES[step])
    moment.sgen = moment.sgen.copy()
    index = dict(zip(bus_names(network), network.bus.index, strict=True))
    kinds = ("generator", "renewable", "storage")
    place = {device["name"]: index[device["bus"]] for kind in kinds for device in case[kind]}
    for row in (row for row in devices if row["kind"] != "grid"):
        # The schedule's output takes the place of an imported plant's own.
        moment.sgen.loc[moment.sgen["name"] == row["device"], "p_mw"] = 0.0
        p_mw, q_mvar = float(row["p_kw"]) / 1000, float(row["q_kvar"] or 0) / 1000
        pandapower.create_sgen(moment, place[row["device"]], p_mw, q_mvar)
    return moment


def set_positions(moment: Any, notes: str, rows: list[Row]) -> None:
    """Move the taps and the shunts to a step's rows of positions.csv."""
    positions = {row["device"]: int(row["position"]) for row in rows}
    name = dict(zip(moment.bus.index, bus_names(moment), strict=True))
    moment.trafo, moment.shunt = moment.trafo.copy(), moment.shunt.copy()
    position = 0
    for index, start, sign in MOVING_TAP.findall(notes):
        high, low = (name[moment.trafo.at[int(index), end]] for end in ("hv_bus", "lv_bus"))
        # A transformer without a row is in parallel with the one before it, and moves with it.
        position = positions.get(f"tap:{high}-{low}", position)
        moved = position if sign == "+" else -position
        moment.trafo.at[int(index), "tap_pos"] = int(start) + moved
        # SimBench gives no type, and pandapower then ignores the position.
        moment.trafo.at[int(index), "tap_changer_type"] = "Ratio"
    for index in map(int, SWITCHED_SHUNT.findall(notes)):
        moment.shunt.at[index, "step"] = positions[f"shunt:{name[moment.shunt.at[index, 'bus']]}"]


def agrees(program: str, folder: Path, network: Any, must_move: bool = False) -> bool:
    case, out = add_devices(folder, "profiles" in network), folder / "result"
    command = [program, "solve", str(folder), "--out", str(out), *(MOVING_GAP if must_move else [])]
    subprocess.run(command, check=True, capture_output=True)
    result = json.loads((out / "result.json").read_text())
    schedule, buses = by_step(out / "schedule.csv"), by_step(out / "buses.csv")
    positions = by_step(out / "positions.csv") if must_move else {}
    notes = (folder / "case.toml").read_text()
    worst_pu = worst_kva = 0.0
    for step in HOURS:
        moment = in_step(network, case, step, schedule[step])
        set_positions(moment, notes, positions.get(step, []))
        run_power_flow(moment)
        theirs_pu = dict(zip(bus_names(network), moment.res_bus["vm_pu"], strict=True))
        worst_pu = max(
            worst_pu,
            *(abs(float(row["voltage_pu"]) - theirs_pu[row["bus"]]) for row in buses[step]),
        )
        grid = next(row for row in schedule[step] if row["kind"] == "grid")
        slack = moment.res_ext_grid.iloc[0]
        stated_kva = complex(float(grid["p_kw"]), float(grid["q_kvar"]))
        worst_kva = max(worst_kva, abs(stated_kva - 1000 * complex(slack["p_mw"], slack["q_mvar"])))
    # A replay in which nothing moves would say nothing about the positions.
    states = {tuple(row["position"] for row in rows) for rows in positions.values()}
    has_moved = len(states) > 1
    is_right = worst_pu <= TOLERANCE_PU and worst_kva <= TOLERANCE_KVA and has_moved == must_move
    print(
        f"A day on {folder.name:30} {result['status']} at {result['objective']:9.2f}, "
        f"gap {result['gap']:.2%} in {result['seconds']:.1f} s, {len(states)} settings  off by "
        f"{worst_pu:.1e} pu and {worst_kva:.1e} kVA  {'ok' if is_right else 'DIFFERS'}",
        flush=True,
    )
    return bool(is_right)

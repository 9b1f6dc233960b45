"""Build a benchmark suite on the networks and profiles of the SimBench and pandapower packages.

Those packages have no commitment problem, so each case also gets invented generators, a battery
and a tariff. Usage: real_suite.py MGUC FOLDER
"""

import csv
import importlib.metadata
import json
import logging
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import pandapower
import pandapower.networks
import simbench

SIMBENCH_CODES = ["1-LV-rural1--0-sw", "1-LV-semiurb4--0-sw", "1-MV-rural--0-sw", "1-MV-comm--0-sw"]
# pandapower's networks have no profiles, so they borrow these from a SimBench network.
LENDER = "1-MV-rural--0-sw"
BORROWED = {"load": "lv_semiurb4_pload", "solar": "PV3_available", "wind": "WP4_available"}
# At the whole of their stated load, the CIGRE networks overload a transformer.
PEAK_SHARE_OF_STATED_LOAD = 0.8
DAYS = {"winter": "2016-01-20", "summer": "2016-07-20"}
HOURS = range(24)
BUY_PRICES = [0.34 if 17 <= hour < 21 else 0.22 if 7 <= hour < 17 else 0.12 for hour in HOURS]
SELL_PRICE = 0.05
DEMAND_CHARGE_PER_KW = 0.4
BATTERY_SHARE_OF_PEAK = 0.1

Columns = dict[str, list[float]]


class Engine(NamedTuple):
    name: str
    share_of_peak: float
    cost_per_kwh: float
    min_up_and_down_h: int


ENGINES = [
    Engine("large engine", 0.3, 0.16, 4),
    Engine("medium engine", 0.2, 0.19, 3),
    Engine("small engine", 0.1, 0.24, 1),
]

README = """\
# Real networks and profiles, with invented generators and prices

`just real-suite` wrote this folder. Run it with `mguc bench suite.toml --out DIR`.

| Data | Source | Licence |
|---|---|---|
| The networks, loads and renewables of the cases whose names start with `1-`, and every \
profile of a load or a renewable | The SimBench database, from the package simbench {simbench} | \
Open Database License 1.0, and Database Contents License 1.0 |
| The networks, loads and renewables of `cigre-mv`, `cigre-lv` and `oberrhein` | The package \
pandapower {pandapower}, which takes the first two from the report of CIGRE Task Force C6.04.02 | \
BSD 3-Clause |
| The three engines, the battery, the prices and the demand charge of each case | Invented by mguc \
| MIT or Apache-2.0 |

`licences/` has each package's licence and authors. Every case holds SimBench's profiles, so if you
publish a case, the Open Database License applies to it.

The profiles are hourly means of {days}. pandapower's networks have no profiles, so their loads
follow SimBench's `{load}`, with the day's peak at {peak_share:.0%} of the stated load. Their solar
and wind plants follow `{solar}` and `{wind}`. `oberrhein` is the first of that network's two
substations. Every tap is fixed. The top of each `case.toml` lists what the import assumed.
"""


def networks() -> Iterator[tuple[str, Any]]:
    for code in SIMBENCH_CODES:
        yield code, simbench.get_simbench_net(code)
    yield "cigre-mv", pandapower.networks.create_cigre_network_mv(with_der="pv_wind")
    yield "cigre-lv", pandapower.networks.create_cigre_network_lv()
    yield "oberrhein", pandapower.networks.mv_oberrhein()


def read_rows(file: Path) -> list[dict[str, str]]:
    with file.open(newline="") as stream:
        return list(csv.DictReader(stream))


def hourly_means(series: Path, day: str) -> Columns:
    rows = [row for row in read_rows(series) if row["time"].startswith(day)]
    hours = [[row for row in rows if row["time"].startswith(f"{day}T{hour:02}")] for hour in HOURS]
    names = [name for name in rows[0] if name != "time"]
    return {name: [fmean(float(row[name]) for row in hour) for hour in hours] for name in names}


def borrowed_profiles(lender: Path, day: str) -> Columns:
    theirs = hourly_means(lender / "series.csv", day)
    columns = {ours: theirs[name] for ours, name in BORROWED.items()}
    scale = PEAK_SHARE_OF_STATED_LOAD / max(columns["load"])
    columns["load"] = [scale * value for value in columns["load"]]
    return columns


def replace_line(case: str, key: str, line: str) -> str:
    """Replace the first line that sets `key`."""
    changed, count = re.subn(rf"^{key} = .*\n", line, case, count=1, flags=re.MULTILINE)
    if count == 0:
        sys.exit(f"error: the imported case has no key `{key}`")
    return changed


def invented_devices(loads: list[dict[str, str]], columns: Columns) -> str:
    """Size the devices by the day's peak load, and put them at the buses of the largest loads."""
    loads = [load for load in loads if float(load["p_kw"]) > 0]
    peak_kw = max(
        sum(float(load["p_kw"]) * columns[load.get("profile", "load")][hour] for load in loads)
        for hour in HOURS
    )
    loads.sort(key=lambda load: -float(load["p_kw"]))
    buses = [json.dumps(bus) for bus in dict.fromkeys(load["bus"] for load in loads)]
    text = "\n# Everything below is invented.\n"
    text += f"\n[[demand_charge]]\nprice_per_kw = {DEMAND_CHARGE_PER_KW}\n"
    for engine, bus in zip(ENGINES, buses, strict=False):
        kw = engine.share_of_peak * peak_kw
        text += f"""
[[generator]]
name = "{engine.name}"
bus = {bus}
min_kw = {0.4 * kw:.2f}
max_kw = {kw:.2f}
cost_per_h = {0.03 * kw:.3f}
cost_per_kwh = {engine.cost_per_kwh}
startup_cost = {0.04 * kw:.3f}
startup_costs = [{{ after_h = 8, cost = {0.08 * kw:.3f} }}]
ramp_up_kw_per_h = {0.4 * kw:.2f}
ramp_down_kw_per_h = {0.4 * kw:.2f}
startup_ramp_kw = {0.6 * kw:.2f}
shutdown_ramp_kw = {0.6 * kw:.2f}
min_up_h = {engine.min_up_and_down_h}
min_down_h = {engine.min_up_and_down_h}
initial_on = false
min_power_factor = 0.8
"""
    kw = BATTERY_SHARE_OF_PEAK * peak_kw
    return f"""{text}
[[storage]]
name = "battery"
bus = {buses[len(ENGINES)]}
min_kwh = {0.2 * kw:.2f}
max_kwh = {2 * kw:.2f}
initial_kwh = {kw:.2f}
charge_max_kw = {kw:.2f}
discharge_max_kw = {kw:.2f}
charge_efficiency = 0.95
discharge_efficiency = 0.95
"""


def write_case(imported: Path, day: str, folder: Path) -> None:
    case = (imported / "case.toml").read_text()
    if imported.name in SIMBENCH_CODES:
        columns = hourly_means(imported / "series.csv", day)
        for key in ("time_zone", "from", "to"):
            case = replace_line(case, key, "")
    else:
        columns = borrowed_profiles(imported.with_name(LENDER), day)
        plant = r'^(kind = "(solar|wind)"\nmax_kw = .*\navailable = ).*'
        case = re.sub(plant, r'\1"\2"', case, flags=re.MULTILINE)
    columns["price"] = BUY_PRICES
    case = re.sub(r"^# Placeholders .*\n", "", case, flags=re.MULTILINE)
    case = replace_line(case, "name", f'name = "{folder.name}"\n')
    case = replace_line(case, "buy_price", 'buy_price = "price" # invented\n')
    case = replace_line(case, "sell_price", f"sell_price = {SELL_PRICE} # invented\n")
    case += invented_devices(read_rows(imported / "loads.csv"), columns)

    folder.mkdir(parents=True, exist_ok=True)
    for table in imported.glob("*.csv"):
        if table.name != "series.csv":
            shutil.copy(table, folder)
    (folder / "case.toml").write_text(f"# ../../README.md has the sources and licences.\n{case}")
    with (folder / "series.csv").open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows([f"{values[hour]:.6f}" for values in columns.values()] for hour in HOURS)


def write_credits(out: Path) -> None:
    (out / "licences").mkdir(exist_ok=True)
    versions = {}
    for package in ("simbench", "pandapower"):
        distribution = importlib.metadata.distribution(package)
        versions[package] = distribution.version
        for name in ("LICENSE", "AUTHORS"):
            text = distribution.read_text(f"licenses/{name}")
            if text is None:
                sys.exit(f"error: the package {package} has no file {name} to credit it with")
            (out / "licences" / f"{package}-{name}").write_text(text)
    profiles = {ours: name.removesuffix("_available") for ours, name in BORROWED.items()}
    days = " and ".join(DAYS.values())
    text = README.format(days=days, peak_share=PEAK_SHARE_OF_STATED_LOAD, **versions, **profiles)
    (out / "README.md").write_text(text)


def main(program: str, out: Path) -> None:
    logging.getLogger("pandapower").setLevel(logging.ERROR)  # It advertises numba.
    cases = []
    with tempfile.TemporaryDirectory() as work:
        for name, network in networks():
            file, imported = Path(work) / f"{name}.json", Path(work) / name
            pandapower.to_json(network, str(file))
            # The suite's measured cases have fixed taps.
            command = [program, "import", str(file), "--regulators", "none", "--out", str(imported)]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                sys.exit(done.stderr)
            for season, day in DAYS.items():
                cases.append(f"cases/{name}-{season}")
                write_case(imported, day, out / cases[-1])
    write_credits(out)
    (out / "suite.toml").write_text(
        "# README.md has the sources and licences, and says what is invented.\n"
        f"format = 1\ntime_limit_s = 60\n\n[[runs]]\ncases = {json.dumps(cases, indent=2)}\n"
    )
    print(f"Wrote {len(cases)} cases. Run: mguc bench {out / 'suite.toml'} --out DIR")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))

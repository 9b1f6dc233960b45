"""Write seeded one-bus sites with batteries, which both mguc and PyPSA express exactly.

The numbers are invented. A site depends on its number alone, so more sites extend the same set.
"""

import argparse
import csv
import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any

DEFAULT_SITES = 24
# Of eight sites in a row. Eight shares no factor with the three step lengths, so all pairs occur.
KINDS = ["village", "campus", "village", "weak-tie", "shop", "village", "outages", "house"]
DAYS_BY_STEP_MINUTES = {15: (1, 1), 30: (2, 3), 60: (4, 7)}

Table = dict[str, Any]


@dataclass
class Site:
    random: Random
    step_minutes: int
    days: int
    peak_kw: float
    series: dict[str, list[float]] = field(default_factory=dict)
    tables: list[tuple[str, Table]] = field(default_factory=list)

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def times_h(self) -> list[float]:
        """The middle of each step, from the first midnight."""
        return [(step + 0.5) * self.step_h for step in range(round(24 * self.days / self.step_h))]

    def draw(self, low: float, high: float, digits: int = 3) -> float:
        return round(self.random.uniform(low, high), digits)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def noise(self, memory_h: float) -> list[float]:
        """A standard normal series that forgets its past over `memory_h`."""
        kept = math.exp(-self.step_h / memory_h)
        values = [self.random.gauss(0, 1)]
        for _ in self.times_h[1:]:
            values.append(kept * values[-1] + math.sqrt(1 - kept**2) * self.random.gauss(0, 1))
        return values


def bump(time_h: float, centre_h: float, width_h: float) -> float:
    apart_h = (time_h - centre_h + 12) % 24 - 12
    return math.exp(-((apart_h / width_h) ** 2))


def add_demand(site: Site, by_day: bool, shed_price: float | None) -> None:
    base, evening_h = site.draw(0.25, 0.5), site.draw(18.5, 20.5)
    levels = []
    for time_h, noise in zip(site.times_h, site.noise(1.5), strict=True):
        if by_day:
            weekday_share = 1 if time_h < 5 * 24 else 0.4
            activity = 0.7 * weekday_share * (bump(time_h, 10, 3) + bump(time_h, 15.5, 3))
        else:
            activity = 0.35 * bump(time_h, 7.5, 1.5) + 0.25 * bump(time_h, 13, 3)
            activity += 0.8 * bump(time_h, evening_h, 2.2)
        levels.append((base + activity) * math.exp(0.08 * noise))
    site.series["load"] = [level / max(levels) for level in levels]
    demand: Table = {"loads": [{"p_kw": site.peak_kw, "profile": "load"}]}
    if shed_price is not None:
        demand["shed_price"] = shed_price
    site.tables.append(("[demand]", demand))


def add_renewable(site: Site, kind: str, max_kw: float, available: list[float]) -> None:
    site.series[kind] = available
    plant = {"name": kind, "kind": kind, "max_kw": round(max_kw, 1), "available": kind}
    site.tables.append(("[[renewable]]", plant))


def add_solar(site: Site, share_of_peak: float) -> None:
    daylight_h = site.draw(10, 14)
    clearness = [site.draw(0.35, 1) for _ in range(site.days)]
    available = []
    for time_h, noise in zip(site.times_h, site.noise(1), strict=True):
        height = math.cos(math.pi * min(abs(time_h % 24 - 12.5) / daylight_h, 0.5))
        sky = min(max(clearness[int(time_h // 24)] + 0.15 * noise, 0.1), 1)
        available.append(0.85 * height * sky)
    add_renewable(site, "solar", share_of_peak * site.peak_kw, available)


def add_wind(site: Site, share_of_peak: float) -> None:
    mean_m_per_s = site.draw(5.5, 8)
    speeds_m_per_s = [mean_m_per_s + 2.5 * noise for noise in site.noise(8)]
    available = [min(max((speed**3 - 3**3) / (12**3 - 3**3), 0), 1) for speed in speeds_m_per_s]
    add_renewable(site, "wind", share_of_peak * site.peak_kw, available)


def add_generators(site: Site, name: str, count: int, share_of_peak: float, price: float) -> None:
    """`price` is the fuel's cost of one more kWh, in a typical unit."""
    # Sites often buy the same unit several times.
    alike = site.chance(0.3)
    weights = sorted((1 if alike else site.draw(1, 3) for _ in range(count)), reverse=True)
    has_ramps = site.chance(0.35)
    unit: Table = {}
    for index, weight in enumerate(weights):
        if not (alike and unit):
            max_kw = 5 * math.ceil(share_of_peak * site.peak_kw * weight / sum(weights) / 5)
            unit = generator(site, max_kw, price, has_ramps)
        state = {"name": f"{name}{index + 1}", "initial_on": index == 0 and site.chance(0.6)}
        site.tables.append(("[[generator]]", state | unit))


def generator(site: Site, max_kw: float, price: float, has_ramps: bool) -> Table:
    min_kw = round(site.draw(0.25, 0.45) * max_kw, 1)
    unit = {
        "min_kw": min_kw,
        "max_kw": max_kw,
        "cost_per_kwh": round(price * site.draw(0.92, 1.08), 4),
        "cost_per_h": round(price * max_kw * site.draw(0.1, 0.3), 2),
        "startup_cost": round(max_kw * site.draw(0.03, 0.15), 2),
        "min_up_h": site.random.choice([1, 1, 2, 3]),
        "min_down_h": site.random.choice([0.5, 1, 1, 2]),
    }
    if has_ramps:
        ramp_kw = round(site.draw(0.25, 0.5) * max_kw, 1)
        unit["ramp_up_kw_per_h"] = unit["ramp_down_kw_per_h"] = ramp_kw / site.step_h
        # PyPSA's rows are exact only while this is within one step's ramp of `min_kw`.
        unit["startup_ramp_kw"] = unit["shutdown_ramp_kw"] = round(min_kw + 0.8 * ramp_kw, 1)
    return unit


def add_battery(site: Site, name: str, hours_of_peak: float) -> None:
    max_kwh = round(hours_of_peak * site.peak_kw, 1)
    power_kw = round(max_kwh / site.random.choice([1, 2, 2, 3, 4]), 1)
    efficiency = site.draw(0.9, 0.97)
    battery = {
        "name": name,
        "min_kwh": round(site.draw(0.05, 0.25) * max_kwh, 1),
        "max_kwh": max_kwh,
        "initial_kwh": round(site.draw(0.35, 0.7) * max_kwh, 1),
        "charge_max_kw": round(site.random.choice([0.7, 1, 1]) * power_kw, 1),
        "discharge_max_kw": power_kw,
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
        "wear_cost_per_kwh": site.draw(0.005, 0.04) if site.chance(0.7) else 0,
    }
    site.tables.append(("[[storage]]", battery))


def add_grid(site: Site, share_of_peak: float, has_outages: bool) -> None:
    night, day, peak = site.draw(0.08, 0.13), site.draw(0.15, 0.22), site.draw(0.27, 0.42)
    peak_from_h = site.random.choice([14, 16, 17])
    prices = []
    for time_h in site.times_h:
        if peak_from_h <= time_h % 24 < peak_from_h + 5:
            prices.append(peak)
        else:
            prices.append(day if 7 <= time_h % 24 < 22 else night)
    site.series["price"] = prices
    import_max_kw = round(share_of_peak * site.peak_kw, 1)
    grid = {
        "import_max_kw": import_max_kw,
        "export_max_kw": round(site.random.choice([0, 0.5, 1]) * import_max_kw, 1),
        "buy_price": "price",
        "sell_price": site.draw(0.03, 0.07),
    }
    if has_outages:
        starts_h = [24 * number + site.random.randint(6, 18) for number in range(site.days)]
        outages_h = [(start_h, start_h + site.random.randint(2, 6)) for start_h in starts_h]
        site.series["connected"] = [
            int(not any(start_h <= time_h < end_h for start_h, end_h in outages_h))
            for time_h in site.times_h
        ]
        grid["connected"] = "connected"
    site.tables.append(("[grid]", grid))


def equip_village(site: Site) -> None:
    add_demand(site, by_day=False, shed_price=site.draw(1.5, 5))
    count = site.random.randint(2, 4)
    add_generators(site, "diesel", count, site.draw(1, 1.5), site.draw(0.26, 0.42))
    add_solar(site, site.draw(0.4, 1.8))
    if site.chance(0.4):
        add_wind(site, site.draw(0.3, 1))
    add_battery(site, "battery", site.draw(0.5, 3))
    if site.chance(0.15):
        add_battery(site, "battery2", site.draw(0.3, 1))


def equip_plant(site: Site, kind: str) -> None:
    add_demand(site, by_day=site.chance(0.7), shed_price=site.draw(3, 10))
    tie_share = site.draw(0.3, 0.6) if kind == "weak-tie" else site.draw(1.1, 1.5)
    add_grid(site, tie_share, has_outages=kind == "outages")
    count = site.random.randint(1, 4)
    add_generators(site, "engine", count, site.draw(0.6, 1.1), site.draw(0.11, 0.22))
    add_solar(site, site.draw(0.2, 1))
    add_battery(site, "battery", site.draw(0.3, 1.5))
    if site.chance(0.35):
        add_battery(site, "battery2", site.draw(0.2, 1))


def equip_building(site: Site, kind: str) -> None:
    add_demand(site, by_day=kind == "shop", shed_price=None)
    add_grid(site, site.draw(1.3, 2), has_outages=False)
    add_solar(site, site.draw(0.6, 1.8))
    add_battery(site, "battery", site.draw(1, 3))


def peak_kw(random: Random, kind: str) -> int:
    peaks_kw = {"house": (4, 9), "shop": (20, 80), "village": (60, 600)}.get(kind, (300, 2500))
    return random.randint(*peaks_kw)


def make_site(number: int, kind: str) -> Site:
    random = Random(number)
    step_minutes = list(DAYS_BY_STEP_MINUTES)[number % len(DAYS_BY_STEP_MINUTES)]
    days = random.randint(*DAYS_BY_STEP_MINUTES[step_minutes])
    site = Site(random, step_minutes, days, peak_kw=peak_kw(random, kind))
    if kind == "village":
        equip_village(site)
    elif kind in ("house", "shop"):
        equip_building(site, kind)
    else:
        equip_plant(site, kind)
    return site


def toml_value(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(value[key])}" for key in value) + " }"
    return json.dumps(value)


def write_site(site: Site, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["format = 1", 'series = "series.csv"', f"step_minutes = {site.step_minutes}"]
    for header, table in site.tables:
        lines += ["", header, *(f"{key} = {toml_value(value)}" for key, value in table.items())]
    (folder / "case.toml").write_text("\n".join(lines) + "\n")
    with open(folder / "series.csv", "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(site.series)
        for row in zip(*site.series.values(), strict=True):
            writer.writerow(round(value, 4) for value in row)


def write_numbered(
    out: Path, count: int, kinds: list[str], make: Callable[[int, str], Site]
) -> list[Path]:
    """The sites take the `kinds` in turn."""
    folders = []
    for number in range(1, count + 1):
        kind = kinds[(number - 1) % len(kinds)]
        folder = out / f"{number:02}-{kind}"
        write_site(make(number, kind), folder)
        folders.append(folder)
    return folders


def write_sites(out: Path, count: int) -> list[Path]:
    return write_numbered(out, count, KINDS, make_site)


def site_count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="gets one case folder per site")
    parser.add_argument("--sites", type=site_count, default=DEFAULT_SITES, metavar="N")
    arguments = parser.parse_args()
    try:
        write_sites(arguments.out, arguments.sites)
    except OSError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()

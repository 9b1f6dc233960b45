"""Seeded one-bus sites of a month or a year of hours, whose renewables and battery are to be sized.

The numbers are invented. A site depends on its number alone, and its month is part of its year.
"""

import math
from functools import partial
from pathlib import Path
from random import Random

from pypsa_sites import (
    Site,
    Table,
    add_battery,
    add_generators,
    add_grid,
    add_renewable,
    bump,
    peak_kw,
    write_numbered,
)

DAYS = {"month": 30, "year": 365}
# Even a short run has sites off the grid, on it, and without generators.
KINDS = ["village", "shop", "campus", "village", "weak-tie", "house", "outages", "village"]


def summer(time_h: float) -> float:
    """1 at midsummer, and -1 at midwinter."""
    return math.cos(2 * math.pi * (time_h / 24 - 172) / 365)


def add_demand(site: Site, by_day: bool, shed_price: float | None) -> None:
    base, evening_h = site.draw(0.25, 0.5), site.draw(18.5, 20.5)
    weekend_share = site.draw(0.3, 0.7) if by_day else site.draw(0.9, 1.15)
    # Some sites heat in winter, and others cool in summer.
    swing = site.draw(-0.25, 0.25)
    levels = []
    for time_h, noise, weather in zip(site.times_h, site.noise(1.5), site.noise(72), strict=True):
        if by_day:
            activity = 0.7 * (bump(time_h, 10, 3) + bump(time_h, 15.5, 3))
        else:
            activity = 0.35 * bump(time_h, 7.5, 1.5) + 0.25 * bump(time_h, 13, 3)
            activity += 0.8 * bump(time_h, evening_h, 2.2)
        if time_h // 24 % 7 >= 5:
            activity *= weekend_share
        season = 1 + swing * summer(time_h)
        levels.append((base + activity) * season * math.exp(0.06 * noise + 0.04 * weather))
    highest = max(levels)
    site.series["load"] = [level / highest for level in levels]
    demand: Table = {"loads": [{"p_kw": site.peak_kw, "profile": "load"}]}
    if shed_price is not None:
        demand["shed_price"] = shed_price
    site.tables.append(("[demand]", demand))


def make_candidate(site: Site, years: tuple[int, int], **capital: float) -> None:
    """Of the device that was added last."""
    terms = {"lifetime_years": site.random.randint(*years), "upkeep_share": site.draw(0.005, 0.03)}
    site.tables[-1][1]["invest"] = capital | terms


def add_solar(site: Site) -> None:
    latitude, clearness = site.draw(0.1, 1), site.draw(0.6, 0.85)
    available = []
    for time_h, noise, weather in zip(site.times_h, site.noise(1), site.noise(36), strict=True):
        season = latitude * summer(time_h)
        height = math.cos(math.pi * min(abs(time_h % 24 - 12.5) / (12 + 3.5 * season), 0.5))
        sky = min(max(clearness + 0.1 * season + 0.2 * weather + 0.1 * noise, 0.1), 1)
        available.append((0.8 + 0.1 * season) * height * sky)
    add_renewable(site, "solar", 8 * site.peak_kw, available)
    make_candidate(site, (20, 30), per_kw=site.draw(600, 1600, 0))


def add_wind(site: Site) -> None:
    mean_m_per_s, swing_m_per_s = site.draw(5.5, 8), site.draw(0, 1.2)
    available = []
    for time_h, noise in zip(site.times_h, site.noise(12), strict=True):
        speed = mean_m_per_s - swing_m_per_s * summer(time_h) + 2.5 * noise
        available.append(min(max((speed**3 - 3**3) / (12**3 - 3**3), 0), 1))
    add_renewable(site, "wind", 4 * site.peak_kw, available)
    make_candidate(site, (18, 25), per_kw=site.draw(1600, 4000, 0))


def add_candidates(site: Site, wind_chance: float) -> None:
    add_solar(site)
    if site.chance(wind_chance):
        add_wind(site)
    add_battery(site, "battery", hours_of_peak=16)
    make_candidate(site, (10, 18), per_kwh=site.draw(120, 450, 0), per_kw=site.draw(80, 350, 0))
    site.tables.append(("[finance]", {"discount_rate": site.draw(0.03, 0.1)}))


def equip(site: Site, kind: str) -> None:
    if kind == "village":
        add_demand(site, by_day=False, shed_price=site.draw(1.5, 5))
        count = site.random.randint(2, 4)
        add_generators(site, "diesel", count, site.draw(1, 1.5), site.draw(0.26, 0.42))
        add_candidates(site, wind_chance=0.4)
    elif kind in ("house", "shop"):
        add_demand(site, by_day=kind == "shop", shed_price=None)
        add_grid(site, site.draw(1.3, 2), has_outages=False)
        add_candidates(site, wind_chance=0)
    else:
        add_demand(site, by_day=site.chance(0.7), shed_price=site.draw(3, 10))
        tie_share = site.draw(0.3, 0.6) if kind == "weak-tie" else site.draw(1.1, 1.5)
        add_grid(site, tie_share, has_outages=kind == "outages")
        count = site.random.randint(1, 4)
        add_generators(site, "engine", count, site.draw(0.6, 1.1), site.draw(0.11, 0.22))
        add_candidates(site, wind_chance=0.2)


def make_site(number: int, kind: str, days: int) -> Site:
    random = Random(f"sizing {number}")
    site = Site(random, step_minutes=60, days=DAYS["year"], peak_kw=peak_kw(random, kind))
    equip(site, kind)
    first = 24 * random.randint(0, site.days - days)
    site.series = {name: values[first : first + 24 * days] for name, values in site.series.items()}
    site.days = days
    return site


def write_sizing_sites(out: Path, count: int, span: str) -> list[Path]:
    return write_numbered(out, count, KINDS, partial(make_site, days=DAYS[span]))

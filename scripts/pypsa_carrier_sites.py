"""Seeded one-bus sites with heat, cooling or hydrogen, which both mguc and PyPSA express exactly.

The numbers are invented. A site depends on its number alone, so more sites extend the same set.
"""

import math
from collections.abc import Callable
from pathlib import Path
from random import Random

from pypsa_sites import (
    DAYS_BY_STEP_MINUTES,
    Site,
    Table,
    add_battery,
    add_demand,
    add_generators,
    add_grid,
    add_solar,
    add_wind,
    bump,
    generator,
    write_numbered,
)

GAS_KWH_PER_M3 = 10.5


def add_gas(site: Site) -> None:
    site.tables.append(("[[fuel]]", {"name": "gas", "price": site.draw(0.3, 0.6)}))


def add_carrier(site: Site, name: str, demand_kw: list[float], **keys: float) -> None:
    site.series[f"{name}_kw"] = demand_kw
    site.tables.append(("[[carrier]]", {"name": name, "demand_kw": f"{name}_kw", **keys}))


def add_heat(site: Site, share_of_peak: float, steady_share: float) -> float:
    """Gives the demand's peak in kW. Most is wanted before dawn, and least in the afternoon."""
    levels = [
        (steady_share + 0.5 * bump(time_h, 5.5, 2) + 0.4 * bump(time_h, 1, 6)) * math.exp(0.1 * own)
        for time_h, own in zip(site.times_h, site.noise(6), strict=True)
    ]
    peak_kw, highest = share_of_peak * site.peak_kw, max(levels)
    demand_kw = [peak_kw * level / highest for level in levels]
    add_carrier(site, "heat", demand_kw, can_vent=True, shed_price=site.draw(0.5, 2))
    return peak_kw


def add_converter(site: Site, name: str, ends: tuple[str, str], max_kw: float, keys: Table) -> None:
    converter = {"name": name, "from": ends[0], "to": ends[1], "max_kw": round(max_kw, 1)}
    site.tables.append(("[[converter]]", converter | keys))


def add_boiler(site: Site, max_kw: float) -> None:
    min_kw = round(site.draw(0.1, 0.25) * max_kw, 1) if site.chance(0.5) else 0
    efficiency = round(site.draw(0.82, 0.93) * GAS_KWH_PER_M3, 3)
    keys = {"min_kw": min_kw, "efficiency": efficiency}
    add_converter(site, "boiler", ("gas", "heat"), max_kw, keys)


def add_heat_pump(site: Site, max_kw: float) -> None:
    at_night = site.draw(2.2, 3.2)
    site.series["cop"] = [at_night + 0.8 * bump(time_h, 15, 5) for time_h in site.times_h]
    keys = {"efficiency": "cop", "cost_per_kwh": site.draw(0.002, 0.006)}
    add_converter(site, "heat pump", ("electricity", "heat"), max_kw, keys)


def add_chp(site: Site, name: str, share_of_peak: float) -> None:
    unit = generator(site, 5 * math.ceil(share_of_peak * site.peak_kw / 5), 0, site.chance(0.3))
    low_kw, high_kw, efficiency = unit["min_kw"], unit["max_kw"], site.draw(0.34, 0.41)
    points = [(low_kw, 0.85 * efficiency), (high_kw, efficiency)]
    unit |= {
        "cost_per_kwh": site.draw(0.01, 0.025),
        "fuel": "gas",
        "fuel_curve": [[kw, round(kw / own / GAS_KWH_PER_M3, 3)] for kw, own in points],
        "by_product": {"carrier": "heat", "per_kwh": site.draw(1, 1.35)},
    }
    site.tables.append(("[[generator]]", {"name": name, "initial_on": site.chance(0.5)} | unit))


def add_store(site: Site, carrier: str, power_kw: float, hours: float, loss_per_h: float) -> None:
    max_kwh, efficiency = round(hours * power_kw, 1), site.draw(0.96, 0.99)
    store = {
        "name": f"{carrier} store",
        "carrier": carrier,
        "min_kwh": 0,
        "max_kwh": max_kwh,
        "initial_kwh": round(site.draw(0.3, 0.6) * max_kwh, 1),
        "charge_max_kw": round(power_kw, 1),
        "discharge_max_kw": round(power_kw, 1),
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
        "self_discharge_per_h": loss_per_h,
    }
    site.tables.append(("[[storage]]", store))


def equip_campus(site: Site) -> None:
    add_demand(site, by_day=True, shed_price=site.draw(3, 10))
    add_grid(site, site.draw(1.1, 1.5), has_outages=False)
    add_solar(site, site.draw(0.2, 0.8))
    add_gas(site)
    heat_kw = add_heat(site, site.draw(0.6, 1.2), steady_share=0.3)
    for number in range(1, site.random.randint(1, 2) + 1):
        add_chp(site, f"CHP{number}", site.draw(0.25, 0.45))
    add_boiler(site, heat_kw)
    add_heat_pump(site, site.draw(0.2, 0.5) * heat_kw)
    add_store(site, "heat", 0.5 * heat_kw, site.draw(3, 8), site.draw(0.002, 0.01))


def equip_hospital(site: Site) -> None:
    """It wants heat around the clock, at about 0.4 of its electricity, and has a standby diesel."""
    add_demand(site, by_day=True, shed_price=site.draw(10, 30))
    add_grid(site, site.draw(1.3, 2), has_outages=site.chance(0.5))
    add_gas(site)
    heat_kw = add_heat(site, site.draw(0.35, 0.5), steady_share=0.9)
    add_chp(site, "CHP", site.draw(0.4, 0.5))
    add_generators(site, "standby", 1, site.draw(0.3, 0.5), site.draw(0.26, 0.36))
    add_boiler(site, heat_kw)
    add_store(site, "heat", 0.6 * heat_kw, site.draw(3, 6), site.draw(0.002, 0.01))
    add_battery(site, "battery", site.draw(0.8, 1.6))


def equip_hydrogen(site: Site) -> None:
    """An island that stores its surplus as hydrogen, for a fuel cell and for vehicles."""
    add_demand(site, by_day=False, shed_price=site.draw(1.5, 5))
    add_generators(site, "diesel", site.random.randint(1, 2), 1, site.draw(0.3, 0.45))
    add_solar(site, site.draw(1, 2))
    add_wind(site, site.draw(1, 2))
    add_battery(site, "battery", site.draw(0.5, 1.5))
    refuelling_kw = site.draw(0.05, 0.2) * site.peak_kw
    demand_kw = [refuelling_kw * bump(time_h, 7, 2) for time_h in site.times_h]
    add_carrier(site, "hydrogen", demand_kw, shed_price=site.draw(0.6, 1.2))
    max_kw = site.draw(0.3, 0.7) * site.peak_kw
    keys = {"min_kw": round(0.15 * max_kw, 1), "efficiency": site.draw(0.58, 0.68)}
    add_converter(site, "electrolyser", ("electricity", "hydrogen"), max_kw, keys)
    keys = {"efficiency": site.draw(0.45, 0.55), "cost_per_kwh": site.draw(0.01, 0.04)}
    add_converter(site, "fuel cell", ("hydrogen", "electricity"), 0.4 * site.peak_kw, keys)
    add_store(site, "hydrogen", site.peak_kw, site.draw(10, 30), 0)


def equip_trigeneration(site: Site) -> None:
    """A campus that also makes cooling, from electricity and from heat."""
    equip_campus(site)
    peak_kw = site.draw(0.3, 0.7) * site.peak_kw
    demand_kw = [peak_kw * (0.2 + 0.8 * bump(time_h, 15, 4)) for time_h in site.times_h]
    add_carrier(site, "cooling", demand_kw, shed_price=site.draw(0.5, 2))
    keys = {"efficiency": site.draw(3.5, 5.5)}
    add_converter(site, "chiller", ("electricity", "cooling"), 0.8 * peak_kw, keys)
    keys = {"efficiency": site.draw(0.65, 0.75)}
    add_converter(site, "absorption chiller", ("heat", "cooling"), 0.5 * peak_kw, keys)


# Four kinds share no factor with the three step lengths, so all pairs occur in twelve sites.
KINDS: dict[str, Callable[[Site], None]] = {
    "campus": equip_campus,
    "hospital": equip_hospital,
    "hydrogen": equip_hydrogen,
    "trigeneration": equip_trigeneration,
}


def make_site(number: int, kind: str) -> Site:
    random = Random(f"carriers {number}")
    step_minutes = list(DAYS_BY_STEP_MINUTES)[number % len(DAYS_BY_STEP_MINUTES)]
    days = random.randint(*DAYS_BY_STEP_MINUTES[step_minutes])
    peak_kw = random.randint(*((100, 600) if kind == "hydrogen" else (800, 2500)))
    site = Site(random, step_minutes, days, peak_kw)
    KINDS[kind](site)
    return site


def write_carrier_sites(out: Path, count: int) -> list[Path]:
    return write_numbered(out, count, list(KINDS), make_site)

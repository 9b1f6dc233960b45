"""Carriers as PyPSA's Buses, and converters and CHP units as its Links.

A fuel has no stock here, so its price goes into the running costs of whatever burns it.
"""

import math
from typing import Any

from pypsa_buses import add_source, bus_of
from pypsa_case import Horizon, Table, refuse, refuse_other_keys


def fuel_prices(horizon: Horizon, case: Table) -> Table:
    for fuel in case.get("fuel", []):
        refuse_other_keys(fuel, "fuel")
    return {fuel["name"]: horizon.values(fuel["price"]) for fuel in case.get("fuel", [])}


def fuel_costs(unit: Table, prices: Table) -> tuple[Any, Any]:
    """What a generator's fuel costs per kWh, and per hour that it is on."""
    if "fuel" not in unit:
        return 0, 0
    refuse(len(unit["fuel_curve"]) != 2, f"{unit['name']}'s fuel_curve: it must have two points")
    (low_kw, low_per_h), (high_kw, high_per_h) = unit["fuel_curve"]
    per_kwh, price = (high_per_h - low_per_h) / (high_kw - low_kw), prices[unit["fuel"]]
    return price * per_kwh, price * (low_per_h - per_kwh * low_kw)


def add_carrier(network: Any, horizon: Horizon, carrier: Table) -> None:
    refuse_other_keys(carrier, "carrier")
    bus, demand_kw = bus_of(carrier["name"]), horizon.values(carrier.get("demand_kw", 0))
    network.add("Bus", bus)
    network.add("Load", bus, bus=bus, p_set=demand_kw)
    if "shed_price" in carrier:
        add_source(network, f"shed {bus}", 0, demand_kw, horizon.values(carrier["shed_price"]), bus)
    if carrier.get("can_vent", False):
        add_source(network, f"vent {bus}", -math.inf, 0, 0, bus)


def add_converter(network: Any, horizon: Horizon, converter: Table, prices: Table) -> None:
    refuse_other_keys(converter, "converter")
    name, source, target = f"converter {converter['name']}", converter["from"], converter["to"]
    efficiency = horizon.values(converter["efficiency"])
    cost_per_kwh = horizon.values(converter.get("cost_per_kwh", 0))
    available = horizon.values(converter.get("available", True))
    min_kw = converter.get("min_kw", 0)
    # Only a minimum needs binaries, which would otherwise slow HiGHS down for nothing.
    keys = {"p_nom": 1, "committable": min_kw > 0}
    lowest_kw, highest_kw = available * min_kw, available * converter["max_kw"]
    if source in prices:
        keys |= {"p_min_pu": lowest_kw, "p_max_pu": highest_kw}
        price = cost_per_kwh + prices[source] / efficiency
        network.add("Generator", name, bus=bus_of(target), marginal_cost=price, **keys)
        return
    # A Link's limits and cost count what it takes, and mguc's count what a converter gives.
    keys |= {"p_min_pu": lowest_kw / efficiency, "p_max_pu": highest_kw / efficiency}
    keys |= {"bus0": bus_of(source), "bus1": bus_of(target), "efficiency": efficiency}
    network.add("Link", name, marginal_cost=cost_per_kwh * efficiency, **keys)


def add_chp(network: Any, name: str, by_product: Table, unit_keys: Table) -> None:
    """A Link with two outputs. It takes as much as it gives in electricity, so `unit_keys` apply."""
    refuse_other_keys(by_product, "by_product")
    network.add("Bus", name)
    add_source(network, f"intake of {name}", 0, unit_keys["p_nom"], 0, name)
    ends = {"bus0": name, "bus1": "bus", "bus2": bus_of(by_product["carrier"])}
    network.add("Link", name, efficiency2=by_product.get("per_kwh", 0), **ends, **unit_keys)

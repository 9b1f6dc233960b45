"""Renewables and batteries with `invest`, as PyPSA's extendable components.

A StorageUnit has a fixed ratio of energy to power, so a battery is a Store between two Links.
"""

from typing import Any

import numpy as np
from pypsa_case import Horizon, Table, battery_floor_kwh, final_kwh, refuse, refuse_other_keys

HOURS_PER_YEAR = 8760


def capital_cost(horizon: Horizon, invest: Table, key: str, finance: Table) -> float:
    """What one kW or kWh costs over the horizon."""
    refuse_other_keys(invest, "investment")
    rate, years = finance["discount_rate"], invest["lifetime_years"]
    annuity = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
    cost_per_year = invest.get(key, 0) * (annuity + invest.get("upkeep_share", 0))
    return float(cost_per_year * horizon.steps * horizon.step_h / HOURS_PER_YEAR)


def add_renewable(network: Any, horizon: Horizon, plant: Table, finance: Table) -> None:
    refuse_other_keys(plant, "renewable")
    network.add(
        "Generator",
        f"renewable {plant['name']}",
        bus="bus",
        p_nom_extendable=True,
        p_nom_max=plant["max_kw"],
        p_min_pu=horizon.values(plant.get("min_available", 0)),
        p_max_pu=horizon.values(plant["available"]),
        capital_cost=capital_cost(horizon, plant["invest"], "per_kw", finance),
    )


def link_names(store: str) -> tuple[str, str]:
    return f"charge {store}", f"discharge {store}"


def add_battery(network: Any, horizon: Horizon, battery: Table, finance: Table) -> None:
    # With the level counted from min_kwh, its lower limit is a bound and needs no row.
    floor_kwh, max_kwh = battery_floor_kwh(horizon, battery), battery["max_kwh"]
    refuse(max_kwh == 0, f"{battery['name']}'s max_kwh of 0")
    for key in ("carrier", "self_discharge_per_h"):
        refuse(key in battery, f"{battery['name']}'s {key} together with invest")
    store, invest = f"battery {battery['name']}", battery["invest"]
    lowest, highest = horizon.values(0), horizon.values(1 - floor_kwh / max_kwh)
    lowest[-1] = highest[-1] = (final_kwh(battery) - floor_kwh) / max_kwh
    network.add("Bus", store)
    network.add(
        "Store",
        store,
        bus=store,
        e_nom_extendable=True,
        e_nom_max=max_kwh,
        e_min_pu=lowest,
        e_max_pu=highest,
        capital_cost=capital_cost(horizon, invest, "per_kwh", finance),
        # PyPSA's own e_initial is in kWh. This column is for add_battery_constraints.
        initial_share=(battery["initial_kwh"] - floor_kwh) / max_kwh,
    )
    charge, discharge = link_names(store)
    network.add(
        "Link",
        charge,
        bus0="bus",
        bus1=store,
        efficiency=battery["charge_efficiency"],
        p_nom_extendable=True,
        p_nom_max=battery["charge_max_kw"],
    )
    # A Link's size and costs count what it takes, and mguc's count what the battery delivers.
    efficiency = battery["discharge_efficiency"]
    network.add(
        "Link",
        discharge,
        bus0=store,
        bus1="bus",
        efficiency=efficiency,
        p_nom_extendable=True,
        p_nom_max=battery["discharge_max_kw"] / efficiency,
        capital_cost=efficiency * capital_cost(horizon, invest, "per_kw", finance),
        marginal_cost=efficiency * battery.get("wear_cost_per_kwh", 0),
    )


def add_battery_constraints(network: Any, model: Any) -> None:
    """Both Links of a battery are built in one share, and its initial level follows its size."""
    if network.stores.empty:
        return
    link_kw, largest_kw = model.variables["Link-p_nom"], network.links.p_nom_max
    for store in network.stores.index:
        charge, discharge = link_names(store)
        ratio = largest_kw[charge] / largest_kw[discharge]
        charge_kw = link_kw.sel(name=charge, drop=True)
        discharge_kw = link_kw.sel(name=discharge, drop=True)
        model.add_constraints(charge_kw - ratio * discharge_kw == 0, name=f"power of {store}")
    balance = model.constraints["Store-energy_balance"]
    shares = network.stores.initial_share.to_xarray()
    is_first = (balance.rhs.snapshot == network.snapshots[0]).astype(np.float64)
    balance.lhs = balance.lhs + model.variables["Store-e_nom"] * (is_first * shares)


def battery_flows_kw(network: Any, model: Any) -> list[tuple[Any, Any]]:
    """Each battery's charge and discharge in the solution."""
    flows_kw = []
    for store in network.stores.index:
        link_kw = model.variables["Link-p"].solution
        charge, discharge = link_names(store)
        flows_kw.append((link_kw.sel(name=charge), link_kw.sel(name=discharge)))
    return flows_kw

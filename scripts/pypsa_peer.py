"""A one-bus mguc case as a network of PyPSA's stock components, solved by HiGHS.

What they cannot express is refused, but for one rule: PyPSA lets a store charge and discharge
in one step, so the steps in which it does are counted.
"""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pandas as pd
import pypsa
import pypsa_carriers
import pypsa_sizing
import tomllib
from pypsa_buses import ELECTRICITY, add_source, bus_of
from pypsa_case import (
    Horizon,
    PeerError,
    Table,
    battery_floor_kwh,
    final_kwh,
    read_table,
    refuse,
    refuse_other_keys,
)

IDLE_KW = 1e-6
STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    # Every variable that has a cost has bounds.
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "limit",
}


@dataclass(frozen=True)
class Run:
    """Without a schedule the cost is infinite, and so is the bound of an infeasible case."""

    status: str
    cost: float
    bound: float
    seconds: float


@dataclass(frozen=True)
class PeerRun(Run):
    build_seconds: float
    two_way_steps: int


def add_demand(network: Any, horizon: Horizon, demand: Table, folder: Path) -> None:
    refuse_other_keys(demand, "demand")
    scale = horizon.values(demand.get("scale", 1))
    total_kw = np.zeros(horizon.steps)
    for index, row in read_table(folder, demand["loads"]).iterrows():
        load = row.dropna().to_dict()
        refuse_other_keys(load, "load")
        load_kw = float(load["p_kw"]) * horizon.values(load.get("profile", 1)) * scale
        total_kw += load_kw
        price = load.get("shed_price", demand.get("shed_price"))
        if price is not None:
            refuse(load_kw < 0, "a negative load with a shed_price")
            add_source(network, f"shed {index}", 0, load_kw, horizon.values(price))
    network.add("Load", "load", bus="bus", p_set=total_kw)


def add_grid(network: Any, horizon: Horizon, grid: Table) -> None:
    refuse_other_keys(grid, "grid")
    connected = horizon.values(grid.get("connected", True))
    import_kw = connected * horizon.values(grid["import_max_kw"])
    export_kw = connected * horizon.values(grid["export_max_kw"])
    buy_price, sell_price = horizon.values(grid["buy_price"]), horizon.values(grid["sell_price"])
    # PyPSA would buy and sell at once.
    pays_both_ways = (sell_price > buy_price) & (import_kw > 0) & (export_kw > 0)
    refuse(pays_both_ways, "a sell_price above the buy_price")
    add_source(network, "buy", 0, import_kw, buy_price)
    add_source(network, "sell", -export_kw, 0, sell_price)


def add_renewable(network: Any, horizon: Horizon, plant: Table) -> None:
    refuse_other_keys(plant, "renewable")
    lowest_kw = plant["max_kw"] * horizon.values(plant.get("min_available", 0))
    highest_kw = plant["max_kw"] * horizon.values(plant["available"])
    add_source(network, f"renewable {plant['name']}", lowest_kw, highest_kw, 0)


def ramp_limits(horizon: Horizon, unit: Table) -> Table:
    # A unit without ramps gets no rows for them, which would only slow HiGHS down.
    if not any("ramp" in key for key in unit):
        return {}
    max_kw = unit["max_kw"]
    up_kw = min(unit.get("ramp_up_kw_per_h", math.inf) * horizon.step_h, max_kw)
    down_kw = min(unit.get("ramp_down_kw_per_h", math.inf) * horizon.step_h, max_kw)
    start_kw = min(unit.get("startup_ramp_kw", math.inf), max_kw)
    stop_kw = min(unit.get("shutdown_ramp_kw", math.inf), max_kw)
    # PyPSA's rows also demand p >= start - up before a stop, and p >= stop - down at a start.
    refuse(
        max(start_kw - up_kw, stop_kw - down_kw) > unit["min_kw"],
        f"{unit['name']}'s start-up or shut-down ramp: it exceeds min_kw plus one step's ramp",
    )
    return {
        "p_init": unit.get("initial_kw", unit["min_kw"] if unit["initial_on"] else 0),
        "ramp_limit_up": up_kw / max_kw,
        "ramp_limit_down": down_kw / max_kw,
        "ramp_limit_start_up": start_kw / max_kw,
        "ramp_limit_shut_down": stop_kw / max_kw,
    }


def add_generator(network: Any, horizon: Horizon, unit: Table, fuel_prices: Table) -> None:
    refuse_other_keys(unit, "generator")
    refuse(unit["max_kw"] == 0, f"{unit['name']}'s max_kw of 0")
    up_steps = horizon.steps_covering(unit.get("min_up_h", 0))
    down_steps = horizon.steps_covering(unit.get("min_down_h", 0))
    steps_before = float(max(up_steps, down_steps, 1))
    if "initial_h" in unit:
        steps_before = unit["initial_h"] / horizon.step_h
    refuse(
        steps_before < 1 or not math.isclose(steps_before, round(steps_before)),
        f"{unit['name']}'s initial_h: it must be one or more whole steps",
    )
    fuel_per_kwh, fuel_per_h = pypsa_carriers.fuel_costs(unit, fuel_prices)
    keys = {
        "committable": True,
        "p_nom": unit["max_kw"],
        "p_min_pu": unit["min_kw"] / unit["max_kw"],
        "marginal_cost": horizon.values(unit.get("cost_per_kwh", 0)) + fuel_per_kwh,
        "stand_by_cost": unit.get("cost_per_h", 0) + fuel_per_h,
        "start_up_cost": unit.get("startup_cost", 0),
        "shut_down_cost": unit.get("shutdown_cost", 0),
        "min_up_time": up_steps,
        "min_down_time": down_steps,
        "up_time_before": round(steps_before) if unit["initial_on"] else 0,
        "down_time_before": 0 if unit["initial_on"] else round(steps_before),
        **ramp_limits(horizon, unit),
    }
    name = f"generator {unit['name']}"
    if "by_product" in unit:
        pypsa_carriers.add_chp(network, name, unit["by_product"], keys)
    else:
        network.add("Generator", name, bus="bus", **keys)


def add_battery(network: Any, horizon: Horizon, battery: Table) -> None:
    # A StorageUnit has no lowest level, so its level is counted from min_kwh.
    floor_kwh = battery_floor_kwh(horizon, battery)
    name, power_kw = battery["name"], battery["discharge_max_kw"]
    loss_per_h = battery.get("self_discharge_per_h", 0)
    # PyPSA's standing loss begins with the second step, and mguc's with the first.
    initial_kwh = battery["initial_kwh"] * (1 - loss_per_h) ** horizon.step_h
    fixed_levels_kwh = np.full(horizon.steps, np.nan)
    fixed_levels_kwh[-1] = final_kwh(battery) - floor_kwh
    network.add(
        "StorageUnit",
        f"battery {name}",
        bus=bus_of(battery.get("carrier", ELECTRICITY)),
        standing_loss=loss_per_h,
        p_nom=power_kw,
        p_min_pu=-battery["charge_max_kw"] / power_kw,
        max_hours=(battery["max_kwh"] - floor_kwh) / power_kw,
        marginal_cost=battery.get("wear_cost_per_kwh", 0),
        efficiency_store=battery["charge_efficiency"],
        efficiency_dispatch=battery["discharge_efficiency"],
        state_of_charge_initial=initial_kwh - floor_kwh,
        state_of_charge_set=fixed_levels_kwh,
    )


def read_network(folder: Path, steps: int, step_minutes: float) -> Any:
    """The case must be one that mguc accepts."""
    try:
        case = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8-sig"))
        refuse_other_keys(case, "case")
        horizon = Horizon(steps, step_minutes / 60, read_table(folder, case.get("series", [])))
        network = pypsa.Network()
        network.set_snapshots(range(steps))
        network.snapshot_weightings = pd.Series(horizon.step_h, network.snapshots)
        network.add("Bus", "bus")
        add_demand(network, horizon, case["demand"], folder)
        if "grid" in case:
            add_grid(network, horizon, case["grid"])
        refuse_other_keys(case.get("finance", {}), "finance")
        fuel_prices = pypsa_carriers.fuel_prices(horizon, case)
        for carrier in case.get("carrier", []):
            pypsa_carriers.add_carrier(network, horizon, carrier)
        for converter in case.get("converter", []):
            pypsa_carriers.add_converter(network, horizon, converter, fuel_prices)
        for plant in case.get("renewable", []):
            if "invest" in plant:
                pypsa_sizing.add_renewable(network, horizon, plant, case["finance"])
            else:
                add_renewable(network, horizon, plant)
        for unit in case.get("generator", []):
            add_generator(network, horizon, unit, fuel_prices)
        for battery in case.get("storage", []):
            if "invest" in battery:
                pypsa_sizing.add_battery(network, horizon, battery, case["finance"])
            else:
                add_battery(network, horizon, battery)
    except KeyError as error:
        raise PeerError(f"the PyPSA model needs the key {error}") from error
    except (OSError, ValueError) as error:
        raise PeerError(f"the PyPSA model needs plain TOML and CSV in UTF-8: {error}") from error
    return network


def count_two_way_steps(network: Any, model: Any) -> int:
    flows_kw = pypsa_sizing.battery_flows_kw(network, model)
    if "StorageUnit-p_store" in model.variables:
        charge_kw = model.variables["StorageUnit-p_store"].solution
        discharge_kw = model.variables["StorageUnit-p_dispatch"].solution
        for name in network.storage_units.index:
            flows_kw.append((charge_kw.sel(name=name), discharge_kw.sel(name=name)))
    is_two_way = [np.minimum(into.values, out.values) > IDLE_KW for into, out in flows_kw]
    return int(np.any(is_two_way, axis=0).sum())


@contextmanager
def silenced_stdout() -> Iterator[None]:
    """HiGHS prints its banner from C, before it is given its options."""
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def solve(folder: Path, steps: int, step_minutes: float, gap: float, limit_s: float) -> PeerRun:
    began_s = time.perf_counter()
    network = read_network(folder, steps, step_minutes)
    try:
        model = network.optimize.create_model(include_objective_constant=False)
    except ValueError as error:
        raise PeerError(f"PyPSA refuses the case: {error}") from error
    pypsa_sizing.add_battery_constraints(network, model)
    build_s = time.perf_counter() - began_s

    options = {"threads": 1, "mip_rel_gap": gap, "time_limit": limit_s, "output_flag": False}
    with silenced_stdout():
        model.solve(solver_name="highs", io_api="direct", **options)
    highs = model.solver_model
    status = STATUSES.get(highs.getModelStatus())
    if status is None:
        raise PeerError(f"HiGHS ended with {highs.modelStatusToString(highs.getModelStatus())}")

    info = highs.getInfo()
    cost, two_way_steps = math.inf, 0
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        cost, two_way_steps = info.objective_function_value, count_two_way_steps(network, model)
    if status == "infeasible":
        bound = math.inf
    elif model.type == "MILP":
        bound = info.mip_dual_bound
    else:
        bound = cost if status == "optimal" else -math.inf
    return PeerRun(status, cost, bound, highs.getRunTime(), build_s, two_way_steps)

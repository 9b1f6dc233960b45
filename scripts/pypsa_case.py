"""Read the values of an mguc case, and refuse what the PyPSA model does not express."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# Any other key is refused, so that a new rule in mguc is never dropped without a word.
KEYS = {
    "case": "format name scenario_name scenario series steps step_minutes time_zone currency "
    "demand grid generator renewable storage finance fuel carrier converter",
    "demand": "loads scale shed_price",
    "load": "bus p_kw q_kvar profile shed_price",
    "grid": "bus import_max_kw export_max_kw buy_price sell_price connected",
    "generator": "name bus min_kw max_kw cost_per_kwh cost_per_h startup_cost shutdown_cost "
    "ramp_up_kw_per_h ramp_down_kw_per_h startup_ramp_kw shutdown_ramp_kw "
    "min_up_h min_down_h initial_on initial_h initial_kw fuel fuel_curve by_product",
    "by_product": "carrier per_kwh",
    "fuel": "name price unit",
    "carrier": "name demand_kw shed_price can_vent",
    "converter": "name bus from to max_kw min_kw efficiency cost_per_kwh available",
    "renewable": "name kind bus max_kw available min_available invest",
    "storage": "name bus min_kwh max_kwh initial_kwh final_kwh charge_max_kw discharge_max_kw "
    "charge_efficiency discharge_efficiency wear_cost_per_kwh invest carrier self_discharge_per_h",
    "finance": "discount_rate",
    "investment": "per_kw per_kwh lifetime_years upkeep_share",
    "series": "column times plus",
}

Table = dict[str, Any]


class PeerError(Exception):
    """The case cannot be handed to PyPSA, or HiGHS failed on it."""


@dataclass(frozen=True)
class Horizon:
    steps: int
    step_h: float
    series: Any

    def values(self, value: Any) -> Any:
        """One number per step, from any form of a value that varies."""
        if isinstance(value, dict):
            refuse_other_keys(value, "series")
            return self.values(value["column"]) * value.get("times", 1) + value.get("plus", 0)
        if isinstance(value, str):
            column = self.series.get(value)
            is_plain = column is not None and column.dtype.kind in "bif"
            refuse(not is_plain, f"the column {value!r}: it needs that header and plain numbers")
            value = column
        if np.ndim(value) > 0:
            refuse(len(value) != self.steps, "a series with more or fewer rows than steps")
        return np.full(self.steps, value, dtype=float)

    def steps_covering(self, hours: float) -> int:
        return math.ceil(hours / self.step_h - 1e-9)


def refuse(condition: Any, what: str) -> None:
    if np.any(condition):
        raise PeerError(f"the PyPSA model cannot take {what}")


def refuse_other_keys(table: Table, kind: str) -> None:
    others = sorted(table.keys() - KEYS[kind].split())
    refuse(bool(others), f"the {kind}'s {', '.join(others)}")


def read_table(folder: Path, value: Any) -> Any:
    if isinstance(value, list):
        return pd.DataFrame(value)
    is_csv = isinstance(value, str) and value.lower().endswith(".csv")
    refuse(not is_csv, "a table that is neither inline nor the name of a CSV file")
    return pd.read_csv(folder / value)


def final_kwh(battery: Table) -> float:
    return float(battery["final_kwh" if "final_kwh" in battery else "initial_kwh"])


def battery_floor_kwh(horizon: Horizon, battery: Table) -> float:
    """The level from which PyPSA's is counted. Refuses a battery that PyPSA cannot take."""
    refuse_other_keys(battery, "storage")
    name = battery["name"]
    refuse(battery["discharge_max_kw"] == 0, f"{name}'s discharge_max_kw of 0")
    floors_kwh = horizon.values(battery["min_kwh"])
    floor_kwh = float(floors_kwh[0])
    refuse(floors_kwh != floor_kwh, f"{name}'s min_kwh that varies")
    is_leaky = battery.get("self_discharge_per_h", 0) > 0
    refuse(is_leaky and floor_kwh > 0, f"{name}'s self_discharge_per_h with a min_kwh above 0")
    for key in ("initial_kwh", "final_kwh"):
        is_within_limits = floor_kwh <= battery.get(key, floor_kwh) <= battery["max_kwh"]
        refuse(not is_within_limits, f"{name}'s {key} outside its limits")
    return floor_kwh

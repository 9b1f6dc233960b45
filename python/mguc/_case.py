"""Hands a case to the program. Only types are converted here: what a key means is the program's rule."""

import datetime
import decimal
import json
import math
import numbers
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from . import _frames
from ._errors import refusal
from ._program import path_text

Case: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""A built-in name, a path, a dict with a case file's keys, or a pandapower network."""

TABLE_KEYS = ("branches", "shunts", "buses", "loads")
# A case has five levels, so anything much deeper holds itself.
DEEPEST = 30


def hand_over(case: Case, folder: Path) -> str:
    """Gives the program's CASE, after writing into `folder` whatever is only in memory."""
    if isinstance(case, str | os.PathLike):
        return path_text(case, "case")
    if not isinstance(case, Mapping):
        fix = "give a built-in name, a path, a dict with a case's keys, or a pandapower network"
        raise refusal("case", f"it is a {type(case).__name__}", fix)
    keys = {"network": case} if _is_network(case) else dict(case)
    handover: dict[str, Any] = {}
    if (base := keys.pop("base", None)) is not None:
        handover["base"] = path_text(base, "base")
    if (substation := keys.pop("substation", None)) is not None:
        handover["substation"] = str(substation)
    if _is_network(keys.get("network")):
        text = sys.modules["pandapower"].to_json(keys.pop("network"))
        (folder / "network").write_text(text, encoding="utf-8")
        handover["network"] = str(folder / "network")
    elif isinstance(keys.get("network"), str | os.PathLike):
        handover["network"] = path_text(keys.pop("network"), "network")

    converter = _Converter()
    handover["keys"] = converter.mapping(keys, "", 0)
    handover["tables"] = converter.tables
    path = folder / "case.mguc-handover"
    path.write_text(json.dumps(handover, allow_nan=False), encoding="ascii")
    return str(path)


def _is_network(value: object) -> bool:
    return _frames.is_from(value, "pandapower", "pandapowerNet")


class _Converter:
    """Turns values into JSON's. `place` is a value's path among the keys, as the program names it."""

    def __init__(self) -> None:
        self.tables: dict[str, dict[str, Any]] = {}
        # Series with the same times share a table, since a case may have only so many.
        self._shared: list[tuple[pd.Index, str]] = []

    def mapping(self, keys: Mapping[Any, Any], place: str, depth: int) -> dict[str, Any]:
        converted: dict[str, Any] = {}
        of_column: dict[str, Any] = {}
        for key, given in keys.items():
            own_place = f"{place}.{key}" if place else str(key)
            if given is None:
                continue
            if str(key) in converted:
                raise refusal(own_place, "this key is given twice", "remove one of them")
            value = _frames.as_pandas(given)
            if key == "column" and not np.isscalar(value):
                if keys.get("file") is not None:
                    raise refusal(place, "it has both a series and a `file`", "remove `file`")
                of_column = self._column(self._series(value, place), place)
            elif key == "series" and isinstance(value, pd.DataFrame | pd.Series):
                converted[key] = self._series_table(pd.DataFrame(value), own_place)
            elif key in TABLE_KEYS and isinstance(value, pd.DataFrame) and _is_flat(value):
                columns = _frames.columns(_frames.with_named_index(value))
                converted[key] = self._table(own_place, columns)
            else:
                converted[str(key)] = self.value(value, own_place, depth + 1)
        # The keys beside a `column`, such as `energy`, say how to read its values.
        return {**of_column, **converted}

    def value(self, value: Any, place: str, depth: int) -> Any:
        if depth > DEEPEST:
            raise refusal(f"{place:.60}", "it holds itself", "give each value once")
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if isinstance(value, str):
            return value
        if isinstance(value, numbers.Real | decimal.Decimal) and not isinstance(
            value, np.timedelta64
        ):
            return _number(value)
        if _frames.is_missing(value):
            return _number(math.nan)
        if isinstance(value, np.datetime64):
            value = pd.Timestamp(value)
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, datetime.tzinfo):
            return _frames.zone_name(value) or str(value)
        if isinstance(value, os.PathLike):
            return path_text(value, place)
        if isinstance(value, Mapping) and not _is_network(value):
            return self.mapping(value, place, depth)
        if isinstance(value, pd.DataFrame) and not _varies(value):
            return self.value(_records(value), place, depth)
        if isinstance(value, pd.DataFrame | pd.Series):
            value = self._series(value, place)
            if _frames.has_times(value.index, place):
                return self._column(value, place)
            value = value.tolist()
        elif hasattr(value, "__array__") and np.asanyarray(value).dtype.kind in "biufOU":
            return self.value(np.asanyarray(value).tolist(), place, depth + 1)
        if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
            return [self.value(item, f"{place}[{n}]", depth + 1) for n, item in enumerate(value)]
        fix = "give a number, a flag, a text, a list, a dict, an array, a series or a data frame"
        raise refusal(place, f"a {type(value).__name__} of this kind cannot stand in a case", fix)

    def _series(self, value: Any, place: str) -> "pd.Series[Any]":
        if isinstance(value, pd.Series):
            return value
        if not isinstance(value, pd.DataFrame):
            if isinstance(value, Mapping) or np.ndim(value) != 1:
                raise refusal(place, "its `column` is no series", "give one value for each row")
            return pd.Series(value)
        frame = _frames.with_time_index(value)
        if frame.shape[1] != 1:
            cause = f"the data frame has {frame.shape[1]} columns of values"
            raise refusal(place, cause, 'pick one, as in `frame["price"]`')
        return frame.iloc[:, 0]

    def _column(self, values: "pd.Series[Any]", place: str) -> dict[str, Any]:
        """A value that names its column. Its header is `place`, so a series' own name says nothing."""
        index = values.index
        # Equal times in two zones are equal to pandas, but have other days.
        is_same = (
            own for known, own in self._shared if known.dtype == index.dtype and known.equals(index)
        )
        name = next(is_same, None)
        if name is None:
            times = [("time", _frames.cells(index))] if _frames.has_times(index, place) else []
            name = self._table(place, times)
            self._shared.append((index, name))
        else:
            self.tables[name]["label"] = self.tables[name]["label"].removesuffix(" and others")
            self.tables[name]["label"] += " and others"
        columns = self.tables[name]["columns"]
        columns.append((place, _frames.cells(values)))
        return {"file": name, "column": len(columns), "energy": False, **_time_keys(index, place)}

    def _series_table(self, frame: pd.DataFrame, place: str) -> dict[str, Any]:
        frame = _frames.with_time_index(frame)
        columns = _frames.columns(frame)
        if _frames.has_times(frame.index, place):
            columns.insert(0, ("time index", _frames.cells(frame.index)))
        return {"file": self._table(place, columns), **_time_keys(frame.index, place)}

    def _table(self, label: str, columns: _frames.Columns) -> str:
        name = f"<table {len(self.tables) + 1}>"
        self.tables[name] = {"label": label, "columns": columns}
        return name


def _time_keys(index: pd.Index, place: str) -> dict[str, Any]:
    if not _frames.has_times(index, place):
        return {}
    zone = _frames.zone_name(getattr(index, "tz", None))
    return {"time_column": 1, "time_zone": zone} if zone else {"time_column": 1}


def _number(value: Any) -> Any:
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    return number if math.isfinite(number) else {"$float": str(number)}


def _is_flat(frame: pd.DataFrame) -> bool:
    """Whether no cell holds a series of its own, as a load's `profile` may."""
    return all(map(pd.api.types.is_scalar, frame.select_dtypes(exclude="number").to_numpy().flat))


def _varies(frame: pd.DataFrame) -> bool:
    """Whether its rows are steps, and not devices."""
    frame = _frames.with_time_index(frame)
    is_timed = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    return is_timed or (frame.shape[1] == 1 and frame.index.name != "name")


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """An empty cell leaves its key out."""
    if not frame.columns.is_unique:
        raise refusal("a data frame", "two of its columns have one name", "rename or drop one")
    rows = _frames.with_named_index(frame).to_dict("records")
    return [
        {key: cell for key, cell in row.items() if not _frames.is_missing(cell)} for row in rows
    ]

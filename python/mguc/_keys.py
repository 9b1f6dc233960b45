"""A case's keys as JSON. Only types are converted here: what a key means is the program's rule."""

import datetime
import decimal
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _numbers, _times
from ._errors import refusal
from ._program import path_text
from ._tables import Tables

TABLE_KEYS = ("branches", "shunts", "buses", "loads")
# A case has five levels, so anything much deeper holds itself.
DEEPEST = 30


def is_network(value: object) -> bool:
    return _frames.is_from(value, "pandapower", "pandapowerNet")


class Converter:
    """`place` is a value's path among the keys, as the program names it."""

    def __init__(self) -> None:
        self.tables = Tables()
        self._decimal_mark: object = None

    def mapping(self, keys: Mapping[Any, Any], place: str, depth: int) -> dict[str, Any]:
        outer_mark = self._decimal_mark
        if isinstance(keys.get("decimal_mark"), str):
            self._decimal_mark = keys["decimal_mark"]
        converted = self._entries(keys, place, depth)
        self._decimal_mark = outer_mark
        return converted

    def _entries(self, keys: Mapping[Any, Any], place: str, depth: int) -> dict[str, Any]:
        mark = self._decimal_mark
        converted: dict[str, Any] = {}
        of_column: dict[str, Any] = {}
        for key, given in keys.items():
            own_place = f"{place}.{key}" if place else str(key)
            if given is None:
                # The program leaves the key out, and takes it out of a network or a base case.
                converted.setdefault(str(key), None)
                continue
            if converted.get(str(key)) is not None:
                raise refusal(own_place, "this key is given twice", "remove one of them")
            value = _frames.as_pandas(given)
            if key == "column" and not np.isscalar(value):
                of_column = self._column(value, keys, place)
            elif key == "series" and (
                isinstance(value, pd.DataFrame | pd.Series) or _numbers.are_in_rows(value)
            ):
                converted[key] = self.tables.series(pd.DataFrame(value), own_place, mark)
            elif key in TABLE_KEYS and isinstance(value, pd.DataFrame) and _is_flat(value):
                converted[key] = self.tables.rows(value, own_place, mark)
            elif key == "sum" and isinstance(value, Mapping | pd.Series):
                converted[key] = self._value(_terms(value, own_place), own_place, depth + 1)
            elif isinstance(value, datetime.timedelta) and (unit := _unit_of(str(key))):
                converted[key] = value / unit
            else:
                converted[str(key)] = self._value(value, own_place, depth + 1)
        # The keys beside a `column`, such as `energy`, say how to read its values.
        return converted | {
            key: own for key, own in of_column.items() if converted.get(key) is None
        }

    def _value(self, value: Any, place: str, depth: int) -> Any:
        if depth > DEEPEST:
            raise refusal(f"{place:.60}", "it holds itself", "give each value once")
        if (plain := _scalar(value, place)) is not None:
            return plain
        if isinstance(value, Mapping) and not is_network(value):
            return self.mapping(value, place, depth)
        if isinstance(value, pd.DataFrame) and not _varies(value):
            return self._value(_records(value, place), place, depth)
        if isinstance(value, pd.DataFrame | pd.Series):
            value = self._series(value, place)
            if not _times.is_counted(value.index):
                return self.tables.column(value, place, self._decimal_mark)
            value = value.tolist()
        elif hasattr(value, "__array__") and np.asanyarray(value).dtype.kind in "biufOU":
            return self._value(np.asanyarray(value).tolist(), place, depth + 1)
        if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
            items = map(_item, value)
            return [self._value(item, f"{place}[{n}]", depth + 1) for n, item in enumerate(items)]
        cause = f"this value of the type {type(value).__name__} cannot stand in a case"
        fix = "give a number, a flag, a text, a list, a dict, an array, a series or a data frame"
        raise refusal(place, cause, fix)

    def _column(self, value: Any, beside: Mapping[Any, Any], place: str) -> dict[str, Any]:
        if beside.get("file") is not None:
            raise refusal(place, "it has both a series and a `file`", "remove `file`")
        keys = self.tables.column(self._series(value, place), place, self._decimal_mark, beside)
        if beside.get("stamps") == "end" and self.tables.has_ends(keys):
            cause = "its index says how long each row lasts, so `stamps` cannot move the rows"
            raise refusal(place, cause, "remove `stamps`, and label each row by its start")
        return keys

    def _series(self, value: Any, place: str) -> "pd.Series[Any]":
        if isinstance(value, pd.DataFrame):
            frame = _times.with_time_index(value, takes_text=True)
            if frame.shape[1] != 1:
                cause = f"the data frame has {frame.shape[1]} columns of values"
                raise refusal(place, cause, 'pick one, as in `frame["price"]`')
            value = frame.iloc[:, 0]
        if isinstance(value, pd.Series):
            if _times.is_counted(value.index):
                self.tables.note_counted(value.index, place)
            return value
        if isinstance(value, Mapping) or np.ndim(value) != 1:
            raise refusal(place, "its `column` is no series", "give one value for each row")
        return pd.Series(value)


def state_keys(state: object, place: str = "state", depth: int = 0) -> dict[str, Any]:
    """A measured state, whose values are single ones. None leaves a key out."""
    if not isinstance(state, Mapping) or depth > DEEPEST:
        cause = f"this value of the type {type(state).__name__} cannot stand in a state"
        fix = 'give numbers and flags by name, as in `{"battery": {"level_kwh": 40}}`'
        raise refusal(f"{place:.200}", cause, fix)
    converted: dict[str, Any] = {}
    for key, value in state.items():
        own_place = f"{place}.{key}"
        if str(key) in converted:
            raise refusal(own_place, "this key is given twice", "remove one of them")
        if isinstance(value, datetime.timedelta) and (unit := _unit_of(str(key))):
            converted[str(key)] = value / unit
        elif value is not None:
            plain = _scalar(value, own_place)
            converted[str(key)] = (
                state_keys(value, own_place, depth + 1) if plain is None else plain
            )
    return converted


def plain_keys(value: Any, place: str, depth: int = 0) -> Any:
    """A suite's keys, among which nothing varies in time."""
    if depth > DEEPEST:
        raise refusal(f"{place:.60}", "it holds itself", "give each value once")
    if isinstance(value, Mapping):
        given = ((key, own) for key, own in value.items() if own is not None)
        return {str(key): plain_keys(own, f"{place}.{key}", depth + 1) for key, own in given}
    if isinstance(value, datetime.timedelta) and place.endswith(".time_limit_s"):
        return value.total_seconds()
    if (plain := _scalar(value, place)) is not None:
        return plain
    if isinstance(value, list | tuple | range | pd.Index | pd.Series) or np.ndim(value) == 1:
        return [plain_keys(own, f"{place}[{n}]", depth + 1) for n, own in enumerate(value)]
    cause = f"this value of the type {type(value).__name__} cannot stand here"
    raise refusal(place, cause, "give a number, a flag, a text, a list or a dict")


def _terms(given: "Mapping[Any, Any] | pd.Series[Any]", place: str) -> dict[str, Any]:
    """A constraint's coefficients by their keys. A pair such as `("G1", "on")` means `G1.on`."""
    terms: dict[str, Any] = {}
    for key, coefficient in given.items():
        name = ".".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name in terms:
            raise refusal(f"{place}.{name}", "this key is given twice", "remove one of them")
        terms[name] = coefficient
    return terms


def _scalar(value: Any, place: str) -> Any:
    """None if it is no single value."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real | decimal.Decimal) and not isinstance(value, np.timedelta64):
        return _number(value)
    if _frames.is_missing(value):
        return _number(math.nan)
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.tzinfo):
        return _times.zone_name(value) or str(value)
    return path_text(value, place) if isinstance(value, os.PathLike) else None


def _number(value: Any) -> Any:
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    return number if math.isfinite(number) else {"$float": str(number)}


def _item(value: Any) -> Any:
    """In a list, a flag is 1 or 0, and a series with names for labels is a frame's row."""
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, pd.Series) and value.index.inferred_type == "string":
        return _filled(value.to_dict())
    return value


def _unit_of(key: str) -> datetime.timedelta | None:
    if key == "step_minutes":
        return datetime.timedelta(minutes=1)
    is_hours = key == "hours" or (key.endswith("_h") and not key.endswith("_per_h"))
    return datetime.timedelta(hours=1) if is_hours else None


def _is_flat(frame: pd.DataFrame) -> bool:
    """Whether no cell holds a series of its own, as a load's `profile` may."""
    return all(map(pd.api.types.is_scalar, frame.select_dtypes(exclude="number").to_numpy().flat))


def _varies(frame: pd.DataFrame) -> bool:
    """Whether its rows are steps, and not devices."""
    if "name" in [*frame.columns, *frame.index.names]:
        return False
    frame = _times.with_time_index(frame, takes_text=frame.shape[1] == 2)
    return isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) or frame.shape[1] == 1


def _records(frame: pd.DataFrame, place: str) -> list[dict[Any, Any]]:
    if not frame.columns.is_unique:
        raise refusal(place, "two of its columns have one name", "rename or drop one")
    return [_filled(row) for row in _frames.with_named_index(frame).to_dict("records")]


def _filled(row: dict[Any, Any]) -> dict[Any, Any]:
    """An empty cell leaves its key out."""
    return {key: cell for key, cell in row.items() if not _frames.is_missing(cell)}

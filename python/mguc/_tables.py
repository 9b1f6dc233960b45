"""The tables that a case in memory names in place of files."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from . import _frames, _numbers, _times
from ._errors import refusal, warn

# The columns of a network's tables that hold names, even where those look like numbers.
NAME_COLUMNS = ("bus", "from", "to", "profile")


class Tables:
    """`place` is a value's path among the keys, and `mark` the `decimal_mark` that applies there."""

    def __init__(self) -> None:
        self.by_name: dict[str, dict[str, Any]] = {}
        # Series with the same times share a table, since a case may have only so many.
        self._shared: list[tuple[pd.Index, dict[str, Any]]] = []
        # The place and the first label of the first series whose index counts its rows.
        self._counted: tuple[str, float] | None = None
        self._has_times = False

    def rows(self, frame: pd.DataFrame, place: str, mark: object) -> str:
        """A table of branches, loads or the like."""
        return self._add(
            place, _columns(_frames.with_named_index(frame), place, mark, NAME_COLUMNS)
        )

    def _add(self, label: str, columns: _frames.Columns) -> str:
        name = f"<table {len(self.by_name) + 1}>"
        self.by_name[name] = {"label": label, "columns": columns}
        return name

    def note_counted(self, index: pd.Index, place: str) -> None:
        """Such series meet by position, which must be how pandas would align them."""
        first = _times.first_count(index, place)
        self._counted = self._counted or (place, first)
        other, other_first = self._counted
        if first != other_first:
            cause = f"its index starts at {first:g}, and that of `{other}` at {other_first:g}"
            raise refusal(
                place, cause, "give both the same index, as with `reset_index(drop=True)`"
            )

    def column(
        self,
        values: "pd.Series[Any]",
        place: str,
        mark: object,
        beside: Mapping[Any, Any] | None = None,
    ) -> dict[str, Any]:
        """A value that names its column. Its header is `place`, so a series' own name says nothing.

        `beside` are the keys that say how to read it.
        """
        index, beside = values.index, beside or {}
        is_counter = bool(beside.get("counter"))
        if is_counter or beside.get("irregular"):
            keys = self._with_times(place, [], index, are_instants=True)
        else:
            keys = self._shared_table(index, place)
        table = self.by_name[keys["file"]]
        if table["label"] != place:
            table["label"] = table["label"].removesuffix(" and others") + " and others"
        cells = _numbers.cells(values, mark, place)
        may_be_blank = is_counter or beside.get("blank") is not None
        if (times := self._time_cells(keys)) and not may_be_blank:
            # The program refuses this only within the window, and quotes it.
            cells = [cell or f"NaN at {time}" for cell, time in zip(cells, times, strict=True)]
        table["columns"].append((place, cells))
        return {**keys, "column": len(table["columns"]), "energy": is_counter}

    def _shared_table(self, index: pd.Index, place: str) -> dict[str, Any]:
        keys = next((own for known, own in self._shared if _is_same(known, index)), None)
        if keys is None:
            keys = self._with_times(place, [], index)
            self._shared.append((index, keys))
        return keys

    def series(self, frame: pd.DataFrame, place: str, mark: object) -> dict[str, Any]:
        """The case's `series`, whose columns other values name."""
        for label in frame.columns:
            if re.fullmatch(r"[-+.\d]+", str(label)):
                cause = f"the label {label} of a column would pass for a value, or for a position"
                raise refusal(place, cause, 'give the columns names, as with `add_prefix("load ")`')
        frame = _times.with_time_index(frame)
        # Among texts the program looks for the times, as in a file, so their index says nothing.
        has_texts = frame.shape[1] > frame.select_dtypes(["number", "bool"]).shape[1]
        if _times.is_counted(frame.index) and not has_texts:
            self.note_counted(frame.index, place)
        return self._with_times(place, _columns(frame, place, mark), frame.index)

    def has_ends(self, keys: dict[str, Any]) -> bool:
        """Whether the times of the column that `keys` name are intervals."""
        return any(" - " in cell for cell in self._time_cells(keys))

    def warn_of_a_mix(self) -> None:
        if self._counted and self._has_times:
            warn(
                f"{self._counted[0]}: its index has no times, so its first value is the first "
                "step's; give it times, or confirm this with `to_numpy()`"
            )

    def _time_cells(self, keys: dict[str, Any]) -> list[str]:
        if "time_column" not in keys:
            return []
        columns: _frames.Columns = self.by_name[keys["file"]]["columns"]
        return columns[int(keys["time_column"]) - 1][1]

    def _with_times(
        self, place: str, columns: _frames.Columns, index: pd.Index, *, are_instants: bool = False
    ) -> dict[str, Any]:
        if _times.is_counted(index):
            return {"file": self._add(place, columns)}
        self._has_times = True
        # The times come last, so that a column's number is its position in the frame.
        columns = [*columns, ("time index", _times.cells(index, place, are_instants=are_instants))]
        keys = {"file": self._add(place, columns), "time_column": len(columns)}
        zone = _times.zone_of(index)
        return {**keys, "time_zone": zone} if zone else keys


def _columns(
    frame: pd.DataFrame, place: str, mark: object, name_columns: tuple[str, ...] = ()
) -> _frames.Columns:
    columns = []
    for header, values in frame.items():
        if str(header).strip().lower() in name_columns:
            columns.append((str(header), _frames.cells(values)))
        else:
            columns.append((str(header), _numbers.cells(values, mark, f"{place}.{header}")))
    return columns


def _is_same(one: pd.Index, other: pd.Index) -> bool:
    """Equal times have other days in another zone, and a single row has another length."""
    has_same_length = len(one) > 1 or getattr(one, "freq", None) == getattr(other, "freq", None)
    return one.dtype == other.dtype and one.equals(other) and has_same_length

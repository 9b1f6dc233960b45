"""pandas' and polars' data, as the tables that the program reads."""

import copy
import csv
import datetime
import io
import math
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

# Each header with its cells.
Columns = list[tuple[str, list[str]]]
# In CSV, such text has one more apostrophe, so that no spreadsheet runs it. A number has none.
FORMULA = re.compile(r"'*(?![+-](?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$)[=+\-@\t\r]")
# A spreadsheet may also start a cell after a semicolon or a tab, so such a part has one more too.
INNER_FORMULA = r"(?=['\"]*[=+\-@])"


def is_from(value: object, module: str, kind: str) -> bool:
    """Whether it is a `module.kind`. A package that nobody has imported has made no value."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def as_pandas(value: Any) -> Any:
    """polars' and xarray's data in pandas or in a list, and times in pandas' own types."""
    if is_from(value, "polars", "LazyFrame"):
        value = value.collect()
    # polars' own conversion needs pyarrow.
    if is_from(value, "polars", "Series"):
        return value.to_list()
    if is_from(value, "polars", "DataFrame"):
        return pd.DataFrame(value.to_dict(as_series=False))
    if is_from(value, "xarray", "DataArray"):
        return value.to_series() if value.ndim else value.item()
    if isinstance(value, pd.DataFrame):
        kinds = {name: _own_time_type(dtype) for name, dtype in value.dtypes.items()}
        if timed := {name: kind for name, kind in kinds.items() if kind is not None}:
            value = value.astype(timed)
    if isinstance(value, pd.DataFrame | pd.Series) and _own_time_type(value.index.dtype):
        return value.set_axis(pd.Index(value.index.tolist(), name=value.index.name))
    return value


def _own_time_type(dtype: Any) -> Any:
    """pandas' own type for times that Arrow or a category holds, where they have no `tz`."""
    if isinstance(dtype, pd.CategoricalDtype):
        inner = dtype.categories.dtype
        return inner if inner.kind == "M" else None
    if not isinstance(dtype, pd.ArrowDtype) or dtype.kind not in "mM":
        return None
    arrow = dtype.pyarrow_dtype
    if not hasattr(arrow, "tz"):
        return object
    return pd.DatetimeTZDtype(arrow.unit, arrow.tz) if arrow.tz else f"datetime64[{arrow.unit}]"


def is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index with a name, as after `set_index("bus")`, is a column like the others."""
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(level=names) if names else frame


def cells(values: "pd.Series[Any] | pd.Index[Any]") -> list[str]:
    return [_cell(value) for value in values.tolist()]


def columns(frame: pd.DataFrame) -> Columns:
    return [(str(name), cells(column)) for name, column in frame.items()]


def read_csv(
    contents: bytes, text_columns: Sequence[str], kinds: dict[str, Any] | None = None
) -> pd.DataFrame:
    """One of the program's tables. `kinds` are the types of the other columns, else inferred."""
    kinds = copy.copy(kinds or {})
    kinds.update(dict.fromkeys(text_columns, str))
    # Only an empty cell is missing: a bus or a scenario may be named NA.
    frame = pd.read_csv(io.BytesIO(contents), dtype=kinds, keep_default_na=False, na_values=[""])
    for column in frame.columns.intersection(list(text_columns)):
        frame[column] = frame[column].map(unguarded, na_action="ignore")
    return frame


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    table = columns(frame)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        for row in zip(*([header, *column] for header, column in table)):
            writer.writerow(map(_guarded, row))


def _guarded(cell: str) -> str:
    cell = re.sub(rf"(?<=[;\t]){INNER_FORMULA}", "'", cell)
    return f"'{cell}" if FORMULA.match(cell) else cell


def unguarded(name: str) -> str:
    """A name as it was before it went into a CSV file."""
    name = re.sub(rf"(?<=[;\t])'{INNER_FORMULA}", "", name)
    return name[1:] if name.startswith("'") and FORMULA.match(name) else name


def _cell(value: Any) -> str:
    if pd.api.types.is_bool(value):
        return str(int(value))
    if isinstance(value, float):
        # pandas turns whole numbers, such as buses, into floats beside a gap.
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if is_missing(value):
        return ""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value)

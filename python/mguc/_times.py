"""What the index of a series says about the steps."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from . import _frames
from ._errors import refusal, warn

# No table has so many rows, so such a label is a time, as Unix's are.
LARGEST_COUNT = 1_000_000
PERIOD_STARTS = (
    *(offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin, offsets.SemiMonthBegin),
    *(offsets.BMonthBegin, offsets.BQuarterBegin, offsets.BYearBegin, offsets.CBMonthBegin),
)
PERIOD_ENDS = (
    *(offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd, offsets.SemiMonthEnd),
    *(offsets.BMonthEnd, offsets.BQuarterEnd, offsets.BYearEnd, offsets.CBMonthEnd),
    *(offsets.LastWeekOfMonth, offsets.FY5253, offsets.FY5253Quarter),
)
# A month's last working day, even before holidays, is among so many last days.
LAST_DAYS = 7
TIME_KINDS = ("datetime64", "datetime", "date", "period")


def is_counted(index: pd.Index) -> bool:
    """Whether its labels are numbers, of any type. Those never say how long a step is."""
    if isinstance(index, pd.MultiIndex) or index.dtype.kind in "mM":
        return False
    try:
        np.array(index.tolist(), dtype=float)
    except (TypeError, ValueError):
        return False
    return True


def first_count(index: pd.Index, place: str) -> float:
    """Refuses numbers that do more than count the rows, since their meaning would be lost."""
    counts = np.array(index.tolist(), dtype=float)
    if np.any(np.diff(counts) != 1) or not np.all(np.abs(counts) < LARGEST_COUNT):
        cause = "its index has numbers that do not count its rows one by one"
        fix = "give it a DatetimeIndex, or use `reset_index(drop=True)` to take the rows as steps"
        raise refusal(place, cause, fix)
    return float(counts[0]) if len(counts) else 0.0


def with_time_index(frame: pd.DataFrame, *, takes_text: bool = False) -> pd.DataFrame:
    """A frame without a time index gets its one column of times as that, as polars' has to."""
    kinds = (*TIME_KINDS, "string", "time") if takes_text else TIME_KINDS
    timed = [name for name, own in frame.items() if pd.api.types.infer_dtype(own) in kinds]
    has_one = len(timed) == 1 and frame.shape[1] > 1
    return frame.set_index(timed[0]) if has_one and is_counted(frame.index) else frame


def cells(index: pd.Index, place: str, *, are_instants: bool = False) -> list[str]:
    """The start of each row, and its end where the starts alone do not tell it."""
    if isinstance(index, pd.MultiIndex):
        fix = "keep only the time, as with `droplevel`"
        raise refusal(place, "its index has several levels", fix)
    if isinstance(index, pd.TimedeltaIndex):
        fix = 'add the start to it, as in `pd.Timestamp("2025-06-02") + series.index`'
        raise refusal(place, "its index has lengths of time, and no times", fix)
    if not are_instants and _marks_period_ends(index):
        fix = 'say so with `to_period("M")` or the like, or label them by their starts, as '
        fix += '`resample("MS")` does'
        raise refusal(place, "its times are the last days of their periods", fix)
    starts = index
    ends: pd.Index | None = None
    if isinstance(index, pd.PeriodIndex):
        starts, ends = index.start_time, (index + 1).start_time
    elif isinstance(index, pd.IntervalIndex) and isinstance(index.left, pd.DatetimeIndex):
        starts, ends = index.left, index.right
    elif isinstance(index, pd.DatetimeIndex) and not are_instants:
        ends = _ends(index, place)
    if ends is None:
        return _frames.cells(starts)
    return [
        f"{start} - {end}"
        for start, end in zip(_frames.cells(starts), _frames.cells(ends), strict=True)
    ]


def zone_of(index: pd.Index) -> str | None:
    return zone_name(getattr(getattr(index, "left", index), "tz", None))


def zone_name(zone: datetime.tzinfo | None) -> str | None:
    """None for a zone that is known only by the offsets of its times."""
    if zone is datetime.timezone.utc:
        return "UTC"
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def _marks_period_ends(index: pd.Index) -> bool:
    """By its `freq`, or else by its dates, since a slice or a file loses the `freq`."""
    if isinstance(index, pd.DatetimeIndex):
        if index.freq is not None:
            return isinstance(index.freq, PERIOD_ENDS)
        wall = index.tz_localize(None)
    elif index.inferred_type in ("date", "datetime", "string"):
        # Without its offset, a time is that of the wall clock.
        texts = [text[:19] for text in _frames.cells(index)]
        wall = pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True))
    else:
        return False
    if len(wall) < 2 or wall.hasnans:
        return False
    # `to_timestamp(how="end")` gives the last moment of a day.
    if not np.isin(60 * wall.hour + wall.minute, [0, 24 * 60 - 1]).all():
        if getattr(index, "tz", None) is None:
            return False
        # Midnights that were converted to another zone lie some hours off.
        wall = wall.round("D")
    if not (12 * wall.year + wall.month).is_unique:
        return False
    days_left = np.asarray(wall.days_in_month - wall.day)
    is_last_friday = (np.asarray(wall.dayofweek) == 4) & (days_left <= 2)
    # A period may well start on the 28th of each month.
    is_late = bool(np.all(days_left < LAST_DAYS)) and len(set(wall.day)) > 1
    return is_late or bool(np.all((days_left == 0) | is_last_friday))


def _ends(index: pd.DatetimeIndex, place: str) -> pd.Index | None:
    """Days and months differ in length, and a single row has no neighbour to measure it by."""
    if isinstance(index.freq, offsets.Week):
        advice = "`resample` labels a week by its end, which `to_period()` would say"
        warn(f"{place}: each week is taken to start at its time; {advice}")
    length: Any = index.freq or _calendar_length(index)
    if length is None or length.n <= 0:
        return None
    if isinstance(length, offsets.Day):
        length = pd.DateOffset(days=length.n)
    elif len(index) > 1 and not isinstance(length, PERIOD_STARTS):
        return None
    if isinstance(length, offsets.Tick):
        last = index[-1] + length
    else:
        on_the_wall = index[-1].tz_localize(None) + length
        last = on_the_wall.tz_localize(index.tz, ambiguous=True, nonexistent="shift_forward")
    return pd.DatetimeIndex([*index[1:], last])


def _calendar_length(index: pd.DatetimeIndex) -> offsets.BaseOffset | None:
    """The days or months between its midnights, if that is always the same."""
    wall = index.tz_localize(None)
    if len(wall) < 2 or wall.hasnans or not wall.equals(wall.normalize()):
        return None
    is_months = wall.is_month_start.all()
    counts = wall.to_numpy().astype("datetime64[M]" if is_months else "datetime64[D]").astype(int)
    gaps = np.unique(np.diff(counts))
    if len(gaps) > 1:
        return None
    return offsets.MonthBegin(int(gaps[0])) if is_months else offsets.Day(int(gaps[0]))

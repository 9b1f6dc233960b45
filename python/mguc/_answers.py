"""The answer of a function that is an entrant, as the files that `bench` judges."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from . import _frames
from ._commands import hand_over_commitment
from ._errors import refusal
from ._program import scratch
from ._result import TABLES, Result, write_as_edited

SCHEDULE_FILES = [f"{name}.csv" for name in [*TABLES, "sizes"]]


def write_answer(answer: Any, folder: Path) -> None:
    """A result without a schedule is no answer, and writes nothing."""
    table = _frames.as_pandas(answer)
    if isinstance(answer, Result):
        with scratch(folder) as own:
            write_as_edited(answer, own / "result")
            for path in (own / "result").iterdir():
                if path.name in SCHEDULE_FILES:
                    path.rename(folder / path.name)
    elif isinstance(table, pd.DataFrame) and "p_kw" in table:
        _frames.write_csv(_frames.with_named_index(table), folder / "schedule.csv")
    elif isinstance(table, pd.DataFrame | Mapping):
        hand_over_commitment(table, folder)
        (folder / "commitment").rename(folder / "commitment.csv")
    else:
        fix = "give a dict or a data frame with each generator's states, a schedule, or a result"
        raise refusal("answer", f"it is of the type {type(answer).__name__}", fix)

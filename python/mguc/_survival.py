"""How long a schedule would survive an outage of the grid, as `mguc survival` finds it."""

import dataclasses
import datetime
import json
from pathlib import Path
from typing import Any

import pandas as pd

from ._case import Case, hand_over
from ._commands import Formulation, Method, Moment, Options, Solver, option_words
from ._pages import framed
from ._program import FilePath, path_text, run, scratch
from ._result import Result, saved_schedule, timestamps


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Survival:
    """The outages that begin in each step of a schedule."""

    __module__ = "mguc"

    steps: pd.DataFrame
    """The `hours` that each outage is survived. They are the most only if its `ending` is `fails`."""
    html: str
    data: dict[str, Any]
    """All that `mguc survival --json` prints."""

    def __repr__(self) -> str:
        failing_h = self.steps["hours"][self.steps["ending"] == "fails"]
        text = f"{len(failing_h)} of {len(self.steps)} outages are proved to fail"
        if len(failing_h):
            text += f", the soonest after {failing_h.min():g} h"
        if undecided := (self.steps["ending"] == "undecided").sum():
            text += f"; {undecided} are undecided"
        return f"<mguc.Survival: {text}>"

    def _repr_html_(self) -> str | None:
        return framed(self.html)


def survival(
    case: Case,
    schedule: Result | pd.DataFrame | FilePath,
    *,
    up_to: str | datetime.timedelta | None = None,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    formulation: Formulation | None = None,
    solver: Solver | None = None,
    method: Method | None = None,
    time_limit: float | datetime.timedelta | None = None,
    node_limit: int | None = None,
    options: Options | None = None,
    threads: int | None = None,
    seed: int | None = None,
    verbose: bool = False,
    progress: bool | None = None,
    out: FilePath | None = None,
) -> Survival:
    """Finds how long a schedule would survive a grid outage that begins in each step.

    The other arguments are as for `solve`.

    Args:
        schedule: As for `check`. A result gives the default scenario, window and formulation.
        up_to: The longest outage to try, such as "72h", which is the default.
        time_limit: For each solve of an outage, which is then `undecided`. The default is 20 s.
        out: Also write the table, the figure and the page here. Without it, nothing is written.
    """
    with scratch() as folder:
        target = folder / "survival" if out is None else Path(path_text(out, "out"))
        flags = {
            "up_to": up_to,
            "scenario": scenario,
            "from": from_,
            "to": to,
            "formulation": formulation,
            "solver": solver,
            "method": method,
            "time_limit": time_limit,
            "node_limit": node_limit,
            "option": option_words(options),
            "threads": threads,
            "seed": seed,
            "verbose": bool(verbose),
            "out": target,
            "json": True,
        }
        operands = [hand_over(case, folder), str(saved_schedule(schedule, folder))]
        saves = out is not None
        printed = run(
            "survival", operands, flags, folder, saves_when_stopped=saves, progress=progress
        )
        page = (target / "survival.html").read_bytes().decode()
    data = json.loads(printed)
    # `time` and `forecast` are there only if the case has them.
    steps = pd.DataFrame(data["steps"]).dropna(axis="columns", how="all")
    if "time" in steps:
        zone = schedule.data.get("time_zone") if isinstance(schedule, Result) else None
        steps["time"] = timestamps(steps["time"], zone)
    return Survival(steps, page, data)

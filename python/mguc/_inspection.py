"""Looks at a case without solving it: `inspect` and `powerflow`."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import pandas as pd

from ._case import Case, hand_over
from ._commands import Moment
from ._pages import framed
from ._program import FilePath, path_text, run, scratch

SERIES_FIGURES = ["min", "mean", "max", "total"]
# A sum of prices or levels means nothing.
QUANTITIES_WITH_A_TOTAL = ["kw", "factor", "flag"]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Inspection:
    """How a case is read."""

    __module__ = "mguc"

    steps: int
    step_minutes: float
    series: pd.DataFrame
    """Each value that varies, by name. `total` is in kWh, kWh per kW, or hours for a flag."""
    html: str
    """A page that plots the series."""
    data: dict[str, Any]
    """All that `mguc inspect --json` prints, with how each table and its times are read."""

    def __repr__(self) -> str:
        start = f" from {self.data['from']}" if self.data["from"] else ""
        return (
            f"<mguc.Inspection of {self.data['case']}, {self.data['scenario']}: {self.steps} steps "
            f"of {self.step_minutes:g} min{start}, {len(self.series)} series>"
        )

    def _repr_html_(self) -> str | None:
        return framed(self.html)


def inspect(
    case: Case,
    *,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    out: FilePath | None = None,
) -> Inspection:
    """Shows how a case's steps, tables and series are read, without solving.

    `out` is a folder for the page, or its .html file. The other arguments are as for `solve`.
    """
    with scratch() as folder:
        target = folder / "page" if out is None else Path(path_text(out, "out"))
        options = {"scenario": scenario, "from": from_, "to": to, "out": target, "json": True}
        data = json.loads(run("inspect", [hand_over(case, folder)], options, folder))
        page = (target if target.suffix == ".html" else target / "index.html").read_bytes().decode()
    columns = ["name", "quantity", "file", "column", *SERIES_FIGURES]
    series = pd.DataFrame(data["series"], columns=columns).set_index("name")
    series = series.astype(dict.fromkeys(SERIES_FIGURES, float))
    series["total"] = series["total"].where(series["quantity"].isin(QUANTITIES_WITH_A_TOTAL))
    return Inspection(data["steps"], data["step_minutes"], series, page, data)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PowerFlow:
    """A network with every load fed from the root bus, and its regulators at their initial positions."""

    __module__ = "mguc"

    voltages_pu: "pd.Series[float]"
    """By the bus's name."""
    losses_kw: float
    """In the branches."""
    shunts_kw: float

    def __repr__(self) -> str:
        return (
            f"<mguc.PowerFlow: losses {self.losses_kw:.6g} kW, lowest voltage "
            f"{self.voltages_pu.min():.4f} pu at bus {self.voltages_pu.idxmin()}>"
        )


def powerflow(
    case: Case,
    *,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    step: int | None = None,
    renewables: bool = False,
) -> PowerFlow:
    """Tests a network's data with an AC power flow, without any dispatch.

    Args:
        step: The step whose loads to use, from 1. The default is the loads as listed, unscaled.
        renewables: Let every renewable feed in all its available power in that step.
    """
    options = {"scenario": scenario, "from": from_, "to": to, "step": step}
    options |= {"renewables": bool(renewables), "json": True}
    with scratch() as folder:
        data = json.loads(run("powerflow", [hand_over(case, folder)], options, folder))
    buses = pd.Index(data["buses"], name="bus")
    voltages_pu = pd.Series(data["voltages_pu"], buses, dtype=float, name="voltage_pu")
    return PowerFlow(voltages_pu, data["losses_kw"], data["shunts_kw"])

"""What is made of benchmark results: `report` and `compare`."""

import dataclasses
import html
import json
from pathlib import Path
from typing import Any

import pandas as pd

from . import _frames
from ._listings import folder_paths
from ._pages import framed
from ._program import FilePath, path_text, run, scratch

RANKING_TEXTS = ["Formulation", "Solver", "Solved", "part"]
FIGURES = ["cost", "seconds", "iterations", "instructions", "nodes", "memory_mb"]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The contenders of a benchmark, ranked by their time to a proof and by their schedules' cost."""

    __module__ = "mguc"

    ranking: pd.DataFrame
    """The rows of `ranking.csv`: one for each formulation and contender."""
    ranking_by_part: pd.DataFrame
    """The same for the library's test part, its tuning part and your own cases."""
    summary: str
    """What the command prints: both rankings, and what may be concluded from them."""
    html: str
    folder: Path
    """It holds the report, with its figures and its tables as LaTeX."""

    def __repr__(self) -> str:
        return f"<mguc.Report in {self.folder}>\n{self.summary.rstrip()}"

    def _repr_html_(self) -> str | None:
        return framed(self.html)


def report(*folders: FilePath, shift: float | None = None) -> Report:
    """Ranks the contenders in benchmarks, or in their folders. The report goes into the first.

    `shift` is that of the shifted geometric mean of the times. The default is 10 s.
    """
    paths = folder_paths(folders)
    with scratch() as own:
        summary = run("report", paths, {"shift": shift}, own)
    folder = Path(paths[0])
    ranking, by_part = (
        _frames.read_csv((folder / name).read_bytes(), RANKING_TEXTS)
        for name in ("ranking.csv", "ranking-by-part.csv")
    )
    return Report(ranking, by_part, summary, (folder / "index.html").read_bytes().decode(), folder)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The verdict on new benchmark results against old ones. It is true if they passed."""

    __module__ = "mguc"

    passed: bool
    """Whether nothing has regressed and, with `records`, no record was beaten."""
    runs: pd.DataFrame
    """Each run's old and new medians, by name. `regression` says what is wrong, if anything is."""
    summary: str
    """It also names a slowdown of the whole suite, which no single run may show."""
    data: dict[str, Any]
    """All that `mguc compare --json` prints, with the `beaten_records`."""

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<mguc.Comparison: {self._verdict()}>"

    def _repr_html_(self) -> str:
        table = self.runs.dropna(axis="columns", how="all").to_html(na_rep="", max_rows=200)
        return f"<p>{html.escape(self._verdict())}</p>{table}"

    def _verdict(self) -> str:
        beaten = [f"Beats a record: {own}" for own in self.data["beaten_records"]]
        return " ".join(["Passed." if self.passed else "Failed.", self.summary, *beaten])


def compare(
    old: FilePath, new: FilePath, *, work: bool = False, records: bool = False
) -> Comparison:
    """Finds regressions between two benchmarks, or their folders. A regression is not an error.

    Args:
        work: Judge iterations, nodes, instructions and memory, which no load affects, and no times.
        records: Also fail if a new run beats a cost or a bound that the instance library records.
    """
    paths = [path_text(old, "old"), path_text(new, "new")]
    options = {"work": bool(work), "records": bool(records), "json": True}
    with scratch() as own:
        data = json.loads(run("compare", paths, options, own, exit_codes=(0, 1)))
    figures = [f"{age}_{figure}" for figure in FIGURES for age in ("old", "new")]
    runs = pd.DataFrame(data["runs"], columns=["run", "regression", "is_new", *figures])
    runs = runs.astype(dict.fromkeys(figures, float)).set_index("run")
    passed = not data["regressions"] and not data["beaten_records"]
    return Comparison(passed, runs, data["summary"], data)

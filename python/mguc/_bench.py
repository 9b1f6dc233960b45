"""Runs a benchmark suite, as `mguc bench` does."""

import dataclasses
import datetime
import html
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ._errors import refusal, warn
from ._functions import RUNNER
from ._listings import read_benchmark
from ._program import FilePath, path_text, run, scratch
from ._suite import Function, Suite, hand_over_suite

SHOWN_COLUMNS = [
    *("case", "scenario", "formulation", "solver", "method", "entrant", "repeat"),
    *("status", "objective", "bound", "seconds", "message"),
]
FAILURES = ["crashed", "error", "no_solution", "unsupported"]
TRACEBACK = "Traceback (most recent call last):"
TIME_NOTE = (
    "A function's seconds and memory include starting Python, importing its modules and reading the "
    "task. A built-in solver's seconds begin once its case is read."
)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Benchmark:
    """The runs of a suite. It stands for its folder, so `report` and `compare` take it."""

    __module__ = "mguc"

    rows: pd.DataFrame
    """One for each run, with the columns of `results.csv`."""
    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<mguc.Benchmark in {self.folder}: {self._summary()}>"

    def _repr_html_(self) -> str:
        shown = self.rows[SHOWN_COLUMNS].dropna(axis="columns", how="all")
        table = shown.astype(object).where(shown.notna(), "").to_html(index=False, max_rows=60)
        return f"<p>{html.escape(self._summary())}</p>{table}"

    def _summary(self) -> str:
        counts = [f"{count} {name}" for name, count in self.rows["status"].value_counts().items()]
        note = f". {TIME_NOTE}" if len(_of_functions(self.rows)) else ""
        runs = "1 run" if len(self.rows) == 1 else f"{len(self.rows)} runs"
        return ", ".join([runs, *counts]) + note


def bench(
    suite: Suite,
    out: FilePath,
    *,
    entrants: Mapping[str, Function] | None = None,
    jobs: int | None = None,
    time_limit: float | datetime.timedelta | None = None,
    rerun_failed: bool = False,
    pglib: FilePath | None = None,
    slurm: bool | Sequence[str] = False,
    progress: bool | None = None,
) -> Benchmark:
    """Runs a benchmark suite into the folder `out`. The same call resumes, as after Ctrl-C.

    A run that fails is a row, not an error. If it is a function's, a warning shows its exception.

    Args:
        suite: A path, or a dict with a suite file's keys. In a dict, `cases` may also hold cases as
            `solve` takes them, and `entrants` may hold functions, which go by their names.
        entrants: Functions by name, which are entered in every block of the suite. Each takes a
            `Task`, and returns an answer as `Task.submit` takes it.
        jobs: How many runs at once. More than one disturbs their times.
        time_limit: For each run, in place of the suite's.
        rerun_failed: Also repeat the runs that crashed, ended in an error or were unsupported.
        pglib: Run every pglib-uc instance in this folder, in place of the suite's cases.
        slurm: Submit the runs as a Slurm job array, and wait. A list gives options for sbatch.
        progress: As for `solve`.

    Raises:
        InputError: The suite or one of its cases is faulty, or a function cannot be pickled.
        RunError: The verifier refused a certificate. The rows are in `out` all the same.
    """
    target = Path(path_text(out, "out"))
    if isinstance(slurm, str):
        raise refusal("slurm", "it is a text", 'give True, or a list such as ["--partition=short"]')
    uses_slurm = isinstance(slurm, Sequence) or bool(slurm)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot make this folder: {error.strerror}"
        raise refusal(str(target), cause, "choose another name") from None
    # The compute nodes see the results' folder, and not this machine's temporary one.
    with scratch(target if uses_slurm else None) as folder:
        path, home = hand_over_suite(suite, entrants, folder, target)
        options = {
            "out": target,
            "suite_folder": home,
            "jobs": jobs,
            "time_limit": time_limit,
            "rerun_failed": bool(rerun_failed),
            "pglib": None if pglib is None else path_text(pglib, "pglib"),
            "slurm": uses_slurm,
        }
        run(
            "bench",
            [path],
            options,
            folder,
            saves_when_stopped=True,
            progress=progress,
            variables={"MGUC_FUNCTIONS": str(folder)},
            last_words=[str(word) for word in slurm] if isinstance(slurm, Sequence) else [],
        )
    benchmark = Benchmark(read_benchmark(target), target.absolute())
    _warn_of_failures(benchmark)
    return benchmark


def _of_functions(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["entrant_settings"].str.contains(f'"{RUNNER}"', regex=False, na=False)]


def _warn_of_failures(benchmark: Benchmark) -> None:
    """Shows each function's first failure of each kind."""
    for name, rows in _of_functions(benchmark.rows).groupby("entrant", sort=False):
        for status, failed in rows[rows["status"].isin(FAILURES)].groupby("status", sort=False):
            first = failed.iloc[0].fillna("")
            path = benchmark.folder / first["answer"] / "stderr.txt"
            printed = path.read_bytes().decode(errors="replace") if path.is_file() else ""
            cause = first["message"]
            if status == "crashed" and TRACEBACK in printed:
                cause = printed[printed.index(TRACEBACK) :].rstrip()
            elif status == "no_solution":
                cause = "it neither returned nor submitted an answer"
            warn(
                f"the function `{name}` has the status `{status}` in {len(failed)} of {len(rows)} "
                f"runs. On {first['case']}:\n{cause}"
            )

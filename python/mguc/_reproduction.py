"""Regenerates the paper's results, as `mguc reproduce` does."""

import dataclasses
import datetime
import io
from pathlib import Path

import pandas as pd

from . import _frames
from ._case import Case, hand_over
from ._commands import RESULT_CODES
from ._pages import framed
from ._program import FilePath, path_text, run, scratch
from ._result import Result, from_folder


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Reproduction:
    """The paper's tables beside ours, and a verdict on each of its claims."""

    __module__ = "mguc"

    claims: pd.DataFrame
    """The rows of `claims.csv`, as text."""
    tables: dict[str, pd.DataFrame]
    """By name, such as `table-1` or `costs`. Their figures are rounded as in the report."""
    results: dict[str, Result]
    """The main solves by name, such as `SC1-miqp`."""
    summary: str
    """What the command prints."""
    html: str
    """The report, which needs no other file."""

    def __repr__(self) -> str:
        verdicts = self.claims["verdict"][self.claims["kind"] == "main"]
        counts = ", ".join(f"{name}: {count}" for name, count in verdicts.value_counts().items())
        return f"<mguc.Reproduction of {len(verdicts)} main claims; {counts}>"

    def _repr_html_(self) -> str | None:
        return framed(self.html)


def reproduce(
    case: Case = "ieee33",
    *,
    full: bool = False,
    seed: int | None = None,
    time_limit: float | datetime.timedelta | None = None,
    progress: bool | None = None,
    out: FilePath | None = None,
) -> Reproduction:
    """Regenerates the paper's tables and figures, and judges its claims.

    Args:
        case: `ieee33` with other inputs, as in `{"base": "ieee33", "grid": {"sell_price": 0}}`.
        full: Run the whole sensitivity study of the inputs, and every combination of S and R.
        seed: That of the sensitivity study, and the first of the grey wolf optimiser.
        time_limit: For each solve. The default is 60 s.
        progress: As for `solve`.
        out: Also write the report here, with its figures and its tables as LaTeX.

    Raises:
        RunError: A solver failed, or the verifier refused a certificate.
    """
    with scratch() as folder:
        target = folder / "reproduction" if out is None else Path(path_text(out, "out"))
        options = {"case": hand_over(case, folder), "full": bool(full), "out": target}
        flags = {**options, "seed": seed, "time_limit": time_limit}
        summary = run("reproduce", [], flags, folder, exit_codes=RESULT_CODES, progress=progress)
        claims = (target / "claims.csv").read_bytes()
        solved = sorted(path.parent for path in target.glob("schedules/*/result.json"))
        return Reproduction(
            claims=_frames.read_csv(claims, list(pd.read_csv(io.BytesIO(claims), nrows=0).columns)),
            tables={path.stem: _table(path) for path in sorted(target.glob("tables/*.csv"))},
            results={path.name: from_folder(path) for path in solved},
            summary=summary,
            html=(target / "index.html").read_bytes().decode(),
        )


def _table(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path, thousands=",", keep_default_na=False, na_values=[""])
    for column in frame.select_dtypes(exclude="number"):
        frame[column] = frame[column].map(
            lambda cell: _frames.unguarded(str(cell)), na_action="ignore"
        )
    return frame

"""Compares designs or scenarios with a baseline, as `mguc appraise` does."""

import datetime
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias, cast

import pandas as pd

from . import _frames
from ._case import Case, hand_over
from ._commands import (
    RESULT_CODES,
    CommitmentForm,
    Formulation,
    Method,
    Moment,
    Options,
    RampingForm,
    Rule,
    Solver,
    StartupForm,
    option_words,
)
from ._errors import RunError, refusal
from ._keys import is_network
from ._pages import framed
from ._program import FilePath, Repeated, path_text, run, scratch
from ._result import Result

# 0, (amount, lifetime in years), or those with the yearly upkeep as a share.
Purchase: TypeAlias = float | tuple[float, float] | tuple[float, float, float]

TABLES = ["options", "sizes", "generators", "fuels", "cash-flows", "sweeps", "sweep-sizes"]
TEXT_COLUMNS = ["option", "device", "generator", "fuel", "unit", "key", "folder", "reason"]


class Appraisal:
    """The baseline and its alternatives. Amounts and energies are per year, and NaN is unknown."""

    __module__ = "mguc"

    data: dict[str, Any]
    """All of `appraisal.json`."""

    def __init__(self, folder: Path) -> None:
        """Use `appraise`."""
        names = ["appraisal.json", "index.html", *(f"tables/{name}.csv" for name in TABLES)]
        self._files = {name: (folder / name).read_bytes() for name in names}
        self.data = json.loads(self._files["appraisal.json"])
        studies = [self.data, *(own for sweep in self.data["sweeps"] for own in sweep["points"])]
        runs = {option["folder"] for study in studies for option in study["options"]} - {None}
        for path in (path for name in runs for path in (folder / name).iterdir() if path.is_file()):
            self._files[path.relative_to(folder).as_posix()] = path.read_bytes()

    @property
    def headline(self) -> str:
        """The answer, and which options include changed inputs."""
        return cast(str, self.data["headline"])

    @property
    def best(self) -> str | None:
        """The option that is proved to cost least. None if the gaps, or an unknown cost, leave that open."""
        return cast(str | None, self.data["best"])

    @property
    def caveats(self) -> list[str]:
        return cast(list[str], self.data["caveats"])

    @property
    def options(self) -> pd.DataFrame:
        """Each option's verdict, costs, returns and energies, by name. The baseline comes first."""
        return self._table("options").set_index("option")

    @property
    def sizes(self) -> pd.DataFrame:
        """A row for each option and candidate, built or not, and for each stated capital."""
        return self._table("sizes")

    @property
    def generators(self) -> pd.DataFrame:
        """Run hours, starts and output, in a row for each option and generator."""
        return self._table("generators")

    @property
    def fuels(self) -> pd.DataFrame:
        """What is burnt and its cost, in a row for each option and fuel."""
        return self._table("fuels")

    @property
    def cash_flows(self) -> pd.DataFrame:
        """The payments against the baseline, in a row for each alternative and year."""
        return self._table("cash-flows")

    @property
    def sweeps(self) -> pd.DataFrame:
        """The columns of `options`, in a row for each swept key, value and option."""
        return self._table("sweeps")

    @property
    def sweep_sizes(self) -> pd.DataFrame:
        """The rows of `sizes` for each swept key and value."""
        return self._table("sweep-sizes")

    @cached_property
    def results(self) -> dict[str, Result]:
        """Each option's own result, by name."""
        solved = (option for option in self.data["options"] if option["folder"])
        return {option["name"]: self._result(f"{option['folder']}/") for option in solved}

    @property
    def html(self) -> str:
        """The report. Only its links to the runs' own pages need other files."""
        return self._files["index.html"].decode()

    def save(self, folder: FilePath) -> Path:
        """Writes the files of `mguc appraise --out`. No file of yours is replaced."""
        target = path_text(folder, "folder")
        with scratch() as own:
            for name, contents in self._files.items():
                (own / name).parent.mkdir(parents=True, exist_ok=True)
                (own / name).write_bytes(contents)
            run("copy-appraisal", [own, target], {}, own)
        return Path(target)

    def __repr__(self) -> str:
        return f"<mguc.Appraisal of {self.data['case']}: {self.headline}>"

    def _repr_html_(self) -> str | None:
        return framed(self.html)

    def _result(self, prefix: str) -> Result:
        own = (name for name in self._files if name.startswith(prefix))
        return Result({name.removeprefix(prefix): self._files[name] for name in own})

    def _table(self, name: str) -> pd.DataFrame:
        return _frames.read_csv(self._files[f"tables/{name}.csv"], TEXT_COLUMNS)


def appraise(
    case: Case,
    others: Mapping[str, Case] | None = None,
    *,
    scenarios: str | Sequence[str] | None = None,
    baseline: str | None = None,
    baseline_rule: Rule | None = None,
    set_point: float | str | None = None,
    capital: Mapping[str, Purchase | list[Purchase]] | None = None,
    discount_rate: float | str | None = None,
    project_life: int | None = None,
    sweep: Mapping[str, Iterable[float | str]] | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    survival: str | datetime.timedelta | None = None,
    formulation: Formulation | None = None,
    S: int | None = None,
    R: int | None = None,
    commitment_form: CommitmentForm | None = None,
    ramping_form: RampingForm | None = None,
    startup_form: StartupForm | None = None,
    solver: Solver | None = None,
    method: Method | None = None,
    gap: float | str | None = None,
    time_limit: float | datetime.timedelta | None = None,
    node_limit: int | None = None,
    options: Options | None = None,
    threads: int | None = None,
    seed: int | None = None,
    verbose: bool = False,
    progress: bool | None = None,
    out: FilePath | None = None,
) -> Appraisal:
    """Compares designs or scenarios with a baseline, as an investment.

    The other arguments are as for `solve`. The gap, 1% by default, and the limits hold for each solve.

    Args:
        others: Further cases to compare with the baseline, by name.
        scenarios: The scenarios to compare with it. The default is the best design if the case has
            candidates, or else every other scenario.
        baseline: The scenario of the baseline, which builds no candidate.
        baseline_rule: Run the baseline by this rule, and show apart what better operation saves.
        set_point: For cycle charging, the share of `max_kwh` to charge to. The default is 80%.
        capital: What an alternative pays for equipment that has no `invest`, by its name, as in
            `{"big": (120_000, 12)}` for an amount and a lifetime. A third number is the yearly
            upkeep as a share, and a list gives several purchases.
        discount_rate: The real discount rate, in place of the case's.
        project_life: The years of the net present value. The default is the longest lifetime.
        sweep: Values or factors by key, as in `{"fuel.diesel.price": [1, 1.5], "grid.buy_price":
            ["x0.8", "x1.2"]}`.
        survival: The longest outage to try: "72h" by default, or "none" to leave survival out.
        out: Also write the appraisal's files here. After Ctrl-C they hold what was solved so far.

    Raises:
        InputError: The input is faulty, or the cases cannot be compared. An infeasible baseline is
            an appraisal that says so, not an error.
        RunError: A solver failed.
    """
    with scratch() as folder:
        target = folder / "appraisal" if out is None else Path(path_text(out, "out"))
        flags = {
            "scenario": Repeated([scenarios] if isinstance(scenarios, str) else scenarios or []),
            "baseline": baseline,
            "baseline_rule": baseline_rule,
            "set_point": set_point,
            "capital": _capital_words(capital),
            "discount_rate": discount_rate,
            "project_life": project_life,
            "sweep": _sweep_words(sweep),
            "survival": survival,
            "from": from_,
            "to": to,
            "gap": gap,
            "time_limit": time_limit,
            "node_limit": node_limit,
            "formulation": formulation,
            "S": S,
            "R": R,
            "commitment_form": commitment_form,
            "ramping_form": ramping_form,
            "startup_form": startup_form,
            "solver": solver,
            "method": method,
            "option": option_words(options),
            "threads": threads,
            "seed": seed,
            "verbose": bool(verbose),
            "out": target,
            "json": True,
        }
        cases = [hand_over(case, folder), *_further_cases(others, folder)]
        saves = out is not None
        printed = run(
            "appraise",
            cases,
            flags,
            folder,
            exit_codes=RESULT_CODES,
            saves_when_stopped=saves,
            progress=progress,
        )
        appraisal = Appraisal(target)
    if appraisal.data != json.loads(printed):
        raise RunError(f"another run has written to {target} at the same time")
    return appraisal


def _by_name(given: Mapping[str, Any] | None, place: str, example: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise refusal(place, f"{given!r:.60} is no dict", f"write {example}")
    return given or {}


def _further_cases(others: Mapping[str, Case] | None, folder: Path) -> list[str]:
    paths = []
    for number, (name, case) in enumerate(_by_name(others, "others", '{"new": case}').items()):
        own = folder / f"other-{number}"
        own.mkdir()
        if isinstance(case, str | os.PathLike):
            case = {"base": case}
        elif is_network(case):
            case = {"network": case}
        paths.append(hand_over({**case, "name": name} if isinstance(case, Mapping) else case, own))
    return paths


def _capital_words(capital: Mapping[str, Any] | None) -> Repeated:
    words = Repeated()
    for name, given in _by_name(capital, "capital", '{"big": (120_000, 12)}').items():
        for purchase in given if isinstance(given, list) else [given]:
            if not isinstance(purchase, tuple | str):
                cause = f"{purchase!r:.60} is no purchase"
                fix = "write a tuple of the amount and the lifetime, as in (120_000, 12)"
                raise refusal(f"capital[{name!r}]", cause, fix)
            terms = purchase if isinstance(purchase, tuple) else (purchase,)
            words.append(f"{name}={':'.join(map(str, terms))}")
    return words


def _sweep_words(sweep: Mapping[str, Any] | None) -> Repeated:
    words = Repeated()
    for key, values in _by_name(sweep, "sweep", '{"fuel.diesel.price": [1, 1.5]}').items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        texts = [str(value) for value in values]
        # The command would take each part for a value of its own.
        if joined := next((text for text in texts if "," in text), None):
            fix = "give a list of numbers, or of factors such as `x0.5`"
            raise refusal(f"sweep[{key!r}]", f"the value {joined!r:.60} holds a comma", fix)
        words.append(f"{key}={','.join(texts)}")
    return words

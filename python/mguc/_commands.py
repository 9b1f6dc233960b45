"""The commands that take a case. Their options are the flags of `mguc`, and None leaves its default."""

import datetime
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from . import _frames, _times
from ._case import Case, State, hand_over, hand_over_state
from ._errors import refusal
from ._program import FilePath, Repeated, path_text, run, scratch
from ._result import Check, Result, check_from_json, from_folder, saved_schedule, write_as_edited
from ._verification import Verification, verification_from_json

Formulation = Literal["minlp", "misocp", "miqp", "lindistflow", "copperplate"]
CommitmentForm = Literal["rajan-takriti-2005", "dillon-1978", "takriti-2000", "carrion-arroyo-2006"]
RampingForm = Literal[
    "trajectories",
    "arroyo-conejo-2000",
    "carrion-arroyo-2006",
    "morales-espana-2013",
    "damci-kurt-2016",
    "pan-guan-2016",
    "gentile-2017",
]
StartupForm = Literal[
    "cumulative", "carrion-arroyo-2006", "morales-espana-2013", "silbernagl-2016", "knueven-2017"
]
Solver = Literal["mguc", "highs", "scip", "cbc", "cplex", "gurobi"]
Method = Literal["decomposed", "direct"]
Rule = Literal["load-following", "cycle-charging"]
# A time, or a step's number from 1.
Moment = str | int | datetime.date
Options = Mapping[str, str | bool | int | float]
Commitment = FilePath | Result | pd.DataFrame | Mapping[str, Any]

# A schedule, proved infeasible, and a limit before any schedule.
RESULT_CODES = (0, 3, 4)


def solve(
    case: Case,
    *,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    formulation: Formulation | None = None,
    S: int | None = None,
    R: int | None = None,
    commitment_form: CommitmentForm | None = None,
    ramping_form: RampingForm | None = None,
    startup_form: StartupForm | None = None,
    commitment: Commitment | None = None,
    start_from: Result | FilePath | None = None,
    state: State | None = None,
    compare_forecasts: bool = False,
    lp_bound: bool = False,
    certificate: bool = False,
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
) -> Result:
    """Finds the cheapest schedule.

    Args:
        case: A built-in name, a path, a dict with a case file's keys, or a pandapower network.
        scenario: One of the case's scenarios.
        from_: Start at this time, or at this step.
        to: End before this time, or after this step.
        formulation: How losses and voltages are modelled. The default, `minlp`, is exact.
        S: For `miqp`, the binaries per bus, which cut the voltage range into S + 1 bands.
        R: For `miqp`, the piecewise-linear segments per branch flow.
        commitment_form: How the minimum up and down times are written. No form changes the optimum.
        ramping_form: How the ramps are written, with the limits at a start and before a stop.
        startup_form: How the start-up costs are written.
        commitment: On/off states to fix: a result, or a column for each generator.
        start_from: An earlier result, which gives the initial states, levels, fuel and peaks.
        state: Measured values by name, in place of the case's or those of `start_from`, as in
            `{"battery": {"level_kwh": 40}, "vans": {"delivered_kwh": 510}}`. Or a file of them.
        compare_forecasts: Also find what hedging is worth, as `data["hedging"]`.
        lp_bound: Also solve the whole model's continuous relaxation, for `Result.lp_bound`.
        certificate: Also make a proof of the bound, for `verify`. The bound is then the proof's.
        solver: The wheel holds `mguc`, the default, and `highs`, the default of the direct method.
            `cplex` and `gurobi` need their Python packages.
        method: Decompose the model by step (Benders), or give the whole model to the solver.
        gap: Stop at this relative gap, such as 0.01 or "1%".
        time_limit: Stop after so many seconds, with the best schedule so far.
        node_limit: Stop after so many branch-and-bound nodes. 1 is the root alone.
        options: The solver's options by its own names, such as `{"presolve": "off"}` for `highs`.
        threads: The maximum number of threads.
        seed: The solver's random seed.
        verbose: Show the solver's log.
        progress: Whether a call of over a second shows its progress. By default it does so in a
            terminal or a notebook, unless it is `verbose`.
        out: Also write the result's files here. After Ctrl-C they hold the best schedule so far.

    Raises:
        InputError: The case or an option is faulty. An infeasible case is a result, not an error.
        RunError: The solver failed before any schedule.
    """
    with scratch() as folder:
        flags = {
            "scenario": scenario,
            "from": from_,
            "to": to,
            "formulation": formulation,
            "S": S,
            "R": R,
            "commitment_form": commitment_form,
            "ramping_form": ramping_form,
            "startup_form": startup_form,
            "commitment": hand_over_commitment(commitment, folder),
            "start_from": _earlier(start_from, folder),
            "state": hand_over_state(state, folder),
            "compare_forecasts": bool(compare_forecasts),
            "lp_bound": bool(lp_bound),
            "certificate": bool(certificate),
            "solver": solver,
            "method": method,
            "gap": gap,
            "time_limit": time_limit,
            "node_limit": node_limit,
            "option": option_words(options),
            "threads": threads,
            "seed": seed,
            "verbose": bool(verbose),
        }
        return _result_of("solve", case, flags, out, folder, progress)


def simulate(
    case: Case,
    *,
    rule: Rule | None = None,
    set_point: float | str | None = None,
    horizon: str | datetime.timedelta | None = None,
    advance: str | datetime.timedelta | None = None,
    actual: str | None = None,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    formulation: Formulation | None = None,
    S: int | None = None,
    R: int | None = None,
    commitment_form: CommitmentForm | None = None,
    ramping_form: RampingForm | None = None,
    startup_form: StartupForm | None = None,
    start_from: Result | FilePath | None = None,
    state: State | None = None,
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
) -> Result:
    """Solves a long case window after window, as an operator would. The result has no bound.

    The other arguments are as for `solve`, with the gap and the limits for each window.

    Args:
        rule: Run this dispatch rule step by step, as a baseline, and solve no windows. If it cannot
            serve a step, the status is `no_solution` and the cost is that of the steps before.
        set_point: For `cycle-charging`, the share of `max_kwh` that a battery is charged to before it
            discharges again, such as 0.8 or "80%", which is the default.
        horizon: How far each window looks ahead, such as "48h", which is the default.
        advance: How much of each window is kept: 24 hours, or the horizon if that is shorter.
        actual: Commit on the case, but dispatch on this scenario: what really happened.
        out: Also write the result's files here. After Ctrl-C the same call resumes there.
    """
    with scratch() as folder:
        flags = {
            "rule": rule,
            "set_point": set_point,
            "horizon": horizon,
            "advance": advance,
            "actual": actual,
            "scenario": scenario,
            "from": from_,
            "to": to,
            "formulation": formulation,
            "S": S,
            "R": R,
            "commitment_form": commitment_form,
            "ramping_form": ramping_form,
            "startup_form": startup_form,
            "start_from": _earlier(start_from, folder),
            "state": hand_over_state(state, folder),
            "solver": solver,
            "method": method,
            "gap": gap,
            "time_limit": time_limit,
            "node_limit": node_limit,
            "option": option_words(options),
            "threads": threads,
            "seed": seed,
            "verbose": bool(verbose),
        }
        return _result_of("simulate", case, flags, out, folder, progress)


def check(
    case: Case,
    schedule: Result | pd.DataFrame | FilePath,
    *,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
) -> Check:
    """Rechecks a schedule against the case's rules and an AC power flow. A failure is not an error.

    `schedule` is a result, with any changes that you made to its tables; or its folder; or a table
    like `Result.schedule`, which states no losses and so fails on a network that has them.
    A result gives the default scenario and window.
    """
    with scratch() as folder:
        saved = saved_schedule(schedule, folder)
        options = {"scenario": scenario, "from": from_, "to": to, "json": True}
        printed = run("check", [hand_over(case, folder), saved], options, folder, exit_codes=(0, 1))
    return check_from_json(printed)


def verify(
    case: Case,
    result: Result | FilePath,
    *,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    start_from: Result | FilePath | None = None,
    state: State | None = None,
    vipr: FilePath | None = None,
    progress: bool | None = None,
) -> Verification:
    """Rechecks a schedule and the proof of its bound, in exact arithmetic. A failure is not an error.

    `result` comes from `solve(case, certificate=True)`, with any changes that you made to its
    tables; or it is its folder. It gives the default scenario, window and start.
    With `vipr`, a verified proof for a linear model is also written to that new file, as VIPR.
    """
    with scratch() as folder:
        saved = folder / "result"
        if isinstance(result, Result):
            write_as_edited(result, saved)
        else:
            saved = Path(path_text(result, "result"))
        options = {
            "scenario": scenario,
            "from": from_,
            "to": to,
            "start_from": _earlier(start_from, folder),
            "state": hand_over_state(state, folder),
            "vipr": None if vipr is None else path_text(vipr, "vipr"),
            "json": True,
        }
        operands = [hand_over(case, folder), str(saved)]
        printed = run("verify", operands, options, folder, exit_codes=(0, 1), progress=progress)
    # The files of the call are gone by the time that anyone reads of them.
    gone = json.dumps(f"{folder}{os.sep}", ensure_ascii=False)[1:-1]
    return verification_from_json(printed.replace(gone, ""))


def export(
    case: Case,
    out: FilePath,
    *,
    scenario: str | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    formulation: Formulation | None = None,
    S: int | None = None,
    R: int | None = None,
    commitment_form: CommitmentForm | None = None,
    ramping_form: RampingForm | None = None,
    startup_form: StartupForm | None = None,
    commitment: Commitment | None = None,
    start_from: Result | FilePath | None = None,
    state: State | None = None,
    tangents: bool = False,
) -> Path:
    """Writes the whole model to `out`, which ends in .mps or .lp.

    With `tangents` it is the linear model that the direct method first gives HiGHS and CBC, whose
    optimum is only a lower bound. The rest is as for `solve`.
    """
    path = path_text(out, "out")
    with scratch() as folder:
        options = {
            "out": path,
            "scenario": scenario,
            "from": from_,
            "to": to,
            "formulation": formulation,
            "S": S,
            "R": R,
            "commitment_form": commitment_form,
            "ramping_form": ramping_form,
            "startup_form": startup_form,
            "commitment": hand_over_commitment(commitment, folder),
            "start_from": _earlier(start_from, folder),
            "state": hand_over_state(state, folder),
            "tangents": bool(tangents),
        }
        run("export", [hand_over(case, folder)], options, folder)
    return Path(path)


def _result_of(
    command: str,
    case: Case,
    options: Mapping[str, object],
    out: FilePath | None,
    folder: Path,
    progress: bool | None,
) -> Result:
    target = folder / "result" if out is None else Path(path_text(out, "out"))
    printed = run(
        command,
        [hand_over(case, folder)],
        {**options, "out": target, "json": True},
        folder,
        exit_codes=RESULT_CODES,
        saves_when_stopped=out is not None,
        progress=progress,
    )
    return from_folder(target, printed)


def _earlier(result: Result | FilePath | None, folder: Path) -> FilePath | None:
    if isinstance(result, Result):
        write_as_edited(result, folder / "start_from")
        return folder / "start_from"
    return None if result is None else path_text(result, "start_from")


def option_words(options: Options | None) -> Repeated:
    if options is not None and not isinstance(options, Mapping):
        raise refusal("options", f"{options!r:.60} is no dict", 'write {"presolve": "off"}')
    return Repeated(f"{name}={value}" for name, value in (options or {}).items())


def hand_over_commitment(states: Commitment | None, folder: Path) -> FilePath | None:
    table = states.schedule if isinstance(states, Result) else _frames.as_pandas(states)
    if isinstance(table, Mapping):
        try:
            columns = {name: _frames.as_pandas(on) for name, on in table.items()}
            # A list among them is in the order of the steps, and takes the series' index.
            table = pd.DataFrame(
                {
                    name: on.sort_index() if isinstance(on, pd.Series) else on
                    for name, on in columns.items()
                }
            )
        except ValueError as error:
            raise refusal(
                "commitment", str(error), "give each generator a state for each step"
            ) from None
    if not isinstance(table, pd.DataFrame):
        return None if table is None else path_text(table, "commitment")
    if table.index.names == [None] and not {"step", "hour", "time"} & set(table.columns):
        if _times.is_counted(table.index):
            _times.first_count(table.index, "commitment")
        else:
            table = table.rename_axis("time")
    _frames.write_csv(_frames.with_named_index(table), folder / "commitment")
    return folder / "commitment"

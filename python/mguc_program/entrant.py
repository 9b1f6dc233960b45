"""Runs a Python function by the protocol of a benchmark's programs.

    python -m mguc_program.entrant IDENTITY TASK_JSON ANSWER_FOLDER

`mguc.bench` has left the function in the folder `MGUC_FUNCTIONS`, under its identity.
"""

import csv
import functools
import io
import json
import linecache
import math
import os
import pickle
import sys
import tempfile
import time
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .task import Task

# On Windows, a file cannot be replaced while mguc reads it.
REPLACING_S = 2.0


def main(identity: str, task_path: str, answer_folder: str) -> None:
    started_s = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What it has printed is kept, even if it is killed.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
    try:
        task = _read_task(Path(task_path), Path(answer_folder), started_s)
        function = _load(Path(os.environ["MGUC_FUNCTIONS"], identity))
        loading_s = time.monotonic() - started_s
        print(f"mguc: loading the task, the function and its imports took {loading_s:.3f} s")
        task.submit(function(task))
    except Exception as error:  # noqa: BLE001
        assert error.__traceback__
        # The first frame is this one, which says nothing to the function's author.
        traceback.print_exception(type(error), error, error.__traceback__.tb_next)
        if "\n" in str(error):
            # The row's message quotes only the last line.
            print(f"{type(error).__name__}:", *str(error).split(), file=sys.stderr)
        sys.exit(1)


def _read_task(path: Path, answer_folder: Path, started_s: float) -> Task:
    data = json.loads(path.read_bytes())
    return Task(
        **{
            key: data[key]
            for key in ("case", "formulation", "time_limit_s", "gap", "seed", "threads")
        },
        model=data["model"] and Path(data["model"]),
        answer_folder=answer_folder,
        data=data,
        _deadline_s=started_s + data["time_limit_s"],
        _write=functools.partial(_write_answer, answer_folder),
    )


def _load(path: Path) -> Any:
    """The function, in the folder and with the module path of the interpreter that entered it."""
    saved = pickle.loads(path.read_bytes())
    os.chdir(saved["working_folder"])
    sys.path[:] = saved["module_path"]
    # A notebook's cells are in no file, and a traceback should show their lines.
    for name, lines in saved["sources"].items():
        linecache.cache[name] = (0, None, lines, name)
    return pickle.loads(saved["function"])


def _write_answer(folder: Path, answer: object, bound: float | None) -> None:
    if bound is not None and math.isnan(bound):
        raise ValueError("the bound is NaN; give a number, or None")
    with tempfile.TemporaryDirectory(dir=folder.parent) as name:
        staging = Path(name)
        if isinstance(answer, Mapping) and all(
            isinstance(on, list | tuple) for on in answer.values()
        ):
            _write_commitment(answer, staging / "commitment.csv")
        elif answer is not None:
            from mguc._answers import write_answer

            write_answer(answer, staging)
        if bound is not None:
            claims = {"bound": float(bound) if math.isfinite(bound) else None}
            (staging / "report.json").write_text(json.dumps(claims), encoding="utf-8")
        # A schedule is an answer once its main file is there.
        for path in sorted(staging.iterdir(), key=lambda own: own.name == "schedule.csv"):
            _replace(path, folder / path.name)


def _write_commitment(states: Mapping[Any, Any], path: Path) -> None:
    """Lists are written without pandas. Whether their cells are states is for mguc to judge."""
    if len({len(on) for on in states.values()}) > 1:
        lengths = {name: len(on) for name, on in states.items()}
        raise ValueError(f"give each generator a state for each step, and not so many: {lengths}")
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([states.keys(), *zip(*states.values())])


def _replace(source: Path, target: Path) -> None:
    deadline_s = time.monotonic() + REPLACING_S
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if time.monotonic() > deadline_s:
                raise
            time.sleep(0.005)


if __name__ == "__main__":
    main(*sys.argv[1:])

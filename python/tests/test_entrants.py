"""Python functions as entrants. They are local, so their processes need not import this file."""

import functools
import os
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from support import ENGINE, ROOT, site

import mguc
from mguc._identity import Identity

# With the engine off it costs 7, and with the engine on in the second step 5.5.
CASE = site([0.1, 0.4, 0.2], generator=[ENGINE], name="shop")


def rows_of(entrants, **keys):
    suite = {"entrant": entrants, "runs": [{"cases": [CASE], "entrants": list(entrants), **keys}]}
    return mguc.bench(suite, "out").rows.set_index("entrant")


def test_every_kind_of_answer_is_judged():
    def frame(task):
        import pandas as pd

        return pd.DataFrame({"engine": [False, True, False]})

    def result(task):
        found = mguc.solve(task.case, formulation=task.formulation, time_limit=task.seconds_left)
        task.submit(found, bound=found.bound)

    @functools.lru_cache(maxsize=3)
    def count(n):
        return n and 1 + count(n - 1)

    def seeded(task, on):
        assert count(5) == 5 and count.cache_info().maxsize == 3
        assert 0 < task.seconds_left < task.time_limit_s and task.model.is_file()
        print("seed", task.seed, "€")
        return {"engine": on}

    rows = rows_of(
        {
            "frame": frame,
            "result": result,
            "table": lambda task: mguc.solve(task.case).schedule,
            "lists": functools.partial(seeded, on=[False, 0, 0.0]),
        },
        seed=7,
    )
    assert rows["objective"].tolist() == pytest.approx([5.5, 5.5, 5.5, 7])
    assert rows["status"].tolist() == ["feasible", "optimal", "feasible", "feasible"]
    printed = Path("out", rows["answer"]["lists"], "stdout.txt").read_text("utf-8")
    assert "its imports took" in printed and "seed 7 €" in printed


def test_a_function_is_held_to_its_limits_and_keeps_what_it_has_submitted():
    def endless(task):
        task.submit({"engine": [0, 1, 0]})
        threading.Event().wait()

    def greedy(task):
        task.submit({"engine": [0, 0, 0]})
        kept = b"x" * 300_000_000
        threading.Event().wait(len(kept))

    late = rows_of({"endless": endless}, time_limit_s=0.5).iloc[0]
    assert (late["status"], late["objective"]) == ("feasible", pytest.approx(5.5))
    large = rows_of({"greedy": greedy}, memory_mb=200).iloc[0]
    assert (large["status"], large["objective"]) == ("out_of_memory", pytest.approx(7))


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        (lambda task: task.case["absent"], "crashed", r"(?s)Traceback.*task\.case.*KeyError"),
        (lambda task: None, "no_solution", "neither returned nor submitted"),
        (lambda task: {"engine": [0, 0.5, 1]}, "error", "0.5"),
        (lambda task: {"engine": [0, 1], "other": [1]}, "crashed", "a state for each step"),
        (lambda task: 5.5, "crashed", "answer: it is of the type float"),
    ],
)
def test_a_failure_is_a_row_and_a_warning(function, status, words):
    with pytest.warns(mguc.MgucWarning, match=words):
        row = rows_of({"mine": function}).iloc[0]
    assert row["status"] == status and (status != "crashed" or "Error: " in row["message"])


@pytest.mark.parametrize(
    ("entrants", "words"),
    [
        ([lambda task: None], "has no name"),
        ([os.getcwd], "cannot be called with a task alone"),
        ([os.fspath, "fspath", functools.wraps(os.fspath)(lambda task: 0)], "two entrants"),
        (["locked"], r"suite\.entrant\.locked: the function cannot be sent"),
    ],
)
def test_an_unusable_function_is_an_input_error(entrants, words):
    lock = threading.Lock()
    tables = {"locked": lambda task: lock} if entrants == ["locked"] else None
    with pytest.raises(mguc.InputError, match=words):
        mguc.bench({"entrant": tables, "runs": [{"cases": [CASE], "entrants": entrants}]}, "out")


def test_a_function_joins_a_suite_file_whose_paths_and_solver_stay():
    mguc.new("suites/site", from_="ten-unit")
    Path("suites/own.toml").write_text('format = 1\n[[runs]]\ncases = ["site"]\ngap = 0.1\n')

    def all_on(task):
        Path("ran-here").touch()
        return {unit["name"]: [1] * task.case["steps"] for unit in task.case["generator"]}

    done = mguc.bench("suites/own.toml", "out", entrants={"all on": all_on})
    assert done.rows["solver"].tolist() == ["mguc", "program"] and Path("ran-here").exists()
    assert done.rows["objective"].notna().all() and "starting Python" in repr(done)


def test_a_run_is_repeated_only_if_a_value_a_module_or_a_listed_file_has_changed(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    Path("outer_module.py").write_text("from inner_module import SECOND")
    Path("inner_module.py").write_text("SECOND = 0")
    Path("third.txt").write_text("0")

    def cost(first):
        def function(task):
            import outer_module

            with open("calls.txt", "a") as calls:
                calls.write("x")
            return {"engine": [first, outer_module.SECOND, Path("third.txt").read_text()]}

        rows = rows_of({"mine": {"function": function, "files": ["third.txt"]}})
        return round(rows["objective"]["mine"], 2), len(Path("calls.txt").read_text())

    assert [cost(0), cost(0), cost(1)] == [(7, 1), (7, 1), (7.75, 2)]
    Path("inner_module.py").write_text("SECOND = 1")
    assert cost(0) == (5.5, 3)
    Path("third.txt").write_text("1")
    assert cost(0) == (5.75, 4)


SCRIPT = """
import abc, dataclasses, enum, functools, typing
import numpy as np, pandas as pd
from mguc._identity import Identity

T = typing.TypeVar("T")
class Mode(enum.Enum):
    FAST = 11
class Base(abc.ABC, typing.Generic[T]):
    @property
    def size(self): return 12
@dataclasses.dataclass(frozen=True)
class Settings(Base[int]):
    mode: Mode = Mode.FAST
    names: frozenset = frozenset({"a", "b", "c", "13"})
settings, array, frame = Settings(), np.arange(14), pd.DataFrame({"kw": [15.0]})
@functools.cache
def depth(n): return 16 if n == 0 else depth(n - 1)
def make(captured):
    def entrant(task, scale=17, *, shift=18):
        return [own in {"x", "y", "z", "19"} for own in (settings, array, frame, captured, depth)]
    return entrant
digest = Identity(make(20)).digest
"""


def test_an_identity_is_the_same_in_every_interpreter_and_at_every_line():
    def digest(seed):
        Path(f"{seed}.py").write_text("# A comment\n" * seed + SCRIPT + "print(digest)")
        variables = {**os.environ, "PYTHONHASHSEED": str(seed)}
        return subprocess.check_output([sys.executable, f"{seed}.py"], env=variables)

    assert digest(1) == digest(2)


def test_an_identity_changes_with_every_value_and_with_the_code():
    def digest(old, new):
        Path("script.py").write_text(SCRIPT.replace(old, new))
        return runpy.run_path("script.py", run_name="__main__")["digest"]

    changes = [("", ""), ("n - 1", "n + 1"), *((str(number), "99") for number in range(11, 21))]
    digests = [digest(*change) for change in changes]
    assert len(set(digests)) == len(changes) and digest("", "") == digests[0]


def test_an_identity_names_the_modules_that_its_function_needs():
    assert {"support", "threading"} <= Identity(lambda task: (site, threading)).modules


def test_the_example_improves_on_its_first_answer():
    names = runpy.run_path(str(ROOT / "examples/function_entrant.py"), run_name="__main__")
    rows = names["benchmark"].rows
    row = rows.set_index("entrant").loc["fewer_units"]
    units = mguc.solve("ten-unit", gap=0.1).power.columns
    all_on = mguc.solve("ten-unit", commitment={name: [1] * 24 for name in units})
    assert row["status"] == "feasible" and row["objective"] < 0.99 * all_on.objective

"""SCIP, which the wheel runs through PySCIPOpt."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest
from support import ENGINE, ROOT, command, site

import mguc

SMALL = ROOT / "cases" / "small"
SCRIPTS = ROOT / "models" / "backends" / "src" / "python"
FIX = 'pip install "mguc[scip]"'
DIRECT = {"solver": "scip", "method": "direct"}
# Without these, SCIP has to branch even in a small case.
ONLY_BRANCHING = {"separating/maxroundsroot": 0, "presolving/maxrestarts": 0}
# Only ends a test that would hang.
PATIENCE_S = 120


def shadow_pyscipopt(monkeypatch, source):
    """The program then imports this in place of the package."""
    Path("shadow/pyscipopt").mkdir(parents=True)
    Path("shadow/pyscipopt/__init__.py").write_text(source)
    Path("shadow/pyscipopt/scip.py").write_text("SumExpr = VarExpr = None")
    monkeypatch.setenv("PYTHONPATH", str(Path("shadow").resolve()), prepend=os.pathsep)


@pytest.mark.parametrize("method", ["direct", "decomposed"])
@pytest.mark.parametrize("formulation", ["minlp", "misocp", "lindistflow", "copperplate"])
def test_it_finds_the_default_solvers_cost(formulation, method):
    case = SMALL / "feeder.toml"
    expected = mguc.solve(case, formulation=formulation)
    found = mguc.solve(case, formulation=formulation, solver="scip", method=method)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(expected.objective, rel=2e-4)
    assert found.bound <= expected.objective * (1 + 1e-6)


def test_a_result_says_that_scip_ran_through_python():
    mguc.solve(site([0.1, 0.4], generator=[ENGINE]), out="out", **DIRECT)
    result = json.loads(Path("out/result.json").read_text())
    assert result["objective"] == pytest.approx(3.5)
    assert "through PySCIPOpt" in result["solver_version"]


@pytest.mark.parametrize("method", ["direct", "decomposed"])
def test_an_infeasible_case_is_called_so(method):
    found = mguc.solve(SMALL / "short-of-power.toml", solver="scip", method=method)
    assert (found.status, found.objective) == ("infeasible", None)


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_the_default_solver_hands_over_to_it_or_says_how_to_get_it(monkeypatch):
    """Only losses that no real network has could take this surplus, which the cones allow."""
    # Many plants loosen the caps on the currents, which would else rule it out.
    plant = "kind = 'wind'\nbus = 2\nmax_kw = 1\navailable = 1\nmax_kvar = 0\n"
    plants = "".join(f"[[renewable]]\nname = 'W{number}'\n{plant}" for number in range(25))
    text = (SMALL / "feeder.toml").read_text() + plants
    Path("surplus.toml").write_text(
        f"{text}\n[scenario.surplus]\ngenerator.G.min_kw = 566\ngenerator.G.must_run = true\n"
        "storage.B.charge_max_kw = 0\nstorage.B.discharge_max_kw = 0\n"
    )
    surplus = {"scenario": "surplus", "formulation": "minlp", "time_limit": PATIENCE_S}
    assert mguc.solve("surplus.toml", **surplus).status == "infeasible"
    shadow_pyscipopt(monkeypatch, "raise ImportError('it is missing')")
    without = mguc.solve("surplus.toml", **surplus)
    assert without.status == "no_solution" and FIX in without.reason


def test_a_node_limit_leaves_a_valid_bound():
    found = mguc.solve("ten-unit", node_limit=1, gap=0, options=ONLY_BRANCHING, **DIRECT)
    assert "node limit" in found.reason
    assert found.root_bound == pytest.approx(found.bound)
    assert found.bound < mguc.solve("ten-unit").objective


def test_a_time_limit_ends_a_solve_that_would_take_hours():
    found = mguc.solve("ieee33", formulation="minlp", gap=0, time_limit=2, **DIRECT)
    assert found.status in ("feasible", "no_solution") and "time limit" in found.reason


def test_options_of_every_type_reach_it():
    options = ["presolving/maxrounds=0", "lp/initalgorithm=p", "lp/presolving=off"]
    options += ["separating/minefficacy=0.01", "heuristics/rins/maxnodes=10"]
    words = ["solve", SMALL / "ramps.toml", "--solver=scip", "--method=direct", "--verbose"]
    plain = command(*words, sees_test_packages=True)
    changed = command(*words, *(f"--option={own}" for own in options), sees_test_packages=True)
    assert (plain.returncode, changed.returncode) == (0, 0), changed.stderr
    assert "presolving (0 rounds" in changed.stderr
    assert "presolving (0 rounds" not in plain.stderr


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("limits/gap", 0.1, "`--gap`"),
        ("numerics/feastol", 0.1, "rely on this tolerance"),
        ("lp/checkprimfeas", False, "bound false"),
        ("presolve/maxrounds", 0, "`presolving/maxrounds`"),
        ("presolving/maxrounds", -2, "from -1"),
        ("lp/initalgorithm", "x", "`s`, `p`"),
        ("nlpi/ipopt/optfile", "x", "cannot check"),
    ],
)
def test_a_bad_option_is_refused(name, value, words):
    with pytest.raises(mguc.InputError, match=words):
        mguc.solve(site([0.1]), options={name: value}, **DIRECT)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('it is missing')", "it is missing"),
        ("__version__ = '5.7.1'", "PySCIPOpt 5.7.1 is too old"),
    ],
)
def test_a_missing_or_old_package_is_named_with_its_fix(monkeypatch, source, cause):
    shadow_pyscipopt(monkeypatch, source)
    with pytest.raises(mguc.InputError) as refusal:
        mguc.solve(site([0.1]), solver="scip")
    assert cause in str(refusal.value) and FIX in str(refusal.value)


def test_messages_say_how_to_get_what_they_recommend():
    assert FIX in command("solve", "ieee33", "--method=direct").stderr
    assert "get mguc's source" in command("solve", "ieee33", "--solver=cbc").stderr


def test_solvers_are_compared_without_a_checkout():
    Path("suite.toml").write_text(
        "format = 1\n[[runs]]\ncases = [{ buses = 4, steps = 4, generators = 2, seed = 1 }]\n"
        "formulations = ['lindistflow']\nsolvers = ['mguc', 'highs', 'scip']\n"
    )
    assert command("bench", "suite.toml", "--out=out", sees_test_packages=True).returncode == 0
    rows = list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))
    assert {row["solver"]: row["status"] for row in rows} == dict.fromkeys(
        ["mguc", "highs", "scip"], "optimal"
    )
    assert command("report", "out").returncode == 0
    assert "include starting Python" in Path("out/report.md").read_text(encoding="utf-8")


@pytest.fixture
def searching():
    """SCIP's own process, in a search that would take hours. It is a market split problem."""
    items = 60
    random = Random(0)
    weights = [[random.randrange(100) for _ in range(items)] for _ in range(7)]
    job = {
        "cost": [0] * items,
        "lower": [0] * items,
        "upper": [1] * items,
        "integer": [True] * items,
        "rows": [[list(enumerate(row)), sum(row) // 2, sum(row) // 2] for row in weights],
        **{key: [] for key in ["squares", "cones", "options"]},
        **dict.fromkeys(["cutoff", "start", "node_limit", "iteration_limit"]),
        **dict.fromkeys(["is_relaxed", "is_careful", "verbose"], False),
        "relative_gap": 0,
        "absolute_gap": 0,
        "threads": 1,
        "seed": 0,
        "seconds": 1e9,
    }
    words = [sys.executable, "-B", SCRIPTS / "with_scip.py"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as own:
        try:
            print(json.dumps(job), file=own.stdin, flush=True)
            assert any("Bound" in line for line in own.stdout)
            yield own
        finally:
            own.kill()


def test_its_process_ends_with_its_input_even_in_a_search(searching):
    searching.stdin.close()
    assert searching.wait(PATIENCE_S) == 0


def test_a_request_to_stop_ends_its_search_with_an_answer(searching):
    print('"Stop"', file=searching.stdin, flush=True)
    answer = next(json.loads(line)["Done"] for line in searching.stdout if "Done" in line)
    assert (answer["end"], answer["bound"]) == ("Limit", 0)

"""`bench`, `report` and `compare`."""

from pathlib import Path

import pandas as pd
import pytest
from support import ENGINE, site

import mguc

CASE = site([0.1, 0.4, 0.2], generator=[ENGINE], name="shop")


def suite(*cases, **keys):
    return {"runs": [{"cases": list(cases), **keys}]}


def test_a_suite_in_memory_takes_every_kind_of_case_and_resumes():
    prices = pd.Series([0.1, 0.2], pd.date_range("2025-06-02", periods=2, freq="h"))
    recipe = {"buses": 3, "steps": 2, "generators": 1, "seed": 1}
    path = mguc.new("house", from_="house")
    done = mguc.bench(suite(CASE, site(prices), recipe, path, "house-day"), "out")
    rows = done.rows.set_index("case")
    assert rows["objective"][["shop", "case-2"]].tolist() == pytest.approx([5.5, 3])
    assert "5 runs, 5 optimal>" in repr(done) and "case-2" in done._repr_html_()
    assert mguc.read_benchmark(done).equals(done.rows)

    again = mguc.bench(suite(CASE, site(2 * prices)), "out").rows.set_index("case")
    assert again.loc["shop"].equals(rows.loc["shop"])
    assert again.loc["case-2", "objective"] == pytest.approx(6)


def test_a_case_in_memory_has_scenarios_and_certificates():
    case = {**CASE, "scenario": {"cheap": {"grid": {"buy_price": 0.1}}}, "steps": 3}
    rows = mguc.bench(suite(case, scenarios=["base", "cheap"], certificate=True), "out").rows
    assert rows["objective"].tolist() == pytest.approx([5.5, 3]) and rows["verified"].all()


def test_a_report_ranks_the_contenders_of_a_suite_file():
    Path("suite.toml").write_text(
        'format = 1\n[[runs]]\ncases = ["ten-unit"]\nentrants = ["priority-list"]\n'
        'solvers = ["mguc"]\nformulations = ["copperplate"]\n'
    )
    done = mguc.bench("suite.toml", "out", time_limit=100, jobs=2)
    assert set(done.rows["time_limit_s"]) == {100}
    found = mguc.report(done, shift=1)
    gaps = found.ranking.set_index("Solver")["mean_gap_percent"]
    assert gaps[["mguc decomposed", "priority-list"]].tolist() == pytest.approx([0, 0.3], abs=0.02)
    assert "a shift of 1 s" in repr(found) and "priority-list" in found._repr_html_()
    assert list(found.ranking_by_part) == list(found.ranking)


def test_a_regression_is_a_verdict():
    old = mguc.bench(suite(CASE), "old")
    same = mguc.compare(old, "old", work=True)
    assert same and same.runs["regression"].isna().all() and "Passed" in repr(same)
    changed = mguc.compare(old, mguc.bench(suite({**CASE, "generator": None}), "new"))
    assert not changed and changed.runs["regression"].notna().all()
    assert changed.runs.iloc[0][["old_cost", "new_cost"]].tolist() == pytest.approx([5.5, 7])
    assert "Failed" in changed._repr_html_()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([CASE], "suite: it is of the type list"),
        ({}, "suite: .*`runs`"),
        ("absent.toml", "absent.toml"),
        (suite(CASE, solver=["mguc"]), r"suite\.runs\[0\]\.solver: "),
        (suite(CASE, solvers={"mguc"}), r"suite\.runs\[0\]\.solvers: .* set"),
        (suite(CASE, site([0.1, "dear"])), r"suite\.runs\[0\]\.cases\[1\]: grid\.buy_price\[1\]"),
        (suite(CASE, site([0.1], name="shop")), "another case is named `shop`"),
    ],
)
def test_a_faulty_suite_is_an_input_error(given, words):
    with pytest.raises(mguc.InputError, match=words):
        mguc.bench(given, "out")

"""Constraints and emissions."""

import pandas as pd
import pytest
from support import ENGINE, ROOT, site

import mguc

HOURS = pd.date_range("2025-06-02", periods=3, freq="h")
CAP = {"name": "=cap", "sum": {"engine": {"kwh": 1}}, "max": 15, "over": "day"}
CASE = site(
    pd.Series([0.1, 0.45, 0.35], index=HOURS),
    generator=[ENGINE | {"min_kw": 0, "co2_kg_per_kwh": 0.8}],
    constraint=[CAP, {"name": "starts", "sum": {"engine.starts": 1}, "max": 3, "over": "horizon"}],
)


def test_a_result_has_each_slack_and_shadow_price_and_the_co2():
    result = mguc.solve(CASE)
    assert result.objective == pytest.approx(1 + 2.5 + 1.25 + 1.75)
    assert result.co2_kg == pytest.approx(12)
    assert result.constraints.loc["=cap", "shadow_price"] == pytest.approx(0.1, rel=1e-3)
    assert result.constraints.loc["=cap", "slack"] == pytest.approx(0, abs=1e-4)
    assert pd.isna(result.constraints.loc["starts", "shadow_price"])
    first = result.constraint_periods.iloc[0]
    assert list(first[["constraint", "last_step", "sum", "time"]]) == ["=cap", 3, 15, HOURS[0]]
    assert mguc.read_result(result.save("saved")).constraint_periods.equals(
        result.constraint_periods
    )


def test_a_result_without_constraints_has_empty_tables():
    result = mguc.solve(site([0.1]))
    assert result.constraints.empty and result.constraint_periods.empty and result.co2_kg is None


def test_coefficients_limits_and_co2_may_be_series():
    twice, limit = pd.Series([2, 2, 2], index=HOURS), pd.Series([0, 8, 4], index=HOURS)
    case = CASE | {"constraint": [{"name": "a", "sum": {"engine": {"kw": twice}}, "max": limit}]}
    case["grid"] = case["grid"] | {"co2_kg_per_kwh": twice / 2}
    result = mguc.solve(case | {"emissions": {"price_per_kg": 0.5}})
    assert list(result.power["engine"]) == pytest.approx([0, 4, 2], abs=1e-4)
    assert result.cost["emissions"] == pytest.approx(0.5 * (6 * 0.8 + 24))


def test_an_edited_schedule_is_rechecked():
    result = mguc.solve(CASE)
    last = result.schedule["step"] == 3
    result.schedule.loc[last, "p_kw"] = [0, 10]
    assert list(mguc.check(CASE, result).violations["subject"]) == ["=cap"]


def test_keys_change_and_remove_the_terms_of_a_base():
    base = ROOT / "cases/constraints/constraint-3.toml"
    assert mguc.solve(base).objective == pytest.approx(467.759, rel=1e-4)
    changes = {"rule 0": None, "rule 2": {"sum": {"grid": {"buy_kwh": None}}}}
    result = mguc.solve({"base": base, "constraint": changes})
    assert list(result.constraints.index) == ["rule 1", "rule 2", "emissions"]
    assert result.constraints.loc["rule 2", "slack"] == pytest.approx(0, abs=1e-4)


def test_an_unknown_device_is_refused_with_the_nearest():
    with pytest.raises(mguc.InputError, match="did you mean `engine`"):
        mguc.solve(CASE | {"constraint": [CAP | {"sum": {"engin": {"kwh": 1}}}]})


@pytest.mark.parametrize("kind", [dict, pd.Series])
@pytest.mark.parametrize("key", ["engine.kwh", ("engine", "kwh")])
def test_a_sum_may_be_a_series_and_have_pairs_as_keys(kind, key):
    result = mguc.solve(CASE | {"constraint": [CAP | {"sum": kind({key: 1})}]})
    assert result.power["engine"].sum() == pytest.approx(15, abs=1e-3)
    assert result.constraints.loc["=cap", "slack"] >= 0


def test_removing_a_term_that_is_not_there_is_refused():
    changes = {"rule 2": {"sum": {"grid.buy_kw": None}}}
    with pytest.raises(mguc.InputError, match="did you mean `grid.buy_kwh`"):
        mguc.solve({"base": ROOT / "cases/constraints/constraint-3.toml", "constraint": changes})

"""Heat and other carriers."""

import pandas as pd
import pytest
from support import site

import mguc

TIMES = pd.date_range("2025-01-06", periods=2, freq="h")
# The pump's heat costs 0.025 and then 0.15, and the boiler's 0.10. The tank shifts 2 kWh.
HEATED = site(
    pd.Series([0.1, 0.6], TIMES),
    fuel=[{"name": "gas", "price": 0.09}],
    carrier=[{"name": "heat", "demand_kw": pd.Series([4, 8], TIMES)}],
    converter=pd.DataFrame(
        {"from": ["gas", "electricity"], "to": "heat", "max_kw": 10, "efficiency": [0.9, 4]},
        pd.Index(["boiler", "pump"], name="name"),
    ),
    storage=[
        {"name": "tank", "carrier": "heat", "min_kwh": 0, "max_kwh": 2, "initial_kwh": 0}
        | dict.fromkeys(["charge_max_kw", "discharge_max_kw"], 5)
        | dict.fromkeys(["charge_efficiency", "discharge_efficiency"], 1)
    ],
)


def test_balances_and_prices_are_frames():
    result = mguc.solve(HEATED)
    assert result.objective == pytest.approx(7 + 6 * 0.025 + 6 * 0.1, abs=1e-4)
    assert result.carriers.loc["heat"].tolist() == pytest.approx([12, 0, 0], abs=1e-4)
    prices = result.carrier_prices.set_index("time")["marginal_price_per_kwh"]
    assert prices[TIMES].tolist() == pytest.approx([0.025, 0.1], abs=1e-4)
    flows = result.carrier_flows.pivot(index="time", columns="device", values="kw")
    assert flows["tank"].tolist() == pytest.approx([-2, 2], abs=1e-3)
    assert flows.sum(axis="columns").tolist() == pytest.approx([0, 0], abs=1e-3)
    assert list(result.power) == ["grid", "boiler", "pump"]
    assert result.power["pump"].tolist() == pytest.approx([-1.5, 0], abs=1e-3)


def test_a_saved_result_keeps_them_and_an_edit_is_checked():
    result = mguc.solve(HEATED)
    again = mguc.read_result(result.save("out"))
    assert again.carrier_flows.equals(result.carrier_flows)
    assert again.carrier_prices.equals(result.carrier_prices)
    assert mguc.check(HEATED, again)
    again.schedule.loc[again.schedule["device"] == "boiler", "carrier_kw"] = 0
    assert not mguc.check(HEATED, again)


def test_a_scenario_changes_a_converter_by_name():
    result = mguc.solve(
        HEATED | {"scenario": {"off": {"converter": {"pump": {"available": False}}}}},
        scenario="off",
    )
    assert result.objective == pytest.approx(7 + 12 * 0.1, abs=1e-4)


def test_the_frames_are_empty_without_carriers():
    result = mguc.solve(site([0.1, 0.2]))
    assert result.carriers.empty and result.carrier_flows.empty and result.carrier_prices.empty

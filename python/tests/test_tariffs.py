"""Tariffs and their bills."""

import datetime
import json
from pathlib import Path

import pandas as pd
import pytest
from support import site

import mguc

HOURS = pd.date_range("2025-06-30 22:00", periods=4, freq="h")
RATE = {
    "name": "GS",
    "energyratestructure": [[{"rate": 0.5, "max": 15, "sell": None}, {"rate": 0.1}]],
    "energyweekdayschedule": [[0] * 24] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
    "flatdemandstructure": [[{"rate": 2}]],
    "flatdemandmonths": [0] * 12,
    "lookbackmonths": [False] * 12,
}


def under(tariff):
    grid = {"import_max_kw": 50, "export_max_kw": 0, "sell_price": 0, "tariff": tariff}
    return {"demand": {"loads": [{"p_kw": 1, "profile": pd.Series(10, HOURS)}]}, "grid": grid}


def test_a_rate_may_be_a_dict_or_a_file():
    Path("rate.json").write_text(json.dumps({"items": [RATE]}))
    for tariff in [RATE, {"items": [RATE]}, "rate.json", Path("rate.json"), {"file": "rate.json"}]:
        assert mguc.solve(under(tariff)).objective == pytest.approx(2 * (8 + 20))


def test_a_rate_over_a_base_case_is_found_in_the_working_folder():
    Path("site").mkdir()
    Path("site/load.csv").write_text("time,kw\n2025-06-02 00:00,10\n2025-06-02 01:00,10\n")
    Path("site/case.toml").write_text(
        "format = 1\nseries = 'load.csv'\ndemand.loads = [{ p_kw = 1, profile = 'kw' }]\n"
        "grid = { import_max_kw = 50, export_max_kw = 0, buy_price = 1, sell_price = 0 }"
    )
    Path("rate.json").write_text(json.dumps(RATE))
    case = {"base": "site", "grid": {"tariff": "rate.json", "buy_price": None}}
    assert mguc.solve(case).objective == pytest.approx(28)


def test_a_result_has_the_bill_by_month_and_item():
    energy = [{"name": "work", "price": 0.3, "when": {"days": "weekdays"}}, {"price": 0.1}]
    keys = {"energy": energy, "holidays": [datetime.date(2025, 7, 1)], "fixed_per_day": 24}
    result = mguc.solve(under(keys))
    by_month = result.bill.groupby("month")["amount"].sum()
    assert by_month.to_dict() == pytest.approx({"2025-06": 6 + 2, "2025-07": 2 + 2})
    assert list(result.bill.iloc[0][["kind", "item"]]) == ["energy", "work"]
    assert mguc.read_result(result.save("saved")).bill.equals(result.bill)
    assert mguc.solve(site([0.1])).bill.empty

"""`inspect`, `survival`, `powerflow`, `solvers`, `reproduce`, and the commands that write a case."""

import datetime
import math
from pathlib import Path

import pandas as pd
import pytest
from support import site

import mguc

HOURS = pd.date_range("2025-06-02", periods=6, freq="h", tz="Europe/Berlin")
BATTERY = {"name": "battery", "min_kwh": 0, "max_kwh": 25, "initial_kwh": 25, "final_min_kwh": 0}
BATTERY |= {"charge_max_kw": 20, "discharge_max_kw": 20}
BATTERY |= {"charge_efficiency": 1, "discharge_efficiency": 1}


def test_an_inspection_shows_how_series_are_read():
    found = mguc.inspect(site(pd.Series([0.1, 0.2, 0.3] * 2, HOURS)), to=3, out="page.html")
    assert (found.steps, found.step_minutes) == (3, 60) and "3 steps of 60 min" in repr(found)
    price = found.series.loc["grid.buy_price"]
    assert price["mean"] == pytest.approx(0.2) and math.isnan(price["total"])
    assert found.series.loc["total load", "total"] == 30
    assert found.html == Path("page.html").read_text("utf-8") and "<iframe" in found._repr_html_()
    with pytest.raises(mguc.InputError, match=r"grid\.buy_price\[1\]"):
        mguc.inspect(site([0.1, "dear"]))


def test_a_full_battery_lasts_for_two_hours_and_nothing_is_written_beside_the_schedule():
    # The last hours are the dear ones, so the battery stays full until the fourth.
    case = site(pd.Series([0.1, 0.1, 0.1, 0.2, 0.3, 0.4], HOURS), storage=[BATTERY])
    result = mguc.solve(case, out="result")
    found = mguc.survival(case, result)
    assert found.steps.loc[0, ["hours", "ending"]].tolist() == [2, "fails"]
    assert found.steps["ending"].iloc[-1] == "horizon"
    assert pd.DatetimeIndex(found.steps["time"]).equals(HOURS)
    assert "the soonest after 2 h" in repr(found) and "<iframe" in found._repr_html_()

    short = mguc.survival(case, "result", up_to=datetime.timedelta(hours=1))
    assert short.steps.loc[0, ["hours", "ending"]].tolist() == [1, "up_to"]
    assert not Path("result/survival.csv").exists()
    assert mguc.survival(case, result.schedule, out="own").data["steps"] == found.data["steps"]
    assert Path("own/survival.csv").exists()


def test_the_power_flow_has_the_published_losses_of_baran_and_wu():
    flow = mguc.powerflow("ieee33")
    assert flow.losses_kw == pytest.approx(202.7, abs=0.1) and flow.shunts_kw == 0
    assert flow.voltages_pu["18"] == pytest.approx(0.9131, abs=1e-4) and "bus 18" in repr(flow)
    noon = mguc.powerflow("ieee33", step=12)
    assert mguc.powerflow("ieee33", step=12, renewables=True).losses_kw < noon.losses_kw
    with pytest.raises(mguc.InputError, match="no network"):
        mguc.powerflow("ten-unit")


def test_each_solver_has_a_version_or_says_how_to_get_it():
    table = mguc.solvers()
    assert "minlp" in table.loc["mguc", "decomposed"] and table.loc["mguc", "direct"] == []
    assert (table["version"].isna() == table["missing"].notna()).all()
    assert all("fix: " in text for text in table["missing"].dropna())


def test_new_cases_can_be_read_and_replace_nothing_unless_forced():
    path = mguc.new("site", from_="commercial")
    assert mguc.inspect(path).steps == 48
    with pytest.raises(mguc.InputError, match="already exists"):
        mguc.generate("site", buses=5, steps=3)
    assert mguc.generate("site", buses=5, steps=3, feeder=True, force=True) == path
    assert mguc.inspect(path).steps == 3


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_a_network_is_imported_from_memory():
    import pandapower.networks

    (path,) = mguc.import_(pandapower.networks.case33bw(), "feeder")
    assert path == Path("feeder/case.toml")
    assert mguc.powerflow(path).losses_kw == pytest.approx(202.7, abs=0.1)


@pytest.mark.filterwarnings("ignore::mguc.MgucWarning")
def test_a_reproduction_without_time_to_solve_claims_no_cost():
    found = mguc.reproduce({"base": "ieee33", "grid": {"sell_price": 0}}, time_limit=1e-3)
    claim = found.claims.set_index("claim").loc["The cost in SC1"]
    assert (claim["published"], claim["verdict"]) == ("9563.40", "cannot be tested")
    assert found.tables["costs"]["Cost"][0] == 9563.4
    assert found.results["SC1-miqp"].status == "no_solution"
    assert "other inputs than the built-in ones" in found.html and "10 main claims" in repr(found)

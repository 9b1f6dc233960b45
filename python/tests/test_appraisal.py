import datetime
import math
from pathlib import Path

import pandas as pd
import pytest
from support import site

import mguc

pytestmark = pytest.mark.filterwarnings("ignore::mguc.MgucWarning")

INVEST = {"per_kw": 1000, "lifetime_years": 20, "upkeep_share": 0.01}
# From numpy-financial: npv(0.08, [-20_000] + [8560] * 20).
NPV = 64_043.341_808


def farm(**roof):
    """20 kW of solar cover the sunny half of the day, which halves a bill of 17,520 a year."""
    times = pd.date_range("2025-06-02", periods=24, freq="h")
    sun = pd.Series([0] * 6 + [0.5] * 12 + [0] * 6, index=times)
    plant = {"name": "roof", "kind": "solar", "max_kw": 100, "available": sun, **roof}
    prices = pd.Series(0.2, index=times)
    return site(prices, renewable=[plant], finance={"discount_rate": 0.08}, currency="$")


def test_the_best_design_comes_as_data_frames():
    found = mguc.appraise(
        farm(invest=INVEST),
        sweep={"grid.buy_price": ["x0.1", "x1"], "renewable.roof.invest.per_kw": range(500, 501)},
        survival=datetime.timedelta(hours=4),
        gap=1e-7,
    )
    assert found.best == "Best design" and "roof (20 kW)" in repr(found)
    design = found.options.loc["Best design"]
    assert design["verdict"] == "saves" and design["npv"] == pytest.approx(NPV)
    assert math.isnan(found.options.loc["Nothing built", "npv"])
    assert found.sizes["kw"].tolist() == pytest.approx([20])
    assert found.cash_flows["present_value"].sum() == pytest.approx(NPV)
    assert found.sweep_sizes["capital"].tolist() == pytest.approx([0, 20_000, 10_000], abs=0.1)
    assert len(found.sweeps) == 6 and found.generators.empty and found.fuels.empty
    assert found.results["Best design"].power["roof"].max() == pytest.approx(10)
    assert any("times 365" in caveat for caveat in found.caveats)
    assert "$64,043" in found._repr_html_() and "mguc-" not in found.html


def test_saving_writes_the_folder_of_the_command_and_no_file_of_yours():
    found = mguc.appraise(farm(invest=INVEST), out="direct")

    def contents(folder):
        paths = (path for path in Path(folder).rglob("[!.]*") if path.is_file())
        return {path.relative_to(folder): path.read_bytes() for path in paths}

    assert contents(found.save("saved")) == contents("direct")
    assert mguc.check(farm(invest=INVEST), "saved/runs/2-best-design")
    Path("mine").mkdir()
    Path("mine/index.html").write_text("mine")
    with pytest.raises(mguc.InputError, match="did not write"):
        found.save("mine")


def test_further_cases_go_by_their_names_and_need_their_capital():
    today, others = farm(max_kw=0), {"NA": farm(max_kw=20), "=big": farm(max_kw=40)}
    with pytest.warns(mguc.MgucWarning, match="the capital of `=big` is unknown"):
        found = mguc.appraise(today, others, capital={"NA": (20_000, 20, 0.01)}, gap=1e-7)
    assert found.options.index.tolist() == ["base", "NA", "=big"] and found.best is None
    assert found.options["npv"].tolist() == pytest.approx([math.nan, NPV, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"others": [farm()]}, "others: .* is no dict"),
        ({"sweep": {"grid.buy_prize": 1}}, "did you mean `buy_price`"),
        ({"capital": {"Best design": 5}}, "a tuple of the amount and the lifetime"),
        ({"formulation": "miqp", "R": 0}, "-R"),
        ({"ramping_form": "steep"}, "gentile-2017"),
        ({"scenarios": "big"}, "no scenario is named `big`"),
    ],
)
def test_bad_input_is_an_input_error(arguments, words):
    with pytest.raises(mguc.InputError, match=words):
        mguc.appraise(farm(invest=INVEST), **arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sweep": {"grid.buy_price": ["0,5"]}}, "'0,5' holds a comma"),
        ({"sweep": {"grid.buy_price": [[0.1, 0.2]]}}, "holds a comma"),
        ({"capital": {"base": [30_000, 20]}}, "30000 is no purchase"),
    ],
)
def test_a_value_is_never_read_as_several(arguments, words):
    with pytest.raises(mguc.InputError, match=words):
        mguc.appraise(farm(invest=INVEST), **arguments)

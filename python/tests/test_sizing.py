"""Cases with candidates."""

import pytest

import mguc

SITE = {
    "finance": {"discount_rate": 0},
    "demand": {"loads": [{"p_kw": 10}]},
    "grid": {"import_max_kw": 100, "export_max_kw": 0, "buy_price": [1, 3], "sell_price": 0},
    "renewable": [
        {
            "name": "PV",
            "kind": "solar",
            "max_kw": 40,
            "available": [0.25, 0.5],
            "invest": {"per_kw": 4380, "lifetime_years": 1},
        }
    ],
}


@pytest.mark.filterwarnings("ignore:.*too short to stand for a year")
def test_a_design_is_a_frame_and_is_saved_as_a_case():
    result = mguc.solve(SITE)
    assert result.design.loc["PV", "kw"] == pytest.approx(20, abs=0.01)
    assert mguc.check(SITE, result)
    folder = result.save("out")
    assert mguc.read_result(folder).design.equals(result.design)
    fixed = mguc.solve(folder / "built.toml")
    assert fixed.objective == pytest.approx(5, abs=0.01)
    assert fixed.design.empty

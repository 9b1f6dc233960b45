"""`simulate` under a dispatch rule."""

import pytest
from support import ENGINE, site

import mguc

BATTERY = {
    "name": "battery",
    "min_kwh": 0,
    "max_kwh": 40,
    "initial_kwh": 0,
    "final_min_kwh": 0,
    "charge_max_kw": 20,
    "discharge_max_kw": 20,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
}
# The engine costs 1 for each hour on, and 0.25 for each kWh.
CASE = site([1, 1, 1, 1], generator=[{**ENGINE, "cost_per_h": 1}], storage=[BATTERY])


@pytest.mark.parametrize(
    ("rule", "set_point", "cost"),
    [("load-following", None, 14), ("cycle-charging", 0.5, 12), ("cycle-charging", "75%", 18)],
)
def test_each_rule_costs_what_it_should_and_has_no_bound(rule, set_point, cost):
    result = mguc.simulate(CASE, rule=rule, set_point=set_point)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert result.objective == pytest.approx(cost)
    assert rule in result.reason


def test_a_rule_has_no_horizon():
    with pytest.raises(mguc.InputError, match="horizon"):
        mguc.simulate(CASE, rule="load-following", horizon="2h")

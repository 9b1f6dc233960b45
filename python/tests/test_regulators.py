"""Tap changers and switched shunts."""

from support import site

import mguc

LINE = {"from": 1, "to": 2, "r_ohm": 0.3, "x_ohm": 0.01, "limit_kva": 200}
TAP = {"ratio": 1, "ratio_min": 0.96, "ratio_max": 1.02, "ratio_step": 0.02, "tap_cost": 0.25}
# The far bus loses 3% under the full load, which one move of the tap makes up for.
FEEDER = site(
    0.1,
    demand={"loads": [{"bus": 2, "p_kw": 100}], "scale": [0.1, 1]},
    network={"nominal_kv": 1, "voltage_min_pu": 0.985, "voltage_max_pu": 1.015}
    | {"branches": [LINE | TAP]},
)
FEEDER["grid"] |= {"bus": 1, "import_max_kw": 500, "voltage_pu": 1, "max_kvar": 50}


def test_positions_are_a_frame_that_is_saved_and_checked():
    result = mguc.read_result(mguc.solve(FEEDER).save("out"))
    rows = result.positions[["device", "position", "ratio"]].to_numpy().tolist()
    assert rows == [["tap:1-2", 0, 1.0], ["tap:1-2", -1, 0.98]]
    assert result.outage_positions.empty
    assert mguc.check(FEEDER, result)
    result.positions["position"], result.positions["ratio"] = 0, 1.0
    assert not mguc.check(FEEDER, result)

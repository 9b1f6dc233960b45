"""pandapower's networks cost what its own optimal power flow finds, and keys change them."""

import warnings

import pandapower as pp
import pytest
from support import site

import mguc

FREE = {"controllable": True, "min_p_mw": 0, "max_p_mw": 1, "min_q_mvar": 0, "max_q_mvar": 0}
HOUR = {"buy_price": [0.1]}

pytestmark = pytest.mark.filterwarnings("ignore::mguc.MgucWarning")


def feeder(names=("grid", "a", "b")):
    net = pp.create_empty_network()
    for name in names:
        pp.create_bus(net, 20, name=name, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0), "ext_grid", 100)
    for bus in range(len(names) - 1):
        pp.create_line_from_parameters(net, bus, bus + 1, 5, 0.4, 0.3, 250, 0.3)
    pp.create_load(net, len(names) - 1, 2, 0.5)
    return net


@pytest.mark.parametrize(
    ("sgen", "cost_per_mwh"),
    [
        ({"p_mw": 3, "type": "PV", **FREE}, None),
        ({"p_mw": 0, "type": "PV", **FREE}, None),
        ({"p_mw": 0, "type": "PV", **FREE, "max_q_mvar": 0.4}, None),
        ({"p_mw": 0, "type": "Hydro", **FREE}, None),
        ({"p_mw": 1, "type": "CHP", "name": "CHP at the PV park", **FREE}, 250),
        ({"p_mw": 0.5, **FREE, "controllable": False}, 20),
        ({"p_mw": 3, "type": "PV", "max_p_mw": 1, "scaling": 0.5}, None),
    ],
)
def test_an_hour_costs_what_runopp_finds(sgen, cost_per_mwh):
    net = feeder()
    unit = pp.create_sgen(net, 2, **sgen)
    if cost_per_mwh:
        pp.create_poly_cost(net, unit, "sgen", cost_per_mwh)
    result = mguc.solve({"network": net, "grid": HOUR}, gap=1e-6)
    pp.runopp(net, numba=False)
    assert result.objective == pytest.approx(net.res_cost, rel=1e-5)


def test_one_bus_and_a_nan_in_a_list():
    net = feeder(["grid"])
    net["limits"] = [1.0, float("nan")]
    assert mguc.solve({"network": net, "grid": HOUR}).objective == pytest.approx(200)


def test_odd_names_come_back_as_they_were():
    names = ["grid", "Total", "x;=1+1;y"]
    case = {"network": feeder(names), "grid": HOUR}
    result = mguc.solve(case)
    assert list(result.buses["bus"]) == names and mguc.check(case, result)
    assert ";=" not in (result.save("out") / "buses.csv").read_text("utf-8")


def test_none_removes_an_imported_key_with_its_warning():
    net = feeder()
    net.ext_grid["controllable"] = True
    pp.create_sgen(net, 2, 3, name="roof", type="PV")

    def solve(**keys):
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            result = mguc.solve({"network": net, "steps": 1, **keys})
        return result, "\n".join(str(own.message) for own in warned)

    held, warned = solve(grid={"export_max_kw": 0})
    assert held.status != "optimal" and "remove `min_available`" in warned
    for roof in [[{"name": "roof", "min_available": None}], {"roof": {"min_available": None}}]:
        freed, warned = solve(grid={"export_max_kw": 0}, renewable=roof)
        assert freed.status == "optimal" and "remove `min_available`" not in warned

    result, warned = solve(renewable={"roof": None})
    assert result.buses["voltage_pu"][0] == 1 and "delete `voltage_pu`" in warned
    assert "roof" not in result.power and "roof" not in warned
    result, warned = solve(renewable=None, grid={"voltage_pu": None}, format=None, series=None)
    assert result.buses["voltage_pu"][0] > 1.05 and "delete `voltage_pu`" not in warned
    with pytest.raises(mguc.InputError, match="no renewable is named `rof`"):
        solve(renewable={"rof": None})


def test_none_removes_a_key_of_a_base_and_else_leaves_it_out():
    result = mguc.solve({"base": "house-day", "storage": None, "scenario": None})
    assert "storage" in set(mguc.solve("house-day").schedule["kind"]) - set(result.schedule["kind"])
    assert mguc.solve(site([0.1], storage=None, name=None)).objective == pytest.approx(1)

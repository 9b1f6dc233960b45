"""What the wheel holds, and the examples that the docs give."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, command

import mguc
import mguc_program


def test_the_package_is_the_installed_one_and_typed():
    folder = Path(mguc.__file__).parent
    assert folder.is_relative_to(sys.prefix)
    assert (folder / "py.typed").exists()
    assert command("--version").stdout == f"mguc {mguc.__version__}\n"


def test_the_wheel_stays_under_40_mb():
    (wheel,) = (ROOT / "out/dist").glob("mguc-*.whl")
    assert wheel.stat().st_size < 40_000_000


def test_the_program_needs_only_the_runtimes():
    linked = subprocess.check_output(["ldd", mguc_program.PATH], text=True)
    libraries = set(re.findall(r"lib([\w+]+)\.so\S* =>", linked))
    assert {"c"} <= libraries <= {"c", "m", "dl", "rt", "pthread", "gcc_s", "stdc++", "z"}


def test_the_command_reproduces_the_paper():
    assert command("reproduce").returncode == 0
    result = json.loads(Path("out/reproduce/schedules/SC2-minlp/result.json").read_text())
    assert result["status"] == "optimal" and result["check"]["ac_ok"]
    assert Path("out/reproduce/index.html").exists()


@pytest.mark.filterwarnings("ignore:network")
def test_the_example_plots_a_schedule_that_pandapower_confirms(monkeypatch):
    import pandapower

    monkeypatch.setattr(sys, "argv", ["feeder_day.py", "day.png"])
    names = runpy.run_path(str(ROOT / "examples/feeder_day.py"))
    result, case, day = names["result"], names["case"], names["day"]
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")
    assert len(names["axes"].patches) == 4 * 48
    assert result.status == "optimal" and result.power.index.equals(day.index)

    net = case["network"]
    devices = case["generator"] + case["renewable"] + case["storage"]
    for device in devices:
        pandapower.create_sgen(net, device["bus"], 0, name=device["name"])
    for step in (1, 26, 36):
        rows = result.schedule.query(f"step == {step}").set_index("device").fillna({"q_kvar": 0})
        net.load["scaling"] = day["load"].iloc[step - 1]
        net.sgen[["p_mw", "q_mvar"]] = rows.loc[net.sgen["name"], ["p_kw", "q_kvar"]].values / 1e3
        pandapower.runpp(net, numba=False)
        assert 1e3 * net.res_ext_grid["p_mw"][0] == pytest.approx(rows["p_kw"]["grid"], abs=0.01)
        voltages = result.buses.query(f"step == {step}").set_index("bus")["voltage_pu"]
        assert list(voltages[net.bus.index.astype(str)]) == pytest.approx(
            list(net.res_bus["vm_pu"])
        )


@pytest.mark.filterwarnings("ignore:network", "ignore:Placeholders")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_docs_run(page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    names = {}
    for block in blocks:
        exec(block, names)  # noqa: S102
    assert names["result"].status == "optimal"

"""What the wheel holds, and the examples that the docs give."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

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
    url = json.loads(distribution("mguc").read_text("direct_url.json"))["url"]
    wheel = Path(url2pathname(urlparse(url).path))
    assert wheel.suffix == ".whl" and wheel.stat().st_size < 40_000_000


def test_the_wheel_holds_the_schema_and_the_notices():
    assert "$schema" in json.loads(Path(mguc.__file__).with_name("case.schema.json").read_bytes())
    notices = distribution("mguc").read_text("licenses/THIRD-PARTY-NOTICES.txt")
    works = ["HiGHS", "The DejaVu fonts", "clarabel", "The Rust standard library", "LLVM's libcxx"]
    assert [work for work in works if f"\n\n{work}" not in notices] == []
    assert "Copyright (c) 2003 by Bitstream" in notices and "Kazarlis" in notices
    assert ("mingw-w64's runtime" in notices) == (sys.platform == "win32")
    assert "russcip" not in notices


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("ldd"), reason="needs glibc's ldd")
def test_the_program_needs_only_the_c_library():
    linked = subprocess.check_output(["ldd", mguc_program.PATH], text=True)
    libraries = set(re.findall(r"lib([\w+]+)\.so\S* =>", linked))
    assert {"c"} <= libraries <= {"c", "m", "dl", "rt", "pthread", "util"}


def test_the_command_reproduces_the_paper():
    assert command("reproduce").returncode == 0
    result = json.loads(Path("out/reproduce/schedules/SC2-minlp/result.json").read_bytes())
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
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    names = {}
    for block in blocks:
        exec(block, names)  # noqa: S102
    assert names["result"].status == "optimal"

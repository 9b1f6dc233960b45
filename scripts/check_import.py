"""Compare mguc's import and power flow with pandapower's, on MATPOWER's and pandapower's networks.

What the import reports as not modelled is switched off in pandapower too.
"""

import csv
import io
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandapower
import pandapower.networks
from matpowercaseframes import CaseFrames
from pandapower.converter.pypower import from_ppc

TOLERANCE_PU = 1e-4
MATPOWER_CASES = ["case33bw", "case69", "case85", "case141"]
PANDAPOWER_NETWORKS = [
    "case33bw",
    "create_cigre_network_mv",
    "create_cigre_network_lv",
    "create_kerber_dorfnetz",
    "create_kerber_landnetz_kabel_1",
    "simple_mv_open_ring_net",
    "panda_four_load_branch",
]


def our_voltages(program: str, file: Path, work: Path) -> dict[str, float]:
    case = work / f"{file.name}-case"
    subprocess.run([program, "import", file, "--out", case], check=True, capture_output=True)
    flow = subprocess.run([program, "powerflow", case], check=True, capture_output=True, text=True)
    return {
        row["bus"]: float(row["voltage_pu"]) for row in csv.DictReader(io.StringIO(flow.stdout))
    }


def matpower_network(file: Path) -> Any:
    """Apply by hand the conversions that these files do in code, which the parser skips."""
    frames = CaseFrames(str(file))
    bus, branch = (table.to_numpy(dtype=float, copy=True) for table in (frames.bus, frames.branch))
    branch[:, 2:4] /= bus[0, 9] ** 2 / frames.baseMVA
    bus[:, 2:4] /= 1000
    if stated := re.search(r"^pf = ([\d.]+);", file.read_text(), re.MULTILINE):
        power_factor = float(stated[1])
        bus[:, 3] = bus[:, 2] * (1 - power_factor**2) ** 0.5
        bus[:, 2] *= power_factor
    generators = frames.gen.to_numpy(dtype=float, copy=True)
    case = {
        "version": "2",
        "baseMVA": frames.baseMVA,
        "bus": bus,
        "branch": branch,
        "gen": generators,
    }
    network = from_ppc(case)
    network.bus["name"] = [str(int(number)) for number in bus[:, 0]]
    return network


def networks(matpower: Path, work: Path) -> Iterator[tuple[Path, Any]]:
    for name in MATPOWER_CASES:
        file = next(matpower.rglob(f"data/{name}.m"))
        yield file, matpower_network(file)
    for name in PANDAPOWER_NETWORKS:
        network, file = getattr(pandapower.networks, name)(), work / f"{name}.json"
        pandapower.to_json(network, str(file))
        yield file, network


def their_voltages(network: Any) -> dict[str, float]:
    network.line[["c_nf_per_km", "g_us_per_km"]] = 0.0
    network.trafo[["pfe_kw", "i0_percent", "shift_degree"]] = 0.0
    network.trafo["tap_pos"] = network.trafo["tap_neutral"]
    pandapower.runpp(network, numba=False, tolerance_mva=1e-6)
    names = network.bus["name"]
    has_names = names.notna().all() and names.is_unique
    labels = names if has_names else network.bus.index
    return {
        str(label): float(pu) for label, pu in zip(labels, network.res_bus["vm_pu"], strict=True)
    }


def main(program: str, matpower: Path) -> int:
    failures = 0
    with tempfile.TemporaryDirectory() as work:
        for file, network in networks(matpower, Path(work)):
            ours, theirs = our_voltages(program, file, Path(work)), their_voltages(network)
            worst_pu = max(abs(ours[bus] - pu) for bus, pu in theirs.items())
            agrees = worst_pu <= TOLERANCE_PU and ours.keys() == theirs.keys()
            failures += not agrees
            verdict = "ok" if agrees else "DIFFERS"
            print(f"{file.name:40} {len(ours):4} buses  off by {worst_pu:.1e} pu  {verdict}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))

"""pandapower as an independent power flow, for the checks of `just check-import`."""

import re
import tempfile
from pathlib import Path
from typing import Any

import pandapower
from matpowercaseframes import CaseFrames
from pandapower.converter.pypower import from_ppc

TOLERANCE_PU = 1e-4


def run_power_flow(network: Any) -> None:
    pandapower.runpp(network, numba=False, tolerance_mva=1e-8, max_iteration=50)


def bus_names(network: Any) -> list[str]:
    """As mguc names them: by their names if each has its own, else by the index."""
    names = network.bus["name"]
    has_names = names.notna().all() and names.is_unique
    return [str(label).strip() for label in (names if has_names else network.bus.index)]


def losses_kw(network: Any) -> float:
    """All that branches and shunts take."""
    in_branches = sum(
        network[f"res_{table}"]["pl_mw"].sum() for table in ("line", "trafo", "impedance")
    )
    return float(1000 * (in_branches + network.res_shunt["p_mw"].sum()))


def matpower_network(file: Path) -> Any:
    """Apply by hand the arithmetic that these files do in code, which the parser skips."""
    text = file.read_text()
    text = re.sub(r"([\d.]+)/sqrt\(3\)", lambda match: str(float(match[1]) / 3**0.5), text)
    text = re.sub(r"\b(\d+)/3\b", lambda match: str(float(match[1]) / 3), text)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / file.name
        plain.write_text(text)
        frames = CaseFrames(str(plain))
    bus, branch, generators = (
        table.to_numpy(dtype=float, copy=True) for table in (frames.bus, frames.branch, frames.gen)
    )
    if "Vbase^2 / Sbase" in text:
        branch[:, 2:4] /= bus[0, 9] ** 2 / frames.baseMVA
        bus[:, 2:4] /= 1000
    if stated := re.search(r"^pf = ([\d.]+);", text, re.MULTILINE):
        power_factor = float(stated[1])
        bus[:, 3] = bus[:, 2] * (1 - power_factor**2) ** 0.5
        bus[:, 2] *= power_factor
    tables = {"bus": bus, "branch": branch[:, :13], "gen": generators}
    network = from_ppc({"version": "2", "baseMVA": frames.baseMVA, **tables})
    network.bus["name"] = [str(int(number)) for number in bus[:, 0]]
    return network

"""Compare mguc with pandapower on real networks, with nothing switched off in either.

First the power flow of each imported network, and then a day's schedule on some of them.
"""

import csv
import io
import logging
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandapower
import pandapower.networks
import replay_day
import simbench
from pandapower_peer import TOLERANCE_PU, bus_names, losses_kw, matpower_network, run_power_flow

LOSS_TOLERANCE = 1e-3
MATPOWER_CASES = ["case18", "case33bw", "case69", "case85", "case141", "case533mt_hi"]
PANDAPOWER_NETWORKS: dict[str, tuple[str, dict[str, Any]]] = {
    "oberrhein": ("mv_oberrhein", {}),
    "oberrhein-generation": ("mv_oberrhein", {"scenario": "generation"}),
    "oberrhein-substations": ("mv_oberrhein", {"include_substations": True}),
    "cigre-mv": ("create_cigre_network_mv", {}),
    "cigre-mv-pv-wind": ("create_cigre_network_mv", {"with_der": "pv_wind"}),
    "cigre-lv": ("create_cigre_network_lv", {}),
    "case33bw": ("case33bw", {}),
    "kerber-dorfnetz": ("create_kerber_dorfnetz", {}),
    "kerber-landnetz": ("create_kerber_landnetz_kabel_1", {}),
    "kerber-vorstadtnetz": ("create_kerber_vorstadtnetz_kabel_1", {}),
    "open-ring": ("simple_mv_open_ring_net", {}),
    "four-load-branch": ("panda_four_load_branch", {}),
    "european-lv": ("ieee_european_lv_asymmetric", {}),
}
SIMBENCH_CODES = [
    "1-LV-rural1--0-sw",
    "1-LV-semiurb4--0-sw",
    "1-LV-urban6--0-no_sw",
    "1-MV-rural--0-sw",
    "1-MV-semiurb--0-no_sw",
    "1-MV-comm--0-sw",
]
# Days that are replayed with everything fixed, and with the taps and shunts that may move.
FIXED_DAYS = ["oberrhein", "cigre-lv", "1-MV-rural--0-sw"]
MOVING_DAYS = ["1-MV-rural--0-sw", "low-side-taps", "stepped-shunts"]
# Noon of the first day, so that SimBench's profiles are compared too.
PROFILE_ROW = 48


def with_low_side_taps() -> Any:
    """CIGRE's medium-voltage network, with a tap changer on the low side of each transformer."""
    network = pandapower.networks.create_cigre_network_mv()
    network.trafo = network.trafo.assign(
        tap_side="lv",
        tap_changer_type="Ratio",
        tap_neutral=5,
        tap_min=1,
        tap_max=9,
        tap_pos=[6, 4],
        tap_step_percent=1.25,
        oltc=True,
    )
    # Its stated load overloads a transformer.
    network.load["scaling"] = 0.8
    return network


def with_stepped_shunts() -> Any:
    """The 33-bus feeder with three capacitor banks, one of them rated for another voltage."""
    network = pandapower.networks.case33bw()
    for bus, kv, step in [(13, 12.66, 0), (23, 13.8, 1), (29, 12.66, 4)]:
        pandapower.create_shunt(network, bus, -0.2, 0.0005, vn_kv=kv, step=step, max_step=4)
    return network


def networks(matpower: Path, work: Path) -> Iterator[tuple[Path, Any]]:
    for name in MATPOWER_CASES:
        file = next(matpower.rglob(f"data/{name}.m"))
        yield file, matpower_network(file)
    changed = {"low-side-taps": with_low_side_taps, "stepped-shunts": with_stepped_shunts}
    for name in [*PANDAPOWER_NETWORKS, *changed, *SIMBENCH_CODES]:
        if name in changed:
            network = changed[name]()
        elif name in SIMBENCH_CODES:
            network = simbench.get_simbench_net(name)
        else:
            maker, options = PANDAPOWER_NETWORKS[name]
            network = getattr(pandapower.networks, maker)(**options)
        file = work / f"{name}.json"
        pandapower.to_json(network, str(file))
        yield file, network


def our_power_flow(program: str, folder: Path, step: int) -> tuple[dict[str, float], float]:
    """The voltages and the losses in kW, over the cases of all substations."""
    voltages_pu: dict[str, float] = {}
    lost_kw = 0.0
    for case in sorted(folder.rglob("case.toml")):
        command = [program, "powerflow", str(case), "--step", str(step), "--renewables"]
        flow = subprocess.run(command, check=True, capture_output=True, text=True)
        rows = csv.DictReader(io.StringIO(flow.stdout))
        voltages_pu |= {row["bus"]: float(row["voltage_pu"]) for row in rows}
        taken = re.findall(r"^(?:losses|shunts take): (\S+) kW", flow.stderr, re.MULTILINE)
        lost_kw += sum(map(float, taken))
    return voltages_pu, lost_kw


def power_flow_agrees(program: str, folder: Path, network: Any) -> bool:
    has_profiles = "profiles" in network
    ours_pu, our_kw = our_power_flow(program, folder, PROFILE_ROW + 1 if has_profiles else 1)
    if has_profiles:
        network = replay_day.at_profile_row(network, PROFILE_ROW)
    run_power_flow(network)
    theirs_pu = dict(zip(bus_names(network), network.res_bus["vm_pu"], strict=True))
    theirs_pu = {bus: pu for bus, pu in theirs_pu.items() if not math.isnan(pu)}
    worst_pu = max(abs(ours_pu.get(bus, 0.0) - pu) for bus, pu in theirs_pu.items())
    loss_error = abs(our_kw / losses_kw(network) - 1)
    agrees = (
        worst_pu <= TOLERANCE_PU
        and loss_error <= LOSS_TOLERANCE
        and ours_pu.keys() == theirs_pu.keys()
    )
    print(
        f"{folder.name:30} {len(ours_pu):4} buses  off by {worst_pu:.1e} pu, "
        f"and {loss_error:.4%} of {our_kw:8.3f} kW lost  {'ok' if agrees else 'DIFFERS'}",
        flush=True,
    )
    return bool(agrees)


def imported(program: str, file: Path, folder: Path, *flags: str) -> Path:
    command = [program, "import", str(file), "--out", str(folder), *flags]
    subprocess.run(command, check=True, capture_output=True)
    return folder


def main(program: str, matpower: Path) -> int:
    logging.getLogger("pandapower").setLevel(logging.ERROR)  # It advertises numba.
    verdicts = []
    with tempfile.TemporaryDirectory() as work:
        days = []
        for file, network in networks(matpower, Path(work)):
            folder = imported(program, file, Path(work) / "cases" / file.name)
            verdicts.append(power_flow_agrees(program, folder, network))
            if file.stem in FIXED_DAYS:
                fixed = folder.with_name(f"{file.stem}, fixed")
                days.append(
                    (imported(program, file, fixed, "--regulators", "none"), network, False)
                )
            if file.stem in MOVING_DAYS:
                days.append((folder, network, True))
        verdicts += [replay_day.agrees(program, *day) for day in days]
    print(f"{sum(verdicts)} of {len(verdicts)} agree")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))

"""Time PyPSA with HiGHS beside mguc on the same cases, and check that their costs agree.

Exits with 1 if they disagree or a solve fails, and with 2 on bad input.
"""

import argparse
import csv
import json
import logging
import math
import statistics
import subprocess
import sys
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pypsa_peer
from pypsa_carrier_sites import write_carrier_sites
from pypsa_case import PeerError
from pypsa_peer import PeerRun, Run
from pypsa_sites import DEFAULT_SITES, site_count, write_sites
from pypsa_sizing_sites import DAYS, write_sizing_sites

# Both solvers meet their rows only to a tolerance. This is a share of the cost, or of 1 if more.
COST_TOLERANCE = 1e-5
# mguc prints its result also when the case is infeasible, or a limit came before any schedule.
EXIT_CODES_WITH_RESULT = (0, 3, 4)
# By --sizing. With every sizing run at its limit, the solves take eight minutes.
SITES = {None: DEFAULT_SITES, "month": 8, "year": 4}
CARRIER_SITES = 12
TIME_LIMITS_S = {None: 30, "month": 30, "year": 60}
GAP = 1e-4
SIZING_GAP_WITH_GENERATORS = 1e-2
LINE = "{:17} {:>5} {:>12} {:>12} {:>8} {:>8} {:>8} {:>8}  {}"


class CommandError(Exception):
    """mguc gave no result."""


@dataclass(frozen=True)
class Case:
    folder: Path
    steps: int
    step_minutes: float
    has_generators: bool


@dataclass(frozen=True)
class Pair:
    case: Case
    ours: Run
    theirs: PeerRun
    gap: float
    limit_s: float

    def counted_s(self, run: Run) -> float:
        return self.limit_s if run.status == "limit" else min(run.seconds, self.limit_s)

    @property
    def ratio(self) -> float:
        return self.counted_s(self.theirs) / self.counted_s(self.ours)

    @property
    def disagreement(self) -> str | None:
        ours, theirs = self.ours, self.theirs
        size = max([1, *(abs(run.cost) for run in (ours, theirs) if math.isfinite(run.cost))])
        tolerance = COST_TOLERANCE * size
        if ours.cost < theirs.bound - tolerance:
            return f"mguc's cost is below PyPSA's bound of {theirs.bound:.4f}"
        # Such a schedule breaks one of mguc's rules, so it may be cheaper.
        if theirs.two_way_steps > 0:
            return None
        if theirs.cost < ours.bound - tolerance:
            return f"PyPSA's cost is below mguc's bound of {ours.bound:.4f}"
        are_optimal = ours.status == theirs.status == "optimal"
        if are_optimal and abs(ours.cost - theirs.cost) > self.gap * size + tolerance:
            return "the optimal costs differ by more than the gap"
        return None

    @property
    def verdict(self) -> str:
        if self.disagreement:
            return f"DIFFERS: {self.disagreement}"
        if self.ours.status == self.theirs.status == "infeasible":
            return "ok: both infeasible"
        if math.isinf(self.ours.cost) or math.isinf(self.theirs.cost):
            return "not fully checked: a schedule is missing"
        if self.theirs.two_way_steps > 0:
            steps = self.theirs.two_way_steps
            return f"ok one way: PyPSA charges and discharges at once in {steps} of the steps"
        return "ok"


def run_mguc(program: str, arguments: list[str]) -> tuple[Any, str]:
    """The JSON that it prints, and its warnings."""
    command = [program, *arguments, "--json"]
    done = subprocess.run(command, check=False, capture_output=True, text=True, errors="replace")
    failure = f"`{' '.join(command)}` gave no result (exit code {done.returncode})\n{done.stderr}"
    if done.returncode not in EXIT_CODES_WITH_RESULT:
        raise CommandError(failure.strip())
    try:
        return json.loads(done.stdout), done.stderr
    except json.JSONDecodeError as error:
        raise CommandError(failure.strip()) from error


def read_case(program: str, folder: Path) -> Case:
    if not (folder / "case.toml").is_file():
        raise CommandError("this is not a folder with a case.toml")
    summary, notes = run_mguc(program, ["inspect", str(folder / "case.toml")])
    print(notes, end="", file=sys.stderr)
    steps, step_minutes = summary["steps"], summary["step_minutes"]
    # So that a case is refused before any time goes into solving.
    network = pypsa_peer.read_network(folder, steps, step_minutes)
    units = [*network.generators.index, *network.links.index]
    return Case(folder, steps, step_minutes, any(name.startswith("generator ") for name in units))


def solve_ours(program: str, case: Case, gap: float, limit_s: float) -> Run:
    options = ["--threads", "1", "--gap", str(gap), "--time-limit", str(limit_s)]
    result, _ = run_mguc(program, ["solve", str(case.folder / "case.toml"), *options])
    status, seconds = result["status"], result["seconds"]
    if status == "infeasible":
        return Run(status, math.inf, math.inf, seconds)
    cost = math.inf if result["objective"] is None else result["objective"]
    bound = -math.inf if result["bound"] is None else result["bound"]
    # A run that gives up early has not solved the case either.
    return Run("optimal" if status == "optimal" else "limit", cost, bound, seconds)


def solve_both(program: str, case: Case, gap: float, limit_s: float, ours_first: bool) -> Pair:
    if ours_first:
        ours = solve_ours(program, case, gap, limit_s)
    theirs = pypsa_peer.solve(case.folder, case.steps, case.step_minutes, gap, limit_s)
    if not ours_first:
        ours = solve_ours(program, case, gap, limit_s)
    return Pair(case, ours, theirs, gap, limit_s)


def write_results(file: Path, pairs: list[Pair]) -> None:
    rows = [
        {
            "case": pair.case.folder.resolve().name,
            "steps": pair.case.steps,
            "has_generators": pair.case.has_generators,
            **{f"mguc_{key}": value for key, value in asdict(pair.ours).items()},
            **{f"pypsa_{key}": value for key, value in asdict(pair.theirs).items()},
            "ratio": pair.ratio,
            "verdict": pair.verdict,
            "target_gap": pair.gap,
            "time_limit_s": pair.limit_s,
        }
        for pair in pairs
    ]
    with open(file, "w", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def table_line(pair: Pair) -> str:
    runs = (pair.ours, pair.theirs)
    costs = [f"{run.cost:.3f}" if math.isfinite(run.cost) else "-" for run in runs]
    times = ["limit" if run.status == "limit" else f"{run.seconds:.3f}" for run in runs]
    build, ratio = f"{pair.theirs.build_seconds:.3f}", f"{pair.ratio:.2f}"
    name = pair.case.folder.resolve().name
    return LINE.format(name, pair.case.steps, *costs, *times, build, ratio, pair.verdict)


def print_group(title: str, pairs: list[Pair]) -> None:
    mean = statistics.geometric_mean(pair.ratio for pair in pairs)
    faster = sum(pair.ratio > 1 for pair in pairs)
    slower = sum(pair.ratio < 1 for pair in pairs)
    our_limits = sum(pair.ours.status == "limit" for pair in pairs)
    their_limits = sum(pair.theirs.status == "limit" for pair in pairs)
    caveat = {
        (False, False): "",
        (False, True): " (a lower bound)",
        (True, False): " (an upper bound)",
        (True, True): " (no bound, since both have unsolved runs)",
    }[our_limits > 0, their_limits > 0]
    print(f"\n{title}")
    print(f"  PyPSA's time in HiGHS over mguc's time, geometric mean: {mean:.2f}{caveat}")
    print(f"  mguc is faster on {faster} and slower on {slower} of {len(pairs)}")
    print(
        f"  Unsolved, and counted as the limit of {pairs[0].limit_s:g} s: "
        f"{our_limits} by mguc, {their_limits} by PyPSA"
    )


def print_summary(pairs: list[Pair]) -> None:
    groups = {
        "With generators": [pair for pair in pairs if pair.case.has_generators],
        "Without generators": [pair for pair in pairs if not pair.case.has_generators],
    }
    for title, group in groups.items():
        if group:
            print_group(f"{title}, to a gap of {100 * group[0].gap:g}%", group)
    if all(groups.values()):
        print_group("All cases", pairs)
    disagreements = sum(pair.disagreement is not None for pair in pairs)
    print(f"\nThe costs disagree on {disagreements} of {len(pairs)}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the path of mguc")
    parser.add_argument("out", type=Path, help="gets results.csv and sites/")
    parser.add_argument("cases", type=Path, nargs="*", default=[], help="more case folders")
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument(
        "--carriers",
        action="store_true",
        help="solve sites with heat, cooling or hydrogen, in OUT/carriers",
    )
    kinds.add_argument(
        "--sizing",
        choices=DAYS,
        help="size sites of this length, in OUT/sizing-month or OUT/sizing-year",
    )
    parser.add_argument(
        "--sites",
        type=site_count,
        metavar="N",
        help="24, or 12 with --carriers, or with --sizing 8 months or 4 years",
    )
    parser.add_argument(
        "--gap", type=float, help="1e-4, or with --sizing 0.01 if there are generators"
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="30, or 60 with --sizing year"
    )
    arguments = parser.parse_intermixed_args()
    if arguments.sites is None:
        arguments.sites = CARRIER_SITES if arguments.carriers else SITES[arguments.sizing]
    if arguments.time_limit is None:
        arguments.time_limit = TIME_LIMITS_S[arguments.sizing]
    if arguments.gap is not None and not 0 <= arguments.gap < 1:
        parser.error("--gap must be at least 0 and below 1")
    if not 0 < arguments.time_limit < math.inf:
        parser.error("--time-limit must be a number of seconds above 0")
    if arguments.sites == 0 and not arguments.cases:
        parser.error("--sites 0 needs a case folder")
    return arguments


def target_gap(arguments: argparse.Namespace, case: Case) -> float:
    if arguments.gap is not None:
        return float(arguments.gap)
    return SIZING_GAP_WITH_GENERATORS if arguments.sizing and case.has_generators else GAP


def compare(arguments: argparse.Namespace) -> int:
    if arguments.sizing:
        out = arguments.out / f"sizing-{arguments.sizing}"
        sites = write_sizing_sites(out / "sites", arguments.sites, arguments.sizing)
    elif arguments.carriers:
        out = arguments.out / "carriers"
        sites = write_carrier_sites(out / "sites", arguments.sites)
    else:
        out = arguments.out
        sites = write_sites(out / "sites", arguments.sites)
    out.mkdir(parents=True, exist_ok=True)
    program, results = arguments.program, out / "results.csv"
    cases = []
    for folder in sites + arguments.cases:
        try:
            cases.append(read_case(program, folder))
        except (CommandError, PeerError) as error:
            print(f"error: {folder}: {error}", file=sys.stderr)
            return 2

    results.unlink(missing_ok=True)
    headers = ["mguc cost", "PyPSA cost", "mguc s", "HiGHS s", "build s", "ratio", "costs"]
    print(LINE.format("case", "steps", *headers), flush=True)
    pairs = []
    for index, case in enumerate(cases):
        gap = target_gap(arguments, case)
        try:
            pair = solve_both(program, case, gap, arguments.time_limit, index % 2 == 0)
        except (CommandError, PeerError) as error:
            print(f"error: {case.folder}: {error}", file=sys.stderr)
            return 1
        pairs.append(pair)
        write_results(results, pairs)
        print(table_line(pair), flush=True)
    print_summary(pairs)
    return 1 if any(pair.disagreement for pair in pairs) else 0


def main() -> int:
    arguments = parse_arguments()
    # PyPSA narrates every solve, and announces its next version's defaults.
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    try:
        return compare(arguments)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())

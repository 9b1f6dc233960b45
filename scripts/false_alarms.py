"""false_alarms.py MGUC FOLDER RERUNS measures how often `mguc compare` is wrong on this machine.

It reruns one suite with one program, and compares every two reruns: as they are, and with the
times of one run or of all multiplied by 1.5. Then it does the same with the reruns joined in twos.
"""

import csv
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

SLOWDOWN = 1.5
# `compare` ignores a slowdown by less than 0.1 s.
SHORTEST_S = 0.25

Row = dict[str, str]
Run = tuple[str, str]


def read(folder: Path) -> list[Row]:
    with open(folder / "results.csv", newline="") as file:
        return list(csv.DictReader(file))


def run_of(row: Row) -> Run:
    return row["case"], row["formulation"]


def write(folder: Path, rows: list[Row], slowed: list[Run]) -> None:
    folder.mkdir()
    with open(folder / "results.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        for row in rows:
            factor = SLOWDOWN if run_of(row) in slowed else 1
            writer.writerow({**row, "seconds": factor * float(row["seconds"])})


def raises_alarm(mguc: str, old: list[Row], new: list[Row], slowed: list[Run]) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch, "old"), old, [])
        write(Path(scratch, "new"), new, slowed)
        command = [mguc, "compare", f"{scratch}/old", f"{scratch}/new"]
        compared = subprocess.run(command, check=False, capture_output=True, text=True)
    if compared.returncode not in (0, 1):
        sys.exit(compared.stderr)
    return compared.returncode == 1


def count_alarms(mguc: str, reruns: list[list[Row]]) -> None:
    runs = sorted({run_of(row) for row in reruns[0]})
    too_short = {run_of(row) for row in reruns[0] if float(row["seconds"]) < SHORTEST_S}
    long_runs = itertools.cycle(run for run in runs if run not in too_short)
    pairs = list(itertools.permutations(reruns, 2))
    trials: dict[str, list[list[Run]]] = {
        "no change": [[] for _ in pairs],
        "one run slower": [[next(long_runs)] for _ in pairs],
        "all runs slower": [runs for _ in pairs],
    }
    for name, choices in trials.items():
        alarms = sum(raises_alarm(mguc, *pair, slowed) for pair, slowed in zip(pairs, choices))
        repeats = len(reruns[0]) // len(runs)
        print(f"{repeats} repeats, {name}: an alarm in {alarms} of {len(pairs)} comparisons")


def main(mguc: str, folder: Path, count: int) -> None:
    folders = [folder / str(number) for number in range(1, count + 1)]
    for out in folders:
        subprocess.run([mguc, "bench", "suites/noise.toml", "--out", out], check=True)
    reruns = [read(out) for out in folders]
    count_alarms(mguc, reruns)
    count_alarms(mguc, [first + second for first, second in zip(reruns[::2], reruns[1::2])])


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))

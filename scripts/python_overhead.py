"""Measures what `mguc.solve` takes beyond the solve's own seconds. Run it on an idle machine.

    python scripts/python_overhead.py [CALLS]

It needs the installed wheel, and fails if a median is over the limit.
"""

import statistics
import sys
import time

import pandas as pd

import mguc

LIMIT_MS = 50
TIMES = pd.date_range("2025-06-02", periods=96, freq="15min")
PRICES = pd.Series(range(96), TIMES) / 1000 + 0.1
CASES: dict[str, mguc.Case] = {
    "a built-in case": "house-day",
    "a dict with a series of 96 steps": {
        "demand": {"loads": [{"p_kw": 10}]},
        "grid": {"import_max_kw": 50, "export_max_kw": 0, "buy_price": PRICES, "sell_price": 0},
    },
}


def overhead_ms(case: mguc.Case) -> float:
    started_s = time.perf_counter()
    # As in a terminal or a notebook, where progress is followed.
    result = mguc.solve(case, progress=True)
    return 1000 * (time.perf_counter() - started_s - result.seconds)


def main(calls: int) -> int:
    medians_ms = []
    for name, case in CASES.items():
        first_ms = overhead_ms(case)
        later_ms = [overhead_ms(case) for _ in range(calls)]
        medians_ms.append(statistics.median(later_ms))
        print(
            f"{name}: median {medians_ms[-1]:.1f} ms, most {max(later_ms):.1f} ms in {calls} calls, "
            f"after a first of {first_ms:.1f} ms"
        )
    return int(max(medians_ms) > LIMIT_MS)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 50))

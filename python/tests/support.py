"""Small cases whose costs can be worked out by hand."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("mguc.exe" if sys.platform == "win32" else "mguc")
# Windows starts no Python without the first, and has no temporary folder without the others.
KEPT_VARIABLES = ("SYSTEMROOT", "TEMP", "TMP")
ENGINE = {
    "name": "engine",
    "min_kw": 5,
    "max_kw": 20,
    "cost_per_kwh": 0.25,
    "initial_on": False,
}


def site(buy_price, **keys):
    """A load of 10 kW, and a grid."""
    grid = {"import_max_kw": 50, "export_max_kw": 0, "buy_price": buy_price, "sell_price": 0}
    return {"demand": {"loads": [{"p_kw": 10}]}, "grid": grid, **keys}


def command(*words, sees_test_packages=False):
    """Runs the installed command, with no Rust and no checkout on its path."""
    words = [COMMAND, *map(str, words)]
    # `./run test` keeps PySCIPOpt and the other packages outside the environment.
    kept = [*KEPT_VARIABLES, "PYTHONPATH"] if sees_test_packages else KEPT_VARIABLES
    variables = {name: os.environ[name] for name in kept if name in os.environ}
    return subprocess.run(
        words, capture_output=True, encoding="utf-8", env={**variables, "PATH": ""}, check=False
    )

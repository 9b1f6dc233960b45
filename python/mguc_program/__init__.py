"""The `mguc` command. It stands apart from the package `mguc`, so that it starts without pandas."""

import os
import sys

PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), "mguc")


def environment() -> dict[str, str]:
    """The program's variables. It looks for CPLEX and Gurobi in this interpreter's packages."""
    return {**os.environ, "MGUC_PYTHON": os.environ.get("MGUC_PYTHON") or sys.executable}


def main() -> None:
    os.execve(PATH, ["mguc", *sys.argv[1:]], environment())

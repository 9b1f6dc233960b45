"""The instance library, the solvers and benchmark results, as data frames."""

import json
from collections.abc import Sequence

import pandas as pd

from ._errors import refusal
from ._program import FilePath, path_text, run, scratch

KINDS = {"Text": "string", "Count": "Int64", "Number": "float64", "Flag": "boolean"}


def folder_paths(folders: Sequence[FilePath]) -> list[str]:
    if not folders:
        raise refusal("folders", "none is given", "give a folder that `mguc bench` has filled")
    return [path_text(folder, "folders") for folder in folders]


def read_benchmark(*folders: FilePath) -> pd.DataFrame:
    """The rows that `mguc bench` wrote into `folders`, with the columns of `results.csv`."""
    with scratch() as own:
        printed = json.loads(run("bench-rows", folder_paths(folders), {}, own))
    return pd.DataFrame(
        {
            name: pd.Series([row[name] for row in printed["rows"]], dtype=KINDS[kind])
            for name, kind in printed["columns"]
        }
    )


def instances() -> pd.DataFrame:
    """The built-in cases by name, with their best known costs and bounds."""
    with scratch() as own:
        rows = json.loads(run("instances", [], {"json": True}, own))
    return pd.DataFrame(rows).set_index("name")


def solvers() -> pd.DataFrame:
    """The solvers by name, with the formulations that each supports under each method.

    If one cannot run here, `missing` says how to get it.
    """
    with scratch() as own:
        rows = json.loads(run("solver-rows", [], {}, own))
    columns = ["name", "version", "decomposed", "direct", "missing"]
    return pd.DataFrame(rows, columns=columns).set_index("name")

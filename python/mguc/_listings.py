"""The instance library and benchmark results, as data frames."""

import json

import pandas as pd

from ._errors import refusal
from ._program import FilePath, path_text, run, scratch

KINDS = {"Text": "string", "Count": "Int64", "Number": "float64", "Flag": "boolean"}


def read_benchmark(*folders: FilePath) -> pd.DataFrame:
    """The rows that `mguc bench` wrote into `folders`, with the columns of `results.csv`."""
    if not folders:
        raise refusal("folders", "none is given", "give a folder that `mguc bench` has filled")
    with scratch() as own:
        paths = [path_text(folder, "folders") for folder in folders]
        printed = json.loads(run("bench-rows", paths, {}, own))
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

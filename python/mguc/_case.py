"""Hands a case and its measured state to the program."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import refusal
from ._keys import Converter, is_network, state_keys
from ._program import path_text
from .keys import CaseKeys

Case: TypeAlias = str | os.PathLike[str] | CaseKeys | Mapping[str, Any]
"""A built-in name, a path, a dict with a case file's keys, or a pandapower network."""
State: TypeAlias = str | os.PathLike[str] | Mapping[str, Mapping[str, Any]]


def hand_over(case: Case, folder: Path) -> str:
    """Gives the program's CASE, after writing into `folder` whatever is only in memory."""
    if isinstance(case, str | os.PathLike):
        return path_text(case, "case")
    if not isinstance(case, Mapping):
        fix = "give a built-in name, a path, a dict with a case's keys, or a pandapower network"
        raise refusal("case", f"it is of the type {type(case).__name__}", fix)
    keys: dict[str, Any] = {"network": case} if is_network(case) else dict(case)
    handover: dict[str, Any] = {}
    if (base := keys.pop("base", None)) is not None:
        if isinstance(base, Mapping):
            fix = "give a network as `network`, and join dicts with `|`"
            raise refusal("base", "it is no built-in name or path", fix)
        handover["base"] = path_text(base, "base")
    for option in ("substation", "regulators"):
        if (choice := keys.pop(option, None)) is not None:
            handover[option] = str(choice)
    if is_network(keys.get("network")):
        text = sys.modules["pandapower"].to_json(keys.pop("network"))
        (folder / "network").write_text(text, encoding="utf-8")
        handover["network"] = str(folder / "network")
    elif isinstance(keys.get("network"), str | os.PathLike):
        handover["network"] = path_text(keys.pop("network"), "network")

    converter = Converter()
    handover["keys"] = converter.mapping(keys, "", 0)
    handover["tables"] = converter.tables.by_name
    converter.tables.warn_of_a_mix()
    path = folder / "case.mguc-handover"
    path.write_text(json.dumps(handover, allow_nan=False), encoding="ascii")
    return str(path)


def hand_over_state(state: State | None, folder: Path) -> str | None:
    """Gives the program's `--state`."""
    if state is None or isinstance(state, str | os.PathLike):
        return None if state is None else path_text(state, "state")
    path = folder / "state.mguc-handover"
    path.write_text(json.dumps(state_keys(state), allow_nan=False), encoding="ascii")
    return str(path)

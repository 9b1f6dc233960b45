"""Hands a suite to the program, with the cases and the functions that are only in memory."""

import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from mguc_program.task import Task

from . import _functions
from ._case import hand_over
from ._errors import InputError, refusal
from ._keys import is_network, plain_keys
from ._program import path_text

Suite: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Function: TypeAlias = Callable[[Task], object]

RECIPE_KEYS = {"buses", "steps", "generators", "seed", "feeder"}


def hand_over_suite(
    suite: Suite, functions: Mapping[str, Function] | None, folder: Path, out: Path
) -> tuple[str, str | None]:
    """Gives the program's SUITE, and the folder that its paths start from unless it lies there."""
    if functions is not None and not (
        isinstance(functions, Mapping) and all(map(callable, functions.values()))
    ):
        cause = f"{functions!r:.60} is no dict of functions"
        raise refusal("entrants", cause, 'write {"my-method": function}')
    if isinstance(suite, Mapping):
        keys, home = {"format": 1, **suite}, os.getcwd()
    elif not isinstance(suite, str | os.PathLike):
        cause = f"it is of the type {type(suite).__name__}"
        raise refusal("suite", cause, "give a path, or a dict with a suite's keys")
    elif functions:
        source = Path(path_text(suite, "suite")).absolute()
        keys, home = _read(source), str(source.parent)
    else:
        # The program's messages then name the file's lines.
        return path_text(suite, "suite"), None
    converted = plain_keys(Handover(folder, out).suite(keys, functions or {}), "suite")
    path = folder / "suite.mguc-handover"
    path.write_text(json.dumps(converted, allow_nan=False), encoding="ascii")
    return str(path), home


def _read(path: Path) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        keys: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise refusal(str(path), f"cannot read it: {error}", "give a TOML file in UTF-8") from None
    return keys


class Handover:
    """Replaces what is only in memory. A value of the wrong shape is left for the program to refuse."""

    def __init__(self, folder: Path, out: Path) -> None:
        self._folder, self._out = folder, out
        self._entrants: dict[str, Any] = {}
        # The entry of each case by its id, with the case, so that no other gets that id.
        self._cases: dict[int, tuple[object, dict[str, str]]] = {}
        self._contents_by_name: dict[str, list[bytes]] = {}

    def suite(self, keys: Mapping[str, Any], functions: Mapping[str, Function]) -> dict[str, Any]:
        tables, blocks = keys.get("entrant") or {}, keys.get("runs")
        if not isinstance(tables, Mapping) or not isinstance(blocks, list | tuple):
            return dict(keys)
        self._entrants = dict(tables)
        for name, function in functions.items():
            self._enter(name, function, "entrants")
        blocks = [
            self._block(own, f"suite.runs[{number}]", list(functions))
            if isinstance(own, Mapping)
            else own
            for number, own in enumerate(blocks)
        ]
        programs = {name: self._table(name, own) for name, own in self._entrants.items()}
        return {**keys, "runs": blocks, "entrant": programs}

    def _block(
        self, given: Mapping[str, Any], place: str, joining: Sequence[str]
    ) -> dict[str, Any]:
        block = dict(given)
        if isinstance(cases := block.get("cases"), list | tuple):
            block["cases"] = [self._case(own, f"{place}.cases[{n}]") for n, own in enumerate(cases)]
        if joining and block.get("entrants") is None:
            block["entrants"] = []
            # With entrants, a block would no longer run the default solver.
            if block.get("solvers") is None and block.get("methods") is None:
                block["methods"] = ["decomposed"]
        if isinstance(listed := block.get("entrants"), list | tuple):
            names = [self._name(own, f"{place}.entrants[{n}]") for n, own in enumerate(listed)]
            block["entrants"] = [*names, *(name for name in joining if name not in names)]
        return block

    def _name(self, entrant: Any, place: str) -> Any:
        if not callable(entrant):
            return entrant
        name = getattr(entrant, "__name__", "")
        if not name.isidentifier():
            fix = (
                'name it in the suite, as in `"entrant": {"mine": function}`, and list "mine" here'
            )
            raise refusal(place, "this function has no name", fix)
        self._enter(name, entrant, place)
        return name

    def _enter(self, name: str, function: object, place: str) -> None:
        if self._entrants.setdefault(name, function) != function:
            fix = 'give each its own name, as in `"entrant": {"fast": one, "slow": other}`'
            raise refusal(place, f"two entrants are named `{name}`", fix)

    def _table(self, name: str, given: Any) -> Any:
        place = f"suite.entrant.{name}"
        table = {"function": given} if callable(given) else given
        if not isinstance(table, Mapping) or "function" not in table:
            return table
        files = table.get("files") or []
        is_whole = callable(table["function"]) and isinstance(files, list | tuple)
        if not is_whole or set(table) - {"function", "files"}:
            fix = 'write {"function": function, "files": ["weights.csv"]}'
            raise refusal(place, "it takes a function and a list of files, and nothing else", fix)
        program = _functions.as_program(table["function"], place, self._folder, self._out)
        return {**program, "files": [*program["files"], *files]}

    def _case(self, entry: Any, place: str) -> Any:
        if not isinstance(entry, Mapping) or _is_a_selection(entry):
            return entry
        if id(entry) not in self._cases:
            self._cases[id(entry)] = (entry, self._new_case(entry, place))
        return self._cases[id(entry)][1]

    def _new_case(self, case: Mapping[str, Any], place: str) -> dict[str, str]:
        number = len(self._cases) + 1
        own = self._folder / f"case-{number}"
        own.mkdir()
        try:
            path = hand_over(case, own)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        name = str(case.get("name") or f"case-{number}")
        # A report tells cases apart by their names.
        files = [file.read_bytes() for file in sorted(own.iterdir())]
        if self._contents_by_name.setdefault(name, files) != files:
            raise refusal(place, f"another case is named `{name}` too", "give each its own `name`")
        return {"name": name, "handover": path}


def _is_a_selection(entry: Mapping[str, Any]) -> bool:
    """Whether it stands for a generated case or a part of the library, and is no case's own keys."""
    if is_network(entry):
        return False
    return "library" in entry or "buses" in entry or set(entry) <= RECIPE_KEYS

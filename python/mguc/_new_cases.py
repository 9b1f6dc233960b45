"""The commands that write a case. Without `force`, they replace no file that holds something else."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from ._keys import is_network
from ._program import FilePath, path_text, run, scratch


def new(out: FilePath, *, from_: str | None = None, force: bool = False) -> Path:
    """Starts a case of your own in the folder `out`, and gives the path of its `case.toml`.

    `from_` is a kind of site ("island", "commercial", "house", "campus"), "sizing", or a built-in case.
    """
    target = path_text(out, "out")
    with scratch() as own:
        run("new", [target], {"from": from_, "force": bool(force)}, own)
    return Path(target, "case.toml")


def generate(
    out: FilePath,
    *,
    buses: int | None = None,
    steps: int | None = None,
    generators: int | None = None,
    seed: int | None = None,
    feeder: bool = False,
    force: bool = False,
) -> Path:
    """Writes a random radial microgrid into the folder `out`, and gives the path of its `case.toml`.

    By default it has 33 buses, 24 steps and 3 generators, from the seed 1. With `feeder` it also has
    a tapped transformer, cable charging, capacitors and buses with their own limits.
    """
    target = path_text(out, "out")
    options = {"buses": buses, "steps": steps, "generators": generators, "seed": seed}
    with scratch() as own:
        run(
            "generate",
            [],
            {**options, "feeder": bool(feeder), "force": bool(force), "out": target},
            own,
        )
    return Path(target, "case.toml")


def import_(
    source: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    regulators: Literal["marked", "all", "none"] | None = None,
    force: bool = False,
) -> list[Path]:
    """Writes a network into the folder `out` as a case for each substation, and gives their paths.

    `source` is a pandapower network, or the path of a MATPOWER, pandapower or pglib-uc file.
    `regulators` are the taps and shunts that a solve may move. To solve a network without writing
    it, give it to `solve`.
    """
    options = {"regulators": regulators, "force": bool(force), "out": path_text(out, "out")}
    with scratch() as own:
        if is_network(source):
            text = sys.modules["pandapower"].to_json(source)
            source = own / "network.json"
            source.write_text(text, encoding="utf-8")
        printed = run("import", [path_text(source, "source")], {**options, "json": True}, own)
    return [Path(path) for path in json.loads(printed)["cases"]]

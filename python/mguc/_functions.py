"""Turns a Python function into a program that `bench` can enter."""

import hashlib
import inspect
import linecache
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import _imports
from ._errors import RunError, refusal

RUNNER = "mguc_program.entrant"


def as_program(
    function: Callable[..., object], place: str, folder: Path, out: Path
) -> dict[str, Any]:
    """Gives its `[entrant.NAME]` table. The pickle goes into `folder`, and a record of it into `out`.

    Both the command and the files' contents are part of a run's identity, so they hold nothing that
    varies between calls.
    """
    # Both import cloudpickle, which no other call should wait for.
    from ._identity import Identity
    from ._pickling import dumps

    _require_one_argument(function, place)
    try:
        pickled = dumps(function)
        identity = Identity(function)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        cause = f"the function cannot be sent to a process of its own: {error}"
        fix = (
            "make that value inside the function, as with an open file, a lock or a solver's model"
        )
        raise refusal(place, cause, fix) from error
    files, releases = _imports.resolve(identity.modules)
    python = f"{sys.implementation.name} {'.'.join(map(str, sys.version_info[:3]))}"
    record = "\n".join([f"code and values {identity.digest}", python, *releases, ""]).encode()
    name = hashlib.sha256(record).hexdigest()[:16]
    saved = {
        "function": pickled,
        "working_folder": os.getcwd(),
        "module_path": list(sys.path),
        "sources": {source: linecache.getlines(source) for source in identity.source_names},
    }
    (folder / name).write_bytes(pickle.dumps(saved))
    record_path = out.resolve() / "functions" / f"{name}.txt"
    try:
        if not record_path.is_file() or record_path.read_bytes() != record:
            record_path.parent.mkdir(exist_ok=True)
            record_path.write_bytes(record)
    except OSError as error:
        raise RunError(f"cannot write {record_path}: {error.strerror}") from error
    command = [sys.executable, "-m", RUNNER, name]
    return {"command": command, "files": [str(path) for path in (record_path, *files)]}


def _require_one_argument(function: Callable[..., object], place: str) -> None:
    try:
        inspect.signature(function).bind(None)
    except TypeError as error:
        cause = f"the function cannot be called with a task alone: {error}"
        fix = "write `def entrant(task):`, or set the other arguments with `functools.partial`"
        raise refusal(place, cause, fix) from None
    except ValueError:
        # A compiled function may have no signature.
        pass

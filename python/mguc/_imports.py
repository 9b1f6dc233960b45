"""What a function's imports consist of: the user's own source files, and installed packages."""

import ast
import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

INSTALLED_FOLDERS = {"site-packages", "dist-packages"}
# The build of the program is part of every run's identity already.
OWN_PACKAGES = {"mguc", "mguc_program", "__main__", ""}


def resolve(modules: Iterable[str]) -> tuple[list[Path], list[str]]:
    """Gives the files of the modules that are not installed, and a line for each installed package.

    The former are followed through their own imports. A package of the user's counts as a whole.
    """
    # A module may have been written since its folder was last listed.
    importlib.invalidate_caches()
    files: set[Path] = set()
    installed: dict[str, Path] = {}
    pending, seen = list(modules), {*OWN_PACKAGES, *sys.stdlib_module_names}
    while pending:
        name = pending.pop().partition(".")[0]
        if name in seen:
            continue
        seen.add(name)
        for place in _places(name):
            if INSTALLED_FOLDERS & set(place.parts):
                installed[name] = place
                continue
            for path in _module_files(place):
                files.add(path)
                pending.extend(_imported_by(path))
    return sorted(files), _releases(installed)


def _places(name: str) -> list[Path]:
    """A module's file, or a package's folders. Nothing is imported."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return [Path(place).absolute() for place in places]


def _module_files(place: Path) -> Iterator[Path]:
    endings = (".py", *importlib.machinery.EXTENSION_SUFFIXES)
    if not place.is_dir():
        # A module in a zip file has a path below that file's.
        yield from [path for path in (place, *place.parents) if path.is_file()]
        return
    for path in place.iterdir():
        if path.name.isidentifier() if path.is_dir() else path.name.endswith(endings):
            yield from _module_files(path)


def _imported_by(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes() if path.suffix == ".py" else b"")
    except (OSError, SyntaxError, ValueError):
        # If the function needs it, its run will say what is wrong.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _releases(places: dict[str, Path]) -> list[str]:
    """The hash of its list of files also tells apart two builds of one version."""
    owners = importlib.metadata.packages_distributions() if places else {}
    # Python 3.10 cannot tell every module's package. Installing it again changes its time.
    lines = {
        f"{name} {place.stat().st_mtime_ns}" for name, place in places.items() if name not in owners
    }
    for owner in (owner for name in places for owner in owners.get(name, [])):
        release = importlib.metadata.distribution(owner)
        record = hashlib.sha256((release.read_text("RECORD") or "").encode()).hexdigest()
        lines.add(f"{owner} {release.version} {record[:12]}")
    return sorted(lines)

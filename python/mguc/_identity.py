"""A hash of a function that changes with its code and its values, and is the same in every interpreter.

A pickle will not do: it holds a notebook's temporary file names, line numbers, random ids of classes,
and sets in the order of this interpreter's hashes. Where in doubt, the hash here differs, since that
only repeats a run, while an equal hash shows an old result.
"""

import dis
import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any, TypeVar

from ._pickling import Pickler, is_imported

CODE_PARTS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_flags"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_exceptiontable"),
)
# What Python adds to a class by itself. A dataclass gets a docstring that may list a set.
CLASS_NOISE = (
    "__dict__",
    "__doc__",
    "__weakref__",
    "__slotnames__",
    "__firstlineno__",
    "_abc_impl",
)


class Identity(Pickler):
    """Pickles into a hash, with a stand-in for each value whose own pickle would vary."""

    def __init__(self, function: object) -> None:
        self._hash = hashlib.sha256()
        super().__init__(types.SimpleNamespace(write=self._hash.update))
        # Those that the function's process will import, whose contents the hash does not cover.
        self.modules: set[str] = set()
        # Where the code that travels in the pickle was written.
        self.source_names: set[str] = set()
        # Each value is kept, so that no other gets its id.
        self._seen: dict[int, tuple[int, object]] = {}
        self.dump(function)
        self.digest = self._hash.hexdigest()

    def persistent_id(self, value: Any) -> object:
        """What is pickled in place of `value`. None leaves it to cloudpickle."""
        if type(value) is str:
            # A pickle tells whether equal texts are one object, which is by chance.
            return b"text " + value.encode(errors="surrogatepass")
        if isinstance(value, types.ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, TypeVar):
            return ["variable", value.__name__]
        elif isinstance(value, types.CodeType):
            return self._code(value)
        elif type(value) in (set, frozenset):
            return self._again(value) or [type(value).__name__, sorted(value, key=repr)]
        elif isinstance(value, types.FunctionType) and not is_imported(value):
            return self._again(value) or _function(value)
        elif isinstance(value, type) and not is_imported(value):
            members = {name: own for name, own in vars(value).items() if name not in CLASS_NOISE}
            parts = [value.__qualname__, type(value), value.__bases__, members]
            return self._again(value) or ["class", *parts]
        elif callable(value) and isinstance(module := getattr(value, "__module__", None), str):
            self.modules.add(module)
        return None

    def _again(self, value: object) -> list[object] | None:
        """A reference to a value that was met before, as a recursive function is."""
        if id(value) in self._seen:
            return ["again", self._seen[id(value)][0]]
        self._seen[id(value)] = (len(self._seen), value)
        return None

    def _code(self, code: types.CodeType) -> list[object]:
        self.source_names.add(code.co_filename)
        imports = (own for own in dis.get_instructions(code) if own.opname == "IMPORT_NAME")
        self.modules.update(own.argval for own in imports)
        return ["code", *(getattr(code, part, None) for part in CODE_PARTS)]


def _function(function: types.FunctionType) -> list[object]:
    names = sorted(set(_global_names(function.__code__)) & set(function.__globals__))
    return [
        "function",
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        function.__closure__,
        function.__dict__,
        [[name, function.__globals__[name]] for name in names],
        # A function that imports relative to its package does not name that package.
        sys.modules.get(function.__globals__.get("__package__") or ""),
    ]


def _global_names(code: types.CodeType) -> Iterator[str]:
    yield from (own.argval for own in dis.get_instructions(code) if own.opname.endswith("_GLOBAL"))
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _global_names(inner)

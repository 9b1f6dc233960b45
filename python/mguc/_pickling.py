"""Pickles a function with all that it refers to, for another process of this interpreter."""

import functools
import io
import marshal
import sys
import types
from typing import Any

import cloudpickle

CACHED_FUNCTION = type(functools.cache(print))
# The flag of a class that was made at run time.
HEAP_TYPE = 1 << 9


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle stores only the name of a cached function, even of one that a notebook defines.
        if isinstance(value, CACHED_FUNCTION) and not is_imported(value):
            parts = (value.cache_parameters(), value.__wrapped__)
            return (lambda parameters, function: functools.lru_cache(**parameters)(function), parts)
        # It also drops the name of the code's file, which a traceback needs.
        if isinstance(value, types.CodeType):
            return (marshal.loads, (marshal.dumps(value),))
        return super().reducer_override(value)


def dumps(function: object) -> bytes:
    file = io.BytesIO()
    Pickler(file).dump(function)
    return file.getvalue()


def is_imported(value: Any) -> bool:
    """Whether cloudpickle stores only its name. A built-in type may have none that can be looked up."""
    name = value.__module__
    packages = cloudpickle.list_registry_pickle_by_value()
    if name == "__main__" or any(f"{name}.".startswith(f"{own}.") for own in packages):
        return False
    found = sys.modules.get(name)
    for part in value.__qualname__.split("."):
        found = getattr(found, part, None)
    is_static_type = isinstance(value, type) and not value.__flags__ & HEAP_TYPE
    return found is value or is_static_type

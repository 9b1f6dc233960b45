"""Schedules a microgrid at least cost, with a proved bound and an independent AC check.

>>> import mguc
>>> result = mguc.solve("ieee33", scenario="SC2", gap=1e-3)
>>> result.status
'optimal'
"""

from importlib.metadata import version as _version

from ._appraisal import Appraisal, appraise
from ._case import Case
from ._commands import check, export, simulate, solve, verify
from ._errors import InputError, MgucError, MgucWarning, RunError
from ._listings import instances, read_benchmark
from ._result import Check, Result, read_result
from ._verification import Verification

__version__ = _version("mguc")
__all__ = [
    "Appraisal",
    "Case",
    "Check",
    "InputError",
    "MgucError",
    "MgucWarning",
    "Result",
    "RunError",
    "Verification",
    "appraise",
    "check",
    "export",
    "instances",
    "read_benchmark",
    "read_result",
    "simulate",
    "solve",
    "verify",
]

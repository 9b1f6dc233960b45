"""Schedules a microgrid at least cost, with a proved bound and an independent AC check.

>>> import mguc
>>> result = mguc.solve("ieee33", scenario="SC2", gap=1e-3)
>>> result.status
'optimal'
"""

from importlib.metadata import version as _version

from mguc_program.task import Task

from . import keys
from ._appraisal import Appraisal, appraise
from ._bench import Benchmark, bench
from ._case import Case
from ._commands import check, export, simulate, solve, verify
from ._errors import InputError, MgucError, MgucWarning, RunError
from ._inspection import Inspection, PowerFlow, inspect, powerflow
from ._listings import instances, read_benchmark, solvers
from ._new_cases import generate, import_, new
from ._reports import Comparison, Report, compare, report
from ._reproduction import Reproduction, reproduce
from ._result import Check, Result, read_result
from ._survival import Survival, survival
from ._verification import Verification

__version__ = _version("mguc")
__all__ = [
    "Appraisal",
    "Benchmark",
    "Case",
    "Check",
    "Comparison",
    "InputError",
    "Inspection",
    "MgucError",
    "MgucWarning",
    "PowerFlow",
    "Report",
    "Reproduction",
    "Result",
    "RunError",
    "Survival",
    "Task",
    "Verification",
    "appraise",
    "bench",
    "check",
    "compare",
    "export",
    "generate",
    "import_",
    "inspect",
    "instances",
    "keys",
    "new",
    "powerflow",
    "read_benchmark",
    "read_result",
    "report",
    "reproduce",
    "simulate",
    "solve",
    "solvers",
    "survival",
    "verify",
]

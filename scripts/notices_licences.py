"""The licences that mguc may ship, and what a notice records of one third party's work."""

from dataclasses import dataclass
from typing import Any

from license_expression import AND, OR, ExpressionError, Licensing

# For what is compiled into the program. Where a work offers a choice, the earliest is taken.
PERMISSIVE = (
    "MIT",
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSD-3-Clause-Open-MPI",
    "BSL-1.0",
    "Bitstream-Vera",
    "HPND",
    "ISC",
    "Unicode-3.0",
    "Unicode-DFS-2016",
    "ZPL-2.1",
    "Zlib",
    "bzip2-1.0.6",
    "LicenseRef-public-domain",
    # The LGPL, with an exception that lifts its terms from the programs that link the code.
    "LicenseRef-glibc-startup",
)
# Only for the archive's shared libraries, which a user can replace. A notice says where the source is.
COPYLEFT = (
    "CECILL-C",
    "EPL-1.0",
    "EPL-2.0",
    "GPL-3.0-or-later WITH GCC-exception-3.1",
    "LGPL-2.1-or-later",
)


class NoticeError(Exception):
    """Something would be shipped without a notice, or under a licence that is not allowed."""


@dataclass(frozen=True)
class Work:
    name: str
    licence: str
    """An SPDX expression."""
    source: str
    """Where to get the source code."""
    remark: str = ""
    texts: tuple[str, ...] = ()
    """The work's own licence files."""
    shared_library: bool = False


def chosen_licences(work: Work) -> list[str]:
    """The allowed licences under which `work` is passed on."""
    allowed = PERMISSIVE + COPYLEFT if work.shared_library else PERMISSIVE
    try:
        # Older crates write a choice with a slash.
        expression = Licensing().parse(work.licence.replace("/", " OR "))
    except ExpressionError as error:
        raise NoticeError(f"{work.name}: cannot read the licence `{work.licence}`") from error
    chosen = [] if expression is None else choose(expression, allowed)
    if not chosen:
        raise NoticeError(
            f"{work.name}: its licence, {work.licence or 'which is not stated'}, is not allowed. "
            "Do without it, or review the licence and add it to scripts/notices_licences.py."
        )
    return chosen


def choose(expression: Any, allowed: tuple[str, ...]) -> list[str]:
    """Allowed licences that together satisfy `expression`, or none."""
    if isinstance(expression, AND):
        parts = [choose(part, allowed) for part in expression.args]
        return [licence for part in parts for licence in part] if all(parts) else []
    if isinstance(expression, OR):
        choices = filter(None, (choose(part, allowed) for part in expression.args))
        return min(choices, key=lambda choice: max(map(allowed.index, choice)), default=[])
    return [str(expression)] if str(expression) in allowed else []

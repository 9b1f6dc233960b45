"""Numbers that a series holds as text, as after `read_csv` without its `decimal`.

The program takes a point for the decimal mark of a table in memory, as floats need. So text
whose mark is a comma is rewritten here.
"""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from . import _frames
from ._errors import refusal

# The digits of a number, within its sign, currency, exponent or percent sign.
DIGITS = re.compile(r"[^\w.,]*([\d.,](?:[\d.,\s'’]*\d)?)(?:[eE][-+]?\d+)?[^\w.,]*")
WITH_COMMA = re.compile(r"(?:[1-9]\d{0,2}(?:[.\s'’]\d{2,3})*[.\s'’]\d{3}|\d*)(?:,\d+)?")
SWAPPED = str.maketrans(".,", ",.")


def cells(values: "pd.Series[Any]", mark: object, place: str) -> list[str]:
    """`mark` is the `decimal_mark` that applies, if any. Without one, the texts must settle it."""
    written = _frames.cells(values)
    if values.dtype.kind in "biufmM":
        return written
    marks = {row: _marks(own) for row, own in enumerate(values) if isinstance(own, str)}
    proved = {own for own in marks.values() if len(own) == 1}
    if mark is None and len(proved) == 1:
        mark = proved.pop()
    for row in (row for row, own in marks.items() if own == ".,"):
        if mark == ",":
            written[row] = written[row].translate(SWAPPED)
        elif mark is None and ("," in written[row] or proved):
            cause = f"the text `{written[row]:.60}` is ambiguous"
            cause += ": its separator may mark decimals or thousands"
            raise refusal(place, cause, 'give numbers, or set `decimal_mark` to "," or "."')
    return written


def are_in_rows(rows: object) -> bool:
    """Whether it is a list of dicts with a text that only a decimal mark can settle."""
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        return False
    texts = (cell for row in rows for cell in row.values() if isinstance(cell, str))
    return any(_marks(text) == ".," for text in texts)


def _marks(text: str) -> str:
    """The decimal marks with which a text that has a point or a comma is a number."""
    found = DIGITS.fullmatch(text)
    digits = found[1] if found else ""
    if not re.search("[.,]", digits):
        return ""
    spellings = {".": digits.translate(SWAPPED), ",": digits}
    return "".join(mark for mark, own in spellings.items() if WITH_COMMA.fullmatch(own))

"""Numbers and missing values as people write them in cells."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real

import numpy as np

from dsgec.arrays import Vector

_MISSING = frozenset(
    {
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "-nan",
        "<na>",
        "nat",
        "nd",
        "n.d.",
        "null",
        "none",
        "missing",
        "\\n",
    }
    | {"#n/a", "#na", "#n/a n/a", "#nv", "#n/d", ".", "..", "...", "\u2026", "-", "--", "---", ":", "?"}
)
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u2019": "'", "\xa0": " ", "\u202f": " "}
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+|[0-9]+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]+|\.)?|[{decimal}][0-9]+)(?:[ed][-+]?[0-9]+)?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class CellFault(Exception):
    def __init__(self, index: int, message: str, help: str) -> None:
        super().__init__(message)
        self.index, self.help = index, help


def _plain(cell: str) -> str:
    return cell.translate(_PLAIN).strip().strip("'").lower()


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and _plain(cell) in _MISSING


def _meanings(cell: str) -> dict[str, float]:
    """The number that a cell is under each decimal mark that fits it."""
    text = _plain(cell)
    return {
        mark: float(re.sub(rf"[^-+0-9ed{mark}]", "", text).replace(mark, ".").replace("d", "e"))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def is_number(cell: object) -> bool:
    return bool(_meanings(cell)) if isinstance(cell, str) else isinstance(cell, Real)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks that some cell proves: 1,5 proves the comma, and 1,500 proves nothing."""
    meanings = (_meanings(cell) for cell in cells if isinstance(cell, str))
    return {mark for meaning in meanings if len(meaning) == 1 for mark in meaning}


def read_numbers(cells: Sequence[object], elsewhere: set[str], semicolons: bool) -> Vector:
    """A column. `elsewhere` holds the decimal marks that the rest of the file proves."""
    if not semicolons and "," not in elsewhere:
        with suppress(ValueError, TypeError):
            plain = np.array([float(cell) for cell in cells])  # type: ignore[arg-type]
            if not np.isinf(plain).any() and not any("_" in cell for cell in cells if isinstance(cell, str)):
                return plain
    marks = decimal_marks(cells) or elsewhere or _customary(cells, semicolons)
    column = np.empty(len(cells))
    for index, cell in enumerate(cells):
        column[index] = _number(index, cell, marks)
        if math.isinf(column[index]):
            raise CellFault(
                index, f"`{str(cell)[:40]}` is not a finite number", "correct it, or leave it empty"
            )
    return column


def _customary(cells: Sequence[object], semicolons: bool) -> set[str]:
    """Where no cell decides. Whole hundreds beside 1,234 suggest thousands, so that stays in doubt."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if semicolons and any(re.fullmatch(r"-?\d{3}", text) for text in texts):
        return set()
    return {"."} if not any("," in text for text in texts) else {","} if semicolons else set()


def _number(index: int, cell: object, marks: set[str]) -> float:
    if isinstance(cell, Real):
        return float(cell)
    if is_missing(cell):
        return math.nan
    meanings, shown = _meanings(str(cell)), str(cell)[:40]
    if not meanings:
        help = "correct it, or leave the cell empty if the value is missing"
        if shown.endswith("%"):
            help = "write it without the percent sign, in the units of the model"
        raise CellFault(index, f"`{shown}` is not a number", help)
    if len(set(meanings.values())) == 1:
        return next(iter(meanings.values()))
    if len(marks) != 1:
        message = f"`{shown}` could be {meanings['.']:.15g} or {meanings[',']:.15g}"
        raise CellFault(
            index, message, "write all numbers with a decimal point and no separator of thousands"
        )
    return meanings[next(iter(marks))]

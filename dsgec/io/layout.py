"""Finding the header, the dates and the series in rows of cells."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from dsgec.arrays import Vector
from dsgec.errors import DsgecError, Position, note, warn
from dsgec.io.cells import CellFault, decimal_marks, is_missing, is_number, read_numbers
from dsgec.io.data import Data, fold, match_columns
from dsgec.io.dates import DateFault, Period, read_dates, readings
from dsgec.io.grids import Grid, Row, is_value
from dsgec.phrases import counted, listed

DATE_NAMES = re.compile(
    r"|(\w+[ _])?(dates?|period)|time|year|quarter|qtr|month|obs|datum|fecha|unnamed: 0", re.IGNORECASE
)
_COMMENT = re.compile(r"%|//|#(?![^\s#]+[!?]$|#{3,}$)")  # but not #DIV/0! or a column too narrow
_HEADER_WITHIN = 200
_SAMPLE_ROWS = 200
_CODES_FOR_MISSING = (-999, -9999, -99999, -999.99)


def read_grid(grid: Grid, wanted: Sequence[str] | None, place: Position | None) -> Data:
    return _Layout(grid, wanted, place).data()


def first_fitting(grids: Iterator[Grid], wanted: Sequence[str] | None, place: Position | None) -> Grid:
    """The first sheet, as in Dynare; but where that lacks the columns, the only one that has them.

    If none has them all, it is the one that has most, so that the error speaks of the sheet that was meant.
    """
    asked = {fold(name) for name in wanted or ()}

    def held(grid: Grid) -> int:
        at = _header_index(grid.rows, wanted)
        if at is None or not any(is_number(cell) for row in grid.rows for cell in row.cells):
            return -1
        return len(asked.intersection(fold(name) for name in _names(grid.rows[at])))

    nearest, others = next(grids, Grid("the spreadsheet", [])), []
    if (most := held(nearest)) == len(asked):
        return nearest
    for grid in grids:
        if (count := held(grid)) == len(asked):
            others.append(grid)
        elif count > most:
            nearest, most = grid, count
    if len(others) > 1:
        sheets = [grid.source for grid in others]
        raise DsgecError(
            "several sheets could hold the data", place, details=sheets, help="name one with xls_sheet"
        )
    if others:
        note(f"the data are read from {others[0].source}")
    return others[0] if others else nearest


def _names(row: Row) -> list[str]:
    return [str(cell).lstrip("#% ").strip("'") for cell in row.cells]


def _filled(row: Row) -> list[object]:
    return [cell for cell in row.cells if cell != ""]


def _header_index(rows: list[Row], wanted: Sequence[str] | None) -> int | None:
    """The row with most of the wanted names, or else the widest row of text before the numbers start."""
    rows = rows[:_HEADER_WITHIN]
    asked = {fold(name) for name in wanted or ()}
    hits = [len(asked.intersection(fold(name) for name in _names(row))) for row in rows]
    usual = max((len(_filled(row)) for row in rows), default=0)
    best, width, named = None, 0, 0
    for index, row in enumerate(rows):
        cells = _filled(row)
        values = sum(is_value(cell) and not is_missing(cell) for cell in cells)
        if any(hits):
            heads = hits[index] == max(hits)
        else:
            heads = bool(cells) and values * 2 < len(cells) and not all(map(is_value, cells))
        if best is not None and values and len(cells) * 2 > width >= len(cells) - 1 and width * 2 > usual:
            break
        reach = len(cells) + (row.cells[:1] == [""])  # the dates often have no name
        if heads and (reach, len(cells)) >= (width, named):
            best, width, named = index, reach, len(cells)
    return best


class _Layout:
    def __init__(self, grid: Grid, wanted: Sequence[str] | None, place: Position | None) -> None:
        self.grid, self.wanted, self.place = grid, wanted, place
        at = 0 if grid.rows and grid.rows[0].number == 0 else _header_index(grid.rows, wanted)
        if at is None:
            problem = "has no row of column names" if any(map(_filled, grid.rows)) else "is empty"
            raise DsgecError(
                f"{grid.source} {problem}", place, help="put each series' name above its numbers"
            )
        self.header = grid.rows[at]
        self.names = _names(self.header)
        if grid.delimiter == " " and self.header.cells[0] in ("#", "%"):
            del self.names[0]
        while grid.delimiter and len(self.names) > 1 and not self.names[-1]:
            self.names.pop()
        if wanted is not None:
            match_columns(wanted, self.names, grid.source, place)
        self.rows = self._body(grid.rows[at + 1 :])
        self.empty = [row for row in self.rows if not _filled(row)]
        self.rows = [row for row in self.rows if _filled(row)]
        if not self.rows:
            raise DsgecError(f"{grid.source} has column names but no observations", place)
        self._check_widths()

    def _fault(self, row: Row, message: str, help: str, column: int | None = None) -> DsgecError:
        named = f", column {self.names[column] or column + 1}" if column is not None else ""
        places = []
        if self.grid.delimiter:
            places = [Position(self.grid.source, row.number, text=self.grid.delimiter.join(row.cells))]
        where = f"{self.grid.source}, row {row.number}{named}"
        return DsgecError(f"{where}: {message}", *places, self.place, help=help)

    def _body(self, rows: list[Row]) -> list[Row]:
        """The rows without comments, and without empty rows or notes before and after them."""

        def is_comment(row: Row) -> bool:
            first = str(row.cells[0]) if row.cells else ""
            return bool(_COMMENT.match(first)) and not is_missing(first)

        def is_note(row: Row) -> bool:
            cells = _filled(row)
            worded = (
                isinstance(cells[0], str) and re.match(r"\W*[^\W\d]{3}", cells[0]) and not is_value(cells[0])
            )
            return bool(worded) and len(self.names) > 1 and not any(map(is_number, cells))

        rows = [row for row in rows if not is_comment(row)]
        cells = _filled(rows[0]) if rows else []
        if len(cells) > 1 and not any(re.search(r"^\W*\d", str(cell)) or is_value(cell) for cell in cells):
            note(f"{self.grid.source}, row {rows.pop(0).number}: passed over a line of text under the names")
        while rows and (not _filled(rows[-1]) or is_note(rows[-1])):
            if _filled(last := rows.pop()):
                note(f"{self.grid.source}, row {last.number}: passed over a line of text under the data")
        return rows

    def _check_widths(self) -> None:
        """A row of another width than the header may have its numbers under the wrong names."""
        width = len(self.names)
        if self.grid.delimiter and all(len(row.cells) == width + 1 and row.cells[-1] for row in self.rows):
            first = [row.cells[0] for row in self.rows]
            counts = first == [str(n + 1) for n in range(len(first))]
            if counts or all(readings(cell) and not is_number(cell) for cell in first):
                self.names.insert(0, "")  # R writes no name above the row labels
                return
        unnamed = (
            len(self.header.cells)
            if all(len(r.cells) == len(self.header.cells) for r in self.rows)
            else width
        )
        for row in self.rows:
            if len(row.cells) < width or any(cell != "" for cell in row.cells[unnamed:]):
                message = f"{counted(len(row.cells), 'cell')} under {counted(width, 'name')}"
                help = "give every row one cell for each name; a missing value may be written NaN"
                if self.grid.delimiter == "," and len(row.cells) > width:
                    help = (
                        "with commas between cells, numbers need a decimal point and no commas of their own"
                    )
                raise self._fault(row, message, help)

    def _column(self, index: int) -> list[object]:
        return [row.cells[index] for row in self.rows]

    def data(self) -> Data:
        if self.wanted is None:
            chosen = self._all_series()
            match_columns([self.names[index] for index in chosen], self.names, self.grid.source, self.place)
        else:
            chosen = match_columns(self.wanted, self.names, self.grid.source, self.place)
        periods = self._periods([index for index in range(len(self.names)) if index not in chosen])
        if periods is None:
            self._check_empty_rows()
        marks = decimal_marks(
            chain.from_iterable((row.cells[index] for index in chosen) for row in self.rows[:_SAMPLE_ROWS])
        )
        values = np.empty((len(self.rows), len(chosen)))
        for column, index in enumerate(chosen):
            values[:, column] = self._series(index, marks)
        if periods and periods[0] > periods[-1]:
            warn(
                f"{self.grid.source} has the latest date first, so its rows are read from the bottom up",
                self.place,
            )
            values, periods = values[::-1].copy(), periods[::-1]
        names = tuple(self.names[index] for index in chosen) if self.wanted is None else tuple(self.wanted)
        return Data(names, values, tuple(map(str, periods)) if periods else None, self.grid.source)

    def _all_series(self) -> list[int]:
        chosen, texts = [], []
        for index, name in enumerate(self.names):
            if DATE_NAMES.fullmatch(name):
                continue
            cells = [cell for cell in self._column(index) if not is_missing(cell)]
            if any(map(is_number, cells)) or not cells or re.match(r"[-+($]?[\d.,]+[ %)]", str(cells[0])):
                chosen.append(index)
            elif not readings(cells[0]):
                texts.append(name)
        if not chosen:
            raise DsgecError(f"{self.grid.source} has no named column of numbers", self.place)
        if texts:
            warn(f"{self.grid.source} has no numbers under {listed(texts)}, which is left out", self.place)
        return chosen

    def _series(self, index: int, marks: set[str]) -> Vector:
        try:
            series = read_numbers(self._column(index), marks, self.grid.delimiter == ";")
        except CellFault as fault:
            raise self._fault(self.rows[fault.index], str(fault), fault.help, index) from None
        name = self.names[index]
        if np.isnan(series).all():
            help = "if it holds formulas, open the file and save it again" if not self.grid.delimiter else ""
            warn(f"{self.grid.source} has no numbers in column {name}", self.place, help=help)
        for at in np.flatnonzero(np.isin(series, _CODES_FOR_MISSING))[:1]:
            where = f"{self.grid.source}, row {self.rows[at].number}, column {name}"
            warn(
                f"{where}: {series[at]:g} is read as a number",
                help="if it means missing, leave the cell empty",
            )
        return series

    def _periods(self, spare: list[int]) -> list[Period] | None:
        """The dates, from the first column that is not a series and holds some."""
        named = {self.names[index].lower(): index for index in spare}
        for index in spare:
            cells, name = self._column(index), self.names[index].lower()
            if not (DATE_NAMES.fullmatch(name) and (name or index == 0)) and (
                is_number(cells[0]) or index > 1
            ):
                continue
            part = next((named[word] for word in ("quarter", "qtr", "q", "month") if word in named), None)
            if name == "year" and part is not None:
                letter = "M" if self.names[part].lower() == "month" else "Q"
                cells = [_joined(year, letter, n) for year, n in zip(cells, self._column(part), strict=True)]
            elif _counts(cells) or _repeats(cells, name):
                continue
            try:
                if periods := read_dates(cells):
                    return periods
            except DateFault as fault:
                raise self._fault(self.rows[fault.index], str(fault), fault.help, index) from None
        return None

    def _check_empty_rows(self) -> None:
        """Without dates, nothing shows whether an empty row is a period."""
        help = "write NaN in a row that stands for a period without data, and delete any other"
        if self.empty and len(self.names) == 1:
            raise self._fault(self.empty[0], "an empty row may or may not be a missing value", help)
        if doubtful := [row.number for row in self.empty if len(row.cells) > 1]:
            warn(f"{self.grid.source}: empty rows are left out ({listed(doubtful)})", self.place, help=help)


def _joined(year: object, letter: str, within: object) -> str:
    year, within = (str(part).removesuffix(".0") for part in (year, within))
    return f"{year}{letter}{within}" if within.isdecimal() else f"{year} {within}"


def _repeats(cells: list[object], name: str) -> bool:
    """Whether a column cannot tell rows apart: a date of release, or the year of quarterly data."""
    distinct = len(set(cells))
    return distinct == 1 < len(cells) - 1 or (name == "year" and distinct * 2 <= len(cells))


def _counts(cells: list[object]) -> bool:
    """Whether a column numbers the rows: 1, 2, 3, or Dynare's 1Y, 2Y, 3Y."""
    return any(re.fullmatch(r"\d{1,3}(\.0|Y)?", str(cell)) for cell in (cells[0], cells[-1]))

"""Text tables, spreadsheets and DataFrames as rows of cells."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.io.cells import is_missing, is_number
from dsgec.io.dates import readings
from dsgec.phrases import listed

SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)
_SAMPLE_LINES = 80
_MOST_UNPACKED = 1_000_000_000
_SHEET = re.compile(r"xl/worksheets/[^/]*\.xml")
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^<>/]*>')


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Any]  # text is trimmed, and an empty cell is ""


class Grid(NamedTuple):
    source: str
    rows: list[Row]
    delimiter: str = ""  # of a text file


def is_value(cell: object) -> bool:
    return is_number(cell) or is_missing(cell) or bool(readings(cell))


def text_grid(text: str, path: Path, place: Position | None) -> Grid:
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise DsgecError(f"{path} is a web page or XML, not a table", place, help="save it as csv or xlsx")
    lines = text.removesuffix("\n").split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0]):
        delimiter, lines[0] = declared[1], ""
    else:
        sample = [line[:2000] for line in lines[: 10 * _SAMPLE_LINES] if line.strip()][:_SAMPLE_LINES]
        delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(sample, delimiter))
    _check_cells(
        len(lines) + (len(text.split()) if delimiter == _SPACES else text.count(delimiter)), path, place
    )
    rows: list[Row] = []
    try:
        rows.extend(_split(lines, delimiter))
    except csv.Error:
        where = Position(str(path), rows[-1].number + 1 if rows else 1)
        raise DsgecError(
            f"{path} has a quotation mark that is never closed, or a very long cell", where, place
        ) from None
    return Grid(str(path), rows, delimiter)


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == _SPACES:
        for number, line in enumerate(lines, 1):
            yield Row(number, [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)])
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1
    for cells in reader:
        if cells and reader.line_num == len(lines) > number and cells[-1].endswith("\n"):
            raise csv.Error
        yield Row(number, [cell.strip() for cell in cells])
        number = reader.line_num + 1


def _fit(lines: list[str], delimiter: str) -> tuple[bool, float, bool, int]:
    """How well a delimiter does: it should give values, in rows as wide as the header, and many of them."""
    rows = [row.cells for line in lines for row in _split([line], delimiter)]
    valued = [[is_value(cell) for cell in row if cell] for row in rows]
    data = [index for index, flags in enumerate(valued) if any(flags) and sum(flags) * 2 >= len(flags)]
    if not data:
        return False, 0, False, max(map(len, rows), default=0) * (delimiter != _SPACES)
    width = Counter(len(rows[index]) for index in data).most_common(1)[0][0]
    first = next(index for index in data if len(rows[index]) == width)
    share = sum(map(sum, valued[first:])) / sum(map(len, valued[first:]))
    return (
        len(data) * 2 >= len(rows) - first,
        round(share, 1),
        first > 0 and len(rows[first - 1]) == width,
        width,
    )


def _check_cells(cells: int, path: object, place: Position | None) -> None:
    if cells > limits.DATA_CELLS:
        raise DsgecError(f"{path} has more than the limit of {limits.DATA_CELLS:,} cells", place)


def sheet_grids(
    raw: bytes, path: Path, sheet: str | int | None, cell_range: str | None, place: Position | None
) -> Iterator[Grid]:
    """The sheet that is named, or every sheet in turn."""
    from python_calamine import CalamineWorkbook

    rows, columns = _area(cell_range, place)
    try:
        _check_extent(raw, path, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(_showing_errors(raw)))
        for name in (
            book.sheet_names if sheet is None else [_sheet_name(book.sheet_names, sheet, path, place)]
        ):
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            found = [Row(n, list(map(_trimmed, row[columns]))) for n, row in enumerate(cells, 1)][rows]
            source = f"{path}, sheet {name}" if len(book.sheet_names) > 1 else str(path)
            yield Grid(f"{source}, range {cell_range}" if cell_range else source, found)
    except (DsgecError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        message = f"{path} is damaged, has a password, or is not a spreadsheet"
        raise DsgecError(message, place, help="open it, and save it again as xlsx or csv") from error


def _trimmed(cell: Any) -> Any:
    return re.sub("[\u200b\ufeff]", "", cell).strip() if isinstance(cell, str) else cell


def _check_extent(raw: bytes, path: Path, place: Position | None) -> None:
    """The reader fills the whole rectangle up to the last cell, however few cells hold something."""
    if not raw.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            _check_cells(limits.DATA_CELLS + 1, path, place)
        for name in archive.namelist():
            if _SHEET.fullmatch(name):
                letters, height = set(), 0
                for cell in _FILLED_CELL.finditer(archive.read(name)):
                    letters.add(cell[1])
                    height = max(height, int(cell[2]))
                _check_cells(
                    height * max((_column(word.decode()) for word in letters), default=0), path, place
                )


def _showing_errors(raw: bytes) -> bytes:
    """The workbook with cells such as #DIV/0! marked as text. The reader would give them as empty."""
    if not raw.startswith(b"PK"):
        return raw
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        faulty = [
            name for name in archive.namelist() if _SHEET.fullmatch(name) and b' t="e"' in archive.read(name)
        ]
        if not faulty:
            return raw
        with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed:
            for name in archive.namelist():
                content = archive.read(name)
                changed.writestr(name, content.replace(b' t="e"', b' t="str"') if name in faulty else content)
    return copy.getvalue()


def _column(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper())))


def _area(cell_range: str | None, place: Position | None) -> tuple[slice, slice]:
    if not cell_range:
        return slice(None), slice(None)
    corner = r"([A-Za-z]{1,3})([1-9]\d{0,8})?"
    found = re.fullmatch(f"{corner}:{corner}", re.sub(r"[\s$]", "", cell_range))
    if not found:
        raise DsgecError(f"{cell_range} is not a range of cells", place, help="write it as B1:F200")
    left, right = sorted((_column(found[1]), _column(found[3])))
    top, bottom = sorted((int(found[2] or 1), int(found[4] or limits.DATA_CELLS)))
    return slice(top - 1, bottom), slice(left - 1, right)


def _sheet_name(names: list[str], sheet: str | int, path: Path, place: Position | None) -> str:
    wanted = str(sheet).strip()
    alike = [name for name in names if name.strip().lower() == wanted.lower()]
    if alike and isinstance(sheet, str):
        return alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    if alike:
        return alike[0]
    raise DsgecError(f"{path} has no sheet {sheet}", place, details=[f"it has {listed(names, most=20)}"])


def frame_grid(frame: Any) -> Grid:
    """A DataFrame, with its index as a first column without a name."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    counts = frame.index.dtype.kind in "iu" and 0 in frame.index
    index = range(len(cells)) if counts else frame.index.tolist()
    rows = [
        Row(n, [label, *map(_trimmed, row)])
        for n, (label, row) in enumerate(zip(index, cells, strict=True), 1)
    ]
    return Grid("the DataFrame", [Row(0, ["", *map(str, frame.columns)]), *rows])

"""The files that MATLAB lines name: scripts, functions, and what `load` reads."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dsgec.errors import DsgecError, Position
from dsgec.io.text import MOST_BINARY_BYTES, find_file, read_bytes, read_text
from dsgec.language.matlab.lines import Code, Statement, blocks
from dsgec.language.matlab.values import NotRun, from_python

_SIGNATURE = re.compile(r"(?:([^=(]*)=)?\s*(\w*)\s*(?:\((.*)\))?")


class Routine(NamedTuple):
    """A function, or a script, which has no outputs and no arguments of its own."""

    body: list[Any]
    outputs: list[str] | None
    arguments: list[str]
    siblings: dict[str, Routine]  # the functions in the same file


@contextmanager
def _reading() -> Iterator[None]:
    """A file that cannot be read matters only if the model needs what is in it."""
    try:
        yield
    except DsgecError as error:
        raise NotRun(error.diagnoses[0].message) from None


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.saved: set[str] = set()  # `save` is not run, so these files are out of date
        self._folders: dict[Path, dict[str, Path]] = {}
        self._unsearched = [folder]
        self._routines: dict[Path, Routine] = {}

    def add_path(self, name: str) -> None:
        self._unsearched.append(self.folder / name.replace("\\", "/"))

    def change_folder(self, name: str) -> None:
        folder = self.folder / name.replace("\\", "/")
        if not os.path.isdir(folder):
            raise NotRun(f"it goes to {name}, and there is no such folder")
        self.folder = folder
        self._unsearched.append(folder)

    def routine(self, name: str) -> Routine | None:
        """What NAME.m holds, beside the model or in a folder given to `addpath`."""
        for folder in self._unsearched:
            try:
                found = {entry[:-2]: folder / entry for entry in os.listdir(folder) if entry.endswith(".m")}
            except (OSError, ValueError):
                continue
            self._folders[folder] = found
        self._unsearched = []
        # As in MATLAB: the current folder, then the others from the latest.
        for found in (self._folders.get(self.folder, {}), *reversed(self._folders.values())):
            if name in found:
                return self.routine_at(found[name])
        return None

    def routine_at(self, path: Path) -> Routine:
        if path not in self._routines:
            with _reading():
                self._routines[path] = _routine(path)
        return self._routines[path]

    def find(self, name: str, *endings: str) -> Path:
        if Path(name).stem in self.saved:
            raise NotRun(f"it reads {name}, which an earlier line would have written")
        for ending in endings:
            if found := find_file(self.folder / f"{name}{ending}"):
                return found
        raise NotRun(f"it reads {name}, and there is no such file")

    def load(self, name: str, flags: list[str], position: Position) -> dict[str, Any] | tuple[str, Any]:
        """The variables of a .mat file, or the name and the matrix of a text file."""
        from dsgec.io.mat import is_mat, read_mat

        path = self.find(name, *(("",) if Path(name).suffix else (".mat", "")))
        with _reading():
            if "-ascii" in flags or not is_mat(path):
                return re.sub(r"^(?=[^A-Za-z])", "X", re.sub(r"\W", "_", path.stem)), _table(path)
            stored = read_mat(path)
        return {name: _loaded(value, position) for name, value in stored.items()}

    def spreadsheet(self, name: str, sheet: str | int, cell_range: str | None) -> Any:
        """The numbers as `xlsread` gives them: NaN for any other cell, and no outer rows or columns of NaN."""
        from dsgec.io.grids import sheet_grids

        path = self.find(name, "", ".xls", ".xlsx")
        with _reading():
            (grid,) = sheet_grids(read_bytes(path, None, MOST_BINARY_BYTES), path, sheet, cell_range, None)
        if not all(isinstance(cell, str | int | float) for row in grid.rows for cell in row.cells):
            raise NotRun(f"{path.name} holds dates, which xlsread reads differently on each system")
        matrix = np.array(
            [[np.nan if isinstance(c, str) else c for c in row.cells] for row in grid.rows], float
        )
        rows, columns = np.nonzero(~np.isnan(matrix))
        return matrix[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]

    def table(self, name: str, skipped_rows: int) -> Any:
        with _reading():
            return _table(self.find(name, ""), skipped_rows)


def _loaded(value: Any, position: Position) -> Any:
    if isinstance(value, dict):
        return from_python({name: _loaded(item, position) for name, item in value.items()})
    try:
        return from_python(value)
    except NotRun as fault:
        return fault.at(position)


def _table(path: Path, skipped_rows: int = 0) -> Any:
    lines = [
        re.sub("[%#].*", "", line).strip().rstrip(",;") for line in read_text(path).split("\n")[skipped_rows:]
    ]
    try:
        return np.array([list(map(float, re.split(r"\s*,\s*|\s+", line))) for line in lines if line], ndmin=2)
    except ValueError:
        raise NotRun(f"{path.name} is not a plain table of numbers") from None


def _routine(path: Path) -> Routine:
    siblings: dict[str, Routine] = {}
    routines = [Routine([], None, [], siblings)]
    for node in blocks([Code.at(read_text(path), Position(str(path), 1))]):
        if isinstance(node, Statement) and node.keyword == "function":
            outputs, name, arguments = _SIGNATURE.match(node.text).groups("")  # type: ignore[union-attr]
            routines.append(
                Routine([], re.findall(r"\w+", outputs), re.findall(r"\w+|~", arguments), siblings)
            )
            siblings[name] = routines[-1]
        else:
            routines[-1].body.append(node)
    return routines[1] if len(routines) > 1 and not routines[0].body else routines[0]

"""The files that MATLAB lines name: scripts, functions, and what `load` reads."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dsgec.errors import DsgecError, Position
from dsgec.io.text import find_file, read_text
from dsgec.language.matlab.lines import Code, Statement, blocks
from dsgec.language.matlab.values import NotRun, from_python

_SIGNATURE = re.compile(r"(?:([^=(]*)=)?\s*(\w*)\s*(?:\((.*)\))?")


class Routine(NamedTuple):
    """A function, or a script, which has no outputs and no arguments of its own."""

    body: list[Any]
    outputs: list[str] | None
    arguments: list[str]
    siblings: dict[str, Routine]  # the functions in the same file


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.saved: set[str] = set()  # `save` is not run, so these files are out of date
        self._paths: dict[str, Path] = {}
        self._unsearched = [folder]
        self._routines: dict[Path, Routine] = {}

    def add_path(self, name: str) -> None:
        self._unsearched.append(self.folder / name.replace("\\", "/"))

    def routine(self, name: str) -> Routine | None:
        """What NAME.m holds, beside the model or in a folder given to `addpath`."""
        for folder in self._unsearched:
            try:
                found = {entry[:-2]: folder / entry for entry in os.listdir(folder) if entry.endswith(".m")}
            except (OSError, ValueError):
                continue
            beside = {stem: path for stem, path in self._paths.items() if path.parent == self.folder}
            self._paths |= found | beside
        self._unsearched = []
        return self.routine_at(self._paths[name]) if name in self._paths else None

    def routine_at(self, path: Path) -> Routine:
        if path not in self._routines:
            try:
                self._routines[path] = _routine(path)
            except DsgecError as error:
                raise NotRun(error.diagnoses[0].message) from None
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
        try:
            if "-ascii" in flags or not is_mat(path):
                return re.sub(r"^(?=[^A-Za-z])", "X", re.sub(r"\W", "_", path.stem)), _table(path)
            stored = read_mat(path)
        except DsgecError as error:
            raise NotRun(error.diagnoses[0].message) from None
        return {name: _loaded(value, position) for name, value in stored.items()}


def _loaded(value: Any, position: Position) -> Any:
    if isinstance(value, dict):
        return from_python({name: _loaded(item, position) for name, item in value.items()})
    try:
        return from_python(value)
    except NotRun as fault:
        return fault.at(position)


def _table(path: Path) -> Any:
    rows = [re.sub("[,;]", " ", re.sub("[%#].*", "", line)).split() for line in read_text(path).split("\n")]
    try:
        return np.array([[float(word) for word in row] for row in rows if row], ndmin=2)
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

"""MATLAB's side of a model file, as the rest of dsgec sees it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dsgec import limits
from dsgec.errors import DsgecError, Position, note
from dsgec.language.matlab import indexing, values
from dsgec.language.matlab.commands import Stopped
from dsgec.language.matlab.effects import Doubt
from dsgec.language.matlab.evaluator import Anonymous, Exhausted, guarded
from dsgec.language.matlab.interpreter import Interpreter, Undecided
from dsgec.language.matlab.lines import Code, Statement, blocks, statements
from dsgec.language.matlab.memory import nested
from dsgec.language.matlab.values import NotRun, Patchy, Struct, Unknown
from dsgec.phrases import counted

__all__ = ["Undecided", "Workspace"]


class Workspace:
    """MATLAB's variables. A value comes out as a float, a matrix, a str or `Unknown`.

    `parameters` is `M_.params` by name, NaN where unset. MATLAB leaves the names in `pinned` alone.
    """

    def __init__(self, folder: Path) -> None:
        self._machine = Interpreter(Path(folder))
        self._memory = self._machine.memory
        self._noted = False
        self.parameters = self._memory.parameters

    @property
    def pinned(self) -> set[str]:
        return self._memory.pinned

    @pinned.setter
    def pinned(self, names: Iterable[str]) -> None:
        self._memory.pinned = {*names}

    def walk(self, items: Iterable[Any]) -> Iterator[Any]:
        """Run each `Code`, and yield the other items as MATLAB's blocks reach them.

        One that stands under a condition of unknown value comes as `Undecided`.
        """
        return self._machine.run_file(blocks(items))

    def run(self, text: str, position: Position) -> None:
        list(self.walk([Code.at(text, position)]))

    def names(self) -> list[str]:
        return list(self._memory.base.variables)

    def get(self, name: str) -> Any:
        """A variable or a field such as `options_.order`; None if nothing has assigned it."""
        first, *path = name.split(".")
        value = self._memory.read(first)
        if value is None:
            return self._memory.base.doubt
        for field in path:
            if not isinstance(value, Struct):
                return value if isinstance(value, Unknown) else None
            value = value.fields.get(field, value.others if isinstance(value.others, Unknown) else None)
        return _plain(values.from_python(value()) if callable(value) else value)

    def set(self, name: str, value: Any) -> None:
        """Give a variable or a field a value, or a function that computes it if MATLAB reads it."""
        first, *path = name.split(".")
        holder = self._memory.holder(first)
        holder[first] = nested(holder.get(first), path, values.from_python(value))

    def declare_parameters(self, names: Iterable[str]) -> None:
        self._memory.declare_parameters(names)

    def set_parameter(self, name: str, value: float | Unknown) -> None:
        """Dynare's `name = value;`, which sets both the parameter and the variable of its name."""
        self.parameters[name] = value
        self.set(name, value)

    def changes(self) -> dict[str, Position]:
        """What MATLAB did to Dynare's structures since the last call: `M_.params.alpha`, `options_.order`."""
        changes, self._memory.changes = self._memory.changes, {}
        return changes

    def evaluate(self, text: str, position: Position) -> Any:
        """The value of one MATLAB expression."""
        found = list(statements(Code(text.replace("\n", " "), lambda _: position)))
        if len(found) != 1:
            return Unknown(position, "it is not one expression")
        return self._attempt(lambda: self._machine.expression(found[0].text), found[0])

    def call(self, name: str, arguments: Sequence[Any], position: Position) -> Any:
        """`name(arguments)`: entries of a variable, or a function's value."""

        def compute() -> Any:
            given, value = list(map(values.from_python, arguments)), self._memory.read(name)
            if value is None:
                return self._machine.call(name, given, 1)[0]
            if isinstance(value, Anonymous):
                return self._machine.evaluator.applied(value, given)
            return indexing.entries(value, given)

        return self._attempt(compute, Statement("", f"ans = {name}()", position))

    def _attempt(self, compute: Callable[[], Any], statement: Statement) -> Any:
        self._machine.position = statement.position
        self._machine.refresh()
        try:
            with guarded():
                return _plain(compute())
        except NotRun as fault:
            unknown = fault.at(statement.position)
        except Exhausted:
            unknown = Unknown(
                statement.position, f"it takes more than the limit of {limits.MATLAB_STEPS:,} steps"
            )
        except Stopped as stop:
            raise DsgecError(f"the file stops itself: {str(stop)[:500]}", self._machine.position) from None
        Doubt(self._machine, unknown).calls(statement._replace(keyword="if"))
        return unknown

    @property
    def passed_over(self) -> list[Position]:
        return list(self._machine.passed_over)

    def note_passed_over(self) -> None:
        """Say once that lines which draw, print or cannot be evaluated were left out."""
        if self.passed_over and not self._noted:
            self._noted = True
            lines = counted(len(self.passed_over), "MATLAB line")
            note(f"passed over {lines} that dsgec does not run, from {self.passed_over[0]} on")


def _plain(value: Any) -> Any:
    if isinstance(value, Patchy):
        unknown = next((entry for entry in value.entries if isinstance(entry, Unknown)), None)
        return unknown or _plain(values.array(value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return float(value[0, 0]) if value.size == 1 else value.astype(float)
    return value

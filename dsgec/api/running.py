"""`Model.run`: a file's commands in order, and their results as one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.errors import DsgecError, Position
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Setup
from dsgec.solve.steady import steady_values

if TYPE_CHECKING:
    from dsgec.api.model import Model

# By Dynare's command: `module.function` in this package, which takes a `Turn` and yields results.
HANDLERS = {
    "resid": "run_solving.resid",
    "steady": "run_solving.steady",
    "check": "run_solving.check",
    "model_diagnostics": "run_solving.model_diagnostics",
    "stoch_simul": "run_solving.stoch_simul",
    "perfect_foresight_setup": "run_solving.nothing_yet",
    "perfect_foresight_solver": "run_solving.foresight",
    "simul": "run_solving.foresight",
    "estimation": "run_estimating.estimation",
    "calib_smoother": "run_estimating.calib_smoother",
    "shock_decomposition": "run_estimating.shock_decomposition",
    "forecast": "run_estimating.forecast",
    "conditional_forecast": "run_estimating.conditional_forecast",
}


class Turn(NamedTuple):
    """What a handler works with."""

    model: Model  # its methods work on `setup`, at a single point
    setup: Setup
    seed: int | None
    estimates: Results | None  # of the latest estimation, or those that the user gave
    given: bool  # whether the user gave them, so that no estimation is run
    output: Path | None = None  # where an estimation keeps its checkpoint, and then itself

    @property
    def position(self) -> Position | None:
        return self.setup.command.position if self.setup.command else None

    @property
    def variables(self) -> tuple[str, ...] | None:
        """The list after the command."""
        return self.setup.command.variables or None if self.setup.command else None


class Step(NamedTuple):
    """One of the results of a command. `turn` counts the commands."""

    turn: int
    setup: Setup
    results: Results
    file: Path | None = None  # where an estimation waits for the rest of the run


class Running(ModelBase):
    def run(self, *, seed: int | None = None) -> Results:
        """The file's commands, in order. The tables of a command that comes again end in `.2`, `.3` and so on.

        If a command fails, the error's `results` has those of the commands before it.
        """
        steps: list[Step] = []
        try:
            steps.extend(self._steps(seed))
        except DsgecError as fault:
            fault.results = self._joined(steps)
            raise
        return self._joined(steps)

    def _steps(self, seed: int | None, beside: Path | None = None) -> Iterator[Step]:
        """Estimates that the user gave hold until the file's `estimation`, and then stand for its outcome."""
        walk, estimates, number, estimated = self._file.walk(steady_values), self._posterior, -1, False
        for setup in map(self._with_sample, walk.commands()):
            assert setup.command is not None
            setup.check_command()
            name, number = setup.command.name, number + 1
            if name not in HANDLERS:
                raise DsgecError(
                    f"{name} is not built", setup.command.position, help="take it out of the file"
                )
            if self._posterior is not None and not estimated:
                setup = self._estimates().applied(setup)
            estimated |= name == "estimation"
            model = cast("Model", self._with(_at=setup, _posterior=None))
            own: Any = setup.option("seed") if seed is None else seed
            module, function = HANDLERS[name].split(".")
            handler = getattr(import_module(f"dsgec.api.{module}"), function)
            output = beside and beside.with_name(f"{beside.stem}.command_{number + 1}.h5")
            for results in handler(Turn(model, setup, own, estimates, self._posterior is not None, output)):
                if results.command == "estimate":
                    estimates = results
                    walk.adopt(self._with(_posterior=results)._estimates().applied(setup))
                fresh = results.command == "estimate" and self._posterior is None
                yield Step(number, setup, results, output if fresh else None)
        if number < 0:
            raise DsgecError(
                f"{self._path.name} has no command to run",
                help=f"end it with one, such as `stoch_simul(order=1);`, or try dsgec irf {self._path.name}",
            )

    def _joined(self, steps: Iterable[Step]) -> Results:
        """Each command's tables take the first ending that is free for all of them, and later than its last turn's."""
        turns: dict[int, list[Step]] = {}
        for step in steps:
            turns.setdefault(step.turn, []).append(step)
        tables: dict[str, Table] = {}
        attributes: dict[str, Any] = {}
        last: dict[str, int] = {}
        for parts in turns.values():
            own = {name: table for part in parts for name, table in part.results.tables.items()}
            command = parts[0].setup.command.name if parts[0].setup.command else ""
            for number in count(last.get(command, 0) + 1):
                ending = f".{number}" * (number > 1)
                named = {_ended(name, ending): table for name, table in own.items()}
                if all(_same(table, tables.get(name, table)) for name, table in named.items()):
                    break
            last[command] = number
            tables |= named
            for name, value in (pair for part in parts for pair in part.results.attributes.items()):
                if attributes.setdefault(name, value) != value:
                    attributes.setdefault(name + ending, value)
        attributes = {name: value for name, value in attributes.items() if not name.startswith("listed_")}
        whole = self._results("run", tables)
        return replace(whole, attributes={**attributes, **whole.attributes})


def _ended(name: str, ending: str) -> str:
    group, slash, member = name.partition("/")
    return group + ending + slash + member


def _same(one: Table, other: Table) -> bool:
    if one is other:
        return True
    labels = [[(name, axis.tolist()) for name, axis in table.axes.items()] for table in (one, other)]
    numbers = one.values.dtype.kind == other.values.dtype.kind == "f"
    return labels[0] == labels[1] and np.array_equal(one.values, other.values, equal_nan=numbers)

"""Everything that a file has set up to some point, and whether that is enough to work with."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from dsgec import limits
from dsgec.errors import Diagnosis, DsgecError, Position, note, warn
from dsgec.language.expressions import Expression, names
from dsgec.language.matlab import Workspace
from dsgec.model.calibration import Calibration
from dsgec.model.estimated import Estimation
from dsgec.model.needs import derived_parameters
from dsgec.model.negative_logs import NegativeLogs
from dsgec.model.options import Options
from dsgec.model.setup import Command, KnownShock, Option, Scenario, Setup
from dsgec.model.shocks import Shocks
from dsgec.model.steps import Step
from dsgec.model.structure import Structure
from dsgec.model.symbols import VARIABLE, Symbols
from dsgec.model.trends import Trends
from dsgec.phrases import listed

SteadySolver: TypeAlias = Callable[[Setup], tuple[Mapping[str, float], Mapping[str, float]]]

PATH_COMMANDS = ("simul", "perfect_foresight_solver")


@dataclass(frozen=True, eq=False)
class Program:
    """A file that has been read and checked."""

    path: Path
    text: str
    structure: Structure
    symbols: Symbols
    steps: tuple[Step, ...]
    trends: Trends
    logs: NegativeLogs
    needed: Mapping[str, Position]  # the parameters that must have a value, and where each is used
    pinned: Mapping[str, float]


class State:
    """A steady state is found only when something depends on it; until then its command is `pending`."""

    def __init__(self, program: Program, solve: SteadySolver) -> None:
        self.program, self.structure, self.solve = program, program.structure, solve
        self.workspace = Workspace(program.path.parent)
        self.calibration = Calibration(program.symbols, self.workspace, program.pinned, self._before_reading)
        self.shocks = Shocks(program.symbols, self.calibration)
        self.estimation = Estimation(self.calibration)
        self.options = Options()
        self._external = any(
            program.path.with_name(f"{program.path.stem}_steadystate.{end}").exists() for end in ("py", "m")
        )
        everything = frozenset(self.structure.parameter_names)
        self.derived = everything if self._external else derived_parameters(self.structure)
        self.scenario, self._guessed = Scenario(), False
        self.pending: Setup | None = None
        self.observation_trends: dict[str, Expression] = {}
        self.shock_groups: dict[str, Mapping[str, tuple[str, ...]]] = {}
        self.forecast_paths: tuple[KnownShock, ...] = ()
        self.stale_path: Diagnosis | None = None  # why the path that Dynare would solve is not the file's

    def setup(self, command: Command | None, options: Mapping[str, Option]) -> Setup:
        calibration = self.calibration
        if self.pending and self.pending.steadied and not _same(self.pending.parameters, self._parameters()):
            self.settle()
        waiting = self.pending if self.pending and self.pending.steadied else None
        parameters = self._parameters()
        return Setup(
            self.program.path,
            self.program.text,
            self.program.logs.made_real(parameters, calibration.values),
            parameters,
            dict(calibration.values),
            self._guessed,
            self.shocks.covariance(),
            command,
            options,
            assigned=dict(calibration.assigned),
            computed_from={name: found for name, found in calibration.computed_from.items() if found},
            scenario=replace(self.scenario, shocks=tuple(self.shocks.known)),
            discrete_shocks=tuple(self.shocks.discrete.values()),
            observables=self.program.symbols.observables,
            measurement_covariance=self.shocks.measurement_covariance(),
            estimated=tuple(self.estimation.lines.values()),
            observation_trends=dict(self.observation_trends),
            shock_groups=dict(self.shock_groups),
            forecast_paths=self.forecast_paths,
            pinned=frozenset(self.program.pinned),
            steadied=waiting is not None,
            homotopy=waiting.homotopy if waiting else (),
            correlations=dict(self.shocks.correlations),
        )

    def settle(self) -> None:
        """Find the pending steady state, with the parameters that come out of it."""
        pending, self.pending = self.pending, None
        if pending is None:
            return
        if gaps := self.gaps(pending):
            raise DsgecError.of(gaps)
        values, parameters = self.solve(pending)
        now = self._parameters()
        for name in self.derived:
            if _same({name: pending.parameters[name]}, now) and not _same({name: parameters[name]}, now):
                self.calibration.set_parameter(name, float(parameters[name]), None)
        if pending.steadied:
            self.set_values({name: values[name] for name in self.structure.variable_names})

    def set_values(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            self.calibration.values[name] = float(value)
            self.calibration.gaps.pop(name, None)
            self._guessed |= self.program.symbols.kinds[name] == VARIABLE

    def check(self, setup: Setup) -> None:
        """Stop unless the model has every value that it needs, and say what was passed over."""
        if gaps := self.gaps(setup):
            raise DsgecError.of(gaps)
        self.shocks.check({name for line in setup.estimated for name in line.names})
        self.program.trends.check_balanced(setup.parameters, self.structure.constants)
        for name, place in self.calibration.shadowed(self.program.needed):
            advice = (
                "a line that starts with MATLAB code is MATLAB to its end: assign it on a line of its own"
            )
            warn(f"this line does not change the parameter {name}, in Dynare either", place, help=advice)
        for line in setup.estimated:
            if line.kind == "parameter" and (size := self.shocks.sources.pop(line.names[0], None)):
                message = f"this is computed once from {line.names[0]}, and will not follow its estimates"
                advice = (
                    "estimate the shock's stderr itself, or multiply the shock by the parameter in the model"
                )
                warn(message, size, line.position, help=advice)
        self.note_passed_over()

    def note_passed_over(self) -> None:
        if passed := self.options.passed_over:
            first = next(iter(passed.values()))
            note(f"passed over {listed(passed)}, which dsgec does not need, from {first} on")
            self.options.passed_over = {}
        self.workspace.note_passed_over()

    def gaps(self, setup: Setup) -> list[Diagnosis]:
        """Why values that the setup's command needs are missing."""
        calibration, command = self.calibration, setup.command.name if setup.command else ""
        needed = {} if self._external else dict(self.program.needed)
        needed |= {n.name: n.position for slope in self.observation_trends.values() for n in names(slope)}
        unset = [name for name in needed if math.isnan(setup.parameters[name])]
        gaps = [calibration.gap(name, needed[name]) for name in unset[: limits.ERRORS_SHOWN]]
        guesses = calibration.values.keys() - self._without_need_of_a_guess(command, setup.steadied)
        gaps += [gap for name, gap in calibration.gaps.items() if name in guesses]
        if command not in ("steady", "check", "resid", *PATH_COMMANDS):
            sized = [(line.names[0],) * 2 for line in setup.estimated if line.kind == "stderr"]
            free = sized if command == "estimation" else []
            gaps += [gap for pair, gap in self.shocks.gaps.items() if pair not in free]
        distinct = {(gap.message, gap.places[:1]): gap for gap in gaps if gap}
        return [*distinct.values()][: limits.ERRORS_SHOWN]

    def _without_need_of_a_guess(self, command: str, steadied: bool) -> set[str]:
        if command in PATH_COMMANDS and not steadied:
            return set()
        if self._external or self.structure.linear:
            return {*self.structure.variable_names}
        return {assignment.name for assignment in self.structure.steady_state_block or ()}

    def _parameters(self) -> dict[str, float]:
        """An estimated parameter that the file does not calibrate stands at its starting value."""
        parameters = self.calibration.parameters()
        for line in self.estimation.lines.values():
            name = line.names[0]
            if (
                line.kind == "parameter"
                and math.isnan(parameters[name])
                and name not in self.calibration.assigned
            ):
                middle = None if line.third is None or line.fourth is None else (line.third + line.fourth) / 2
                parameters[name] = next(
                    (v for v in (line.initial, line.mean, middle) if v is not None), math.nan
                )
        return parameters

    def _before_reading(self, name: str) -> None:
        if self.pending and (name in self.derived or self.program.symbols.kinds.get(name) == VARIABLE):
            self.settle()


def _same(old: Mapping[str, float], new: Mapping[str, float]) -> bool:
    return all(
        value == new[name] or (math.isnan(value) and math.isnan(new[name])) for name, value in old.items()
    )

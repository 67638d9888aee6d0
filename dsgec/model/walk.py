"""Carries out a file's statements in order, as Dynare does, and shows the model at each command."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from dsgec import limits
from dsgec.errors import Diagnosis, DsgecError, Position, note, warn
from dsgec.io.text import find_file, read_text
from dsgec.language.dynare import COMMANDS
from dsgec.language.expressions import Expression, names
from dsgec.language.matlab import Undecided, Unknown, Workspace
from dsgec.language.parser import refusal
from dsgec.language.statements import Assign, Block, Clause, CovarianceMatrix, Option, Order
from dsgec.model import estimated, shocks
from dsgec.model.calibration import Calibration, NoValue, not_run
from dsgec.model.needs import derived_parameters
from dsgec.model.options import Options, refusals
from dsgec.model.setup import Command, HomotopyStep, KnownShock, Scenario, Setup
from dsgec.model.steps import Step
from dsgec.model.structure import Structure
from dsgec.model.symbols import EXOGENOUS, PARAMETER, VARIABLE, Symbols
from dsgec.model.trends import Trends
from dsgec.phrases import listed

SteadySolver: TypeAlias = Callable[[Setup], tuple[Mapping[str, float], Mapping[str, float]]]

_PATHS = ("simul", "perfect_foresight_solver")
_COMPUTING = ("stoch_simul", "estimation", *_PATHS)
_STRUCTURAL = ("model", "model_options", "model_replace", "model_remove", "var_remove", "steady_state_model")
_STRUCTURAL += ("targets", "closed_form", "sunspots", "regimes")
_READS_PARAMETERS = re.compile(r"M_\.params|get_param_by_name")
_SIMULATED = re.compile(r"oo_\.(endo|exo|exo_det)_simul$")
_HARMLESS = re.compile(r"oo_|dataset_|M_\.(fname|dname|\w+_names_(long|tex)|\w+_partitions.*)$")


@dataclass(frozen=True, eq=False)
class Program:
    """A file that has been read and checked."""

    path: Path
    text: str
    structure: Structure
    symbols: Symbols
    steps: tuple[Step, ...]
    trends: Trends
    needed: Mapping[str, Position]  # the parameters that must have a value, and where each is used
    pinned: Mapping[str, float]


class Walk(Iterator[Setup]):
    def __init__(self, program: Program, steady: SteadySolver) -> None:
        self._program, self._structure, self._solve = program, program.structure, steady
        self._workspace = Workspace(program.path.parent)
        self._calibration = Calibration(
            program.symbols, program.steps, self._workspace, program.pinned, self._before_reading
        )
        self._shocks = shocks.Shocks(program.symbols, self._calibration)
        self._estimation = estimated.Estimation(self._calibration)
        self._options = Options()
        self._external = any(
            program.path.with_name(f"{program.path.stem}_steadystate.{end}").exists() for end in ("py", "m")
        )
        everything = frozenset(self._structure.parameter_names)
        self._derived = everything if self._external else derived_parameters(self._structure)
        self._scenario, self._guessed = Scenario(), False
        self._pending: Setup | None = None  # a command whose steady state nothing has needed yet
        self._homotopy: list[tuple[Clause, list[float]]] = []
        self._trends: dict[str, Expression] = {}
        self._groups: dict[str, Mapping[str, tuple[str, ...]]] = {}
        self._forecast_paths: tuple[KnownShock, ...] = ()
        self._prepared = False  # whether perfect_foresight_setup has run
        self._stale: Diagnosis | None = None  # why the path that it prepared is no longer the file's
        self._setups = self._run()

    def __next__(self) -> Setup:
        return next(self._setups)

    def adopt(self, setup: Setup) -> None:
        """Go on with the parameters and covariances of `setup`, as Dynare does after an estimation."""
        place = setup.command.position if setup.command else self._structure.position
        for name, value in setup.parameters.items():
            if not math.isnan(value) and value != self._workspace.parameters[name]:
                self._calibration.set_parameter(name, float(value), place)
        self._shocks.adopt(self._structure.shock_names, setup.shock_covariance, place)
        if setup.measurement_covariance is not None:
            self._shocks.adopt(setup.observables, setup.measurement_covariance, place)

    def _run(self) -> Iterator[Setup]:
        self._show_matlab()
        for step in self._workspace.walk(self._program.steps):
            self._follow_matlab()
            if isinstance(step, Undecided):
                self._undecided(*step)
            elif isinstance(step, Assign):
                self._calibration.assign(step)
            elif isinstance(step, CovarianceMatrix):
                self._shocks.apply_matrix(step)
            elif isinstance(step, Block):
                self._block(step)
            else:
                yield from self._order(step)
            if not isinstance(step, Assign):
                self._show_matlab()
        self._follow_matlab()
        yield self._checked(self._setup(None, dict(self._options.in_force)))

    # Commands

    def _order(self, order: Order) -> Iterator[Setup]:
        keyword, treatment = order.keyword, COMMANDS[order.keyword]
        if treatment.status == "passed over":
            self._options.passed_over.setdefault(keyword, order.position)
        elif treatment.status == "refused":
            obstacle = refusal(keyword, treatment.reason, order.position)
            if treatment.reach != "command":
                raise DsgecError.of([obstacle])
            yield replace(self._setup(Command(keyword, order.position), {}), obstacles=(obstacle,))
        elif keyword == "load_params_and_steady_state":
            self._load(order.unnamed[0])
        elif keyword in ("periods", "unit_root_vars", "set_dynare_seed"):
            self._set_option(order)
        else:
            self._options.check(order)
            if keyword not in _STRUCTURAL:
                yield from self._command(order)

    def _set_option(self, order: Order) -> None:
        in_force = self._options.in_force
        if order.keyword == "unit_root_vars":
            in_force["diffuse_filter"] = Option(True, order.position)
        elif order.keyword == "periods" and order.options:
            self._options.assign("periods", float(str(order.options["periods"].value)), order.position)
        elif seeds := [o for o in order.unnamed if type(o.value) is int and o.value >= 0]:
            in_force["seed"] = seeds[-1]
        else:
            self._options.passed_over.setdefault(order.keyword, order.position)

    def _command(self, order: Order) -> Iterator[Setup]:
        keyword, options = order.keyword, self._options.at(order)
        command = Command(keyword, order.position, order.options, tuple(name.name for name in order.names))
        homotopy = self._move(options) if keyword == "steady" else ()
        setup = self._setup(command, options)
        obstacles = [fault for fault, _ in refusals(keyword, options)]
        if keyword == "steady":
            setup = replace(setup, steadied=True, homotopy=homotopy or setup.homotopy)
            self._outdate(order.position)
        elif keyword in ("perfect_foresight_setup", "simul"):
            self._prepared, self._stale = True, None
        elif keyword == "perfect_foresight_solver" and self._stale:
            obstacles.append(self._stale)
        if keyword in _COMPUTING:
            setup = self._checked(setup)
        elif keyword != "perfect_foresight_setup":
            obstacles += self._gaps(setup)
        yield replace(setup, obstacles=tuple(obstacles))
        self._estimation.used |= keyword == "estimation"
        if keyword == "steady" or (keyword == "stoch_simul" and self._derived and not self._pending):
            self._pending = setup
            if self._derived and _READS_PARAMETERS.search(self._program.text):
                self._settle()
        if keyword in ("stoch_simul", "check") and not setup.option("loglinear"):
            self._workspace.set("oo_.dr.ys", lambda: self._column(self._solve(setup)[0], VARIABLE))

    def _setup(self, command: Command | None, options: Mapping[str, Option]) -> Setup:
        calibration, pending = self._calibration, self._pending
        if pending and pending.steadied and not _same(pending.parameters, self._parameters()):
            self._settle()
        steadied = bool(self._pending and self._pending.steadied)
        return Setup(
            self._program.path,
            self._program.text,
            self._structure,
            self._parameters(),
            dict(calibration.values),
            self._guessed,
            self._shocks.covariance(),
            command,
            options,
            assigned=dict(calibration.assigned),
            computed_from={name: found for name, found in calibration.computed_from.items() if found},
            scenario=replace(self._scenario, shocks=tuple(self._shocks.known)),
            discrete_shocks=tuple(self._shocks.discrete.values()),
            observables=self._program.symbols.observables,
            measurement_covariance=self._shocks.measurement_covariance(),
            estimated=tuple(self._estimation.lines.values()),
            observation_trends=dict(self._trends),
            shock_groups=dict(self._groups),
            forecast_paths=self._forecast_paths,
            pinned=frozenset(self._program.pinned),
            steadied=steadied,
            homotopy=self._pending.homotopy if self._pending and steadied else (),
            correlations=dict(self._shocks.correlations),
        )

    def _parameters(self) -> dict[str, float]:
        """An estimated parameter that the file does not calibrate stands at its starting value."""
        parameters = self._calibration.parameters()
        for line in self._estimation.lines.values():
            if line.kind == "parameter" and math.isnan(parameters[line.names[0]]):
                middle = None if line.third is None or line.fourth is None else (line.third + line.fourth) / 2
                starts = [value for value in (line.initial, line.mean, middle) if value is not None]
                parameters[line.names[0]] = starts[0] if starts else math.nan
        return parameters

    def _checked(self, setup: Setup) -> Setup:
        """Stop unless the model has every value that it needs, and say what was passed over."""
        if gaps := self._gaps(setup):
            raise DsgecError.of(gaps)
        self._shocks.check({name for line in setup.estimated for name in line.names})
        self._program.trends.check_balanced(setup.parameters, self._structure.constants)
        for name, place in self._calibration.shadowed(self._program.needed):
            advice = "a line that starts with MATLAB code is MATLAB to its end: start a new line for the assignment"
            warn(f"this line does not change the parameter {name}, in Dynare either", place, help=advice)
        for line in setup.estimated:
            if line.kind == "parameter" and (place := self._shocks.sources.pop(line.names[0], None)):
                advice = (
                    "estimate the shock's stderr itself, or multiply the shock by the parameter in the model"
                )
                warn(
                    f"this is computed once from {line.names[0]}, and will not follow its estimates",
                    place,
                    line.position,
                    help=advice,
                )
        if passed := self._options.passed_over:
            note(
                f"passed over {listed(passed)}, which dsgec does not need, from {next(iter(passed.values()))} on"
            )
            self._options.passed_over = {}
        self._workspace.note_passed_over()
        return setup

    def _gaps(self, setup: Setup) -> list[Diagnosis]:
        calibration, command = self._calibration, setup.command.name if setup.command else ""
        needed = {} if self._external else dict(self._program.needed)
        needed |= {n.name: n.position for slope in self._trends.values() for n in names(slope)}
        unset = [name for name in needed if math.isnan(setup.parameters[name])]
        gaps = [calibration.gap(name, needed[name]) for name in unset[: limits.ERRORS_SHOWN]]
        given = {assignment.name for assignment in self._structure.steady_state_block or ()}
        if self._external or self._structure.linear:
            given.update(self._structure.variable_names)
        if command in _PATHS and not setup.steadied:
            given = set()
        gaps += [
            gap for name, gap in calibration.gaps.items() if name in calibration.values and name not in given
        ]
        if command not in ("steady", "check", "resid", *_PATHS):
            sized = {(line.names[0],) * 2 for line in setup.estimated if line.kind == "stderr"}
            gaps += [
                gap for pair, gap in self._shocks.gaps.items() if command != "estimation" or pair not in sized
            ]
        distinct = {(gap.message, gap.places[:1]): gap for gap in gaps if gap}
        return [*distinct.values()][: limits.ERRORS_SHOWN]

    # The steady state, found only when something depends on it

    def _before_reading(self, name: str) -> None:
        if self._pending and (name in self._derived or self._program.symbols.kinds.get(name) == VARIABLE):
            self._settle()

    def _settle(self) -> None:
        pending, self._pending = self._pending, None
        if pending is None:
            return
        if gaps := self._gaps(pending):
            raise DsgecError.of(gaps)
        values, parameters = self._solve(pending)
        now = self._parameters()
        for name in self._derived:
            if _same({name: pending.parameters[name]}, now) and not _same({name: parameters[name]}, now):
                self._calibration.set_parameter(name, float(parameters[name]), None)
        if pending.steadied:
            self._set_values({name: values[name] for name in self._structure.variable_names})

    def _set_values(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            self._calibration.values[name] = float(value)
            self._calibration.gaps.pop(name, None)
            self._guessed |= self._program.symbols.kinds[name] == VARIABLE

    def _move(self, options: Mapping[str, Option]) -> tuple[HomotopyStep, ...]:
        """Give each name of `homotopy_setup` its final value."""
        if "homotopy_mode" not in options or not options["homotopy_mode"].value:
            return ()
        if not self._homotopy:
            raise DsgecError(
                "homotopy_mode needs a homotopy_setup block before it", options["homotopy_mode"].position
            )
        if "homotopy_steps" in options and int(str(options["homotopy_steps"].value)) > limits.LIST_LENGTH:
            message = f"homotopy_steps is above the limit of {limits.LIST_LENGTH:,}"
            raise DsgecError(message, options["homotopy_steps"].position)
        self._settle()
        calibration, steps = self._calibration, []
        for clause, ends in self._homotopy:
            name = clause.names[0].name
            start = ends[0] if ends[1:] else calibration.number(clause.names[0], name)
            steps.append(HomotopyStep(name, start, clause.position))
            if name in calibration.values:
                self._set_values({name: ends[-1]})
            else:
                calibration.set_parameter(name, ends[-1], clause.position)
        return tuple(steps)

    # Blocks

    def _block(self, block: Block) -> None:
        keyword, calibration = block.keyword, self._calibration
        self._options.check(block.header)
        clauses = [entry for entry in block.entries if isinstance(entry, Clause)]
        if keyword in ("initval", "endval", "histval"):
            self._values(block)
        elif keyword in ("shocks", "mshocks"):
            self._shocks.apply(block)
            if any(clause.keyword == "path" for clause in clauses):
                self._outdate(block.position)
        elif keyword == "discrete_shocks":
            self._shocks.apply_discrete(block)
        elif keyword == "conditional_forecast_paths":
            self._forecast_paths = tuple(shocks.paths(block, calibration))
        elif keyword == "shock_groups":
            name = block.header.options.get("name")
            self._groups[str(name.value) if name else "default"] = shocks.groups(block)
        elif keyword == "observation_trends":
            self._trends |= {c.names[0].name: c.values[0] for c in clauses if c.values[0]}
        elif keyword == "homotopy_setup":
            self._homotopy = [
                (c, [calibration.number(v, "this value") for v in c.values if v]) for c in clauses
            ]
        elif keyword in estimated.BLOCKS:
            self._estimation.apply(block)
            if "use_calibration" in block.header.options:
                self._options.in_force["use_calibration"] = block.header.options["use_calibration"]

    def _values(self, block: Block) -> None:
        calibration = self._calibration
        entries = [entry for entry in block.entries if isinstance(entry, Assign)]
        self._outdate(block.position)
        if block.keyword == "histval":
            history = {
                (e.target.name, e.target.shift): calibration.number(
                    e.value, f"the history of {e.target.name}"
                )
                for e in entries
            }
            self._scenario = replace(self._scenario, history=history)
            return
        self._settle()
        if block.keyword == "endval":
            if gaps := [gap for name, gap in calibration.gaps.items() if name in calibration.values]:
                raise DsgecError.of(gaps[:1])
            self._scenario = replace(self._scenario, initial=dict(calibration.values))
        elif self._scenario.initial is not None:
            raise DsgecError("initval cannot come after endval", block.position, help="swap the two blocks")
        for entry in entries:
            subject = f"the value of {entry.target.name}"
            try:
                value = calibration.number(entry.value, subject)
                if not math.isfinite(value):
                    raise NoValue(f"{subject} cannot be {value}", entry.position)
                self._set_values({entry.target.name: value})
            except NoValue as lack:
                calibration.gaps[entry.target.name] = lack.diagnoses[0]

    def _outdate(self, place: Position) -> None:
        if self._prepared:
            message = "Dynare ignores this for the path, since perfect_foresight_setup came before it"
            self._stale = Diagnosis("error", message, (place,), help="put perfect_foresight_setup after it")

    def _load(self, name: Option) -> None:
        """A file of lines `NAME VALUE`, as `save_params_and_steady_state` writes it."""
        path = self._program.path.parent / str(name.value)
        self._settle()
        for number, line in enumerate(read_text(find_file(path) or path, name.position).split("\n"), 1):
            place, words = Position(str(path), number, text=line), line.split()
            kind = self._program.symbols.kinds.get(words[0]) if words else None
            try:
                _, value = (words[0], float(*words[1:])) if words[1:] else words or ("", 0.0)
            except (TypeError, ValueError):
                raise DsgecError(
                    "a line of this file must be a name and a number", place, name.position
                ) from None
            if kind == PARAMETER:
                self._calibration.set_parameter(words[0], float(value), place)
            elif kind in (VARIABLE, *EXOGENOUS):
                self._set_values({words[0]: float(value)})
            elif words and not words[0].startswith("AUX_"):
                warn(f"the model has no {words[0]}, so this line is passed over", place)

    # MATLAB's side

    def _show_matlab(self) -> None:
        workspace, symbols = self._workspace, self._program.symbols
        for prefix, listed_names in (
            ("endo", self._structure.variable_names),
            ("exo", self._shocks.stochastic),
        ):
            workspace.set(f"M_.{prefix}_names", lambda found=listed_names: [*found])
            workspace.set(f"M_.{prefix}_nbr", float(len(listed_names)))
        workspace.set("M_.orig_endo_nbr", float(len(symbols.names(VARIABLE))))
        workspace.set("M_.fname", self._structure.name)
        workspace.set("M_.Sigma_e", lambda: self._shocks.matrix(self._shocks.stochastic))
        workspace.set("oo_.steady_state", lambda: self._column(self._current(), VARIABLE))
        workspace.set("oo_.exo_steady_state", lambda: self._column(self._calibration.values, EXOGENOUS[0]))
        for name, option in self._options.in_force.items():
            if isinstance(option.value, int | float):
                workspace.set(f"options_.{name}", float(option.value))

    def _current(self) -> Mapping[str, float]:
        self._settle()
        return self._calibration.values

    def _column(self, values: Mapping[str, float], kind: str) -> np.ndarray:
        return np.array([values[name] for name in self._program.symbols.names(kind)], float)

    def _follow_matlab(self) -> None:
        """Take over what MATLAB lines did to Dynare's structures."""
        for name, place in self._workspace.changes().items():
            if name.startswith("M_.params."):
                self._calibration.note_change(name.removeprefix("M_.params."), place)
            elif name.startswith("options_"):
                self._options.assign(
                    name.removeprefix("options_").lstrip("."), self._workspace.get(name), place
                )
            elif name in ("M_.Sigma_e", "oo_.steady_state", "oo_.exo_steady_state"):
                self._take_array(name, place)
            elif _SIMULATED.match(name):
                message = f"this line changes {name} for the solver, which dsgec cannot follow"
                self._stale = Diagnosis(
                    "error", message, (place,), help="use initval, endval, histval and shocks"
                )
            elif not _HARMLESS.match(name):
                raise DsgecError(
                    f"dsgec cannot follow MATLAB's change of {name}",
                    place,
                    help="say it in the model language",
                )

    def _take_array(self, name: str, place: Position) -> None:
        value, stochastic = self._workspace.get(name), self._shocks.stochastic
        owners = self._structure.variable_names if name == "oo_.steady_state" else stochastic
        if isinstance(value, Unknown) and name == "M_.Sigma_e":
            for shock in stochastic:
                self._shocks.withhold((shock, shock), not_run(f"stderr_{shock}", value))
        elif isinstance(value, Unknown):
            self._calibration.gaps |= dict.fromkeys(owners, not_run(name, value))
        elif not isinstance(value, float | np.ndarray) or np.asarray(value).dtype != float:
            raise DsgecError(f"{name} must hold numbers", place)
        elif name == "M_.Sigma_e":
            self._shocks.adopt(stochastic, np.atleast_2d(value), place)
        elif np.size(value) < len(owners):
            raise DsgecError(f"{name} needs {len(owners)} numbers, but gets {np.size(value)}", place)
        else:
            self._settle()
            self._set_values(dict(zip(owners, np.ravel(value), strict=False)))

    def _undecided(self, step: Step, unknown: Unknown) -> None:
        """A statement under a MATLAB condition or loop that cannot be evaluated."""
        if isinstance(step, Assign):
            name = step.target.name
            self._calibration.withhold(name, not_run(name, unknown, step.position), step.position)
        elif not isinstance(step, Order) or COMMANDS[step.keyword].status != "passed over":
            raise DsgecError(
                "whether this statement runs depends on MATLAB code that dsgec does not run",
                step.position,  # type: ignore[union-attr]
                unknown.position,
                details=[f"line {unknown.position.line} cannot be evaluated: {unknown.reason}"],
                help="give the MATLAB variable with --set NAME=VALUE, or write the choice with @#if",
            )


def _same(old: Mapping[str, float], new: Mapping[str, float]) -> bool:
    return all(
        value == new[name] or (math.isnan(value) and math.isnan(new[name])) for name, value in old.items()
    )

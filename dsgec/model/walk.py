"""Carries out a file's statements in order, as Dynare does, and shows the model at each command."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from dsgec import limits
from dsgec.errors import Diagnosis, DsgecError, Position, warn
from dsgec.io.text import find_file, read_text
from dsgec.language.dynare import COMMANDS
from dsgec.language.matlab import Undecided, Unknown
from dsgec.language.parser import refusal
from dsgec.language.statements import Assign, Block, Clause, CovarianceMatrix, Option, Order
from dsgec.model import estimated, matlab_side, shocks
from dsgec.model.calibration import NoValue, not_run
from dsgec.model.options import refusals
from dsgec.model.setup import Command, HomotopyStep, Setup
from dsgec.model.state import PATH_COMMANDS, Program, State, SteadySolver
from dsgec.model.symbols import EXOGENOUS, PARAMETER, VARIABLE

_COMPUTING = ("stoch_simul", "estimation", *PATH_COMMANDS)
_READS_PARAMETERS = re.compile(r"M_\.params|get_param_by_name")


class Walk(Iterator[Setup]):
    def __init__(self, program: Program, steady: SteadySolver) -> None:
        self._program, self._state = program, State(program, steady)
        self._homotopy: list[tuple[Clause, list[float]]] = []  # each line with its one or two values
        self._prepared = False  # whether perfect_foresight_setup has run
        self._to_the_end = True
        self._setups = self._run()

    def __next__(self) -> Setup:
        return next(self._setups)

    def commands(self) -> Iterator[Setup]:
        """The setups without that at the file's end, so that what follows the last command cannot be a fault."""
        self._to_the_end = False
        return self

    def adopt(self, setup: Setup) -> None:
        """Go on with the parameters and covariances of `setup`, as Dynare does after an estimation."""
        state = self._state
        place = setup.command.position if setup.command else state.structure.position
        for name, value in setup.parameters.items():
            if not math.isnan(value) and value != state.workspace.parameters[name]:
                state.calibration.set_parameter(name, float(value), place)
        state.shocks.adopt(state.structure.shock_names, setup.shock_covariance, place)
        if setup.measurement_covariance is not None:
            state.shocks.adopt(setup.observables, setup.measurement_covariance, place)

    def _run(self) -> Iterator[Setup]:
        state = self._state
        matlab_side.show(state)
        for step in state.workspace.walk(self._program.steps):
            matlab_side.follow(state)
            if isinstance(step, Undecided):
                self._undecided(*step)
            elif isinstance(step, Assign):
                state.calibration.assign(step)
            elif isinstance(step, CovarianceMatrix):
                state.shocks.apply_matrix(step)
            elif isinstance(step, Block):
                self._block(step)
            else:
                yield from self._order(step)
            if not isinstance(step, Assign):
                matlab_side.show(state)
        if not self._to_the_end:
            state.note_passed_over()
            return
        matlab_side.follow(state)
        last = state.setup(None, dict(state.options.in_force))
        state.check(last)
        yield last

    def _undecided(self, step: Assign | CovarianceMatrix | Order | Block, unknown: Unknown) -> None:
        """A statement under a MATLAB condition or loop that cannot be evaluated."""
        if isinstance(step, Assign):
            name = step.target.name
            self._state.calibration.withhold(name, not_run(name, unknown, step.position), step.position)
        elif not isinstance(step, Order) or COMMANDS[step.keyword].status != "passed over":
            raise DsgecError(
                "whether this statement runs depends on MATLAB code that dsgec does not run",
                step.position,
                unknown.position,
                details=[f"line {unknown.position.line} cannot be evaluated: {unknown.reason}"],
                help="give the MATLAB variable with --set NAME=VALUE, or write the choice with @#if",
            )

    # Commands

    def _order(self, order: Order) -> Iterator[Setup]:
        state, keyword, treatment = self._state, order.keyword, COMMANDS[order.keyword]
        if treatment.status == "passed over":
            state.options.passed_over.setdefault(keyword, order.position)
        elif treatment.status == "refused":
            obstacle = refusal(keyword, treatment.reason, order.position)
            if treatment.reach != "command":
                raise DsgecError.of([obstacle])
            yield replace(state.setup(Command(keyword, order.position), {}), obstacles=(obstacle,))
        elif keyword == "load_params_and_steady_state":
            self._load(order.unnamed[0])
        elif keyword in ("periods", "unit_root_vars", "set_dynare_seed"):
            state.options.set_by(order)
        else:
            state.options.check(order)
            if keyword not in ("model_options", "model_remove", "var_remove"):
                yield from self._command(order)

    def _command(self, order: Order) -> Iterator[Setup]:
        state, keyword = self._state, order.keyword
        options = state.options.at(order)
        homotopy = self._move(options) if keyword == "steady" else ()
        command = Command(keyword, order.position, order.options, tuple(name.name for name in order.names))
        setup = state.setup(command, options)
        obstacles = [fault for fault, _ in refusals(keyword, options)]
        if keyword == "steady":
            setup = replace(setup, steadied=True, homotopy=homotopy or setup.homotopy)
            self._outdate(order.position)
        elif keyword in ("perfect_foresight_setup", "simul"):
            self._prepared, state.stale_path = True, None
        elif keyword == "perfect_foresight_solver" and state.stale_path:
            obstacles.append(state.stale_path)
        if keyword in _COMPUTING:
            state.check(setup)
        elif keyword != "perfect_foresight_setup":
            obstacles += state.gaps(setup)
        yield replace(setup, obstacles=tuple(obstacles))
        state.estimation.used |= keyword == "estimation"
        if keyword == "steady" or (keyword == "stoch_simul" and state.derived):
            state.pending = setup
            if state.derived and _READS_PARAMETERS.search(self._program.text):
                state.settle()
        if keyword in ("stoch_simul", "check") and not setup.option("loglinear"):
            matlab_side.show_solved(state, setup)

    def _move(self, options: Mapping[str, Option]) -> tuple[HomotopyStep, ...]:
        """Give each name of `homotopy_setup` its final value."""
        mode, count = options.get("homotopy_mode"), options.get("homotopy_steps")
        if not (mode and mode.value):
            return ()
        if not self._homotopy:
            raise DsgecError("homotopy_mode needs a homotopy_setup block before it", mode.position)
        if count and isinstance(count.value, int) and count.value > limits.LIST_LENGTH:
            raise DsgecError(f"homotopy_steps is above the limit of {limits.LIST_LENGTH:,}", count.position)
        state, steps = self._state, []
        state.settle()
        for clause, ends in self._homotopy:
            name = clause.names[0].name
            start = ends[0] if ends[1:] else state.calibration.number(clause.names[0], name)
            steps.append(HomotopyStep(name, start, clause.position))
            if name in state.calibration.values:
                state.set_values({name: ends[-1]})
            else:
                state.calibration.set_parameter(name, ends[-1], clause.position)
        return tuple(steps)

    def _load(self, name: Option) -> None:
        """A file of lines `NAME VALUE`, as `save_params_and_steady_state` writes it."""
        state, path = self._state, self._program.path.parent / str(name.value)
        state.settle()
        lines = read_text(find_file(path) or path, name.position).split("\n")
        for place in (Position(str(path), n, text=line) for n, line in enumerate(lines, 1) if line.strip()):
            try:
                symbol, text = place.text.split()
                value, kind = float(text), self._program.symbols.kinds.get(symbol)
            except ValueError:
                raise DsgecError("each line must be a name and a number", place, name.position) from None
            if kind == PARAMETER:
                state.calibration.set_parameter(symbol, value, place)
            elif kind in (VARIABLE, *EXOGENOUS):
                state.set_values({symbol: value})
            elif not symbol.startswith("AUX_"):
                warn(f"the model has no {symbol}, so this line is passed over", place)

    # Blocks

    def _block(self, block: Block) -> None:
        state, keyword, options = self._state, block.keyword, block.header.options
        state.options.check(block.header)
        clauses = [entry for entry in block.entries if isinstance(entry, Clause)]
        known = keyword in ("shocks", "mshocks") and any(clause.keyword == "path" for clause in clauses)
        if known or keyword in ("initval", "endval", "histval"):
            self._outdate(block.position)
        if keyword in ("initval", "endval"):
            self._values(block)
        elif keyword == "histval":
            entries = [entry for entry in block.entries if isinstance(entry, Assign)]
            history = {(e.target.name, e.target.shift): self._finite(e) for e in entries}
            state.scenario = replace(state.scenario, history=history)
        elif keyword in ("shocks", "mshocks"):
            state.shocks.apply(block)
        elif keyword == "discrete_shocks":
            state.shocks.apply_discrete(block)
        elif keyword == "conditional_forecast_paths":
            state.forecast_paths = tuple(shocks.paths(block, state.calibration))
        elif keyword == "shock_groups":
            groups = {clause.keyword: tuple(name.name for name in clause.names) for clause in clauses}
            state.shock_groups[str(options["name"].value) if "name" in options else "default"] = groups
        elif keyword == "observation_trends":
            state.observation_trends |= {c.names[0].name: c.values[0] for c in clauses if c.values[0]}
        elif keyword == "homotopy_setup":
            number = state.calibration.number
            self._homotopy = [
                (c, [number(value, "this value") for value in c.values if value]) for c in clauses
            ]
        elif keyword in estimated.BLOCKS:
            state.estimation.apply(block)
            state.options.in_force |= {name: options[name] for name in options.keys() & {"use_calibration"}}

    def _values(self, block: Block) -> None:
        state, calibration = self._state, self._state.calibration
        state.settle()
        if block.keyword == "endval":
            if gaps := [gap for name, gap in calibration.gaps.items() if name in calibration.values]:
                raise DsgecError.of(gaps[:1])
            state.scenario = replace(state.scenario, initial=dict(calibration.values))
        elif state.scenario.initial is not None:
            raise DsgecError("initval cannot come after endval", block.position, help="swap the two blocks")
        for entry in block.entries:
            assert isinstance(entry, Assign)
            try:
                state.set_values({entry.target.name: self._finite(entry)})
            except NoValue as lack:
                calibration.gaps[entry.target.name] = lack.diagnoses[0]

    def _finite(self, entry: Assign) -> float:
        subject = f"the value of {entry.target.name}"
        value = self._state.calibration.number(entry.value, subject)
        if not math.isfinite(value):
            raise NoValue(f"{subject} cannot be {value}", entry.position)
        return value

    def _outdate(self, place: Position) -> None:
        if self._prepared:
            message = "Dynare ignores this for the path, since perfect_foresight_setup came before it"
            advice = "put perfect_foresight_setup after it"
            self._state.stale_path = Diagnosis("error", message, (place,), help=advice)

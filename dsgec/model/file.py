"""Reads a model file into a checked structure, and the steps that give it its values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from dsgec.errors import DsgecError, Position
from dsgec.language.expressions import Expression
from dsgec.language.macros import Source, expand
from dsgec.language.matlab import Code
from dsgec.language.parser import parse
from dsgec.language.statements import Block
from dsgec.model import needs
from dsgec.model.blocks import Blocks
from dsgec.model.counting import check_counts, check_size
from dsgec.model.equations import Equations
from dsgec.model.linearity import check_linear
from dsgec.model.negative_logs import NegativeLogs
from dsgec.model.queries import steady_expression
from dsgec.model.state import Program, SteadySolver
from dsgec.model.steps import read_steps
from dsgec.model.structure import Structure
from dsgec.model.symbols import DETERMINISTIC, PARAMETER, SHOCK, SUNSPOT, VARIABLE, Symbols
from dsgec.model.trends import Trends
from dsgec.model.walk import Walk
from dsgec.phrases import suggestion


@dataclass(frozen=True, eq=False)
class ModelFile:
    _program: Program

    @property
    def structure(self) -> Structure:
        return self._program.structure

    @property
    def text(self) -> str:
        """The file with its macros expanded."""
        return self._program.text

    def walk(self, steady: SteadySolver) -> Walk:
        """One `Setup` at each command, and a last one at the end of the file.

        `steady` gives the steady-state values and the parameters of a setup. It is called only when a later
        statement depends on them.
        """
        return Walk(self._program, steady)

    def with_values(self, changes: Mapping[str, float]) -> ModelFile:
        """The same file and `structure`, with other values for names that --set already holds."""
        return ModelFile(replace(self._program, pinned={**self._program.pinned, **changes}))

    def expression(self, text: str) -> Expression:
        """A formula in the model's names that the user gave outside the file."""
        return steady_expression(text, self._program)


def read_model(
    path: str | PathLike[str],
    defines: Mapping[str, object] | None = None,
    settings: Mapping[str, float] | None = None,
) -> ModelFile:
    """`defines` holds what -D gives to macros, and `settings` what --set gives."""
    source, pinned = expand(path, defines), dict(settings or {})
    syntax = parse(source)
    symbols = Symbols(syntax, source.text)
    statements = [statement for statement in syntax.statements if not isinstance(statement, Code)]
    equations = Equations(statements, symbols)
    if not equations.blocks:
        symbols.stop_on_faults()
        advice = "the equations go between `model;` and `end;`"
        strays = [
            place for name, place in symbols.first_assigned.items() if symbols.kinds.get(name) == VARIABLE
        ]
        raise DsgecError(
            f"{source.path} has no model block", min(strays, default=source.position(1)), help=advice
        )
    trends = Trends(equations.scope)
    blocks = Blocks([s for s in statements if isinstance(s, Block)], equations.scope, equations.constants)
    structure = _structure(Path(path).stem, equations, trends, blocks, pinned)
    steps = read_steps(syntax.statements, blocks)
    if structure.linear:
        check_linear(structure.equations, symbols)
    symbols.stop_on_faults()
    check_counts(structure.equations, symbols, structure.position)
    check_size(structure.equations, symbols)
    _check_settings(pinned, symbols, source)
    uses = needs.first_uses(needs.formulas(structure), structure.constants)
    structure = replace(structure, constants=tuple(c for c in structure.constants if c.name in uses))
    needed = needs.needed_parameters(structure, uses)
    logs = NegativeLogs(structure)
    return ModelFile(
        Program(Path(path), source.text, structure, symbols, steps, trends, logs, needed, pinned)
    )


def _structure(
    name: str, equations: Equations, trends: Trends, blocks: Blocks, pinned: Mapping[str, float]
) -> Structure:
    symbols = equations.symbols
    dynamic = tuple(map(trends.removed, equations.dynamic))
    static = tuple(
        same if equation is original else trends.removed(equation)
        for equation, original, same in zip(equations.static, equations.dynamic, dynamic, strict=True)
    )
    variables = symbols.of(VARIABLE)
    held = [name for name in pinned if symbols.kinds.get(name) == PARAMETER]
    return Structure(
        name,
        equations.blocks[0].position,
        variables,
        symbols.of(SHOCK, DETERMINISTIC, SUNSPOT),
        symbols.of(PARAMETER),
        tuple(equations.constants),
        dynamic,
        static,
        linear=equations.linear,
        deterministic_shocks=frozenset(symbols.names(DETERMINISTIC)),
        logged=frozenset(s.name for s in variables if "log" in symbols.options.get(s.name, {})),
        predetermined=symbols.predetermined,
        steady_state_block=blocks.steady_state(held),
        targets=blocks.targets(held),
        closed_form=blocks.closed_form(),
        sunspots=blocks.sunspots(),
        regimes=blocks.regimes(),
    )


def _check_settings(pinned: dict[str, float], symbols: Symbols, source: Source) -> None:
    """--set takes a parameter, `stderr_NAME`, or a MATLAB variable that the file mentions."""
    sizes = [f"stderr_{name}" for name in (*symbols.names(SHOCK, SUNSPOT), *symbols.observables)]
    for name, value in pinned.items():
        place = Position("command line", 1, text=f"--set {name}={value}")
        try:
            pinned[name] = float(value)
        except (TypeError, ValueError):
            pinned[name] = math.nan
        if math.isnan(pinned[name]):
            raise DsgecError(f"--set needs a number for {name}", place)
        if symbols.kinds.get(name, PARAMETER) != PARAMETER:
            advice = f"its size is stderr_{name}" if f"stderr_{name}" in sizes else "--set takes parameters"
            raise DsgecError(f"--set cannot hold {name}, which is {symbols.noun(name)}", place, help=advice)
        if name in sizes and name not in symbols.kinds and not 0 <= pinned[name] < 1e150:
            raise DsgecError(f"a standard error cannot be {value}", place)
        if name not in symbols.kinds and name not in sizes and name not in symbols.matlab_names:
            advice = suggestion(name, [*symbols.names(PARAMETER), *sizes])
            if re.search(rf"#\s*{re.escape(name)}\s*=", source.text):
                advice = f"{name} is a # local: set the parameters that it is computed from"
            raise DsgecError(f"{source.path} has no parameter {name}", place, help=advice)

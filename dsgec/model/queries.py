"""An expression that a user asks the value of, outside the model file."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from dsgec.errors import DsgecError, Position
from dsgec.language.expressions import Expression, Name
from dsgec.language.macros import Source
from dsgec.language.parser import parse
from dsgec.language.statements import Assign, Block, MatlabValue
from dsgec.model.scope import Scope
from dsgec.model.state import Program
from dsgec.model.symbols import EXOGENOUS, PARAMETER, VARIABLE


def steady_expression(text: str, program: Program) -> Expression:
    """A formula in the model's variables, shocks, parameters and `#` locals that hold parameters only."""
    place = Position("command line", 1, text=text)
    syntax = parse(Source.of(f"steady_state_model; asked =\n{text}\n; end;"))
    entries = [entry for block in syntax.statements if isinstance(block, Block) for entry in block.entries]
    entry = entries[0] if len(entries) == len(syntax.statements) == 1 and not syntax.faults else None
    if not isinstance(entry, Assign) or isinstance(entry.value, MatlabValue):
        raise DsgecError("this is not a name or an expression", place, help="write it as in the model: c/y")
    symbols = copy(program.symbols)  # it remembers the faults that it has reported
    vars(symbols).update({name: copy(value) for name, value in vars(symbols).items()})
    constants: dict[str, Expression] = {c.name: Name(c.name, 0, place) for c in program.structure.constants}
    found = Scope(
        symbols, "a steady-state value", (VARIABLE, PARAMETER, *EXOGENOUS), locals=constants
    ).resolve(entry.value)
    if symbols.faults:
        raise DsgecError.of(
            replace(
                fault, places=tuple(place._replace(column=p.column, width=p.width) for p in fault.places[:1])
            )
            for fault in symbols.faults
        )
    return found

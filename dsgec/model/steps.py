"""The statements that are carried out in order, with everything checked that needs no value."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from dsgec.errors import warn
from dsgec.language.dynare import COMMANDS
from dsgec.language.expressions import Expression, names
from dsgec.language.matlab import Code
from dsgec.language.statements import (
    Assign,
    Block,
    Clause,
    CovarianceMatrix,
    Declaration,
    MatlabValue,
    Order,
    Statement,
)
from dsgec.model import estimated, shocks
from dsgec.model.blocks import Blocks
from dsgec.model.options import check_options
from dsgec.model.symbols import EXOGENOUS, PARAMETER, SHOCK, SUNSPOT, VARIABLE, WORDS, Symbols
from dsgec.phrases import suggestion

Step: TypeAlias = Assign | CovarianceMatrix | Order | Block | Code

# Commands that may be followed by a list of variables.
_LISTING = (
    "stoch_simul",
    "estimation",
    "calib_smoother",
    "shock_decomposition",
    "forecast",
    "unit_root_vars",
)
_WITH_ARGUMENTS = ("load_params_and_steady_state", "set_dynare_seed", "resid")
_MOST_LEFT_OVER = 50
_STRUCTURAL = ("model_remove", "var_remove", "model_replace")


def read_steps(statements: Iterable[Statement | Code], blocks: Blocks) -> tuple[Step, ...]:
    symbols, steps = blocks.symbols, list[Step]()
    for statement in statements:
        if isinstance(statement, Declaration):
            continue
        symbols.matlab_names.update(_words(statement))
        if isinstance(statement, Assign):
            advice = (
                "an equation goes in the model block, a starting value in initval, a shock's size in shocks"
            )
            steps += [statement] if symbols.require(statement.target, PARAMETER, advice=advice) else []
        elif isinstance(statement, Order):
            steps.append(_order(statement, symbols))
        elif isinstance(statement, Block):
            _order(statement.header, symbols)
            steps.append(_block(statement, blocks))
        else:
            steps.append(statement)
    return tuple(steps)


def _order(order: Order, symbols: Symbols) -> Order:
    keyword = order.keyword
    if COMMANDS[keyword].status != "supported" or keyword in _STRUCTURAL:
        return order
    if keyword not in ("periods", "set_dynare_seed"):
        check_options(order, symbols)
    if (order.names and keyword not in _LISTING) or (order.unnamed and keyword not in _WITH_ARGUMENTS):
        place = order.names[0].position if order.names else order.position
        advice = "options go in brackets, as NAME=VALUE; is a semicolon missing?"
        symbols.report(f"{keyword} takes no such argument", place, help=advice)
        return order
    if keyword == "load_params_and_steady_state" and len(order.unnamed) != 1:
        symbols.report(f"{keyword} needs a file's name", order.position, help=f"write {keyword}('FILE');")
    listed = [
        name
        for name in order.names
        if name.name in symbols.kinds or not name.name.startswith(("AUX_", "LOG_"))
    ]
    return replace(order, names=tuple(name for name in listed if symbols.require(name, VARIABLE)))


def _block(block: Block, blocks: Blocks) -> Block:
    symbols = blocks.symbols
    if block.keyword in shocks.BLOCKS:
        return shocks.read_shocks(block, symbols)
    if block.keyword in estimated.BLOCKS:
        return estimated.read_estimated(block, symbols)
    if block.keyword == "observation_trends":
        return blocks.observation_trends(block)
    if block.keyword in ("initval", "endval", "histval"):
        return _values(block, symbols)
    for entry in block.entries:
        if isinstance(entry, Clause) and block.keyword == "shock_groups":
            for name in entry.names:
                symbols.require(name, SHOCK, SUNSPOT)
        elif isinstance(entry, Clause) and block.keyword == "homotopy_setup":
            symbols.require(entry.names[0], PARAMETER, *EXOGENOUS)
            if entry.keyword or len(entry.values) not in (1, 2) or not all(entry.values):
                symbols.report(
                    "a line of homotopy_setup reads NAME, START, END; or NAME, END;", entry.position
                )
    return block


def _values(block: Block, symbols: Symbols) -> Block:
    entries, forgiven = [], 0
    for entry in block.entries:
        assert isinstance(entry, Assign)
        target = entry.target
        if target.shift > 0 if block.keyword == "histval" else target.shift:
            advice = "earlier periods go in histval, where the last period before the start is 0"
            symbols.report(
                f"{block.keyword} cannot set {target.name} in period {target.shift}",
                target.position,
                help=advice,
            )
        elif forgiven < _MOST_LEFT_OVER and _is_left_over(target.name, block, symbols):
            forgiven += 1
            warn(f"the model has no {target.name}, so this line is passed over", target.position)
        elif symbols.require(target, VARIABLE, *EXOGENOUS, advice="assign a parameter outside the block"):
            entries.append(entry)
    if "all_values_required" in block.header.options and block.keyword != "histval" and not symbols.unread:
        given = {entry.target.name for entry in entries}
        for name in [name for name in symbols.names(VARIABLE, *EXOGENOUS) if name not in given][:1]:
            symbols.report(f"all values are required, but {name} has none", block.position)
    return Block(block.header, tuple(entries))


def _is_left_over(name: str, block: Block, symbols: Symbols) -> bool:
    """Whether an undeclared name is a remnant, not a misspelling of a variable that the block lacks."""
    if name in symbols.kinds or name in symbols.unread or name in symbols.removed:
        return False
    given = {entry.target.name for entry in block.entries if isinstance(entry, Assign)}
    lacking = [variable for variable in symbols.names(VARIABLE, *EXOGENOUS) if variable not in given]
    return symbols.lenient or not suggestion(name, lacking)


def _words(statement: Statement | Code) -> Iterator[str]:
    """The names in a statement that could be MATLAB's variables."""
    values: list[Expression | MatlabValue | Code | None] = []
    entries = statement.entries if isinstance(statement, Block) else (statement,)
    if isinstance(statement, Block) and statement.keyword in ("model", "steady_state_model", "closed_form"):
        return
    for entry in entries:
        values += [entry] if isinstance(entry, Code) else [entry.value] if isinstance(entry, Assign) else []
        values += entry.values if isinstance(entry, Clause) else ()
        values += (
            [v for row in entry.rows for v in row] if isinstance(entry, Clause | CovarianceMatrix) else ()
        )
    for value in values:
        if isinstance(value, Code | MatlabValue):
            yield from WORDS.findall(value.text)
        elif value:
            yield from (name.name for name in names(value))

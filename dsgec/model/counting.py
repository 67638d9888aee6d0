"""Whether the equations match the variables, and if not, which are to blame."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from dsgec import limits
from dsgec.errors import DsgecError, Position
from dsgec.language.expressions import Apply, Name, names, nodes
from dsgec.model.structure import Equation
from dsgec.model.symbols import EXOGENOUS, PARAMETER, VARIABLE, Symbols
from dsgec.phrases import counted, listed

_SHOWN = 4


def check_counts(equations: Sequence[Equation], symbols: Symbols, block: Position) -> None:
    variables = symbols.names(VARIABLE)
    uses = [_variables(equation, symbols) for equation in equations]
    used = set().union(*uses)
    absent = [name for name in variables if name not in used]
    counts = f"the model has {counted(len(variables), 'variable')} and {counted(len(equations), 'equation')}"
    if not variables:
        raise DsgecError("the model has no variables", block, help="declare them with var")
    if absent:
        one = len(absent) == 1
        raise DsgecError(
            f"{counts}: {listed(absent)} {'appears' if one else 'appear'} in no equation",
            *(symbols.symbols[name].position for name in absent[:_SHOWN]),
            help=f"add the missing equation, or take {listed(absent)} out of the var declaration",
        )
    if len(equations) < len(variables):
        raise _too_few(counts, equations, uses, symbols, block)
    if len(equations) > len(variables):
        raise _too_many(counts, equations, uses, symbols, block)


def check_size(equations: Sequence[Equation], symbols: Symbols) -> None:
    """Each period of a lead or lag beyond the first will need a variable of its own."""
    longest: Counter[tuple[str, bool]] = Counter()
    total = len(symbols.names(VARIABLE))
    for node in (node for equation in equations for node in nodes(equation.residual)):
        if isinstance(node, Name) and node.shift:
            key = node.name, node.shift > 0
            extra = abs(node.shift) - (symbols.kinds.get(node.name) not in EXOGENOUS) - longest[key]
            if abs(node.shift) > limits.LEAD_OR_LAG + 1:
                message = f"this lead or lag is longer than the limit of {limits.LEAD_OR_LAG:,} periods"
                raise DsgecError(message, node.position)
            longest[key] += max(extra, 0)
            total += max(extra, 0)
        elif isinstance(node, Apply) and node.operator == "EXPECTATION":
            total += 1
        if total > limits.VARIABLES:
            message = (
                f"with its leads and lags the model needs more than {limits.VARIABLES:,} variables, the limit"
            )
            raise DsgecError(message, node.position)


def _variables(equation: Equation, symbols: Symbols) -> list[str]:
    """Those of the left side first."""
    return [*dict.fromkeys(n.name for n in names(equation.residual) if symbols.kinds.get(n.name) == VARIABLE)]


def _too_few(
    counts: str, equations: Sequence[Equation], uses: Sequence[list[str]], symbols: Symbols, block: Position
) -> DsgecError:
    variables = symbols.names(VARIABLE)
    rows: dict[str, list[int]] = {name: [] for name in variables}
    for row, used in enumerate(uses):
        for name in used:
            rows[name].append(row)
    loose = [variables[index] for index in _unsettled([rows[name] for name in variables])]
    leading = {used[0] for used in uses if used}
    on_left = {name.name for equation in equations for name in names(equation.left)}
    suspects = (
        [name for name in loose if name not in on_left] or [n for n in loose if n not in leading] or loose
    )
    suspects.sort(key=lambda name: len(rows[name]))
    lacking = len(variables) - len(equations)
    which = listed(suspects, conjunction="and" if len(suspects) <= lacking else "or")
    return DsgecError(
        f"{counts}: what is missing is most likely the equation for {which}",
        *(symbols.symbols[name].position for name in suspects[:_SHOWN]),
        block,
        details=[f"the equations cannot settle all of {listed(loose, most=12)}"],
        help=f"add {counted(lacking, 'equation')}, or declare what is given from outside with varexo or parameters",
    )


def _too_many(
    counts: str, equations: Sequence[Equation], uses: Sequence[list[str]], symbols: Symbols, block: Position
) -> DsgecError:
    seen: dict[str, Equation] = {}
    for equation in equations:
        if (first := seen.setdefault(str(equation), equation)) is not equation:
            return DsgecError(
                f"{counts}: one is written twice", first.position, equation.position, help="delete one"
            )
    for equation in equations:
        left = equation.left
        while isinstance(left, Apply) and left.operator in ("log", "exp"):
            left = left.operands[0]
        if isinstance(left, Name) and symbols.kinds.get(left.name, VARIABLE) != VARIABLE:
            return DsgecError(
                f"{counts}: this one sets {left.name}, which is declared as {symbols.noun(left.name)}",
                equation.position,
                symbols.symbols[left.name].position,
                help=f"declare {left.name} with var, or take the equation out of the model block",
            )
    used = {name.name for equation in equations for name in names(equation.residual)}
    unset = [s for s in symbols.of(PARAMETER) if s.name in used and s.name not in symbols.first_assigned]
    if len(unset) == len(equations) - len(symbols.names(VARIABLE)):
        which = listed(symbol.name for symbol in unset)
        return DsgecError(
            f"{counts}, and nothing assigns the parameter{'s' * (len(unset) > 1)} {which}",
            *(symbol.position for symbol in unset[:_SHOWN]),
            help=f"if the equations are meant to determine {which}, use var in place of parameters",
        )
    spare = _unsettled(uses)
    if empty := [equations[row].position for row in spare if not uses[row]]:
        return DsgecError(f"{counts}: this one holds no variable", *empty[:_SHOWN], help="take it out")
    leading = Counter(uses[row][0] for row in spare)
    name, times = leading.most_common(1)[0]
    rivals = [row for row in spare if uses[row][0] == name] if times > 1 else spare
    lines = listed(dict.fromkeys(equations[row].position.line for row in rivals), most=12)
    return DsgecError(
        f"{counts}: "
        + (f"those on lines {lines} each set {name}" if times > 1 else f"the excess is among lines {lines}"),
        *([equations[row].position for row in rivals] if len(rivals) <= _SHOWN else [block]),
        help=f"remove {counted(len(equations) - len(symbols.names(VARIABLE)), 'equation')} "
        "(by Walras's law one market clears on its own), or declare what is missing with var",
    )


def _unsettled(choices: Sequence[Sequence[object]]) -> list[int]:
    """The items that some largest matching of items to their choices leaves without one."""
    owners: dict[object, int] = {}
    held: dict[int, object] = {}
    crowded: set[int] = set()
    for start in range(len(choices)):
        reached_from: dict[object, int] = {}
        queue, free = [start], None
        for item in queue:
            fresh = [choice for choice in choices[item] if choice not in reached_from]
            reached_from.update(dict.fromkeys(fresh, item))
            if (free := next((choice for choice in fresh if choice not in owners), None)) is not None:
                break
            queue += [owners[choice] for choice in fresh if owners[choice] not in crowded]
        if free is None:
            crowded.update(queue)
        while free is not None:
            item = owners[free] = reached_from[free]
            held[item], free = free, held.get(item)
    return sorted(crowded)

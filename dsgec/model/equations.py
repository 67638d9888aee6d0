"""From the model blocks to the list of equations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dsgec.errors import warn
from dsgec.language.expressions import Apply, Expression, Name, names, rewrite
from dsgec.language.statements import Assign, Block, Equality, MatlabValue, Option, Order, Statement
from dsgec.model.scope import Scope
from dsgec.model.structure import Assignment, Equation
from dsgec.model.symbols import DATED, EXOGENOUS, PARAMETER, SHOCK, VARIABLE, Symbols
from dsgec.phrases import counted, suggestion


class Equations:
    """The equations of all model blocks, after `model_replace` and `model_remove`."""

    def __init__(self, statements: Sequence[Statement], symbols: Symbols) -> None:
        self.symbols = symbols
        orders = [statement for statement in statements if isinstance(statement, Order)]
        self.blocks = [s for s in statements if isinstance(s, Block) and s.keyword.startswith("model")]
        external = {name.name for o in orders if o.keyword == "external_function" for name in o.names}
        self.scope = Scope(symbols, "the model", (*DATED, PARAMETER), dynamic=True, external=external)
        self.linear = any(
            "linear" in order.options
            for order in (*orders, *(block.header for block in self.blocks))
            if order.keyword in ("model", "model_options")
        )
        self.constants: list[Assignment] = []
        self._define([entry for block in self.blocks for entry in block.entries if isinstance(entry, Assign)])
        self._all: list[Equation] = []
        for statement in statements:
            self._apply(statement)
        if symbols.lenient:
            self._drop_unused()
        self.dynamic = [equation for equation in self._all if "static" not in equation.tags]
        self.static = self._static()

    def _define(self, locals: Sequence[Assign]) -> None:
        scope, symbols = self.scope, self.symbols
        scope.later = {local.target.name: local.position for local in reversed(locals)}
        defined = dict(scope.later)
        for local in locals:
            name = local.target.name
            assert not isinstance(local.value, MatlabValue)
            if name in symbols.kinds:
                scope.later.pop(name, None)
                message = f"{name} is already {symbols.noun(name)}, so it cannot be a # local too"
                symbols.report(message, local.position, help=f"take {name} out of its declaration")
            elif name in scope.locals:
                symbols.report(f"the local {name} is defined twice", local.position, defined[name])
            else:
                value = scope.resolve(local.value)
                del scope.later[name]
                if all(used.name not in scope.dated for used in names(value)):
                    self.constants.append(Assignment(name, _undated(value), local.position))
                    value = local.target
                scope.locals[name] = value

    def _apply(self, statement: Statement) -> None:
        if isinstance(statement, Block) and statement.keyword.startswith("model"):
            if statement.keyword == "model_replace":
                self._remove(statement.header)
            self._all += [
                Equation(self.scope.resolve(e.left), self.scope.resolve(e.right), e.position, e.tags)
                for e in statement.entries
                if isinstance(e, Equality)
            ]
        elif isinstance(statement, Order) and statement.keyword == "model_remove":
            for equation in self._remove(statement):
                self._release(equation)
        elif isinstance(statement, Order) and statement.keyword == "var_remove":
            self._undeclare(statement.names)

    def _remove(self, order: Order) -> list[Equation]:
        removed = []
        if not order.unnamed:
            advice = f"write {order.keyword}('NAME') for the equation tagged [name='NAME']"
            self.symbols.report(f"{order.keyword} names no equation", order.position, help=advice)
        for selector in order.unnamed:
            tags = _tags(selector)
            found = [equation for equation in self._all if tags.items() <= equation.tags.items()]
            if not found:
                label = ", ".join(f"{key}='{value}'" for key, value in tags.items())
                advice = suggestion(tags.get("name", ""), (e.tags.get("name", "") for e in self._all))
                self.symbols.report(
                    f"no equation before this line is tagged [{label}]", order.position, help=advice
                )
            self._all = [equation for equation in self._all if not tags.items() <= equation.tags.items()]
            removed += found
        return removed

    def _release(self, equation: Equation) -> None:
        """The variable of a removed equation becomes exogenous, or goes if no equation needs it."""
        kinds = self.symbols.kinds
        left = {name.name for name in names(equation.left) if kinds.get(name.name) == VARIABLE}
        variable = equation.tags.get("endogenous") or (left.pop() if len(left) == 1 else "")
        if not variable and "static" not in equation.tags:
            message = "model_remove cannot tell which variable goes with this equation"
            self.symbols.report(message, equation.position, help="tag it with [endogenous='NAME']")
        elif variable in self._used():
            kinds[variable] = SHOCK
        else:
            self.symbols.remove(variable)

    def _undeclare(self, removed: Iterable[Name]) -> None:
        used = self._used()
        for name in removed:
            if name.name in used:
                self.symbols.report(f"{name.name} cannot be removed: an equation uses it", name.position)
            elif self.symbols.require(name, VARIABLE, *EXOGENOUS, PARAMETER):
                self.symbols.remove(name.name)

    def _drop_unused(self) -> None:
        used = self._used()
        for symbol in self.symbols.of(VARIABLE):
            if symbol.name not in used:
                warn(
                    f"{symbol.name} appears in no equation, so under nostrict it is dropped", symbol.position
                )
                self.symbols.remove(symbol.name)

    def _used(self) -> set[str]:
        return {name.name for equation in self._all for name in names(equation.residual)}

    def _static(self) -> list[Equation]:
        stand_ins = [equation for equation in self._all if "static" in equation.tags]
        dynamic = [equation for equation in self._all if "dynamic" in equation.tags]
        if len(stand_ins) != len(dynamic) or any("dynamic" in equation.tags for equation in stand_ins):
            if not self.symbols.unread:
                self.symbols.report(
                    f"the model has {counted(len(stand_ins), '[static] equation')} and "
                    f"{counted(len(dynamic), '[dynamic] one')}",
                    *(equation.position for equation in (stand_ins + dynamic)[:4]),
                    help="each [static] equation stands in for one [dynamic] equation in the steady state",
                )
            return self.dynamic
        remaining = iter(stand_ins)
        return [next(remaining) if "dynamic" in equation.tags else equation for equation in self.dynamic]


def _tags(selector: Option) -> dict[str, str]:
    if not isinstance(selector.value, tuple):
        return {"name": str(selector.value)}
    return {str(pair[0]): str(pair[1]) for pair in selector.value if isinstance(pair, tuple)}


def _undated(constant: Expression) -> Expression:
    """Without `STEADY_STATE` and `EXPECTATION`, which leave a constant as it is."""

    def rule(node: Expression) -> Expression | None:
        if isinstance(node, Apply) and node.operator in ("STEADY_STATE", "EXPECTATION"):
            return _undated(node.operands[-1])
        return None

    return rewrite(constant, rule)

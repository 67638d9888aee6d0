"""The blocks that hold formulas besides the equations: the steady state, and dsgec's own."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from dsgec.errors import warn
from dsgec.language.expressions import COMPARISONS, Apply, Expression, Name, names, render
from dsgec.language.statements import Assign, Block, Clause, Equality, MatlabValue
from dsgec.model.scope import Scope
from dsgec.model.structure import Assignment, Equation, Sunspots, Targets
from dsgec.model.symbols import EXOGENOUS, PARAMETER, SHOCK, SUNSPOT, VARIABLE, Symbols
from dsgec.phrases import counted

_VERDICTS = ("determinate", "indeterminate")


class Blocks:
    def __init__(self, blocks: Sequence[Block], model: Scope, constants: Iterable[Assignment]) -> None:
        self._blocks, self._model = blocks, model
        self.symbols: Symbols = model.symbols
        self._constants = {constant.name: model.locals[constant.name] for constant in constants}

    def steady_state(self, pinned: Collection[str]) -> tuple[Assignment, ...] | None:
        """`steady_state_model`, without its assignments to the parameters that --set holds."""
        scope = self._scope("steady_state_model", (PARAMETER, VARIABLE, *EXOGENOUS), constants=False)
        block = self._assignments(scope, (VARIABLE, PARAMETER))
        if block is None:
            return None
        assigned: dict[str, Assignment] = {}
        first = {assignment.name: assignment for assignment in reversed(block)}
        for assignment in block:
            for name in names(assignment.value):
                if self.symbols.kinds.get(name.name) == VARIABLE and name.name not in assigned:
                    self._too_early(name, first.get(name.name))
                    assigned[name.name] = assignment
            assigned[assignment.name] = assignment
        return tuple(assignment for assignment in block if assignment.name not in pinned)

    def closed_form(self) -> tuple[Assignment, ...] | None:
        scope = self._scope("closed_form", (PARAMETER, VARIABLE, *EXOGENOUS))
        scope.dynamic = True
        block = self._assignments(scope, (VARIABLE,))
        assigned: set[str] = set()
        for assignment in block or ():
            for name in names(assignment.value):
                kind = self.symbols.kinds.get(name.name)
                if name.shift > 0 or (name.shift and kind != VARIABLE):
                    advice = "a solution depends on past variables and present shocks only"
                    self.symbols.report(
                        f"{render(name)} cannot appear in closed_form", name.position, help=advice
                    )
                elif kind == VARIABLE and not name.shift and name.name not in assigned:
                    self._too_early(name, next((a for a in block or () if a.name == name.name), None))
            assigned.add(assignment.name)
        return block

    def targets(self, pinned: Collection[str]) -> Targets | None:
        blocks, symbols = self._of("targets"), self.symbols
        if not blocks:
            return None
        scope = self._scope("targets", (PARAMETER, VARIABLE, *EXOGENOUS))
        entries = [entry for block in blocks for entry in block.entries]
        conditions = [
            Equation(scope.resolve(entry.left), scope.resolve(entry.right), entry.position, entry.tags)
            for entry in entries
            if isinstance(entry, Equality)
        ]
        listed = [name for entry in entries if isinstance(entry, Clause) for name in entry.names]
        free = {name.name: name for name in listed if symbols.require(name, PARAMETER)}
        for name in free.values():
            if name.name in pinned:
                advice = (
                    "set the target's value instead, or take the parameter and its target out of the block"
                )
                symbols.report(
                    f"--set cannot hold {name.name}: it is free to meet a target", name.position, help=advice
                )
        if len(conditions) != len({name.name for name in listed}) and not symbols.unread:
            symbols.report(
                f"targets has {counted(len(conditions), 'condition')} and {counted(len(free), 'free parameter')}",
                blocks[0].position,
                help="each condition needs one parameter that is free to meet it: free NAME;",
            )
        chosen = tuple(symbols.symbols[name] for name in free)
        return Targets(tuple(conditions), chosen, blocks[0].position) if conditions else None

    def sunspots(self) -> Sunspots | None:
        blocks, symbols = self._of("sunspots"), self.symbols
        if not blocks:
            return None
        if not symbols.names(SUNSPOT) and not symbols.unread:
            symbols.report("the sunspots block declares no shock", blocks[0].position, help="add var NAME;")
        scope = self._scope("sunspots", (PARAMETER,))
        loadings: dict[tuple[str, str], Expression] = {}
        for entry in (entry for block in blocks for entry in block.entries):
            if isinstance(entry, Clause) and entry.values and entry.values[0]:
                sunspot, shock = entry.names
                advice = "an entry reads SUNSPOT, SHOCK = EXPRESSION;"
                if symbols.require(sunspot, SUNSPOT, advice=advice) and symbols.require(shock, SHOCK):
                    if (sunspot.name, shock.name) in loadings:
                        symbols.report(
                            f"the entry {sunspot.name}, {shock.name} is given twice", entry.position
                        )
                    loadings[sunspot.name, shock.name] = scope.resolve(entry.values[0])
        return Sunspots(tuple(symbols.names(SUNSPOT)), loadings, blocks[0].position)

    def regimes(self) -> tuple[Assignment, ...]:
        scope, regimes = self._scope("regimes", (PARAMETER,)), dict[str, Assignment]()
        for block in self._of("regimes"):
            scope.locals |= {word: Name(word, 0, block.position) for word in _VERDICTS}
            for entry in block.entries:
                assert isinstance(entry, Assign) and not isinstance(entry.value, MatlabValue)
                name, faults = entry.target.name, len(self.symbols.faults)
                if name in regimes:
                    self.symbols.report(f"the regime {name} is defined twice", entry.position)
                regimes[name] = Assignment(name, scope.resolve(entry.value), entry.position)
                if len(self.symbols.faults) == faults:
                    self._check_condition(regimes[name].value)
        return tuple(regimes.values())

    def observation_trends(self, block: Block) -> Block:
        scope, entries = self._scope("observation_trends", (PARAMETER,), constants=False), []
        for entry in block.entries:
            assert isinstance(entry, Clause) and entry.values[0]
            name = entry.names[0]
            if self.symbols.require(name, VARIABLE) and name.name not in self.symbols.observables:
                warn(f"the trend of {name.name} has no effect, since varobs does not list it", name.position)
            else:
                entries.append(Clause("", entry.position, entry.names, (scope.resolve(entry.values[0]),)))
        return Block(block.header, tuple(entries))

    def _of(self, keyword: str) -> list[Block]:
        return [block for block in self._blocks if block.keyword == keyword]

    def _scope(self, block: str, kinds: tuple[str, ...], constants: bool = True) -> Scope:
        known = dict(self._constants) if constants else {}
        return Scope(self.symbols, block, kinds, locals=known, external=self._model.external)

    def _assignments(self, scope: Scope, kinds: tuple[str, ...]) -> tuple[Assignment, ...] | None:
        """A block in which a name that is not declared is a temporary."""
        entries = [e for block in self._of(scope.block) for e in block.entries if isinstance(e, Assign)]
        declared, found = self.symbols.kinds, []
        scope.later = {e.target.name: e.position for e in reversed(entries) if e.target.name not in declared}
        for entry in entries:
            target = entry.target
            assert not isinstance(entry.value, MatlabValue)
            found.append(Assignment(target.name, scope.resolve(entry.value), entry.position))
            if target.shift or "." in target.name:
                self.symbols.report(f"only a plain name can be assigned in {scope.block}", entry.position)
            elif target.name in declared:
                self.symbols.require(target, *kinds)
            else:
                scope.later.pop(target.name, None)
                scope.locals[target.name] = target
        return tuple(found) if entries else None

    def _too_early(self, name: Name, assignment: Assignment | None) -> None:
        if name.name in self.symbols.unread:
            return
        if assignment is None:
            message, advice = (
                f"{name.name} is used, but this block never assigns it",
                "assign it on a line above",
            )
        else:
            message = f"{name.name} is used before line {assignment.position.line} assigns it"
            advice = "the block runs from top to bottom, so put that line first"
        self.symbols.report(message, name.position, help=advice)

    def _check_condition(self, node: Expression) -> None:
        if isinstance(node, Apply) and node.operator in ("and", "or", "not"):
            for operand in node.operands:
                self._check_condition(operand)
        elif isinstance(node, Apply) and node.operator in COMPARISONS:
            if any(isinstance(side, Apply) and side.operator in COMPARISONS for side in node.operands):
                self.symbols.report(
                    "comparisons cannot be chained", node.position, help="write a < b and b < c"
                )
        elif not (isinstance(node, Name) and node.name in _VERDICTS):
            advice = "write a comparison such as phi > 1, or determinate, or indeterminate"
            self.symbols.report(
                f"{render(node)[:60]} is a number, not a condition", node.position, help=advice
            )

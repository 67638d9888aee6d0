"""Changes that give a model a unique solution. Each is tried before it is offered."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.errors import DsgecError, Position
from dsgec.language.expressions import names
from dsgec.phrases import listed
from dsgec.solve.economy import Derivatives, Economy
from dsgec.solve.root_owners import Offence, pencil_of, polynomial
from dsgec.solve.steady import moved

_FACTORS = (1.02, 1.06, 1.15, 1.3, 1.6, 2.0, 3.0, 5.0, 10.0)  # by which a parameter is raised or lowered
_PARAMETERS_TRIED = 8


@dataclass(frozen=True)
class Remedy:
    advice: str
    place: Position | None


class Trials:
    """Solves changed models. The number of tries falls with the model's size, so advice comes in seconds."""

    def __init__(self, economy: Economy, bound: float) -> None:
        self._economy, self._system, self._bound = economy, economy.system, bound
        self._derivatives = economy.derivatives()
        self._allowed = min(400, int(4e8 / len(economy.steady) ** 3))

    def stocks(self) -> Remedy | None:
        """A variable dated at the start of the period, or said to be so when it is not."""
        system, (past, _, future, _) = self._system, self._derivatives
        laws = {int(v): int(row) for row, v in np.argwhere(future)[::-1] if self._is_law(row, v)}
        dated_early = [v for v in sorted(laws) if v < system.declared and not past[:, v].any()]
        for chosen in self._subsets(dated_early):
            if self._solves(self._a_period_earlier(chosen)):
                stocks = [system.variables[v] for v in chosen]
                return Remedy(
                    f"{listed(stocks)} {'look' if stocks[1:] else 'looks'} dated at the start of the period, but a "
                    f"variable's date is when it is chosen.\nWith `predetermined_variables {' '.join(stocks)};` "
                    "above the model block, the model has a unique solution"
                    + "".join(self._news(laws[v], v) for v in chosen[:3]),
                    system.equations[laws[chosen[0]]].position,
                )
        return None

    def _news(self, row: int, variable: int) -> str:
        """The cure for a stock would turn the shock of an exogenous process into news of the next period."""
        *dates, shocks = (matrix[row] for matrix in self._derivatives)
        if not shocks.any() or np.delete(dates, variable, axis=1).any():
            return ""
        name = self._system.variables[variable]
        return (
            f".\nThe shock to {name} is then known a period before it acts. For a surprise, write its own equation "
            f"with {name} and {name}(-1) instead"
        )

    def timing(self, equations: Iterable[int]) -> list[Remedy]:
        """One variable in one equation, a period earlier or later. Many such cures mean that none is telling."""
        system, found = self._system, []
        rows = [row for row in equations if row < system.declared][:6]
        moves = [
            (row, int(variable), date, date + step)
            for row in rows
            for date in range(3)
            for variable in np.flatnonzero(self._derivatives[date][row, : system.declared])
            for step in (-1, 1, -2, 2)
            if 0 <= date + step <= 2 and not self._derivatives[date + step][row, variable]
        ]
        for row, variable, old, new in moves[: self._allowed // 4]:
            matrices = [matrix.copy() for matrix in self._derivatives]
            matrices[new][row, variable], matrices[old][row, variable] = matrices[old][row, variable], 0.0
            if self._solves(Derivatives(*matrices)):
                written = int(system.variables[variable] in system.structure.predetermined) - 1
                was, wanted = (system.label(variable, date + written) for date in (old, new))
                place = system.equations[row].position
                found.append(Remedy(f"{wanted} in place of {was} on line {place.line}", place))
        return found if len(found) <= 3 else []

    def parameters(self, offences: Sequence[Offence]) -> list[Remedy]:
        """The nearest changes of one parameter that keep its sign, nearest first."""
        values = self._economy.parameters
        found: dict[int, tuple[float, Remedy]] = {}
        candidates, spent, reached = self._influential(offences), 0, 1.0
        for factor in _FACTORS:
            for index, direction in [(i, d) for i in candidates for d in (1, -1) if i not in found]:
                near, far = (_stepped(values[index], step, direction) for step in (reached, factor))
                spent += 1
                if index not in found and spent <= self._allowed and self._solves_at(index, far):
                    edge = _edge(lambda value, index=index: self._solves_at(index, value), near, far)  # type: ignore[misc]
                    name = self._system.parameters[index]
                    advice = f"{name} {'>' if far > near else '<'} {edge:.4g} (now {values[index]:.6g})"
                    distance = abs(edge - values[index]) / (abs(values[index]) or 1.0)
                    found[index] = distance, Remedy(advice, self._economy.setup.assigned.get(name))
            if len(found) >= 3:
                break
            reached = factor
        return [remedy for _, remedy in sorted(found.values(), key=lambda pair: pair[0])][:3]

    def zeros(self) -> list[Remedy]:
        """Of a singular model, the parameters whose value of exactly 0 or 1 makes it so."""
        values, labels = self._economy.parameters, self._system.parameters
        return [
            Remedy(f"{labels[index]} = {values[index]:g}", self._economy.setup.assigned.get(labels[index]))
            for index in np.flatnonzero((values == 0) | (values == 1))[: self._allowed // 4]
            if (changed := self._at(index, abs(values[index] - 0.1)))
            and pencil_of(changed, self._bound).verdict != "singular"
        ]

    def _influential(self, offences: Sequence[Offence]) -> list[int]:
        """Parameters by how far they move the offending roots; this needs no new roots."""
        effects, values = {}, self._economy.parameters
        for index in np.flatnonzero(np.isfinite(values))[: 20 * self._allowed]:
            if changed := self._at(index, _stepped(values[index], 1.001, -1)):
                change = Derivatives(
                    *(new - old for new, old in zip(changed, self._derivatives, strict=True))
                )
                effects[int(index)] = sum(
                    abs(o.left @ polynomial(change, o.root) @ o.right) / max(abs(1 - abs(o.root)), 1e-6)
                    for o in offences
                )
        floor = 1e-6 * max(effects.values(), default=0.0)
        return sorted((i for i in effects if effects[i] > floor), key=lambda i: -effects[i])[
            :_PARAMETERS_TRIED
        ]

    def _is_law(self, row: int, variable: int) -> bool:
        """A law of motion has one lead. The stock wears off, or the lead is on the left, as a debt's is."""
        _, present, future, _ = self._derivatives
        if np.count_nonzero(future[row]) > 1:
            return False
        kept = -present[row, variable] / future[row, variable]
        on_the_left = any(node.shift == 1 for node in names(self._system.equations[row].left))
        return bool(kept > 0 and (kept < 1 or on_the_left))

    def _subsets(self, variables: list[int]) -> list[list[int]]:
        """Each alone, then all together, then all but one."""
        singles = [[variable] for variable in variables]
        others = [[v for v in variables if v != left_out] for left_out in variables] if variables[2:] else []
        return [*singles, *([variables] if variables[1:] else []), *others][: self._allowed // 4 + 1]

    def _a_period_earlier(self, variables: list[int]) -> Derivatives:
        dates = np.array(self._derivatives[:3])
        dates[:, :, variables] = np.roll(dates[:, :, variables], -1, axis=0)
        return Derivatives(dates[0], dates[1], dates[2], self._derivatives.shocks)

    def _at(self, index: int, value: float) -> Derivatives | None:
        economy = moved(self._economy, {self._system.parameters[index]: value})
        try:
            return economy.derivatives() if economy else None
        except DsgecError:
            return None

    def _solves_at(self, index: int, value: float) -> bool:
        return self._solves(self._at(index, value))

    def _solves(self, derivatives: Derivatives | None) -> bool:
        return derivatives is not None and pencil_of(derivatives, self._bound).verdict == "unique"


def _stepped(value: float, factor: float, direction: int) -> float:
    return value * factor**direction if value else direction * (factor - 1)


def _edge(holds: Callable[[float], bool], outside: float, inside: float) -> float:
    for _ in range(18):
        middle = (outside + inside) / 2
        outside, inside = (outside, middle) if holds(middle) else (middle, inside)
    return inside

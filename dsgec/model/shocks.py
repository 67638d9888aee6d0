"""The blocks that describe shocks: their covariance, known paths, and discrete distributions."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from dsgec.arrays import Matrix
from dsgec.errors import Diagnosis, DsgecError, Position, warn
from dsgec.language.expressions import Expression, Name
from dsgec.language.statements import Block, Clause, CovarianceMatrix
from dsgec.model.calibration import Calibration, NoValue
from dsgec.model.setup import DiscreteShock, KnownShock
from dsgec.model.symbols import DETERMINISTIC, EXOGENOUS, SHOCK, SUNSPOT, VARIABLE, Symbols
from dsgec.phrases import counted, listed

# What may follow `var NAME;` in each block.
_SEQUELS = {
    "shocks": (("stderr",), ("periods", "values")),
    "mshocks": (("periods", "values"),),
    "conditional_forecast_paths": (("periods", "values"),),
    "discrete_shocks": (("values", "probabilities"), ("values", "transition")),
}
_IN_TURN = ("variance", "stderr", "covariance", "corr")  # Dynare's order within one block
BLOCKS = tuple(_SEQUELS)


def read_shocks(block: Block, symbols: Symbols) -> Block:
    """The block with one clause for each thing that it says, its names checked."""
    groups: list[list[Clause]] = []
    for clause in block.entries:
        assert isinstance(clause, Clause)
        if clause.keyword in ("var", "corr") or not groups:
            groups.append([])
        groups[-1].append(clause)
    entries, seen = [], dict[object, Position]()
    for group in groups:
        entry = _merged(group, block.keyword, symbols)
        if entry is None or not _has_fit_names(entry, block.keyword, symbols):
            continue
        key = (frozenset(name.name for name in entry.names), entry.keyword == "path")
        if seen.setdefault(key, entry.position) is not entry.position:
            who = listed(name.name for name in entry.names)
            symbols.report(f"this block describes {who} twice", entry.position, seen[key], help="keep one")
        entries.append(entry)
    return Block(block.header, tuple(entries))


def _merged(group: Sequence[Clause], block: str, symbols: Symbols) -> Clause | None:
    head, sequel = group[0], tuple(clause.keyword for clause in group[1:])
    if block == "shocks" and head.names and head.values and not sequel:
        kinds = {("var", 1): "variance", ("var", 2): "covariance", ("corr", 2): "corr"}
        if (head.keyword, len(head.names)) in kinds:
            return replace(head, keyword=kinds[head.keyword, len(head.names)])
    elif head.keyword == "var" and not head.values and sequel in _SEQUELS[block]:
        if block == "discrete_shocks":
            return replace(head, keyword=group[2].keyword, rows=(*group[1].rows, (), *group[2].rows))
        if len(head.names) == 1 and sequel == ("stderr",):
            return replace(head, keyword="stderr", values=group[1].values)
        if len(head.names) == 1:
            values = tuple(value for row in group[2].rows for value in row)
            if len(values) == len(group[1].periods):
                return replace(head, keyword="path", periods=group[1].periods, values=values)
            message = f"{head.names[0].name} has {counted(len(values), 'value')} for "
            message += counted(len(group[1].periods), "period or range", "periods or ranges")
            symbols.report(message, group[2].position, help="give one value for each; 1:4 counts as one")
            return None
    if not symbols.unread:
        forms = [" ".join(f"{word} ...;" for word in ("var", *sequel)) for sequel in _SEQUELS[block]]
        forms += ["var e = VARIANCE;", "var e, u = COVARIANCE;", "corr e, u = ...;"] * (block == "shocks")
        message = f"this is not a complete entry of {block}"
        symbols.report(message, head.position, help="an entry is one of\n" + "\n".join(forms))
    return None


def _has_fit_names(entry: Clause, block: str, symbols: Symbols) -> bool:
    first = entry.names[0]
    if len({name.name for name in entry.names}) < len(entry.names):
        symbols.report(f"{first.name} is paired with itself", entry.position)
        return False
    kinds: tuple[str, ...] = (SHOCK, SUNSPOT)
    if block == "conditional_forecast_paths" or entry.keyword == "transition":
        kinds = (VARIABLE,)
    elif entry.keyword == "path":
        kinds = EXOGENOUS
    elif entry.keyword in _IN_TURN and symbols.kinds.get(first.name) == VARIABLE:
        return all([is_observed(name, symbols) for name in entry.names])
    advice = (
        "a chain is a variable with a law of motion in the model" if entry.keyword == "transition" else ""
    )
    return all([symbols.require(name, *kinds, advice=advice) for name in entry.names])


def is_observed(name: Name, symbols: Symbols) -> bool:
    """Whether the name can have a measurement error; if not, that is reported."""
    if symbols.require(name, VARIABLE) and name.name not in symbols.observables and not symbols.unread:
        advice = "name a shock; only a variable listed in varobs can have a measurement error"
        symbols.report(f"{name.name} is a variable, not a shock", name.position, help=advice)
    return name.name in symbols.observables


class Shocks:
    """What the file has said so far about shocks and measurement errors."""

    def __init__(self, symbols: Symbols, calibration: Calibration) -> None:
        self._calibration = calibration
        self.stochastic = symbols.names(SHOCK)
        self._shocks, self._observables = symbols.names(SHOCK, DETERMINISTIC, SUNSPOT), symbols.observables
        self._order = {name: i for i, name in enumerate([*self._shocks, *self._observables])}
        self._pinned = {
            n: calibration.pinned[f"stderr_{n}"] for n in self._order if f"stderr_{n}" in calibration.pinned
        }
        self.discrete: dict[str, DiscreteShock] = {}
        self._clear()

    def _clear(self) -> None:
        self._entries = {(name, name): size * size for name, size in self._pinned.items()}
        self._places: dict[tuple[str, str], Position] = {}
        self.correlations: dict[tuple[str, str], float] = {}
        self.gaps: dict[tuple[str, str], Diagnosis] = {}
        self.sources: dict[str, Position] = {}  # the parameters that sizes were computed from
        self.known: list[KnownShock] = []

    def covariance(self) -> Matrix:
        return self.matrix(self._shocks)

    def measurement_covariance(self) -> Matrix | None:
        return self.matrix(self._observables) if self._observables else None

    def matrix(self, names: Sequence[str]) -> Matrix:
        index = {name: i for i, name in enumerate(names)}
        matrix = np.zeros((len(names), len(names)))
        for (row, column), value in self._entries.items():
            if row in index and column in index:
                matrix[index[row], index[column]] = matrix[index[column], index[row]] = value
        return matrix

    def apply(self, block: Block) -> None:
        """`shocks` or `mshocks`."""
        if "overwrite" in block.header.options and block.keyword == "shocks":
            self._clear()
        elif "overwrite" in block.header.options:
            self.known = []
        clauses = [entry for entry in block.entries if isinstance(entry, Clause)]
        for clause in (clause for kind in _IN_TURN for clause in clauses if clause.keyword == kind):
            try:
                self._apply(clause)
            except NoValue as lack:
                self.withhold(self._pair(clause.names[0].name, clause.names[-1].name), lack.diagnoses[0])
        self.known += paths(block, self._calibration)

    def apply_matrix(self, statement: CovarianceMatrix) -> None:
        """`Sigma_e`: an upper or a lower triangle."""
        size, lengths = len(self.stochastic), [len(row) for row in statement.rows]
        upper = lengths == [*range(size, 0, -1)]
        if not upper and lengths not in ([*range(1, size + 1)], [size] * size):
            message = f"Sigma_e must be a triangle with a row for each of the {counted(size, 'shock')}"
            raise DsgecError(message, statement.position, help="a shocks block is easier to get right")
        matrix = np.full((size, size), np.nan)
        for i, row in enumerate(statement.rows):
            first = i if upper else 0
            matrix[i, first : first + len(row)] = [self._calibration.number(v, "this entry") for v in row]
        self.adopt(self.stochastic, np.where(np.isnan(matrix), matrix.T, matrix), statement.position)

    def adopt(self, names: Sequence[str], matrix: Matrix, place: Position) -> None:
        """Take the covariance of these shocks, or of these measurement errors, as a whole."""
        if matrix.shape != (len(names),) * 2 or not np.allclose(matrix, matrix.T, atol=0, equal_nan=True):
            message = (
                f"the covariance must be symmetric, with a row for each of {counted(len(names), 'shock')}"
            )
            raise DsgecError(message, place)
        inside = {*names}
        for pair in [pair for pair in (*self._entries, *self.gaps) if inside.issuperset(pair)]:
            self._set(pair, 0.0, place, keeps_correlation=True)
        for i, j in zip(*np.nonzero(np.triu(matrix)), strict=True):
            self._set(self._pair(names[i], names[j]), float(matrix[i, j]), place, keeps_correlation=True)
        for pair in [pair for pair in self.correlations if inside.issuperset(pair)]:
            if scale := self._scale(pair):
                self.correlations[pair] = self._entries.get(pair, 0.0) / scale

    def withhold(self, pair: tuple[str, str], why: Diagnosis) -> None:
        if not (pair[0] == pair[1] and pair[0] in self._pinned):
            self.gaps[pair] = why

    def check(self, estimated: Collection[str]) -> None:
        """Stop unless the covariances could be those of random variables. `estimated` have no size yet."""
        crossed = [pair for pair, value in self._entries.items() if value and pair[0] != pair[1]]
        crossed = [pair for pair in crossed if not any(name in estimated for name in pair)]
        for pair in [pair for pair in crossed if not self._scale(pair)]:
            crossed.remove(pair)
            message = f"{listed(pair)} have a covariance, though one of them has no variance"
            warn(message, self._places[pair], help="give both a stderr, or take the covariance out")
        names = [*dict.fromkeys(name for pair in crossed for name in pair)]
        if not names:
            return
        matrix = self.matrix(names)
        scale = np.sqrt(np.diag(matrix))
        beyond = [pair for pair in crossed if abs(self._entries[pair]) > (1 + 1e-8) * self._scale(pair)]
        if beyond or np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] < -1e-8:
            who = listed(beyond[0] if beyond else names)
            raise DsgecError(
                f"no random variables have the covariances given for {who}",
                *dict.fromkeys(self._places[pair] for pair in (beyond or crossed)[:4]),
                help="a covariance is at most the product of the two standard errors; corr gives a correlation"
                if beyond
                else "the correlations contradict one another: their matrix has a negative eigenvalue",
            )

    def apply_discrete(self, block: Block) -> None:
        for clause in block.entries:
            assert isinstance(clause, Clause)
            shock = _discrete(clause, self._calibration)
            self.discrete = {n: old for n, old in self.discrete.items() if not {*old.names} & {*shock.names}}
            self.discrete[shock.names[0]] = shock
            if clause.keyword == "probabilities":
                for name in {*shock.names} & self._pinned.keys():
                    message = f"--set cannot change stderr_{name}: its values are listed here"
                    raise DsgecError(message, clause.position, help="write them in a parameter, and set that")
                for pair in [pair for pair in self._entries if {*pair} & {*shock.names}]:
                    self._set(pair, 0.0, clause.position)
                self.adopt(
                    shock.names, (shock.nodes.T * shock.probabilities[0]) @ shock.nodes, clause.position
                )

    def _apply(self, clause: Clause) -> None:
        pair, expression = self._pair(clause.names[0].name, clause.names[-1].name), clause.values[0]
        assert expression
        if pair[0] == pair[1] and pair[0] in self._pinned:
            return
        subject = f"stderr_{pair[0]}" if pair[0] == pair[1] else f"the {clause.keyword} of {listed(pair)}"
        value = self._calibration.number(expression, subject)
        self.sources |= dict.fromkeys(self._calibration.sources(expression), clause.position)
        if clause.keyword == "corr":
            if not abs(value) <= 1:
                raise DsgecError(
                    f"a correlation lies between -1 and 1, but this is {value:g}", clause.position
                )
            self._set(pair, value * self._scale(pair), clause.position)
            self.correlations[pair] = value
        else:
            self._set(pair, value * value if clause.keyword == "stderr" else value, clause.position)

    def _set(
        self, pair: tuple[str, str], value: float, place: Position, keeps_correlation: bool = False
    ) -> None:
        if pair[0] == pair[1] and pair[0] in self._pinned:
            return
        if not math.isfinite(value) or (pair[0] == pair[1] and value < 0):
            what = f"the variance of {pair[0]}" if pair[0] == pair[1] else f"the covariance of {listed(pair)}"
            raise NoValue(f"{what} cannot be {value:g}", place)
        self._entries[pair], self._places[pair] = value, place
        self.gaps.pop(pair, None)
        if not keeps_correlation:
            self.correlations.pop(pair, None)

    def _scale(self, pair: tuple[str, str]) -> float:
        return math.prod(math.sqrt(self._entries.get((name, name), 0.0)) for name in pair)

    def _pair(self, first: str, second: str) -> tuple[str, str]:
        return (first, second) if self._order[first] <= self._order[second] else (second, first)


def paths(block: Block, calibration: Calibration) -> Iterator[KnownShock]:
    """The values that a block gives for known periods."""
    for clause in block.entries:
        if not (isinstance(clause, Clause) and clause.keyword == "path"):
            continue
        name, multiplies = clause.names[0].name, block.keyword == "mshocks"
        for periods, expression in zip(clause.periods, clause.values, strict=True):
            assert expression
            values = _finite(expression, f"the path of {name}", calibration)
            if len(values) not in (1, len(periods)):
                message = f"this gives {counted(len(values), 'value')} for {counted(len(periods), 'period')}"
                raise DsgecError(message, expression.position)
            spans = [(periods[0], periods[-1])] if len(values) == 1 else [(t, t) for t in periods]
            for (first, last), value in zip(spans, values, strict=True):
                yield KnownShock(name, first, last, value, clause.position, multiplies)


def _finite(expression: Expression, subject: str, calibration: Calibration) -> list[float]:
    values = calibration.numbers(expression, subject)
    if not np.isfinite(values).all():
        raise DsgecError(f"{subject} must be finite", expression.position)
    return values.ravel(order="F").tolist()


def _discrete(clause: Clause, calibration: Calibration) -> DiscreteShock:
    names, place = tuple(name.name for name in clause.names), clause.position
    subject, split = f"the distribution of {listed(names)}", clause.rows.index(())
    nodes, weights = (
        [[value for cell in row for value in _finite(cell, subject, calibration)] for row in rows]
        for rows in (clause.rows[:split], clause.rows[split + 1 :])
    )
    nodes = [[value] for value in nodes[0]] if len(names) == len(nodes) == 1 else nodes
    if any(len(row) != len(names) for row in nodes):
        advice = "write values [a1 b1; a2 b2; ...]; with a row for each state"
        raise DsgecError(f"each state needs one value for each of {listed(names)}", place, help=advice)
    rows = len(nodes) if clause.keyword == "transition" else 1
    if len(weights) != rows or any(len(row) != len(nodes) for row in weights):
        shape = f"{counted(rows, 'row')} of {counted(len(nodes), 'number')}"
        raise DsgecError(f"with {counted(len(nodes), 'state')}, {clause.keyword} needs {shape}", place)
    probabilities, states = np.array(weights), np.array(nodes)
    totals = probabilities.sum(axis=1, keepdims=True)
    if probabilities.min() < 0:
        raise DsgecError(f"{subject} has a negative probability", place)
    if (excess := abs(totals - 1)).max() > 1e-6:
        total = totals.flat[excess.argmax()]
        raise DsgecError(f"the probabilities of {listed(names)} add up to {total:.8g}, not 1", place)
    probabilities /= totals
    if clause.keyword == "probabilities":
        mean, size = probabilities[0] @ states, np.sqrt(probabilities[0] @ states**2)
        for name, shift in zip(
            np.array(names)[abs(mean) > 1e-6 * size], mean[abs(mean) > 1e-6 * size], strict=True
        ):
            advice = f"subtract it from each value, and add it to {name} in the equations"
            raise DsgecError(
                f"a shock has mean zero, but the mean of {name} is {shift:.6g}", place, help=advice
            )
    return DiscreteShock(names, states, probabilities, place)

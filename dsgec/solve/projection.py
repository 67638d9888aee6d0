"""Projection by time iteration: at each grid point solve this period, given last round's rule for the next."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from dsgec import progress
from dsgec.arrays import Array, Matrix, Vector
from dsgec.errors import DsgecError, warn
from dsgec.kernels import interpolation
from dsgec.kernels.interpolation import GridRule, in_levels, on_grid
from dsgec.phrases import counted, listed, suggestion
from dsgec.solve.coordinates import coordinates, inputs_at
from dsgec.solve.grids import grid
from dsgec.solve.period import Future, Period, Root
from dsgec.solve.quadrature import all_picks
from dsgec.solve.solution import Choices, Path, Problem, Solution

_TOLERANCE = 1e-10  # of the change in one round, beside a variable's size
_NEAR = 1e-3  # the change below which rounds are accelerated; from afar that finds unstable solutions too
_ROUGH = 1e-3
_MOST_GRIDS = 12
_MOST_SETBACKS = 3
_MARGIN = 0.1  # of the range of a trial simulation, on either side


class _NoSolution(DsgecError):
    """At some point of a grid."""


class Projection(Solution):
    """The grid covers a trial simulation: first by the first-order rule, then by the solution until it fits."""

    label = "projection"
    rule: GridRule
    functions = (
        interpolation.deviations, in_levels, interpolation.chebyshev, interpolation.splines, interpolation.in_cube,
        interpolation.coordinates, on_grid, interpolation.projection,
    )  # fmt: skip

    def __init__(self, problem: Problem, choices: Choices) -> None:
        super().__init__(problem)
        problem.first.require_determinacy(self.label)
        self._period = period = Period(problem, choices.nodes)
        self._coordinates = coordinates(problem, period)
        chains, inputs = problem.distribution.chains, len(self.states) + len(self.economy.shock_means)
        self._free = self._coordinates[len(chains) :]
        self._grid = grid(choices.basis, len(self._free), choices.points)
        self.piece = max(400_000 // max(len(self._grid.terms), 200), 50)
        self.cost = 2 + 0.005 * len(self._grid.terms) * len(self._free)
        mixing = np.array([coordinate.weights for coordinate in self._coordinates]).reshape(
            len(self._coordinates), inputs
        )
        levels = period.quadrature.levels - period.steady[period.quadrature.chains, None]
        regimes, none = all_picks([len(chain.levels) for chain in chains]), np.zeros(0)
        self.rule = GridRule(
            period.steady,
            self.states,
            period.logged,
            mixing,
            levels,
            regimes,
            none,
            none,
            self._grid.terms,
            none,
        )
        with progress.task("Solving by projection") as self._update, np.errstate(all="ignore"):
            self._solve_until_covered(self._given_bounds(choices.bounds or {}))

    def memory(self, deviations: Matrix) -> Matrix:
        return self.economy.steady[self.states, None] + deviations

    def _given_bounds(self, bounds: Mapping[str, tuple[float, float]]) -> Matrix:
        given = np.full((2, len(self._free)), np.nan)
        names = [coordinate.name.replace("(-1)", "") for coordinate in self._free]
        for name, (low, high) in bounds.items():
            if name.replace("(-1)", "") not in names:
                raise DsgecError(
                    f"the grid has no coordinate {name!r}",
                    help=suggestion(name, names) or f"it is in {listed(names)}",
                )
            coordinate = self._free[place := names.index(name.replace("(-1)", ""))]
            if not (0 if coordinate.logged else -np.inf) < low < high < np.inf:
                rule = "positive and rising" if coordinate.logged else "finite and rising"
                raise DsgecError(f"the bounds of {name} must be {rule}, but they are {low:g} and {high:g}")
            given[:, place] = coordinate.deviation(low), coordinate.deviation(high)
        return given

    def _solve_until_covered(self, given: Matrix) -> None:
        """The grid grows by steps, each from the solution before it, since a poor guess can lead to a false one."""
        shocks = self.problem.distribution.draw(np.random.default_rng(0), 400, 100)
        first, units = self.problem.first, self._period.units
        linear = np.hstack([first.transition * units[self.states], first.impact]) / units[:, None]
        guess: Callable[[Matrix], Matrix] = partial(np.matmul, linear)
        mixing, outward = self.rule.mixing[len(self.rule.levels) :], np.array([[-1], [1]])
        least = 1e-4 * abs(mixing[:, : len(self.states)]) @ self._period.sizes[self.states]
        box, self._setbacks = np.zeros((2, len(mixing))), 0
        for attempt in range(_MOST_GRIDS):
            inputs = self._trial(guess, shocks)
            reach = np.array([extreme.reduce(mixing @ inputs, axis=1) for extreme in (np.fmin, np.fmax)])
            margin = outward * np.maximum(_MARGIN * (reach[1] - reach[0]), least)
            needed, wanted = (np.where(np.isnan(given), reach + share * margin, given) for share in (0.5, 1))
            if attempt and (outward * (box - needed) >= 0).all():
                break
            widest = box + outward * (box[1] - box[0]) / 2 if attempt else reach + margin
            wider = np.clip(wanted, *widest)
            box = self._solve_towards(np.where(wider[0] < wider[1], wider, wanted), box, guess)
            guess = partial(_by_rule, self.rule)
        self._check_between_points(inputs[:, 1::97])

    def _solve_towards(self, box: Matrix, solved: Matrix, guess: Callable[[Matrix], Matrix]) -> Matrix:
        """Solve on `box` or, a few times in all, on one nearer to that which is already `solved`."""
        while True:
            try:
                self._iterate(self.rule._replace(low=box[0], high=box[1]), guess)
                return box
            except _NoSolution:
                self._setbacks += 1
                if self._setbacks > _MOST_SETBACKS:
                    raise
                box = (box + solved) / 2

    def _trial(self, rule: Callable[[Matrix], Matrix], shocks: Array) -> Matrix:
        """The states' deviations and the shocks, in the steady state and in each period of a simulation."""
        states = np.zeros((len(self.states), shocks.shape[2]))
        inputs = [np.zeros((len(states) + len(shocks), 1))]
        for now in shocks.transpose(1, 0, 2):
            inputs.append(np.vstack([states, now]))
            states = rule(inputs[-1])[self.states]
        return np.hstack(inputs)

    def _check_between_points(self, inputs: Matrix) -> None:
        """One more round should change nothing, at the points of a simulation as on the grid."""
        period, (states, shocks) = self._period, self._states_and_shocks(inputs)
        values = self._future(states, shocks)
        root = period.solve(states, values, shocks, self._future)
        spread = np.maximum(values.std(axis=1), 1e-6 * self.problem.sizes)
        errors = np.where(root.solved, abs(root.values - values), np.inf).mean(axis=1) / spread
        errors = errors[: self.economy.system.declared]
        if not errors.max() < _ROUGH:
            name = self.economy.system.label(int(errors.argmax()))
            warn(
                f"the projection is rough between its grid points: there one more round moves {name} by "
                f"{errors.max():.2%} of its standard deviation"
                if np.isfinite(errors.max())
                else "the projection leads to states at which the model has no solution",
                help="try more --points, --basis spline, or other --bounds",
            )

    def _future(self, states: Matrix, shocks: Matrix) -> Matrix:
        return self.step(states, shocks)[0]

    def _states_and_shocks(self, inputs: Matrix) -> tuple[Matrix, Matrix]:
        rule, count = self.rule, len(self.states)
        return in_levels(inputs[:count], rule.steady[self.states], rule.logged[self.states]), inputs[count:]

    def _iterate(self, frame: GridRule, guess: Callable[[Matrix], Matrix]) -> None:
        period, regimes = self._period, len(frame.regimes)
        free = frame.low[:, None] + (frame.high - frame.low)[:, None] * (self._grid.points + 1) / 2
        chains = np.take_along_axis(frame.levels, frame.regimes.T, axis=1)
        places = np.vstack([np.repeat(chains, free.shape[1], axis=1), np.tile(free, regimes)])
        inputs = inputs_at(frame.mixing, places)
        (states, shocks), sizes = self._states_and_shocks(inputs), period.sizes[:, None]

        def future_by(found: Matrix) -> Future:
            by_regime = (
                found.reshape(len(found), regimes, -1).swapaxes(0, 1).reshape(regimes * len(found), -1)
            )
            self.rule = frame._replace(coefficients=self._grid.fit(by_regime))
            return self._future

        def quick_round(scaled: Matrix) -> Matrix:
            """The change in a round that takes one Newton step, with the derivatives of the last full one."""
            residuals = period.residuals(
                states, period.levels(scaled * sizes), shocks, future_by(scaled * sizes)
            )
            return -np.einsum("pij,jp->ip", root.inverse, residuals) / sizes

        found = guess(inputs)
        for _ in range(1000):
            root = period.solve(states, period.levels(found), shocks, future_by(found))
            if not root.solved.all():
                raise self._unsolved(root, places)
            change, found = (
                abs((period.deviations(root.values) - found) / sizes).max(),
                period.deviations(root.values),
            )
            self._update(0, f"change {change:.0e}")
            if change < _TOLERANCE:
                future_by(found)
                return
            if change < _NEAR:
                found = _accelerated(quick_round, found / sizes) * sizes
        raise DsgecError(
            f"projection does not converge: the rule still changes by {change:.1e} in a round",
            help="try --basis spline, other --points, or narrower --bounds",
        )

    def _unsolved(self, root: Root, places: Matrix) -> DsgecError:
        point = int(root.solved.argmin())
        row = int(np.nan_to_num(abs(root.residuals[:, point]), nan=np.inf).argmax())
        where = (
            f"{c.name} = {c.level(x):.6g}" for c, x in zip(self._coordinates, places[:, point], strict=True)
        )
        ranges = zip(self._free, self.rule.low, self.rule.high, strict=True)
        return _NoSolution(
            f"projection finds no solution at {counted(int((~root.solved).sum()), 'point')} of its grid: "
            "this equation cannot be met",
            self.economy.system.equations[row].position,
            details=[
                f"one is {listed(where)}",
                "the grid has "
                + listed(
                    f"{c.name} from {c.level(low):.4g} to {c.level(high):.4g}" for c, low, high in ranges
                ),
            ],
            help="keep the grid where the model has a solution, with --bounds NAME=LOW:HIGH",
        )

    def failure(self, when: str, memory: Vector, shocks: Vector) -> DsgecError:
        idle = ~self.rule.mixing[:, len(memory) :].any(axis=0) & (shocks != 0)
        if idle.any():
            name = self.economy.system.shocks[int(idle.argmax())]
            return DsgecError(
                f"{name} is not zero {when}, but the grid of the projection leaves it out",
                help=f"give {name} a variance in the shocks block",
            )
        return DsgecError(
            f"the path by projection is far outside its grid {when}",
            help="widen it with --bounds NAME=LOW:HIGH",
        )

    def review(self, path: Path, shocks: Matrix) -> None:
        places = interpolation.coordinates(self.rule, path.memories[:, :-1], shocks)[len(self.rule.levels) :]
        outside = (places < self.rule.low[:, None]) | (places > self.rule.high[:, None])
        if outside.any():
            details = [
                f"{c.name} runs from {c.level(seen.min()):.4g} to {c.level(seen.max()):.4g}, "
                f"and the grid from {c.level(low):.4g} to {c.level(high):.4g}"
                for c, seen, low, high, left in zip(
                    self._free, places, self.rule.low, self.rule.high, outside, strict=True
                )
                if left.any()
            ]
            periods = np.flatnonzero(outside.any(axis=0))
            warn(
                f"the path leaves the grid of the projection in {counted(len(periods), 'period')}, "
                f"first in period {periods[0] + 1:,}; there the rule goes on in a straight line",
                details=details,
                help="widen the grid with --bounds NAME=LOW:HIGH",
            )


def _by_rule(rule: GridRule, inputs: Matrix) -> Matrix:
    return on_grid(rule, rule.mixing @ inputs)


def _accelerated(change: Callable[[Matrix], Matrix], start: Matrix, rounds: int = 30) -> Matrix:
    """Anderson's mixing for point <- point + change(point): the best point met before it stops improving."""
    images, changes, point, best, smallest = [], [], start, start, np.inf
    for _ in range(rounds):
        size = abs(now := change(point)).max()
        if not size < 10 * smallest:
            break
        if size < smallest:
            best, smallest = point, size
        if size < _TOLERANCE / 10:
            break
        images.append((point + now).ravel())
        changes.append(now.ravel())
        weights = np.linalg.lstsq(np.diff(changes, axis=0).T, changes[-1], rcond=1e-12)[0]
        point = (images[-1] - weights @ np.diff(images, axis=0)).reshape(start.shape)
    return best

"""Impulse responses and moments of the solutions that are not linear."""

from __future__ import annotations

import numpy as np

from dsgec.analysis.filters import Filter
from dsgec.analysis.moments import SecondMoments, second_moments
from dsgec.analysis.rules import Rules
from dsgec.analysis.sizes import check_size
from dsgec.api.base import whole_number
from dsgec.api.methods import Start, chosen_method, chosen_seed, chosen_shocks, solution_of, starting_point
from dsgec.arrays import Array, Indices, Matrix
from dsgec.errors import note
from dsgec.model.setup import Setup
from dsgec.solve.first_order import unit_root_bound
from dsgec.solve.methods import METHODS
from dsgec.solve.solution import Problem
from dsgec.solve.steady import steady_state

_DROP, _REPLICATIONS = 100, 50  # Dynare's
_SIMULATED = 100_000  # periods, and a tenth of it for a slow method


class Nonlinear:
    """A method with its order. It is false if that comes to the first-order rule."""

    def __init__(self, setup: Setup, method: str | None, order: int | None, seed: int | None) -> None:
        self._setup, self._method, self._given = setup, method, order
        self._name, choices = chosen_method(setup, method, order=order)
        self._perturbation, self._seed = "order" in METHODS[self._name].settings, chosen_seed(setup, seed)
        self.order = choices.order
        self.attributes: dict[str, str | int] = {"order": self.order} if self._perturbation else {}

    def __bool__(self) -> bool:
        return self.order > 1 or not self._perturbation

    def responses(self, impulses: Matrix, periods: int, start: Start, replications: int | None) -> Array:
        """Impulses x variables x periods. Without a start, each replication has its own, after a burn-in."""
        from dsgec.analysis.generalised import generalised_responses

        setup, problem = self._setup, Problem(steady_state(self._setup))
        solution, attributes = solution_of(problem, self._method, order=self._given)
        count = whole_number(setup, "replic", replications, _REPLICATIONS)
        burn_in = whole_number(setup, "drop", None, _DROP) if start is None and count else 0
        deviations, memory = starting_point(solution, start or ("steady" if count else "stochastic"))
        width = len(problem.economy.steady) + len(memory)
        check_size(
            "the simulations", width, burn_in + periods, count, help="ask for fewer replications or periods"
        )
        shocks = np.zeros((len(impulses), periods, 1))
        if count:
            shocks = problem.distribution.draw(
                np.random.default_rng(self._seed), burn_in + periods, count, deviations
            )
        self.attributes |= {**attributes, "replications": count, "seed": self._seed}
        return generalised_responses(solution, memory, shocks, impulses, burn_in)

    @property
    def has_closed_moments(self) -> bool:
        return (self._name, self.order) in (("pruned", 2), ("pruned", 3)) or self._as_dynare

    @property
    def _as_dynare(self) -> bool:
        return self._method is None and (self._name, self.order) == ("plain", 2)

    def moments(
        self, rows: Indices, first: SecondMoments, filter: Filter | None, grid: int
    ) -> tuple[Array, SecondMoments]:
        """In closed form, given the first-order ones. A variable that depends on one with a unit root has none."""
        from dsgec.analysis.pruned_moments import pruned_process, second_order_mean, stationary_part

        problem = Problem(steady_state(self._setup))
        steady, lags = problem.economy.steady, first.autocovariance.shape[-1]
        rules, unit_from = Rules.of(problem.economy, problem.first), unit_root_bound(self._setup)
        wanders = np.isnan(
            np.diag(second_moments(rules, np.arange(len(steady)), 0, unit_from=unit_from).covariance[0])
        )
        expansion, kept = stationary_part(problem.expansion(self.order), wanders, problem.sizes)
        mean = np.full((1, len(steady)), np.nan)
        if problem.distribution.chains:
            note(
                "these moments take each Markov chain as its law with normal shocks",
                help="--periods simulates the chain",
            )
        if self._as_dynare:
            note(
                "as in Dynare without pruning, the means are of second order and the other moments of first",
                help="--method pruned gives them all at second order",
            )
            mean[0, kept] = steady[kept] + second_order_mean(expansion, problem.distribution.covariance)
            return mean[:, rows], first
        self.attributes["method"] = self._name
        process, known = pruned_process(expansion, problem.distribution), np.flatnonzero(np.isin(rows, kept))
        mean[0, kept] = steady[kept] + process.mean
        covariance, own = np.full_like(first.covariance, np.nan), np.full_like(first.autocovariance, np.nan)
        found = process.second_moments(np.searchsorted(kept, rows[known]), lags, filter, grid)
        moves = np.diag(found[0]) > 1e-26 * np.diag(found[0]).max(initial=0.0)  # the rest is rounding error
        covariance[0][np.ix_(known, known)], own[0, known] = (
            found[0] * np.outer(moves, moves),
            found[1] * moves[:, None],
        )
        return mean[:, rows], SecondMoments(covariance, own, first.by_shock)

    def long_path(self, periods: int | None) -> Matrix:
        """Variables x periods, after the burn-in that the file's `drop` gives."""
        problem = Problem(steady_state(self._setup))
        solution, attributes = solution_of(problem, self._method, order=self._given)
        periods = periods or (_SIMULATED if self._perturbation else _SIMULATED // 10)
        burn_in, (_, memory) = whole_number(self._setup, "drop", None, _DROP), starting_point(solution, None)
        check_size(
            "the paths",
            len(problem.economy.steady) + len(memory),
            burn_in + periods,
            help="ask for fewer periods",
        )
        self.attributes |= {**attributes, "periods": periods, "seed": self._seed}
        return solution.simulate(
            memory, chosen_shocks(problem, None, periods, burn_in, self._seed), burn_in
        ).values

"""What the analyses with bands start from: the rule at one point, or the rules at a posterior's draws."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsgec.analysis.bands import Bands
from dsgec.analysis.rules import Rules
from dsgec.analysis.sizes import check_size
from dsgec.api.base import ModelBase, whole_number
from dsgec.arrays import Matrix
from dsgec.errors import DsgecError, note, warn
from dsgec.estimation.observations import slopes_at
from dsgec.model.setup import Setup
from dsgec.phrases import counted
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import FirstOrder, first_order
from dsgec.solve.steady import steady_state

_DRAWS = 1000


class Solved(NamedTuple):
    rules: Rules
    slopes: Matrix  # draws x observables, of their trends


class Uncertain(ModelBase):
    def _rules(self, setup: Setup, draws: int | None, nonlinear: bool = False) -> Rules:
        """For results whose only uncertainty is that of the parameters."""
        self._check_draws(draws)
        if nonlinear and draws != 0 and self._has_draws():
            note(
                "beyond first order this is at the posterior mean, without bands",
                help="for bands, use --order 1",
            )
        return self._solved(setup, 0 if nonlinear else draws).rules

    def _check_draws(self, draws: int | None) -> None:
        if draws and not self._has_draws():
            raise DsgecError(
                "there are no draws of the parameters to make bands from",
                help="give --posterior the results of a `dsgec estimate` that drew from the posterior",
            )

    def _has_draws(self) -> bool:
        return self._posterior is not None and bool(self._estimates().chains)

    def _solved(self, setup: Setup, draws: int | None) -> Solved:
        count = whole_number(setup, "sub_draws", draws, _DRAWS)
        if count == 1:
            raise DsgecError(
                "one draw makes no band", help="ask for more, or for 0 to work at a single point"
            )
        if not (count and self._has_draws()):
            economy, rule = solved_at(setup)
            return Solved(Rules.of(economy, rule), slopes_at(economy)[None])
        from dsgec.estimation.solver import Solver

        estimates = self._estimates()
        points = estimates.sample(count)
        solver = Solver.of(setup, dict(zip(estimates.names, estimates.point.tolist(), strict=True)))
        system = solver.system
        check_size(
            "the rules", len(points), len(system.variables), len(system.states) + len(system.shocks),
            help="ask for fewer draws",
        )  # fmt: skip
        found = solver.solve_many(points)
        if found.reasons.any():
            _report_failures(setup, found.reasons.tolist())
        kept = np.flatnonzero(found.reasons == 0)
        return Solved(found.rules[kept], found.slopes[kept])


@lru_cache(maxsize=1)
def solved_at(setup: Setup) -> tuple[Economy, FirstOrder]:
    economy = steady_state(setup)
    return economy, first_order(economy)


def _report_failures(setup: Setup, reasons: list[int]) -> None:
    from dsgec.kernels.reasons import Reason

    failures = Counter(reason for reason in reasons if reason)
    details = [
        f"at {counted(count, 'draw')} it has {Reason(code).text}" for code, count in failures.most_common()
    ]
    message = f"the model has no solution at {failures.total():,} of {counted(len(reasons), 'draw')}"
    help = f"see that the estimates are of {setup.path.name} as it is now, with the same --set and -D"
    if 2 * failures.total() >= len(reasons):
        raise DsgecError(message, details=details, help=help)
    warn(f"{message}, which are left out", details=details, help=help)


def bands_of(setup: Setup, option: str = "mh_conf_sig", default: float = 0.9) -> Bands:
    """The outer band covers the share that the file's option says."""
    share = setup.option(option, default)
    if not (isinstance(share, float) and 0 < share < 1):
        raise DsgecError(
            f"{option} must be between 0 and 1, but it is {share}", setup.options[option].position
        )
    return Bands.covering(share)

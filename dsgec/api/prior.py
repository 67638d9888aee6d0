"""`Model.prior`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec.analysis.sizes import check_size
from dsgec.api.base import ModelBase, whole_number
from dsgec.api.choices import chosen_variables
from dsgec.api.uncertainty import bands_of
from dsgec.errors import DsgecError, warn
from dsgec.io.results import Results
from dsgec.model.setup import Setup
from dsgec.sampling.streams import checked_seed, stream

_BAND_DRAWS = 2000


class PriorPredictive(ModelBase):
    def prior(
        self,
        *,
        draws: int = 20_000,
        periods: int | None = None,
        variables: Sequence[str] | None = None,
        seed: int | None = None,
    ) -> Results:
        """The prior's share with a unique solution and in each regime, and its bands for responses and moments.

        The bands are at first order, from up to 2,000 of the draws that have a solution. `variables` are the
        observables unless others are named.
        """
        from dsgec.estimation.estimated import free_lines
        from dsgec.estimation.predictive import moment_table, share_tables
        from dsgec.estimation.priors import Priors
        from dsgec.estimation.regimes import classify, conditions
        from dsgec.estimation.solver import Solver
        from dsgec.estimation.start import starting_values, warn_of_stale_parameters

        setup, seed = self._setup("estimation"), checked_seed(seed)
        lines, priors = free_lines(setup), Priors.of(setup)
        if not (lines and priors.proper):
            raise DsgecError(
                "the file has no priors",
                lines[0].position if lines else None,
                help="give each line of an estimated_params block a shape, a mean and a standard deviation",
            )
        draws, periods = (
            whole_number(setup, "draws", draws, 0, 2),
            whole_number(setup, "irf", periods, 40) or 40,
        )
        rows, names = chosen_variables(setup, variables or setup.observables or None)
        check_size("the draws", draws, len(lines) + len(setup.parameters), help="ask for fewer")
        check_size(
            "the responses",
            _BAND_DRAWS,
            len(rows) * len(setup.shock_covariance),
            periods,
            help="ask for fewer",
        )
        warn_of_stale_parameters(setup, lines)
        start = starting_values(setup, lines, priors).tolist()
        solver, points = (
            Solver.of(setup, dict(zip(priors.names, start, strict=True))),
            priors.draw(stream(seed, "prior"), draws),
        )
        found = classify(solver, points)
        tables = share_tables(found, list(conditions(setup.structure)))
        if len(solvable := points[found.reasons == 0][:_BAND_DRAWS]) < 2:
            warn("hardly any draw from the prior has a solution, so there are no bands")
            return self._results("prior", tables, draws=draws, seed=seed)
        rules = solver.solve_many(solvable).rules
        shocks = np.flatnonzero(rules.shock_factor.any(axis=(0, 1)))
        tables["prior_moments"] = moment_table(rules, rows, names, self._series(setup))
        tables |= bands_of(setup).tables(
            "irf",
            "Impulse responses under the prior",
            rules.responses(rows, rules.shock_factor[:, :, shocks], periods),
            shock=[setup.structure.shock_names[shock] for shock in shocks],
            variable=names,
            period=range(1, periods + 1),
        )
        return self._results("prior", tables, draws=draws, seed=seed)

    def _series(self, setup: Setup) -> dict[str, np.ndarray]:
        from dsgec.estimation.observations import Observations

        if self._data is None and not setup.option("datafile"):
            return dict.fromkeys(setup.observables, np.empty(0))
        observations = Observations.of(setup, self._data)
        return dict(zip(observations.names, observations.values[observations.presample :].T, strict=True))

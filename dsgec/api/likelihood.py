"""`Model.likelihood`."""

from __future__ import annotations

import numpy as np

from dsgec.api.base import ModelBase
from dsgec.api.weights import with_weight
from dsgec.io.results import Results
from dsgec.io.table import Table


class Likelihood(ModelBase):
    def likelihood(self, *, dsge_var: float | None = None, lags: int | None = None) -> Results:
        """The log likelihood and the log prior where an estimation would start. See `estimate` for the rest."""
        from dsgec.estimation.posterior import Posterior

        posterior = Posterior.of(
            with_weight(self._setup("estimation"), dsge_var, lags), self._data, once=True
        )
        priors, observations = posterior.priors, posterior.observations
        log_likelihood, densities = posterior.start_log_likelihood, priors.log_densities(posterior.start)
        log_prior = float(densities.sum()) if priors.proper else np.nan
        columns = {"value": posterior.start, "lower": priors.lower, "upper": priors.upper}
        columns |= {"log_prior": densities} if priors.proper else {}
        tables = {
            "log_likelihood": Table.of("Log likelihood", log_likelihood),
            "log_prior": Table.of("Log prior", log_prior),
            "log_posterior": Table.of("Log posterior", log_likelihood + log_prior),
            "start": Table.of(
                "Evaluated at",
                np.column_stack(list(columns.values())),
                parameter=priors.names,
                statistic=list(columns),
            ),
            "data": observations.table(),
        }
        return self._results("likelihood", tables, presample=observations.presample)

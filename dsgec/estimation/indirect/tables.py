"""The results of a test, as tables."""

from __future__ import annotations

import numpy as np

from dsgec.analysis.rules import Rules
from dsgec.arrays import Vector
from dsgec.errors import DsgecError
from dsgec.estimation.indirect.processes import exogenous_block
from dsgec.estimation.indirect.trial import Trial
from dsgec.io.table import Table
from dsgec.phrases import listed
from dsgec.sampling.streams import stream
from dsgec.solve.economy import Economy


def tested(trial: Trial, economy: Economy, rules: Rules, slopes: Vector, seed: int) -> dict[str, Table]:
    observations, generator, system = trial.observations, trial.generator(rules), economy.system
    rng = stream(seed, "bootstrap")
    actual, simulated, wald, history = trial.compare(generator, slopes, observations.values, rng)
    if wald is None:
        raise DsgecError(
            f"in the model's samples the statistics of {listed(trial.auxiliary.names)} do not vary independently",
            details=[
                "There may be fewer shocks than series, or a shock or an impulse that moves none of them."
            ],
            help="compare less with --variables, --lags or --impulses, or give the model more shocks",
        )
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    mean = simulated.mean(axis=0)
    score = (actual - mean) / simulated.std(axis=0, ddof=1)
    history = history or generator.backed_out(trial.deviations(observations.values, slopes), rng)
    errors, periods = exogenous_block(economy)[1], observations.periods
    return {
        "wald_percentile": Table.of("Wald percentile", wald.percentile),
        "distance": Table.of("Normalised Mahalanobis distance", wald.distance),
        "wald": Table.of("Wald statistic", wald.statistic),
        "wald_critical": Table.of("Its 95th percentile under the model", wald.critical),
        "wald_samples": Table.of(
            "Wald statistics of the samples", wald.samples, sample=range(1, len(simulated) + 1)
        ),
        "auxiliary": Table.of(
            "The data's statistics, and 95% of the model's samples",
            np.column_stack([actual, lower, mean, upper, score]),
            term=trial.auxiliary.labels,
            statistic=("data", "lower", "mean", "upper", "t"),
        ),
        "innovations": Table.of(
            "Innovations in the data", history.shocks[0].T, shock=system.shocks, period=periods
        ),
        "structural_errors": Table.of(
            "Structural errors in the data",
            history.variables[0].T[errors],
            variable=[system.variables[row] for row in errors],
            period=periods,
        ),
        "data": observations.table(),
    }

"""How often the test rejects a model whose parameters are some percent off."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec import progress
from dsgec.arrays import Vector
from dsgec.errors import warn
from dsgec.estimation.indirect.trial import Trial
from dsgec.estimation.priors import Priors
from dsgec.estimation.solver import Solver
from dsgec.kernels.reasons import Reason
from dsgec.sampling.streams import stream


def falsified(truth: Vector, percent: float, priors: Priors) -> Vector:
    """Up and down by turns. A parameter that would leave its bounds goes the other way."""
    change = truth * percent / 100 * (-1.0) ** np.arange(len(truth))
    inside = (priors.lower <= truth + change) & (truth + change <= priors.upper)
    return truth + np.where(inside, change, -change)


def rejection_rates(
    trial: Trial, solver: Solver, priors: Priors, percents: Sequence[float], replications: int, seed: int
) -> Vector:
    """In percent, at the 5% level. The solver's reference point is the truth, and its samples stand in for data."""
    truth = np.array(list(solver.reference.values()))
    solved = solver.solve_many([truth, *(falsified(truth, percent, priors) for percent in percents)])
    worlds = trial.generator(solved.rules[:1]).normal(replications, stream(seed, "worlds"))
    worlds += np.arange(worlds.shape[1])[:, None] * solved.slopes[0]
    worlds[:, np.isnan(trial.observations.values)] = np.nan
    rates = np.full(len(percents), np.nan)
    with progress.task("Testing false models", len(percents) * replications) as update:
        for case, percent in enumerate(percents, 1):
            if solved.reasons[case]:
                warn(
                    f"with its parameters {percent:g}% off, the model has {Reason(solved.reasons[case]).text}"
                )
                continue
            generator, verdicts, rng = (
                trial.generator(solved.rules[case : case + 1]),
                [],
                stream(seed, "power"),
            )
            for world in worlds:
                wald = trial.compare(generator, solved.slopes[case], world, rng).wald
                verdicts.append(np.nan if wald is None else wald.rejects)
                update((case - 1) * replications + len(verdicts), f"{percent:g}% off")
            rates[case - 1] = 100 * np.mean(verdicts)
    return rates

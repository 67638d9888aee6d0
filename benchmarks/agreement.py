"""The compiled likelihood beside QZ with the plain filter, over draws from the prior.

python -m benchmarks.agreement [MODEL ...] [--draws N]
"""

from __future__ import annotations

import argparse
import warnings
from collections import Counter
from functools import lru_cache
from pathlib import Path

import numpy as np

import dsgec
from dsgec.errors import DsgecError
from dsgec.estimation.posterior import Posterior
from dsgec.estimation.reference import Reference
from dsgec.kernels.reasons import Reason
from dsgec.solve.economy import Economy
from dsgec.solve.pencil import balanced, decompose
from dsgec.solve.steady import moved_to, steady_state

SMETS_WOUTERS = Path(__file__).resolve().parent.parent / "models" / "smets_wouters_2007.mod"
VERDICTS = {
    "indeterminate": Reason.INDETERMINATE,
    "explosive": Reason.EXPLOSIVE,
    "rank failure": Reason.RANK_FAILURE,
    "singular": Reason.SINGULAR_MODEL,
}


@lru_cache(maxsize=1)
def _at_start(posterior: Posterior) -> Economy:
    return steady_state(posterior.setup_at(posterior.start))


def plain_likelihood(posterior: Posterior, theta: np.ndarray) -> tuple[float, Reason]:
    """What `posterior.evaluate` should give, with no compiled code."""
    setup = posterior.setup_at(theta)
    for covariance in (setup.shock_covariance, setup.measurement_covariance):
        if covariance is not None and np.linalg.eigvalsh(covariance)[0] < -1e-14 * covariance.max():
            return -np.inf, Reason.BAD_COVARIANCE
    economy = moved_to(_at_start(posterior), setup)
    if economy is None:
        return -np.inf, Reason.NO_STEADY_STATE
    try:
        derivatives = balanced(economy.derivatives())[0]
    except DsgecError:
        return -np.inf, Reason.NO_DERIVATIVES
    system, settings = economy.system, posterior.settings
    verdict = decompose(derivatives, system.states, system.forward, settings.stable_below).verdict
    if verdict != "unique":
        return -np.inf, VERDICTS[verdict]
    reference = Reference.of(economy, posterior.observations, settings)
    return (
        (-np.inf, Reason.SINGULAR_FORECAST)
        if reference.contradicted
        else (reference.log_likelihood, Reason.NONE)
    )


def compare(path: Path, draws: int) -> None:
    posterior = Posterior.of(dsgec.load(path)._setup("estimation"))
    rng = np.random.default_rng(0)
    if posterior.priors.proper:
        thetas = posterior.priors.draw(rng, draws)
    else:
        thetas = posterior.start * (1 + 0.05 * rng.normal(size=(draws, len(posterior.start))))
        thetas = thetas.clip(posterior.priors.lower, posterior.priors.upper)
    thetas[0] = posterior.start
    compiled, _, reasons = posterior.evaluate_many(thetas)
    plain, verdicts = map(
        np.array, zip(*(plain_likelihood(posterior, theta) for theta in thetas), strict=True)
    )
    both = (reasons == 0) & (verdicts == 0)
    gaps = abs(compiled[both] - plain[both]) / np.maximum(abs(plain[both]), 1)
    counts = ", ".join(
        f"{count} with {Reason(reason).text}" for reason, count in Counter(verdicts).most_common()
    )
    print(f"{path.name}: {draws} draws: {counts}")
    print(f"  verdicts that differ: {np.sum(reasons != verdicts)}")
    print(f"  relative difference: median {np.median(gaps):.1e}, largest {gaps.max():.1e}")
    print(f"  absolute difference at the start: {abs(compiled[0] - plain[0]):.1e}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, default=[SMETS_WOUTERS])
    parser.add_argument("--draws", type=int, default=2000)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for model in options.models:
        compare(model, options.draws)

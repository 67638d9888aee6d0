"""What the draws say, and whether to believe them. R-hat and effective sizes follow Vehtari et al. (2021)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.errors import warn
from dsgec.phrases import listed
from dsgec.sampling.workers import cores, open_workers

STATISTICS = ("mean", "sd", "median", "hpd_lower", "hpd_upper", "ess", "r_hat")
LARGEST_R_HAT = 1.05
SMALLEST_ESS = 100
_FEWEST_DRAWS = 8  # of a chain, for either diagnostic


def summarise(draws: Array, probability: float = 0.9, *, markov: bool = True) -> Matrix:
    """From chains x draws x quantities to quantities x STATISTICS. One quantity is copied at a time.

    Draws that are not `markov` chains, such as particles, have no effective size, and an R-hat only across runs.
    """
    from arviz_stats.base import array_stats

    def row(draws: Array, column: int) -> list[float]:
        values = np.ascontiguousarray(draws[..., column])
        interval = array_stats.hdi(values.ravel(), probability) if values.size > 1 else [values.item()] * 2
        ess = r_hat = np.nan
        if values.shape[1] >= _FEWEST_DRAWS and np.ptp(values) > 0 and (markov or len(values) > 1):
            # arviz compares half chains, and wants two whole ones before it does.
            halves = values if len(values) > 1 else values[0, : values.size // 2 * 2].reshape(2, -1)
            with np.errstate(all="ignore"):
                ess = float(array_stats.ess(values)) if markov else np.nan
                r_hat = float(array_stats.rhat(halves))
        sd = values.std(ddof=1) if values.size > 1 else np.nan
        return [values.mean(), sd, float(np.median(values)), *interval, ess, r_hat]

    with open_workers(draws, min(cores(), 4)) as threads:  # each needs several copies of its column
        return np.array(list(threads.map(row, range(draws.shape[2])))).reshape(-1, len(STATISTICS))


def warn_unless_converged(names: Sequence[str], summary: Matrix, help: str = "", markov: bool = True) -> None:
    """`summary` is from `summarise`."""
    ess, r_hat = summary[:, STATISTICS.index("ess")], summary[:, STATISTICS.index("r_hat")]
    findings = {
        f"R-hat is above {LARGEST_R_HAT} for": _worst(names, r_hat, r_hat > LARGEST_R_HAT, -r_hat, ".2f"),
        f"fewer than {SMALLEST_ESS} effective draws of": _worst(names, ess, ess < SMALLEST_ESS, ess, ".0f"),
        "too few distinct draws to judge": [
            n for n, value in zip(names, ess, strict=True) if markov and np.isnan(value)
        ],
    }
    if details := [f"{finding} {listed(which, most=6)}" for finding, which in findings.items() if which]:
        warn(
            "the chains have not converged: do not rely on these estimates",
            details=details,
            help=help or "ask for more --draws",
        )


def _worst(names: Sequence[str], values: Vector, bad: np.ndarray, order: Vector, style: str) -> list[str]:
    return [f"{names[index]} ({values[index]:{style}})" for index in np.argsort(order) if bad[index]]

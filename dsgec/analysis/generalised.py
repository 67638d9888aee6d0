"""Generalised impulse responses (Koop, Pesaran and Potter 1996): the mean effect of one shock among many."""

from __future__ import annotations

import numpy as np

from dsgec.arrays import Array, Matrix, Vector
from dsgec.solve.solution import Solution


def generalised_responses(
    solution: Solution, memory: Vector, shocks: Array, impulses: Matrix, burn_in: int
) -> Array:
    """Impulses x variables x periods: the paths with an impulse added after the burn-in, less those without.

    `shocks` is shocks x periods x replications, and `impulses` is shocks x impulses.
    """

    def paths(start: Matrix, some: Array, first: int) -> tuple[Array, Array]:
        values, memories = solution.run(start, some)
        if (done := values.shape[1]) < some.shape[1]:
            last = memories[:, -1] if done else start
            worst = int(
                np.nan_to_num(abs(solution.step(last, some[:, done])[0]), nan=np.inf).max(axis=0).argmax()
            )
            when = f"in period {first + done + 1:,} of a simulation for the impulse responses"
            raise solution.failure(when, last[:, worst], some[:, done, worst])
        return values, memories

    start = np.repeat(memory[:, None], shocks.shape[2], axis=1)
    if burn_in:
        start = paths(start, shocks[:, :burn_in], 0)[1][:, -1]
    baseline, responses = paths(start, shocks[:, burn_in:], burn_in)[0], []
    for impulse in impulses.T:
        hit = shocks[:, burn_in:].copy()
        hit[:, 0] += impulse[:, None]
        responses.append((paths(start, hit, burn_in)[0] - baseline).mean(axis=2))
    return np.array(responses)

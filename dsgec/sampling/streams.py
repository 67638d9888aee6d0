"""Random numbers that belong to a piece of work, whichever worker does it and whenever."""

from __future__ import annotations

import numpy as np

from dsgec.checks import whole

DEFAULT_SEED = 0


def stream(seed: int, *place: int | str) -> np.random.Generator:
    """The generator of one place in a run, such as `stream(seed, "chain", 1, 400)`. All are independent."""
    key = [int.from_bytes(part.encode("ascii")) if isinstance(part, str) else part for part in place]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def checked_seed(seed: int | None) -> int:
    return DEFAULT_SEED if seed is None else whole("seed", seed, 0)

"""Brooks and Gelman's ratios for normal chains whose means are known to differ."""

import numpy as np
import pytest

from dsgec.sampling.brooks_gelman import brooks_gelman_tables


def test_ratios_of_chains_that_disagree_in_one_direction():
    draws = np.random.default_rng(0).standard_normal((2, 4000, 2))
    draws[1, :, 0] += 2
    tables = brooks_gelman_tables(draws, ["apart", "together"])
    assert tables["brooks_gelman"].values[:, 1, -1] == pytest.approx(
        [2, 1], abs=0.08
    )  # 1 + the variance of the means
    assert tables["brooks_gelman"].values[1, :, -1] == pytest.approx(1, abs=0.02)
    # (m + 1) / m times the sample variance of the means, which is 2; the same in any coordinates.
    mixed = brooks_gelman_tables(draws @ [[1, 1], [5, -5]], ["a", "b"])["brooks_gelman_multivariate"].values
    assert mixed[-1] == pytest.approx(1 + 1.5 * 2, abs=0.2)
    np.testing.assert_allclose(mixed, tables["brooks_gelman_multivariate"].values)

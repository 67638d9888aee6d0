"""The sum by doubling equals the plain recursion, also where squaring the transition would cancel badly."""

from types import SimpleNamespace

import numpy as np
import pytest

from dsgec.kernels.taylor_paths import linear_layer


@pytest.mark.parametrize(
    "motion", [[[0.9, 0.3], [0, 0.5]], [[0.9, 400], [0, 0.9]], [[-7000.3, 490_001.7], [-100.01, 7000.6]]]
)
def test_the_path_is_that_of_the_recursion(motion):
    motion, periods, paths = np.array(motion), 21, 3
    motion[1, 0] = (
        0 if abs(motion[0, 0]) < 1 else motion[0, 0] * motion[1, 1] / motion[0, 1]
    )  # roots 0 and 0.3
    forcing = np.random.default_rng(0).normal(size=(2, periods * paths))
    expected = [np.zeros((2, paths))]
    for impulse in np.split(forcing, periods, axis=1):
        expected.append(motion @ expected[-1] + impulse)
    rule = SimpleNamespace(coefficients=[None, motion], states=np.arange(2))
    assert linear_layer(rule, expected[0], forcing)[0] == pytest.approx(np.hstack(expected[1:]), rel=1e-6)

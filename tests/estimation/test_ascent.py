"""The climber and the Hessian, on functions whose peaks are known."""

import numpy as np
import pytest

from dsgec.estimation.ascent import polish
from dsgec.estimation.curvature import curvature, repaired


def test_a_curved_valley():
    def heights(x):
        return -(100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)

    summit = polish(heights, np.array([-0.5, 1, 0, 2, -1, 0.3]))
    assert summit.point == pytest.approx(np.ones(6), abs=1e-4) and summit.level


def test_a_peak_beyond_a_slanted_cliff_is_followed_along_its_edge():
    def heights(x):
        return np.where(x[:, 0] + 2 * x[:, 1] < 1, -((x - 2) ** 2).sum(axis=1), -np.inf)

    summit = polish(heights, np.array([-3.0, 1.5]))
    assert summit.point == pytest.approx([1, 0], abs=0.01) and not summit.level


def test_a_start_where_a_logit_is_flat():
    summit = polish(lambda z: -50 * (1 / (1 + np.exp(-z[:, 0])) - 0.8) ** 2, np.array([30.0]))
    assert summit.point == pytest.approx([np.log(4)], abs=1e-4)


@pytest.mark.parametrize("floor", [-np.inf, 0.0])
def test_the_hessian_whatever_the_scales_and_on_a_bound(floor):
    sizes = np.array([1e-4, 1.0, 300.0])
    precision = np.array([[2, 0.9, -0.5], [0.9, 1, 0.1], [-0.5, 0.1, 3]]) / np.outer(sizes, sizes)
    slope = np.array([0, -3.0, 0])

    def heights(x):
        return np.where(x[:, 1] >= floor, -800 + x @ slope - 0.5 * (x @ precision * x).sum(axis=1), -np.inf)

    found = curvature(heights, np.zeros(3), sizes * [100, 1, 5])
    assert found.precision == pytest.approx(precision, rel=1e-5)
    assert found.slope * sizes == pytest.approx(slope, abs=1e-6)
    assert found.inward.tolist() == [0, floor == 0, 0]


def test_repair_names_a_ridge_a_flat_and_a_saddle():
    def heights(x):
        return -200 * (x[:, 0] * x[:, 1] - 1) ** 2 - x[:, 2] ** 2 + 0 * x[:, 3] + x[:, 4] ** 2

    mended, culprits = repaired(
        curvature(heights, np.array([2, 0.5, 0, 0, 0]), np.ones(5)).precision, np.ones(5)
    )
    assert culprits.tolist() == [True, True, False, True, True]
    assert np.linalg.eigvalsh(mended).min() > 0.1 and mended[2, 2] == pytest.approx(2)

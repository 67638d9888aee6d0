"""Sequential Monte Carlo and the harmonic mean, on posteriors known by quadrature."""

import math
from contextlib import nullcontext

import numpy as np
import pytest

from dsgec import progress
from dsgec.errors import DsgecError
from dsgec.sampling.checkpoint import checkpointed
from dsgec.sampling.coordinates import Coordinates
from dsgec.sampling.evidence import harmonic_mean
from dsgec.sampling.smc import Tempering, run_smc, systematic_resampling
from dsgec.sampling.workers import open_workers

COORDINATES = Coordinates(np.array([-np.inf, 0.0]), np.array([np.inf, 1.0]), np.ones(2))
ADAPTIVE = Tempering(particles=4000, stages=None, bend=2, blocks=2, mutations=2)


def normal(x, mean, sd):
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


class TwoPeaks:
    """x ~ N(0, 3^2) and y ~ U(0, 2) cut to (0, 1). No likelihood exists for y > limit, which cuts into one peak."""

    log_mass = np.log(0.5)

    def __init__(self, limit=0.7):
        self.priors, self.limit = self, limit

    def draw(self, rng, n):
        return np.column_stack([rng.normal(0, 3, n), rng.random(n)])

    def evaluate_many(self, thetas):
        x, y = thetas.T
        likelihood = 0.25 * normal(x, -2, 0.1) * normal(y, 0.2, 0.02) + normal(x, 3, 0.3) * normal(
            y, 0.68, 0.05
        )
        with np.errstate(divide="ignore"):
            return np.where(y < self.limit, np.log(likelihood), -np.inf), np.log(normal(x, 0, 3) / 2), None


@pytest.fixture(scope="module")
def exact():
    x, y = np.meshgrid(np.arange(-4, 6, 0.02) + 0.01, np.arange(0, 1, 0.002) + 0.001)
    log_likelihood, log_prior, _ = TwoPeaks().evaluate_many(np.column_stack([x.ravel(), y.ravel()]))
    mass = np.exp(log_likelihood + log_prior) * 0.02 * 0.002
    return np.log(mass.sum()), mass[x.ravel() < 0].sum() / mass.sum()


def swarm_of(tempering=ADAPTIVE, target=None, count=1, output=None, seed=1):
    with checkpointed(output, {}) as checkpoint, open_workers(target or TwoPeaks(), count) as workers:
        return run_smc(workers, COORDINATES, tempering, seed, 0, checkpoint)


@pytest.mark.parametrize("tempering", [ADAPTIVE, Tempering(4000, 30, 3.0, 1, 2)])
def test_the_evidence_and_the_weights_of_two_peaks(exact, tempering):
    swarm = swarm_of(tempering)
    assert swarm.log_evidence == pytest.approx(exact[0], abs=0.15)
    assert np.mean(swarm.rows[:, 0] < 0) == pytest.approx(exact[1], abs=0.05)
    assert swarm.solved == pytest.approx(0.35, abs=0.01)
    if tempering.stages:
        assert swarm.history[:, 0] == pytest.approx((np.arange(1, 31) / 30) ** 3)


@pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")
def test_threads_and_interruptions_change_nothing(tmp_path):
    small = Tempering(500, None, 2, 2, 1)

    def update(done, status):
        if status.startswith("stage 5"):
            raise KeyboardInterrupt

    with progress.shown_by(lambda *_: nullcontext(update)), pytest.raises(KeyboardInterrupt):
        swarm_of(small, output=tmp_path / "run.h5")
    stages = []
    with progress.shown_by(lambda *_: nullcontext(lambda done, status: stages.append(status))):
        resumed = swarm_of(small, count=2, output=tmp_path / "run.h5")
    unbroken = swarm_of(small)
    assert stages[0].startswith("stage 6")
    assert np.array_equal(resumed.rows, unbroken.rows) and resumed.log_evidence == unbroken.log_evidence


def test_a_prior_with_hardly_any_solution_is_refused():
    with pytest.raises(DsgecError, match="draws from the prior have a likelihood"):
        swarm_of(target=TwoPeaks(limit=1e-5))


def test_systematic_resampling_rounds_each_expected_count():
    rng = np.random.default_rng(0)
    for uniform in (0.0, 0.5, 1 - 1e-9):
        weights = rng.dirichlet(np.ones(50)) * (rng.random(50) < 0.6)
        weights /= weights.sum()
        counts = np.bincount(systematic_resampling(weights, uniform), minlength=50)
        assert np.all(np.abs(counts - 50 * weights) < 1) and not counts[weights == 0].any()


def test_the_harmonic_mean_allows_for_a_hole_in_the_posterior():
    class Holed:
        def evaluate_many(self, thetas):
            x, y = thetas.T
            return np.where(abs(x) > 1, 5.0, -np.inf), np.log(normal(x, 0, 3) * 2 * y), None

    rng = np.random.default_rng(0)
    x = rng.normal(0, 3, 100_000)
    thetas = np.column_stack([x[abs(x) > 1][:60_000], np.sqrt(rng.random(60_000))])
    rows = np.column_stack([thetas, *Holed().evaluate_many(thetas)[:2]]).reshape(2, -1, 4)
    with open_workers(Holed(), 1) as workers:
        estimates = [harmonic_mean(workers, COORDINATES, rows[:, seed::10], seed) for seed in range(10)]
        # The hole takes about 40% of the weighting density, so ignoring it would be off by 0.5.
        assert np.mean(estimates) == pytest.approx(5 + np.log(math.erfc(1 / 3 / 2**0.5)), abs=0.03)
        assert np.isnan(harmonic_mean(workers, COORDINATES, rows[:, :5], 0))
        assert np.isnan(harmonic_mean(workers, COORDINATES, rows * 0 + 0.5, 0))


def test_coordinates_invert_and_have_their_slopes():
    inf = np.inf
    lower, upper = np.array([-inf, 1, -inf, -2, -1e7]), np.array([inf, inf, 3, 5, 1e7])
    coordinates = Coordinates.of(lower, upper, np.full(5, 2.0), np.full(5, 0.7))
    z = np.random.default_rng(0).normal(0, 3, (50, 5))
    theta = coordinates.bounded(z)
    assert np.all((lower < theta) & (theta < upper))
    assert coordinates.unbounded(theta) == pytest.approx(z, abs=1e-10)
    slopes = (coordinates.bounded(z + 1e-5) - coordinates.bounded(z - 1e-5)) / 2e-5
    assert np.exp(coordinates.log_slopes(z)) == pytest.approx(slopes, rel=1e-5)

"""Size and power of the bootstrap tests for breaks, and the coverage of the intervals for their dates.

python benchmarks/var_breaks.py [--samples N]
"""

import argparse

import numpy as np

from dsgec.var.algebra import simulate
from dsgec.var.regimes import BreakSearch

PERIODS = 120
SEARCH = BreakSearch(lags=1, deterministic=np.ones((PERIODS, 1)), shortest=18)
CALM = np.array([[0.6, 0.1], [0.1, 0.4], [0.0, 0.0]]), np.array([[1.0, 0.0], [0.3, 1.0]])
ROUGH = np.array([[0.1, 0.1], [0.4, 0.7], [0.8, 0.0]]), np.array([[1.7, 0.0], [0.0, 1.3]])


def sample(rng, breaks):
    """A VAR(1) in two series that goes from one regime to the other at each break."""
    series = rng.standard_normal((1, 2))
    for regime, length in enumerate(np.diff([0, *breaks, PERIODS])):
        coefficients, root = (CALM, ROUGH)[regime % 2]
        shocks = rng.standard_normal((length, 2)) @ root.T
        series = np.vstack([series, simulate(coefficients, series[-1:], shocks, np.ones((length, 1)))[1:]])
    return series


def any_break_rejections(rng, samples, breaks, bootstraps=99):
    return np.mean(
        [SEARCH.test_any(sample(rng, breaks), 3, bootstraps, rng)[0] <= 0.05 for _ in range(samples)]
    )


def one_break(rng, samples, row=60, bootstraps=99):
    """How often a second break is wrongly found, how often the 90% interval covers, and its median length."""
    outcomes = []
    for _ in range(samples):
        series = sample(rng, [row])
        found = SEARCH.partitions(series, 1).breaks(1)
        [(first, last)] = SEARCH.intervals(series, found, 0.9, bootstraps, rng)
        second = SEARCH.test_one_more(series, found, bootstraps, rng) <= 0.05
        outcomes.append((second, first <= row <= last, last - first + 1))
    second, covered, lengths = np.transpose(outcomes)
    return second.mean(), covered.mean(), np.median(lengths)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1000)
    samples, rng = parser.parse_args().samples, np.random.default_rng(0)
    print(
        f"no break: the 5% test rejects in {any_break_rejections(rng, samples, []):.1%} of {samples} samples"
    )
    for breaks in [60], [40, 80]:
        print(f"breaks at {breaks}: it rejects in {any_break_rejections(rng, samples // 10, breaks):.1%}")
    second, covered, length = one_break(rng, samples // 2)
    print(f"one break: the 5% test of one against two rejects in {second:.1%} of {samples // 2} samples")
    print(
        f"one break: the 90% interval covers it in {covered:.1%}, with a median length of {length:.0f} periods"
    )


if __name__ == "__main__":
    main()

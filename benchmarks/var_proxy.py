"""How well an instrument recovers a known impact, and how often 90% bands cover the true responses.

python benchmarks/var_proxy.py [--samples N]
"""

import argparse

import numpy as np

from dsgec.var import instruments
from dsgec.var.algebra import least_squares, regressors, simulate

COEFFICIENTS = np.array([[0.6, 0.1, -0.2], [0.1, 0.5, 0.1], [0.2, 0.0, 0.7], [0.0, 0.0, 0.0]])
IMPACT = np.array([[1.0, 0.3, 0.5], [0.4, 1.0, 0.0], [-0.6, 0.2, 1.0]])
HORIZON = 9
TRUTH = instruments.proxy_responses(COEFFICIENTS, 1, IMPACT[:, 0], HORIZON)

# name: the instrument's loading on the shock, and the share of periods in which it is not zero
DESIGNS = {"strong": (1.0, 1.0), "strong, 85% zeros": (2.0, 0.15), "weak": (0.12, 1.0)}


def sample(rng, periods, loading, share):
    shocks = rng.standard_normal((periods, 3))
    series = simulate(COEFFICIENTS, np.zeros((1, 3)), shocks @ IMPACT.T, np.ones((periods, 1)))
    return series, (loading * shocks[:, 0] + rng.standard_normal(periods)) * (rng.random(periods) < share)


def study(rng, samples, loading, share, periods=230, bootstraps=199):
    """Median impact and robust F; coverage by period, of the bootstrap's bands and of the robust ones."""
    constant, block = np.ones((periods, 1)), instruments.default_block(periods)
    impacts, strengths, covered = [], [], []
    for _ in range(samples):
        series, raw = sample(rng, periods, loading, share)
        fit, inputs = least_squares(series, 1, constant), regressors(series, 1, constant)
        instrument = instruments.centred(raw)
        impacts.append(instruments.relative_impact(fit.residuals, instrument))
        strengths.append(instruments.first_stage(fit.residuals[:, 0], instrument, inputs)[1])
        draws = instruments.block_bootstrap(fit, series[:1], constant, raw, block, HORIZON, bootstraps, rng)
        bands = np.nanquantile(draws, [0.05, 0.95], axis=0, method="weibull")
        robust = instruments.robust_bands(fit, inputs, 1, instrument, HORIZON, 0.9)
        covered.append(
            [((lower <= TRUTH) & (upper >= TRUTH))[1:].mean(axis=0) for lower, upper in (bands, robust)]
        )
    return np.median(impacts, axis=0), np.median(strengths), np.mean(covered, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=500)
    samples, rng = parser.parse_args().samples, np.random.default_rng(0)
    print(f"true impact {IMPACT[:, 0]}; coverage of the second and third variable in periods 1, 5 and 9")
    for name, design in DESIGNS.items():
        impact, strength, (blocks, robust) = study(rng, samples, *design)
        print(f"{name}: median impact {impact.round(3)}, median robust F {strength:.1f}")
        print(
            f"  moving blocks {(100 * blocks[::4]).round(1)}, robust {(100 * robust[::4]).round(1)}",
            flush=True,
        )


if __name__ == "__main__":
    main()

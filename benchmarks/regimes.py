"""Ettmeier and Kriwoluzky's model: is the true regime found, and what does a call under indeterminacy cost?

python -m benchmarks.regimes [speed] [recovery]
python -m benchmarks.regimes data      # writes the model's shipped data again
"""

import sys
import time
import warnings

import numpy as np

import dsgec
from dsgec.estimation.posterior import Posterior
from dsgec.io.folders import shipped

MODEL = shipped("models") / "ettmeier_kriwoluzky_2019.mod"
OBSERVED = ["output_growth", "inflation", "interest_rate", "tax_ratio", "debt_ratio", "spending_ratio"]
REGIMES = {"F": {}, "M": {"phi_pi": 1.5, "psi_b": 0.08}, "indeterminacy": {"psi_b": 0.08}}


def simulated(regime, seed=1):
    return dsgec.load(MODEL, settings=REGIMES[regime]).simulate(periods=278, seed=seed)["paths"][OBSERVED][
        200:
    ]


def data():
    simulated("F").to_csv(
        shipped("models") / "data" / "monetary_fiscal_simulated.csv", index=False, float_format="%.4f"
    )


def speed():
    for path, cases in (
        (MODEL, REGIMES),
        (
            MODEL.with_name("lubik_schorfheide_2004.mod"),
            {"M": {"psi_pi": 1.5}, "indeterminacy": {"psi_pi": 0.7}},
        ),
    ):
        posterior, seconds = Posterior.of(dsgec.load(path)._setup("estimation")), {}
        for regime, settings in [*cases.items()] * 5:
            point = [
                settings.get(name, start)
                for name, start in zip(posterior.names, posterior.start, strict=True)
            ]
            started = time.thread_time()
            assert not posterior.evaluate_many(np.tile(point, (500, 1)))[2].any()
            seconds[regime] = min(seconds.get(regime, np.inf), (time.thread_time() - started) / 500)
        ratio = seconds["indeterminacy"] / min(seconds.values())
        print(path.stem, {regime: f"{1e6 * s:.0f} us" for regime, s in seconds.items()}, f"ratio {ratio:.2f}")


def recovery():
    for regime in REGIMES:
        results = dsgec.load(MODEL, data=simulated(regime)).estimate(particles=1000)
        print(f"true {regime}:", results["regime_probabilities"]["percent"].round(1).to_dict(), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgec.DsgecWarning)
    for name in sys.argv[1:] or ("speed", "recovery"):
        {"speed": speed, "recovery": recovery, "data": data}[name]()

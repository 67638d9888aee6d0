"""Sequential Monte Carlo: throughput on one and two cores, memory, and the time of a paper's full setting.

    python -m benchmarks.smc [MODEL.mod]    # Smets-Wouters by default

The full setting is Ettmeier and Kriwoluzky's: 20,000 particles, 600 stages, 10 blocks and 3 mutations. Its time is
extrapolated from the throughput measured here, with the same blocks.
"""

from __future__ import annotations

import argparse
import time
import tracemalloc
from contextlib import nullcontext, suppress

import dsgec
from dsgec import progress
from dsgec.estimation.mode import coordinates_of
from dsgec.estimation.posterior import Posterior
from dsgec.io.folders import shipped
from dsgec.sampling.smc import Tempering, run_smc
from dsgec.sampling.workers import open_workers

FULL = Tempering(particles=20_000, stages=600, bend=2.4, blocks=10, mutations=3)


class Enough(Exception):
    pass


def stage_seconds(posterior: Posterior, tempering: Tempering, threads: int, stages: int) -> float:
    """The mean time of that many stages, after the first."""
    ends = []

    def update(done: float, status: str) -> None:
        if status.startswith("stage"):
            ends.append(time.perf_counter())
            if len(ends) > stages:
                raise Enough

    listening = progress.shown_by(lambda description, total: nullcontext(update))
    with suppress(Enough), listening, open_workers(posterior, threads) as workers:
        run_smc(workers, coordinates_of(posterior), tempering, 0)
    return (ends[-1] - ends[0]) / max(stages, 1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", nargs="?", default=shipped("models") / "smets_wouters_2007.mod")
    parser.add_argument("--particles", type=int, default=2000)
    options = parser.parse_args()
    posterior = Posterior.of(dsgec.load(options.model)._setup("estimation"))
    blocks = min(FULL.blocks, len(posterior.names))
    trial = Tempering(options.particles, FULL.stages, FULL.bend, blocks, mutations=1)
    calls = FULL.particles * FULL.stages * blocks * FULL.mutations

    rates = {
        threads: trial.particles * blocks / stage_seconds(posterior, trial, threads, 3) for threads in (1, 2)
    }
    for threads, rate in rates.items():
        print(
            f"{threads} thread(s): {rate:,.0f} moves a second; the full setting takes {calls / rate / 3600:.1f} h"
        )
    print(f"two cores over one: {rates[2] / rates[1]:.2f}x")

    for particles in (options.particles, 4 * options.particles, 10 * options.particles):
        tracemalloc.start()
        stage_seconds(posterior, Tempering(particles, FULL.stages, FULL.bend, 1, 1), 2, 0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{particles:,} particles: {peak / 1e6:.1f} MB allocated at the peak, {peak / particles:,.0f} bytes each"
        )


if __name__ == "__main__":
    main()

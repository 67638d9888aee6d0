"""Processor time and peak memory at ten times the usual periods, draws and particles, on the New Keynesian model.

python -m benchmarks.scaling
"""

import time
import tracemalloc
import warnings

import dsgec
from dsgec.io.folders import shipped

MODEL = shipped("models") / "new_keynesian.mod"
OBSERVED = ["output_growth", "inflation", "interest_rate"]


def on_data(periods):
    return dsgec.load(MODEL, data=dsgec.load(MODEL).simulate(periods=periods)["paths"][OBSERVED], first=1)


JOBS = {
    "simulate, 10,000 periods": lambda times: dsgec.load(MODEL).simulate(periods=10_000 * times),
    "smooth, 200 periods": lambda times: on_data(200 * times).smooth(),
    "estimate, 200 periods": lambda times: on_data(200 * times).estimate(draws=5000, workers=1),
    "estimate, 10,000 draws": lambda times: dsgec.load(MODEL).estimate(draws=10_000 * times, workers=1),
    "SMC, 500 particles": lambda times: dsgec.load(MODEL).estimate(particles=500 * times, workers=1),
}


def cost(job, times):
    """Tracing memory slows a run, so the time is taken apart."""
    started = time.process_time()
    job(times)
    seconds = time.process_time() - started
    tracemalloc.start()
    job(times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgec.DsgecWarning)
    for name, job in JOBS.items():
        job(1)
        (seconds, memory), (more_seconds, more_memory) = cost(job, 1), cost(job, 10)
        print(
            f"{name}: {seconds:.2f} s and {memory:.1f} MB; at ten times, {more_seconds / seconds:.1f} times the time "
            f"and {more_memory / memory:.1f} times the memory",
            flush=True,
        )

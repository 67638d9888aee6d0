"""The sampler `smc`: independent runs of sequential Monte Carlo from the prior."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsgec import limits
from dsgec.errors import DsgecError, note, warn
from dsgec.estimation.choices import (
    Choices,
    named,
    positive,
    real,
    refuse_too_many,
    sampler_options,
    share,
    whole,
)
from dsgec.estimation.mode import coordinates_of
from dsgec.estimation.samplers import Job, Sampled
from dsgec.io.table import Table
from dsgec.sampling.smc import HISTORY, NoStart, Swarm, Tempering, joined, log_sum_exp, run_smc
from dsgec.sampling.streams import stream

if TYPE_CHECKING:
    from dsgec.estimation.posterior import Posterior

_BLOCK_SIZE = 6  # parameters, by default


@dataclass(frozen=True)
class TemperedRuns(Tempering):
    chains: int = 1

    needs_mode = False
    markov = False

    def run(self, job: Job) -> Sampled:
        swarms = [self._swarm(job, run) for run in range(self.chains)]
        evidences = np.array([swarm.log_evidence for swarm in swarms])
        evidence = {"smc": log_sum_exp(evidences) - math.log(self.chains)}
        if self.chains > 1:
            evidence["smc_sd"] = float(evidences.std(ddof=1))
        advice = "ask for more --particles or --mutations" + (", or more --stages" if self.stages else "")
        self._warn_if_degenerate(swarms, advice)
        return Sampled(np.array([swarm.rows for swarm in swarms]), evidence, _tables(swarms), advice)

    def _swarm(self, job: Job, run: int) -> Swarm:
        """Each regime is tempered on its own.

        In one swarm a regime that falls behind in the middle stages, as one with more parameters to learn does, can
        lose all its particles even though it holds the whole posterior at the end.
        """
        from dsgec.estimation.regimes import conditions, regions

        title = f"Tempering, run {run + 1} of {self.chains}" if self.chains > 1 else "Tempering"
        posterior, swarms = job.posterior, []
        given = job.workers, coordinates_of(posterior), self, job.seed, run, job.checkpoint
        if not conditions(posterior.setup.structure):
            return run_smc(*given, title)
        parts = regions(posterior.solver, posterior.priors.draw(stream(job.seed, "regions"), 2000))
        for number, region in enumerate(parts, 1):
            try:
                swarms.append(run_smc(*given, f"{title}, regime {number} of {len(parts)}", region))
            except NoStart:
                if number == len(parts) and not swarms:
                    raise
                warn(
                    f"under a thousandth of the prior is {region[0]}, so that side is left out of the posterior"
                )
        if self.chains == 1 and swarms[1:]:
            note(
                "one run cannot show the error in the regimes' probabilities",
                help="confirm them with --chains 2 or more",
            )
        return joined(swarms, stream(job.seed, "sides", run))

    def _warn_if_degenerate(self, swarms: list[Swarm], advice: str) -> None:
        fewest = min(swarm.history[:, HISTORY.index("ess")].min() for swarm in swarms)
        distinct = min(len(np.unique(swarm.rows, axis=0)) for swarm in swarms)
        spread = np.ptp([swarm.log_evidence for swarm in swarms])
        findings = {
            f"at one stage the weights left {fewest:,.0f} effective particles of {self.particles:,}": (
                fewest < max(0.1 * self.particles, 5 * (swarms[0].rows.shape[1] - 2))
            ),
            f"only {distinct:,} of the final particles differ": distinct < self.particles / 2,
            f"the runs' log evidence differs by {spread:.1f}": spread > 3,
        }
        if details := [finding for finding, holds in findings.items() if holds]:
            warn(
                "the particles have not converged: do not rely on these estimates",
                details=details,
                help=advice,
            )


def tempered(posterior: Posterior, choices: Choices) -> TemperedRuns:
    setup, size = posterior.setup, len(posterior.names)
    choices.refuse_all_but(
        ("chains", "particles", "stages", "bend", "blocks", "mutations"),
        "sequential Monte Carlo",
        help="its draws are its --particles",
    )
    known = ("particles", "steps", "lambda", "target", "scale")
    options = sampler_options(setup, known) if setup.option("posterior_sampling_method") == "hssmc" else {}
    written = {name: named(name, options.get(name)) for name in known}
    stages = whole(choices.argument("stages", written["steps"]), 0, 1, limits.STAGES) or None
    bend = choices.argument("bend", written["lambda"])
    if stages is None and bend[1] is not None:
        raise DsgecError(
            f"{bend[0]} shapes a fixed schedule, but the number of stages is not given",
            bend[2],
            help="add --stages, or the sampler option 'steps'",
        )
    runs = TemperedRuns(
        particles=whole(choices.argument("particles", written["particles"]), max(2000, 100 * size), 10),
        stages=stages,
        bend=real(bend, 2.0, lambda value: 0 < value <= 20, "above 0, and 20 at most"),
        blocks=min(whole(choices.argument("blocks"), math.ceil(size / _BLOCK_SIZE), 1), size),
        mutations=whole(choices.argument("mutations"), 1, 1, 1000),
        scale=positive(written["scale"], 0.5),
        acceptance=share(written["target"], 0.25),
        chains=whole(choices.argument("chains"), 1, 1, limits.CHAINS),
    )
    refuse_too_many(runs.chains * runs.particles, size)
    return runs


def _tables(swarms: list[Swarm]) -> dict[str, Table]:
    runs, longest = range(len(swarms)), max(len(swarm.history) for swarm in swarms)
    histories = np.full((len(swarms), longest, len(HISTORY)), np.nan)
    for run, swarm in enumerate(swarms):
        histories[run, : len(swarm.history)] = swarm.history
    return {
        "smc_runs": Table.of(
            "Runs",
            [[swarm.log_evidence, len(swarm.history), swarm.solved] for swarm in swarms],
            chain=runs,
            statistic=("log_marginal_likelihood", "stages", "prior_share_solved"),
        ),
        "smc_stages": Table.of(
            "Stages", histories, chain=runs, stage=range(1, longest + 1), statistic=HISTORY
        ),
    }

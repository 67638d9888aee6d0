"""The samplers `pcn` and `rwmh`: Metropolis chains from the mode, under the file's `mh_` options."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsgec import limits
from dsgec.errors import note
from dsgec.estimation.choices import Choices, in_file, positive, real, refuse_too_many, share, whole
from dsgec.estimation.mode import coordinates_of
from dsgec.estimation.samplers import Job, Sampled
from dsgec.io.table import Table
from dsgec.sampling.chains import Schedule, run_chains
from dsgec.sampling.evidence import harmonic_mean
from dsgec.sampling.metropolis import Metropolis

if TYPE_CHECKING:
    from dsgec.estimation.posterior import Posterior

_REPLICATIONS = 20_000  # Dynare's default, warm-up included


@dataclass(frozen=True)
class MetropolisChains:
    chains: int
    warmup: int
    draws: int
    walk_share: float
    first_scale: float
    target_acceptance: float
    dispersion: float

    needs_mode = True
    markov = True

    def run(self, job: Job) -> Sampled:
        assert job.mode is not None
        posterior, coordinates = job.posterior, coordinates_of(job.posterior)
        # A parameter's own jump scale takes the place of mh_jscale.
        own = np.array([(line.scale or self.first_scale) / self.first_scale for line in posterior.estimated])
        transition = Metropolis(
            coordinates,
            job.mode.values,
            job.mode.covariance * np.outer(own, own),
            self.warmup,
            self.walk_share,
            self.first_scale,
            self.target_acceptance,
            self.dispersion,
        )
        schedule = Schedule(self.chains, self.warmup, self.draws, job.seed)
        chains = run_chains(transition, schedule, job.workers, job.checkpoint)
        rows, rates = chains.draws["rows"], [state["acceptance"] for state in chains.states]
        return Sampled(
            rows,
            {"harmonic_mean": harmonic_mean(job.workers, coordinates, rows, job.seed)},
            {"acceptance": Table.of("Acceptance rate", rates, chain=range(self.chains))},
            f"ask for more than {self.draws:,} --draws; if the chains still disagree, try --sampler smc",
        )


def crank_nicolson(posterior: Posterior, choices: Choices) -> MetropolisChains:
    return _planned(posterior, choices, walk_share=0.15)


def random_walk(posterior: Posterior, choices: Choices) -> MetropolisChains:
    return _planned(posterior, choices, walk_share=1.0)


def _planned(posterior: Posterior, choices: Choices, walk_share: float) -> MetropolisChains:
    setup, size = posterior.setup, len(posterior.names)
    choices.refuse_all_but(
        ("draws", "chains"), "a Metropolis sampler", help="for particles, add --sampler smc"
    )
    if "posterior_sampler_options" in setup.options:
        note(
            "posterior_sampler_options is passed over: the warm-up fits the proposal, and the posterior is the same"
        )
    chains = whole(choices.argument("chains", in_file(setup, "mh_nblocks")), 2, 1, limits.CHAINS)
    dropped = real(in_file(setup, "mh_drop"), 0.5, lambda value: 0 <= value < 1, "0 or more, and below 1")
    if choices.draws is None:
        steps = whole(in_file(setup, "mh_replic"), 0, 0) or _REPLICATIONS
        warmup = math.floor(dropped * steps)
        draws = steps - warmup
    else:
        draws = whole(choices.argument("draws"), 0, 1)
        warmup = round(draws * dropped / (1 - dropped))
    refuse_too_many(chains * draws, size)

    scale = positive(in_file(setup, "mh_jscale"), 2.38 / math.sqrt(size))
    tuned = in_file(setup, "mh_tune_jscale")
    return MetropolisChains(
        chains,
        warmup,
        draws,
        walk_share,
        first_scale=positive(in_file(setup, "mh_tune_guess"), scale),
        target_acceptance=0.33 if tuned[1] is True else share(tuned, 0.234 + 0.2 / size),
        dispersion=positive(
            in_file(setup, "mh_init_scale"), 2 * scale if "mh_jscale" in setup.options else 1.0
        ),
    )

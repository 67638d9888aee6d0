"""The table of samplers, and what each must offer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Protocol

from dsgec.errors import DsgecError
from dsgec.phrases import listed

if TYPE_CHECKING:
    from dsgec.arrays import Array
    from dsgec.estimation.choices import Choices
    from dsgec.estimation.mode import Mode
    from dsgec.estimation.posterior import Posterior
    from dsgec.io.table import Table
    from dsgec.model.setup import Setup
    from dsgec.sampling.checkpoint import Checkpoint
    from dsgec.sampling.workers import Workers

# The name for --sampler: a function from (Posterior, Choices) to a Sampler. The first is the default.
SAMPLERS = {
    "pcn": "dsgec.estimation.metropolis:crank_nicolson",
    "rwmh": "dsgec.estimation.metropolis:random_walk",
    "smc": "dsgec.estimation.smc:tempered",
}
_DYNARE_NAMES = {"random_walk_metropolis_hastings": "rwmh", "hssmc": "smc"}


@dataclass(frozen=True)
class Job:
    posterior: Posterior
    workers: Workers  # they share the posterior
    checkpoint: Checkpoint
    seed: int
    mode: Mode | None  # if the sampler needs it


@dataclass(frozen=True)
class Sampled:
    rows: Array  # chains x draws x (parameters, log likelihood, log prior), equally weighted
    evidence: Mapping[str, float]  # logs, by method
    tables: Mapping[str, Table] = field(default_factory=dict)
    advice: str = ""  # what to do if the chains have not converged


class Sampler(Protocol):
    """A dataclass of numbers. Its fields go into the results, and must be the same for a run to be resumed."""

    needs_mode: bool
    markov: bool  # whether a chain's draws follow one another, so that they have an effective size

    def run(self, job: Job) -> Sampled: ...


def chosen_name(setup: Setup, name: str | None, choices: Choices) -> str:
    if name is not None:
        if name not in SAMPLERS:
            raise DsgecError(
                f"there is no sampler {name!r}", help=f"choose {listed(SAMPLERS, conjunction='or')}"
            )
        return name
    if choices.particles is not None or choices.stages is not None:
        return "smc"
    option = setup.options.get("posterior_sampling_method")
    if option is None:
        return next(iter(SAMPLERS))
    if str(option.value).lower() not in _DYNARE_NAMES:
        raise DsgecError(
            f"dsgec has no sampler '{option.value}'",
            option.position,
            help=f"any sampler gives the same posterior: choose --sampler {listed(SAMPLERS, conjunction='or')}",
        )
    return _DYNARE_NAMES[str(option.value).lower()]


def planned(name: str, posterior: Posterior, choices: Choices) -> Sampler:
    sampler: Sampler = resolve_name(SAMPLERS[name])(posterior, choices)
    return sampler

"""Sequential Monte Carlo with likelihood tempering, after Herbst and Schorfheide (2014).

Particles go from the prior to the posterior through the densities prior * likelihood^phi, with phi from 0 to 1.
Each stage reweights them, resamples when the weights are uneven, and moves them (`sampling.mutation`).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Protocol

import numpy as np

from dsgec import progress
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.errors import DsgecError
from dsgec.sampling.checkpoint import Checkpoint
from dsgec.sampling.coordinates import Coordinates
from dsgec.sampling.mutation import Group, Proposal, mutate
from dsgec.sampling.streams import stream
from dsgec.sampling.workers import Workers

HISTORY = ("phi", "ess", "resampled", "acceptance", "scale")

_GROUP = 125  # particles that share a task and a random stream
_ESS_KEPT = 0.9  # by each adaptive stage
_RAREST = 1e-3  # the smallest share of prior draws with a likelihood that can start a run
_MOST_STAGES = 10_000  # of an adaptive run


class NoStart(DsgecError):
    """Too little of the prior has a likelihood."""


class Target(Protocol):
    priors: (
        Any  # with `draw(rng, n)`, and `log_mass`: the log of the integral of exp(log prior) over those draws
    )

    def evaluate_many(self, thetas: Matrix, *region: str) -> tuple[Vector, Vector, Any]:
        """Log likelihoods, log priors, and reasons. Outside the region, if one is named, there is no likelihood."""


@dataclass(frozen=True)
class Tempering:
    particles: int
    stages: int | None  # None chooses each phi by the effective sample size
    bend: float  # with fixed stages, phi = (stage / stages)^bend
    blocks: int
    mutations: int  # passes over the blocks, in each stage
    scale: float = 0.5  # of the random walk, at first
    acceptance: float = 0.25  # the rate that the scale aims for


@dataclass(frozen=True)
class Swarm:
    rows: Matrix  # one for each particle: the parameters, the log likelihood and the log prior
    log_weights: Vector  # with weights that sum to one
    log_evidence: float
    solved: float  # the prior's mass within the bounds that has a likelihood
    scale: float
    independent: float  # the share of proposals that ignore where a particle is
    history: Matrix  # stages x HISTORY

    @property
    def phi(self) -> float:
        return float(self.history[-1, 0]) if len(self.history) else 0.0


def run_smc(
    workers: Workers,
    coordinates: Coordinates,
    tempering: Tempering,
    seed: int,
    run: int = 0,
    checkpoint: Checkpoint | None = None,
    description: str = "Tempering",
    region: tuple[str, ...] = (),
) -> Swarm:
    """Equally weighted particles from the posterior of the `Target` that the workers share."""
    checkpoint, key = checkpoint or Checkpoint(), " ".join([f"run {run}", *region])
    if (saved := checkpoint.load(key)) is not None:
        fields: dict[str, Any] = {
            name: value if value.ndim else value.item() for name, value in saved.items()
        }
        swarm = Swarm(**fields)
    else:
        swarm = _from_prior(workers, tempering, seed, run, region)
        checkpoint.save({key: asdict(swarm)})
    before = len(swarm.history)
    with progress.task(description, tempering.stages and tempering.stages - before) as update:
        while swarm.phi < 1:
            swarm = _stage(workers, coordinates, tempering, swarm, seed, run, region)
            checkpoint.save({key: asdict(swarm)})
            stage, acceptance = len(swarm.history), swarm.history[-1, HISTORY.index("acceptance")]
            update(stage - before, f"stage {stage}, phi {swarm.phi:.3g}, acceptance {acceptance:.0%}")
    return swarm


def joined(swarms: Sequence[Swarm], rng: np.random.Generator) -> Swarm:
    """One swarm from those of regions that do not overlap, each by its evidence. It has the main one's history."""
    evidences, count = np.array([swarm.log_evidence for swarm in swarms]), len(swarms[0].rows)
    total = log_sum_exp(evidences)
    picks = systematic_resampling(np.repeat(np.exp(evidences - total), count), rng.random(), count)
    rows = np.concatenate([swarm.rows for swarm in swarms])[rng.permutation(picks)]
    return replace(
        swarms[int(evidences.argmax())], rows=rows, log_evidence=total, solved=sum(s.solved for s in swarms)
    )


def systematic_resampling(weights: Vector, uniform: float, count: int | None = None) -> Indices:
    """Each index, in order, as often as its weight times `count` or their number, rounded up or down."""
    totals, count = np.cumsum(weights), count or len(weights)
    marks = (uniform + np.arange(count)) / count * totals[-1]
    return np.minimum(np.searchsorted(totals, marks, side="right"), len(weights) - 1)


def log_sum_exp(values: Vector) -> float:
    largest = values.max()
    return float(largest + np.log(np.exp(values - largest).sum()) if np.isfinite(largest) else largest)


def _from_prior(
    workers: Workers, tempering: Tempering, seed: int, run: int, region: tuple[str, ...]
) -> Swarm:
    """Prior draws that have a likelihood. Those without one count as zeros in the evidence."""
    wanted, kept, groups = tempering.particles, [], 0
    found = 0
    with progress.task("Drawing from the prior", wanted) as update:
        while found < wanted:
            if groups * _GROUP * _RAREST > found + 20:
                raise NoStart(
                    f"only {found:,} of {groups * _GROUP:,} draws from the prior have a likelihood",
                    help="`dsgec prior` says why; move the priors towards values with a unique solution",
                )
            batch = range(groups, groups + max(math.ceil((wanted - found) / _GROUP), min(groups, 32), 1))
            drawn = list(workers.map(_prior_group, [(seed, run, group, region) for group in batch]))
            kept += [rows for rows, _ in drawn]
            found, groups = sum(map(len, kept)), batch.stop
            update(min(found, wanted), "")
    log_evidence = drawn[0][1] + math.log(found / (groups * _GROUP))
    solved = math.exp(log_evidence)
    equal, history = np.full(wanted, -math.log(wanted)), np.empty((0, len(HISTORY)))
    return Swarm(np.concatenate(kept)[:wanted], equal, log_evidence, solved, tempering.scale, 0.05, history)


def _prior_group(target: Target, place: tuple[int, int, int, tuple[str, ...]]) -> tuple[Matrix, float]:
    seed, run, group, region = place
    thetas = target.priors.draw(stream(seed, "prior", run, group), _GROUP)
    rows = np.column_stack([thetas, *target.evaluate_many(thetas, *region)[:2]])
    return rows[np.isfinite(rows).all(axis=1)], float(target.priors.log_mass)


def _stage(
    workers: Workers,
    coordinates: Coordinates,
    tempering: Tempering,
    swarm: Swarm,
    seed: int,
    run: int,
    region: tuple[str, ...],
) -> Swarm:
    stage, count = len(swarm.history) + 1, len(swarm.rows)
    rng = stream(seed, "stage", run, stage, *region)
    phi = (stage / tempering.stages) ** tempering.bend if tempering.stages else _next_phi(swarm)
    log_weights = swarm.log_weights + (phi - swarm.phi) * swarm.rows[:, -2]
    gained = log_sum_exp(log_weights)
    rows, log_weights = swarm.rows, log_weights - gained
    ess = _ess(log_weights)
    if resampled := ess < count / 2 or phi == 1:
        rows = rows[systematic_resampling(np.exp(log_weights), rng.random())]
        log_weights = np.full(count, -math.log(count))

    # Each half moves by the other's moments: a particle that helps shape its own proposal biases the evidence.
    blocks = np.array_split(rng.permutation(rows.shape[1] - 2), tempering.blocks)
    groups: list[Group] = []
    for half, other in (
        (slice(count // 2), slice(count // 2, None)),
        (slice(count // 2, None), slice(count // 2)),
    ):
        points = coordinates.unbounded(rows[other, :-2])
        proposal = Proposal.fit(points, log_weights[other], blocks, swarm.scale, swarm.independent)
        for part in np.array_split(rows[half], math.ceil(len(rows[half]) / _GROUP)):
            own = stream(seed, "move", run, stage, len(groups), *region)
            groups.append(Group(part, phi, coordinates, proposal, tempering.mutations, own, region))
    moved = list(workers.map(mutate, groups))
    tried, accepted = np.sum([counts for _, counts in moved], axis=0)
    walks, leaps = accepted / np.maximum(tried, 1)
    return replace(
        swarm,
        rows=np.concatenate([rows for rows, _ in moved]),
        log_weights=log_weights,
        log_evidence=swarm.log_evidence + gained,
        scale=swarm.scale * (0.95 + 0.1 / (1 + math.exp(-16 * (walks - tempering.acceptance)))),
        independent=float(np.clip(2 * leaps, 0.05, 0.8)),
        history=np.vstack([swarm.history, [phi, ess, resampled, accepted.sum() / tried.sum(), swarm.scale]]),
    )


def _ess(log_weights: Vector) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())


def _next_phi(swarm: Swarm) -> float:
    """The phi that keeps a fixed share of the effective sample size, by bisection on the log of the step."""
    if len(swarm.history) >= _MOST_STAGES:
        raise DsgecError(
            f"after {_MOST_STAGES:,} stages the tempering has only reached phi = {swarm.phi:.3g}",
            help="check the data's scale with `dsgec check`, or fix the schedule with --stages",
        )
    wanted = _ESS_KEPT * _ess(swarm.log_weights)
    log_likelihoods = swarm.rows[:, -2] - swarm.rows[:, -2].max()
    if _ess(swarm.log_weights + (1 - swarm.phi) * log_likelihoods) >= wanted:
        return 1.0
    low, high = math.log(max(1e-12 * swarm.phi, 1e-200)), math.log(1 - swarm.phi)
    for _ in range(30):
        middle = (low + high) / 2
        enough = _ess(swarm.log_weights + math.exp(middle) * log_likelihoods) >= wanted
        low, high = (middle, high) if enough else (low, middle)
    return min(swarm.phi + math.exp(high), 1.0)

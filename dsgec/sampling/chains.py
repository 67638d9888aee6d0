"""Markov chains side by side, with progress and checkpoints.

    with checkpointed(output, settings, resume) as checkpoint, open_workers(shared, count) as workers:
        chains = run_chains(transition, Schedule(2, 1000, 4000, seed), workers, checkpoint)

A chain moves in blocks, and each block has its own random stream. The draws therefore depend neither on the
workers nor on where a run was stopped.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from dsgec import progress
from dsgec.sampling.checkpoint import Checkpoint, Record
from dsgec.sampling.streams import stream
from dsgec.sampling.workers import Workers, stop_if_abandoned

Allocate: TypeAlias = Callable[[str, tuple[int, ...], np.dtype], Any]

_SHORTEST_LEG, _LONGEST_LEG = 0.2, 2.0  # seconds between a chain's reports, and so between checkpoints


class Transition(Protocol):
    """How a chain moves. `shared` is what the workers were opened with.

    A state must hold all that the next step depends on. Its entry `acceptance`, if any, shows as progress.
    """

    def start(self, shared: Any, rng: np.random.Generator) -> Record: ...

    def advance(self, shared: Any, state: Record, rng: np.random.Generator, done: int, steps: int) -> Record:
        """Move `state` on in place, after `done` steps. Return arrays with one row for each of the `steps`.

        A call lies wholly in the warm-up or wholly after it. In the warm-up the arrays may be left out.
        """


@dataclass(frozen=True)
class Schedule:
    chains: int
    warmup: int  # steps of each chain that are not kept
    draws: int  # those that are
    seed: int
    block: int = 100  # steps in one call of `advance`

    @property
    def steps(self) -> int:
        return self.warmup + self.draws

    def blocks(self, done: int) -> Iterator[tuple[int, int]]:
        """The first step and the length of each block still to come."""
        for begin, end in ((done, self.warmup), (max(done, self.warmup), self.steps)):
            for first in range(begin, end, self.block):
                yield first, min(self.block, end - first)


class Chains(NamedTuple):
    draws: Record  # each array is chains x draws x whatever a row holds
    states: list[Record]  # at the end


class _Leg(NamedTuple):
    chain: int
    done: int
    state: Record | None  # None before the start
    rows: Record  # those kept since the last leg


def run_chains(
    transition: Transition,
    schedule: Schedule,
    workers: Workers,
    checkpoint: Checkpoint | None = None,
    description: str = "Sampling",
    allocate: Allocate = lambda name, shape, dtype: np.empty(shape, dtype),
) -> Chains:
    """`allocate` gives the array, or the dataset on disk, that receives the draws of one name."""
    checkpoint = checkpoint or Checkpoint()
    draws = _Draws(schedule, allocate)
    latest = [_restore(checkpoint, chain, schedule, draws) for chain in range(schedule.chains)]
    before, started = sum(leg.done for leg in latest), time.monotonic()

    def go_on(legs: list[_Leg]) -> set[Future[_Leg]]:
        seconds = min(max((time.monotonic() - started) / 20, _SHORTEST_LEG), _LONGEST_LEG)
        return {
            workers.submit(_travel, transition, schedule, leg._replace(rows={}), seconds)
            for leg in legs
            if leg.done < schedule.steps
        }

    with progress.task(description, schedule.chains * schedule.steps - before) as update:
        running = go_on(latest)
        while running:
            finished = workers.first_finished(running)
            legs = [workers.result(future) for future in finished]
            running = (running - finished) | go_on(legs)
            for leg in legs:
                draws.store(leg)
                latest[leg.chain] = leg._replace(rows={})
            checkpoint.save({key: record for leg in legs for key, record in _records(leg, schedule)})
            update(sum(leg.done for leg in latest) - before, _status(latest, schedule))
    return Chains(draws.arrays, [leg.state or {} for leg in latest])


def _travel(shared: Any, transition: Transition, schedule: Schedule, leg: _Leg, seconds: float) -> _Leg:
    """Whole blocks of one chain for about that long."""
    deadline = time.monotonic() + seconds
    state = leg.state
    if state is None:
        state = transition.start(shared, stream(schedule.seed, "start", leg.chain))
    state = {name: np.array(value, order="C") for name, value in state.items()}
    done, kept = leg.done, []
    for first, steps in schedule.blocks(leg.done):
        stop_if_abandoned()
        rows = transition.advance(
            shared, state, stream(schedule.seed, "chain", leg.chain, first), first, steps
        )
        done = first + steps
        if done > schedule.warmup:
            kept.append(rows)
        if time.monotonic() >= deadline:
            break
    rows = {name: np.concatenate([block[name] for block in kept]) for name in (kept[0] if kept else ())}
    return _Leg(leg.chain, done, state, rows)


def _length(rows: Record) -> int:
    return len(next(iter(rows.values()), ()))


class _Draws:
    def __init__(self, schedule: Schedule, allocate: Allocate) -> None:
        self.schedule, self.allocate = schedule, allocate
        self.arrays: Record = {}

    def store(self, leg: _Leg) -> None:
        end = leg.done - self.schedule.warmup
        for name, rows in leg.rows.items():
            if name not in self.arrays:
                shape = (self.schedule.chains, self.schedule.draws, *rows.shape[1:])
                self.arrays[name] = self.allocate(name, shape, rows.dtype)
            self.arrays[name][leg.chain, end - len(rows) : end] = rows


def _records(leg: _Leg, schedule: Schedule) -> Iterator[tuple[str, Record]]:
    yield f"chain {leg.chain}", {"done": np.array(leg.done)}
    yield f"chain {leg.chain} state", leg.state or {}
    if leg.rows:
        yield f"chain {leg.chain} from {leg.done - _length(leg.rows)}", leg.rows


def _restore(checkpoint: Checkpoint, chain: int, schedule: Schedule, draws: _Draws) -> _Leg:
    place = checkpoint.load(f"chain {chain}")
    if place is None:
        return _Leg(chain, 0, None, {})
    read, done = schedule.warmup, int(place["done"])
    while read < done:
        rows = checkpoint.load(f"chain {chain} from {read}")
        if not rows:
            raise checkpoint.damaged()
        read += _length(rows)
        draws.store(_Leg(chain, read, None, rows))
    state = checkpoint.load(f"chain {chain} state")
    if state is None:
        raise checkpoint.damaged()
    return _Leg(chain, done, state, {})


def _status(legs: list[_Leg], schedule: Schedule) -> str:
    rates = [float(leg.state["acceptance"]) for leg in legs if leg.state and "acceptance" in leg.state]
    phase = "warm-up" if any(leg.done <= schedule.warmup for leg in legs) else ""
    return ", ".join(filter(None, [phase, f"acceptance {np.mean(rates):.0%}" if rates else ""]))

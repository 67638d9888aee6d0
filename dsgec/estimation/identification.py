"""Which estimated parameters the observables cannot tell apart: the rank of the Jacobian of their moments.

The moments are the means, the trends and the spectrum. The spectrum holds what all the autocovariances hold, and
exists under a unit root too (Qu and Tkachenko 2012).
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from dsgec import progress
from dsgec.analysis.rules import Rules
from dsgec.arrays import Indices, Matrix, Vector
from dsgec.errors import DsgecError, muted, warn
from dsgec.estimation.estimated import free_lines, with_values
from dsgec.estimation.observations import slopes_at
from dsgec.estimation.priors import Priors
from dsgec.model.setup import Setup
from dsgec.phrases import listed
from dsgec.solve.economy import Economy
from dsgec.solve.first_order import solved
from dsgec.solve.root_owners import sparse_supports
from dsgec.solve.steady import moved_to, steady_state

_STEP = 1e-5  # central differences then err by about 1e-10
_LOST = 1e-7  # a singular value, with each parameter's effect scaled to one
_NO_EFFECT = 1e-7
_TRIALS = 100  # draws from the prior, in search of another degree of indeterminacy


def warn_of_unidentified(setup: Setup, priors: Priors, start: Vector, told: Collection[str] = ()) -> bool:
    """Returns whether the rank could be found. The user already knows that the names in `told` have no effect.

    A starting value such as zero can hide an effect, so a finding must hold at a second point too. Sunspots
    act only under indeterminacy, so with them it must hold on the other side of the boundary as well.
    """
    lines = free_lines(setup)
    with muted(), progress.task("Checking identification"):
        economy = steady_state(with_values(setup, dict(zip(priors.names, start.tolist(), strict=True))))
        found = _unidentified(economy, priors.names, start)
        if found is None or found:
            room = np.minimum(0.03 * (abs(start) + 0.1), (priors.upper - priors.lower) / 10)
            shift = room * np.random.default_rng(0).uniform(0.5, 1, len(room))
            again = _unidentified(
                economy, priors.names, start + np.where(start - shift > priors.lower, -shift, shift)
            )
            found = found if again is None else again
        if found and setup.structure.sunspots and priors.proper:
            for point in _at_other_degrees(economy, priors):
                if (there := _unidentified(economy, priors.names, point)) is not None:
                    lost = {member for members in there for member in members}
                    found = [members for members in found if lost.issuperset(members)]
    prior = "their priors decide" if priors.proper else "there is no one maximum"
    for members in found or []:
        names = [priors.names[member] for member in members]
        places = [lines[member].position for member in members[:4]]
        if len(names) > 1:
            warn(
                f"the observables cannot tell {listed(names, most=12)} apart: a change in one is undone by the others",
                *places,
                details=[f"The data pin down a combination of them at best; for the rest, {prior}."],
                help="calibrate one of them, or observe a variable that they move differently",
            )
        elif names[0] not in told:
            warn(
                f"the observables cannot identify {names[0]}: it moves neither their means nor their covariances",
                *places,
                help="calibrate it, or observe a variable that it moves",
            )
    return found is not None


def _at_other_degrees(start: Economy, priors: Priors) -> Iterator[Vector]:
    """A draw from the prior for each degree of indeterminacy that turns up, other than that of the start."""
    rule = solved(start)
    unseen = set(range(len(start.system.beliefs) + 1)) - {rule.degree if rule else None}
    for point in priors.draw(np.random.default_rng(0), _TRIALS):
        try:
            setup = with_values(start.setup, dict(zip(priors.names, point.tolist(), strict=True)))
            economy = moved_to(start, setup)
            rule = solved(economy) if economy else None
        except DsgecError:
            continue
        if rule and rule.degree in unseen:
            unseen.remove(rule.degree)
            yield point
        if not unseen:
            return


def _unidentified(economy: Economy, names: Sequence[str], point: Vector) -> list[Indices] | None:
    """The sets of parameters with collinear effects, or None if the model has no solution near the point."""
    sizes = np.where(point == 0, 0.01, abs(point))
    try:
        means, spectra = _moments(economy, names, point)
        scale = np.sqrt(np.einsum("fii->fi", spectra).real) + 1e-150
        columns = []
        for step in np.diag(_STEP * sizes):
            above, below = (_moments(economy, names, point + sign * step) for sign in (1, -1))
            relative = (above[1] - below[1]) / scale[:, :, None] / scale[:, None, :]
            shifts = (above[0] - below[0]) / (abs(means) + np.tile(scale.mean(axis=0), 2))
            columns.append(
                np.concatenate([shifts, relative.real.ravel(), relative.imag.ravel()]) / (2 * _STEP)
            )
    except (DsgecError, LookupError):
        return None
    jacobian = np.array(columns)
    effects = np.linalg.norm(jacobian, axis=1)
    moving = np.flatnonzero(effects > _NO_EFFECT)
    alone = [np.array([index]) for index in np.flatnonzero(effects <= _NO_EFFECT)]
    if not moving.size:
        return alone
    directions, values, _ = np.linalg.svd(jacobian[moving] / effects[moving, None], full_matrices=False)
    lost = directions[:, values < _LOST].T
    return alone + ([moving[members] for members in sparse_supports(lost, 1e-4)] if len(lost) else [])


def _moments(known: Economy, names: Sequence[str], point: Vector) -> tuple[Vector, np.ndarray]:
    """Means and slopes; and the spectrum, frequencies x observables x observables."""
    setup = with_values(known.setup, dict(zip(names, point.tolist(), strict=True)))
    economy = moved_to(known, setup)
    rule = economy and solved(economy)
    if not economy or not rule:
        raise LookupError("no solution here")
    observed, rules = (
        [economy.system.variables.index(name) for name in setup.observables],
        Rules.of(economy, rule),
    )
    count = max(8, 2 * len(point) // len(observed))
    waves = np.exp(1j * np.pi * ((np.arange(count) + 0.7) / count) ** 2)[:, None, None]
    push: Matrix = rule.impact @ rules.shock_factor[0]
    states = np.linalg.solve(waves * np.eye(len(rule.states)) - rules.motion[0], push[None, rule.states])
    response = push[observed] + rule.transition[observed] @ states
    slopes = slopes_at(economy)
    means = economy.steady[observed] * (not setup.option("prefilter"))
    return np.concatenate([means, slopes]), response @ response.conj().mT + rules.measurement_covariance[0]

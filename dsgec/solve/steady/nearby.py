"""The steady state at other parameter values, quickly and quietly, from one that is known."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dsgec.errors import DsgecError
from dsgec.model.setup import Setup
from dsgec.solve.economy import Economy
from dsgec.solve.steady.external import external_file
from dsgec.solve.steady.given import acceptable, from_file
from dsgec.solve.steady.plans import at_unknowns, closed, in_logs, is_steady, planned

_NEWTON_STEPS = 15
_SHORTEST_STRIDE = 1 / 16  # of the way from the known parameters to the new ones


def moved(economy: Economy, changes: Mapping[str, float]) -> Economy | None:
    """The economy with these parameters changed and all others as they were; None if no steady state is found."""
    return moved_to(economy, replace(economy.setup, parameters={**economy.setup.parameters, **changes}))


def moved_to(economy: Economy, setup: Setup) -> Economy | None:
    """The verified steady state for other parameters or shock means of the same structure, by the same plan.

    A root that needs a search is followed there in steps, so it is the continuation of the known one.
    """
    try:
        levels = _in_levels(economy, setup)
        return in_logs(levels) if levels and economy.system.loglinear else levels
    except DsgecError:
        return None


def _in_levels(economy: Economy, setup: Setup) -> Economy | None:
    if economy.external and (path := external_file(setup)):
        found = from_file(path, setup)
        return found if acceptable(found) else None
    if economy.system.loglinear:
        unknowns = dict(zip(economy.plan.unknowns, economy.unknowns, strict=True))
        economy = planned(economy.setup, economy.plan, unknowns)
    test = is_steady if setup.structure.steady_state_block is None else acceptable
    if not economy.plan.unknowns:
        return closed(_with_setup(economy, setup), test=test)
    known, done, stride = economy.setup, 0.0, 1.0
    while done < 1:
        share = min(done + stride, 1.0)
        step = closed(_with_setup(economy, between(known, setup, share)), _NEWTON_STEPS, test)
        if step:
            economy, done = step, share
        elif (stride := stride / 4) < _SHORTEST_STRIDE or setup.structure.linear:
            return None
    return economy


def _with_setup(economy: Economy, setup: Setup) -> Economy:
    shocks = np.array([setup.values[name] for name in economy.system.shocks], float)
    return at_unknowns(replace(economy, setup=setup, shock_means=shocks), economy.unknowns)


def between(first: Setup, last: Setup, share: float) -> Setup:
    """The parameters and shocks that share of the way from one setup to another."""

    def mixed(old: Mapping[str, float], new: Mapping[str, float]) -> dict[str, float]:
        return {name: old[name] + share * (value - old[name]) for name, value in new.items()}

    if share == 1:
        return last
    return replace(
        last, parameters=mixed(first.parameters, last.parameters), values=mixed(first.values, last.values)
    )

"""A DSGE-VAR's weight as an argument: one value, or a grid with an estimation at each."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from dsgec.errors import DsgecError, Position
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.model.setup import Option, Setup

Weights: TypeAlias = float | Sequence[float] | str | None

_ROUND_WEIGHTS = (0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 5.0, math.inf)


def with_weight(setup: Setup, weight: float | None, lags: int | None) -> Setup:
    """A weight that is given beats the file's, and its prior for one."""
    from dsgec.estimation.dsge_var import WEIGHT

    options, lines = dict(setup.options), setup.estimated
    if weight is not None:
        options["dsge_var"] = Option(
            float(weight), Position("command line", 1, text=f"--dsge-var {weight:g}")
        )
        lines = tuple(line for line in lines if line.names != (WEIGHT,))
    if lags is not None:
        if "dsge_var" not in options or lags < 1:
            raise DsgecError("lags are those of a DSGE-VAR, 1 or more", help="give --dsge-var too")
        options["dsge_varlag"] = Option(lags, Position("command line", 1, text=f"--lags {lags}"))
    return setup if options == setup.options else replace(setup, options=options, estimated=lines)


def weight_list(weights: Weights, setup: Setup, lags: int | None, data: Any) -> list[float | None]:
    if weights == "grid":
        from dsgec.estimation.posterior import Posterior

        var = Posterior.of(with_weight(setup, math.inf, lags), data, once=True).var
        assert var is not None
        return [
            var.smallest_weight,
            *(weight for weight in _ROUND_WEIGHTS if weight > 1.15 * var.smallest_weight),
        ]
    if isinstance(weights, str) or (weights is not None and not np.size(weights)):
        raise DsgecError(f"the weight of a DSGE-VAR is a number, several, or 'grid', not {weights!r}")
    return [None] if weights is None else list(np.unique(np.array(weights, float)).tolist())


def over_weights(weights: Sequence[Any], estimate: Callable[[float], Results]) -> Results:
    """The estimation with the most evidence, and a table of the evidence at each weight."""
    best, rows = None, []
    for weight in weights:
        results = estimate(weight)
        if (evidence := results.tables.get("log_marginal_likelihood")) is None:
            raise DsgecError(
                "a grid of weights is judged by the evidence, which needs priors", help="give one weight"
            )
        rows.append(evidence.values)
        # The last method is the sampler's, if there is one.
        height = next((value for value in evidence.values[::-1] if np.isfinite(value)), -math.inf)
        if best is None or height > best[0]:
            best = height, results
    assert best is not None and evidence is not None
    table = Table.of(
        "Log marginal likelihood by weight", rows, weight=weights, method=evidence.axes["method"]
    )
    return replace(best[1], tables={**best[1].tables, "evidence_by_weight": table})

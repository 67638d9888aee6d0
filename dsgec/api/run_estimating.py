"""What `run` does at `estimation`, and at the commands that work with its outcome."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec.api.base import whole_number
from dsgec.api.choices import option_list, option_place
from dsgec.api.run_solving import Outcome
from dsgec.api.running import Turn
from dsgec.errors import DsgecError, note
from dsgec.io.results import Results
from dsgec.model.setup import Option, Setup

if TYPE_CHECKING:
    from dsgec.api.model import Model

# Dynare's bands leave out the uncertainty about the last state.
_AS_DYNARE = ("parameters", "shocks")


def estimation(turn: Turn) -> Outcome:
    setup, seed, estimates = turn.setup, turn.seed, turn.estimates if turn.given else None
    if estimates is not None:
        note(
            "the estimates that were given stand for this estimation",
            turn.position,
        )
    elif setup.estimated:
        estimates = turn.model.estimate(seed=seed, output=turn.output)
    if estimates is not None:
        yield estimates
    model = turn.model._with(_posterior=estimates)
    variables = turn.variables or (setup.observables if setup.option("consider_only_observed") else None)
    if setup.option("bayesian_irf") and setup.option("irf") != 0:
        yield model.irf(variables=variables)
    if setup.option("moments_varendo"):
        yield model.moments(variables=variables)
    if setup.option("smoother") or setup.option("filtered_vars") or estimates is None:
        yield _without_decomposition(model.smooth(variables=variables, seed=seed))
    if setup.option("forecast"):
        yield model.forecast(variables=variables, uncertainty=_AS_DYNARE, seed=seed)


def calib_smoother(turn: Turn) -> Outcome:
    model = turn.model._with(_at=_at_parameter_set(turn, "calibration"))
    yield _without_decomposition(model.smooth(variables=turn.variables))


def shock_decomposition(turn: Turn) -> Outcome:
    sampled = turn.estimates is not None and turn.model._with(_posterior=turn.estimates)._has_draws()
    default = "calibration" if turn.estimates is None else "posterior_mean" if sampled else "posterior_mode"
    results = turn.model._with(_at=_at_parameter_set(turn, default)).smooth(variables=turn.variables)
    yield _keeping(results, {"decomposition", "baseline", "observed"})


def forecast(turn: Turn) -> Outcome:
    """From `histval` or the steady state, also after an estimation."""
    periods = whole_number(turn.setup, "periods", None, 5) or 5
    yield _without_data(turn.model, turn.setup).forecast(
        periods=periods, variables=turn.variables, seed=turn.seed
    )


def conditional_forecast(turn: Turn) -> Outcome:
    """From the end of the data at estimates, and from `histval` or the steady state at the calibration."""
    default, place = (
        "calibration" if turn.estimates is None else "posterior_mode",
        turn.position,
    )
    setup, controlled = _at_parameter_set(turn, default), option_list(turn.setup, "controlled_varexo")
    if not (setup.forecast_paths and controlled):
        raise DsgecError(
            "conditional_forecast needs the paths to hold, and the shocks that hold them",
            place,
            help="put a conditional_forecast_paths block before it, and give it controlled_varexo=(e, u)",
        )
    setup = replace(setup, options={"conf_sig": Option(0.8, setup.structure.position), **setup.options})
    calibrated = setup.option("parameter_set", default) == "calibration"
    model = _without_data(turn.model, setup) if calibrated else turn.model._with(_at=setup)
    given: dict[str, list[float | None]] = {}
    for piece in setup.forecast_paths:
        path = given.setdefault(piece.name, [])
        path += [None] * (piece.last - len(path))
        path[piece.first - 1 : piece.last] = [piece.value] * (piece.last - piece.first + 1)
    periods = whole_number(setup, "periods", None, 40)
    yield model.forecast(
        periods=periods, given=given, controlled=controlled, uncertainty=_AS_DYNARE, seed=turn.seed
    )


def _at_parameter_set(turn: Turn, default: str) -> Setup:
    from dsgec.estimation.estimated import with_values
    from dsgec.estimation.estimates import Estimates
    from dsgec.estimation.priors import Priors

    setup = turn.setup
    name, where = setup.option("parameter_set", default), option_place(setup, "parameter_set")
    if name == "calibration":
        return setup
    if name in ("prior_mean", "prior_mode"):
        if not (setup.estimated and (priors := Priors.of(setup)).proper):
            raise DsgecError(f"parameter_set={name} needs priors, in an estimated_params block", where)
        values = priors.means if name == "prior_mean" else [_peak(prior) for prior in priors.each]
        return with_values(setup, dict(zip(priors.names, values, strict=True)))
    if turn.estimates is not None:
        estimates, tables = Estimates.of(turn.estimates), turn.estimates.tables
        if name in ("posterior_mode", "mle_mode") and "mode" in tables:
            return estimates.at(setup, tables["mode"].values[:, 0])
        if name in ("posterior_mean", "posterior_median") and estimates.chains:
            statistic = np.mean if name == "posterior_mean" else np.median
            return estimates.at(setup, np.array([statistic(chain) for chain in estimates.chains]))
    raise DsgecError(
        f"this command works at the {str(name).replace('_', ' ')}, which no estimation before it has found",
        where or turn.position,
        help="choose another parameter_set, such as calibration, or give --posterior",
    )


def _peak(prior: Any) -> float:
    """Where a prior's density is highest, by narrowing a grid; the middle, where it is flat."""
    low, high = prior.quantile(np.array([1e-12, 1 - 1e-6]))
    if np.ptp(prior.log_density(prior.quantile(np.linspace(0.1, 0.9, 9)))) == 0:
        return float(prior.moments[0])
    for _ in range(8):
        grid = np.linspace(low, high, 201)
        best = int(np.argmax(prior.log_density(grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 200)]
    return float(grid[best])


def _without_data(model: Model, setup: Setup) -> Model:
    options = {name: option for name, option in setup.options.items() if name != "datafile"}
    return model._with(_at=replace(setup, options=options), _data=None)


def _without_decomposition(results: Results) -> Results:
    return _keeping(results, set(results) - {"decomposition", "decomposition_bands", "baseline"})


def _keeping(results: Results, names: set[str]) -> Results:
    return replace(results, tables={name: table for name, table in results.tables.items() if name in names})

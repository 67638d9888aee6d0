"""`dsgec.var.proxy`, and the instrument's checks and multipliers, which `tvp` shares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgec.analysis.bands import QUANTILES
from dsgec.analysis.sizes import check_size
from dsgec.arrays import Array, Matrix, Vector
from dsgec.checks import one_of, only_with, whole, within
from dsgec.errors import DsgecError, warn
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.phrases import counted, listed, suggestion
from dsgec.sampling.streams import checked_seed, stream
from dsgec.var import instruments
from dsgec.var.algebra import LeastSquares, regress
from dsgec.var.bands import banded, batches, quantiles
from dsgec.var.estimators import Estimate
from dsgec.var.sample import Sample, read_sample

BANDS = ("bootstrap", "robust")
WEAK_F = 10.0


@dataclass(frozen=True)
class Multiplier:
    """The change in a variable's level for each unit by which the first variable's level moves on impact."""

    row: int
    share: float  # the first variable's level over this one's
    title: str
    sign: float

    @classmethod
    def chosen(cls, sample: Sample, name: str | None, share: float | None, cut: bool) -> Multiplier | None:
        if name is None:
            only_with("--multiplier", share=share, cut=cut)
            return None
        if name not in sample.names[1:]:
            raise DsgecError(
                f"--multiplier must name a variable after the first, but it is {name!r}",
                help=suggestion(name, sample.names[1:]) or f"the variables are {listed(sample.names)}",
            )
        row, first = sample.names.index(name), sample.names[0]
        if share is None:
            with np.errstate(over="ignore"):
                shares = np.exp(sample.series[:, 0] - sample.series[:, row])
            if not (shares.min() > 1e-4 and shares.max() < 1):
                raise DsgecError(
                    f"cannot tell the share of {first} in {name}: they are not the logs of a part and its whole",
                    details=[f"exp({first} - {name}) runs from {shares.min():.3g} to {shares.max():.3g}"],
                    help="give the share, as in --share 0.175",
                )
            share = float(shares.mean())
        title = f"Multiplier on {name} of a {'cut' if cut else 'rise'} in {first}"
        return cls(row, within("--share", share, 0), title, -1.0 if cut else 1.0)

    def of(self, irf: Array) -> Array:
        return self.sign / self.share * irf[..., self.row, :]

    def bands_of(self, bands: Array) -> Array:
        return self.of(bands)[:: int(self.sign)]

    def share_table(self, sample: Sample) -> Table:
        return Table.of(f"Share of {sample.names[0]} in {sample.names[self.row]}", self.share)


def proxy(
    data: Any,
    *,
    instrument: str,
    lags: int,
    variables: Sequence[str] | None = None,
    trend: str = "constant",
    dummies: Sequence[str | int] | None = None,
    first: str | int | None = None,
    last: str | int | None = None,
    multiplier: str | None = None,
    share: float | None = None,
    cut: bool = False,
    bands: str = "bootstrap",
    block: int | None = None,
    periods: int = 20,
    draws: int | None = None,
    seed: int | None = None,
) -> Results:
    """The responses to the shock that the column `instrument` measures, the first variable's impact being one.

    The instrument may be zero or missing in most periods. `multiplier` names a variable in logs whose response is
    also given per unit of the first variable's level, which is `share` of its own; `cut` turns the sign. `bands` are
    from `draws` (1000) samples of a moving-block bootstrap, or "robust" to a weak instrument.
    """
    sample = read_sample(data, variables, trend, dummies, first, last, instrument)
    lags, periods, seed = whole("--lags", lags), whole("--periods", periods), checked_seed(seed)
    if one_of("--bands", bands, BANDS) == "robust":
        only_with("--bands bootstrap", block=block, draws=draws)
    scaling = Multiplier.chosen(sample, multiplier, share, cut)
    sample.require_estimable(lags, spare=1)
    outcomes, inputs = sample.regression(lags)
    fit, raw = regress(outcomes, inputs), recorded_instrument(sample, lags)
    centred = instruments.centred(raw)
    remedy = "" if bands == "robust" else "--bands robust gives bands that hold however weak it is"
    tables = {"first_stage": strength(sample, raw, fit.residuals[:, 0], inputs, remedy)}
    settings: dict[str, Any] = {"lags": lags, "bands": bands}
    if bands == "robust":
        spread: Array | None = _robust_bands(fit, inputs, lags, centred, periods)
    else:
        draws = whole("--draws", 1000 if draws is None else draws, 0)
        block = whole("--block", instruments.default_block(len(raw)) if block is None else block)
        spread = _bootstrap_bands(sample, fit, lags, raw, block, periods, draws, seed) if draws else None
        settings |= {"block": block, "draws": draws, "seed": seed}
    impact = instruments.relative_impact(fit.residuals, centred)
    irf, horizon = instruments.proxy_responses(fit.coefficients, lags, impact, periods), range(1, periods + 1)
    title = f"Responses to a shock that raises {sample.names[0]} by one"
    tables |= banded("irf", title, irf, spread, variable=sample.names, period=horizon)
    if scaling is not None:
        scaled = None if spread is None else scaling.bands_of(spread)
        tables |= banded("multiplier", scaling.title, scaling.of(irf), scaled, period=horizon)
        tables["share"] = scaling.share_table(sample)
    column, weights = instruments.unit_shock(impact, fit.covariance)
    tables["impact"] = Table.of("Impact of a shock of one standard deviation", column, variable=sample.names)
    tables["shock"] = Table.of("The identified shock", fit.residuals @ weights, period=sample.dates[lags:])
    return sample.results("proxy", tables | Estimate.of_least_squares(fit).tables(sample, lags), **settings)


def recorded_instrument(sample: Sample, first: int) -> Vector:
    """The instrument from row `first` on, which must say something."""
    if sample.instrument is None:
        raise DsgecError("there is no instrument", help="name a column of the data with --instrument")
    values, where = sample.instrument[first:], f"from {sample.span(first)}"
    if np.isinf(values).any():
        dates = listed(sample.dates[first + row] for row in np.flatnonzero(np.isinf(values)))
        raise DsgecError(f"the instrument {sample.instrument_name} is infinite in {dates}")
    if not instruments.centred(values).any():
        recorded = values[~np.isnan(values)]
        what = "missing" if not len(recorded) else "the same" if recorded.any() else "zero"
        what += " or missing" if 0 < len(recorded) < len(values) else ""
        raise DsgecError(
            f"the instrument {sample.instrument_name} is {what} in every period {where}, so it identifies nothing",
            help="choose another column, or a sample in which it moves",
        )
    return values


def strength(sample: Sample, raw: Vector, residuals: Vector, inputs: Matrix, remedy: str) -> Table:
    """The first stage, with a warning if it is weak."""
    name, centred = sample.instrument_name, instruments.centred(raw)
    if np.linalg.norm(instruments.unexplained(centred, inputs)) < 1e-8 * np.linalg.norm(centred):
        raise DsgecError(
            f"the instrument {name} is a combination of the VAR's regressors, so it identifies nothing",
            help="a dummy in the only periods where it is not zero has that effect",
        )
    plain, robust = instruments.first_stage(residuals, centred, inputs)
    events = int(np.count_nonzero(np.nan_to_num(raw)))
    if min(plain, robust) < WEAK_F:
        warn(
            f"{name} is a weak instrument for {sample.names[0]}: the responses may be biased, and their bands wrong",
            details=[f"the first-stage F is {plain:.1f}, or {robust:.1f} robust to heteroskedasticity; it should be"
                     f" above {WEAK_F:.0f}"],
            help=remedy,
        )  # fmt: skip
    elif events < 10:
        warn(f"{name} is not zero in only {counted(events, 'period')}: too few to trust its F or any bands")
    return Table.of("First stage", [plain, robust, events], statistic=["f", "robust_f", "nonzero_periods"])


def _robust_bands(fit: LeastSquares, inputs: Matrix, lags: int, instrument: Vector, periods: int) -> Array:
    check_size("the robust bands", *fit.residuals.shape, periods, 4, help="ask for fewer --periods")
    levels = [1 - 2 * quantile for quantile in QUANTILES if quantile < 0.5]
    lower, upper = zip(
        *(instruments.robust_bands(fit, inputs, lags, instrument, periods, p) for p in levels), strict=True
    )
    if unbounded := [
        f"{level:.0%}" for level, ends in zip(levels, lower, strict=True) if np.isinf(ends).any()
    ]:
        warn(
            f"the {listed(unbounded)} bands have no bounds",
            details=["at that level the instrument's covariance with the first variable may be zero"],
        )
    return np.array([*lower, *upper[::-1]])


def _bootstrap_bands(
    sample: Sample, fit: LeastSquares, lags: int, raw: Vector, block: int, periods: int, draws: int, seed: int
) -> Array:
    if block > len(raw) // 2:
        raise DsgecError(f"--block is {block}, more than half of the {len(raw)} periods in the regression")
    check_size("the responses", draws, sample.size, periods, help="ask for fewer --periods or --draws")
    rng, start, terms = stream(seed, "bands"), sample.series[:lags], sample.terms(lags)
    irfs = np.concatenate(
        [
            instruments.block_bootstrap(fit, start, terms, raw, block, periods, len(batch), rng)
            for batch in batches("Bootstrap", draws, len(raw) * (len(fit.coefficients) + sample.size))
        ]
    )
    if (empty := np.isnan(irfs[:, 0, 0]).mean()) > 0.01:
        warn(f"the instrument never moves in {empty:.0%} of the bootstrap samples, which the bands leave out")
    return quantiles(irfs)

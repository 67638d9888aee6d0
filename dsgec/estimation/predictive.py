"""What a prior implies before any data are seen."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgec.analysis.moments import second_moments
from dsgec.analysis.rules import Rules
from dsgec.arrays import Indices, Matrix
from dsgec.estimation.regimes import Classified
from dsgec.estimation.settings import STATIONARY_BELOW
from dsgec.io.table import Table
from dsgec.kernels.reasons import Reason

_QUANTILES = (0.05, 0.5, 0.95)


def share_tables(found: Classified, regimes: Sequence[str]) -> dict[str, Table]:
    verdicts = {
        "unique": (found.reasons == 0) & ~found.indeterminate,
        "indeterminate": found.indeterminate,
        "explosive": np.isin(found.reasons, (Reason.EXPLOSIVE, Reason.RANK_FAILURE)),
        "no steady state": found.reasons == Reason.NO_STEADY_STATE,
    }
    verdicts["other"] = ~np.any(list(verdicts.values()), axis=0)
    tables = {
        "solution_shares": _shares(
            "The prior's solutions, %", list(verdicts.values()), solution=list(verdicts)
        )
    }
    if regimes:
        tables["regime_shares"] = _shares(
            "Prior probabilities of the regimes, %", list(found.members), regime=regimes
        )
    return tables


def _shares(title: str, members: list[np.ndarray], **axis: Sequence[str]) -> Table:
    shares = np.mean(members, axis=1)
    errors = np.sqrt(shares * (1 - shares) / len(members[0]))
    return Table.of(
        title, 100 * np.column_stack([shares, errors]), **axis, statistic=("percent", "standard_error")
    )


def moment_table(rules: Rules, rows: Indices, names: Sequence[str], data: dict[str, Matrix]) -> Table:
    """Quantiles over the draws of each variable's moments, beside the data's. `data` has each observable, in order."""
    moments = second_moments(rules, rows, 1, unit_from=STATIONARY_BELOW)
    variance = np.einsum("dvv->dv", moments.covariance)
    for place, name in enumerate(data):
        if name in names:
            variance[:, names.index(name)] += rules.measurement_covariance[:, place, place]
    with np.errstate(all="ignore"):
        draws = np.array(
            [rules.steady[:, rows], np.sqrt(variance), moments.autocovariance[..., 0] / variance]
        )
    values = np.full((3, len(names), 4), np.nan)
    for moment, variable in np.argwhere(np.isfinite(draws).any(axis=1)):
        values[moment, variable, :3] = np.nanquantile(draws[moment, :, variable], _QUANTILES)
    for name in set(names) & set(data):
        if len(series := data[name]):
            gaps = series - np.nanmean(series)
            values[:, names.index(name), 3] = (
                np.nanmean(series), np.nanstd(series), np.nansum(gaps[1:] * gaps[:-1]) / np.nansum(gaps**2)
            )  # fmt: skip
    return Table.of(
        "Moments under the prior",
        values,
        moment=("mean", "std", "autocorrelation"),
        variable=names,
        statistic=("5%", "median", "95%", "data"),
    )

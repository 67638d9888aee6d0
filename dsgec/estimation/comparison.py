"""Estimated models side by side, by their evidence on the same data."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Matrix, Vector
from dsgec.errors import DsgecError, note, warn
from dsgec.io.results import Results
from dsgec.io.table import Table
from dsgec.phrases import counted, listed

METHODS = ("smc", "harmonic_mean", "laplace")  # the most reliable first


@dataclass(frozen=True, eq=False)
class Run:
    label: str
    results: Results

    @classmethod
    def of(cls, label: str, results: Results) -> Run:
        """The last estimation in the results."""
        for part in reversed(results.rounds().values()):
            if "log_marginal_likelihood" in part.tables and "priors" in part.tables:
                return cls(label, part)
        raise DsgecError(
            f"{label} holds results of `dsgec {results.command}` with no evidence",
            help="compare the files that `dsgec estimate` writes for models with priors",
        )

    @property
    def evidence(self) -> dict[str, float]:
        table = self.results.tables["log_marginal_likelihood"]
        found = dict(zip(table.axes["method"].tolist(), table.values.tolist(), strict=True))
        return {method: found[method] for method in METHODS if np.isfinite(found.get(method, np.nan))}

    @property
    def presample(self) -> int:
        return int(self.results.attributes.get("presample", 0))

    @property
    def observed(self) -> tuple[list[str], list[str], Matrix]:
        """The names, in alphabetical order, the periods and the data whose density the evidence is."""
        table = self.results.tables["data"]
        order = np.argsort(table.axes["variable"])
        periods = [str(period) for period in table.axes["period"][self.presample :].tolist()]
        return table.axes["variable"][order].tolist(), periods, table.values[self.presample :, order]

    @property
    def estimates(self) -> dict[str, Vector]:
        """The mean and the standard deviation; without draws, the mode and its standard error."""
        table = self.results.tables.get("summary") or self.results.tables["mode"]
        return dict(zip(table.axes["parameter"].tolist(), table.values[:, :2], strict=True))


def compared(
    runs: Sequence[Run], training: Sequence[Run], method: str | None, odds: Sequence[float] | None
) -> Results:
    labels = [run.label for run in runs]
    weights = np.ones(len(runs)) if odds is None else np.array(odds, float)
    if weights.shape != (len(runs),) or not (np.isfinite(weights) & (weights > 0)).all():
        raise DsgecError(
            f"the prior odds must be {counted(len(runs), 'positive number')}, one for each model"
        )
    if training and len(training) != len(runs):
        raise DsgecError(f"{counted(len(runs), 'model')} need as many training runs, in the same order")
    for group in (runs, training):
        for run in group[1:]:
            _check_same_data(group[0], run)
    for run, trained in zip(runs, training, strict=False):
        _check_training(run, trained)
    for run in (*runs, *training):
        if "warnings" in run.results.attributes:
            first = str(run.results.attributes["warnings"]).partition("\n")[0]
            warn(f"the estimation in {run.label} ended with a warning: {first}")
    methods = _methods([*runs, *training], method)
    evidence = np.array([run.evidence[used] for run, used in zip((*runs, *training), methods, strict=True)])
    evidence = evidence[: len(runs)] - (evidence[len(runs) :] if training else 0)
    factors = evidence - evidence.max()
    posterior = weights * np.exp(factors)
    tables = {
        "comparison": Table.of(
            "Evidence" + ", given the training sample" * bool(training),
            np.column_stack([evidence, factors, weights / weights.sum(), posterior / posterior.sum()]),
            model=labels,
            statistic=("log_evidence", "log_bayes_factor", "prior_probability", "probability"),
        ),
        "evidence_methods": Table.of("Evidence by", methods[: len(runs)], model=labels),
        **_side_by_side({run.label: run.estimates for run in runs}),
        "data": runs[0].results.tables["data"],
    }
    names = {
        k: v
        for run in runs
        for k, v in json.loads(str(run.results.attributes.get("long_names", "{}"))).items()
    }
    return Results("compare", tables, {"model": "models", "long_names": json.dumps(names)})


def _methods(runs: Sequence[Run], wanted: str | None) -> list[str]:
    """The best method that all runs share, else each run's own best."""
    for run in runs:
        if not run.evidence or (wanted and wanted not in run.evidence):
            raise DsgecError(
                f"{run.label} has no evidence" + (f" by {wanted}" if wanted else ""),
                help=f"it has {listed(run.evidence)}"
                if run.evidence
                else "estimate that model again, with draws",
            )
    shared = wanted or next(
        (method for method in METHODS if all(method in run.evidence for run in runs)), None
    )
    if shared is None:
        note("the runs share no method for the evidence, so each has its own; all estimate the same number")
    return [shared or next(iter(run.evidence)) for run in runs]


def _check_same_data(one: Run, other: Run) -> None:
    (names, periods, values), (other_names, other_periods, other_values) = one.observed, other.observed
    if names != other_names:
        cause = f"one observes {listed(names)}, and the other {listed(other_names)}"
    elif values.shape != other_values.shape or (
        periods != other_periods and not _equal(values, other_values)
    ):
        spans = [f"{span[0]} to {span[-1]}" for span in (periods, other_periods)]
        cause = f"the likelihood covers {spans[0]} in one, and {spans[1]} in the other"
    elif not _equal(values, other_values):
        differing = [name for i, name in enumerate(names) if not _equal(values[:, i], other_values[:, i])]
        cause = f"the values of {listed(differing)} differ"
    else:
        if one.presample != other.presample:
            warn(
                f"{one.label} and {other.label} have presamples of {one.presample} and {other.presample} periods"
            )
        return
    raise DsgecError(
        f"{one.label} and {other.label} were estimated on different data: {cause}",
        help="evidence compares models on one sample; estimate both with the same data, presample and prefilter",
    )


def _check_training(run: Run, trained: Run) -> None:
    """p(rest | training) = p(all) / p(training) needs one model and one prior."""
    (names, _, values), (trained_names, _, part) = run.observed, trained.observed
    if names != trained_names or len(part) >= len(values) or not _equal(values[: len(part)], part):
        raise DsgecError(
            f"the data of {trained.label} are not the first part of those of {run.label}",
            help="make a training run with `dsgec estimate MODEL --last DATE`, and no prefilter",
        )
    facts = [
        (results.model_text, results.attributes.get("set"), results.attributes.get("dsge_var"))
        for results in (run.results, trained.results)
    ]
    if facts[0] != facts[1]:
        raise DsgecError(
            f"{trained.label} and {run.label} are of different models",
            help="give the training runs in the order of the models, each from the same file and options",
        )


def _equal(one: Matrix, other: Matrix) -> bool:
    return bool(np.allclose(one, other, rtol=1e-9, atol=1e-12, equal_nan=True))


def _side_by_side(estimates: Mapping[str, Mapping[str, Vector]]) -> dict[str, Table]:
    names = list(dict.fromkeys(name for own in estimates.values() for name in own))
    values = np.array([[own.get(name, np.full(2, np.nan)) for own in estimates.values()] for name in names])
    titles = {
        "estimates": "Posterior means (without draws, modes)",
        "estimates_sd": "Their standard deviations",
    }
    return {
        key: Table.of(title, values[..., column], parameter=names, model=list(estimates))
        for column, (key, title) in enumerate(titles.items())
    }

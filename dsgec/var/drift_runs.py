"""Running the time-varying VAR's chains: under one prior, or under each of a grid."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dsgec.arrays import Array, Matrix
from dsgec.errors import warn
from dsgec.io.table import Labels, Table
from dsgec.sampling.chains import Schedule, run_chains
from dsgec.sampling.checkpoint import checkpointed, digest
from dsgec.sampling.diagnostics import STATISTICS, summarise, warn_unless_converged
from dsgec.sampling.streams import stream
from dsgec.sampling.workers import open_workers
from dsgec.var.bands import median_and_bands, medians
from dsgec.var.drift_chains import Draws, Sweeps, loadings_of, monitored_names
from dsgec.var.drift_tables import Drifting, coefficient_names, drift_tables, prior_eigenvalues
from dsgec.var.gibbs import Gibbs, Prior
from dsgec.var.sample import Sample
from dsgec.var.spool import Spool
from dsgec.var.training import Drift, Training

SUMMARY_DRAWS = 1000  # evenly spaced, behind paths, responses and bands
_MORE = "ask for a larger --thin, or more --draws"


@dataclass(frozen=True)
class Run:
    """All that the chains need but the prior of the drift. Checkpoints last until `stack` closes."""

    sample: Sample
    lags: int
    first: int  # the first row after the training sample
    training: Training
    volatility: bool
    schedule: Schedule
    thin: int
    settings: dict[str, Any]
    workers: int | None
    scheduler: str | None
    output: Path | None
    stack: ExitStack

    def one(self, drift: Drift, resume: bool) -> tuple[Drifting, dict[str, Table]]:
        """Some of the draws, and the tables of the drift, of convergence and of all draws."""
        prior = self.training.prior(drift, self.volatility)
        spools, acceptance = self._chains(prior, drift, resume, paths=True)
        rows = {name: spool.spaced(SUMMARY_DRAWS) for name, spool in spools.items()}
        var = Drifting(
            self.sample, self.lags, self.first, Draws(rows, loadings_of(prior)[0], self.sample.size)
        )
        drifts, ends = self._monitored(prior)
        monitored = spools["monitored"].mapped()
        summary = summarise(monitored)
        warn_unless_converged([*drifts, *ends], summary, _MORE)
        title = "The size of the drift, and the parameters of the last period"
        tables = {"summary": Table.of(title, summary, parameter=[*drifts, *ends], statistic=STATISTICS)}
        if acceptance:
            chains = range(self.schedule.chains)
            tables["acceptance"] = Table.of("Share of volatility paths accepted", acceptance, chain=chains)
        if drift.rank:
            tables |= drift_tables(var, prior_eigenvalues(prior, stream(self.schedule.seed, "prior")))
        for column, name in enumerate(drifts):
            tables[f"posterior/{name}"] = self._draw_table(name, monitored[..., column])
        return var, tables | self._draw_tables(var, {name: spool.mapped() for name, spool in spools.items()})

    def grid(self, drifts: Sequence[Drift], resume: bool) -> dict[str, Table]:
        """The prior's and the posterior's time variation under each prior."""
        sizes, checks = [], []
        for number, drift in enumerate(drifts):
            prior = self.training.prior(drift, self.volatility)
            # Only the first is sure to have been started by the run that is resumed.
            monitored = self._chains(prior, drift, resume and not number, paths=False)[0][
                "monitored"
            ].mapped()
            before = prior_eigenvalues(prior, stream(self.schedule.seed, "prior"))
            both = np.column_stack([before.sum(axis=1), before[:, 0]]), monitored[..., :2].reshape(-1, 2)
            sizes.append(np.stack([median_and_bands(np.asarray(draws)) for draws in both], axis=-1))
            checks.append(summarise(monitored[..., :1])[0])
        labels, values = [str(drift) for drift in drifts], np.stack(sizes, axis=1)
        warn_unless_converged([f"[{label}]" for label in labels], np.array(checks), _MORE)
        axes = {"prior": labels, "distribution": ["prior", "posterior"]}
        return {
            "priors": Table.of("The priors", np.array(drifts), prior=labels, setting=Drift._fields),
            **medians("trace_by_prior", "Trace of the drift's covariance", values[:, :, 0], **axes),
            **medians("largest_eigenvalue_by_prior", "Its largest eigenvalue", values[:, :, 1], **axes),
            "summary": Table.of("The posterior of the trace", checks, prior=labels, statistic=STATISTICS),
        }

    def _monitored(self, prior: Prior) -> tuple[list[str], list[str]]:
        return monitored_names(prior, coefficient_names(self.sample, self.lags), self.sample.names)

    def _chains(
        self, prior: Prior, drift: Drift, resume: bool, paths: bool
    ) -> tuple[dict[str, Any], list[float]]:
        gibbs = Gibbs(prior, *self.sample.regression(self.lags, self.first))
        identity = {
            **self.settings,
            **drift._asdict(),
            "the data": digest(self.sample.series),
            "grid": int(not paths),
        }
        checkpoint = self.stack.enter_context(checkpointed(self.output, identity, resume))

        def spool(name: str, shape: tuple[int, ...], dtype: Any) -> Spool:
            return self.stack.enter_context(closing(Spool(self.output and self.output.parent, shape, dtype)))

        with open_workers(gibbs, self.workers, self.scheduler) as team:
            description = "Sampling" if paths else str(drift)
            chains = run_chains(Sweeps(self.thin, paths), self.schedule, team, checkpoint, description, spool)
        acceptance = [float(state["acceptance"]) for state in chains.states if "acceptance" in state]
        if acceptance and min(acceptance) < 0.05:
            warn(
                f"one chain accepted only {min(acceptance):.1%} of its volatility paths",
                help="look for outliers in the data, and " + _MORE,
            )
        return chains.draws, acceptance

    def _draw_table(self, title: str, values: Array, **axes: Labels) -> Table:
        labels = {"chain": range(self.schedule.chains), "draw": range(self.schedule.draws), **axes}
        return Table(title, values, {axis: np.asarray(entries) for axis, entries in labels.items()})

    def _draw_tables(self, var: Drifting, draws: dict[str, Array]) -> dict[str, Table]:
        names, coefficients = self.sample.names, coefficient_names(self.sample, self.lags)
        loadings: Matrix = var.draws.loadings
        factors = range(1, loadings.shape[1] + 1)
        pairs = [f"{names[i]} on {names[j]}" for i in range(len(names)) for j in range(i)]
        described: dict[str, tuple[str, dict[str, Labels]]] = {
            "start": ("Coefficients at the end of the training sample", {"coefficient": coefficients}),
            "factors": ("Factors", {"period": var.dates, "factor": factors}),
            "drift": ("Covariance of the factors' steps", {"factor": factors, "other": factors}),
            "covariance": ("Covariance of the residuals", {"variable": names, "other": names}),
            "relations": ("Contemporaneous relations", {"period": var.dates, "relation": pairs}),
            "volatilities": (
                "Log standard deviations of the shocks",
                {"period": var.dates, "variable": names},
            ),
        }
        tables = {
            f"draws_of_{name}": self._draw_table(title, draws[name], **axes)
            for name, (title, axes) in described.items()
            if name in draws and draws[name].size
        }
        if loadings.size:
            tables["factor_loadings"] = Table.of(
                "Factor loadings", loadings, coefficient=coefficients, factor=factors
            )
        return tables

"""An estimation from start to end: the mode, the draws, the evidence, and their tables."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dsgec import progress
from dsgec.errors import DsgecError, note, warn
from dsgec.estimation import tables
from dsgec.estimation.choices import Choices, in_file, share, whole
from dsgec.estimation.dsge_var_responses import response_tables
from dsgec.estimation.mode import Mode, find_peaks, mode_at
from dsgec.estimation.posterior import Posterior
from dsgec.estimation.regimes import posterior_regimes
from dsgec.estimation.samplers import Job, Sampled, Sampler, chosen_name, planned
from dsgec.io.table import Table
from dsgec.phrases import listed
from dsgec.sampling.brooks_gelman import brooks_gelman_tables
from dsgec.sampling.checkpoint import Checkpoint, digest
from dsgec.sampling.diagnostics import STATISTICS, summarise, warn_unless_converged
from dsgec.sampling.streams import DEFAULT_SEED, checked_seed
from dsgec.sampling.workers import Workers


@dataclass(frozen=True)
class Estimation:
    """Made by `of`, which checks every option before any work starts."""

    posterior: Posterior
    seed: int
    name: str  # of the sampler; "none" if there is only a mode to find
    sampler: Sampler | None
    probability: float  # of the intervals

    @classmethod
    def of(cls, posterior: Posterior, name: str | None, choices: Choices, seed: int | None) -> Estimation:
        setup = posterior.setup
        seed = checked_seed(whole(in_file(setup, "seed"), DEFAULT_SEED, 0) if seed is None else seed)
        if not posterior.names:
            raise DsgecError(
                "there is nothing to estimate",
                setup.command.position if setup.command else None,
                help="list parameters in an estimated_params block; those given to --set stay fixed",
            )
        probability = share(in_file(setup, "mh_conf_sig"), 0.9)
        asked = choices.draws != 0 and bool(name or choices.given())
        if asked and not posterior.priors.proper:
            raise DsgecError(
                "there is no posterior to draw from: without priors, this is maximum likelihood",
                posterior.estimated[0].position,
                help="give each parameter a prior, or leave out the sampler's options",
            )
        if not asked:
            chained = setup.option("posterior_sampling_method") != "hssmc"
            no_draws = choices.draws == 0 or (chained and whole(in_file(setup, "mh_replic"), 1, 0) == 0)
            if no_draws or not posterior.priors.proper:
                given = ["sampler"] * bool(name) + choices.given()
                if unused := [f"--{option}" for option in given if option != "draws"]:
                    note(f"--draws 0 stops at the mode, which has no use for {listed(unused)}")
                return cls(posterior, seed, "none", None, probability)
        name = chosen_name(setup, name, choices)
        return cls(posterior, seed, name, planned(name, posterior, choices), probability)

    @property
    def settings(self) -> dict[str, Any]:
        own = asdict(self.sampler) if self.sampler else {}  # type: ignore[call-overload]
        if var := self.posterior.var:
            own |= {"dsge_var": var.weight if var.place is None else "estimated", "lags": var.lags}
        return {"seed": self.seed, "sampler": self.name, **own}

    @property
    def identity(self) -> dict[str, Any]:
        """All that the draws depend on."""
        setup, priors, observations = self.posterior.setup, self.posterior.priors, self.posterior.observations
        fixed = [value for name, value in setup.parameters.items() if name not in self.posterior.names]
        measured = setup.measurement_covariance
        return {
            "the model": digest(setup.text),
            "a calibrated value": digest(
                fixed,
                list(setup.values.values()),
                setup.shock_covariance,
                [] if measured is None else measured,
            ),
            "a prior or a starting value": digest(
                self.posterior.names,
                self.posterior.start,
                priors.lower,
                priors.upper,
                priors.means,
                priors.sds,
            ),
            "the data": digest(observations.values, observations.presample),
            # This shows a change in anything else, such as a steady state file.
            "the likelihood at the start": digest(f"{self.posterior.start_log_likelihood:.5f}"),
            **self.settings,
        }

    def run(self, workers: Workers, checkpoint: Checkpoint) -> dict[str, Table]:
        posterior, sampler = self.posterior, self.sampler
        mode = self._mode(workers, checkpoint) if sampler is None or sampler.needs_mode else None
        found = tables.of_mode(posterior, mode) if mode else {}
        evidence = {"laplace": mode.laplace} if mode else {}
        rows = None
        if sampler is not None:
            sampled = sampler.run(Job(posterior, workers, checkpoint, self.seed, mode))
            rows, evidence = sampled.rows, {**evidence, **sampled.evidence}
            found |= {**tables.of_draws(posterior, rows, self._summary(sampler, sampled)), **sampled.tables}
            found |= brooks_gelman_tables(rows[..., :-2], posterior.names) if sampler.markov else {}
            found |= posterior_regimes(posterior.solver, rows[..., :-2])
        if posterior.var:
            points = (
                found["mode"].values[None, :, 0]
                if rows is None
                else rows[..., :-2].reshape(-1, len(posterior.names))
            )
            found |= response_tables(posterior, points, self.seed)
        if posterior.priors.proper:
            found["log_marginal_likelihood"] = Table.of(
                "Log marginal likelihood", list(evidence.values()), method=list(evidence)
            )
        return found | tables.of_priors(posterior, mode, rows) | {"data": posterior.observations.table()}

    def _mode(self, workers: Workers, checkpoint: Checkpoint) -> Mode:
        posterior, options = self.posterior, self.posterior.setup.options
        if posterior.setup.option("mode_compute") == 0:
            if "mode_file" not in options:
                note(
                    "with mode_compute=0, the starting values stand for the mode",
                    options["mode_compute"].position,
                )
            return mode_at(posterior, posterior.start[None], searched=False)
        saved = checkpoint.load("mode")
        if saved is None:
            saved = {"peaks": find_peaks(posterior, workers, self.seed)}
            checkpoint.save({"mode": saved})
        return mode_at(posterior, saved["peaks"])

    def _summary(self, sampler: Sampler, sampled: Sampled) -> Any:
        with progress.task("Summarising the draws"):
            summary = summarise(sampled.rows[..., :-2], self.probability, markov=sampler.markov)
        warn_unless_converged(self.posterior.names, summary, sampled.advice, sampler.markov)
        log_likelihood, _, reason = self.posterior.evaluate(
            np.ascontiguousarray(summary[:, STATISTICS.index("mean")])
        )
        if not np.isfinite(log_likelihood):
            warn(
                f"the posterior mean lies between the regions that hold the draws, where the model has {reason.text}",
                help="commands given --posterior work at the mean, and will fail there",
            )
        return summary

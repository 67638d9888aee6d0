"""`Model.estimate`."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from dsgec.api.base import ModelBase
from dsgec.api.weights import Weights, over_weights, weight_list, with_weight
from dsgec.errors import recording
from dsgec.io.results import Results
from dsgec.model.setup import Setup

if TYPE_CHECKING:
    from dsgec.estimation.choices import Choices


class Estimating(ModelBase):
    def estimate(
        self,
        *,
        sampler: str | None = None,
        draws: int | None = None,
        chains: int | None = None,
        particles: int | None = None,
        stages: int | None = None,
        bend: float | None = None,
        blocks: int | None = None,
        mutations: int | None = None,
        dsge_var: Weights = None,
        lags: int | None = None,
        seed: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        output: str | PathLike[str] | None = None,
        resume: bool = False,
    ) -> Results:
        """The mode, draws from the posterior, and the evidence; without priors, maximum likelihood.

        `results["summary"]` has the posterior's statistics and `results["posterior"]` its draws. With `output`,
        the results are saved there, and a checkpoint beside it lets an interrupted run go on.

        `dsge_var` is the model's weight in the prior of a VAR with `lags` lags. Several weights, or "grid", give
        the estimation with the most evidence, and `results["evidence_by_weight"]`.
        """
        from dsgec.estimation.choices import Choices, whole
        from dsgec.sampling.keeping import check_writable, keep

        path = (
            Path(output) if output else Path("results", f"{self._path.stem}.estimate.h5") if resume else None
        )
        setup, choices = (
            self._setup("estimation"),
            Choices(draws, chains, particles, stages, bend, blocks, mutations),
        )
        team = whole(("workers", workers, None), 0, 1, 4096), scheduler
        weights, resume = (
            weight_list(dsge_var, setup, lags, self._data),
            resume or "mh_recover" in setup.options,
        )
        if path:
            check_writable(path)

        def at(weight: float | None) -> Results:
            own = path.with_suffix(f".weight_{weight:.4g}.h5") if path and weights[1:] else path
            return self._estimate(with_weight(setup, weight, lags), sampler, choices, seed, team, own, resume)

        if not weights[1:]:
            return at(weights[0])
        results = over_weights(weights, at)
        if path:
            keep(results, path)
        return results

    def _estimate(
        self, setup: Setup, sampler: str | None, choices: Choices, seed: int | None, team: tuple[int, str | None],
        path: Path | None, resume: bool,
    ) -> Results:  # fmt: skip
        from dsgec.estimation.estimate import Estimation
        from dsgec.estimation.identification import warn_of_unidentified
        from dsgec.estimation.posterior import Posterior
        from dsgec.io.hdf5 import read_results
        from dsgec.sampling.checkpoint import checkpointed, digest
        from dsgec.sampling.keeping import keep
        from dsgec.sampling.workers import open_workers

        with recording() as warned:
            posterior = Posterior.of(setup, self._data)
            estimation = Estimation.of(posterior, sampler, choices, seed)
            fingerprint = digest(repr(estimation.identity))
            if (
                resume and posterior.var and path and path.exists()
            ):  # a weight that an interrupted grid had finished
                earlier = read_results(path)
                if earlier.attributes.get("fingerprint") == fingerprint:
                    return earlier
            warn_of_unidentified(posterior.setup, posterior.priors, posterior.start, posterior.solver.idle)
            with checkpointed(path, estimation.identity, resume) as checkpoint:
                with open_workers(posterior, *team) as workers:
                    tables = estimation.run(workers, checkpoint)
                attributes = {name: value for name, value in estimation.settings.items() if value is not None}
                attributes |= {"presample": posterior.observations.presample, "fingerprint": fingerprint}
                if warned:
                    attributes["warnings"] = "\n\n".join(warned)
                results = self._results(
                    "estimate", tables, hpd_probability=estimation.probability, **attributes
                )
                if path:
                    keep(results, path)
        return results

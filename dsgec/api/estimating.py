"""`Model.estimate`."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from dsgec.api.base import ModelBase
from dsgec.errors import recording
from dsgec.io.results import Results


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
        seed: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        output: str | PathLike[str] | None = None,
        resume: bool = False,
    ) -> Results:
        """The mode, draws from the posterior, and the evidence; without priors, maximum likelihood.

        `results["summary"]` has the posterior's statistics and `results["posterior"]` its draws. With `output`,
        the results are saved there, and a checkpoint beside it lets an interrupted run go on.
        """
        from dsgec.estimation.choices import Choices, whole
        from dsgec.estimation.estimate import Estimation
        from dsgec.estimation.identification import warn_of_unidentified
        from dsgec.estimation.posterior import Posterior
        from dsgec.sampling.checkpoint import checkpointed
        from dsgec.sampling.keeping import check_writable, keep
        from dsgec.sampling.workers import open_workers

        path = (
            Path(output) if output else Path("results", f"{self._path.stem}.estimate.h5") if resume else None
        )
        with recording() as warned:
            posterior = Posterior.of(self._setup("estimation"), self._data)
            choices = Choices(draws, chains, particles, stages, bend, blocks, mutations)
            estimation = Estimation.of(posterior, sampler, choices, seed)
            count = whole(("workers", workers, None), 0, 1, 4096)
            if path:
                check_writable(path)
            warn_of_unidentified(posterior.setup, posterior.priors, posterior.start, posterior.solver.idle)
            resume = resume or "mh_recover" in posterior.setup.options
            with checkpointed(path, estimation.identity, resume) as checkpoint:
                with open_workers(posterior, count, scheduler) as team:
                    tables = estimation.run(team, checkpoint)
                attributes = {name: value for name, value in estimation.settings.items() if value is not None}
                attributes["presample"] = posterior.observations.presample
                if warned:
                    attributes["warnings"] = "\n\n".join(warned)
                results = self._results(
                    "estimate", tables, hpd_probability=estimation.probability, **attributes
                )
                if path:
                    keep(results, path)
        return results

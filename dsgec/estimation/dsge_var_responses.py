"""A DSGE-VAR's responses, identified by the model's rotation, beside the model's own."""

from __future__ import annotations

import numpy as np

from dsgec.analysis.bands import Bands
from dsgec.arrays import Matrix
from dsgec.errors import note
from dsgec.estimation.posterior import Posterior
from dsgec.estimation.settings import count_option
from dsgec.io.table import Labels, Table
from dsgec.phrases import counted
from dsgec.sampling.streams import stream
from dsgec.var.algebra import responses

_DRAWS = 500


def response_tables(posterior: Posterior, points: Matrix, seed: int) -> dict[str, Table]:
    """From draws x parameters, or from the mode alone.

    The model's impact is L Q, with L lower triangular and Q orthogonal. The VAR keeps Q, and takes for L the Cholesky
    factor of its own residuals' covariance.
    """
    var, setup, rng = posterior.var, posterior.setup, stream(seed, "var responses")
    assert var is not None
    points = points[np.linspace(0, len(points) - 1, _DRAWS).astype(int)]
    rules, periods = posterior.solver.solve_many(points).rules, count_option(setup, "irf", 40) or 40
    shocks = np.flatnonzero(rules.shock_factor.any(axis=(0, 1)))
    if len(shocks) != len(var.observed) or rules.measurement_covariance.any():
        note(
            "the VAR's responses are left out: the model's rotation needs as many shocks as observables, and no "
            f"measurement error, but it has {counted(len(shocks), 'shock')} for {len(var.observed)}"
        )
        return {}
    own = rules.responses(var.observed, rules.shock_factor[:, :, shocks], periods)
    rotations, triangles = np.linalg.qr(own[..., 0])
    rotations = (rotations * np.sign(np.einsum("dii->di", triangles))[:, None]).mT
    weights = np.full(len(points), var.weight) if var.place is None else points[:, var.place]
    drawn = [var.draw(rules[draw : draw + 1], weight, rng) for draw, weight in enumerate(weights)]
    coefficients, covariances = map(np.array, zip(*drawn, strict=True))
    fitted = responses(coefficients, var.lags, np.linalg.cholesky(covariances) @ rotations, periods)
    axes: dict[str, Labels] = {
        "shock": [setup.structure.shock_names[shock] for shock in shocks],
        "variable": setup.observables,
        "period": range(1, periods + 1),
    }
    return {
        **Bands().tables("var_irf", "Responses of the DSGE-VAR", fitted, **axes),
        **Bands().tables("model_irf", "Responses of the model", own, **axes),
    }

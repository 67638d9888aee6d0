"""What some results come to, in a few sentences."""

from __future__ import annotations

import numpy as np

from dsgec.io.results import Results
from dsgec.phrases import counted, listed
from dsgec.report import indirect_screen


def verdict(results: Results) -> list[str]:
    tables, lines = results.tables, []
    if data := tables.get("data"):
        periods = data.axes["period"]
        lines.append(f"Data: {listed(data.axes['variable'])}, from {periods[0]} to {periods[-1]}.")
    if "priors" in tables and "parameter" in tables["priors"].axes:  # a VAR's grid has priors of another kind
        lines += _estimation(results)
    if "wald_percentile" in tables:
        lines += indirect_screen.verdict(results).splitlines()
    for name, column, scale in (("comparison", 3, 100), ("regime_probabilities", 0, 1)):
        if table := tables.get(name):
            (noun, labels), best = next(iter(table.axes.items())), int(np.argmax(table.values[:, column]))
            lines.append(
                f"The most probable {noun} is {labels[best]}, at {scale * table.values[best, column]:.1f}%."
            )
    if table := tables.get("solution_shares"):
        lines.append(f"{table.values[0, 0]:.1f}% of the prior has a unique solution.")
    return lines


def _estimation(results: Results) -> list[str]:
    tables, chosen = results.tables, results.attributes
    size = counted(len(tables["priors"].values), "parameter")
    if "summary" not in tables:
        lines = [f"{tables['mode'].title} of {size}; no draws were taken."]
    else:
        count, length = tables["sample_stats/lp"].values.shape
        *_, ess, r_hat = tables["summary"].values.T
        nouns = ("chain", "draw") if "acceptance" in tables else ("run", "particle")
        lines = [f"The posterior of {size}, from {counted(count, nouns[0])} of {counted(length, nouns[1])}."]
        if np.isfinite(r_hat).any():
            smallest = (
                f", and the smallest effective sample {np.nanmin(ess):,.0f}" if np.isfinite(ess).any() else ""
            )
            lines.append(f"The largest R-hat is {np.nanmax(r_hat):.3f}{smallest}.")
    if "dsge_var" in chosen:
        lines.append(
            f"A DSGE-VAR with {counted(int(chosen['lags']), 'lag')}; the model's weight is {chosen['dsge_var']}."
        )
    if evidence := tables.get("log_marginal_likelihood"):
        pairs = zip(evidence.axes["method"].tolist(), evidence.values, strict=True)
        if known := [
            f"{value:.2f} ({method.replace('_', ' ')})" for method, value in pairs if np.isfinite(value)
        ]:
            lines.append(f"Log marginal likelihood: {listed(known)}.")
    return lines

"""The outcome of an indirect test, in words."""

from __future__ import annotations

import numpy as np

from dsgec.io.results import Results
from dsgec.phrases import counted, listed


def verdict(results: Results) -> str:
    percentile, distance, wald, critical = (
        float(results.tables[name].values)
        for name in ("wald_percentile", "distance", "wald", "wald_critical")
    )
    table = results.tables["auxiliary"]
    data, lower, _, upper, score = table.values.T
    outside = [row for row in np.argsort(-abs(score)) if not lower[row] <= data[row] <= upper[row]]
    lines = [
        f"The model is {'rejected' if wald > critical else 'not rejected'} at 5%: Wald percentile {percentile:.1f}, "
        f"normalised Mahalanobis distance {distance:.2f} (1.645 is the 5% point).",
        f"Outside the model's 95% bounds: {len(outside)} of {counted(len(data), 'statistic')}"
        + (f", furthest first {listed(table.axes['term'][outside], most=4)}." if outside else "."),
    ]
    if "mode" in results.tables or "processes" in results.tables:
        lines.append(
            "Parameters were fitted to these same data, so the test rejects less often than it says."
        )
    return "\n".join(lines)

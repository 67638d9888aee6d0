"""A first-order rule, period by period."""

import numpy as np


def simulated(rule, shocks):
    """Deviations, periods x variables, from the steady state on."""
    path, now = [], np.zeros(len(rule.impact))
    for struck in shocks:
        now = rule.transition @ now[rule.states] + rule.impact @ struck
        path.append(now)
    return np.array(path)

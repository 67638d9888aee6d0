"""From a syntax tree to a checked model: symbols, equations, calibration, priors, commands."""

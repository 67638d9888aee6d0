"""Markov chains and particles, with their workers, checkpoints and diagnostics. Knows no model."""

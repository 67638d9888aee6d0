"""The steady state and the solution methods."""
